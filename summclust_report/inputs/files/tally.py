"""One pass over a column, which gathers all that is needed to choose its type."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .categories import Dictionaries
from .spelling import MISSING, SHAPES, among, plain_floats

EXACT_DIGITS = 15  # a float holds every integer of this many digits
MOST_SPELLINGS = 200_000  # gathered from a column that is not an id


@dataclass(frozen=True)
class Column:
    """A column to read. One whose role is unknown may hold ids, and is treated with that care."""

    name: str  # as requested
    position: int
    role: Literal["id", "quantity", "unknown"]
    stores_text: bool
    marks_missing: bool
    orders_categories: bool
    optional: bool  # it has no header and was not asked for, so it is left out if it has no values


class ColumnTally:
    """Counts that add up over batches, so that a streamed file is typed as a whole one is."""

    def __init__(self, column: Column) -> None:
        self.name, self.role, self.stores_text = column.name, column.role, column.stores_text
        self.marks_missing, self.orders_categories = column.marks_missing, column.orders_categories
        self.type = pa.null()
        self.dictionaries = Dictionaries()
        self.missing = 0
        self.markers: Counter[str] = Counter()
        self.shapes: Counter[str] = Counter()
        self.first: dict[str, tuple[int, str]] = {}  # the row and the cell, by shape or feature
        self.respelled = False  # some number has separators, a decimal comma or an unusual sign
        self.partial = False  # there were too many spellings to gather
        self._distinct: list[pa.Array] = []

    def add(self, column: pa.Array, rows: np.ndarray) -> None:
        """Count one batch's cells. `rows` are their row numbers in the file."""
        self.type = column.type
        self.missing += column.null_count
        if pa.types.is_dictionary(column.type):
            self.dictionaries.add(column.dictionary)
        elif pa.types.is_integer(column.type):
            self._mark(
                "long", pc.greater_equal(pc.abs(column.cast("float64", safe=False)), 1e15), column, rows
            )
        elif pa.types.is_floating(column.type) and self.role == "id":
            limit = 2.0**24 if column.type == pa.float32() else 2.0**53
            self._mark("rounded", pc.greater(pc.abs(column), limit), column, rows)
        elif pa.types.is_string(column.type):
            if column.null_count:
                column, rows = _where(column.is_valid(), column, rows)
            self._add_text(column, rows)

    def distinct(self) -> pa.Array:
        """The cells as typed, each once. Those of a quantity are gathered only from its first word on."""
        self._distinct = [pc.unique(pa.chunked_array(self._distinct, pa.string()))]
        return self._distinct[0]

    def _add_text(self, typed: pa.Array, rows: np.ndarray) -> None:
        if self._is_settled() and plain_floats(typed) is not None:
            self.shapes["."] += len(typed)
            return
        text = pc.utf8_trim_whitespace(typed)
        absent = among(text, MISSING)
        if absent.true_count:
            self._add_missing(*_where(absent, text, rows))
            typed = typed.filter(pc.invert(absent))
            text, rows = _where(pc.invert(absent), text, rows)
        if not len(text):
            return
        self._add_shapes(text, rows)
        if not self.partial and (self.role != "quantity" or "word" in self.shapes):
            self._distinct.append(pc.unique(typed))
            if sum(map(len, self._distinct)) > 2 * len(self._distinct[0]) + MOST_SPELLINGS // 2:
                self.partial = len(self.distinct()) > MOST_SPELLINGS and self.role != "id"

    def _is_settled(self) -> bool:
        """Whether more plain numbers would tell nothing new."""
        return "." in self.shapes and (self.role == "quantity" or self.partial)

    def _add_missing(self, text: pa.Array, rows: np.ndarray) -> None:
        self.missing += len(text)
        for entry in pc.value_counts(text).to_pylist():
            if marker := entry["values"]:
                self.markers[marker] += entry["counts"]
                self._mark(f"marker {marker}", pc.equal(text, marker), text, rows)

    def _add_shapes(self, text: pa.Array, rows: np.ndarray) -> None:
        if pc.ascii_is_decimal(text).false_count == 0:
            self._count("integer", text, rows)
            return
        plain = plain_floats(text) is not None
        if plain and self._is_settled():
            self.shapes["."] += len(text)
            return
        patterns = SHAPES
        if "word" in self.shapes:  # labels repeat, so try the patterns on one of each first
            labels = pc.unique(text)
            patterns = {
                shape: pattern
                for shape, pattern in SHAPES.items()
                if pc.match_substring_regex(labels, pattern).true_count
            }
        for shape, pattern in patterns.items():
            matches = pc.match_substring_regex(text, pattern)
            if matches.true_count:
                found, found_rows = _where(matches, text, rows)
                self._count(shape, found, found_rows)
                signed = pc.starts_with(found, "+").true_count > 0
                self.respelled |= signed or not (plain or plain_floats(found) is not None)
                text, rows = _where(pc.invert(matches), text, rows)
        if len(text):
            self._count("word", text, rows)

    def _count(self, shape: str, text: pa.Array, rows: np.ndarray) -> None:
        self.shapes[shape] += len(text)
        self.first.setdefault(shape, (int(rows[0]), text[0].as_py()))
        if shape == "integer":
            digits = pc.utf8_ltrim(text, "-+−")
            length = pc.binary_length(digits)
            self._mark("zero", pc.and_(pc.starts_with(digits, "0"), pc.greater(length, 1)), text, rows)
            self._mark("long", pc.greater(length, EXACT_DIGITS), text, rows)
            if "long" in self.first:
                self._mark("huge", pc.greater(length, 18), text, rows)
        elif shape == "word":
            self._mark("total", among(pc.ascii_lower(text), ("total", "totals", "grand total")), text, rows)

    def _mark(self, feature: str, mask: pa.Array, cells: pa.Array, rows: np.ndarray) -> None:
        if feature not in self.first and mask.true_count:
            index = pc.index(mask, True).as_py()
            self.first[feature] = (int(rows[index]), str(cells[index].as_py()))


def _where(mask: pa.Array, cells: pa.Array, rows: np.ndarray) -> tuple[pa.Array, np.ndarray]:
    return cells.filter(mask), rows[mask.to_numpy(zero_copy_only=False)]
