import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.sandbox.regression.gmm import IV2SLS

import summclust_report as sr

pytestmark = pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")


def clustered(model, groups, **options):
    return model.fit(cov_type="cluster", cov_kwds={"groups": groups, **options})


def assert_every_coefficient(analysis, fit):
    for name in fit.params.index:
        row = analysis.inference(name).loc["CV1"]
        assert (row["estimate"], row["std_error"]) == pytest.approx(
            (fit.params[name], fit.bse[name]), rel=1e-8
        )


def test_the_papers_model(nlswork):
    data = nlswork.query("20 <= age <= 40").dropna(subset="ind_code")
    fit = smf.ols("ln_wage ~ msp + union + race + C(grade) + C(age) + C(birth_yr)", data).fit()
    analysis = sr.summclust(fit, cluster="ind_code")
    assert (analysis.coef, analysis.n_obs) == ("msp", 17395)
    errors = analysis.inference()["std_error"]
    assert list(errors[["CV1", "CV3", "CV3-kept"]]) == pytest.approx(
        [0.008247834611, 0.01115011156, 0.006701386621]
    )
    assert analysis.specification.formula == fit.model.formula


@pytest.mark.parametrize(
    ("formula", "recovered"),
    [
        ("y ~ x + kind + flag", "y ~ x + kind + flag"),
        ("np.log(z) ~ x + I(x**2) + np.log(w)", "np.log(z) ~ x + I(x ** 2) + np.log(w)"),
        ("y ~ x*C(kind, Treatment('b'))", "y ~ x + C(kind, Treatment('b')) + x:C(kind, Treatment('b'))"),
        ("y ~ x:flag + x + C(level) + Q('a b')", "y ~ x:flag + x + C(level) + Q('a b')"),
        ("y ~ 0 + x + kind", "y ~ 0 + x + kind"),
        (
            "y ~ x + center(z) + C(kind, Sum)",
            "y ~ x + `center(z)` + `C(kind, Sum)[S.a]` + `C(kind, Sum)[S.b]`",
        ),
        ("np.tanh(y) ~ np.tanh(x) + z", "`np.tanh(y)` ~ `np.tanh(x)` + z"),
    ],
)
def test_formulas_keep_the_users_terms_and_the_fits_names(panel, complete, note, formula, recovered):
    data = panel.assign(level=panel["year"] % 3 + 0.0, **{"a b": panel["z"] ** 3})
    fit = clustered(smf.wls(formula, data, weights=data["w"]), complete["state"])
    analysis = sr.summclust(fit)
    assert analysis.specification.formula == recovered
    assert analysis.specification.keywords() == {"cluster": "state", "weights": "w"}
    assert_every_coefficient(analysis, fit)
    assert note(analysis, "cv1_convention") is None
    assert "left out 4 of the 115 rows" in note(analysis, "rows_dropped")


def test_the_specification_runs_on_the_raw_data_and_can_be_updated(panel, assert_same):
    analysis = sr.summclust(smf.ols("y ~ x + np.log(z) + kind", panel).fit(), cluster="state")
    specification = analysis.specification
    assert_same(analysis, sr.summclust(specification.formula, panel, **specification.keywords()))
    assert_same(
        analysis.update(formula="y ~ x + w", cluster="unit", sample="year > 2001"),
        sr.summclust("y ~ x + w", panel, cluster="unit", sample="year > 2001"),
    )


def test_frames_and_arrays(panel, complete, assert_same):
    expected = sr.summclust("y ~ x + z", panel, cluster="state")
    labelled = sm.OLS(panel["y"], sm.add_constant(panel[["x", "z"]]), missing="drop")
    bare = sm.OLS(panel["y"].to_numpy(), sm.add_constant(panel[["x", "z"]].to_numpy()), missing="drop")
    fit = clustered(labelled, complete["state"])
    assert_every_coefficient(sr.summclust(fit), fit)
    assert sr.summclust(fit, coef="const").coef == "Intercept"
    for model in (labelled, bare):
        assert_same(sr.summclust(model.fit(), panel, cluster="state"), expected)
        assert_same(sr.summclust(model.fit(), cluster=panel["state"]), expected)
    with pytest.raises(sr.SummclustError, match="does not keep its data frame"):
        sr.summclust(bare.fit(), cluster="state")


def test_subset_and_missing_weights(panel, assert_same):
    panel.loc[panel.index[[5, 6]], "w"] = np.nan
    fit = smf.wls("y ~ x", panel, weights=panel["w"]).fit()
    assert_same(
        sr.summclust(fit, cluster="state"), sr.summclust("y ~ x", panel, cluster="state", weights="w")
    )
    fit = smf.ols("y ~ x", panel, subset=panel["year"] > 2002).fit()
    expected = sr.summclust("y ~ x", panel, cluster="state", sample="year > 2002")
    assert_same(sr.summclust(fit, cluster=panel["state"]), expected)


def test_a_whole_cluster_of_zero_weights(complete, assert_same, note):
    data = complete.assign(w=complete["w"].where(complete["state"] != "S3", 0))
    analysis = sr.summclust(clustered(smf.wls("y ~ x", data, weights=data["w"]), data["state"]))
    assert_same(analysis, sr.summclust("y ~ x", data[data["w"] > 0], cluster="state", weights="w"))
    assert "counts rows with zero weight" in note(analysis, "cv1_convention")


def test_unused_categories_with_the_base_among_them(complete, assert_same, note):
    data = complete.assign(kind=pd.Categorical(complete["kind"], ["a", "b", "c", "d"])).query("kind != 'a'")
    analysis = sr.summclust(clustered(smf.ols("y ~ x + kind", data), data["state"]))
    assert_same(analysis, sr.summclust("y ~ x + kind", data, cluster="state"))
    assert "counts k = 5 where we count 3" in note(analysis, "cv1_convention")
    with pytest.raises(sr.SummclustError, match=r"kind\[T.c\]"):
        sr.summclust(smf.ols("y ~ x + kind", data).fit(), cluster="state", coef="kind[T.c]")


