"""Downloads, and the code for the view."""

import io
import json
import zipfile

import pytest

import summclust_report as sr
from summclust_report.report.formats import FORMATS
from summclust_report.widget.downloads import OFFERS
from tests.widget.screen import ask, blocks, download, frame

AWKWARD = 'it\'s "R&D" <b>50%</b>\\\n{x} #'


@pytest.fixture
def small(panel):
    return sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm"), coef="z", rho=0.3, graph=False)


def rerun(explorer, **names):
    assert frame(explorer)["code"] == explorer.code()
    exec(explorer.code(), names)
    return names["report"]


def test_every_format_is_offered():
    assert {"." + offer.name.split(".")[1] for offer in OFFERS.values()} == set(FORMATS)


@pytest.mark.parametrize("format", ["html", "pdf", "txt", "json"])
def test_a_download_is_the_report_of_the_view(small, format):
    name, content = download(small, format)
    expected = sr.Report(small.analysis, coef="z", rho=0.3, graph=False, bootstrap=False)
    assert name.endswith(format) and {name: content} == expected.files(name)


@pytest.mark.parametrize(("format", "name"), [("tex", "report.tex"), ("fragment", "appendix.tex")])
def test_latex_comes_with_its_figures(small, format, name):
    small.graph = True
    archive = zipfile.ZipFile(io.BytesIO(download(small, format)[1]))
    files = {member: archive.read(member) for member in archive.namelist()}
    assert files == small.report().files(name, fragment=format == "fragment") and len(files) > 2


def test_a_downloaded_packet_holds_the_rows_only_on_request(small):
    bare, full = (
        set(zipfile.ZipFile(io.BytesIO(download(small, "zip", include_data=wanted)[1])).namelist())
        for wanted in (False, True)
    )
    assert bare < full


def test_a_warning_about_a_download_is_shown(panel):
    explorer = sr.Explorer(sr.summclust("y ~ x", panel, cluster="firm"), title="工资", graph=False)
    download(explorer, "tex")
    assert "pdflatex" in json.loads(explorer._status)["note"]


def test_the_code_makes_the_same_report(small, panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small.level, small.bootstrap, small.jackknife = 0.9, True, False
    small.update(sample="year > 0", absorb="year")
    assert rerun(small, data=panel).to_html() == small.report().to_html()


def test_the_code_reads_the_file_as_it_was_read(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel.to_csv("it's.csv", sep=";", decimal=",", index=False)
    explorer = sr.Explorer("it's.csv", sep=";", decimal=",", graph=False, thresholds={"cv3_gap": 1.01})
    explorer.update(formula="y ~ x", cluster=["firm", "year"])
    assert rerun(explorer).to_text() == explorer.report().to_text()


def test_users_text_stays_text(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = panel.assign(**{AWKWARD: [f"{AWKWARD}{firm}" for firm in panel["firm"]]})
    analysis = sr.summclust("y ~ x", data, cluster=AWKWARD)
    explorer = sr.Explorer(analysis, title=AWKWARD, labels={"x": AWKWARD}, graph=False)
    assert ask(explorer, "select", link="clusters", position=1) is None
    markup = frame(explorer)["card"]["html"] + "".join(block["html"] for block in blocks(explorer))
    assert "<b>" not in markup and "&lt;b&gt;50%" in markup
    assert ask(explorer, "drop") is None
    assert explorer.analysis.n_clusters == 7
    assert rerun(explorer, data=data).to_text() == explorer.report().to_text()
