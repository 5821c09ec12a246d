import numpy as np
import pandas as pd
import pyfixest as pf
import pytest

import summclust_report as sr

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BY_STATE = {"CRV1": "state"}


@pytest.mark.parametrize(
    ("formula", "recovered"),
    [
        ("y ~ x + z", "y ~ x + z"),
        ("y ~ x + log(z) + flag | unit + year", "y ~ x + log(z) + flag | unit + year"),
        ("y ~ x + C(kind) | unit + kind^flag", "y ~ x + C(kind) | unit + kind^flag"),
        ("y ~ x:z + z | C(unit)", "y ~ x:z + z | unit"),
        ("y ~ x + C(unit):year | unit", "y ~ x + C(unit):year | unit"),
    ],
)
@pytest.mark.parametrize("weights", [None, "w"])
def test_formula_effects_weights_and_clusters(panel, assert_same, formula, recovered, weights):
    fit = pf.feols(formula, panel, vcov=BY_STATE, weights=weights)
    analysis = sr.summclust(fit)
    assert analysis.specification.formula == recovered
    assert_same(analysis, sr.summclust(recovered, panel, cluster="state", weights=weights))


def test_an_event_study_keeps_its_names_and_its_dummies(panel, assert_same):
    panel["event"] = np.where(panel["unit"] < 4, (panel["year"] - 2004).clip(-2, 1), -1).astype(float)
    fit = pf.feols("y ~ i(event, ref=-1.0) + x | unit + year", panel, vcov=BY_STATE)
    analysis = sr.summclust(fit, coef="event::0.0")
    assert analysis.coefficients == tuple(fit.coef().index)
    assert analysis.treated().sum() == 2
    formula = "y ~ C(event, base=-1) + x | unit + year"
    assert_same(analysis, sr.summclust(formula, panel, cluster="state", coef="C(event, base=-1)[T.0]"))


@pytest.mark.parametrize("effects", ["unit + year", "year + kind"])
def test_demeaned_columns_give_the_numbers_of_raw_ones(panel, assert_same, note, effects):
    """The second column is a dummy for one row, so one subsample is singular."""
    first = panel["z"].iloc[0]
    context = {"bend": np.tanh, "log": lambda z: 1.0 * (z == first)}  # Not the log that we know.
    fit = pf.feols(f"y ~ bend(x) + log(z) | {effects}", panel, weights="w", context=context)
    analysis = sr.summclust(fit, cluster="state")
    raw = panel.assign(bent=np.tanh(panel["x"]), once=panel["z"] == first)
    assert_same(analysis, sr.summclust(f"y ~ bent + once | {effects}", raw, cluster="state", weights="w"))
    assert analysis.clusters()["singular"].sum() == 1
    assert "bend(x) and log(z)" in note(analysis, "demeaned_columns")


def test_the_default_coefficient_is_the_first_one_written(panel):
    fit = pf.feols("y ~ i(kind, x, ref='a') + x | year", panel, vcov=BY_STATE)
    assert sr.summclust(fit).coef == "kind::b:x"


def test_single_precision_data_keep_their_formula_and_need_no_note(complete, note):
    data = complete.astype(dict.fromkeys("xyz", "float32"))
    for formula in ("y ~ x + np.log(z)", "y ~ x + np.log(z) | year + kind"):
        analysis = sr.summclust(pf.feols(formula, data, vcov=BY_STATE))
        assert analysis.specification.formula == formula
        assert note(analysis, "cv1_convention") is None


def test_redundant_effects_are_named_as_the_cause(panel, note):
    fit = pf.feols("y ~ x | unit + state", panel, vcov={"CRV1": "year"})
    assert "k = 21 where we count 15, as it counts redundant" in note(sr.summclust(fit), "cv1_convention")


def test_singletons_and_a_duplicated_index(panel, assert_same, note):
    panel.loc[panel.index[[0, 50]], "unit"] = [90, 91]
    panel.index = panel.index // 3
    expected = sr.summclust("y ~ x | unit", panel, cluster="state", sample="unit < 90")
    fit = pf.feols("y ~ x | unit", panel)
    for cluster in ("state", panel["state"], panel["state"].to_numpy(), panel["state"].rename("other")):
        assert_same(sr.summclust(fit, cluster=cluster), expected)
    assert "left out 6 of the 115 rows" in note(sr.summclust(fit, cluster="state"), "rows_dropped")
    assert sr.summclust(pf.feols("y ~ x | unit", panel, fixef_rm="none"), cluster="state").n_obs == 111


