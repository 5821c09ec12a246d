"""Data opened as the author had them, whichever format they now come in."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.base import BaseAnalysis
from ..errors import SummclustError, unknown_name
from ..inputs.sources import Names, Source, T, open_source
from .columns import TYPES, Column, restore
from .parquet import PacketData, is_packet_data


def open_data(
    data: Any, columns: Mapping[str, str | Column], *, origin: Mapping[str, Any] | None = None, **options: Any
) -> Source:
    """A file or a frame for `summclust`, with the types, category orders and labels that `columns` gives.

    Args:
        data: Whatever `summclust` takes as data, or the bytes of a packet's data file.
        columns: For each column, its entry in a results file, or just its type.
        origin: What a report says of the author's data, whichever copy it is given: their `name`, `credit`
            and file `options`, and the reader's `notes`.
        options: The file options of `summclust`.
    """
    described = {name: {"type": c} if isinstance(c, str) else c for name, c in columns.items()}
    for name, column in described.items():
        if column.get("type") not in TYPES:
            raise unknown_name("type", column.get("type"), TYPES, f"the description of column {name!r}")
    return Restored(open_any(data, **options), described, origin)


def open_any(data: Any, **options: Any) -> Source:
    """A packet's own data file is taken as it is: the file readers would make a label like "N/A" missing."""
    if isinstance(data, bytes):
        return PacketData(data, "the notebook's data")
    if isinstance(data, str | os.PathLike) and is_packet_data(path := Path(data).expanduser()):
        if given := [name for name, value in options.items() if value and name not in ("stream", "progress")]:
            raise SummclustError(f"{given[0]} does not apply to {path.name}, a Parquet file. Leave it out.")
        return PacketData(path, path.name, options.get("stream"))
    return open_source(data, **options)


def origin_of(analysis: BaseAnalysis) -> dict[str, Any]:
    """The `origin` with which `open_data` makes any copy of the analysis's data read as they do."""
    source = analysis.source
    notes = list(analysis.estimation.layout.survey.attrs.get("notes", ()))
    found = {"credit": source.credit, "options": dict(source.options), "notes": notes}
    return {"name": source.name} | {key: value for key, value in found.items() if value}


def as_given(source: Source) -> Source:
    """The file or frame that is really being read."""
    return source.source if isinstance(source, Restored) else source


class Restored(Source):
    """Another source, with its columns as `described`. See `open_data`."""

    def __init__(
        self, source: Source, described: Mapping[str, Column], origin: Mapping[str, Any] | None = None
    ) -> None:
        self.source, self.described = source, described
        self.path, self.columns = source.path, source.columns
        origin = origin or {"name": source.name, "credit": source.credit, "options": source.options}
        self.name, self.credit = origin.get("name", source.name), origin.get("credit")
        self.options, self.notes = origin.get("options", {}), list(origin.get("notes", ()))

    @property
    def in_memory(self) -> bool:
        return self.source.in_memory

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        described, ids = self._plan(columns, ids)
        return (_restored(described, self.notes, frame) for frame in self.source.chunks(columns, ids))

    def fold(
        self, columns: Names, ids: Names, each: Callable[[pd.DataFrame], T], merge: Callable[[Iterable[T]], T]
    ) -> T:
        described, ids = self._plan(columns, ids)
        notes = self.notes  # Dask would send all of `self` to its workers.
        return self.source.fold(columns, ids, lambda frame: each(_restored(described, notes, frame)), merge)

    def _plan(self, columns: Names, ids: Names) -> tuple[dict[str, Column], Names]:
        """The columns' descriptions, and those to read as typed."""
        described = {name: self.described[name] for name in columns if name in self.described}
        as_typed = [name for name, column in described.items() if column["type"] in ("text", "period")]
        return described, list(dict.fromkeys([*ids, *as_typed]))


def _restored(described: Mapping[str, Column], notes: list[str], frame: pd.DataFrame) -> pd.DataFrame:
    attrs, frame = frame.attrs, frame.copy(deep=False)
    frame.attrs = {}
    for name, column in described.items():
        frame[name] = restore(frame[name], column, attrs.get("value_labels", {}).get(name, {}))
    frame.attrs = attrs | {
        "notes": list(dict.fromkeys([*notes, *attrs.get("notes", ())])),
        "variable_labels": {name: c["label"] for name, c in described.items() if "label" in c},
        "date_units": {name: c["date_unit"] for name, c in described.items() if "date_unit" in c},
        "value_labels": {n: dict(c["value_labels"]) for n, c in described.items() if "value_labels" in c},
    }
    return frame
