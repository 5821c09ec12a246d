"""Where the rows are: a frame in memory, a file that is loaded or streamed, or a Dask frame."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ..errors import SummclustError, unknown_name
from ..progress import progress_bar
from .checksums import Checksums, beside, changed, of_arrays, spot_checks, together
from .columns import has_own_order
from .labels import carried

T = TypeVar("T")
Names = Sequence[str]

READING = ("sep", "decimal", "encoding", "sheet")  # What `read_data` takes.
FILE_OPTIONS = (*READING, "stream", "progress")
STREAM_ROWS = 5_000_000  # A CSV or Parquet file with more rows is streamed.
COPIED_CELLS = 2_000_000  # A frame with no more is copied. A larger one is watched for changes.
FAN_IN = 8  # Results that one Dask task merges.


class Source(ABC):
    """Data that can be read again, a few columns at a time. If they have changed since, they are refused."""

    name = "the data"
    path: Path | None = None
    temporary = False  # The file is an upload's copy, whose path is of no use later.
    credit: str | None = None
    derived: str | None = None  # How these data differ from the user's own, as a sentence.
    options: Mapping[str, Any] = {}
    columns: list[str]

    @property
    def in_memory(self) -> bool:
        """Whether all the rows come as one chunk."""
        return True

    @abstractmethod
    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        """Frames of these columns, which together hold every row: just one if `in_memory`."""

    def fold(
        self, columns: Names, ids: Names, each: Callable[[pd.DataFrame], T], merge: Callable[[Iterable[T]], T]
    ) -> T:
        """Apply `each` to every chunk where the chunk is, and merge the results."""
        return merge(map(each, self.chunks(columns, ids)))

    def require(self, columns: Names) -> None:
        """Refuse a column that is absent, or is there twice."""
        counts = pd.Index(self.columns).value_counts().to_dict()
        for name in columns:
            if name not in counts:
                raise unknown_name("column", name, self.columns, self.name)
            if counts[name] > 1:
                raise SummclustError(f"There are {counts[name]} columns named {name!r}. Rename all but one.")


class FrameSource(Source):
    """A snapshot: later changes to the user's frame do not reach it. Named index levels count as columns."""

    def __init__(self, frame: pd.DataFrame) -> None:
        # pandas 3 copies on write, but cannot see a write to an array that the frame was built on.
        copied = frame.size <= COPIED_CELLS or int(pd.__version__.split(".")[0]) < 3
        self.frame, self._watched = frame.copy(deep=copied), not copied
        self.frame.columns = self.columns = [str(name) for name in frame.columns]
        for name in frame.index.names:
            if name is not None and str(name) not in self.columns and frame.index.names.count(name) == 1:
                self.frame[str(name)] = frame.index.get_level_values(name)
                self.columns.append(str(name))
        self.credit = frame.attrs.get("credit") if isinstance(frame.attrs.get("credit"), str) else None
        self._checksums, self._spots = Checksums(), Checksums()
        if self._watched:
            self._spots.confirm(spot_checks(self.frame))

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        """The columns, as one frame."""
        self.require(columns)
        frame = pd.DataFrame({name: self.frame[name].array for name in columns}, self.frame.index, copy=False)
        if self._watched:
            self._spots.confirm(spot_checks(frame))
            self._checksums.confirm(of_arrays(frame))
        frame.attrs = carried(frame, self.frame.attrs)
        yield frame


def arrow_to_frame(table: Any) -> pd.DataFrame:
    """Long integers and truth values stay exact when some are missing."""
    import pyarrow as pa

    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype(), pa.bool_(): pd.BooleanDtype()}
    return table.to_pandas(types_mapper=exact.get, date_as_object=False, ignore_metadata=True)


class ArrowSource(Source):
    """A Polars frame or an Arrow table. Only the columns in use are converted."""

    def __init__(self, data: Any) -> None:
        import pyarrow as pa

        self.table = data.to_arrow() if hasattr(data, "to_arrow") else pa.table(data)
        self.columns, self._checksums = self.table.column_names, Checksums()

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        """The columns, converted to one pandas frame."""
        import pyarrow as pa

        self.require(columns)
        table = self.table.select(list(columns))
        signed = [  # Older versions of Arrow cannot convert the unsigned codes that Polars uses.
            f.with_type(pa.dictionary(pa.int32(), f.type.value_type, f.type.ordered))
            if pa.types.is_dictionary(f.type) and pa.types.is_unsigned_integer(f.type.index_type)
            else f
            for f in table.schema
        ]
        try:
            frame = arrow_to_frame(table.cast(pa.schema(signed)))
        except (pa.ArrowException, TypeError) as error:
            raise SummclustError(
                f"The columns in use cannot be converted from Arrow ({error}). Store each as numbers, text or dates."
            ) from error
        for name, dtype in frame.dtypes.items():
            if isinstance(dtype, pd.CategoricalDtype) and not has_own_order(table.schema.field(name)):
                frame[name] = frame[name].cat.reorder_categories(dtype.categories.sort_values())
        self._checksums.confirm(of_arrays(frame))
        yield frame


