"""Event studies, contrasts and joint tests in a report."""

import io
from functools import cache

import numpy as np
import pytest
from PIL import Image

import summclust_report as sr
from summclust_report.report.figures import static
from tests.report.cases import cells, example, flat, pdf_text, synthetic


@cache
def castle(term="i(binned, ref=-1)"):
    data = sr.datasets.load("castle")
    time = data["year"] - data["sid"].map(data[data["post"] > 0].groupby("sid")["year"].min())
    data = data.assign(time=time.fillna(-1).astype(int), binned=time.clip(-6, 3).fillna(-1).astype(int))
    return sr.summclust(f"l_homicide ~ {term} | sid + year", data, cluster="sid")


def study(report):
    return report.results["models"][0]["coefficients"][0]["event_study"]


def test_one_verdict_one_figure_and_one_table_stand_for_the_whole():
    analysis = castle()
    report, table = sr.Report(analysis), analysis.event_study()
    (verdict,) = (block for block in report.document.blocks() if block.kind == "verdict")
    assert verdict.headline.startswith("The average effect is not significant at 5%, and the leads are not")
    assert report.document.sections[0].blocks[1].chart == "event_study"
    frame = report.table("periods").frame
    np.testing.assert_array_equal(frame[table.columns].to_numpy(float), table.to_numpy())
    lags = table.loc[0:, "estimate"]
    assert study(report)["average"]["inference"]["CV3"]["estimate"] == pytest.approx(lags.mean())
    leads = analysis.joint_test(table.attrs["leads"])
    assert report.table("leads").frame.loc["WCR-S", "p_value"] == leads.loc["WCR-S", "p_value"]


def test_a_period_that_rests_on_one_state_is_flagged_and_gets_no_test():
    report = sr.Report(castle("i(time, ref=-1)"))
    rows = cells(report.document.tables["periods"])
    assert (
        rows["−10 †"]["p_value"] == rows["−10 †"]["std_error"] == ""
        and rows["−10 †"]["n_treated"] == "1"
        and rows["0"]["p_value"]
    )
    text = flat(report.to_text())
    assert (
        "the mean of periods 0 to 3, leaving out 4 for lack of a test" in text
        and "Bin the outer periods" in text
    )


def test_a_pre_trend_is_a_warning():
    data = sr.datasets.load("castle").eval("treated = sid < 25")
    data["y"] = data["l_homicide"] + 0.2 * data["treated"] * data["year"]
    report = sr.Report(sr.summclust("y ~ i(year, treated, ref=2005) | sid + year", data, cluster="sid"))
    verdict = report.document.sections[0].blocks[0]
    assert verdict.severity == "warning" and "the leads are jointly significant" in verdict.headline


def test_all_the_periods_make_a_report_two_pages_longer_at_most(tmp_path):
    analysis = castle()
    reports = sr.Report(example("castle")), sr.Report(analysis), sr.Report(analysis, coef=analysis.regressors)
    single, *studies = (pdf_text(report.save(tmp_path / "r.pdf")).count("\f") for report in reports)
    assert max(studies) <= single + 2
    assert len(reports[2].results["models"][0]["coefficients"]) == 9


def test_the_appendix_has_the_average_the_leads_and_the_figure():
    document = sr.Report(castle(), style="appendix").document
    assert {"Average effect", "Joint P value, leads (WCR-S)"} <= set(cells(document.tables["results"]))
    assert [figure.chart for figure in document.figures.values()] == ["event_study"]


def test_a_contrast_and_a_joint_test_reach_the_report_and_verify(tmp_path):
    analysis = synthetic(14, 3).with_contrasts({"gap": {"x0": 1, "x1": -2}})
    report = sr.Report(analysis, coef="gap", joint={"Controls": ["x1", "x2"]}, draws=999, graph=False)
    assert "Contrast x0 - 2 x x1" in flat(report.to_text()).replace("×", "x")
    expected = analysis.joint_test(["x1", "x2"], draws=999)["p_value"]
    assert report.table("joint").frame["p_value"].to_dict() == expected.to_dict()
    assert sr.verify(report.save(tmp_path / "p.zip", include_data=True)).ok
    with pytest.raises(sr.SummclustError, match="Did you mean 'x2'"):
        sr.Report(analysis, joint={"Controls": ["x1", "x22"]})


def test_the_usual_joint_test_is_the_one_that_a_fit_gives():
    analysis = castle()
    leads = analysis.event_study().attrs["leads"]
    smaller = analysis.update(nested_dof=False).joint_test(leads, methods="CV1")["p_value"].iloc[0]
    assert study(sr.Report(analysis))["leads"]["methods"]["CV1-own"]["p_value"] == pytest.approx(smaller)


def test_the_card_is_small_and_has_the_same_pixels():
    report = sr.Report(castle())
    assert len(castle()._repr_html_()) < 150_000
    figure = report.document.sections[0].blocks[1]
    large, small = (Image.open(io.BytesIO(draw(figure))) for draw in (static.png, static.small_png))
    assert np.array_equal(large, small)


def test_an_appendix_shares_the_bootstrap_of_the_average_effect():
    plain = castle()
    report = sr.Report([plain, plain.update(weights="popwt")], style="appendix")
    average = plain.with_contrasts({"average": {f"binned::{t}": 0.25 for t in range(4)}})
    assert not average.needs_bootstrap("average")
    expected = average.bootstrap("average")["p_value"]["WCR-S"]
    assert report.table("results").frame.loc["p_value_WCR-S"].iloc[0] == pytest.approx(expected)
