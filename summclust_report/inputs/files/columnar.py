"""Parquet files and folders, and Feather."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import feather, parquet

from ...errors import SummclustError
from ..columns import has_own_order
from .data_file import DataFile, readable
from .table import Batch, Table

BATCH_ROWS = 1 << 16
FIRST: list[Any] = [0]  # One column, where only the number of rows is needed.


def _plain_type(stored: pa.DataType) -> pa.DataType:
    """The type that the reader works in. Whole decimals go through text, which keeps every digit."""
    if pa.types.is_dictionary(stored):
        return _plain_type(stored.value_type)
    if pa.types.is_decimal(stored):
        return pa.float64() if stored.scale else pa.string()
    if str(stored) in ("large_string", "string_view", "binary", "large_binary"):
        return pa.string()
    return pa.float32() if pa.types.is_float16(stored) else stored


def _plain(column: pa.Array, target: pa.DataType, ordered: bool | None = None) -> pa.Array:
    """A column in the type `target`. It is made a categorical of that type unless `ordered` is None."""
    column.validate(full=True)
    if ordered is not None and not (pa.types.is_null(target) or pa.types.is_nested(target)):
        coded = column if pa.types.is_dictionary(column.type) else _plain(column, target).dictionary_encode()
        return pa.DictionaryArray.from_arrays(
            coded.indices, _plain(coded.dictionary, target), ordered=ordered
        )
    if pa.types.is_dictionary(column.type):
        return _plain(column.dictionary, target).take(column.indices)
    if pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # the direct cast to a float is not correctly rounded
    return pa.nulls(len(column)) if pa.types.is_null(target) else column.cast(target)


def _learn_periods(schema: pa.Schema) -> bool:
    """Arrow takes pandas' periods for their inner integers, until pandas has once converted one."""
    unknown = any((field.metadata or {}).get(b"ARROW:extension:name") == b"pandas.period" for field in schema)
    if unknown:
        pa.array(pd.period_range("2000", periods=1, freq="Y").array)
    return unknown


def _data_names(schema: pa.Schema) -> list[str]:
    return [name for name in schema.names if not name.startswith(("__index_level_", "__null_dask_index"))]


def _range_index(schema: pa.Schema, rows: int) -> dict[str, range]:
    """pandas stores an index of evenly spaced integers in the metadata alone. One with a name is a column."""
    described = [i for i in (schema.pandas_metadata or {}).get("index_columns", ()) if isinstance(i, dict)]
    ranges = {
        str(i["name"]): range(i["start"], i["stop"], i["step"]) for i in described if i["name"] is not None
    }
    # Metadata that another program copied to a part of the rows describes other rows.
    return {name: found for name, found in ranges.items() if len(found) == rows and name not in schema.names}


def _range_part(index: range, start: int, length: int) -> pa.Array:
    return pa.array(index.start + index.step * np.arange(start, start + length))


class _ArrowTable(Table):
    """What the schemas of Parquet and Feather files say about their columns."""

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        self.untyped: set[str] = set()
        self.categoricals: dict[str, bool] = {}  # Whether each is ordered.
        self.without_order: set[str] = set()

    def _note(self, schema: pa.Schema) -> None:
        """Parquet stores a numeric categorical as plain numbers, but pandas marks it in the metadata."""
        described = (schema.pandas_metadata or {}).get("columns", ())
        marked = {c.get("field_name") for c in described if c.get("pandas_type") == "categorical"}
        for field in schema:
            if pa.types.is_decimal(field.type):
                self.untyped.add(field.name)
            if pa.types.is_dictionary(field.type):
                self.categoricals[field.name] = field.type.ordered
            elif field.name in marked:
                self.categoricals[field.name] = False
            if not has_own_order(field):
                self.without_order.add(field.name)

    def stores_text(self, position: int) -> bool:
        return self.headers[position] not in self.untyped

    def orders_categories(self, position: int) -> bool:
        return self.headers[position] not in self.without_order