def test_regressors_that_the_fit_dropped(panel, assert_same, note):
    panel["size"], panel["twice"] = panel["unit"] ** 2, 2 * panel["x"]
    expected = sr.summclust("y ~ x | unit", panel, cluster="state")
    for formula, dropped in (("y ~ size + x | unit", "size"), ("y ~ x + twice | unit", "twice")):
        fit = pf.feols(formula, panel, vcov=BY_STATE)
        assert_same(sr.summclust(fit, coef="x"), expected)
        assert dropped in note(sr.summclust(fit, coef="x"), "collinear_dropped")
        with pytest.raises(sr.SummclustError, match=f"{dropped} cannot be estimated"):
            sr.summclust(fit, coef=dropped)
    passed = sr.summclust(pf.feols("y ~ size + x | unit", panel, vcov=BY_STATE))
    assert passed.coef == "x" and "first regressor, size," in note(passed, "default_coefficient")


def test_a_series_goes_by_the_index_of_the_data_given(complete, assert_same, note):
    narrow, states = complete[["y", "x"]], complete["state"].sort_index()
    fit = pf.feols("y ~ x", narrow)
    found = sr.summclust(fit, narrow, cluster=states)
    assert_same(found, sr.summclust("y ~ x", complete, cluster="state"))
    assert note(found, "lined_up_by_position") is None
    assert "by position" in note(sr.summclust(fit, cluster=complete["state"]), "lined_up_by_position")


def test_nested_effects_are_the_convention_in_castle(note):
    fit = pf.feols("l_homicide ~ post | sid + year", sr.datasets.load("castle"), vcov={"CRV1": "sid"})
    text = note(sr.summclust(fit), "cv1_convention")
    assert "k = 12 where we count 61, as it does not count the sid effects" in text
    assert "Pass nested_dof=False" in text
    matched = sr.summclust(fit, nested_dof=False)
    assert matched.inference().loc["CV1", "std_error"] == pytest.approx(fit.se()["post"], rel=1e-9)
    assert note(matched, "cv1_convention") is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ssc": pf.ssc(k_adj=False)}, "leaves out the factor (N − 1)/(N − k)"),
        ({"ssc": pf.ssc(G_adj=False, k_fixef="full")}, "The fit leaves out the factor G/(G − 1). Only"),
        ({"ssc": pf.ssc(k_fixef="none")}, "does not count the fixed effects"),
        ({"vcov": {"CRV3": "state"}}, "scales the jackknife by its CV1 factor"),
        ({"vcov": {"CRV1": "state+year"}}, "takes the smallest G, 7,"),
    ],
)
def test_other_conventions(panel, note, options, cause):
    fit = pf.feols("y ~ x | unit + year", panel, **{"vcov": BY_STATE, **options})
    assert cause in note(sr.summclust(fit), "cv1_convention")


def test_split_samples_and_fits_without_data(panel, assert_same):
    several = pf.feols("y ~ x | year", panel, split="flag", vcov=BY_STATE, fixef_rm="none")
    with pytest.raises(sr.SummclustError, match="fetch_model"):
        sr.summclust(several)
    expected = sr.summclust("y ~ x | year", panel, cluster="state", sample="flag")
    assert_same(sr.summclust(several.to_list()[1]), expected)
    bare = pf.feols("y ~ x | year", panel, vcov=BY_STATE, store_data=False)
    expected = sr.summclust("y ~ x | year", panel, cluster="state")
    assert_same(sr.summclust(bare), expected)
    assert_same(sr.summclust(bare, panel), expected)


def test_nullable_date_and_blank_columns(panel, assert_same):
    panel["when"] = pd.to_datetime(panel["year"].astype(str))
    panel["blank"] = panel["kind"].replace("a", "")
    panel["unit"] = panel["unit"].astype("Int64")
    fit = pf.feols("y ~ x | when + blank", panel)
    assert_same(sr.summclust(fit, cluster="unit"), sr.summclust("y ~ x | year + kind", panel, cluster="unit"))


