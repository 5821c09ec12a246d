"""Word and Markdown, read back by other programs, and the notebook's card."""

import html as entities
import io
import re
import shutil
import subprocess

import docx
import mistune
import pytest

import summclust_report as sr
from summclust_report.report.model import Document, Paragraph, Section
from summclust_report.report.render import html, markdown, word
from summclust_report.report.text import Span, as_text
from tests.report.cases import AWKWARD, case, named, pdf_text
from tests.report.test_journal import appendix

to_html = mistune.create_markdown(escape=False, plugins=["table", "strikethrough", "math", "superscript"])


def rows_of(table):
    return [list(row) for row in zip(*((c.header, *c.cells) for c in table.columns), strict=True)]


@pytest.mark.parametrize("name", ["nlswork", "awkward", "several"])
def test_word_has_every_cell_and_picture(name):
    document = case(name).document
    file = docx.Document(io.BytesIO(word.page(document)))
    found = [[[cell.text for cell in row.cells] for row in table.rows] for table in file.tables]
    assert found == [rows_of(table) for table in document.tables.values()]
    assert len(file.inline_shapes) == len(document.figures)
    assert file.paragraphs[0].text == document.title


def test_word_repeats_byte_for_byte_and_takes_any_text():
    document = sr.Report(named(["a\x00b", "北京", "c"]), graph=False, title="t" * 300).document
    content = word.page(document)
    assert content == word.page(document)
    assert "a[U+0000]b" in docx.Document(io.BytesIO(content)).element.xml


def test_the_appendix_takes_two_pages_in_word(tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not on the PATH")
    (tmp_path / "a.docx").write_bytes(word.page(appendix()))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "pdf", "a.docx"], cwd=tmp_path, check=True
    )
    text = pdf_text(tmp_path / "a.pdf")
    assert text.count("\f") <= 2 and text.count("[−0.151, −0.013]") == 6


@pytest.mark.parametrize("name", ["nlswork", "awkward", "several"])
def test_markdown_has_every_cell_and_picture(name):
    document = case(name).document
    files = markdown.files(document, "r.md", "r")
    page = to_html(files["r.md"].decode())
    cells = [re.sub("</?strong>", "", cell) for cell in re.findall("<t[hd](?: [^>]*)?>(.*)</t[hd]>", page)]
    expected = [cell for table in document.tables.values() for row in rows_of(table) for cell in row]
    assert list(map(entities.unescape, cells)) == [cell.replace("\n", " ").strip() for cell in expected]
    assert re.findall('<img src="([^"]*)"', page) == [name for name in files if name.endswith(".png")]
    assert page.count("<img") == len(document.figures)


def paragraph(text):
    document = Document("T", "S", (Section("s", "s", "", (Paragraph(text),)),), "")
    return markdown.files(document, "r.md", "r", fragment=True)["r.md"].decode().removeprefix("# T\n")


@pytest.mark.parametrize(
    "text", [*AWKWARD, "1. a", "- a", "> a", "`r 1`", "![a](b)", "&amp; ~~a~~", "{{< a >}}"]
)
def test_text_stays_text_in_markdown(text):
    (found,) = re.findall("^<p>([^<]*)</p>$", to_html(paragraph(as_text(text))))
    assert entities.unescape(found) == text


def test_a_formula_is_not_taken_for_inline_r():
    assert "`r " not in paragraph((Span("r ~ x", "code"), Span(" "), Span("y ~ `r 1`", "code")))


def test_a_fragment_leaves_the_numbers_to_quarto():
    source = markdown.files(appendix(), "a.md", "a", fragment=True)["a.md"].decode()
    assert ": Estimates {#tbl-a-results}" in source and "See @fig-a-intervals" in source
    assert "![All](a-intervals.png){#fig-a-intervals fig-alt=" in source
    assert "Table 1" not in source and not source.startswith("---")


@pytest.mark.parametrize("name", ["nlswork", "organ_donations", "awkward"])
def test_the_card_is_small_and_has_the_verdict(name):
    document = case(name).document
    card = html.card(document, "A note.")
    verdict = next(block for block in document.blocks() if block.kind == "verdict")
    assert verdict.headline in entities.unescape(card) and "A note." in card
    assert len(card) < 100_000 and not re.search("<table|<script", card)
