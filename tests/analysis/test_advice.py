"""The recommended test, the user's own CV1 and the range of rejection rates. Values: reference/advice.json."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import summclust_report as sr

FOLDER = Path(__file__).parents[1] / "reference"
REFERENCE = json.loads((FOLDER / "advice.json").read_text())


def castle(formula="l_homicide ~ post | sid + year", **keywords):
    data = sr.datasets.load("castle")
    data["law"] = 1 * (data["sid"].isin([2, 5]) & (data["year"] >= 2006))
    return sr.summclust(formula, data, cluster="sid", **keywords)


def fatalities():
    return pd.read_csv(FOLDER / "Fatalities.csv.gz").eval("frate = 10000 * fatal / pop")


def regional_law():
    data = pd.read_csv(FOLDER / "Produc.csv.gz")
    data["law"] = 1 * ((data["region"] <= 4) & (data["year"] >= 1975))
    return sr.summclust("log(gsp) ~ law | state + year", data, cluster="state")


CASES = {
    "two_treated": lambda: castle("l_homicide ~ law | sid + year"),
    "weighted": lambda: castle(weights="popwt"),
    "own_cv1": lambda: sr.summclust("frate ~ beertax | state + year", fatalities(), cluster="state"),
}


def codes(analysis, **keywords):
    return {finding.code for finding in analysis.warnings(**keywords)}


def words(report):
    return " ".join(report.to_text().split())


@pytest.mark.parametrize("name", CASES)
def test_the_report_s_headline_row_has_the_reference_values(name):
    row = sr.Report(CASES[name]()).table("inference").frame.loc["Recommended"]
    expected = REFERENCE[name]["recommended"]
    wanted = [*(expected[key] for key in ("estimate", "cv3_std_error", "df", "p_value")), *expected["ci"]]
    found = row[["estimate", "std_error", "df", "p_value", "ci_lower", "ci_upper"]]
    assert found.tolist() == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("name", ["two_treated", "weighted"])
def test_stress_rates_have_the_reference_values(name):
    expected = REFERENCE[name]["stress_rates"]
    found = CASES[name]().rejection_rates(methods=list(expected), variances="stress")
    assert found.to_dict() == pytest.approx(expected, abs=1e-7)


def test_rates_under_given_variances_agree_with_simulation():
    random, sizes = np.random.default_rng(0), np.array([3, 4, 5, 6, 8, 9, 12, 20])
    g = np.repeat(np.arange(8), sizes)
    data = pd.DataFrame({"g": g, "x": random.normal(size=len(g)) + g, "y": random.normal(size=len(g))})
    variances = pd.Series([9.0, 1, 1, 2, 1, 1, 1, 6])
    analysis = sr.summclust("y ~ x | g", data, cluster="g")
    rates = analysis.rejection_rates(methods=["CV1", "CV1-own"], variances=variances[::-1])

    x = (data["x"] - data.groupby("g")["x"].transform("mean")).to_numpy()
    errors = random.normal(size=(100_000, len(g))) * np.sqrt(variances.to_numpy())[g]
    estimates = errors @ x / (x @ x)
    scores = np.add.reduceat((errors - np.outer(estimates, x)) * x, np.cumsum(sizes) - sizes, axis=1) / (
        x @ x
    )
    for method, k in (("CV1", 9), ("CV1-own", 2)):
        error = np.sqrt(8 / 7 * (len(g) - 1) / (len(g) - k) * (scores**2).sum(axis=1))
        assert rates[method] == pytest.approx(
            np.mean(abs(estimates) > stats.t.ppf(0.975, 7) * error), abs=0.004
        )


@pytest.mark.parametrize(
    ("variances", "message"),
    [
        ("high", "None, 'stress' or a Series"),
        (pd.Series(1.0, [1, 2]), "no value for sid 3"),
        (pd.Series(-1.0, range(60)), "positive numbers"),
        (pd.Series("1", range(60)), "positive numbers"),
        (pd.Series(1.0, [1, 1]), "twice"),
    ],
)
def test_bad_variances_are_refused(variances, message):
    with pytest.raises(sr.SummclustError, match=message):
        castle().rejection_rates(variances=variances)


def test_two_treated_states_get_the_adjusted_test_and_both_checks():
    analysis = CASES["two_treated"]()
    assert analysis.recommendation().test == "CV3-adj" and analysis.needs_bootstrap()
    text = words(sr.Report(analysis, sections="verdict"))
    assert "law is not significant at 5%" in text and "(CV3-adj) test: P = 0.099" in text
    assert "little power" in text and "gives P = 0.038" in text
    assert "0.0260" not in text  # CV3-adj's own rescaled error.
    limits = sr.Thresholds(randomization_df=1)
    assert "randomization" not in analysis.recommendation(thresholds=limits).text


def test_few_degrees_of_freedom_call_for_the_bootstrap_though_cv1_agrees():
    analysis = CASES["own_cv1"]()
    assert not codes(analysis) & {"cv3_gap", "conclusion_changes"}
    assert analysis.needs_bootstrap() and not analysis.needs_bootstrap(
        thresholds=sr.Thresholds(bootstrap_df=6)
    )


@pytest.mark.parametrize("fitted", [True, False])
def test_the_user_s_own_cv1_is_the_one_judged(fitted):
    analysis = CASES["own_cv1"]()
    if fitted:
        pyfixest = pytest.importorskip("pyfixest")
        analysis = sr.summclust(
            pyfixest.feols("frate ~ beertax | state + year", fatalities(), vcov={"CRV1": "state"})
        )
    own = analysis.inference(methods="CV1-own").iloc[0]
    assert own[["std_error", "p_value"]].to_dict() == pytest.approx(REFERENCE["own_cv1"]["pyfixest"])
    assert list(analysis.inference().index) == ["CV1", "CV3", "CV3J"]
    assert "conclusion_changes" in codes(analysis, level=0.9)
    whose = "your" if fitted else "the usual"
    assert analysis.recommendation(level=0.9).conclusion == (
        f"beertax is not significant at 10%, although {whose} standard error says that it is."
    )


def test_a_fit_that_uses_the_normal_distribution_is_judged_by_it():
    data = fatalities()
    model = pytest.importorskip("statsmodels.formula.api").ols("frate ~ beertax", data)
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": pd.factorize(data["state"])[0]})
    report = sr.Report(sr.summclust(fit, data, cluster="state"))
    assert report.table("inference").frame.loc["CV1-own", "p_value"] == pytest.approx(fit.pvalues["beertax"])
    assert " normal " in report.to_text()


def test_the_own_row_appears_only_when_it_differs():
    for analysis, shown in (
        (castle(), True),
        (castle(nested_dof=False), False),
        (castle("l_homicide ~ post"), False),
    ):
        assert ("CV1-own" in sr.Report(analysis).table("inference").frame.index) == shown


def test_the_recommended_test_s_own_over_rejection_is_a_warning():
    analysis = castle(weights="popwt")  # Its stress rate is 5.6%.
    assert "recommended_over_rejects" not in codes(analysis)
    assert "recommended_over_rejects" in codes(analysis, thresholds=sr.Thresholds(over_rejection=1.1))


def test_one_treated_cluster_gets_the_randomization_test():
    data = sr.datasets.load("organ_donations")
    analysis = sr.summclust(data=data, **sr.datasets.example("organ_donations"))
    assert (analysis.recommendation().test, analysis.recommendation().methods) == ("randomization", ())
    assert "any cluster could have been treated, gives P = 0.185" in words(sr.Report(analysis))
    assert "small_treated_clusters" not in codes(analysis)
    small = analysis.update(data=data.assign(w=np.where(data["State"] == "California", 1, 5)), weights="w")
    assert "small_treated_clusters" in codes(small)
    noisy = data.assign(treated=data["treated"] * np.arange(len(data)))
    assert analysis.update(data=noisy, model="Rate ~ treated").recommendation().test is None


def test_an_all_clear_states_its_assumption_and_a_coarser_level_can_overturn_it():
    analysis = regional_law()
    assert "assuming that the state clusters are independent" in analysis.recommendation().text
    assert "assuming independent clusters" in str(analysis)
    report = sr.Report(analysis, other_clusters="region")
    (result,) = report.results["models"][0]["coefficients"]
    assert result["verdict"] == "warning" and "All clear" not in words(report)
    assert result["recommendation"]["conclusion"].startswith(
        "Clustering by state is too fine: by region, law is"
    )
    coarse = analysis.update(cluster="region")
    assert report.table("clustering").frame.loc["region", "p_value"] == pytest.approx(
        coarse.inference(methods="CV3-adj")["p_value"].iloc[0]
    )
    assert "clustering_too_fine" not in codes(coarse, clustering=[coarse.clustering_test("state")])


def test_where_a_method_does_not_apply_the_report_says_why():
    analysis = CASES["own_cv1"]()
    text = words(
        sr.Report(
            analysis.update(model="frate ~ beertax"), placebo=True, randomization=True, other_clusters="year"
        )
    )
    assert "Placebo rates are undefined here" in text and "The randomization test is undefined here" in text
    assert "Neither of state and year is nested" in text


def test_printing_survives_a_console_without_greek(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    print(castle(), sr.Report(castle(), title="Łódź"), flush=True)
    printed = stream.buffer.getvalue().decode("cp1252")
    assert printed.count("rho is undefined") >= 2 and "\\u0141ód\\u017a" in printed
