"""A contrast is the coefficient of a reparametrised regression."""

import json

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from tests.designs import EFFECTS, assert_same, random_data

DATA = random_data(0, clusters=12)
GAP = {"gap": {"x": 1, "z": -1}}


@pytest.mark.parametrize("seed", range(2 * len(EFFECTS)))
def test_a_contrast_equals_the_reparametrised_regression(seed):
    """With θ = aβ₁ + bβ₂ + cβ₃, the regressors are x₁/a, x₂ − x₁b/a and x₃ − x₁c/a. One cluster alone has `own`."""
    data, (a, b, c) = random_data(seed), np.random.default_rng(seed).normal(size=3)
    keywords = EFFECTS[seed % len(EFFECTS)] | {
        "cluster": "g",
        "weights": "w" if seed < len(EFFECTS) else None,
    }
    third = "own" if seed % 5 == 0 else "d"
    contrasts = {"theta": {"x": a, "z": b, third: c}}
    ours = sr.summclust(f"y ~ x + z + {third}", data, contrasts=contrasts, coef="theta", **keywords)
    unit = data["x"] / a
    data = data.assign(theta=unit, z=data["z"] - b * unit, **{third: data[third] - c * unit})
    other = sr.summclust(f"y ~ theta + z + {third}", data, **keywords)
    assert_same(ours, other, 1e-7)
    assert ours.unavailable() == other.unavailable()
    methods = [name for name in ("CV2-BM", "CV3-adj") if name not in other.unavailable()]
    if methods:
        assert_allclose(ours.inference(methods=methods), other.inference(methods=methods), 1e-6)
    if "WCR-S" not in other.unavailable():
        assert_allclose(ours.bootstrap(draws=99), other.bootstrap(draws=99), 1e-6)
    assert [(c.code, c.value) for c in ours.checks()] == [(c.code, c.value) for c in other.checks()]


def test_two_way_and_subsamples():
    data, keywords = DATA.assign(both=DATA["x"] + DATA["z"]), {"cluster": ["g", "small"]}
    ours = sr.summclust("y ~ x + z", data, contrasts=GAP, coef="gap", **keywords)
    other = sr.summclust("y ~ x + both", data, **keywords)
    assert_allclose(ours.inference(), other.inference(), 1e-9)
    assert_same(ours.parts[0].without(3), other.parts[0].without(3), 1e-9)


@pytest.mark.parametrize("term", ["i(small, half)", "i(small, ref=[]) + half"])
def test_a_contrast_can_be_estimated_where_its_parts_cannot(term):
    suffix = ":half" * ("ref" not in term)
    expected = sr.summclust(
        f"y ~ x + {term.replace('half)', 'half, 0)').replace('[]', '0')} | half", DATA, cluster="g"
    )
    for level in (1, 3):  # One of them is the column that is dropped.
        gap = {"gap": {f"small::{level}{suffix}": 1, f"small::0{suffix}": -1}}
        ours = sr.summclust(f"y ~ x + {term} | half", DATA, cluster="g", contrasts=gap)
        assert_same(ours, expected, 1e-8, "gap", f"small::{level}{suffix}")
    with pytest.raises(sr.SummclustError, match="contrast total cannot be estimated"):
        total = {"total": {f"small::1{suffix}": 1, f"small::0{suffix}": 1}}
        sr.summclust(f"y ~ x + {term} | half", DATA, cluster="g", contrasts=total)


def test_a_contrast_is_treated_where_its_rarer_side_is():
    data = DATA.assign(**{name: DATA["d"] * DATA["g"].isin(g) for name, g in ARMS.items()})
    contrasts = {
        "gap": {"many": 1, "few": -1},
        "mean": {"few": 0.5, "other": 0.5},
        "mixed": {"few": 1, "x": 1},
    }
    analysis = sr.summclust("y ~ x + few + other + many", data, cluster="g", contrasts=contrasts)
    treated = {name: analysis.treated(name) for name in ("few", "other", *contrasts)}
    pd.testing.assert_series_equal(treated["gap"], treated["few"])
    pd.testing.assert_series_equal(treated["mean"], treated["few"] | treated["other"])
    assert treated["mixed"] is None


ARMS = {"few": [1, 2], "other": [3], "many": range(4, 10)}


@pytest.mark.filterwarnings("ignore")
def test_a_fits_contrast_has_the_fits_names_and_its_own_error():
    fit = pf.feols("y ~ x + i(small, ref=0) | g", DATA, vcov={"CRV1": "g"})
    analysis = sr.summclust(fit, contrasts={"gap": {"small::2": 1, "x": -2}}, coef="gap")
    c = pd.Series({"small::2": 1, "x": -2}).reindex(fit.coef().index, fill_value=0)
    assert analysis.inference()["estimate"].iloc[0] == pytest.approx(c @ fit.coef())
    assert analysis.own_tests.std_errors["gap"] == pytest.approx(np.sqrt(c @ fit._vcov @ c))


def test_contrasts_are_stored_under_the_models_names():
    given = {"sum": pd.Series({"z:x": 1, "x": np.int64(2)})}
    stored = sr.summclust("y ~ x*z", DATA, cluster="g", contrasts=given).specification.keywords()
    assert json.loads(json.dumps(stored)) == {"cluster": "g", "contrasts": {"sum": {"x:z": 1, "x": 2}}}


@pytest.mark.parametrize(
    ("contrasts", "message"),
    [
        ("x - z", "must give each name a dict"),
        ({"x": 1, "z": -1}, "must give each name a dict"),
        ({"gap": {}}, "other than zero"),
        ({"gap": {"x": 0}}, "other than zero"),
        ({"gap": {"x": "1"}}, "a number"),
        ({"gap": {"x": np.nan}}, "a number"),
        ({"gap": {"xx": 1}}, "for the contrast gap. Did you mean 'x'"),
        ({"gap": {"x:z": 1, "z:x": 1}}, "two weights"),
        ({"x": {"z": 1}}, "name of a coefficient"),
        ({"gap": {"x": 1, "half": 1}}, "half is constant, or collinear"),
    ],
)
def test_refusals(contrasts, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust("y ~ x*z + half | half", DATA, cluster="g", contrasts=contrasts)
