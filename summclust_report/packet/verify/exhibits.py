"""A packet's other copies of its numbers: the CSV tables, the specification, and the printed reports."""

import csv
import io
import math
import re
import warnings
from collections.abc import Sequence

from ...analysis.checks import is_circumstantial
from ...errors import listing
from ...report.contents import Contents
from ...report.model import Table
from ...report.render import html
from ...report.tolerance import distinct
from ..members import SPECIFICATION, specification_of
from ..spreadsheet import cell
from .archive import Archive
from .comparison import Comparison
from .outcome import Difference
from .parsing import parse

_DECIMAL = re.compile(r"(?<![0-9.])[0-9]+\.[0-9]++(?!\\linewidth)")  # Not the width of a column.
_PRINTED = re.compile(r"<(?:td|p)\b[^<>]*>((?:[^<]|<(?!/?(?:td|p)\b))*+)")


def check_specification(archive: Archive, comparison: Comparison) -> None:
    """The results file is what gets recomputed, so the one that people read must say the same."""
    if SPECIFICATION in archive.members:
        found = parse(archive.read(SPECIFICATION), f"{SPECIFICATION} in {archive.name}")
        if not _holds(found, specification_of(comparison.stored)):
            detail = "is not the specification in results.json"
            comparison.differences.append(Difference("file", SPECIFICATION, detail=detail))


def _holds(found: object, wanted: object) -> bool:
    """Equality, but for fields that only one side has."""
    if isinstance(found, dict) and isinstance(wanted, dict):
        known = (
            "models",
            "options",
            "formula",
            "cluster",
            "fevar",
            "absorb",
            "sample",
            "weights",
            "nested_dof",
        )
        lost = any(key in known for key in found.keys() ^ wanted.keys())
        return not lost and all(_holds(found[key], wanted[key]) for key in found.keys() & wanted.keys())
    if isinstance(found, list) and isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(_holds, found, wanted))
    return found == wanted


def check_tables(archive: Archive, report: Contents, comparison: Comparison) -> None:
    """Each cell against the recomputed one. A row that this release lacks may only repeat the results file."""
    tables = {
        f"tables/{name}.csv": table
        for name, table in (report.expanded.tables | report.document.tables).items()
    }
    verified = {stored for stored, _ in comparison.seen}
    for name in sorted(name for name in archive.members if re.fullmatch(r"tables/.*\.csv", name)):
        header, *rows = _records(archive.read(name)) or [[]]
        if not rows or any(len(row) != len(header) for row in rows):
            comparison.differences.append(Difference("file", name, detail="is not a table in CSV"))
            continue
        unmatched = _check_table(name, header, rows, tables[name], comparison) if name in tables else rows
        numbers = [_number(text) for row in unmatched for text in row[1:]]
        fractions = [x for x in numbers if isinstance(x, float) and math.isfinite(x) and not x.is_integer()]
        if strangers := [f"{number:.6g}" for number in fractions if number not in verified]:
            comparison.notes.append(
                f"{name} has {listing(strangers, 3)}, which this release does not recompute."
            )


def _records(content: bytes) -> list[list[str]]:
    try:
        return [row for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) if row]
    except (UnicodeError, csv.Error):
        return []


def _check_table(
    name: str, header: list[str], rows: list[list[str]], table: Table, found: Comparison
) -> list[list[str]]:
    """Rows are matched by their labels, or failing that by position. Returns those that have no match."""
    labels = list(distinct(row[0].strip() for row in rows))
    ours = distinct(cell(value).strip() for value in table.columns[0].values)
    position = {label: number for number, label in enumerate(ours)}
    if found.same_release and len(rows) == len(position):
        position = {label: position.get(label, number) for number, label in enumerate(labels)}
    columns = {
        cell(column.key): column
        for column in (*table.columns[1:], *table.unprinted)
        if column.role == "number"
    }
    for label, row in zip(labels, rows, strict=True):
        for key, text in zip(header, row, strict=True):
            if key not in columns or label not in position:
                continue
            value = columns[key].values[position[label]]
            if isinstance(value, str | bool) or text == cell(value):
                continue
            stored = _number(text)
            if (stored, value) in found.seen:  # It was judged in the results file, by its own tolerance.
                continue
            if isinstance(stored, float) and value and math.isclose(stored, value, rel_tol=found.relative):
                continue
            found.differences.append(Difference("result", f"{name}, {label}, {key}", stored, value))
    return [row for label, row in zip(labels, rows, strict=True) if label not in position]


def _number(text: str) -> float | str | None:
    try:
        return float(text.removeprefix("'")) if text else None
    except ValueError:
        return text


def check_reports(archive: Archive, report: Contents, comparison: Comparison) -> None:
    """Only a note, since releases and templates differ in what they print, and machines in a last digit."""
    custom = any(name.startswith("templates/") for name in archive.members)
    if custom or not comparison.same_release or any(d.kind != "file" for d in comparison.differences):
        return
    quoted = [
        finding["message"]
        for model in comparison.stored["models"]
        for result in model["coefficients"]
        for finding in result["findings"]
        if is_circumstantial(finding["code"])
    ]
    document = report.document
    with warnings.catch_warnings(action="ignore"):  # About letters that pdflatex cannot set.
        pages = {
            "report.html": html.fragment(document, list(document.blocks())) + document.colophon,
            "latex/report.tex": report.to_latex(),
        }
    for name in (name for name in pages if name in archive.members):
        text = archive.read(name).decode(errors="replace")
        printed = _PRINTED.findall(text) if name.endswith(".html") else [text]
        if strangers := sorted(_decimals(printed) - _decimals([pages[name], *quoted])):
            comparison.notes.append(
                f"{name} prints {listing(strangers, 5)}, which a new report would not. Compare it with one."
            )


def _decimals(texts: Sequence[str]) -> set[str]:
    return {number for text in texts for number in _DECIMAL.findall(text)}
