"""What the renderers share: aligned decimals, wrapped cells, and stand-ins for letters that cannot be set."""

import inspect
import re
import textwrap
import traceback
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from ...analysis.numbers import tail
from ...errors import listing
from ..figures import static
from ..model import Column, Document, Paragraph, Table
from ..text import as_text

_DECIMALS = re.compile(r"(\.\d+)?(.*)")
_UNPRINTABLE = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\x7f-\\x9f\\ud800-\\udfff\\ufffe\\uffff]")
_DIGIT = re.compile(r"\d")
_INTERVAL = re.compile(r"[\[(]\S+, \S+[\])]")


def padding(cells: Sequence[str], role: str = "number") -> list[str]:
    """For each cell, invisible text to follow it, which lines up the decimal points of a column."""
    if role != "number":
        return [""] * len(cells)
    tails = [tail(cell) for cell in cells]
    parts = {found: _DECIMALS.findall(found)[0] for found in set(tails) if found is not None}
    decimals = "." + "0" * (max((len(digits) for digits, _ in parts.values()), default=0) - 1)
    suffix = max(sorted(rest for _, rest in parts.values()), key=len, default="")
    room = {
        found: (decimals[len(digits) :] if decimals != "." else "") + suffix[len(rest) :]
        for found, (digits, rest) in parts.items()
    }
    return [room[found] if found is not None else "" for found in tails]


def _leading(cells: Sequence[str]) -> list[str]:
    """For each cell, invisible text to go before it. With its padding, every number is then equally wide."""
    heads = {
        cell: Counter(_DIGIT.sub("0", cell.removesuffix(end)))
        for cell in cells
        if (end := tail(cell)) is not None
    }
    widest: Counter[str] = reduce(or_, heads.values(), Counter())
    return ["".join(sorted((widest - heads[cell]).elements())) if cell in heads else "" for cell in cells]


def rooms(cells: Sequence[str], role: str, centred: bool) -> list[tuple[str, str]]:
    """The invisible texts before and after each cell. In a centred column, counts stand in the middle."""
    if not centred:
        return [("", pad) for pad in padding(cells, role)]
    decimals = [cell if "." in cell else "" for cell in cells]
    return list(zip(_leading(decimals), padding(decimals, role), strict=True))


@dataclass(frozen=True)
class Cell:
    """A cell's lines, between two invisible texts that line up the decimal points of its column."""

    lead: str
    lines: list[str]
    pad: str


def is_centred(table: Table, column: Column) -> bool:
    """Other columns of numbers are set to the right, and words to the left."""
    return table.journal and column.role == "number"


def cells(table: Table, column: Column, width: int | None = None) -> list[Cell]:
    """A column's cells, with words wrapped at `width` letters or else at what suits the column."""
    centred = is_centred(table, column)
    width = width or cell_width(column)
    return [
        Cell(lead, [cell] if centred and _INTERVAL.fullmatch(cell) else wrapped(cell, width), pad)
        for cell, (lead, pad) in zip(column.cells, rooms(column.cells, column.role, centred), strict=True)
    ]


def header_lines(column: Column) -> list[str]:
    """A header's lines."""
    return [line for part in column.header.split("\n") for line in wrapped(part, header_width(column))]


def wrapped(cell: str, width: int) -> list[str]:
    """A cell's lines. A number is never broken."""
    if tail(cell) is not None or (len(cell) <= width and cell.isprintable()):
        return [cell]
    return textwrap.wrap(cell, width, break_on_hyphens=False) or [""]


def cell_width(column: Column) -> int:
    """The number of letters at which a column's words wrap."""
    return {"number": 14, "label": 32, "prose": 30, "status": 14}[column.role]


def header_width(column: Column) -> int:
    """Headers wrap near the width of their cells, but never inside a word of ordinary length."""
    longest_word = max(map(len, column.header.split()), default=1)
    longest_cell = max(map(len, column.cells), default=1)
    return min(max(longest_cell + 2, longest_word, 12), max(cell_width(column), 16))


def stand_in(letter: str) -> str:
    """What is printed for a letter that cannot be set."""
    return f"[U+{ord(letter):04X}]"


def printable(text: str) -> str:
    """The text with stand-ins for control characters, which XML forbids and terminals obey."""
    return _UNPRINTABLE.sub(lambda letter: stand_in(letter[0]), text)


def stand_in_note(letters: Collection[str]) -> str:
    """A sentence for the reader, if there are any stand-ins."""
    return (
        "Letters that could not be typeset are shown by their Unicode numbers, as in [U+4E2D]."
        if letters
        else ""
    )


def warn_of_stand_ins(letters: Collection[str], cause: str, remedy: str) -> None:
    """Tell the author, if there are any stand-ins."""
    if letters:
        examples = listing([f"{letter!r} as {stand_in(letter)}" for letter in sorted(letters)], 3)
        warn(f"{cause}, so the report shows {examples}. {remedy}")


def warn(message: str) -> None:
    """A warning that points at the user's own line."""
    frames = [
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    ]
    caller = next((n for n, module in enumerate(frames, 1) if not module.startswith("summclust_report")), 1)
    warnings.warn(message, stacklevel=caller)


def drawable(document: Document) -> Document:
    """The document as it can be set here. If figures cannot be drawn, a note takes the first one's place."""
    reason = document.figures and static.why_not()
    if not reason:
        return document
    note = f"The figures are left out. {reason}"
    warn(note)
    return document.without_figures(Paragraph(as_text(note)))
