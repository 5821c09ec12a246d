"""What the report says, whatever the format."""

import dataclasses
import re

import numpy as np
import pytest

import summclust_report as sr
from summclust_report.analysis.numbers import UNDEFINED
from tests.report.cases import CASES, case, cells, example, flat, frame, named, synthetic


def test_the_tables_print_the_paper_s_numbers():
    tables = case("nlswork").document.tables
    tests = cells(tables["inference"])
    printed = [tests["CV3"][key] for key in ("estimate", "std_error", "t", "p_value", "ci_lower", "ci_upper")]
    assert printed == ["−0.026940", "0.011150", "−2.4161", "0.0342", "−0.051481", "−0.002399"]
    assert (tests["CV1"]["std_error"], tests["CV3-kept"]["std_error"]) == ("0.008248", "0.006701")
    assert {"CV2", "CV2-BM", "CV3J", "CV3-adj", "CV3J-kept", "WCR-C", "WCR-S"} < set(tests)
    largest = cells(tables["variability"])["Maximum"]
    assert [largest[key] for key in ("n_obs", "leverage", "omit_one_estimate")] == [
        "5,736.00",
        "17.008305",
        "−0.019198",
    ]
    assert cells(tables["effective_clusters"])["ind_code"]["gstar_0"] == "5.495"
    assert cells(tables["alternative_means"])["Harmonic mean"]["leverage"] == "0.608440"


def test_it_opens_with_the_answer_then_the_intervals_then_the_warnings():
    analysis, document = example("nlswork"), case("nlswork").document
    verdict, figure, *notices = document.sections[0].blocks
    found = analysis.assess(rho=0.5, bootstrap=analysis.bootstrap())
    assert (
        verdict.headline == "msp is not significant at 5%, although the usual standard error says that it is"
    )
    assert flat(document.words(verdict.paragraphs[0])) == found.recommendation.text
    assert [row["name"] for row in figure.data["points"]] == [
        "Usual (CV1)",
        "Recommended (CV3-adj)",
        "Bootstrap (WCR-S)",
    ]
    assert [flat(document.words(n.message)) for n in notices] == [
        f.message for f in found.findings if f.advice
    ]


@pytest.mark.parametrize("name", ["nlswork", "organ_donations", "two-way", "G=3"])
def test_advice_is_said_once_and_every_finding_somewhere(name):
    report = case(name)
    advice = [block.advice for block in report.document.blocks() if block.kind == "notice" and block.advice]
    assert len(set(advice)) == len(advice)
    text = flat(report.to_text()).replace("-", "−")
    for finding in report.results["models"][0]["coefficients"][0]["findings"]:
        assert finding["message"].replace("-", "−")[:40] in text


def test_notes_that_ask_for_nothing_are_among_the_methods():
    verdict, methods = (
        sr.Report(example("castle"), sections=name).to_text() for name in ("verdict", "methods")
    )
    assert "ρ is undefined" in methods and "NOTE" not in verdict


def test_every_check_is_listed_with_its_threshold_origin_and_result():
    rows = cells(case("G=500").document.tables["checks"])
    checks = example("PetersenCL").checks()
    assert [(r["title"], r["rule"], r["origin"], r["value"], r["outcome"]) for r in rows.values()] == [
        (c.title, c.rule, c.origin, c.value, c.outcome) for c in checks
    ]
    assert (
        "All clear: no check gives cause for doubt, assuming that the firm clusters are independent"
        in flat(case("G=500").to_text())
    )


def test_one_treated_cluster_leads_with_the_critical_warning_and_claims_no_standard_error():
    document = case("organ_donations").document
    verdict, notice = document.sections[0].blocks[:2]
    assert (verdict.severity, notice.severity, notice.title) == (
        "critical",
        "critical",
        "Coefficient not identified",
    )
    assert verdict.headline.startswith("treated is not significant at 5% by randomization")
    (paragraph,) = next(s for s in document.sections if s.topic == "summary").blocks
    assert "no cluster-robust standard error is valid" in document.words(paragraph.text)
    assert "Undefined here: CV3-adj. Some subsample" in document.words(document.tables["inference"].notes)
    assert cells(document.tables["clusters"])["California"]["subsample"] == "not identified"


def test_an_undefined_rho_gives_a_note():
    report = case("organ_donations")
    assert cells(report.document.tables["effective_clusters"])["State"]["gstar_0.3"] == UNDEFINED
    assert "size_curve" not in report.document.figures
    assert "in place of the 0.3 asked for" in flat(report.to_text())


def test_rho_of_one_for_a_regressor_that_varies_only_within_clusters():
    data = frame(9).assign(x0=lambda d: d["x0"] - d.groupby("g")["x0"].transform("mean"))
    report = sr.Report(sr.summclust("y ~ x0", data, cluster="g"), rho=1)
    size = report.to_dict()["models"][0]["coefficients"][0]["true_size"]
    assert size["rho"] == 0
    assert 0 < max(size["curve"]["rho"]) < 1
    assert "The chosen ρ is not shown: x0 varies only within clusters" in flat(report.to_text())


