"""Logit, probit and Poisson against R's values, and against literal refits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import summclust_report as sr
from tests import literal
from tests.designs import EFFECTS, random_data

FAMILIES = ["logit", "probit", "poisson"]


def reference(family, **keywords):
    case = literal.CASES["C2" if family == "poisson" else "C1"]
    if family == "poisson":
        data, keywords["offset"] = sr.datasets.load("Fatalities"), "log(pop)"
    else:
        data = pd.read_csv(literal.REFERENCE / "Greene.csv.gz")
    return sr.summclust(case["model"], data, cluster=case["cluster"], family=family, **keywords), case[
        "values"
    ][family]


@pytest.mark.parametrize("family", FAMILIES)
def test_values_match_r(family):
    analysis, values = reference(family)
    tests, clusters = analysis.inference(), analysis.clusters().loc[values["clusters"]]
    assert (analysis.n_obs, analysis.n_parameters) == (values["n_obs"], values["k"])
    assert_allclose(tests["estimate"], values["estimate"], 1e-6)
    methods = ["CV1", "CV3", "CV3L"]
    assert_allclose(tests["std_error"][methods], [values[f"se_{method}"] for method in methods], 1e-6)
    assert_allclose(clusters["omit_one_estimate"], values["omit_one"], 1e-6)
    assert_allclose(clusters["leverage"] + (family == "poisson"), values["leverage_all_dummies"], 1e-6)
    assert_allclose(clusters["partial_leverage"], values["partial_leverage"], 1e-6)
    assert_allclose(
        analysis.marginal_effect()[["estimate", "std_error"]], [values["ame"], values["ame_se_CV3"]], 1e-6
    )
    if "WCLR" in values:
        table = analysis.bootstrap()
        assert table["p_value"].to_dict() == {
            "WCLR-C": values["WCLR"]["p_C"],
            "WCLR-S": values["WCLR"]["p_S"],
        }
        assert (table["draws"] == values["WCLR"]["draws"]).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_without_refits_the_jackknife_is_linearized(family):
    analysis, values = reference(family, refit=False)
    assert list(analysis.inference().index) == ["CV1", "CV3L"]
    assert "refit=True" in analysis.unavailable()["CV3"]
    assert_allclose(
        analysis.clusters()["omit_one_estimate"][values["clusters"]], values["omit_one_linearized"], 1e-6
    )
    assert analysis.regression_table()["std_error"][analysis.coef] == pytest.approx(values["se_CV3L"], 1e-6)


def outcome_data(seed, family, intercept=0.0, clusters=None):
    data, rng = random_data(seed, clusters), np.random.default_rng([seed, 2])
    data["o"] = rng.normal(0, 0.3, len(data))
    data["kind"] = rng.choice(list("abc"), len(data))
    eta = intercept + 0.4 * data["x"] + 0.5 * data["d"] + data["o"]
    data["y"] = (
        rng.poisson(np.exp(eta)) if family == "poisson" else 1 * (rng.random(len(data)) < special.expit(eta))
    )
    return data.join(pd.get_dummies(data["kind"], dtype=float))


def compare_with_refits(data, family, keywords):
    """Estimates, rows kept, omit-one estimates and marginal effects. Returns the analysis."""
    names, columns = ["x", "d", "C(kind)[T.b]", "C(kind)[T.c]"], ["x", "d", "b", "c"]
    analysis = sr.summclust("y ~ x + d + C(kind)", data, cluster="g", family=family, offset="o", **keywords)
    x = literal.matrix(data, columns, [*keywords.get("fevar", ()), *keywords.get("absorb", ())])
    weight = data["w"].to_numpy() if "weights" in keywords else np.ones(len(data))
    arrays = data["y"].to_numpy(), x, weight, data["o"].to_numpy()
    whole = literal.Glm(family, *arrays, len(names))
    assert analysis.n_obs == whole.kept.sum()
    assert_allclose(analysis.estimates.reindex(names), whole.estimates, 1e-6)
    subsamples = [whole.kept & (data["g"] != g).to_numpy() for g in analysis.clusters().index]
    refits = [literal.Glm(family, *(a[rows] for a in arrays), len(names)) for rows in subsamples]
    for j, discrete in enumerate([[], [1], [2, 3]]):
        if np.isnan(whole.estimates[j]):
            continue
        expected = np.array([refit.estimates[j] for refit in refits])
        assert_allclose(analysis.clusters(names[j])["omit_one_estimate"], expected, 1e-6, 1e-7)
        assert_allclose(
            analysis.inference(names[j])["std_error"]["CV3"],
            literal.jackknife(expected - whole.estimates[j]),
            1e-6,
        )
        effect = whole.total_effect(j, discrete) / whole.prior.sum()
        effects = np.array(
            [
                r.total_effect(j, discrete) / weight[rows].sum()
                for r, rows in zip(refits, subsamples, strict=True)
            ]
        )
        found = analysis.marginal_effect(names[j])[["estimate", "std_error"]]
        assert_allclose(found, [effect, literal.jackknife(effects - effect)], 1e-6)
    return analysis


@pytest.mark.parametrize("seed", range(12))
def test_every_subsample_agrees_with_a_refit(seed):
    family = FAMILIES[(seed + seed // 3) % 3]
    keywords = EFFECTS[seed % len(EFFECTS)] | ({"weights": "w"} if seed % 2 else {})
    compare_with_refits(outcome_data(seed, family), family, keywords)


@pytest.mark.parametrize("seed", range(6))
def test_rare_outcomes_are_separated_as_by_linear_programming(seed):
    family = FAMILIES[seed % 3]
    compare_with_refits(outcome_data(seed, family, -3.3), family, EFFECTS[(seed + 1) % 5])


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_subsample_that_separates_has_no_estimate(family, refit):
    data = outcome_data(1, family)
    largest = data["g"].mode().item()
    data.loc[(data["d"] == 1) & (data["g"] != largest), "y"] = 0
    analysis = sr.summclust("y ~ d + x", data, cluster="g", family=family, refit=refit)
    clusters, errors = analysis.clusters(), analysis.inference()["std_error"]
    assert clusters.index[~clusters["identified"]].tolist() == [largest]
    assert clusters["omit_one_estimate"].isna().tolist() == (~clusters["identified"]).tolist()
    assert np.isfinite(errors["CV3L"]) and np.isnan(errors.get("CV3", np.nan))
    assert np.isnan(analysis.marginal_effect()["std_error"])
    assert analysis.clusters("x")["identified"].all()
    (finding,) = (f for f in analysis.warnings() if f.code == "subsample_separation")
    assert (finding.severity, finding.clusters) == ("critical", (largest,))
    assert analysis.recommendation().test is None


@pytest.mark.parametrize("family", FAMILIES)
def test_an_infinite_estimate_is_never_a_number(family):
    data = outcome_data(2, family)
    data.loc[data["kind"] == "a", "y"] = 0  # The base level, so that every dummy is infinite.
    analysis = sr.summclust("y ~ x + C(kind)", data, cluster="g", family=family)
    rest = sr.summclust("y ~ x + C(kind)", data[data["kind"] != "a"], cluster="g", family=family)
    assert list(analysis.regression_table().index) == list(analysis.estimates.index) == ["x"]
    assert_allclose(analysis.inference(), rest.inference(), 1e-7)
    assert "C(kind)[T.b]" in next(f.message for f in analysis.warnings() if f.code == "separation")
    with pytest.raises(sr.SummclustError, match="no finite estimate"):
        analysis.inference("C(kind)[T.b]")


def test_an_extreme_regressor_is_not_taken_for_separation():
    data = outcome_data(3, "logit").assign(x=lambda d: -d["x"])
    data.loc[0, ["x", "y"]] = 1e7, 1  # This row alone makes the slope positive.
    analysis = sr.summclust("y ~ x", data, cluster="g", family="logit")
    assert analysis.n_obs == len(data) and 0 < analysis.estimates["x"] < 1e-5


@pytest.mark.parametrize("family", FAMILIES)
def test_the_linearized_marginal_effect_is_the_first_order_of_the_exact_one(family):
    parts = [outcome_data(seed, family, clusters=12) for seed in range(8)]
    data = pd.concat(parts, ignore_index=True).assign(g=lambda d: d.index % 40)
    exact, linear = (
        sr.summclust(
            "y ~ x + d + C(kind) | small", data, cluster="g", family=family, weights="w", refit=refit
        )
        for refit in (True, False)
    )
    for name in ("x", "d", "C(kind)[T.c]"):
        assert_allclose(linear.marginal_effect(name)[:2], exact.marginal_effect(name)[:2], 0.01)


@pytest.mark.parametrize("family", FAMILIES)
def test_frequency_weights_are_repeated_rows(family):
    data = outcome_data(4, family).assign(n=lambda d: np.ceil(d["w"]))
    keywords = {"cluster": "g", "family": family}
    weighted = sr.summclust("y ~ x + d | inner", data, weights="n", weights_type="frequency", **keywords)
    repeated = sr.summclust("y ~ x + d | inner", data.loc[data.index.repeat(data["n"])], **keywords)
    assert_allclose(weighted.inference(), repeated.inference(), 1e-7)
    assert_allclose(weighted.marginal_effect(), repeated.marginal_effect(), 1e-7)


def test_a_null_other_than_zero_is_an_offset():
    data = outcome_data(5, "poisson", clusters=8)
    analysis = sr.summclust("y ~ x + d | small", data, cluster="g", family="poisson")
    moved = analysis.update(offset="I(0.3 * x)")
    draws = {"draws": 256, "weights": "rademacher"}
    assert analysis.bootstrap(null=0.3, **draws)["p_value"].equals(moved.bootstrap(**draws)["p_value"])
    joint = analysis.joint_test(["x"], 0.3, **draws)
    assert joint["p_value"]["WCLR-S"] == moved.bootstrap(**draws)["p_value"]["WCLR-S"]


@pytest.mark.parametrize(
    ("formula", "family", "message"),
    [
        ("I(y + 1) ~ x", "logit", r"from 0 to 1, but I\(y \+ 1\) is 2"),
        ("I(y - 1) ~ x", "poisson", "never negative"),
        ("I(0 * y) ~ x", "poisson", "never varies"),
        ("I(x > 0) ~ x + d", "logit", "perfectly in every row"),
        ("I(x + d > 0) ~ x + d", "probit", "perfectly in every row"),
        ("y ~ x", "tobit", "No family named"),
    ],
)
def test_bad_input_is_refused(formula, family, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust(formula, outcome_data(0, "logit"), cluster="g", family=family)


def test_no_convergence_is_an_error(monkeypatch):
    monkeypatch.setattr("summclust_report.core.glm.likelihood.MAX_ITERATIONS", 3)
    with pytest.raises(sr.SummclustError, match="did not converge"):
        sr.summclust("y ~ x", outcome_data(0, "logit"), cluster="g", family="logit")


@pytest.mark.parametrize("formula", ["y ~ x + I(x**2)", "y ~ x * d", "y ~ poly(x, 2)"])
def test_a_variable_in_several_columns_has_no_marginal_effect(formula):
    with pytest.raises(sr.SummclustError, match="no average marginal effect"):
        sr.summclust(formula, outcome_data(0, "logit"), cluster="g", family="logit").marginal_effect()