class Parquet(_ArrowTable):
    """Files are read one at a time through a small buffer, since a dataset scan reads far ahead."""

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        self.rows = 0
        self.types: dict[Path, dict[str, pa.DataType]] = {}
        self.indexes: dict[Path, dict[str, range]] = {}
        self.unpacked = source.unpacked()
        self.files = (self.unpacked.path,) if source.packing else source.files
        names: list[str] = []
        for path in self.files:
            with (
                readable(source.name if source.packing else path.name, "Parquet"),
                parquet.ParquetFile(path) as file,
            ):
                self.rows += file.metadata.num_rows
                schema = file.schema_arrow
                schema = parquet.read_schema(path) if _learn_periods(schema) else schema
                self.indexes[path] = _range_index(schema, file.metadata.num_rows)
            stored = {field.name: _plain_type(field.type) for field in schema}
            stored |= dict.fromkeys(self.indexes[path], pa.int64())
            self.types[path] = dict.fromkeys(self._keys(path), pa.string()) | stored
            self._note(schema)
            self.untyped |= self._keys(path).keys() - stored.keys()
            names += [
                *_data_names(schema),
                *self.indexes[path],
                *(k for k in self._keys(path) if k not in stored),
            ]
        self.headers = names if len(source.files) == 1 else list(dict.fromkeys(names))

    def estimated_rows(self) -> int:
        return self.rows

    def needs_tally(self, position: int) -> bool:
        name = self.headers[position]
        return name in self.categoricals or not pa.types.is_floating(self._common_type(name))

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        names = [self.headers[position] for position in positions]
        types = [self._common_type(name) for name in names]
        row = 1
        for path in self.files:
            keys, first = self._keys(path), row
            with parquet.ParquetFile(
                path, pre_buffer=False, buffer_size=1 << 18, page_checksum_verification=True
            ) as file:
                stored = [name for name in dict.fromkeys(names) if name in file.schema_arrow.names]
                expected = row + file.metadata.num_rows
                for batch in _record_batches(file, stored):
                    cells = {
                        key: pa.repeat(pa.scalar(keys[key], pa.string()), len(batch))
                        for key in keys.keys() & names
                    }
                    cells |= {
                        n: _range_part(r, row - first, len(batch)) for n, r in self.indexes[path].items()
                    }
                    columns = [
                        _plain(
                            batch[name] if name in stored else cells[name],
                            target,
                            self.categoricals.get(name),
                        )
                        for name, target in zip(names, types, strict=True)
                    ]
                    yield Batch(columns, np.arange(row, row + len(batch)))
                    row += len(batch)
            if row != expected:
                raise SummclustError(f"{path.name} is damaged: rows are missing from it. Save it again.")

    def _keys(self, path: Path) -> dict[str, str | None]:
        """Hive partition values, from folders named key=value. They stay text, so 007 is not 7."""
        folders = path.relative_to(self.unpacked.path).parts[:-1]
        pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
        return {
            unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            for key, value in pairs
        }

    def _common_type(self, name: str) -> pa.DataType:
        for path, types in self.types.items():
            if name not in types:
                raise SummclustError(
                    f"{path.name} in {self.source.name} has no column {name!r}, though other files there do. "
                    "Keep one data set in the folder."
                )
        schemas = [pa.schema({name: types[name]}) for types in self.types.values()]
        try:
            return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
        except pa.ArrowException as error:
            raise SummclustError(
                f"Column {name!r} has different types in the files of {self.source.name}. "
                "Save them with one type."
            ) from error


def _record_batches(file: parquet.ParquetFile, names: list[str]) -> Iterator[pa.RecordBatch]:
    for group in range(file.num_row_groups):
        yield from file.iter_batches(BATCH_ROWS, row_groups=[group], columns=names, use_threads=False)


class Feather(_ArrowTable):
    """A Feather or Arrow IPC file, of either version."""

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        self.unpacked = source.unpacked()
        with pa.OSFile(str(self.unpacked.path)) as file:
            first_version = file.read(4) == b"FEA1"  # it has no schema apart from its data
            schema = (
                feather.read_table(self.unpacked.path) if first_version else pa.ipc.open_file(file)
            ).schema
        _learn_periods(schema)
        self._note(schema)
        self.index = (
            _range_index(schema, self.estimated_rows()) if schema.pandas_metadata and schema.names else {}
        )
        self.headers = [*_data_names(schema), *self.index]

    def estimated_rows(self) -> int:
        return feather.read_table(self.unpacked.path, columns=FIRST).num_rows

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        names = [self.headers[position] for position in positions]
        stored = [name for name in dict.fromkeys(names) if name not in self.index]
        table = feather.read_table(self.unpacked.path, columns=stored or FIRST, memory_map=False)
        table.validate(full=True)
        for name, index in self.index.items():
            table = table.append_column(name, _range_part(index, 0, len(index)))
        row = 1
        for batch in table.to_batches(BATCH_ROWS):
            columns = [
                _plain(batch[name], _plain_type(batch[name].type), self.categoricals.get(name))
                for name in names
            ]
            yield Batch(columns, np.arange(row, row + len(batch)))
            row += len(batch)