def test_by_default_it_gives_both_ends_of_rho_and_warns_of_the_curve():
    report = sr.Report(example("nlswork"))
    assert list(cells(report.document.tables["effective_clusters"])["ind_code"])[2:] == ["gstar_0", "gstar_1"]
    worst = example("nlswork").rejection_rates(rho=1)["CV1"]
    assert f"could take CV1 to {worst:.0%}" in flat(report.to_text())


@pytest.mark.parametrize("name", CASES)
def test_nothing_undefined_goes_without_a_word(name):
    document = case(name).document
    assert not re.search(r"\b(nan|NaN|None\b(?! of)|inf)\b|e-1[3-9]", case(name).to_text())
    for table in document.tables.values():
        if any(UNDEFINED in column.cells for column in table.columns):
            assert "undefined" in document.words(table.notes).lower(), table.name


@pytest.mark.parametrize("name", CASES)
def test_names_are_unique_and_safe_and_every_figure_is_described(name):
    document = case(name).document
    names = [block.name for block in document.blocks() if block.kind in ("table", "figure")]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch("[a-z0-9_]+", name) for name in names)
    assert all(figure.notes and figure.descriptions for figure in document.figures.values())


@pytest.mark.parametrize(
    ("name", "bootstrap", "expected"),
    [("nlswork", "auto", True), ("nlswork", False, False), ("castle", "auto", False), ("castle", True, True)],
)
def test_the_bootstrap_runs_when_asked_or_when_cv1_and_cv3_disagree(name, bootstrap, expected):
    report = sr.Report(example(name), bootstrap=bootstrap, draws=999)
    assert ("WCR-S" in cells(report.document.tables["inference"])) == expected
    assert ("CameronGelbachMiller2008" in report.document.sections[-1].blocks[-1].source) == expected


def test_draws_seed_and_weights_reach_the_bootstrap():
    analysis = example("castle")
    report = sr.Report(analysis, bootstrap=True, draws=499, seed=3, bootstrap_weights="Webb", level=0.9)
    expected = analysis.bootstrap(draws=499, seed=3, weights="webb", level=0.9)
    assert report.to_dict()["models"][0]["coefficients"][0]["bootstrap"]["methods"] == expected.to_dict(
        "index"
    )
    assert "499 draws of Webb weights and seed 3" in flat(report.to_text())


def test_a_rejected_zero_inside_a_bootstrap_interval_is_explained():
    row = case("G=3").analysis.bootstrap().loc["WCR-S"]
    assert row["p_value"] < 0.05 and row["ci_lower"] < 0 < row["ci_upper"]
    assert "Zero is rejected by WCR-S yet lies inside the interval" in flat(case("G=3").to_text())
    assert "Zero is rejected" not in flat(case("nlswork").to_text())


def test_too_few_draws_are_explained():
    assert "too few draws" in flat(sr.Report(example("castle"), bootstrap=True, draws=5).to_text())


def test_an_unbounded_interval_is_called_so(monkeypatch):
    analysis = synthetic(6)
    table = analysis.bootstrap(draws=99).assign(ci_lower=-np.inf)
    table.attrs = analysis.bootstrap(draws=99).attrs
    monkeypatch.setattr(sr.Analysis, "bootstrap", lambda *_, **__: table)
    report = sr.Report(analysis, bootstrap=True)
    assert cells(report.document.tables["inference"])["WCR-C"]["ci_lower"] == "unbounded"
    assert report.document.tables["inference"].records()[-2][-2] == -np.inf
    assert b'"ci_lower": "-inf"' in report.files("r.json")["r.json"]


@pytest.mark.parametrize(
    ("switch", "gone"),
    [
        ("addmeans", {"alternative_means"}),
        ("gstar", {"effective_clusters"}),
        ("table", {"clusters"}),
        ("regtable", {"regression"}),
        ("graph", {"intervals", "panels", "influence", "size_curve"}),
        ("true_size", {"true_size", "size_curve"}),
    ],
)
def test_each_switch_removes_its_own_part(switch, gone):
    off = sr.Report(example("nlswork"), rho=0.5, **{switch: False})
    assert set(case("nlswork").document.numbers) - set(off.document.numbers) == gone
    assert "Verdict" in off.to_text()


def test_jackknife_and_methods_choose_the_rows():
    assert "CV3J" not in sr.Report(example("nlswork"), jackknife=False).to_text()
    report = sr.Report(example("nlswork"), methods=["CV3J", "CV2"])
    assert list(cells(report.document.tables["inference"])) == [
        "CV1",
        "CV2",
        "CV3",
        "CV3J",
        "CV3-adj",
        "WCR-C",
        "WCR-S",
        "Recommended",
    ]


