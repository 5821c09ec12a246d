"""What was written against a release keeps working: programs, stored scripts and copied templates."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import summclust_report as sr
from tests.released.interface import interface
from tests.report.cases import case

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("interface_*.json"))}


def positional(parameters):
    return [parameter for parameter in parameters if " POSITIONAL" in parameter]


@pytest.mark.parametrize("release", RELEASES)
def test_no_name_parameter_position_or_default_is_gone(release):
    today = interface()["names"]
    for name, then in RELEASES[release]["names"].items():
        assert name in today
        if then is not None:
            assert set(then) <= set(today[name]), name
            assert positional(today[name])[: len(positional(then))] == positional(then), name
            added = set(today[name]) - set(then)
            assert not [p for p in added if p.endswith(" required") and " VAR_" not in p], name


@pytest.mark.parametrize("release", RELEASES)
def test_no_flag_is_gone(release):
    today = interface()["flags"]
    for command, flags in RELEASES[release]["flags"].items():
        assert flags.items() <= today[command].items()
        arguments = [
            [name for name in found if not name.startswith("-")] for found in (flags, today[command])
        ]
        assert arguments[0] == arguments[1]


def test_a_stored_packet_runs_its_own_script(tmp_path):
    zipfile.ZipFile(HERE.parent / "packet/version_1/packet.zip").extractall(tmp_path)
    run = subprocess.run([sys.executable, "replicate.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.startswith("Verified")
    assert (tmp_path / "output/results.json").exists()


@pytest.fixture(scope="module")
def copied_templates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("templates")
    zipfile.ZipFile(HERE / "templates_1_0.zip").extractall(folder)
    return folder


@pytest.mark.parametrize("name", ["nlswork", "two-way", "several", "organ_donations"])
def test_a_copy_of_the_first_templates_renders_every_format(name, copied_templates):
    original = case(name)
    report = sr.Report(list(original.analyses), **original.options.to_dict(), templates=copied_templates)
    cell = next(iter(report.document.tables.values())).columns[-1].cells[0].lstrip("−")
    assert cell in report.to_text() and cell in report.to_html() and cell in report._repr_html_()
    assert report.to_latex().count(r"\caption") >= len(report.document.tables)
    assert report.files("report.pdf")["report.pdf"].startswith(b"%PDF")


def test_a_copy_of_the_first_templates_writes_a_packet(copied_templates, tmp_path):
    report = sr.Report(case("G=3").analysis, templates=copied_templates, graph=False)
    assert sr.verify(report.save(tmp_path / "packet.zip", include_data=True)).ok
