import dataclasses
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from tests.designs import EFFECTS, random_case


def example(name, **changes):
    return sr.summclust(data=sr.datasets.load(name), **sr.datasets.example(name) | changes)


def found(analysis, **keywords):
    return {finding.code: finding for finding in analysis.warnings(**keywords)}


def balanced(clusters=100, size=10, seed=0):
    rng, n = np.random.default_rng(seed), clusters * size
    return pd.DataFrame({"g": np.arange(n) // size, "x": np.resize([-1.0, 1.0], n), "y": rng.normal(size=n)})


def test_a_well_behaved_design_is_all_clear():
    analysis = example("PetersenCL")
    assert analysis.warnings() == []
    assert {check.outcome for check in analysis.checks()} == {"passed", "not applicable"}
    assert "ALL CLEAR" in str(analysis)
    assert not analysis.needs_bootstrap()
    assert list(found(example("PetersenCL", cluster="year"))) == ["low_effective_clusters"]


def test_one_treated_cluster_leads_with_the_critical_warning():
    analysis = example("organ_donations")
    first, *rest = analysis.warnings()
    assert (first.code, first.severity, first.clusters) == (
        "coefficient_not_identified",
        "critical",
        ("California",),
    )
    assert not any("Report CV3" in finding.advice for finding in rest)
    assert found(analysis)["few_treated_clusters"].clusters == ("California",)
    assert (
        found(analysis)["cv3_gap"].severity
        == found(analysis)["low_effective_clusters"].severity
        == "critical"
    )
    assert "conclusion_changes" in found(analysis)
    assert analysis.recommendation().methods == ()


def test_the_papers_example(paper):
    findings = found(paper)
    assert {code: finding.severity for code, finding in findings.items()} == {
        **dict.fromkeys(
            ["cv3_gap", "over_rejection", "low_effective_clusters", "singular_subsamples"], "warning"
        ),
        **dict.fromkeys(["high_leverage", "high_partial_leverage", "conclusion_changes"], "warning"),
        **dict.fromkeys(["uneven_partial_leverage", "rows_dropped"], "note"),
    }
    singular = findings["singular_subsamples"]
    assert singular.clusters == (4, 11)
    assert all(text in singular.message for text in ("51%", "birth_yr = 54", "grade = 2"))
    assert findings["high_partial_leverage"].clusters == (11,)
    assert found(paper, rho=0.5)["low_effective_clusters"].severity == "critical"
    assert "conclusion_changes" not in found(paper, level=0.9)


def test_cluster_effects(paper):
    findings = found(paper.update(fevar=["grade", "ind_code"]), rho=0.5)
    assert findings["singular_subsamples"].severity == findings["rho_undefined"].severity == "note"
    assert "in place of the 0.5" in findings["rho_undefined"].message
    assert "absorb_not_nested" in found(paper.update(absorb="year"))
    assert "absorb_not_nested" not in found(paper.update(absorb="ind_code"))


@pytest.mark.parametrize(
    "model", ["y ~ x | g", "y ~ x + C(g)", "y ~ x | g^x2", "y ~ x + I(g == 1) + I(g == 2)"]
)
def test_rho_is_undefined_however_the_effects_are_written(model):
    analysis = sr.summclust(model, balanced(3).assign(x2=np.arange(30) % 3), cluster="g")
    for method in (analysis.effective_clusters, analysis.rejection_rates, analysis.stored_results):
        with pytest.raises(sr.SummclustError, match=r"undefined.*fixed effect"):
            method(rho=0.5)


def test_a_regressor_that_sums_to_zero_in_every_cluster():
    analysis = sr.summclust("y ~ x", balanced(), cluster="g")
    assert analysis.effective_clusters(rho=0.9) == pytest.approx(100)
    assert "rho_undefined" in found(analysis, rho=1)
    with pytest.raises(sr.SummclustError, match="no variance"):
        analysis.effective_clusters(rho=1)


def test_twenty_equal_clusters_are_not_under_twenty():
    assert "low_effective_clusters" not in found(sr.summclust("y ~ x", balanced(20), cluster="g"))
    assert "low_effective_clusters" in found(sr.summclust("y ~ x", balanced(19), cluster="g"))


@pytest.mark.parametrize(
    ("clusters", "share", "fires"),
    [
        (200, 0.045, 0),
        (200, 0.055, 1),
        (50, 0.09, 0),
        (50, 0.11, 1),
        (10, 0.24, 0),
        (10, 0.26, 1),
        (4, 0.45, 0),
    ],
)
def test_the_leverage_rule(clusters, share, fires):
    data = balanced(clusters)
    data.loc[data["g"] == 2, "x"] *= np.sqrt(share * (clusters - 1) / (1 - share))
    findings = found(sr.summclust("y ~ x | g", data, cluster="g"))
    assert [findings[code].clusters for code in findings if code.startswith("high_")] == [(2,)] * 2 * fires


def test_an_influential_cluster():
    data = balanced(10).assign(x=lambda d: d["x"] * np.where(d["g"] == 3, 4, 1))
    data["y"] += 2 * data["x"] * (data["g"] == 3)
    assert found(sr.summclust("y ~ x", data, cluster="g"))["influential_cluster"].clusters == (3,)


@pytest.mark.parametrize(
    ("term", "clusters"), [("I(g < 7)", range(7)), ("C(g > 2)", range(3)), ("I(g < 8)", None)]
)
def test_few_treated_or_control_clusters(term, clusters):
    analysis = sr.summclust(f"y ~ {term}", balanced(30), cluster="g")
    finding = found(analysis).get("few_treated_clusters")
    assert (finding and finding.clusters) == (clusters and tuple(clusters))
    assert analysis.treated().sum() == {"I(g < 7)": 7, "C(g > 2)": 27, "I(g < 8)": 8}[term]


def test_treatment_within_every_cluster_is_not_few():
    assert "few_treated_clusters" not in found(sr.summclust("y ~ I(x > 0)", balanced(5), cluster="g"))


def test_the_recommendation_follows_the_bootstraps(paper):
    assert paper.needs_bootstrap()
    assert "Check the test with the wild cluster bootstrap" in paper.recommendation().text
    table = paper.bootstrap()  # P is 0.067 for WCR-C and 0.082 for WCR-S.
    assert paper.recommendation(bootstrap=table).methods == ("CV3", "WCR-S")
    assert (
        "The wild cluster bootstrap agrees (WCR-S: P = 0.082)" in paper.recommendation(bootstrap=table).text
    )
    assert "bootstraps_disagree" not in found(paper, bootstrap=table)
    assert "bootstraps_disagree" in found(paper, bootstrap=table, level=0.925)
    advice = paper.recommendation(bootstrap=table, level=0.925)
    assert advice.methods == ("CV3", "WCR-S", "WCR-C") and "borderline" in advice.text and not advice.holds
    assert advice.conclusion == "msp is significant at 7.5%, although the bootstrap says that it is not."


def test_a_bootstrap_of_another_hypothesis_is_refused(paper):
    for table in (paper.bootstrap(null=0.1), paper.bootstrap("union"), "auto"):
        with pytest.raises(sr.SummclustError, match="for msp, with null=0"):
            paper.recommendation(bootstrap=table)


def test_a_gap_in_the_bootstrap_interval_is_reported():
    flagged = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        g = np.r_[np.arange(9), rng.choice(9, 36, p=rng.dirichlet(np.full(9, 0.5)))]
        x, z = rng.normal(size=(2, 45)) * np.exp(2 * rng.normal(size=(2, 9)))[:, g]
        data = pd.DataFrame({"g": g, "x": x, "z": z, "y": rng.normal(size=45) + rng.normal(size=9)[g]})
        analysis = sr.summclust("y ~ x + z", data, cluster="g")
        table = analysis.bootstrap(draws=399)
        if len(table.query("p_value < 0.05 and ci_lower < 0 < ci_upper")):
            assert "bootstrap_gap" in found(analysis, bootstrap=table)
            flagged += 1
    assert flagged


def test_an_event_study_with_a_redundant_dummy_is_not_identified():
    data = balanced(30, 6).assign(t=np.arange(180) % 6).eval("relative = t - 2 - g % 3")
    analysis = sr.summclust("y ~ I(x * g) + C(relative, base=-1) | g + t", data, cluster="g")
    assert analysis.regression_table()["identified"].tolist() == [True] + [False] * 6
    with pytest.raises(sr.SummclustError, match="not identified"):
        analysis.inference("C(relative, base=-1)[T.0]")


def test_a_zero_standard_error_gets_a_word():
    analysis = sr.summclust("y ~ g", balanced(2), cluster="g")
    row = analysis.inference().loc["CV1"]
    assert row["std_error"] == 0 and np.isnan(row["p_value"])
    assert found(analysis)["zero_standard_error"].severity == "critical"
    assert "zero whatever the outcome" in analysis.rejection_rates().attrs["unavailable"]["CV1"]
    assert "nan" not in str(analysis).split()


def test_thresholds_can_be_changed(paper):
    lenient = sr.Thresholds(cv3_gap=1.5, effective_clusters=5)
    assert not {"cv3_gap", "low_effective_clusters"} & found(paper, thresholds=lenient).keys()
    assert "1.5" in next(check.rule for check in paper.checks(thresholds=lenient) if check.code == "cv3_gap")
    with pytest.raises(sr.SummclustError, match="cv3_gap"):
        sr.Thresholds(cv3_gap="high")


@pytest.mark.parametrize("seed", range(3 * len(EFFECTS)))
def test_findings_are_ordered_and_fully_worded(seed):
    analysis, _ = random_case(seed)
    findings = analysis.warnings(rho=0.2)
    order = [("critical", "warning", "note").index(finding.severity) for finding in findings]
    assert order == sorted(order)
    assert all(finding.message.endswith(".") and finding.advice[-1:] in ("", ".") for finding in findings)
    assert not re.search(r"\b(nan|inf|None)\b|[{}]", str(analysis))


def test_an_analysis_is_immutable_and_can_be_pickled():
    data = balanced()
    analysis = sr.summclust("y ~ x", data, cluster="g")
    before = analysis.clusters()
    data.loc[:, "y"] = 0.0
    table = analysis.clusters()
    table.iloc[:, 1] = 0.0
    analysis.stored_results()["leverage"][:] = 0
    for same in (analysis, analysis.update(), pickle.loads(pickle.dumps(analysis))):
        pd.testing.assert_frame_equal(same.clusters(), before)
    for name in ("coef", "n_obs", "anything"):
        with pytest.raises((dataclasses.FrozenInstanceError, AttributeError)):
            setattr(analysis, name, 1)
