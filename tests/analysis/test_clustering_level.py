"""The test of the clustering level, and the columns that it could use."""

import itertools
import json
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.analysis.clustering_level import clustering_test
from summclust_report.analysis.nesting import nesting_columns
from summclust_report.analysis.regrouping import Origin
from tests.designs import EFFECTS, random_data
from tests.oracle import Oracle

FOLDER = Path(__file__).parents[1] / "reference"


def against(analysis, other, **keywords):
    origin = Origin(analysis.source, analysis.specification)
    return clustering_test(analysis.estimation, analysis.coef, origin, other, **keywords)


@pytest.fixture(scope="module")
def produc():
    data = pd.read_csv(FOLDER / "Produc.csv.gz")
    return data.assign(law=1 * ((data["region"] <= 4) & (data["year"] >= 1975)))


@pytest.fixture(scope="module")
def by_state(produc):
    return sr.summclust("log(gsp) ~ law | state + year", produc, cluster="state")


def test_a_regional_law(by_state):
    expected = json.loads((FOLDER / "advice.json").read_text())["regional_law"]
    result = against(by_state, "region", draws=99_999)
    assert result["statistic"] == pytest.approx(expected["statistic"], rel=1e-10)
    p = expected["p_value_99999_draws"]
    assert result["p_value"] == pytest.approx(p, abs=3 * np.sqrt(2 * p / 99_999))  # Other random draws.
    for found in result.attrs["results"]:
        tests = by_state.update(cluster=found["cluster"]).inference(methods=["CV1", "CV3", "CV3-adj"])
        assert [found["cv1_std_error"], found["std_error"]] == pytest.approx(list(tests["std_error"][:2]))
        assert [found["p_value"], found["ci_upper"]] == pytest.approx(
            list(tests.iloc[2][["p_value", "ci_upper"]])
        )
    assert [found["n_clusters"] for found in result.attrs["results"]] == [48, 9]


def test_neither_the_direction_nor_the_source_matters(by_state, produc, tmp_path):
    expected, shuffled = against(by_state, "region"), produc.sample(frac=1, random_state=0)
    shuffled.to_csv(tmp_path / "produc.csv", index=False)
    for other in (
        against(by_state.update(cluster="region"), "state"),
        against(by_state.update(data=dd.from_pandas(shuffled, 3)), "region"),
        against(by_state.update(data=tmp_path / "produc.csv", stream=True), "region"),
    ):
        pd.testing.assert_series_equal(other, expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(len(EFFECTS) + 1))
def test_against_refits(seed):
    data = random_data(seed, clusters=8).assign(coarse=lambda frame: frame["g"] % 3)
    keywords = [*EFFECTS, {"absorb": ["coarse"]}][seed] | ({"weights": "w"} if seed % 2 else {})
    oracle, home = Oracle(data, ["x", "z"], **keywords), np.arange(8) % 3
    m_coarse = 3 * (oracle.N - 1) / (2 * (oracle.N - oracle.k))

    def tau(y):
        s = np.array([oracle.w[m] @ (oracle.M[m] @ y) for m in oracle.masks])
        gap = m_coarse * np.sum(np.bincount(home, s) ** 2) - oracle.factor * s @ s
        return gap / np.sqrt(2 * np.sum(np.bincount(home, s**2) ** 2) - 2 * np.sum(s**4))

    drawn = [tau(oracle.u * np.array(signs)[data["g"]]) for signs in itertools.product([-1, 1], repeat=8)]
    result = against(sr.summclust("y ~ x + z", data, cluster="g", **keywords), "coarse")
    assert result["statistic"] == pytest.approx(tau(oracle.y))
    assert result["p_value"] == np.mean(drawn >= tau(oracle.y) - 1e-9)
    assert (result["draws"], result.attrs["enumerated"]) == (256, True)


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ("year", "two-way clustering"),
        ("state", "already clustered by state"),
        ("alias", "form the same clusters"),
        ("gap", "gap is missing in 17 observations"),
        ("country", "only one country cluster"),
        ("regoin", "Did you mean 'region'"),
        (["region"], "other must be a column's name"),
    ],
)
def test_reasons(by_state, produc, other, reason):
    gap = produc["region"].mask(produc["state"] == produc["state"][0])
    with pytest.raises(sr.SummclustError, match=reason):
        against(by_state.update(data=produc.assign(alias=produc["state"] + "!", gap=gap, country=1)), other)


@pytest.mark.parametrize("partitions", [0, 5])
def test_the_columns_that_nest_in_the_sample(by_state, produc, partitions):
    data = produc[["state", "year", "region", "gsp", "law"]].assign(
        zone=("zone " + (produc["region"] // 3).astype(str)).mask(produc["year"] == 1970),
        spell=produc["state"] + (produc["year"] > 1978).astype(str),
        alias=produc["state"] + "!",
        south=produc["region"] > 5,
        row=range(len(produc)),
        fraction=produc["region"] / 7,
        gap=produc["region"].mask(produc.index == 5),
    )
    data = dd.from_pandas(data.sort_values("year", ignore_index=True), partitions) if partitions else data
    analysis = by_state.update(data=data, sample="year > 1970")
    found = nesting_columns(analysis.estimation, analysis.source)
    assert list(found.itertuples()) == [("zone", 4, True), ("region", 9, True), ("spell", 96, False)]
