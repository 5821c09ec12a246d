import ast
import csv
import io
import math

import mistune
import pytest

from summclust_report.literals import literal
from summclust_report.packet.spreadsheet import cell, csv_bytes
from summclust_report.packet.write import readme
from summclust_report.report.model import Column, Table

AWKWARD = [
    'a"b',
    "it's",
    "'''\"\"\"",
    "\\",
    "a\nb\r",
    "\u202e\ud800",
    "`a`",
    "``",
    "a|b",
    "<b>&amp;",
    "*a* _b_ $c$",
]
AWKWARD += ["[a](b)", "![a](b)", "# a", "{{ 7 * 7 }}", "https://example.org", "~~a~~"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "-1+2", "@SUM(A1)", " =1", "\t1", "\r1", "＝1", "-"])
def test_a_formula_stays_text(text):
    assert cell(text) == "'" + text


def test_numbers_stay_numbers():
    values = [-1.5, -3, -1e-300, 0.1 + 0.2, "-7", None, math.nan, math.inf, -math.inf]
    assert list(map(cell, values)) == [
        "-1.5",
        "-3",
        "-1e-300",
        "0.30000000000000004",
        "-7",
        "",
        "",
        "inf",
        "'-inf",
    ]


def test_a_table_reads_back():
    labels = ["a,b", 'say "ρ"', "a;=1", "two\nlines"]
    columns = Column("=name", "", labels, labels, "label"), Column("b", "", [-1.5, 2, None, 1e-9], [""] * 4)
    content = csv_bytes(Table("t", (), columns))
    assert content.startswith(b"\xef\xbb\xbf") and b'"a;=1"' in content
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    assert rows == [["'=name", "b"], *map(list, zip(labels, ["-1.5", "2", "", "1e-09"], strict=True))]


def test_text_stays_text_in_code():
    value = {text: [text, 1.5, None, {"k": [True] * 30}] for text in AWKWARD}
    assert ast.literal_eval(literal(value).encode().decode()) == value


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_markdown(text):
    parse = mistune.create_markdown(renderer=None, plugins=["table", "strikethrough", "url", "math"])
    for written, kind in ((readme._words(text), "text"), (readme._code(text), "codespan")):
        pieces = parse(f"x {written}")[0]["children"]
        assert {piece["type"] for piece in pieces} == {"text", kind}
        assert "".join(piece["raw"] for piece in pieces).split() == ["x", *text.split()]
    table = parse(f"| a | b |\n|---|---|\n| {readme._code(text, True)} | {readme._words(text)} |\n")[0]
    assert len(table["children"][1]["children"][0]["children"]) == 2
