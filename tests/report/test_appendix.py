"""The appendix style, the length of a report, and taking parts of it."""

import re
from functools import cache

import pandas as pd
import pytest

import summclust_report as sr
from tests.report.cases import CASES, case, cells, example, flat, pdf_text, synthetic


@cache
def specifications():
    base = example("castle")
    data = sr.datasets.load("castle")
    few = data.assign(post=1 * (data["sid"].isin([2, 5]) & (data["year"] >= 2006)))
    return {
        "Baseline": base,
        "Weighted": base.update(weights="popwt"),
        "From 2003": base.update(sample="year >= 2003"),
        "No years": base.update(model="l_homicide ~ post | sid"),
        "Two treated": base.update(data=few),
        "Two-way": base.update(cluster=["sid", "year"]),
    }


def pages(report, path):
    return pdf_text(report.save(path)).count("\f")


def test_six_specifications_take_two_pages(tmp_path):
    assert pages(sr.Report(specifications(), style="appendix"), tmp_path / "a.pdf") <= 2


def test_four_specifications_take_sixteen_pages_and_share_two_tables(tmp_path):
    report = sr.Report(dict(list(specifications().items())[:4]))
    assert [
        name
        for name in report.document.tables
        if name.endswith(("checks", "_clusters")) and "effective" not in name
    ] == ["checks"]
    shared, analysis = report.table("clusters").frame, specifications()["Weighted"]
    assert shared["m2_c1_partial_leverage"].tolist() == analysis.clusters()["partial_leverage"].tolist()
    assert pages(report, tmp_path / "full.pdf") <= 16


def test_among_several_models_the_dummies_are_kept_but_not_printed():
    report = sr.Report([example("nlswork"), example("castle")], bootstrap=False, true_size=False)
    assert list(cells(report.document.tables["m1_regression"])) == ["msp", "union", "race"]
    assert list(report.table("m1_regression").frame.index) == list(example("nlswork").coefficients)


def test_a_bootstrap_that_disagrees_is_mentioned():
    text = flat(sr.Report(specifications(), style="appendix").to_text())
    assert "The bootstrap disagrees with the jackknife in column (2)" in text


def test_every_column_gets_the_bootstrap_that_one_calls_for(tmp_path):
    models = {name: specifications()[name] for name in ("Baseline", "Weighted", "Two-way")}
    assert not models["Baseline"].needs_bootstrap()
    report = sr.Report(models, style="appendix")
    plain, weighted, two_way = report.table("results").frame.loc["p_value_WCR-S"]
    assert [plain, weighted] == [models[name].bootstrap()["p_value"]["WCR-S"] for name in list(models)[:2]]
    assert pd.isna(two_way)
    assert sr.verify(report.save(tmp_path / "packet.zip", include_data=True)).ok
    assert "p_value_WCR-S" not in sr.Report(models["Baseline"], style="appendix").table("results").frame.index


def test_agreement_under_a_critical_finding_is_no_all_clear():
    assert case("two-way").document.sections[0].blocks[0].headline.endswith("but that conclusion is fragile")


def test_the_table_is_set_as_journals_set_it():
    table = sr.Report(specifications(), style="appendix").document.tables["results"]
    column = {heading: row["m2_c1"] for heading, row in cells(table).items()}
    assert (column["post"], column[""], column["P value, CV3-adj"]) == ("0.0755", "(0.0373)", "0.051")
    assert [cells(table)["year effects"][key] for key in ("m1_c1", "m4_c1")] == ["Yes", "No"]
    assert (column["Observations"], column["Effective clusters, G*"]) == ("550", "19.2")


@pytest.mark.parametrize("name", CASES)
def test_it_never_talks_to_the_author(name):
    options = case(name).options.to_dict() | {"style": "appendix"}
    report = sr.Report(list(case(name).analyses), **options)
    assert not re.search(
        r"\b(Report|[Yy]ours?|Check the|Recommended|nan|None|undefined)\b|=True", report.to_text()
    )
    assert len(report.document.tables) == 1 and len(report.document.figures) <= 1


def test_every_work_that_is_cited_is_listed_and_no_other():
    for style in ("appendix", "full"):
        text, references = flat(sr.Report(specifications(), style=style).to_text()).rsplit("References", 1)
        years = set(re.findall(r"\((\d{4}[a-c]?)\)\.", references))
        assert years == set(re.findall(r"\b(?:19|20)\d\d[a-c]?(?=\)|, 2023)", text)) - {"2013", "2003"}


def test_caveats_name_their_columns():
    text = flat(sr.Report(specifications(), style="appendix").to_text())
    assert "Few treated or control clusters in columns (5) and (6). With so few" in text


def test_sections_choose_the_parts():
    report = sr.Report(example("nlswork"), sections=["clusters", "verdict"])
    assert [section.name for section in report.document.sections] == ["verdict", "clusters"]
    for topic in dict.fromkeys(section.topic for section in case("several").document.sections):
        alone = sr.Report(list(case("several").analyses), sections=topic, bootstrap=False)
        assert {section.topic for section in alone.document.sections} == {topic} and alone.to_html()


def test_one_table_comes_as_a_frame_and_as_latex():
    analysis = synthetic(12)
    frame, latex = sr.Report(analysis, style="appendix").table("clusters")
    assert frame["leverage"].tolist() == analysis.clusters()["leverage"].tolist()
    assert "Cluster-by-cluster results" in latex and "Estimates and tests" not in latex
    with pytest.raises(sr.SummclustError, match="Did you mean 'inference'"):
        sr.Report(analysis).table("inferences")


def test_a_bare_analysis_shows_a_small_card():
    card = example("nlswork")._repr_html_()
    assert "msp is not significant at 5%" in card and "<table" not in card and len(card.encode()) < 100_000


@pytest.mark.parametrize("ending", ["docx", "md"])
def test_word_and_markdown_are_saved(ending, tmp_path):
    path = sr.Report(example("castle"), style="appendix").save(tmp_path / f"a.{ending}")
    assert path.stat().st_size and (ending == "docx" or list(tmp_path.glob("*.png")))
