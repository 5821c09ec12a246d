"""Convert a column's cells to the type that was chosen for it."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .spelling import MISSING, among, blanked, plain_floats, plain_spelling

NULLABLE = ("Int64", "UInt64", "boolean")
TEXT = pd.Series([""]).dtype  # object before pandas 3


@dataclass(frozen=True)
class Plan:
    """`kind` is a pandas dtype, "text", or "stored" (unchanged)."""

    kind: str
    mark: str | None = None  # the decimal mark, when the numbers need respelling
    trim: bool = True
    missing: tuple[str, ...] = MISSING
    categories: pa.Array | None = None
    ordered: bool = False

    def apply(self, column: pa.Array) -> pa.Array:
        """One batch's cells, converted."""
        if self.kind == "stored":
            return column
        if self.categories is not None:
            codes = column.indices.cast(pa.int32())
            if not column.dictionary.equals(self.categories):
                codes = pc.index_in(column.dictionary, self.categories).take(codes)
            return pa.DictionaryArray.from_arrays(codes, self.categories, ordered=self.ordered)
        if pa.types.is_string(column.type):
            return self._from_text(column)
        return column.cast(self._arrow_type())

    def series(self, parts: list[pa.Array]) -> pd.Series:
        """Converted parts, joined."""
        if isinstance(parts[0].type, pa.BaseExtensionType):  # With a mapper, periods would become integers.
            return pa.chunked_array(parts).to_pandas()
        dtypes = {pa.string(): TEXT} if isinstance(TEXT, pd.StringDtype) else {}
        if self.kind in NULLABLE:
            dtypes[self._arrow_type()] = pd.api.types.pandas_dtype(self.kind)
        return pa.chunked_array(parts).to_pandas(types_mapper=dtypes.get, date_as_object=False)

    def _arrow_type(self) -> pa.DataType:
        return pa.type_for_alias(self.kind.lower())

    def _from_text(self, typed: pa.Array) -> pa.Array:
        if self.kind == "float64" and not self.mark and (values := plain_floats(typed)) is not None:
            return values
        text = pc.utf8_trim_whitespace(typed)
        absent = among(text, self.missing)
        if self.kind == "text":
            return blanked(text if self.trim else typed, absent)
        text = blanked(text, absent)
        return (plain_spelling(text, self.mark) if self.mark else text).cast(self._arrow_type())
