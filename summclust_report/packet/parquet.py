"""The data file of a packet: flat, uncompressed Parquet, which keeps every bit and holds no formulas."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..errors import SummclustError
from ..inputs.columns import numbers, plain
from ..inputs.sources import STREAM_ROWS, Names, Source, arrow_to_frame
from .columns import as_text, storage

_MARK = b"summclust_report"
_BATCH_ROWS = 1_000_000


def write(frames: Iterable[pd.DataFrame], target: Path | IO[bytes]) -> None:
    """The index and the unused categories are left out: either may hold what the author did not choose."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        tables = (pa.table({name: _array(frame[name]) for name in frame}) for frame in frames if len(frame))
        held = [next(tables)]
        while pa.null() in (schema := _common_schema(held)).types and (table := next(tables, None)):
            held.append(table)  # A column that is empty so far has no type yet.
        with pq.ParquetWriter(target, schema.with_metadata({_MARK: b"1"}), compression="none") as writer:
            for table in itertools.chain(held, tables):
                writer.write_table(table.cast(schema))
    except (pa.ArrowException, UnicodeError, OverflowError) as error:
        raise SummclustError(
            f"Cannot write the columns in use as Parquet: {error}. Give each column one type throughout."
        ) from error


def _common_schema(tables: list[Any]) -> Any:
    import pyarrow as pa

    return pa.unify_schemas([table.schema for table in tables], promote_options="permissive")


def _array(values: pd.Series) -> Any:
    import pyarrow as pa

    values = plain(values)
    kind = storage(values)["type"]
    if values.dtype == object and not values.count():
        return pa.nulls(len(values))
    if kind in ("text", "period"):
        return pa.array(as_text(values).to_numpy(object, na_value=None), pa.string())
    if kind == "date":
        return pa.array(pd.to_datetime(values))
    if kind == "float32":
        return pa.array(numbers(values), from_pandas=True).cast(pa.float32())
    if kind == "boolean" or pd.api.types.infer_dtype(values, skipna=True) == "integer":
        return pa.array(values.sparse.to_dense() if hasattr(values, "sparse") else values, from_pandas=True)
    return pa.array(numbers(values), from_pandas=True)


def is_packet_data(path: Path) -> bool:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        return path.suffix == ".parquet" and _MARK in (pq.read_schema(path).metadata or {})
    except (pa.ArrowException, OSError, ValueError):  # The file readers will say what is wrong.
        return False


class PacketData(Source):
    """`content` is a path, or the bytes of a member of the archive."""

    def __init__(self, content: Path | bytes, name: str, stream: bool | None = None) -> None:
        self.content, self.name = content, name
        self.path = content.absolute() if isinstance(content, Path) else None
        file = self.open()
        try:
            self.columns, self.n_rows = file.schema_arrow.names, file.metadata.num_rows
        except (OSError, ValueError, NotImplementedError) as error:
            raise self.damaged(error) from error
        self.streamed = self.n_rows > STREAM_ROWS and isinstance(content, Path) if stream is None else stream

    def open(self, **options: Any) -> Any:
        """The file as pyarrow sees it."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            return pq.ParquetFile(self.path or pa.BufferReader(self.content), **options)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise self.damaged(error) from error

    def damaged(self, cause: object) -> SummclustError:
        """The error for a file that cannot be read."""
        return SummclustError(f"{self.name} is damaged: {str(cause).strip(' .')}. Ask for a new copy.")

    @property
    def in_memory(self) -> bool:
        return not self.streamed

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        import pyarrow as pa

        self.require(columns)
        file, names = self.open(), list(columns)
        try:
            for part in (
                file.iter_batches(_BATCH_ROWS, columns=names) if self.streamed else [file.read(names)]
            ):
                part.validate(full=True)
                yield arrow_to_frame(part)
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise self.damaged(error) from error
