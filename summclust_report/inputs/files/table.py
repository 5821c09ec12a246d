"""What every format offers the reader: headers, and batches of the columns asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import SummclustError, unknown_name
from .data_file import DataFile
from .spelling import DecimalHint


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns asked for."""

    columns: list[pa.Array]
    rows: np.ndarray  # the file's own row numbers, for messages
    empty_rows: int = 0


class Table(ABC):
    """An opened file. Labels are keyed by the column's position."""

    headers: list[str]
    marks_missing = True  # The format has missing values of its own, so no word needs to stand for one.

    def __init__(self, source: DataFile) -> None:
        self.source = source
        self.notes: list[str] = []
        self.hint = DecimalHint(given=source.decimal)
        self.value_labels: dict[int, dict[float | str, str]] = {}
        self.variable_labels: dict[int, str] = {}
        self.date_units: dict[int, str] = {}  # Of the numbers that the file declares to be dates.

    @abstractmethod
    def batches(self, positions: list[int]) -> Iterator[Batch]:
        """Every row of these columns, some rows at a time."""

    @abstractmethod
    def estimated_rows(self) -> int:
        """The number of rows, exactly where the file gives it."""

    def stores_text(self, position: int) -> bool:
        """Whether text in this column was saved as text on purpose, by a format that also has numbers."""
        return True

    def orders_categories(self, position: int) -> bool:
        """Whether a categorical column lists its categories in an order that someone chose."""
        return False

    def needs_tally(self, position: int) -> bool:
        """Whether the column's type depends on its values."""
        return True

    @property
    def names(self) -> list[str]:
        """The headers, trimmed, with a name for those that are empty."""
        return [header.strip() or f"Unnamed: {position}" for position, header in enumerate(self.headers)]

    def position(self, name: str) -> int:
        """The column with exactly this name, or else the only one that differs in case or spaces."""
        names = self.names
        for spellings, wanted in (
            (self.headers, name),
            (names, name.strip()),
            ([_folded(item) for item in names], _folded(name)),
        ):
            found = [position for position, spelling in enumerate(spellings) if spelling == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                first, second = found[:2]
                raise SummclustError(
                    f"{name!r} could be column {first + 1} ({names[first]!r}) or column {second + 1} "
                    f"({names[second]!r}) of {self.source.name}. Rename one of them."
                )
        if self.source.sep is not None and len(names) == 1:
            raise SummclustError(
                f"With --sep {self.source.sep!r}, {self.source.name} has only the column {names[0]!r:.60}. "
                "Change --sep, or leave it out."
            )
        raise unknown_name("column", name, names, self.source.name)


def _folded(name: str) -> str:
    return " ".join(normalize("NFC", name).split()).casefold()


def text_batch(columns: Sequence[pa.Array], first_row: int, positions: Sequence[int]) -> Batch:
    """The chosen columns of a grid of text, without the rows that are empty in every column."""
    empty = np.ones(len(columns[0]), dtype=bool)
    for column in columns:
        empty &= pc.equal(pc.utf8_trim_whitespace(column), "").to_numpy(zero_copy_only=False)
        if not empty.any():
            return Batch([columns[position] for position in positions], np.arange(len(empty)) + first_row)
    kept = np.flatnonzero(~empty)
    return Batch([columns[position].take(kept) for position in positions], kept + first_row, int(empty.sum()))
