"""Two and three crossing effects, disconnected graphs, weights and trends, against a refit for each cluster."""

import itertools

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.core import sandwich
from summclust_report.core.solver import inverse, linked, moments, plan, small_clusters
from summclust_report.core.solver.linked_basis import LinkedBasis
from tests.core.test_against_refits import check
from tests.core.test_row_vectors import check_row_operations, check_unequal_variances
from tests.oracle import Oracle

# Effects, and what the rows are clustered by.
DESIGNS = [
    (["worker", "firm"], "industry"),
    (["worker", "firm", "year"], "industry"),
    (["worker", "firm", "year"], "team"),
    (["worker", "firm"], "region"),
    (["worker", "firm", "year"], "region"),
    (["worker", "industry^year"], "worker"),
    (["worker", "industry^year"], "year"),
    (["worker", "team^year"], "worker^year"),
    (["worker", "firm", "industry^year"], "industry"),
]
TRENDS = [
    (["worker[year]"], "team"),
    (["worker[year]", "team^year"], "team"),
    (["worker[year]", "year"], "worker"),
    (["worker[year]", "firm"], "team"),
    (["worker[year]"], "industry"),
    (["worker[year]", "firm"], "industry"),
    (["worker", "firm[year]"], "region"),
    (["team[year, square]", "firm"], "industry"),
    (["worker[year, square]", "worker", "industry[year]"], "team"),
]


def labour_market(seed, workers=30, years=6):
    """Workers who seldom move, in two markets that only a few of them join. Some appear once."""
    rng = np.random.default_rng(seed)
    spell = np.cumsum(rng.random((workers, years)) < 0.35, axis=1)
    market = (np.arange(workers)[:, None] + (rng.random((workers, years + 1)) < 0.04)) % 2
    firm = np.take_along_axis(7 * market + rng.integers(0, 7, (workers, years + 1)), spell, axis=1).ravel()
    worker, year = np.divmod(np.arange(workers * years), years)
    data = pd.DataFrame({"worker": worker, "year": 2000 + year, "firm": firm, "industry": firm % 5})
    data = data[(rng.random(len(data)) < 0.9) & ((worker > 1) | (year == 0))]
    data = pd.concat([data, data.sample(15, random_state=seed)]).sample(frac=1, random_state=seed)
    n = len(data)
    data = data.assign(
        team=data["worker"] % 7,
        region=np.minimum(rng.geometric(0.3, n), 8),
        square=(data["year"] - 2002) ** 2,
        x=rng.normal(size=n),
        d=1.0 * (rng.random(n) < 0.4),
        kind=rng.integers(0, 3, n),
        w=rng.lognormal(size=n),
    )
    return data.assign(y=data["x"] * rng.normal(size=n) + data["firm"] / 5).reset_index(drop=True)


@pytest.fixture(params=["small", "large", "mixed"])
def every_effect_absorbed(request, monkeypatch):
    """Send small problems down the paths of large ones."""
    monkeypatch.setattr(plan, "FEW_DUMMIES", -np.inf)
    largest = {"small": lambda n: n.max(), "large": lambda n: 0, "mixed": np.median}[request.param]
    monkeypatch.setattr(linked, "_cheaper_as_blocks", lambda sizes, *_: sizes <= largest(sizes))
    if request.param == "mixed":
        monkeypatch.setattr(inverse, "SMALL_BLOCK", 2)
        monkeypatch.setattr(small_clusters, "CACHED_BYTES", 0)
        monkeypatch.setattr(linked, "COLUMNS", 2)


def case(seed, designs=DESIGNS):
    """Seeds go through the designs, with and without weights, and regressors that one cluster alone has."""
    data, (effects, cluster), variant = (
        labour_market(seed),
        designs[seed % len(designs)],
        seed // len(designs),
    )
    groups = data.groupby(cluster.split("^")).ngroup()
    data["own"] = (groups == groups.mode()[0]) * np.random.default_rng(seed).normal(size=len(data))
    regressors = ["x", "d"] if "^" in cluster else [["x", "d"], ["d", "own"], ["own", "x"]][variant % 3]
    weights = "w" if (seed + variant) % 2 else None
    formula = f"y ~ {' + '.join(regressors)} | {' + '.join(effects)}"
    oracle = Oracle(data, regressors, cluster, absorb=effects, weights=weights)
    return sr.summclust(formula, data, cluster=cluster, weights=weights), oracle


@pytest.mark.parametrize("seed", [seed for seed in range(3 * len(DESIGNS)) if seed not in (16, 25)])
def test_every_statistic(seed, every_effect_absorbed):
    analysis, oracle = case(seed)
    assert isinstance(analysis.estimation.fit.basis, LinkedBasis)
    check(analysis, oracle)


