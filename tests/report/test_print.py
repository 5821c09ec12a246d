"""LaTeX through real pdflatex, and PDF through Typst."""

import re
import subprocess

import pytest

import summclust_report as sr
from summclust_report.report.render import tex
from tests.report.cases import AWKWARD, CASES, case, flat, named, pdf_text

ARTICLE = r"\documentclass{article}"
PACKAGES = r"\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,longtable,graphicx}"


def compiled(pdflatex, path, runs=1):
    """The log of the last run, which has no error, overfull box or missing letter."""
    for _ in range(runs):
        command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
        done = subprocess.run(command, cwd=path.parent, capture_output=True)
        log = path.with_suffix(".log").read_text(errors="replace")
        assert done.returncode == 0, log[-1500:]
    assert not re.findall("Overfull.*|Missing character.*|.*Float too large.*", log)
    return log


def paper_with(folder, body, start=ARTICLE):
    path = folder / "paper.tex"
    path.write_text(f"{start}{PACKAGES}\n\\begin{{document}}\n{body}\n\\end{{document}}\n", encoding="utf-8")
    return path


@pytest.mark.parametrize("name", CASES)
def test_the_document_compiles_with_its_figures(pdflatex, tmp_path, name):
    log = compiled(pdflatex, case(name).save(tmp_path / "r.tex"))
    for figure in case(name).document.figures:
        assert f"File: r-{figure}.pdf Graphic file" in log
        assert b"/Subtype /Image" not in (tmp_path / f"r-{figure}.pdf").read_bytes()


@pytest.mark.parametrize(
    "start", [ARTICLE, r"\documentclass[12pt]{amsart}\usepackage{caption}"], ids=["10pt", "12pt"]
)
def test_fragments_share_a_narrow_paper(pdflatex, tmp_path, start):
    (tmp_path / "parts").mkdir()
    names = ["nlswork", "awkward", "1e9", "several"]
    for n, name in enumerate(names):
        case(name).save(tmp_path / "parts" / f"part_{n}.tex", fragment=True)
    body = "".join(f"\\input{{parts/part_{n}}}\n" for n in range(len(names))) + r"See \ref{part_1:inference}."
    log = compiled(pdflatex, paper_with(tmp_path, body, start), runs=2)
    assert not re.search("multiply.defined|undefined", log)
    assert "File: parts/part_1-panels.pdf Graphic file" in log


def test_source_with_no_file_has_its_own_labels_and_compiles_without_figures(pdflatex, tmp_path):
    sources = [case(name).to_latex(fragment=True) for name in ("G=3", "1e-9")]
    assert not any("documentclass" in source for source in sources)
    assert "multiply" not in compiled(pdflatex, paper_with(tmp_path, "".join(sources)), runs=2)
    assert "is missing" in flat(pdf_text(tmp_path / "paper.pdf"))


def test_figures_are_found_on_the_graphics_path(pdflatex, tmp_path):
    (tmp_path / "figures").mkdir()
    source = case("G=3").save(tmp_path / "figures" / "r.tex", fragment=True).read_text(encoding="utf-8")
    log = compiled(pdflatex, paper_with(tmp_path, "\\graphicspath{{figures/}}\n" + source))
    assert re.search("File: figures/+r-panels.pdf Graphic file", log)


def test_prefixes():
    report = sr.Report(case("G=3").analysis, prefix="wages")
    assert r"\label{wages:inference}" in report.to_latex()
    assert "wages-panels.pdf" in report.files("other.tex")
    figures = [list(case("G=3").files(name))[1] for name in ("表 1.tex", "图 1.tex")]
    assert figures[0] != figures[1]
    assert all(re.fullmatch(r"[\w-]+\.pdf", name, re.ASCII) for name in figures)


def test_long_tables_break_and_repeat_their_headers(pdflatex, tmp_path):
    compiled(pdflatex, case("G=500").save(tmp_path / "latex.tex"))
    case("G=500").save(tmp_path / "typst.pdf")
    for name in ("latex.pdf", "typst.pdf"):
        text = pdf_text(tmp_path / name)
        assert re.findall(r"^\s*(\d+) +10 +0\.", text, re.MULTILINE) == [str(firm) for firm in range(1, 501)]
        assert len(re.findall("firm +Observations", text)) > 5


def test_labels_stay_text(pdflatex, tmp_path):
    compiled(pdflatex, case("awkward").save(tmp_path / "latex.tex"))
    case("awkward").save(tmp_path / "typst.pdf")
    for name in ("latex.pdf", "typst.pdf"):
        text = flat(pdf_text(tmp_path / name))
        assert text.startswith(case("awkward").options.title)
        assert [label for label in AWKWARD[:-1] if label not in text] == []


def test_every_letter_that_is_let_through_compiles(pdflatex, tmp_path):
    letters = [chr(code) for code in range(0x2300) if not tex.unsettable(chr(code))]
    assert set("ąčőșệßøρ≤") < set(letters)
    compiled(pdflatex, paper_with(tmp_path, "\n\n".join(f"a{tex.escape(letter)}b" for letter in letters)))


def test_letters_that_pdflatex_lacks_get_stand_ins_and_a_warning(pdflatex, tmp_path):
    report = sr.Report(named(["Москва", "北京", "Việt Nam", "a\x00b"]), graph=False)
    with pytest.warns(UserWarning, match="pdflatex cannot set some letters") as caught:
        path = report.save(tmp_path / "r.tex")
    assert caught[0].filename == __file__
    compiled(pdflatex, path)
    text = flat(pdf_text(tmp_path / "r.pdf"))
    assert "[U+5317][U+4EAC]" in text
    assert "shown by their Unicode numbers" in text


def test_letters_that_no_font_has_get_stand_ins_and_a_warning(tmp_path):
    report = sr.Report(named(["Москва", "a\U0010fffdb", "c\x01d"]))
    with pytest.warns(UserWarning, match="No installed font"):
        report.save(tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    assert "Москва" in text
    assert "a[U+10FFFD]b" in text


@pytest.mark.parametrize("name", ["nlswork", "organ_donations", "two-way", "several", "1e9", "zero error"])
def test_typst_sets_every_table_and_figure(tmp_path, name):
    text, document = flat(pdf_text(case(name).save(tmp_path / "r.pdf"))), case(name).document
    assert all(f"{number}. " in text for number in document.numbers.values())
    for table in document.tables.values():
        for column in (column for column in table.columns if column.role == "number"):
            assert [cell for cell in column.cells if " " not in cell and cell.split("×")[0] not in text] == []


def test_bibtex_goes_beside_the_source():
    entries = case("nlswork").files("r.tex")["r-references.bib"].decode("ascii")
    references = [
        block for block in case("nlswork").document.blocks() if getattr(block, "role", "") == "reference"
    ]
    assert entries.count("@") == len(references)
    assert entries.count("{") == entries.count("}")
    assert "@article{MacKinnonNielsenWebb2023a," in entries
