"""Read a file whole or in chunks. Both tally every row first, so both give the same values."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Final

import pandas as pd
import pyarrow as pa

from ...errors import SummclustError, counted
from .conversion import Plan
from .data_file import DataFile, PathLike, format_of, locate, readable
from .kinds import choose
from .table import Batch, Table
from .tally import Column, ColumnTally

Names = str | Iterable[str]


def read_data(
    path: PathLike,
    *,
    columns: Names | None = None,
    ids: Names = (),
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a CSV, Stata, Excel, Parquet, Feather, R, SPSS or SAS file, compressed or not.

    Only `columns` are loaded, under the names given. Those in `ids` hold cluster ids or categories, and
    become numbers only when that loses nothing. When both are given, the other columns are quantities, in
    which 007 is 7; otherwise they too keep leading zeros and long digits. `sep`, `decimal`, `encoding` and
    `sheet` settle what the file leaves ambiguous. The frame's `attrs` hold `value_labels`,
    `variable_labels`, and `notes` on whatever the reader decided. Dates of Stata, SPSS and SAS stay the
    numbers that those programs store, and `date_units` says what they count.
    """
    for argument, names in (("columns", () if columns is None else columns), ("ids", ids)):
        if not isinstance(names, Iterable):
            raise SummclustError(f"{argument} must be a column's name or a list of names, not {names!r:.60}.")
    source = locate(path, sep, decimal, encoding, sheet)
    with readable(source.name, source.format):
        table = _open(source)
        chosen = _choose_columns(table, columns, ids)
        batches = list(table.batches([column.position for column in chosen]))
        plans, notes = _plan(table, chosen, batches)
        parts = [_convert(batches.pop(0), chosen, plans) for _ in range(len(batches))]
        frame = _frame(table, chosen, plans, notes, parts)
        if dated := [name for name in frame.attrs.get("date_units", ()) if frame[name].count()]:
            frame.attrs["date_ranges"] = {n: (float(frame[n].min()), float(frame[n].max())) for n in dated}
        return frame


