"""Event studies, contrasts and joint tests."""

import pytest

import summclust_report as sr
from summclust_report.analysis import build
from summclust_report.report.render import html
from tests.widget.screen import ask, blocks, frame, text, view


@pytest.fixture
def study(castle):
    return sr.Explorer(
        sr.summclust("l_homicide ~ i(t, ref=-1) | sid + year", castle, cluster="sid"), draws=199
    )


@pytest.fixture
def two(panel):
    return sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm"))


def test_an_event_study_opens_on_the_whole_and_has_a_tab_for_one_period(study):
    names = [block.get("name") for block in blocks(study, "verdict")]
    assert list(filter(None, names)) == ["periods_figure", "periods", "leads"]
    assert "period −3" in text(study, "period") and "Every check" in text(study, "period")
    average, *_, leads = frame(study)["study_numbers"]
    assert average[:2] == [
        "Average effect",
        f"{study.analysis.estimates[['t::0', 't::1', 't::2']].mean():.4f}",
    ]
    p_value = study.analysis.joint_test(["t::-3", "t::-2"], draws=199).loc["WCR-S", "p_value"]
    assert leads[1:] == [f"{p_value:.3f}", "by WCR-S"]
    document, shown = study.report().document, [block["html"] for block in blocks(study)]
    assert {shown.count(html.fragment(document, [block])) for block in document.blocks()} == {1}


def test_a_period_is_chosen_by_its_place(study):
    whole = frame(study)["study_numbers"]
    assert ask(study, "period", position=4) is None
    assert (study.coef, frame(study)["period"]["name"]) == ("t::1", "1")
    assert frame(study)["numbers"][0][:2] == ["Period 1", f"{study.analysis.estimates['t::1']:.4f}"]
    assert frame(study)["study_numbers"] == whole
    assert "is the reference" in ask(study, "period", position=2)
    assert "no longer in the view" in ask(study, "period", position=6)


def test_the_badge_is_the_studys_and_not_the_periods(castle):
    last = castle["t"].mask((castle["t"] == 2) & (castle["sid"] == 10), 3)  # A period with one state in it.
    analysis = sr.summclust("l_homicide ~ i(t, ref=-1) | sid + year", castle.assign(t=last), cluster="sid")
    explorer = sr.Explorer(analysis, coef="t::3", draws=199)
    assert explorer.report().results["models"][0]["coefficients"][0]["verdict"] == "critical"
    assert frame(explorer)["severity"] == "warning"


def test_a_contrast_is_the_reparametrised_regression_and_needs_no_refit(two, panel, monkeypatch):
    expected = sr.summclust("y ~ x + s", panel.assign(s=panel["x"] + panel["z"]), cluster="firm").inference()
    monkeypatch.setattr(build, "gather", lambda *_: pytest.fail("refitted"))
    assert ask(two, "contrast", name="x - z", weights=[["x", 1], ["z", -1]]) is None
    (result,) = two.report().results["models"][0]["coefficients"]
    assert two.coef == "x - z"
    assert result["inference"]["CV3"] == pytest.approx(expected.loc["CV3"].to_dict())


def test_a_contrast_outlasts_a_refit_until_it_is_removed(two):
    ask(two, "contrast", name="gap", weights=[["x", 1], ["z", -1]])
    two.update(sample="year > 0")
    assert ask(two, "select", link="clusters", position=1) is None
    assert two.coef == "gap" and frame(two)["card"]["can_drop"]
    assert "for the contrast gap" in ask(two, "fit", values={"formula": "y ~ x"})
    assert ask(two, "contrast", name="gap") is None
    assert (two.coef, two.analysis.contrasts) == ("x", ())


def test_a_joint_test_lasts_while_the_model_has_its_coefficients(two):
    assert ask(two, "joint", heading="Both", names=["x", "z"]) is None
    assert f"HTZ {two.analysis.joint_test(['x', 'z']).loc['HTZ', 'statistic']:.3f}" in text(two, "estimates")
    two.update(formula="y ~ x + z + year")
    assert ask(two, "joint", heading="Others", names=["x", "year"]) is None
    two.update(formula="y ~ x + year")
    assert two.joint == {"Others": ("x", "year")}
    assert ask(two, "joint", heading="Others") is None
    assert two.joint is None and "Joint test" not in text(two)


@pytest.mark.parametrize(
    ("action", "message", "error"),
    [
        ("contrast", {"name": "x", "weights": [["x", 2]]}, "name of a coefficient"),
        ("contrast", {"name": "none", "weights": [["x", 0]]}, "other than zero"),
        ("joint", {"heading": "Both", "names": ["x", "w"]}, "'w'"),
        ("period", {"position": 0}, "no longer in the view"),
    ],
)
def test_a_bad_combination_changes_nothing(two, action, message, error):
    before = view(two)
    assert error in ask(two, action, **message)
    assert view(two) == before


def test_the_code_has_the_contrasts_and_joint_tests(two, panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two.graph = False
    ask(two, "contrast", name="x - z", weights=[["x", 1], ["z", -1]])
    ask(two, "joint", heading="Both", names=["x", "z"])
    exec(two.code(), names := {"data": panel})
    assert names["report"].to_text() == two.report().to_text()
