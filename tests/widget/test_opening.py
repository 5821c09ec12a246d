"""`Explorer(data)` and `Explorer()`."""

import json
from pathlib import Path

import nbformat
import pytest

import summclust_report as sr
from summclust_report.widget import opening
from tests.widget.screen import ask, text, view

MODEL = {
    "formula": "y ~ x",
    "cluster": ["firm"],
    "fevar": [],
    "absorb": ["year"],
    "sample": "",
    "weights": None,
}


def upload(explorer, name, content, piece=1000, **options):
    for offset in range(0, len(content) or 1, piece):
        message = {"name": name, "size": len(content), "offset": offset, "options": options}
        if error := ask(explorer, "upload", [memoryview(content[offset : offset + piece])], **message):
            return error
    return None


def open_path(explorer, path):
    return ask(explorer, "path", path=str(path), options={})


def assert_fits(explorer, panel):
    assert ask(explorer, "fit", values=MODEL) is None
    expected = sr.summclust("y ~ x | year", panel, cluster="firm").inference()
    assert explorer.analysis.inference().to_numpy() == pytest.approx(expected.to_numpy())


@pytest.fixture
def folder(panel, tmp_path):
    """panel.csv is both in the folder and beside it."""
    (tmp_path / "data").mkdir()
    for place in (tmp_path, tmp_path / "data"):
        panel.to_csv(place / "panel.csv", index=False)
    return tmp_path / "data"


def test_data_alone_ask_for_a_model(panel):
    explorer = sr.Explorer(panel.rename(columns={"z": "log wage"}), rho=0.2)
    assert ["log wage", "`log wage`"] in json.loads(explorer._data_form)["columns"]
    with pytest.raises(sr.SummclustError, match="no model yet"):
        explorer.report()
    assert "No column named 'w'" in ask(explorer, "fit", values=MODEL | {"formula": "y ~ w"})
    assert_fits(explorer, panel)
    assert "G*(0.2)" in text(explorer, "leverage")


def test_an_upload_arrives_in_pieces_and_is_deleted_on_closing(panel):
    explorer = sr.Explorer()
    assert upload(explorer, "my panel.csv", panel.to_csv(index=False).encode()) is None
    assert_fits(explorer, panel)
    assert 'data = "my panel.csv"' in explorer.code()
    stored = explorer.analysis.source.path
    assert stored.exists()
    explorer.close()
    assert not stored.exists()


def test_an_upload_is_previewed_and_a_given_analysis_is_not(explorer):
    opened = sr.Explorer()
    assert upload(opened, "a.csv", b"wage;state\n1,5;Ohio\n;Utah\n2,25;Iowa\n") is None
    preview = json.loads(opened._data_form)["preview"]
    assert preview["columns"] == [
        ["wage", "numbers, 1 missing", ["1.5", "", "2.25"]],
        ["state", "text", ["Ohio", "Utah", "Iowa"]],
    ]
    assert preview["notes"][0] == "3 rows and 2 columns."
    assert json.loads(explorer._data_form)["preview"] is None


def test_a_failed_upload_leaves_the_view(panel, monkeypatch):
    explorer, content = sr.Explorer(), panel.to_csv(index=False).encode()
    upload(explorer, "panel.csv", content)
    assert_fits(explorer, panel)
    before = view(explorer)
    assert "panel.csv" in upload(explorer, "panel.csv", b"")
    assert "notes.docx" in upload(explorer, "notes.docx", b"words")
    assert "not a file's name" in upload(explorer, "../panel.csv", content)
    assert "lost on the way" in ask(explorer, "upload", [b"1"], name="a.csv", size=9, offset=8, options={})
    monkeypatch.setattr(opening, "MOST_BYTES", 100)
    assert "an upload may have" in upload(explorer, "panel.csv", content)
    assert view(explorer) == before
    assert_fits(explorer, panel)


def test_a_file_can_be_read_again_with_other_options(panel):
    explorer = sr.Explorer()
    assert "Choose a file" in ask(explorer, "read", options={})
    content = panel.to_csv(index=False, sep=";", decimal=",").encode()
    assert "no-such" in upload(explorer, "panel.csv", content, encoding="no-such")
    assert ask(explorer, "read", options={"sep": ";", "decimal": ",", "sheet": ""}) is None
    assert_fits(explorer, panel)
    assert 'decimal=","' in explorer.code()


def test_an_example_opens_with_its_model():
    explorer = sr.Explorer()
    assert ask(explorer, "example", name="organ_donations") is None
    assert "not significant at 5% by randomization" in text(explorer, "verdict")
    assert 'data = sr.datasets.load("organ_donations")' in explorer.code()


def test_in_a_notebook_any_path_opens(folder, panel):
    explorer = sr.Explorer()
    assert "missing.csv" in open_path(explorer, folder / "missing.csv")
    assert open_path(explorer, f'"{folder.parent / "panel.csv"}"') is None
    assert_fits(explorer, panel)


@pytest.mark.parametrize("served", [False, True])
def test_a_folder_confines_the_path_box(folder, panel, monkeypatch, served):
    if served:
        monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
        monkeypatch.chdir(folder)
    explorer = sr.Explorer() if served else sr.Explorer(paths=folder)
    (folder / "link.csv").symlink_to(folder.parent / "panel.csv")
    for path in ("../panel.csv", folder.parent / "panel.csv", "link.csv", "../missing.csv"):
        assert "outside the folder" in open_path(explorer, path)
    assert "Choose a file" in ask(explorer, "read", options={})
    assert open_path(explorer, "panel.csv") is None
    assert_fits(explorer, panel)


def test_without_a_path_box_no_path_opens(folder, explorer):
    assert "Upload the file" in open_path(sr.Explorer(paths=False), folder / "panel.csv")
    assert "opens no others" in open_path(explorer, folder / "panel.csv")


def test_the_notebook_for_voila_has_no_outputs():
    notebook = nbformat.read(Path(__file__).parents[2] / "notebooks" / "explorer.ipynb", 4)
    assert [cell.outputs for cell in notebook.cells] == [[]]
