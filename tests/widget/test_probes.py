"""The buttons for the slow parts of a report, and the test of the clustering."""

import pytest

import summclust_report as sr
from summclust_report import progress
from summclust_report.widget import probes
from tests.widget.screen import ask, frame, run, text


@pytest.fixture
def laws(castle):
    return sr.Explorer(sr.summclust("l_homicide ~ post | sid + year", castle, cluster="sid"), draws=199)


def test_the_headline_is_the_jackknife_with_the_adjusted_test_beside_the_users_own(laws):
    tests = laws.analysis.inference(methods=["CV3", "CV3-adj", "CV1-own"])
    _, jackknife, usual, *_ = frame(laws)["numbers"]
    errors, p_values = tests["std_error"], tests["p_value"]
    assert jackknife[1:] == [f"{errors['CV3']:.4f}", f"P =\u00a0{p_values['CV3-adj']:.3f}, CV3-adj"]
    assert usual[1:] == [f"{errors['CV1-own']:.4f}", f"P =\u00a0{p_values['CV1-own']:.3f}"]
    ask(laws, "select", link="clusters", position=0)
    assert f"{errors['CV1-own']:.5f}" in frame(laws)["card"]["html"]


def test_where_rho_is_undefined_reassigning_the_treatment_is_offered(laws):
    assert frame(laws)["no_rho"]
    assert [found["name"] for found in frame(laws)["runs"] if found["prominent"]] == [
        "randomization",
        "placebo",
    ]
    assert ask(laws, "set", values={"randomization": True, "placebo": True}) is None
    assert f"{laws.analysis.randomization_test(draws=199)['p_value']:.4f}" in text(laws, "estimates")
    assert f"{laws.analysis.placebo_rates()['CV3']:.1%} ±" in text(laws, "size")
    assert run(laws, "randomization")["ran"] and run(laws, "placebo")["ran"]
    assert ask(laws, "set", values={"placebo": False}) is None
    assert "Placebos" not in text(laws, "size")


def test_a_regressor_that_is_no_treatment_has_no_buttons_for_them(panel):
    explorer = sr.Explorer(sr.summclust("y ~ x", panel, cluster="firm"))
    assert run(explorer, "randomization")["why_not"] and run(explorer, "placebo")["why_not"]


def test_a_long_run_reports_its_progress(laws, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    sent = []
    laws.send = sent.append
    assert ask(laws, "set", values={"placebo": True}) is None
    assert {message["request"] for message in sent} == {"test"}
    assert sent[0]["progress"].endswith(": 0%") and sent[-1]["progress"] == ""


def test_the_columns_that_nest_with_the_clusters_are_offered(laws):
    assert ["region", "region (9, coarser)"] in frame(laws)["clusterings"]["columns"]
    assert "year" not in dict(frame(laws)["clusterings"]["columns"])
    assert ask(laws, "set", values={"other_clusters": ["region"]}) is None
    assert f"{laws.analysis.clustering_test('region', draws=199)['p_value']:.3f}" in text(laws, "estimates")
    laws.update(cluster="year")
    assert laws.other_clusters is None


def test_large_data_are_searched_for_those_columns_on_request(castle, monkeypatch):
    monkeypatch.setattr(probes, "_MOST_CELLS", 100)
    explorer = sr.Explorer(sr.summclust("l_homicide ~ post", castle, cluster="sid"))
    assert frame(explorer)["clusterings"] == {"columns": None, "why_not": None}
    assert ask(explorer, "search") is None
    assert "region" in dict(frame(explorer)["clusterings"]["columns"])