def read_chunks(
    path: PathLike,
    *,
    columns: Names | None,
    ids: Names = (),
    rows: int = 500_000,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Iterator[pd.DataFrame]:
    """The rows of `read_data`, `rows` at a time. Memory is bounded for files that `can_stream`."""
    if rows < 1:
        raise SummclustError(f"A chunk needs at least one row, not {rows}.")
    source = locate(path, sep, decimal, encoding, sheet)
    with readable(source.name, source.format):
        table = _open(source)
        chosen = _choose_columns(table, columns, ids)
        plans, notes = _scan(source, chosen)
        batches = table.batches([column.position for column in chosen])
        start = 0
        for parts in _regroup((_convert(batch, chosen, plans) for batch in batches), rows):
            frame = _frame(table, chosen, plans, notes, parts)
            frame.index += start
            start += len(frame)
            yield frame
    if locate(source.path, sep, decimal, encoding, sheet) != source:
        raise SummclustError(f"{source.name} changed while it was being read. Run again once it is complete.")


def column_names(
    path: PathLike,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> list[str]:
    """The file's headers, trimmed."""
    source = locate(path, sep, decimal, encoding, sheet)
    with readable(source.name, source.format):
        return _open(source).names


def declared_dates(path: PathLike, **options: Any) -> dict[str, str]:
    """The unit of each column whose numbers the file declares to be dates."""
    source = locate(path, **options)
    if source.format not in ("Stata", "SPSS", "SAS"):
        return {}
    with readable(source.name, source.format):
        table = _open(source)
    return {table.names[position]: unit for position, unit in table.date_units.items()}


def can_stream(path: PathLike) -> bool:
    """Whether `read_chunks` reads this format in bounded memory."""
    return format_of(Path(path).expanduser()) in ("text", "Parquet")


def estimated_rows(path: PathLike, **options: Any) -> int:
    """The number of rows: extrapolated from the start of a large text file, and exact for Parquet."""
    source = locate(path, **options)
    with readable(source.name, source.format):
        return _open(source).estimated_rows()


def _open(source: DataFile) -> Table:
    if source.format == "text":
        from .delimited import Delimited

        return Delimited(source)
    if source.format == "Excel":
        from .excel import Excel

        return Excel(source)
    if source.format in ("Parquet", "Feather"):
        from .columnar import Feather, Parquet

        return Parquet(source) if source.format == "Parquet" else Feather(source)
    if source.format == "R":
        from .r_data import RData

        return RData(source)
    from .labelled import ReadStat, Stata

    return Stata(source) if source.format == "Stata" else ReadStat(source)


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in dict.fromkeys(names)]


def _choose_columns(table: Table, columns: Names | None, ids: Names) -> tuple[Column, ...]:
    names = table.names if columns is None else _listed(columns)
    if not names:
        raise SummclustError(f"There are no columns to read from {table.source.name}. Name at least one.")
    if columns is None and len(set(names)) == len(names):
        positions = list(range(len(names)))
    else:
        positions = [table.position(name) for name in names]
    if len(set(names)) < len(names):
        raise SummclustError(
            f"{table.source.name} has headers that differ only in spaces. Rename one of them."
        )
    id_positions = {table.position(name) for name in _listed(ids)}
    others: Final = "quantity" if id_positions and columns is not None else "unknown"
    return tuple(
        Column(
            name,
            at,
            role="id" if at in id_positions else others,
            stores_text=table.stores_text(at),
            marks_missing=table.marks_missing,
            orders_categories=table.orders_categories(at),
            optional=columns is None and not table.headers[at].strip(),
        )
        for name, at in zip(names, positions, strict=True)
    )


@lru_cache(maxsize=16)
def _scan(source: DataFile, chosen: tuple[Column, ...]) -> tuple[dict[str, Plan], list[str]]:
    """Plan a stream's columns, in a pass of its own over those whose type is not yet known."""
    table = _open(source)
    needed = [column for column in chosen if column.role == "id" or table.needs_tally(column.position)]
    needed = needed or [chosen[0]]
    plans, notes = _plan(table, needed, table.batches([column.position for column in needed]))
    return plans | {column.name: Plan("stored") for column in chosen if column not in needed}, notes


def _plan(
    table: Table, chosen: Sequence[Column], batches: Iterable[Batch]
) -> tuple[dict[str, Plan], list[str]]:
    tallies = [ColumnTally(column) for column in chosen]
    rows = empty_rows = 0
    for batch in batches:
        rows += len(batch.rows)
        empty_rows += batch.empty_rows
        for tally, cells in zip(tallies, batch.columns, strict=True):
            tally.add(cells, batch.rows)
    if not rows:
        raise SummclustError(f"{table.source.name} has column names but no rows. Export the data again.")
    plans, notes = {}, list(table.notes)
    if empty_rows:
        notes.append(f"Skipped {counted(empty_rows, 'empty row')}.")
    for column, tally in zip(chosen, tallies, strict=True):
        if column.optional and tally.missing == rows:
            continue
        plans[tally.name], found = choose(tally, table.hint, table.source.name)
        notes += found
    return plans, list(dict.fromkeys(notes))


def _convert(batch: Batch, chosen: tuple[Column, ...], plans: dict[str, Plan]) -> pa.RecordBatch:
    cells = zip(chosen, batch.columns, strict=True)
    return pa.RecordBatch.from_pydict(
        {column.name: plans[column.name].apply(part) for column, part in cells if column.name in plans}
    )


def _regroup(parts: Iterable[pa.RecordBatch], rows: int) -> Iterator[list[pa.RecordBatch]]:
    group, room = [], rows
    for part in parts:
        while len(part):
            group.append(part[:room])
            part, room = part[len(group[-1]) :], room - len(group[-1])
            if not room:
                yield group
                group, room = [], rows
    if group:
        yield group


def _frame(
    table: Table,
    chosen: tuple[Column, ...],
    plans: dict[str, Plan],
    notes: list[str],
    parts: list[pa.RecordBatch],
) -> pd.DataFrame:
    series = {name: plans[name].series([part[name] for part in parts]) for name in parts[0].schema.names}
    frame = pd.DataFrame(series, copy=False)
    frame.attrs = {
        key: {column.name: labels[column.position] for column in chosen if labels.get(column.position)}
        for key, labels in (("value_labels", table.value_labels), ("variable_labels", table.variable_labels))
    }
    if units := {c.name: table.date_units[c.position] for c in chosen if c.position in table.date_units}:
        frame.attrs["date_units"] = units
    frame.attrs["notes"] = list(notes)
    return frame
