"""How numbers and missing values are spelled in text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

import pyarrow as pa
import pyarrow.compute as pc

STATA_MISSING = (".", *(f".{letter}" for letter in ascii_lowercase))
ALWAYS_MISSING = (
    "",
    *STATA_MISSING,
    "#N/A",
    "#NA",
    "#NULL!",
    "<NA>",
    "N/A",
    "n/a",
    "NaN",
    "nan",
    "NULL",
    "null",
    "\\N",
)
# Missing among numbers, but among words they may be labels: NA is Namibia. The dots and the colon are
# those of the World Bank, the IMF and Eurostat.
MISSING_AMONG_NUMBERS = ("NA", "na", "NAN", "None", "..", "...", ":")
MISSING = ALWAYS_MISSING + MISSING_AMONG_NUMBERS

GAPS = " \u00a0\u202f\u2009'’"
_SIGN = "[-+−]?"
_POWER = "(?:[eE][-+]?[0-9]+)?"


def _grouped(separator: str) -> str:
    return f"[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+"


def _number(mark: str, thousands: str) -> str:
    whole = f"(?:[0-9]+|{_grouped(thousands)}|{_grouped(GAPS)})"
    return f"{_SIGN}(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_POWER}"


# A cell has the first shape that it matches; one that matches none is a word.
SHAPES = {
    "integer": f"^{_SIGN}(?:[0-9]+|{_grouped(GAPS)})$",
    "power": f"^{_SIGN}(?:[0-9]+{_POWER}|(?i:inf|infinity))$",
    "unsure.": f"^{_SIGN}[1-9][0-9]{{0,2}}[.][0-9]{{3}}$",
    "unsure,": f"^{_SIGN}[1-9][0-9]{{0,2}},[0-9]{{3}}$",
    ".": f"^{_number('.', ',')}$",
    ",": f"^{_number(',', '.')}$",
    "amount": f"^[-+−(]?(?:[$€£¥][{GAPS}]?-?[0-9][0-9.,{GAPS}]*|[0-9.][0-9.,{GAPS}]*[%$€£¥)])[)]?$",
}
_ANY_SHAPE = re.compile("|".join(f"({pattern})" for pattern in SHAPES.values()))
_NAMES = list(SHAPES)


@dataclass(frozen=True)
class DecimalHint:
    """What is known about a file's decimal mark, for a column that does not show its own."""

    given: str | None = None
    seen: frozenset[str] = frozenset()
    sep: str | None = None


def shape_of(cell: str) -> str:
    """The first of the `SHAPES` that the cell has, or "word"."""
    match = _ANY_SHAPE.match(cell.strip())
    return _NAMES[match.lastindex - 1] if match and match.lastindex else "word"


def marks_in(rows: Iterable[Sequence[str]]) -> frozenset[str]:
    """The decimal marks that some cell uses beyond doubt."""
    return frozenset({shape_of(cell) for row in rows for cell in row} & {".", ","})


def among(text: pa.Array, words: Sequence[str]) -> pa.Array:
    """Which cells are one of the words."""
    return pc.is_in(text, value_set=pa.array(words, text.type))


def blanked(text: pa.Array, mask: pa.Array) -> pa.Array:
    """The cells, with those that `mask` marks made missing."""
    return pc.if_else(mask, pa.scalar(None, text.type), text) if mask.true_count else text


def plain_floats(text: pa.Array) -> pa.Array | None:
    """The cells as floats, if every one is a plain number as it stands."""
    try:
        text[:50].cast(pa.float64())  # a cast that fails is slow, so fail on a few cells
        values = text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return None if pc.is_nan(values).true_count else values


def plain_spelling(text: pa.Array, mark: str) -> pa.Array:
    """Numbers respelled with a decimal point, an ASCII sign and no thousands separators."""
    text = pc.replace_substring_regex(text, f"^[+]|[{GAPS}{',' if mark == '.' else '.'}]", "")
    return pc.replace_substring(pc.replace_substring(text, ",", "."), "−", "-")
