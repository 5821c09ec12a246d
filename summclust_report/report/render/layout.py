"""What the renderers share: aligned decimals, wrapped cells, and stand-ins for letters that cannot be set."""

import inspect
import re
import textwrap
import traceback
import warnings
from collections.abc import Collection, Sequence

from ...analysis.numbers import tail
from ...errors import listing
from ..model import Column

_DECIMALS = re.compile(r"(\.\d+)?(.*)")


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


def padded(column: Column) -> list[tuple[str, str]]:
    """Each cell with its padding."""
    return list(zip(column.cells, padding(column.cells, column.role), strict=True))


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
    return f"[U+{ord(letter):04X}]"


def stand_in_note(letters: Collection[str]) -> str:
    return (
        "Letters that could not be typeset are shown by their Unicode numbers, as in [U+4E2D]."
        if letters
        else ""
    )


def warn_of_stand_ins(letters: Collection[str], cause: str, remedy: str) -> None:
    if letters:
        examples = listing([f"{letter!r} as {stand_in(letter)}" for letter in sorted(letters)], 3)
        frames = [
            frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
        ]
        caller = next(
            (n for n, module in enumerate(frames, 1) if not module.startswith("summclust_report")), 1
        )
        warnings.warn(f"{cause}, so the report shows {examples}. {remedy}", stacklevel=caller)
