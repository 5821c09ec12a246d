"""Values from other programs: see tests/reference/README.md."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr

FOLDER = Path(__file__).parents[1] / "reference"
NLSWORK = json.loads((FOLDER / "nlswork.json").read_text())
R_VALUES = list(pd.read_csv(FOLDER / "r_values.csv", keep_default_na=False, dtype=str).itertuples())


def analyse(name, data, **changes):
    call = dict(NLSWORK[name]["call"]) | changes
    return sr.summclust(call.pop("formula"), data, **call)


@pytest.mark.parametrize("name", ["base", "fevar", "absorb"])
def test_nlswork(name, nlswork):
    analysis, expected = analyse(name, nlswork), NLSWORK[name]
    assert analysis.n_obs == expected["n_obs"]
    tests = analysis.inference(methods=list(expected["std_error"]))
    assert_allclose(tests["estimate"], expected["estimate"], rtol=1e-9)
    assert_allclose(tests["std_error"], list(expected["std_error"].values()), rtol=1e-9)
    assert list(analysis.inference().index) == [
        m for m in expected["std_error"] if m not in ("CV2", "CV3-adj")
    ]
    clusters = analysis.clusters()
    assert clusters.index[clusters["singular"]].tolist() == expected["singular"]
    for column in ("leverage", "partial_leverage", "omit_one_estimate"):
        assert_allclose(clusters[column], expected[column], rtol=1e-9)
    for rho, value in expected["effective_clusters"].items():
        assert analysis.effective_clusters(rho=float(rho)) == pytest.approx(value, rel=1e-9)


def test_adjusted_degrees_of_freedom(paper):
    expected = NLSWORK["base"]["df"]
    assert_allclose(paper.inference(methods=list(expected))["df"], list(expected.values()), rtol=1e-9)


@pytest.mark.parametrize("rho", NLSWORK["base"]["rejection_rates"])
def test_rejection_rates(paper, rho):
    expected = NLSWORK["base"]["rejection_rates"][rho]
    assert paper.rejection_rates(rho=float(rho)).to_dict() == pytest.approx(expected, abs=1e-6)


def test_bootstrap_counts(paper):
    table = paper.bootstrap()
    assert (table["p_value"] * table["draws"]).to_dict() == NLSWORK["base"]["bootstrap_exceedances_of_4096"]


def test_two_way(nlswork):
    analysis, expected = analyse("two_way", nlswork), NLSWORK["two_way"]
    tests, dimensions = analysis.inference(methods=["CV1", "CV3"]), analysis.dimensions.values()
    assert analysis.n_obs == expected["n_obs"]
    assert_allclose(tests["estimate"], expected["estimate"], rtol=1e-9)
    assert_allclose(tests["std_error"], list(expected["std_error"].values()), rtol=1e-9)
    assert tests["df"].tolist() == [expected["df"]] * 2
    errors = [one.inference().loc["CV3", "std_error"] for one in dimensions]
    assert_allclose(errors, expected["CV3_by_dimension"], rtol=1e-9)
    sizes = [one.effective_clusters() for one in dimensions]
    assert_allclose(sizes, expected["effective_clusters_by_dimension"], rtol=1e-8)


@pytest.mark.parametrize("route", ["fevar", "absorb"])
@pytest.mark.parametrize("row", R_VALUES, ids=lambda row: f"{row.dataset}-{row.cluster}-{row.weights}")
def test_r(row, route):
    analysis = sr.summclust(
        f"{row.y} ~ {' + '.join(row.regressors.split())}",
        sr.datasets.load(row.dataset),
        cluster=row.cluster,
        weights=row.weights or None,
        **{route: row.fixed_effects.split()},
    )
    tests = analysis.inference(methods=["CV1", "CV3", "CV3J", "CV2-BM"])
    assert (analysis.n_obs, analysis.n_clusters) == (int(row.n_obs), int(row.n_clusters))
    assert_allclose(tests["estimate"], float(row.estimate), rtol=1e-9)
    assert_allclose(tests["std_error"][:3], [float(row.CV1), float(row.CV3), float(row.CV3J)], rtol=1e-9)
    if row.CV2:
        assert_allclose(
            tests.loc["CV2-BM", ["std_error", "df"]], [float(row.CV2), float(row.CV2_df)], rtol=1e-8
        )


@pytest.mark.parametrize("route", ["fevar", "absorb"])
def test_nested_effects_can_count_as_one(route):
    """For castle with state and year effects, k is 12 in place of 61."""
    areg = sr.summclust(
        "l_homicide ~ post", sr.datasets.load("castle"), cluster="sid", **{route: ["sid", "year"]}
    )
    ratio = areg.update(nested_dof=False).inference()["std_error"] / areg.inference()["std_error"]
    assert_allclose(ratio, [((550 - 61) / (550 - 12)) ** 0.5, 1, 1], rtol=1e-12)


def test_pyfixest_agrees_once_its_factor_is_allowed_for():
    pyfixest, data = pytest.importorskip("pyfixest"), sr.datasets.load("castle")
    ours = sr.summclust("l_homicide ~ post | sid + year", data, cluster="sid", nested_dof=False).inference()
    cv1, cv3 = (
        pyfixest.feols("l_homicide ~ post | sid + year", data, vcov={v: "sid"}) for v in ("CRV1", "CRV3")
    )
    assert cv1.se().item() == pytest.approx(ours.loc["CV1", "std_error"], rel=1e-8)
    factor = (50 / 49) * (549 / 538) / (49 / 50)
    assert cv3.se().item() == pytest.approx(ours.loc["CV3", "std_error"] * factor**0.5, rel=1e-7)
