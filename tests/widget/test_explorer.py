import dataclasses
import re

import ipywidgets
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import summclust_report as sr
from summclust_report.analysis import build
from summclust_report.report.options import OPTIONS
from summclust_report.report.render import html
from tests.widget.screen import ask, blocks, frame, run, text, view, words

SWITCHES = {
    "jackknife": "CV3J-kept −0.026940",
    "addmeans": "Harmonic mean",
    "gstar": "Effective number of clusters for msp",
    "table": "Cluster-by-cluster results",
    "regtable": "Regression of ln_wage with",
    "graph": "Omit-one estimates for msp",
}


def test_it_opens_on_the_papers_numbers(explorer):
    assert isinstance(explorer, ipywidgets.DOMWidget)
    assert (explorer.coef, explorer.rho, explorer.level, explorer.bootstrap) == ("msp", 0, 0.95, False)
    assert "CV1 −0.026940 0.008248 −3.2663" in text(explorer, "estimates")
    assert "CV3 −0.026940 0.011150 −2.4161" in text(explorer, "estimates")
    assert [value for _, value, _ in frame(explorer)["numbers"]][:4] == [
        "−0.0269",
        "0.0112",
        "0.00825",
        "5.5",
    ]


@pytest.mark.parametrize("cluster", ["firm", ["firm", "year"]])
def test_it_shows_every_block_of_the_report_once(panel, cluster):
    analysis = sr.summclust("y ~ x + z", panel, cluster=cluster)
    explorer = sr.Explorer(analysis)
    explorer.table = False  # This renumbers tables that are otherwise unchanged.
    explorer.coef, explorer.rho, explorer.level = "z", 0.25, 0.9
    report = sr.Report(analysis, coef="z", rho=0.25, level=0.9, table=False, bootstrap=False)
    assert explorer.report().to_dict() == report.to_dict()
    shown = [block["html"] for block in blocks(explorer)]
    expected = [html.fragment(report.document, [block]) for block in report.document.blocks()]
    assert [shown.count(block) for block in expected] == [1] * len(expected)
    assert len(shown) == len(expected) + 1  # The true size in a sentence, or why there is none.
    drawn = [block["data"] for block in blocks(explorer, "verdict", "size", "clusters") if "data" in block]
    assert drawn == [figure.data for figure in report.document.figures.values()]


@pytest.mark.parametrize("switch", SWITCHES)
def test_a_switch_removes_its_part(explorer, switch):
    setattr(explorer, switch, False)
    assert [name for name, mark in SWITCHES.items() if mark not in text(explorer)] == [switch]
    assert getattr(explorer.report().options, switch) is False


def test_no_setting_reads_the_data_again(explorer, monkeypatch):
    monkeypatch.setattr(build, "gather", lambda *_: pytest.fail("refitted"))
    for name, value in {"coef": "union", "rho": 0.4, "level": 0.99, "bootstrap": True}.items():
        setattr(explorer, name, value)
    for switch in SWITCHES:
        setattr(explorer, switch, False)
    assert "Estimates and tests for union" in text(explorer)


def test_the_slider_moves_along_the_size_curve(explorer, paper):
    assert ask(explorer, "set", values={"rho": 0.27}) is None
    rates = paper.rejection_rates(rho=0.27)
    sentence, figure = blocks(explorer, "size")[:2]
    assert f"the usual test rejects a true null {rates['CV1']:.0%} to" in words(sentence["html"])
    largest = max(figure["data"]["points"], key=lambda point: (point["area"], point["rate"]))
    assert (largest["rho"], largest["rate"]) == (0.27, pytest.approx(rates["CV1"]))
    assert frame(explorer)["numbers"][3][:2] == [
        "Effective, G*(0.27)",
        f"{paper.effective_clusters(rho=0.27):.1f}",
    ]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("rho", 1.5, r"must lie in \[0, 1\]"),
        ("level", 95, "between 0 and 1"),
        ("coef", "unoin", "Did you mean 'union'"),
        ("coef", ["msp", "union"], "one coefficient"),
        ("table", "no", "True or False"),
        ("analysis", "wages.dta", "result of summclust"),
    ],
)
def test_a_bad_value_from_code_raises_and_changes_nothing(explorer, name, value, message):
    before, old = view(explorer), getattr(explorer, name)
    with pytest.raises(sr.SummclustError, match=message):
        setattr(explorer, name, value)
    assert (view(explorer), getattr(explorer, name)) == (before, old)


