"""A packet that has been unzipped."""

import shutil
import zipfile

import pytest

import summclust_report as sr


@pytest.fixture
def folder(version_1, tmp_path):
    with zipfile.ZipFile(version_1 / "packet.zip") as archive:
        archive.extractall(tmp_path / "packet")
    return tmp_path / "packet"


def test_it_verifies_as_the_archive_does_after_the_readme_was_followed(folder, version_1, monkeypatch):
    for name in (".venv/lib/a.py", "env/pyvenv.cfg", "output/results.json", "__pycache__/a.pyc"):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).touch()
    monkeypatch.chdir(folder)
    result, zipped = sr.verify("."), sr.verify(version_1 / "packet.zip")
    assert result.ok and (result.name, result.compared, result.notes) == (
        "packet",
        zipped.compared,
        zipped.notes,
    )


def test_changed_missing_and_added_files_are_named_and_nothing_is_run(folder):
    (folder / "replicate.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    (folder / "jsonschema.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    (folder / "report.html").unlink()
    before = set(folder.rglob("*"))
    result = sr.verify(folder.parent)
    assert sorted(difference.name for difference in result.differences) == ["replicate.py", "report.html"]
    assert "no checksum to check: jsonschema.py" in str(result) and set(folder.rglob("*")) == before


def test_nothing_outside_the_folder_is_read(folder, tmp_path):
    shutil.move(folder / "latex", tmp_path / "latex")
    (folder / "latex").symlink_to(tmp_path / "latex")
    sums = (folder / "SHA256SUMS").read_text()
    (folder / "SHA256SUMS").write_text(sums + sums.replace("  latex/", "  ../latex/"))
    missing = {
        difference.name for difference in sr.verify(folder).differences if "is missing" in str(difference)
    }
    assert {"latex/report.tex", "../latex/report.tex"} <= missing


def test_a_folder_of_several_packets_is_not_one(folder):
    shutil.copytree(folder, folder.with_name("another"))
    with pytest.raises(sr.SummclustError, match="not a replication packet"):
        sr.verify(folder.parent)