def test_title_labels_digits_level_and_credit():
    labels = {"msp": "Married", "ind_code": "Industry", "ln_wage": "log wage"}
    report = sr.Report(example("nlswork"), title="Appendix B", labels=labels, digits=2, level=0.9)
    text = flat(report.to_text())
    assert text.startswith("Appendix B Married in a regression of log wage, clustered by Industry")
    assert cells(report.document.tables["inference"])["CV1"]["std_error"] == "0.0082"
    assert "Lower 90%" in text
    assert "How often 10% tests of Married reject" in text
    assert sr.datasets.credit("nlswork") in text


def test_two_way_gives_all_three_dimensions_and_says_which_term_won():
    report = case("two-way")
    assert {f"d{n}_variability" for n in (1, 2, 3)} < set(report.document.tables)
    terms = report.analysis.variance_terms()
    assert [row[-1] for row in report.document.tables["variance_terms"].records()[1:]] == terms[
        "chosen"
    ].tolist()
    assert "true_size" not in report.document.tables
    assert "two-way jackknife (CV3)" in flat(report.to_text())


def test_several_models_start_side_by_side():
    report = case("several")
    verdict, first, second = report.document.sections[0].blocks
    assert len(verdict.paragraphs) == 7
    assert [column.header for column in first.columns[1:]] == ["Pooled", "R&D effects", "Two-way"]
    for table, coef in ((first, "x0"), (second, "x1")):
        errors = next(row[1:] for row in table.records() if row[0] == "std_error_CV3")
        assert errors == [analysis.inference(coef).loc["CV3", "std_error"] for analysis in report.analyses]
    assert [name for name in report.document.tables if "regression" in name] == [
        f"m{n}_regression" for n in (1, 2, 3)
    ]
    with pytest.raises(sr.SummclustError, match="has 3 analyses"):
        _ = report.analysis


def test_many_coefficients_are_split_over_tables_and_a_model_may_lack_one():
    analysis = synthetic(12, 7)
    tables = sr.Report(analysis, coef=analysis.regressors, true_size=False).document.sections[0].blocks[2:]
    assert [c.header for table in tables for c in table.columns[1:]] == list(analysis.regressors)
    assert len(tables) == 2
    both = sr.Report([analysis.update(model="y ~ x0"), analysis], coef=["x0", "x1"]).to_dict()["models"]
    assert [[c["name"] for c in model["coefficients"]] for model in both] == [["x0"], ["x0", "x1"]]


def test_the_document_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        case("G=3").document.title = "other"


def test_text_fits_a_terminal_and_cannot_steer_it():
    assert max(map(len, case("nlswork").to_text().splitlines())) <= 100
    assert "e-10" in str(case("1e-9"))
    text = sr.Report(named(["a\x1b[31m", "b\nc", "d"])).to_text()
    assert "\x1b" not in text
    assert "a[U+001B][31m" in text


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rho": 1.5}, "rho .* not 1.5"),
        ({"rho": float("nan")}, "rho must be a finite number"),
        ({"level": 95}, "level must lie between 0 and 1"),
        ({"digits": 0}, "digits must be a whole number from 1 to 8"),
        ({"coef": "unoin"}, "Did you mean 'union'"),
        ({"coef": []}, "a name or a list of names"),
        ({"coef": ["msp", "msp"]}, "twice"),
        ({"labels": {"mps": "Married"}}, "Did you mean 'msp'"),
        ({"labels": ["Married"]}, "a dict from names"),
        ({"names": ["a", "b"]}, "one for each"),
        ({"bootstrap": "yes"}, "'auto', True or False"),
        ({"graph": "no"}, "graph='no' is not valid"),
        ({"draws": 0}, "draws must be"),
        ({"seed": -1}, "seed must be"),
        ({"bootstrap_weights": "mammen"}, "'rademacher', 'webb'"),
        ({"methods": "CV4"}, "No method named 'CV4'"),
        ({"methods": "WCR-S"}, "pass bootstrap=True"),
        ({"thresholds": {"cv3gap": 2}}, "Did you mean 'cv3_gap'"),
        ({"prefix": "../x"}, "prefix='../x' is not valid"),
        ({"style": "short"}, "'full' or 'appendix'"),
        ({"sections": "verdct"}, "Did you mean 'verdict'"),
        ({"other_clusters": "occ"}, "No column named 'occ'"),
        ({"placebos": True}, "Did you mean 'placebo'"),
        ({"title": 3}, "title=3 is not valid"),
        ({"templates": "no such folder"}, "is not a folder"),
    ],
)
def test_bad_options_are_refused_at_once(keywords, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.Report(example("nlswork"), **keywords)


@pytest.mark.parametrize("given", [[], {}, "y ~ x", None])
def test_it_needs_an_analysis(given):
    with pytest.raises(sr.SummclustError, match="Pass the result of summclust"):
        sr.Report(given)
