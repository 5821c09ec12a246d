"""Plain text, for a terminal. It has everything but the figures."""

import re
import textwrap
import unicodedata
from pathlib import Path
from typing import Any

from ...analysis.numbers import POWER, exponent
from ..model import Column, Document, Table
from . import layout, templates

WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # A label must not be able to steer the terminal.


def page(document: Document, folder: Path | None = None) -> str:
    """The whole report."""
    return templates.render(_configure, folder, "text/report.txt", document=document).rstrip() + "\n"


def _configure() -> dict[str, Any]:
    return {"filters": {"fill": _fill, "grid": _grid}}


def _typed(text: str) -> str:
    """Numbers as a program would read them back."""
    text = POWER.sub(lambda power: f"e{exponent(power[1])}", text).replace("−", "-")
    return _CONTROL.sub(lambda control: layout.stand_in(control[0]), text)


def _fill(text: str, indent: int = 0, hanging: int = 0) -> str:
    margins = {"initial_indent": " " * indent, "subsequent_indent": " " * (indent + hanging)}
    lines = textwrap.wrap(_typed(text), WIDTH, break_long_words=False, break_on_hyphens=False, **margins)  # type: ignore[arg-type]
    return "\n".join(lines).replace("\u00a0", " ")


def _breadth(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text
    )


def _cells(table: Table, column: Column) -> list[list[str]]:
    """The lines of the header and of each cell."""
    cells = [list(map(_typed, layout.header_lines(column)))]
    for cell in layout.cells(table, column, 23 if column.role == "prose" else None):
        before, after = (" " * len(_typed(room)) for room in (cell.lead, cell.pad))
        cells.append([before + _typed(line) + after for line in cell.lines])
    return cells


def _grid(table: Table) -> str:
    columns = [_cells(table, column) for column in table.columns]
    widths = [max(_breadth(line) for cell in cells for line in cell) for cells in columns]
    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    lines = [rule]
    for number, row in enumerate(zip(*columns, strict=True), -1):
        lines += [rule] if number == 0 or number in table.breaks else []
        height = max(map(len, row))
        filled = [[""] * (height - len(c)) + c if number < 0 else c + [""] * (height - len(c)) for c in row]
        for texts in zip(*filled, strict=True):
            pieces = []
            for text, width, column in zip(texts, widths, table.columns, strict=True):
                room = " " * (width - _breadth(text))
                split = (
                    len(room) // 2
                    if layout.is_centred(table, column)
                    else len(room) * (column.role == "number")
                )
                pieces.append(room[:split] + text + room[split:])
            lines.append("  ".join(pieces).rstrip())
    return "\n".join([*lines, rule])
