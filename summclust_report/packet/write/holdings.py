"""The distinct data sets behind a report's analyses, and where a replicator gets each one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ...analysis.base import BaseAnalysis
from ...inputs.sources import Source
from ...report.contents import Contents
from ...report.options import Options
from ...report.render.templates import FOLDER
from ..examples import example_for
from ..record import record_of
from ..usage import Usage

_MENTION = re.compile(r"""(?:include|import|extends|from)\s+["'](\w[\w./-]{0,200})["']""")


@dataclass
class Holding:
    """One data set. `models` are the positions of the analyses that use it."""

    source: Source
    models: list[int] = field(default_factory=list)
    usages: list[Usage] = field(default_factory=list)
    columns: dict[str, pd.Series] = field(default_factory=dict)  # Empty if the data are streamed.
    file: str = ""  # Its name in the folder data/.
    example: str | None = None  # The package's example data set that it is.

    @property
    def names(self) -> list[str]:
        """The columns in use."""
        return list(dict.fromkeys(name for usage in self.usages for name in usage.columns))

    @property
    def ids(self) -> set[str]:
        """Those of them that are read as typed."""
        return {name for usage in self.usages for name in usage.ids}

    @property
    def path(self) -> Path | None:
        """The author's file, if it is still there."""
        return self.source.path if self.source.path and self.source.path.exists() else None

    def frames(self) -> Iterator[pd.DataFrame]:
        """Every row of the columns in use."""
        if self.columns:
            return iter([pd.DataFrame({name: values.array for name, values in self.columns.items()})])
        return self.source.chunks(self.names, sorted(self.ids))

    def takes(self, source: Source, usage: Usage, columns: dict[str, pd.Series]) -> bool:
        """Two frames are one data set when they have columns in common, and agree on all of them."""
        if (source.path, source.options, bool(columns)) != (
            self.source.path,
            self.source.options,
            bool(self.columns),
        ):
            return False
        same = source is self.source or source.path is not None
        shared = set(self.names) & set(usage.columns)
        if not columns:  # A column is read in one way as an id, and in another as a quantity.
            return same and shared & self.ids == shared & set(usage.ids)
        lengths = {len(values) for values in (*columns.values(), *self.columns.values())}
        agree = all(columns[name].equals(self.columns[name]) for name in shared)
        return len(lengths) == 1 and agree and (same or bool(shared))


def holdings_of(report: Contents, include_data: bool) -> list[Holding]:
    """The report's data sets, each with its name in the packet."""
    holdings: list[Holding] = []
    for position, analysis in enumerate(report.analyses):
        usage, columns = Usage.by(analysis, report.options), {}
        if analysis.source.in_memory:
            (frame,) = analysis.source.chunks(usage.columns, usage.ids)
            frame = frame.copy(deep=False)
            frame.attrs = {}
            columns = dict(frame.reset_index(drop=True).items())
        holding = next((known for known in holdings if known.takes(analysis.source, usage, columns)), None)
        if holding is None:
            holdings.append(holding := Holding(analysis.source))
        holding.models.append(position)
        holding.usages.append(usage)
        holding.columns |= columns
    taken: dict[str, Path | None] = {}
    for number, holding in enumerate(holdings, 1):
        holding.file = "data.parquet" if len(holdings) == 1 else f"data_{number}.parquet"
        if include_data:
            continue
        if path := holding.path:
            clash = taken.setdefault(path.name.casefold(), path) != path
            holding.file = f"{number}_{path.name}" if clash else path.name
        else:
            examples = {_whole_example(report.analyses[n], report.options) for n in holding.models}
            holding.example = examples.pop() if len(examples) == 1 else None
    return holdings


def _whole_example(analysis: BaseAnalysis, options: Options) -> str | None:
    record = record_of(analysis, options) | {"credit": analysis.source.credit}
    return example_for(record, analysis.specification, options)


def own_templates(folder: Path | None) -> dict[str, bytes]:
    """The user's templates that replace ours, and those they mention. The folder may hold much else."""
    wanted = [path.relative_to(FOLDER).as_posix() for path in sorted(FOLDER.glob("*/*"))] if folder else []
    files: dict[str, bytes] = {}
    while folder and wanted:
        name = wanted.pop()
        if name not in files and (folder / name).is_file():
            files[name] = (folder / name).read_bytes()
            mentioned = _MENTION.findall(files[name].decode(errors="replace"))
            wanted += [other for other in mentioned if ".." not in other.split("/")]
    return dict(sorted(files.items()))
