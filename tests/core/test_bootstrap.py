import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.core.bootstrap import POINTS, draw_order, weight_blocks
from tests.designs import random_case, random_data


@pytest.mark.parametrize("seed", range(0, 36, 2))
@pytest.mark.parametrize("level", [0.9, 0.95])
def test_each_end_of_an_interval_is_where_the_p_value_crosses(seed, level):
    analysis, _ = random_case(seed, clusters=12)
    step, alpha = 1e-6 * analysis.inference().loc["CV1", "std_error"], round(1 - level, 2)
    for method, row in analysis.bootstrap(draws=499, level=level).iterrows():
        for end, outwards in ((row["ci_lower"], -step), (row["ci_upper"], step)):
            nulls = [end - outwards, end + outwards] if np.isfinite(end) else [1e9 * outwards]
            inside, *outside = (analysis.bootstrap(draws=499, null=b).loc[method, "p_value"] for b in nulls)
            assert inside >= alpha > max(outside, default=0)


@pytest.mark.parametrize(("clusters", "weights"), [(14, "rademacher"), (14, "webb"), (100, "rademacher")])
@pytest.mark.parametrize("seed", [1, 7, 16])
def test_random_draws_equal_a_refit_for_each(seed, clusters, weights):
    analysis, oracle = random_case(seed, clusters)
    draws = np.empty((clusters, 99))
    draws[draw_order(analysis._coefficient(None))] = np.hstack(list(weight_blocks(clusters, weights, 99, 3)))
    null = oracle.estimate - oracle.error("CV1")[0]
    found = analysis.bootstrap(draws=99, seed=3, null=null, weights=weights)["p_value"]
    assert found.tolist() == [oracle.bootstrap_p(method, null, draws) for method in found.index]


def test_few_clusters_enumerate_webb_weights():
    analysis, oracle = random_case(0, clusters=4)
    table = analysis.bootstrap()
    assert (table.attrs["weights"], table.attrs["enumerated"], table["draws"].iloc[0]) == ("webb", True, 6**4)
    every = np.array(list(itertools.product(POINTS["webb"], repeat=4))).T
    assert table.loc["WCR-C", "p_value"] == oracle.bootstrap_p("WCR-C", 0, every)


def test_the_seed_decides_the_draws():
    analysis = sr.summclust("y ~ d", random_data(0, clusters=30), cluster="g")
    assert analysis.bootstrap(seed=1).equals(analysis.bootstrap(seed=1))
    assert not analysis.bootstrap(seed=1).equals(analysis.bootstrap(seed=2))


@pytest.mark.parametrize("binary", [False, True])
def test_clusters_that_tie_keep_their_draws_in_any_row_order(binary):
    """Two treated clusters of a balanced panel have opposite scores and equal partial leverage."""
    g, t = np.divmod(np.arange(120), 6)
    y = np.random.default_rng(3).normal(size=120)
    data = pd.DataFrame({"g": g, "t": t, "x": (g < 2) & (t > 2), "y": y > 0 if binary else y})
    shuffled = (data.sample(frac=1, random_state=seed) for seed in range(8))
    tables = [sr.summclust("y ~ x | g + t", rows, cluster="g").bootstrap(draws=999) for rows in shuffled]
    assert len({tuple(table["p_value"]) for table in tables}) == 1


def test_a_million_draws_fit_in_bounded_memory(capsys):
    analysis = sr.summclust("y ~ d", random_data(0, clusters=60), cluster="g")
    tracemalloc.start()
    table = analysis.bootstrap(draws=999_999, progress=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table["draws"].tolist() == [999_999] * 2
    assert peak < 200e6  # The weights alone would take 480 MB.
    assert "Bootstrap" in capsys.readouterr().err


def test_an_unbounded_interval_is_infinite():
    data = sr.datasets.load("organ_donations")
    few = data[data["State"].isin(data["State"].unique()[:8])].assign(x=lambda d: d["State"] == "California")
    table = sr.summclust("Rate ~ x", few, cluster="State").bootstrap(level=0.999, draws=19999)
    far = sr.summclust("Rate ~ x", few, cluster="State").bootstrap(null=1e3, draws=19999)
    assert (np.isinf(table["ci_upper"]) == (far["p_value"] >= 0.001)).all()


@pytest.mark.parametrize(
    ("clusters", "keywords", "message"),
    [
        (2, {}, "Two clusters"),
        (20, {"draws": 10}, "10 draws are too few .* at least 20"),
        (20, {"draws": 50, "level": 0.99}, "too few .* 1% level"),
        (5, {"weights": "rademacher"}, "only 32 draws .* weights='webb'"),
        (20, {"weights": "mammen"}, "rademacher"),
        (20, {"draws": 99.5}, "whole number"),
        (20, {"seed": -1}, "seed"),
        (20, {"null": np.nan}, "null"),
    ],
)
def test_an_undefined_bootstrap_says_why(clusters, keywords, message):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 2)), columns=["y", "x"])
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust("y ~ x", data, cluster=np.arange(100) % clusters).bootstrap(**keywords)
