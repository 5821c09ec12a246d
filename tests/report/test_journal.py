"""A journal's table, and the compact document that holds it."""

import re

from summclust_report.report.figures.intervals import dot_and_whiskers
from summclust_report.report.model import Column, Document, Notice, Paragraph, Section, Table
from summclust_report.report.render import latex, layout, pdf, text
from summclust_report.report.text import Span, as_text, sentences
from tests.report.cases import flat, pdf_text
from tests.report.test_charts import rivals
from tests.report.test_print import compiled, paper_with

ROWS = {
    "Castle law": "−0.082",
    "": "(0.034)",
    "95% interval": "[−0.151, −0.013]",
    "State effects": "Yes",
    "Year effects": "No",
    "P value, CV1": "<0.001",
    "P value, CV3-adj": "0.034",
    "P value, WCR-S": "0.041",
    "Observations": "17,395",
    "Clusters": "50",
    "Effective clusters": "18.2",
    "Largest partial leverage": "0.062",
    "Omit-one range": "[−0.095, −0.061]",
}
SENTENCE = "The jackknife leaves out one state at a time, and the test allows for their uneven weight. "


def appendix():
    columns = [Column("row", "", list(ROWS), list(ROWS), "label")]
    columns += [Column(f"m{n}", f"({n})\nWith trends", [0] * 13, list(ROWS.values())) for n in range(1, 7)]
    notes = sentences(SENTENCE * 4, "See", Span("intervals", "reference"))
    table = Table("results", as_text("Estimates"), tuple(columns), notes, breaks=(3, 5, 8), journal=True)
    figure = dot_and_whiskers([rivals(f"({n})", n / 10, 0.1) for n in range(1, 7)]).figure("intervals", "All")
    warning = Notice("warning", "Few treated clusters", as_text(SENTENCE * 2), ())
    references = (Paragraph(as_text(SENTENCE * 2), "reference"),) * 6
    body = (Paragraph(as_text(SENTENCE * 10)), table, figure, *[warning] * 4)
    sections = (Section("body", "body", "", body), Section("sources", "sources", "References", references))
    return Document("Cluster-robust inference", "Six specifications", sections, "Made by a test.", True)


def test_every_number_is_padded_to_the_same_width_around_its_point():
    table = appendix().tables["results"]
    cells = layout.cells(table, table.columns[1])
    numbers = [cell for cell in cells if re.fullmatch(r"\S+\.\d+\)?", cell.lines[0])]
    wholes = {"".join(sorted(re.sub(r"\d", "0", c.lead + c.lines[0].split(".")[0]))) for c in numbers}
    assert wholes == {"(00<−"}
    assert len({len(c.lead + c.lines[0] + c.pad) for c in numbers}) == 1
    assert cells[2].lines == ["[−0.151, −0.013]"]


def test_plain_text_lines_up_the_points():
    lines = text.page(appendix()).splitlines()
    rows = [line for line in lines if re.search(r"-0\.082|\(0\.034\)|<0\.001|18\.2", line)]
    assert len(rows) == 4 and len({line.index(".") for line in rows}) == 1


def test_six_specifications_take_two_pages(pdflatex, tmp_path):
    document = appendix()
    (tmp_path / "typst.pdf").write_bytes(pdf.page(document))
    (tmp_path / "latex.tex").write_text(latex.source(document, "a", False), encoding="utf-8")
    for name, content in latex.companions(document, "a").items():
        (tmp_path / name).write_bytes(content)
    compiled(pdflatex, tmp_path / "latex.tex")
    for name in ("typst.pdf", "latex.pdf"):
        words = pdf_text(tmp_path / name)
        assert words.count("\f") <= 2
        assert flat(words).count("(0.034)") == 6 and "warning" not in words.lower()


def test_one_table_compiles_alone(pdflatex, tmp_path):
    source = latex.table_source(appendix(), "results", "a")
    assert "undefined" not in compiled(pdflatex, paper_with(tmp_path, source))
    assert "See Figure 1 of the report" in flat(pdf_text(tmp_path / "paper.pdf"))