@pytest.mark.parametrize(
    ("action", "values", "message"),
    [
        ("set", {"level": 0.9, "rho": -1}, "rho"),
        ("fit", {"sample": "agee > 30"}, "Did you mean 'age'"),
        ("fit", {"sample": "ind_code == 4"}, "only one ind_code cluster"),
        ("fit", {"sample": "msp == 1"}, "msp cannot be estimated"),
        ("fit", {"cluster": ["year", "year"]}, "two different variables"),
        ("fit", {"data": "other.csv"}, "No control named 'data'"),
    ],
)
def test_an_error_is_shown_and_the_last_good_view_stays(explorer, paper, action, values, message):
    before = view(explorer)
    assert message in ask(explorer, action, values=values)
    assert view(explorer) == before and explorer.analysis is paper
    assert ask(explorer, "set", values={"rho": 0.1}) is None


def test_an_unexpected_error_is_shown_too(explorer, monkeypatch):
    def fail(*_):
        raise MemoryError("no room")

    monkeypatch.setattr(build, "gather", fail)
    assert "MemoryError('no room')" in ask(explorer, "fit", values={"sample": ""})


def test_traits_can_be_observed_and_linked(explorer):
    slider, seen = ipywidgets.FloatSlider(max=1), []
    ipywidgets.link((explorer, "rho"), (slider, "value"))
    explorer.observe(lambda change: seen.append((change.name, change.new)), ["coef", "rho"])
    slider.value = 0.5
    assert frame(explorer)["settings"]["rho"] == 0.5
    ask(explorer, "set", values={"rho": 0.2, "coef": "race"})
    with explorer.hold_trait_notifications():
        explorer.coef, explorer.table = "union", np.False_
    assert slider.value == 0.2 and explorer.table is False
    assert seen == [("rho", 0.5), ("coef", "race"), ("rho", 0.2), ("coef", "union")]


def test_two_explorers_of_one_analysis_are_independent(explorer, paper):
    other = sr.Explorer(paper)
    before = view(other)
    explorer.coef, explorer.rho = "union", 0.5
    ask(explorer, "select", link="clusters", position=3)
    explorer.update(cluster="year")
    assert view(other) == before and other.report().options.coef == ("msp",)


def test_a_new_cluster_or_sample_keeps_the_settings(explorer, paper):
    explorer.coef, explorer.level = "union", 0.9
    assert ask(explorer, "fit", values={"cluster": ["year"], "sample": "age < 30"}) is None
    expected = paper.update(cluster="year", sample="age < 30").inference("union", 0.9).loc["CV3"]
    (result,) = explorer.report().to_dict()["models"][0]["coefficients"]
    assert result["inference"]["CV3"] == pytest.approx(expected.to_dict())


def test_a_new_model_keeps_the_coefficient_only_if_it_has_it(panel):
    explorer = sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm", coef="z"))
    explorer.update(formula="y ~ year + z")
    assert explorer.coef == "z"
    explorer.update(formula="y ~ x")
    assert explorer.coef == "x"
    explorer.update(formula="y ~ x + year", coef="year")
    assert explorer.coef == "year"


def test_controls_that_do_not_apply_have_a_reason(panel):
    explorer = sr.Explorer(sr.summclust("y ~ x | firm", panel, cluster="year"), rho=0.5)
    assert frame(explorer)["no_rho"] is run(explorer, "bootstrap")["why_not"] is None
    explorer.update(cluster="firm")
    assert "firm fixed effects are nested in the firm clusters" in frame(explorer)["no_rho"]
    assert explorer.rho == 0
    explorer.rho = 0.5  # As a report does, it takes the value and says that it is undefined.
    assert frame(explorer)["numbers"][3][0] == "Effective, G*(0)"
    explorer.update(cluster=["firm", "year"])
    assert frame(explorer)["no_rho"] is None  # It still applies to the years.
    assert "one-way" in run(explorer, "bootstrap")["why_not"] and "one-way" in text(explorer, "size")
    explorer.update(cluster="firm", sample="firm < 2")
    assert "Two clusters" in run(explorer, "bootstrap")["why_not"]


