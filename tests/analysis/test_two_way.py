import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from tests.oracle import Oracle


def panel(seed, firm_shock, year_shock):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {"firm": rng.integers(0, 70, 330), "year": rng.integers(0, 8, 330), "w": rng.uniform(1, 3, 330)}
    )
    for name in ("x", "z", "y"):
        shocks = (
            firm_shock * rng.normal(size=70)[data["firm"]] + year_shock * rng.normal(size=8)[data["year"]]
        )
        data[name] = shocks + rng.normal(size=330)
    return data


@pytest.mark.parametrize(
    "effects", [{}, {"absorb": ["firm", "year"]}, {"fevar": ["year"], "weights": "w"}], ids=str
)
@pytest.mark.parametrize("seed", range(3))
def test_against_refits(seed, effects):
    data = panel(seed, 1, 1)
    analysis = sr.summclust("y ~ x + z", data, cluster=["firm", "year"], **effects)
    oracles = {name: Oracle(data, ["x", "z"], name, **effects) for name in ("firm", "year", "firm^year")}
    for name, one in analysis.dimensions.items():
        assert_allclose(one.clusters().astype(float), oracles[name].clusters.astype(float), 1e-8, 1e-10)
    for method, row in analysis.inference().iterrows():
        (first, df1), (second, df2), (both, _) = (oracle.error(method) for oracle in oracles.values())
        variance, df = max((first**2, df1), (second**2, df2), (first**2 + second**2 - both**2, min(df1, df2)))
        assert_allclose(row[["std_error", "df"]], [variance**0.5, df], 1e-8)
        assert_allclose(analysis.regression_table(method).loc["x"][:7].astype(float), row, 1e-10)


def test_the_three_term_variance_wins():
    analysis = sr.summclust("y ~ x", panel(1, 1, 1), cluster=["firm", "year"])
    terms = analysis.variance_terms()
    assert set(terms["chosen"]) == {"three_term"}
    assert (terms["three_term"] > terms[["firm", "year"]].max(axis=1)).all()
    assert_allclose(analysis.inference()[["std_error", "df"]], np.c_[terms["three_term"], [7] * 3])
    assert analysis.vcov().loc["x", "x"] == pytest.approx(terms.loc["CV3", "three_term"] ** 2)
    assert "two_way_fallback" not in [finding.code for finding in analysis.warnings()]


def test_a_one_way_variance_wins_with_its_own_degrees_of_freedom():
    analysis = sr.summclust("y ~ x", sr.datasets.load("PetersenCL"), cluster=["year", "firm"], absorb="firm")
    assert analysis.variance_terms().loc["CV3", "chosen"] == "firm"
    assert analysis.inference().loc["CV3"].equals(analysis.dimensions["firm"].inference().loc["CV3"])
    (note,) = (finding for finding in analysis.warnings() if finding.code == "two_way_fallback")
    assert "firm alone" in note.message


def test_nested_dimensions_give_the_coarser_one():
    data = panel(1, 2, 0).assign(industry=lambda d: d["firm"] // 7)
    data[["x", "y"]] += np.random.default_rng(0).normal(size=(10, 2))[data["industry"]] * 3
    analysis = sr.summclust("y ~ x", data, cluster=["firm", "industry"])
    assert_allclose(analysis.inference(), analysis.dimensions["industry"].inference())


def test_an_intersection_is_one_way():
    data = panel(2, 1, 1)
    analysis = sr.summclust("y ~ x", data, cluster="firm^year")
    assert analysis.clusters()["n_obs"].to_dict() == data.groupby(["firm", "year"]).size().to_dict()
    label = analysis.clusters().index[5]
    assert analysis.without(label).estimates["x"] == pytest.approx(
        analysis.clusters()["omit_one_estimate"].iloc[5]
    )


def test_what_is_undefined_says_so():
    analysis = sr.summclust("y ~ x", panel(0, 1, 1), cluster=["firm", "year"])
    assert "two-way jackknife (CV3)" in analysis.recommendation().text
    assert not any("bootstrap" in finding.advice for finding in analysis.warnings())
    with pytest.raises(sr.SummclustError, match="no two-way bootstrap"):
        analysis.bootstrap()
    for cluster in (["firm", "firm"], ["firm", "year", "w"], []):
        with pytest.raises(sr.SummclustError, match=r"two|cluster"):
            analysis.update(cluster=cluster)


def test_a_variable_s_name_does_not_change_the_advice():
    data = panel(0, 1, 1).eval("bootstrap_share = x")
    data["twice"] = 2 * data["x"]
    plain, awkward = (
        [
            f.advice
            for f in sr.summclust(f"y ~ I({x} ** 2) + {x} + twice", data, cluster=["firm", "year"]).warnings()
        ]
        for x in ("x", "bootstrap_share")
    )
    assert [advice.replace("bootstrap_share", "x") for advice in awkward] == plain
    assert any("bootstrap_share" in advice for advice in awkward)
