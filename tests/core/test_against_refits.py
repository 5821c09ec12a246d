"""Every statistic against its definition, on seeded random designs."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from summclust_report.analysis.methods import CV3L, T_TESTS, names_of
from summclust_report.core import sandwich
from summclust_report.core.solver import basis, blocks, moments
from tests.designs import EFFECTS, random_case, random_data
from tests.oracle import Oracle


def check(analysis, oracle):
    assert analysis.n_parameters == oracle.k
    assert_allclose(analysis.clusters().astype(float), oracle.clusters.astype(float), rtol=1e-8, atol=1e-10)
    undefined = {*analysis.unavailable(), CV3L.name}  # That one is for nonlinear models.
    for method in (method for method in names_of(T_TESTS) if method not in undefined):
        row = analysis.inference(methods=method).iloc[0]
        expected = oracle.estimate, *oracle.error(method)
        assert_allclose(row[["estimate", "std_error", "df"]], expected, rtol=1e-8, atol=1e-10, err_msg=method)
    for rho in [0] if analysis.rho_undefined else [0, 0.3]:
        assert_allclose(analysis.effective_clusters(rho=rho), oracle.effective_clusters(rho), rtol=1e-9)
        for method, rate in analysis.rejection_rates(rho=rho).items():
            assert rate == pytest.approx(oracle.rejection_rate(method, rho), abs=1e-6), method


@pytest.mark.parametrize("seed", range(6 * len(EFFECTS)))
def test_random_designs(seed):
    check(*random_case(seed))


@pytest.mark.parametrize("seed", range(100, 100 + 2 * len(EFFECTS)))
def test_many_small_clusters(seed):
    check(*random_case(seed, clusters=45))


@pytest.mark.parametrize("seed", range(200, 200 + 3 * len(EFFECTS)))
def test_the_paths_that_only_large_problems_take(seed, monkeypatch):
    monkeypatch.setattr(basis, "AS_DENSE", 0)
    monkeypatch.setattr(blocks, "MANY_DUMMIES", 0)
    monkeypatch.setattr(moments, "WORTHWHILE", np.inf)
    check(*random_case(seed))


@pytest.mark.parametrize("seed", range(len(EFFECTS)))
def test_degrees_of_freedom_stay_exact_when_size_is_approximate(seed, monkeypatch):
    monkeypatch.setattr(sandwich, "EXACT_CLUSTERS", 10)
    monkeypatch.setattr(sandwich, "LARGEST_TERMS", 5)
    analysis, oracle = random_case(seed, clusters=45)
    for method in ("CV2-BM", "CV3-adj"):
        assert analysis.inference(methods=method)["df"].item() == pytest.approx(
            oracle.error(method)[1], rel=1e-8
        )


@pytest.mark.parametrize("seed", range(3 * len(EFFECTS)))
def test_the_bootstrap_equals_a_refit_for_each_draw(seed):
    analysis, oracle = random_case(seed, clusters=7)
    signs = np.array(list(itertools.product([-1, 1], repeat=7))).T
    null = oracle.estimate + 0.8 * oracle.error("CV1")[0]
    found = analysis.bootstrap(null=null, weights="rademacher")
    assert found["draws"].tolist() == [128, 128]
    for method in ("WCR-C", "WCR-S"):
        assert found.loc[method, "p_value"] == oracle.bootstrap_p(method, null, signs), method


@pytest.mark.parametrize("effects", EFFECTS)
def test_one_fit_serves_every_coefficient(effects):
    data, names = random_data(7), ["x", "d", "own"]
    analysis = sr.summclust("y ~ x + d + own", data, cluster="g", weights="w", **effects)
    oracles = [Oracle(data, names, weights="w", j=j, **effects) for j in range(3)]
    for name, oracle in zip(names, oracles, strict=True):
        assert_allclose(analysis.clusters(name).astype(float), oracle.clusters.astype(float), 1e-8, 1e-10)
    for method in ("CV1", "CV2", "CV2-BM", "CV3", "CV3J"):
        table = analysis.regression_table(method).loc[names]
        assert_allclose(table[["std_error", "df"]], [oracle.error(method) for oracle in oracles], 1e-8, 1e-10)
        assert table["identified"].tolist() == [True, True, False]
    changes = np.column_stack([o.clusters["omit_one_estimate"] - o.estimate for o in oracles])
    assert_allclose(analysis.vcov().loc[names, names], (1 - 1 / len(changes)) * changes.T @ changes, 1e-8)
    scores = np.column_stack([o.columns("CV1").T @ o.y for o in oracles])
    assert_allclose(analysis.vcov("CV1").loc[names, names], scores.T @ scores, 1e-8, 1e-12)


@pytest.mark.parametrize("clusters", [8, 70])  # The trends are dense columns, then sparse ones.
def test_cluster_trends(clusters, monkeypatch):
    monkeypatch.setattr("summclust_report.inputs.layout.DENSE_CELLS", 0)
    rng = np.random.default_rng(clusters)
    data = random_data(3).sample(5 * clusters, replace=True, random_state=1, ignore_index=True)
    data = data.assign(g=np.arange(len(data)) % clusters, year=2000 + np.arange(len(data)) // clusters)
    data["y"] += rng.standard_normal(len(data))
    trends = {f"trend{g}": (data["g"] == g) * (data["year"] - 2002) for g in range(1, clusters)}
    analysis = sr.summclust("y ~ x + C(g):year | g + year", data, cluster="g", weights="w")
    check(analysis, Oracle(data.assign(**trends), ["x", *trends], absorb=["g", "year"], weights="w"))
