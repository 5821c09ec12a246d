"""A data frame in one of R's .rds and .RData files.

rdata parses the file, and runs nothing in it. The columns are converted here, because its own conversion
drops the attributes that make a number a date, a labelled code or a 64-bit integer.
"""

import warnings
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import SummclustError, listing, unknown_name
from .data_file import DataFile
from .spelling import blanked
from .table import Batch, Table

RObject = Any  # A node of rdata's tree.
UTF8, LATIN1 = 1 << 3, 1 << 2  # The flags that mark a string's encoding.
VECTORS = ("LGL", "INT", "REAL", "STR")


class RData(Table):
    """Factors become categoricals, dates become dates, and haven's labels are those of a Stata file."""

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        parsed = _parse(source)
        self.encoding = source.encoding or parsed.extra.encoding or "utf-8"
        frame = self._choose(_resolved(parsed.object))
        attributes = self._attributes(frame)
        names = [name or "" for name in self._strings(attributes.get("names"))]
        columns = list(zip(names, map(_resolved, frame.value), strict=True))
        self.rows = _row_count(attributes["row.names"])
        flat = [column.info.type.name in VECTORS and len(column.value) == self.rows for _, column in columns]
        self.nested = [name for name, is_flat in zip(names, flat, strict=True) if not is_flat]
        columns = [column for column, is_flat in zip(columns, flat, strict=True) if is_flat]
        if attributes["row.names"].info.type.name == "STR" and "rownames" not in names:
            columns.append(("rownames", attributes["row.names"]))
        self.headers, self.columns = [name for name, _ in columns], [column for _, column in columns]
        for position, column in enumerate(self.columns):
            self._read_labels(position, self._attributes(column))

    def estimated_rows(self) -> int:
        return self.rows

    def orders_categories(self, position: int) -> bool:
        return True

    def position(self, name: str) -> int:
        if name in self.nested:
            raise SummclustError(
                f"Column {name!r} of {self.source.name} is a list, a matrix or complex. Save it as plain columns."
            )
        return super().position(name)

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        if self.nested and len(positions) == len(self.headers):
            self.notes.append(f"Left out the lists and matrices among the columns: {listing(self.nested)}.")
        yield Batch([self._column(position) for position in positions], np.arange(1, self.rows + 1))

    def _choose(self, top: RObject) -> RObject:
        """The file's data frame, or the one that `sheet` names in a workspace or a list."""
        file, wanted = self.source.name, self.source.sheet
        if self._is_frame(top):
            if wanted is not None:
                raise SummclustError(
                    f"--sheet does not apply to {file}, which is one data frame. Leave it out."
                )
            return top
        objects = self._pairs(top)
        if top.info.type.name == "VEC":
            names = self._strings(self._attributes(top).get("names")) or [""] * len(top.value)
            objects = {
                n or str(i + 1): _resolved(v) for i, (n, v) in enumerate(zip(names, top.value, strict=True))
            }
        frames = {name: value for name, value in objects.items() if self._is_frame(value)}
        if not frames:
            raise SummclustError(
                f"{file} holds no data frame. In R, save one with saveRDS(as.data.frame(x), ...)."
            )
        if wanted is not None:
            if str(wanted) not in frames:
                raise unknown_name("data frame", wanted, frames, file)
            return frames[str(wanted)]
        if len(frames) > 1:
            raise SummclustError(
                f"{file} holds the data frames {listing([repr(name) for name in frames])}. Choose one with --sheet."
            )
        return next(iter(frames.values()))

    def _is_frame(self, value: RObject) -> bool:
        return value.info.type.name == "VEC" and "data.frame" in self._strings(
            self._attributes(value).get("class")
        )

    def _read_labels(self, position: int, attributes: dict[str, RObject]) -> None:
        self.variable_labels[position] = next(iter(self._strings(attributes.get("label"))), None) or ""
        labels = attributes.get("labels")
        if labels is not None and labels.info.type.name in VECTORS and "levels" not in attributes:
            names = self._strings(self._attributes(labels).get("names"))
            self.value_labels[position] = {
                int(code) if isinstance(code, float) and code.is_integer() else code: name
                for code, name in zip(self._values(labels).to_pylist(), names, strict=False)
                if code is not None and name
            }

    def _column(self, position: int) -> pa.Array:
        column = self.columns[position]
        attributes = self._attributes(column)
        classes = self._strings(attributes.get("class"))
        if "integer64" in classes:  # bit64 keeps each integer in the bits of a double.
            integers = np.asarray(column.value, np.float64).view(np.int64)
            return pa.array(integers, mask=integers == np.iinfo(np.int64).min)
        values = self._values(column)
        if "factor" in classes:
            levels = self._values(attributes["levels"])
            kept = levels.drop_null().unique()  # addNA() makes NA a level.
            codes = pc.index_in(levels, kept).take(pc.subtract(values, 1))
            return pa.DictionaryArray.from_arrays(codes, kept, ordered="ordered" in classes)
        if "na_values" in attributes:  # SPSS's declared missing values, as haven keeps them.
            declared = self._values(attributes["na_values"]).cast(values.type)
            values = blanked(values, pc.is_in(values, declared))
        if "na_range" in attributes:
            low, high = self._values(attributes["na_range"]).to_pylist()
            values = blanked(values, pc.and_(pc.greater_equal(values, low), pc.less_equal(values, high)))
        if pa.types.is_string(values.type) or not {"Date", "POSIXct", "yearmon", "yearqtr"} & set(classes):
            return values
        return self._dates(position, values.cast(pa.float64()).to_numpy(zero_copy_only=False), classes)

    def _dates(self, position: int, numbers: np.ndarray, classes: list[str | None]) -> pa.Array:
        """Date counts days since 1970 and POSIXct seconds. zoo's yearmon and yearqtr are fractional years."""
        missing = ~np.isfinite(numbers)
        numbers = np.where(missing, 1970, numbers)
        if "POSIXct" not in classes:
            steps = np.floor(numbers) if "Date" in classes else np.rint((numbers - 1970) * 12)
            dates = steps.astype(np.int64).astype("M8[D]" if "Date" in classes else "M8[M]")
            return pa.array(dates.astype("M8[ms]"), mask=missing)
        zone = next(iter(self._strings(self._attributes(self.columns[position]).get("tzone"))), None)
        if zone != "UTC" and zone not in available_timezones():
            zone = "UTC"
            self.notes.append(
                f"Column {self.headers[position]!r} names no time zone, so its times are in UTC."
            )
        return pa.array(np.rint(numbers * 1e6).astype(np.int64), pa.timestamp("us", zone), mask=missing)

    def _values(self, vector: RObject) -> pa.Array:
        if vector.info.type.name == "STR":
            return pa.array(self._strings(vector), pa.string())
        values = np.ma.getdata(vector.value)
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
        return pa.array(values, mask=np.ma.getmaskarray(vector.value) | (values != values))

    def _attributes(self, value: RObject) -> dict[str, RObject]:
        return self._pairs(value.attributes)

    def _pairs(self, node: RObject | None) -> dict[str, RObject]:
        """A tagged pairlist, such as a workspace or an object's attributes."""
        pairs = {}
        while node is not None and node.info.type.name == "LIST":
            if node.tag is not None:
                pairs[self._text(_resolved(node.tag).value) or ""] = _resolved(node.value[0])
            node = node.value[1]
        return pairs

    def _strings(self, vector: RObject | None) -> list[str | None]:
        return list(map(self._text, vector.value)) if vector and vector.info.type.name == "STR" else []

    def _text(self, string: RObject) -> str | None:
        flags = string.info.gp
        encoding = "utf-8" if flags & UTF8 else "latin-1" if flags & LATIN1 else self.encoding
        try:
            return None if string.value is None else str(string.value, encoding)
        except (UnicodeError, LookupError):
            raise SummclustError(
                f"{string.value[:60]!r} in {self.source.name} is not valid {encoding}. Name another --encoding."
            ) from None


@lru_cache(maxsize=1)
def _parse(source: DataFile) -> Any:
    """Parsing is slow, and an analysis opens its file twice."""
    from rdata.parser import parse_data

    with source.open() as file, warnings.catch_warnings(action="ignore"):
        return parse_data(file.read())


def _resolved(value: RObject) -> RObject:
    while value.info.type.name == "REF":
        value = value.referenced_object
    return value


def _row_count(row_names: RObject) -> int:
    """R stores the names 1 to n as the pair NA, ±n."""
    values = row_names.value
    compact = row_names.info.type.name == "INT" and len(values) == 2 and np.ma.getmaskarray(values)[0]
    return abs(int(values[1])) if compact else len(values)
