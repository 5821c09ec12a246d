"""What happens at the edge of the solver's reach: refusals, failures to converge, and progress."""

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report import progress
from summclust_report.core.solver import absorber, inverse, large_clusters, linked, plan
from summclust_report.limits import MAX_COLUMNS, MAX_LINKED_LEVELS
from tests.core.test_against_refits import check
from tests.core.test_several_effects import labour_market
from tests.oracle import Oracle

FORMULA = "y ~ x | worker + firm + year"


@pytest.fixture
def iterating(monkeypatch):
    """Solve every subsample by conjugate gradients."""
    monkeypatch.setattr(plan, "FEW_DUMMIES", -np.inf)
    monkeypatch.setattr(linked, "_cheaper_as_blocks", lambda sizes, *_: sizes < 0)


def test_a_solve_that_does_not_converge_is_an_error(iterating, monkeypatch):
    monkeypatch.setattr(large_clusters, "MAX_STEPS", 2)
    monkeypatch.setattr(plan, "MAX_COLUMNS", 5)  # Too few for the effects as dummies.
    with pytest.raises(sr.SummclustError, match="did not converge"):
        sr.summclust(FORMULA, labour_market(0), cluster="region")


def test_or_gives_way_to_dummies_where_they_fit(iterating, monkeypatch):
    monkeypatch.setattr(large_clusters, "MAX_STEPS", 2)
    data = labour_market(0)
    oracle = Oracle(data, ["x"], "region", absorb=["worker", "firm", "year"])
    check(sr.summclust(FORMULA, data, cluster="region"), oracle)


def test_too_many_linked_levels_are_refused_before_any_is_solved(monkeypatch):
    monkeypatch.delattr(absorber, "BlockInverse")
    firms, rng = MAX_LINKED_LEVELS + 1, np.random.default_rng(0)
    worker = np.repeat(np.arange(2 * firms), 2)
    data = pd.DataFrame({"worker": worker, "firm": (worker + np.arange(len(worker)) % 2) % firms})
    data = data.assign(g=worker % 20, x=rng.normal(size=len(data)), y=rng.normal(size=len(data)))
    with pytest.raises(sr.SummclustError, match=f"link {firms:,} levels of firm; the limit is"):
        sr.summclust("y ~ x | worker + firm", data, cluster="g")


def test_too_many_trends_as_dummies_point_to_absorbing_them():
    unit, year = np.divmod(np.arange(4 * (MAX_COLUMNS + 1)), 4)
    x, y = np.random.default_rng(0).normal(size=(2, len(unit)))
    data = pd.DataFrame({"unit": unit, "year": 2000 + year, "g": unit % 30, "x": x, "y": y})
    with pytest.raises(sr.SummclustError, match=r"`\| unit\[year\]`"):
        sr.summclust("y ~ x + C(unit):year | unit", data, cluster="g")

    trend = np.vander(np.arange(4), 2)
    x, y = (v.reshape(-1, 4) @ (np.eye(4) - trend @ np.linalg.pinv(trend)) for v in (x, y))
    found = sr.summclust("y ~ x | unit[year]", data, cluster="g").inference()["estimate"]
    assert found.iloc[0] == pytest.approx(np.sum(x * y) / np.sum(x * x), rel=1e-9)


def test_long_steps_tell_their_progress(iterating, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(inverse, "SMALL_BLOCK", 2)
    told = []
    with progress.listening(lambda step, share: told.append(step)):
        sr.summclust(FORMULA, labour_market(0), cluster="region").inference(methods="CV2")
    assert {"Absorbing the fixed effects", "Omitting each cluster", "CV2"} <= set(told)
    assert told[-1] == ""
