import numpy as np
import pandas as pd
import pytest
from scipy import stats

import summclust_report as sr
from summclust_report.core import sandwich
from tests.designs import random_case


@pytest.mark.parametrize(("seed", "rho"), [(0, 0), (1, 0.3), (13, 0.1), (7, 0.6), (4, 0)])
def test_true_size_against_monte_carlo(seed, rho):
    """The tests are computed from their definitions, with refits for CV3, on simulated outcomes."""
    analysis, oracle = random_case(seed, clusters=9)
    rng, draws, masks = np.random.default_rng(seed), 40_000, np.column_stack(oracle.masks)
    y = np.sqrt(1 - rho) * rng.normal(size=(oracle.N, draws)) + np.sqrt(rho) * masks @ rng.normal(
        size=(9, draws)
    )
    estimates = oracle.w @ y
    without = np.array([np.linalg.pinv(oracle.X[~m], 1e-9)[0] @ y[~m] for m in oracle.masks])
    variances = {
        "CV1": oracle.factor * (((masks.T * oracle.w) @ oracle.M @ y) ** 2).sum(axis=0),
        "CV3": 8 / 9 * ((without - estimates) ** 2).sum(axis=0),
    }
    for method, rate in analysis.rejection_rates(rho=rho, level=0.9, methods=["CV1", "CV3"]).items():
        simulated = np.mean(estimates**2 > stats.t.ppf(0.95, 8) ** 2 * variances[method])
        assert rate == pytest.approx(simulated, abs=3.5 * np.sqrt(rate * (1 - rate) / draws))


@pytest.mark.parametrize(("seed", "rho"), [(0, 0), (13, 0.2), (7, 0.5), (4, 0)])
def test_size_under_unequal_variances_against_monte_carlo(seed, rho):
    analysis, oracle = random_case(seed, clusters=9)
    rng, draws, masks = np.random.default_rng(seed), 40_000, np.column_stack(oracle.masks)
    variances = rng.lognormal(size=9)
    own, shared = rng.normal(size=(oracle.N, draws)), masks @ rng.normal(size=(9, draws))
    y = np.sqrt(masks @ variances)[:, None] * (np.sqrt(1 - rho) * own + np.sqrt(rho) * shared)
    squares = (((masks.T * oracle.w) @ oracle.M @ y) ** 2).sum(axis=0)
    rate = analysis.estimation.coefficient(analysis.coef).sandwich("CV1").ratio(rho, variances).exceeds(4)
    simulated = np.mean((oracle.w @ y) ** 2 > 4 * squares)
    assert rate == pytest.approx(simulated, abs=3.5 * np.sqrt(rate * (1 - rate) / draws))


@pytest.mark.parametrize("clusters", [2, 7, 3000])
@pytest.mark.parametrize("rho", [0, 0.5, 1])
def test_the_mean_of_equal_clusters_has_an_exact_t_test(clusters, rho):
    data = pd.DataFrame({"g": np.arange(3 * clusters) // 3, "y": np.sin(np.arange(3 * clusters))})
    rates = sr.summclust("y ~ 1", data, cluster="g").rejection_rates(rho=rho)
    assert rates.tolist() == pytest.approx([0.05] * 5, abs=1e-9 if rates.attrs["exact"] else 2e-5)


@pytest.mark.parametrize("rho", [0, 0.2])
@pytest.mark.parametrize("tail", [0, 2])
def test_the_approximation_for_many_clusters(rho, tail, monkeypatch):
    rng = np.random.default_rng(tail)
    g = np.repeat(np.arange(1100), rng.integers(1, 8, 1100))
    x = (rng.normal(size=1100) * rng.lognormal(0, tail, 1100))[g] + rng.normal(size=len(g))
    data = pd.DataFrame({"g": g, "x": x, "y": rng.normal(size=len(g))})
    approximate = sr.summclust("y ~ x", data, cluster="g").rejection_rates(rho=rho)
    assert not approximate.attrs["exact"]
    monkeypatch.setattr(sandwich, "EXACT_CLUSTERS", 2000)
    exact = sr.summclust("y ~ x", data, cluster="g").rejection_rates(rho=rho)
    assert approximate.tolist() == pytest.approx(exact.tolist(), abs=1e-4)


def test_one_treated_cluster():
    analysis = sr.summclust(
        data=sr.datasets.load("organ_donations"), **sr.datasets.example("organ_donations")
    )
    rates = analysis.rejection_rates()
    assert round(rates["CV1"], 2) == 0.66
    assert list(rates.attrs["unavailable"]) == ["CV3", "CV3-adj"]
    assert not rates.isna().any()
    with pytest.raises(sr.SummclustError, match="does not identify"):
        analysis.inference(methods="CV3-adj")