def test_other_models_are_refused_by_name(complete):
    data = complete.assign(t=complete["unit"] % 2).reset_index(drop=True)
    refusals = [
        (pf.feglm("y ~ x", data, family="gaussian"), "feglm-gaussian"),
        (pf.feols("y ~ x | unit[t]", data), r"varying slopes \(unit\[t\]\).*unit\[year\]"),
        (pf.feols("y ~ x", data, lean=True), "lean=True"),
    ]
    for fit, message in refusals:
        with pytest.raises(sr.SummclustError, match=message):
            sr.summclust(fit, cluster="state")


def test_changed_data_are_refused(panel):
    fit = pf.feols("y ~ x | unit", panel, vcov=BY_STATE)
    fit._data["x"] = fit._data["x"] ** 2
    with pytest.raises(sr.SummclustError, match="does not reproduce it: its coefficient of x"):
        sr.summclust(fit)


@pytest.mark.parametrize(
    ("terms", "coef"), [("treat * late", "treat:late"), ("np.log(unit + 1) + x", "x"), ("C(treat) + x", "x")]
)
def test_any_first_term_that_the_fit_dropped_gives_a_note(complete, note, terms, coef):
    data = complete.assign(treat=1 * (complete["unit"] < 6), late=1 * (complete["year"] > 2004))
    analysis = sr.summclust(pf.feols(f"y ~ {terms} | unit", data, vcov=BY_STATE))
    assert f"The coefficient of interest is {coef}." in note(analysis, "default_coefficient")


def test_two_way_without_nested_effects_has_pyfixests_k(complete):
    ssc = pf.ssc(G_df="conventional")
    fit = pf.feols("y ~ x + z | unit + year", complete, vcov={"CRV1": "unit+year"}, ssc=ssc)
    found = sr.summclust("y ~ x + z | unit + year", complete, cluster=["unit", "year"], nested_dof=False)
    assert found.vcov("CV1").loc["x", "x"] == pytest.approx(fit.se()["x"] ** 2, rel=1e-6)


@pytest.mark.parametrize("estimator", ["twfe", "saturated"])
def test_event_study_fits(complete, assert_same, estimator):
    data = complete.sort_values(["unit", "year"]).reset_index(drop=True)
    data["first"] = np.array([0, 2003, 2005])[data["unit"] % 3]
    fit = pf.event_study(data, "y", "unit", "year", "first", estimator=estimator)
    analysis = sr.summclust(fit, data)
    np.testing.assert_allclose(analysis.estimates[fit.coef().index], fit.coef(), atol=1e-6)
    assert "came from the pyfixest fit" in analysis.source.derived
    if estimator == "twfe":
        formula = "y ~ I(0 < first <= year) | unit + year"
        assert_same(analysis, sr.summclust(formula, data, cluster="unit"))


def test_a_split_fit_with_the_whole_frame(panel, assert_same):
    fits = pf.feols("y ~ x | year", panel, fsplit="flag", fixef_rm="none", store_data=False).to_list()
    for fit, sample in zip(fits, [None, "not flag", "flag"], strict=True):
        expected = sr.summclust("y ~ x | year", panel, cluster="state", sample=sample)
        assert_same(sr.summclust(fit, panel, cluster="state"), expected)
        assert_same(sr.summclust(fit, panel, cluster=panel["state"].sort_index()), expected)


def test_whole_clusters_that_the_fit_lost(complete, note):
    for lost, code in ((1, "rows_dropped"), (5, "clusters_lost")):
        data = complete.assign(z=complete["z"].mask(complete["unit"] < lost))
        analysis = sr.summclust(pf.feols("y ~ x + z", data, vcov={"CRV1": "unit"}), data)
        assert f"lost {lost} of the 14 unit clusters altogether, to missing values of z" in note(
            analysis, code
        )


def test_the_text_of_a_missing_id(complete, assert_same):
    data = complete.assign(state=complete["state"].replace("S0", "nan"))
    with pytest.raises(sr.SummclustError, match="where it is the text 'nan'"):
        sr.summclust(pf.feols("y ~ x", data, vcov=BY_STATE))
    fit = pf.feols("y ~ x | state", data, vcov={"CRV1": "year"})
    assert_same(sr.summclust(fit), sr.summclust("y ~ x | state", complete, cluster="year"))
