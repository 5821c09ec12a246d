"""LaTeX: a document or a fragment, and the figure and BibTeX files that go beside it."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from ..model import Column, Document, Figure, Table
from ..text import Span, Text, as_text
from . import layout, pdf, templates, tex

_STYLES = {
    "strong": r"\textbf{%s}",
    "emphasis": r"\emph{%s}",
    "code": r"\texttt{%s}",
}
_MOST_LINES = 30  # A taller table breaks across pages.
_MOST_LISTED = 8  # So does a mere list, which as a float would leave its section empty.
_PROSE_SHARE = {
    "label": 0.085,
    "status": 0.125,
}  # Of the line, in a table with prose. The prose shares the rest.


class Raw(str):
    """LaTeX source. Whatever else a template prints is escaped."""


@dataclass(frozen=True)
class Grid:
    """A table as LaTeX source. From the `widest` rows, TeX picks a type size that fits the line."""

    columns: Raw
    header: Raw
    rows: list[Raw]
    widest: list[Raw]
    long: bool


def prefix_from(stem: str) -> str:
    """A file's name as a prefix. When it must be changed, a checksum keeps different names different."""
    safe = re.sub(r"[^A-Za-z0-9_-]+", "-", stem).strip("-_")
    return safe if safe == stem else f"{safe or 'report'}-{_checksum(stem)}"


def own_prefix(document: Document) -> str:
    """A prefix for a report with no file name. Reports that say different things get different ones."""
    return f"summclust-{_checksum('|'.join(_strings(document)))}"


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:6]


def source(document: Document, prefix: str, fragment: bool, folder: Path | None = None) -> str:
    """A document for pdflatex, or a fragment to \\input. Labels and figure files start with `prefix`."""
    document = layout.drawable(document)
    name = "latex/fragment.tex" if fragment else "latex/document.tex"
    context = {"document": document, "prefix": Raw(prefix), "stand_in_note": _warned_stand_ins(document)}
    return templates.render(_configure, folder, name, **context)


def table_source(document: Document, name: str, prefix: str, folder: Path | None = None) -> str:
    """One of the document's tables, to paste into a paper. References to the others become words."""
    alone = document.excerpt([document.tables[name]])
    context = {"document": alone, "prefix": Raw(prefix), "stand_in_note": _warned_stand_ins(alone)}
    return templates.render(_configure, folder, "latex/one_table.tex", block=alone.tables[name], **context)


def _warned_stand_ins(document: Document) -> str:
    """Warn of any letters that cannot be set, and return the note for the reader."""
    missing = {letter for text in _strings(document) for letter in tex.unsettable(text)}
    layout.warn_of_stand_ins(
        missing, "pdflatex cannot set some letters", "Rename them, or save as .pdf or .html."
    )
    return layout.stand_in_note(missing)


def companions(document: Document, prefix: str) -> dict[str, bytes]:
    """The vector figures that the source includes, and the references as BibTeX."""
    document = layout.drawable(document)
    pictures = pdf.pictures(list(document.figures.values()))
    files = {
        f"{prefix}-{name}.pdf": picture for name, picture in zip(document.figures, pictures, strict=True)
    }
    return files | {f"{prefix}-references.bib": document.bibtex.encode()}


def _strings(item: Any) -> Iterator[str]:
    """All the text that TeX is to set."""
    if isinstance(item, str):
        yield item
    elif isinstance(item, Column):
        yield from (item.header, *item.cells)
    elif isinstance(item, Figure):
        yield from _strings((item.caption, item.notes))
    elif is_dataclass(item) or isinstance(item, tuple):
        for part in (
            item if isinstance(item, tuple) else (getattr(item, field.name) for field in fields(item))
        ):
            yield from _strings(part)


