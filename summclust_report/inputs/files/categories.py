"""A categorical column of a Parquet or Feather file stays one, with its categories in their order."""

import pyarrow as pa
import pyarrow.compute as pc

from ...errors import SummclustError
from .conversion import Plan


class Dictionaries:
    """The lists of categories that a column's batches came with."""

    def __init__(self) -> None:
        self._last: pa.Array | None = None
        self._all: pa.Array | None = None
        self._agree = True  # Each list so far has its categories in the order of `_all`.

    def add(self, found: pa.Array) -> None:
        """Take in one batch's list."""
        if self._last is not None and found.equals(self._last):
            return
        self._last, found = found, pc.unique(found.drop_null())
        shorter, longer = sorted([found if self._all is None else self._all, found], key=len)
        if longer.filter(pc.is_in(longer, shorter)).equals(shorter):
            self._all = longer
        else:
            self._all, self._agree = pc.unique(pa.concat_arrays([longer, shorter])), False

    def plan(self, name: str, file: str, ordered: bool, has_order: bool) -> tuple[Plan, list[str]]:
        """`has_order` is false where the categories are listed merely as they first occur."""
        assert self._all is not None
        if has_order and self._agree:
            return Plan("category", categories=self._all, ordered=ordered), []
        if ordered:
            raise SummclustError(
                f"The ordered categories of column {name!r} differ between the parts of {file}. "
                "Save every part with the same list."
            )
        note = f"Column {name!r} is categorical, and {file} keeps no one order for its categories, so they are sorted."
        return Plan("category", categories=self._all.sort()), [note]
