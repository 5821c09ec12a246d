import pandas as pd
import pytest
from linearmodels import (
    IV2SLS,
    IVLIML,
    OLS,
    BetweenOLS,
    FirstDifferenceOLS,
    PanelOLS,
    PooledOLS,
    RandomEffects,
)
from linearmodels.iv.absorbing import AbsorbingLS, Interaction

import summclust_report as sr

pytestmark = pytest.mark.filterwarnings("ignore::linearmodels.shared.exceptions.MissingValueWarning")


@pytest.fixture
def indexed(panel):
    return panel.set_index(["unit", "year"])


@pytest.mark.parametrize(
    ("terms", "formula"),
    [
        ("x + z + EntityEffects", "y ~ x + z | unit"),
        ("1 + x + kind + EntityEffects + TimeEffects", "y ~ x + kind | unit + year"),
        ("1 + x + TimeEffects", "y ~ x | year"),
        ("1 + x", "y ~ x"),
        ("x", "y ~ 0 + x"),
    ],
)
@pytest.mark.parametrize("weights", [None, "w"])
def test_panel_fits(panel, indexed, assert_same, note, terms, formula, weights):
    model = PanelOLS.from_formula(f"y ~ {terms}", indexed, weights=weights and indexed[weights])
    fit = model.fit(cov_type="clustered", cluster_entity=True)
    expected = sr.summclust(formula, panel, cluster="unit", weights=weights)
    assert_same(sr.summclust(fit), expected)
    assert sr.summclust(fit, panel.sort_values("y")).specification == expected.specification
    assert "leaves out the factor G/(G − 1)" in note(sr.summclust(fit), "cv1_convention")


def test_panel_clusters_by_name_vector_and_fit(panel, indexed, assert_same, note):
    model = PanelOLS(indexed["y"], indexed[["x"]].assign(const=1), entity_effects=True)
    expected = sr.summclust("y ~ x | unit", panel, cluster="state")
    for cluster in (indexed["state"], indexed["state"].sort_index(), panel["state"]):
        assert_same(sr.summclust(model.fit(), cluster=cluster), expected)
    assert_same(sr.summclust(model.fit(), indexed, cluster="state"), expected)
    fit = model.fit(cov_type="clustered", clusters=indexed["state"], group_debias=True)
    assert_same(sr.summclust(fit), expected)
    assert sr.summclust(fit, panel).cluster_names == expected.cluster_names
    assert "Pass nested_dof=False" in note(sr.summclust(fit), "cv1_convention")
    both = model.fit(cov_type="clustered", cluster_entity=True, cluster_time=True)
    assert_same(sr.summclust(both), sr.summclust("y ~ x | unit", panel, cluster=["unit", "year"]))
    assert "leaves out the factor" in note(sr.summclust(both), "cv1_convention")
    for unclustered in (model.fit(), model.fit(cov_type="clustered")):
        with pytest.raises(sr.SummclustError, match="Pass cluster="):
            sr.summclust(unclustered)


@pytest.mark.filterwarnings("ignore::Warning:linearmodels", "ignore::Warning:tests")
def test_other_effects_singletons_dates_and_absorbed_regressors(panel, assert_same):
    panel.loc[panel.index[0], "unit"] = 90
    data = panel.assign(year=pd.to_datetime(panel["year"].astype(str)), size=panel["unit"] ** 2)
    data = data.set_index(["unit", "year"])
    options = {
        "entity_effects": True,
        "other_effects": data[["kind"]],
        "singletons": False,
        "drop_absorbed": True,
    }
    with pytest.warns(Warning):
        fit = PanelOLS(data["y"], data[["size", "x"]], **options).fit()
    expected = sr.summclust("y ~ x | unit + kind", panel, cluster="year", sample="unit < 90")
    assert_same(sr.summclust(fit, cluster="year"), expected)
    assert_same(sr.summclust(fit, cluster=panel["year"].to_numpy()), expected)


def test_pooled(panel, indexed, assert_same):
    fit = PooledOLS.from_formula("y ~ 1 + x", indexed).fit(cov_type="clustered", cluster_time=True)
    assert_same(sr.summclust(fit), sr.summclust("y ~ x", panel, cluster="year"))


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("debiased", [False, True])
def test_absorbing_fits(panel, complete, assert_same, note, weights, debiased):
    absorb = panel[["unit", "year"]].astype("category").assign(z=panel["z"])
    model = AbsorbingLS(
        panel["y"], panel[["x"]].assign(const=1), absorb=absorb, weights=weights and panel[weights]
    )
    fit = model.fit(cov_type="clustered", clusters=pd.factorize(complete["state"])[0], debiased=debiased)
    expected = sr.summclust("y ~ x + z | unit + year", panel, cluster="state", weights=weights)
    assert_same(sr.summclust(fit), expected)
    assert sr.summclust(fit, panel).specification == expected.specification
    if debiased:
        assert expected.inference().loc["CV1", "std_error"] == pytest.approx(fit.std_errors["x"])
    else:
        assert "it leaves out the factor (N − 1)/(N − k)" in note(sr.summclust(fit), "cv1_convention")


def test_absorbed_interactions(complete, assert_same):
    y, x, groups = complete["y"], complete[["x"]], complete[["kind", "flag"]].astype("category")
    cells = AbsorbingLS(y, x, interactions=Interaction(groups)).fit()
    expected = sr.summclust("y ~ x | kind^flag", complete, cluster="state")
    assert_same(sr.summclust(cells, cluster=complete["state"]), expected)
    slopes = AbsorbingLS(y, x, interactions=Interaction(groups[["kind"]], complete[["z"]])).fit()
    with pytest.raises(sr.SummclustError, match=r"varying slopes \(the interaction of kind and z\)"):
        sr.summclust(slopes, cluster=complete["state"])


def test_other_models_are_refused_by_name(indexed):
    data = indexed.dropna().sort_index()
    for model in (RandomEffects, BetweenOLS, FirstDifferenceOLS):
        with pytest.raises(sr.SummclustError, match=f"linearmodels {model.__name__} fit"):
            sr.summclust(model(data["y"], data[["x"]]).fit(), cluster="unit")
    with pytest.raises(sr.SummclustError, match="linearmodels IVLIML fit"):
        sr.summclust(IVLIML.from_formula("y ~ 1 + [x ~ z]", data).fit(), cluster="unit")


@pytest.mark.parametrize("weights", [None, "w"])
def test_ols(complete, assert_same, weights):
    options = {"weights": complete[weights]} if weights else {}
    x = complete[["x", "z"]].assign(const=1.0)
    expected = sr.summclust("y ~ x + z", complete, cluster="unit", weights=weights)
    for model in (
        OLS(complete["y"], x, **options),
        IV2SLS.from_formula("y ~ 1 + x + z", complete, **options),
    ):
        fit = model.fit(cov_type="clustered", clusters=complete["unit"], debiased=True)
        analysis = sr.summclust(fit, complete)
        assert_same(analysis, expected)
        assert analysis.own_tests.std_errors["x"] == pytest.approx(
            analysis.inference().loc["CV1", "std_error"]
        )