def _configure() -> dict[str, Any]:
    from jinja2 import pass_context

    def words(context: Any, span: Span) -> str:
        if span.style == "reference":
            word = context["document"].numbers[span.text].split()[0]
            return f"{word}~\\ref{{{context['prefix']}:{span.text}}}"
        return _STYLES.get(span.style, "%s") % tex.running(span.text)

    @pass_context
    def inline(context: Any, text: str | Text) -> Raw:
        runs = groupby(as_text(text), tex.is_math)
        return Raw(
            "".join(tex.math(run) if math else "".join(words(context, s) for s in run) for math, run in runs)
        )

    def finalize(value: object) -> str:
        return value if isinstance(value, Raw) else tex.running(str(value))

    return {
        "block_start_string": "<%",
        "block_end_string": "%>",
        "variable_start_string": "<<",
        "variable_end_string": ">>",
        "comment_start_string": "<#",
        "comment_end_string": "#>",
        "finalize": finalize,
        "filters": {"inline": inline, "grid": _grid, "raw": Raw},
    }


def _grid(table: Table) -> Grid:
    if any(column.role == "prose" for column in table.columns):
        return _prose_grid(table)
    header, columns, heights, widest = [], [], [], set()
    sides = [
        "c" if layout.is_centred(table, c) else "r" if c.role == "number" else "l" for c in table.columns
    ]
    for column, side in zip(map(_settable, table.columns), sides, strict=True):
        header.append(_stack(layout.header_lines(column), side, "t" if side == "c" else "b", header=True))
        cells = layout.cells(table, column)
        columns.append([_phantom(c.lead) + _stack(c.lines, side, "t") + _phantom(c.pad) for c in cells])
        heights.append([len(cell.lines) for cell in cells])
        widths = [max(map(_breadth, cell.lines)) + _breadth(cell.lead + cell.pad) for cell in cells]
        widest.update(sorted(range(len(cells)), key=widths.__getitem__)[-1 if side == "r" else -3 :])
    for row in table.strong:
        columns[0][row] = f"\\textbf{{{columns[0][row]}}}"
    rows = [Raw(" & ".join(cells) + r" \\") for cells in zip(*columns, strict=True)]
    return Grid(
        Raw("".join(sides)),
        Raw(" & ".join(header) + r" \\"),
        rows,
        [rows[row] for row in sorted(widest | set(table.strong))],
        sum(map(max, zip(*heights, strict=True))) > (_MOST_LISTED if table.sortable else _MOST_LINES),
    )


def _prose_grid(table: Table) -> Grid:
    fixed = [_PROSE_SHARE.get(column.role, 0) for column in table.columns]
    wanted = [
        0 if share else sum(map(len, c.cells)) ** 0.5 for c, share in zip(table.columns, fixed, strict=True)
    ]
    free = 1 - sum(fixed) - 0.025 * (len(fixed) - 1)
    shares = [share or free * want / sum(wanted) for share, want in zip(fixed, wanted, strict=True)]

    def line(cells: tuple[str, ...]) -> Raw:
        texts = [f"\\textbf{{{c}}}" if c in ("warning", "critical") else tex.running(c, 14) for c in cells]
        return Raw(" & ".join(rf"\summclustcell {text}" for text in texts) + r" \tabularnewline")

    rows = [
        Raw(line(cells) + r"\addlinespace[2pt]")
        for cells in zip(*(c.cells for c in table.columns), strict=True)
    ]
    columns = Raw("".join(f"p{{{share:.3f}\\linewidth}}" for share in shares))
    return Grid(columns, line(tuple(column.header for column in table.columns)), rows, [], True)


def _settable(column: Column) -> Column:
    """The column with its stand-ins, which count when its words are wrapped."""
    cells = [cell if cell.isascii() and cell.isprintable() else tex.settable(cell) for cell in column.cells]
    return replace(column, header="\n".join(map(tex.settable, column.header.split("\n"))), cells=cells)


def _stack(lines: list[str], side: str, anchor: str, header: bool = False) -> str:
    pieces = [tex.escape(line) for line in lines]
    if header:
        pieces = [re.sub(r"^t$|^P(?= value)|^G(?=\{\*\}\()", r"$\g<0>$", piece) for piece in pieces]
    joined = r"\\".join(pieces)
    return (
        f"\\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{joined}\\end{{tabular}}" if pieces[1:] else joined
    )


def _phantom(room: str) -> str:
    return f"\\phantom{{{tex.escape(room)}}}" if room else ""


def _breadth(line: str) -> float:
    """A rough width, in digits."""
    return sum(
        0.6 if c in "iljtfr.,:;'()[] " else 1.9 if c in "MW" else 1.5 if c.isupper() or c in "mw−%&@" else 1
        for c in line
    )