def test_unit_trends(complete, assert_same):
    data = complete.assign(year=complete["year"] - 2000)
    analysis = sr.summclust(smf.ols("y ~ x + C(unit) + C(year) + C(unit):year", data).fit(), cluster="state")
    assert_same(analysis, sr.summclust("y ~ x + C(unit):year", data, cluster="state", fevar=["unit", "year"]))
    assert analysis.rho_undefined


def test_a_coefficient_that_the_fit_spread_over_collinear_columns_is_refused(complete, note):
    fit = clustered(smf.ols("y ~ x + I(2*x) + z", complete), complete["state"])
    with pytest.raises(sr.SummclustError, match="not identified"):
        sr.summclust(fit)
    assert "counts collinear columns too" in note(sr.summclust(fit, coef="z"), "cv1_convention")


def test_conventions(complete, note):
    uncorrected = clustered(smf.ols("y ~ x", complete), complete["state"], use_correction=False)
    assert "leaves out the factor G/(G − 1)" in note(sr.summclust(uncorrected), "cv1_convention")
    assert note(sr.summclust(uncorrected, cluster="year"), "cv1_convention") is None
    uncorrected._results.cov_params_default *= 1.01
    unexplained = note(sr.summclust(uncorrected), "cv1_convention")
    assert "does not account for the gap" in unexplained
    assert "leaves out" not in unexplained


def test_two_way_clusters_come_from_the_fit(complete, assert_same):
    fit = clustered(smf.ols("y ~ x", complete), complete[["unit", "year"]].to_numpy())
    analysis = sr.summclust(fit)
    assert_same(analysis, sr.summclust("y ~ x", complete, cluster=["unit", "year"]))
    assert analysis.variance_terms().loc["CV1", "three_term"] == pytest.approx(fit.bse["x"])


def test_other_models_are_refused_by_name(complete):
    y, x = complete["y"], sm.add_constant(complete[["x"]])
    emptied = sm.OLS(y, x).fit()
    emptied.remove_data()
    refusals = [
        (sm.GLM(y, x).fit(), "GLM of the Gaussian family"),
        (sm.GLS(y, x).fit(), "statsmodels GLS fit"),
        (sm.RLM(y, x).fit(), "statsmodels RLM fit"),
        (sm.QuantReg(y, x).fit(), "statsmodels QuantReg fit"),
        (IV2SLS(y, x, sm.add_constant(complete[["z"]])).fit(), "statsmodels IV2SLS fit"),
        (sm.OLS(y, x).fit_regularized(alpha=0.1), "regularized"),
        (sm.OLS(y, x.assign(z=complete["z"])).fit_regularized(alpha=0.5, refit=True), "does not reproduce"),
        (sm.OLS(y, x), "has not been fitted"),
        (emptied, "remove_data"),
        (sm.OLS(y, x[["x", "x"]]).fit(), "several regressors named 'x'"),
        (complete, "The formula comes first"),
        (None, "must be a formula or a fit"),
    ]
    for model, message in refusals:
        with pytest.raises(sr.SummclustError, match=message):
            sr.summclust(model, cluster=complete["state"])


def test_a_fit_that_we_would_misread_is_refused(complete):
    fit = smf.ols("y ~ x + z", complete).fit()
    fit._results.params[2] *= 1.001
    with pytest.raises(sr.SummclustError, match="does not reproduce it: its coefficient of z"):
        sr.summclust(fit, cluster="state")
    del fit.model.rank
    with pytest.raises(sr.SummclustError, match="does not hold its data where"):
        sr.summclust(fit, cluster="state")


def test_badly_scaled_and_nearly_perfect_fits_are_not_refused(complete):
    for formula in ("y ~ x + year + I(year**2)", "I(2*x + y/1e6) ~ x + z", "I(y*1e12) ~ x + I(z/1e6)"):
        fit = smf.ols(formula, complete).fit()
        assert sr.summclust(fit, cluster="state").estimates["x"] == pytest.approx(fit.params["x"])


def test_a_column_of_a_frame_sorted_since_the_fit_is_refused(complete):
    data = complete.reset_index(drop=True)
    fit = smf.ols("y ~ x", data).fit()
    data.sort_values("z", inplace=True, ignore_index=True)
    for cluster in ("state", data["state"], data["state"].to_numpy()):
        with pytest.raises(sr.SummclustError, match=r"changed since.*it the model again"):
            sr.summclust(fit, cluster=cluster)


def test_rebasing_an_unused_base_category_gets_a_note(complete, note):
    data = complete.assign(kind=pd.Categorical(complete["kind"], ["unused", "a", "b", "c"]))
    found = sr.summclust(smf.ols("y ~ x + kind", data).fit(), cluster="state")
    assert "differs from the fit in" in note(found, "collinear_dropped")
    assert "kind[T.c]" in note(found, "collinear_dropped")


def test_a_fit_on_a_subset_says_so_wherever_its_data_are_needed(panel, note, tmp_path):
    analysis = sr.summclust(
        smf.ols("y ~ x", panel, subset=panel["year"] > 2002).fit(), panel, cluster="state"
    )
    assert f"of the data's {len(panel)} rows" in note(analysis.update(cluster="unit"), "rows_dropped")
    assert f"# Only the {analysis.n_obs} of {len(panel)} rows" in sr.Explorer(analysis).code()
    with pytest.warns(UserWarning, match="will not reproduce the results"):
        sr.Report(analysis, graph=False).save(tmp_path / "r.ipynb")
