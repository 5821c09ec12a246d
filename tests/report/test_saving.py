"""Atomic saves, and users' own templates."""

import errno
import os

import pytest

import summclust_report as sr
from tests.report.cases import case, frame


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("r.odt", {}, "Use .html, .tex, .pdf"),
        ("r", {}, "Cannot tell the format"),
        ("missing/r.html", {}, "there is no folder"),
        (".", {}, "it is a folder"),
        ("r" * 300 + ".json", {}, "Cannot save"),
        ("r.html", {"fragment": True}, "applies to .tex"),
        ("r.html", {"include_data": True}, "applies to .zip and .ipynb"),
    ],
    ids=range(7),
)
def test_a_bad_target_is_refused_and_nothing_is_written(tmp_path, name, keywords, message):
    with pytest.raises(sr.SummclustError, match=message):
        case("G=3").save(tmp_path / name, **keywords)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("failing_call", [1, 3, 5])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_every_file_as_it_was(tmp_path, monkeypatch, step, failing_call, failure):
    before = {"r.tex": b"old", "r-references.bib": b"older", "r-panels.pdf": b"oldest"}
    for name, content in before.items():
        (tmp_path / name).write_bytes(content)
    real, calls = getattr(os, step), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == failing_call:
            raise failure
        return real(*arguments)

    monkeypatch.setattr(os, step, failing)
    with pytest.raises(sr.SummclustError if isinstance(failure, OSError) else KeyboardInterrupt):
        case("G=3").save(tmp_path / "r.tex")
    assert contents(tmp_path) == before


@pytest.mark.skipif(os.name == "nt", reason="POSIX modes and links")
def test_a_save_keeps_the_mode_and_follows_a_link(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.JSON"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    assert case("G=3").save(str(link)) == link
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o600
    assert real.read_text(encoding="utf-8").startswith('{\n "format_version": 1')


def test_the_data_file_is_never_overwritten(tmp_path):
    path = tmp_path / "data.txt"
    frame(4).to_csv(path, index=False)
    before = contents(tmp_path)
    with pytest.raises(sr.SummclustError, match="it is the data file"):
        sr.Report(sr.summclust("y ~ x0", path, cluster="g")).save(path)
    assert contents(tmp_path) == before


def with_template(folder, name, text):
    (folder / name).parent.mkdir()
    (folder / name).write_text(text)
    return sr.Report(case("awkward").analysis, templates=folder, graph=False, title="<R&D>")


def test_a_user_s_template_replaces_only_its_namesake_and_still_escapes(tmp_path):
    page = with_template(tmp_path, "html/verdict.html", "<aside>{{ document.title }}</aside>").to_html()
    assert "<aside>&lt;R&amp;D&gt;</aside>" in page
    assert "<table" in page
    assert "<aside>" not in case("awkward").to_html()
    source = with_template(tmp_path, "latex/verdict.tex", r"\fbox{<< document.title >>}").to_latex()
    assert r"\fbox{\textless{}R\&D\textgreater{}}" in source
    assert with_template(tmp_path, "text/report.txt", "{{ document.title }}").to_text() == "<R&D>\n"


@pytest.mark.parametrize(
    ("name", "text", "target", "message"),
    [
        ("html/tabel.html", "", "r.html", "Did you mean 'html/table.html'"),
        ("notes/a.txt", "", "r.html", "replaces no template"),
        ("html/table.html", "\n{% if %}", "r.html", "html/table.html, line 2"),
        ("latex/table.tex", "<< nothing >>", "r.tex", "'nothing' is undefined"),
        ("typst/report.typ", "#nothing", "r.pdf", "typst/report.typ"),
    ],
)
def test_a_bad_template_is_named(tmp_path, name, text, target, message):
    with pytest.raises(sr.SummclustError, match=message):
        with_template(tmp_path, name, text).save(tmp_path / target)
    assert not (tmp_path / target).exists()
