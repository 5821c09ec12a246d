"""The operations that other statistics build on, and unequal variances, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from summclust_report.core import sandwich
from summclust_report.core.solver import basis, moments
from tests.designs import EFFECTS, random_case
from tests.oracle import psd_power


@pytest.fixture(autouse=True)
def sparse_dummies_for_odd_seeds(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(basis, "AS_DENSE", 0)


def core_of(analysis):
    return analysis.estimation.fit, analysis.estimation.coefficient(analysis.coef)


def check_row_operations(analysis, oracle):
    fit, _ = core_of(analysis)
    M = oracle.M[np.ix_(fit.order, fit.order)]
    same = fit.cluster[:, None] == fit.cluster
    noise = np.random.default_rng(0).normal(size=(oracle.N, 2))
    v = M @ noise[:, 0]
    assert_allclose(fit.annihilate(noise), M @ noise, atol=1e-9)
    assert_allclose(
        fit.annihilate(fit.to_rows(analysis.source.frame["y"].to_numpy())), fit.residuals, atol=1e-9
    )
    assert_allclose((M * same) @ fit.solve_blocks(v), v, atol=1e-8)
    assert_allclose(fit.inverse_root_blocks(v), psd_power(M * same, -0.5) @ v, atol=1e-7)
    parts = v[:, None] * (fit.cluster[:, None] == np.arange(oracle.G))
    loadings, expected = fit.loadings(v), parts.T @ (np.eye(oracle.N) - M) @ parts
    assert_allclose(loadings.products(loadings), expected, atol=1e-8)
    assert_allclose(loadings.own_products(loadings), expected.diagonal(), atol=1e-8)
    assert_allclose(loadings.squared_products(loadings), (expected**2).sum(axis=1), atol=1e-7)
    assert_allclose(loadings.through(loadings, noise[: oracle.G]), expected @ noise[: oracle.G], atol=1e-8)


def check_unequal_variances(analysis, oracle):
    _, coefficient = core_of(analysis)
    variances = np.random.default_rng(1).lognormal(size=oracle.G)
    factors = {"CV1": oracle.factor, "CV2": 1} | (
        {"CV3": 1 - 1 / oracle.G} if coefficient.identified.all() else {}
    )
    for rho in [0] if analysis.rho_undefined else [0, 0.4]:
        for method, factor in factors.items():
            ratio = coefficient.sandwich(method).ratio(rho, variances)
            expected = oracle.rejection_rate(method, rho, variances=variances)
            if coefficient.sandwich(method).bias > 1e-20:
                threshold = factor * stats.t.ppf(0.975, oracle.G - 1) ** 2
                assert ratio.exceeds(threshold) == pytest.approx(expected, abs=1e-6), method


@pytest.mark.parametrize("seed", range(3 * len(EFFECTS)))
def test_row_operations(seed, monkeypatch):
    monkeypatch.setattr(moments, "WORTHWHILE", 1e-9)
    check_row_operations(*random_case(seed))


@pytest.mark.parametrize("seed", range(3 * len(EFFECTS)))
def test_rejection_rates_under_unequal_variances(seed):
    check_unequal_variances(*random_case(seed))


@pytest.mark.parametrize("seed", range(len(EFFECTS)))
def test_pooled_terms_keep_their_mean_under_unequal_variances(seed, monkeypatch):
    monkeypatch.setattr(sandwich, "EXACT_CLUSTERS", 10)
    monkeypatch.setattr(sandwich, "LARGEST_TERMS", 5)
    analysis, oracle = random_case(seed, clusters=45)
    rho, variances = 0 if analysis.rho_undefined else 0.4, np.random.default_rng(1).lognormal(size=45)
    ratio = core_of(analysis)[1].sandwich("CV2").ratio(rho, variances)
    D, omega = oracle.columns("CV2"), oracle.omega(rho, variances)
    assert ratio.scales @ ratio.degrees == pytest.approx(
        np.trace(D.T @ omega @ D) / (oracle.w @ omega @ oracle.w)
    )