def test_the_bootstrap_runs_on_request(explorer, paper):
    assert run(explorer, "bootstrap")["advice"] and "WCR-S −0.026940" not in text(explorer)
    ask(explorer, "set", values={"bootstrap": True})
    assert f"WCR-S −0.026940 {paper.bootstrap().loc['WCR-S', 'p_value']:.4f}" in text(explorer, "estimates")
    assert run(explorer, "bootstrap")["ran"] and not run(explorer, "bootstrap")["advice"]


def test_a_bootstrap_with_too_few_draws_says_so(paper):
    explorer = sr.Explorer(paper, draws=99, level=0.999, bootstrap=True)
    assert "too few draws" in run(explorer, "bootstrap")["why_not"]


def test_a_report_brings_its_options(paper):
    report = sr.Report(paper, coef="union", rho=0.3, digits=2, labels={"union": "Member"}, graph=False)
    assert sr.Explorer(report).report().options == report.options
    assert sr.Explorer(report, rho=0.6).report().options == dataclasses.replace(report.options, rho=0.6)


def test_bad_arguments_are_named(paper, panel):
    for arguments, options, message in [
        ([paper], {"rhoo": 0.1}, "Did you mean 'rho'"),
        ([paper], {"sep": ";"}, "path of a file"),
        ([paper], {"paths": True}, "without data"),
        ([[paper, paper]], {}, "one result of summclust"),
        ([sr.Report([paper, paper])], {}, "one result of summclust"),
        ([panel], {"rho": 2}, "rho"),
        ([panel], {"coef": "x"}, "no model yet"),
        ([], {"paths": "no such folder"}, "not a folder"),
    ]:
        with pytest.raises(sr.SummclustError, match=message):
            sr.Explorer(*arguments, **options)


def test_controls_follow_the_explorer_and_steer_it(panel):
    explorer = sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm"))
    labels = [option.label for option in OPTIONS if option.label]
    assert [control.description for control in explorer.controls().children[:-1]] == labels
    coef, level, table, error = explorer.controls("coef", "level", "table").children
    coef.value, level.value, table.value = "z", 0.9, False
    assert (explorer.coef, explorer.level, explorer.table) == ("z", 0.9, False)
    level.value = 1
    assert (level.value, explorer.level) == (0.9, 0.9) and "between 0 and 1" in error.value
    explorer.update(formula="y ~ year + x")
    assert (coef.value, explorer.coef, "z" in coef.options) == ("year", "year", False)
    with pytest.raises(sr.SummclustError, match="Did you mean 'level'"):
        explorer.controls("levle")


def test_tables_have_no_numbers_and_references_lead_to_them(explorer):
    markup = "".join(block["html"] for block in blocks(explorer))
    assert not re.search(r"(Table|Figure) \d", markup)
    targets = set(re.findall(r'data-block="(\w+)"', markup))
    assert targets and targets <= {block.get("name") for block in blocks(explorer)}


def test_a_saved_notebook_has_a_small_card_of_the_last_state():
    start = "import summclust_report as sr\ndata = sr.datasets.load('Grunfeld')\n"
    model = "sr.summclust(data=data, **sr.datasets.example('Grunfeld'))"
    cells = [f"{start}explorer = sr.Explorer({model})\nexplorer", "explorer.coef = 'capital'"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, kernel_name="python3", store_widget_state=False).execute()
    widget, card = (output["data"] for output in notebook.cells[0].outputs)
    assert "application/vnd.jupyter.widget-view+json" in widget
    assert "capital in a regression" in card["text/html"] and "capital in a regression" in card["text/plain"]
    assert len(nbformat.writes(notebook)) < 150_000