@pytest.mark.parametrize("seed", range(len(DESIGNS)))
def test_row_operations_and_unequal_variances(seed, every_effect_absorbed, monkeypatch):
    monkeypatch.setattr(moments, "WORTHWHILE", 1e-9)
    analysis, oracle = case(seed)
    check_row_operations(analysis, oracle)
    check_unequal_variances(analysis, oracle)


@pytest.mark.parametrize("seed", [0, 2, 6, 10, 18, 20])
def test_the_bootstrap(seed, every_effect_absorbed):
    analysis, oracle = case(seed)
    signs = np.array(list(itertools.product([-1, 1], repeat=oracle.G))).T
    null = oracle.estimate + 0.8 * oracle.error("CV1")[0]
    found = analysis.bootstrap(null=null, level=0.8, weights="rademacher")["p_value"]
    assert found.to_dict() == {method: oracle.bootstrap_p(method, null, signs) for method in found.index}


@pytest.mark.parametrize("seed", range(2 * len(TRENDS)))
def test_absorbed_trends(seed, every_effect_absorbed):
    check(*case(seed, TRENDS))


@pytest.mark.parametrize("seed", range(len(TRENDS), 2 * len(TRENDS)))
def test_absorbed_trends_beside_dummies(seed):
    analysis, oracle = case(seed, TRENDS)
    check(analysis, oracle)
    check_unequal_variances(analysis, oracle)


def bridged_markets(bridges):
    """Two markets that share no firm, but for one mover in each of the first `bridges` regions.

    `abroad` is a worker's effect plus a firm's, except in those movers' rows.
    """
    rng = np.random.default_rng(bridges)
    worker = np.repeat(np.arange(24), 5)
    data = pd.DataFrame({"worker": worker, "firm": 4 * (worker % 2) + rng.integers(0, 4, len(worker))})
    data["region"], data["year"] = rng.integers(0, 6, len(data)), np.tile(np.arange(5), 24)
    movers = pd.DataFrame({"worker": 2 * np.arange(bridges), "firm": 5, "region": range(bridges), "year": 1})
    data = pd.concat([data, movers], ignore_index=True).astype(int)
    x, y, w = rng.normal(size=(3, len(data)))
    return data.assign(x=x, y=y, w=np.exp(w), abroad=1.0 * ((data["region"] == 1) & (data.index >= 120)))


@pytest.mark.parametrize("effects", [["worker", "firm"], ["worker", "firm", "year"]])
@pytest.mark.parametrize(
    ("bridges", "regressors", "singular", "unidentified"),
    [
        (0, ["x"], [], []),  # Apart already, so no subsample loses anything.
        (1, ["x"], [0], []),
        (2, ["x"], [], []),
        (2, ["x", "abroad"], [0, 1], []),
        (2, ["abroad", "x"], [0, 1], [0, 1]),  # Region 0's mover alone tells it from the gap between markets.
    ],
)
def test_a_subsample_that_disconnects_the_graph(
    bridges, regressors, singular, unidentified, effects, every_effect_absorbed
):
    data = bridged_markets(bridges)
    formula = f"y ~ {' + '.join(regressors)} | {' + '.join(effects)}"
    analysis = sr.summclust(formula, data, cluster="region", weights="w")
    clusters = analysis.clusters()
    assert clusters.index[clusters["singular"]].tolist() == singular
    assert clusters.index[~clusters["identified"]].tolist() == unidentified
    check(analysis, Oracle(data, regressors, "region", absorb=effects, weights="w"))


@pytest.mark.parametrize("effects", [["worker", "industry^year"], ["worker[year]", "firm"]])
def test_two_way_clustering(effects, every_effect_absorbed):
    data = labour_market(3)
    analysis = sr.summclust(f"y ~ x + d | {' + '.join(effects)}", data, cluster=["team", "year"], weights="w")
    first, second, both = (
        Oracle(data, ["x", "d"], cluster, absorb=effects, weights="w").error("CV3")[0] ** 2
        for cluster in ("team", "year", "team^year")
    )
    expected = np.sqrt(max(first, second, first + second - both))
    assert analysis.inference().loc["CV3", "std_error"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", [2, 5, 7])
def test_degrees_of_freedom_stay_exact_past_the_exact_size(seed, every_effect_absorbed, monkeypatch):
    monkeypatch.setattr(sandwich, "EXACT_CLUSTERS", 4)
    monkeypatch.setattr(sandwich, "LARGEST_TERMS", 3)
    analysis, oracle = case(seed)
    found = analysis.inference(methods="CV3-adj").iloc[0]
    assert (found["std_error"], found["df"]) == pytest.approx(oracle.error("CV3-adj"), rel=1e-8)
