"""A row with frequency weight n is n equal rows."""

import numpy as np
import pyfixest as pf
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from tests.designs import EFFECTS, assert_same, random_data

FREQUENCY = {"cluster": "g", "weights": "n", "weights_type": "frequency"}


def counted(seed):
    """The data with counts from 0 to 4, and their expansion."""
    data = random_data(seed)
    data["n"] = np.random.default_rng(seed).integers(0, 5, len(data))
    return data, data.loc[data.index.repeat(data["n"])]


@pytest.mark.parametrize("seed", range(len(EFFECTS)))
def test_every_statistic_equals_that_of_the_expanded_rows(seed):
    data, expanded = counted(seed)
    ours = sr.summclust("y ~ x + d", data, **FREQUENCY, **EFFECTS[seed])
    other = sr.summclust("y ~ x + d", expanded, cluster="g", **EFFECTS[seed])
    assert ours.n_obs == len(expanded)
    assert_same(ours, other, 1e-8)
    assert_allclose(*(a.inference(methods=["CV2-BM", "CV3-adj"]) for a in (ours, other)), 1e-7)
    assert_allclose(ours.bootstrap(draws=99), other.bootstrap(draws=99), 1e-6)
    assert ours.treated("d").equals(other.treated("d"))


def test_streamed_two_way_and_without_a_cluster(tmp_path):
    data, expanded = counted(1)
    data.to_csv(path := tmp_path / "counts.csv", index=False)
    ours = sr.summclust("y ~ x", path, stream=True, **FREQUENCY)
    other = sr.summclust("y ~ x", expanded, cluster="g")
    assert_same(ours.without(2), other.without(2), 1e-9)
    assert_allclose(*(a.update(cluster=["g", "small"]).inference() for a in (ours, other)), 1e-9)


@pytest.mark.filterwarnings("ignore")
def test_from_pyfixest():
    data, expanded = counted(2)
    fit = pf.feols(
        "y ~ x | small", data[data["n"] > 0], weights="n", weights_type="fweights", vcov={"CRV1": "g"}
    )
    analysis = sr.summclust(fit)
    assert analysis.specification.keywords() == FREQUENCY
    assert_same(analysis, sr.summclust("y ~ x | small", expanded, cluster="g"), 1e-8)
    assert sr.summclust(fit, sample="x > 0").n_obs == (expanded["x"] > 0).sum()
    assert sr.summclust(fit, weights="w").specification.weights_type == "analytic"


@pytest.mark.parametrize(
    ("formula", "keywords", "message"),
    [
        ("y ~ x", {"weights": "w"}, "must be whole numbers"),
        ("y ~ x", {"weights": None}, "needs weights"),
        ("y ~ x", {"weights_type": "fweights"}, "Did you mean|Choose from"),
        ("y ~ scale(x)", {}, "as often as its frequency weight"),
    ],
)
def test_refusals(formula, keywords, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust(formula, counted(0)[0], **FREQUENCY | keywords)