class FileSource(Source):
    """A file, which is streamed if it is large and its format allows."""

    def __init__(
        self, path: Path, options: dict[str, Any], stream: bool | None, progress: bool | None
    ) -> None:
        from . import files

        self.version = files.version_of(path)
        self.columns = files.column_names(path, **options)
        self.path, self.name, self.options = path.expanduser().absolute(), path.name, options
        self.stream, self.progress = stream, progress
        self._loaded: tuple[tuple[Any, ...], pd.DataFrame] | None = None
        if stream and not files.can_stream(path):
            raise SummclustError(
                f"Only CSV and Parquet can be streamed. Convert {path.name}, or leave stream unset."
            )

    @cached_property
    def _rows(self) -> int:
        from . import files

        assert self.path is not None
        return files.estimated_rows(self.path, **self.options) if files.can_stream(self.path) else 0

    @property
    def in_memory(self) -> bool:
        """Whether the file is loaded whole."""
        return self._rows <= STREAM_ROWS if self.stream is None else not self.stream

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """A block that reads the file, which before and after must be as it was when first opened."""
        from . import files

        assert self.path is not None
        if files.version_of(self.path) != self.version:
            raise changed(self.name)
        yield
        if files.version_of(self.path) != self.version:
            raise changed(self.name)

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        """The columns, loaded once or else read anew in chunks."""
        from . import files

        assert self.path is not None
        if self.in_memory:
            key = frozenset(columns), frozenset(ids)
            if self._loaded is None or self._loaded[0] != key:
                with self.unchanged():
                    frame = files.read_data(self.path, columns=columns, ids=ids, **self.options)
                self._loaded = key, frame
            yield self._loaded[1][list(columns)]
            return
        with self.unchanged(), progress_bar(f"Reading {self.name}", self._rows, "rows", self.progress) as bar:
            for frame in files.read_chunks(self.path, columns=columns, ids=ids, **self.options):
                yield frame
                bar.update(len(frame))


class DaskSource(Source):
    """Runs on whatever scheduler the user has set. Rows stay on the workers, except through `chunks`."""

    def __init__(self, frame: Any) -> None:
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        self._checksums = Checksums()  # The files or arrays behind the frame may change.
        self.frame, self.columns = frame.copy(), [name for name in frame.columns if isinstance(name, str)]

    @property
    def in_memory(self) -> bool:
        """Never."""
        return False

    def _partitions(self, columns: Names) -> list[Any]:
        self.require(columns)
        return list(self.frame[list(columns)].to_delayed())

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        """The partitions, brought here one at a time."""
        return (partition.compute() for partition in self._partitions(columns))

    def fold(
        self, columns: Names, ids: Names, each: Callable[[pd.DataFrame], T], merge: Callable[[Iterable[T]], T]
    ) -> T:
        """Apply `each` on the workers, and merge the results in a tree."""
        from dask import delayed

        step, join = delayed(partial(beside, each), pure=False), delayed(partial(together, merge), pure=False)
        parts = list(map(step, self._partitions(columns)))
        while len(parts) > 1:
            parts = [join(parts[i : i + FAN_IN]) for i in range(0, len(parts), FAN_IN)]
        found: tuple[T, Any] = parts[0].compute()
        self._checksums.confirm(found[1])
        return found[0]


def open_source(
    data: Any, *, stream: bool | None = None, progress: bool | None = None, **options: Any
) -> Source:
    """`options` are those of `read_data`, and apply to a path only."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(data, FileSource) and data.path and (options or stream is not None or progress is not None):
        stream, progress = (
            data.stream if stream is None else stream,
            data.progress if progress is None else progress,
        )
        with data.unchanged():
            return FileSource(data.path, {**data.options, **options}, stream, progress)
    if isinstance(data, str | os.PathLike):
        return FileSource(Path(data), options, stream, progress)
    if options or stream:
        raise SummclustError(f"{next(iter(options), 'stream')} applies only when data is the path of a file.")
    if isinstance(data, Source):
        return data
    if isinstance(data, pd.DataFrame):
        return FrameSource(data)
    if hasattr(data, "to_delayed") and hasattr(data, "columns"):
        return DaskSource(data)
    if hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"):
        return ArrowSource(data)
    hint = " Call its collect() first." if hasattr(data, "collect") else ""
    raise SummclustError(
        f"data must be a pandas, Polars, Arrow or Dask frame, or a file's path, not {type(data).__name__}.{hint}"
    )
