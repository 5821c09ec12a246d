"""`verify`: recompute a packet or a results file from the data, and compare."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ... import datasets
from ...errors import SummclustError, counted, listing, unknown_name
from ...inputs.sources import FILE_OPTIONS, READING, Source
from ...inputs.specification import Model
from ...report.contents import Contents
from ...report.options import Options
from ...report.strict import Json
from ..examples import example_for
from ..members import MANIFEST, RESULTS
from ..record import record_of
from ..restoring import Restored, as_given, open_any
from . import exhibits
from .archive import Archive
from .bounds import Limits
from .comparison import Comparison
from .containers import Unzipped, Zipped
from .first_release import by_either_reading
from .held import held_data
from .outcome import Verification
from .parsing import read_manifest, read_results
from .recomputation import recompute, stored_options, stored_specification
from .workload import Workload


def verify(
    path: str | os.PathLike[str], data: Any = None, *, limits: bool = True, **file_options: Any
) -> Verification:
    """Recompute a packet or a results file from the data. Nothing in it is run, and nothing is written.

    Args:
        path: A packet (.zip), the folder that it unzips to, or a results file (.json).
        data: A file or a frame, in any format and row order, or a list of them if the specifications use
            several. By default, the data in the packet.
        limits: Whether to refuse a file that asks for a great deal of memory or work.
        file_options: sep, decimal, encoding, sheet, stream and progress, as for `summclust`.

    Returns:
        A `Verification`: print it, or read its `ok`, `data_differ` and `differences`.

    Example:
        >>> import summclust_report as sr
        >>> import tempfile
        >>> analysis = sr.summclust("inv ~ value", sr.datasets.load("Grunfeld"), cluster="firm")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sr.verify(sr.Report(analysis).save(f"{folder}/results.json")).ok
        True
    """
    for name in file_options.keys() - set(FILE_OPTIONS):
        raise unknown_name("keyword", name, ("data", "limits", *FILE_OPTIONS), "verify")
    given = [] if data is None else list(data) if isinstance(data, list | tuple) else [data]
    file_options = {name: value for name, value in file_options.items() if value is not None}
    if file_options and not given:
        raise SummclustError(
            f"{next(iter(file_options))} applies only to a data file. Give one, or leave it out."
        )
    bounds = Limits(limits)
    with _opened(path, bounds) as (comparison, archive):
        models = comparison.stored["models"]
        bounds.check("coefficients", sum(len(model["coefficients"]) for model in models), comparison.name)
        held = {}
        if archive:
            manifest = read_manifest(archive.read(MANIFEST), f"{MANIFEST} in {archive.name}")
            comparison.differences, comparison.notes = archive.check_sums()
            exhibits.check_specification(archive, comparison)
            held = {} if given else held_data(archive, manifest)
        if any(Model(stored_specification(model, comparison.name), ()).whole_sample for model in models):
            file_options = {"stream": False} | file_options  # A spline, say, cannot be computed in chunks.
        opened = [_open_given(item, models, file_options) for item in given]
        options = stored_options(comparison)
        candidates = [
            [held[n]] if n in held else opened or _example(m, options, comparison)
            for n, m in enumerate(models)
        ]

        def attempt(reading: type[Restored]) -> Verification:
            found = replace(
                comparison, differences=[*comparison.differences], notes=[*comparison.notes], seen=set()
            )
            sources = [
                [reading(source, model["data"].get("columns") or {}) for source in sources]
                for model, sources in zip(models, candidates, strict=True)
            ]
            report = recompute(found, options, sources, Workload(bounds, found.name))
            if archive and report and not found.data_differ:
                exhibits.check_tables(archive, report, found)
                exhibits.check_reports(archive, report, found)
            return found.finished()

        is_first = comparison.stored["package_version"].startswith("1.0.")
        return by_either_reading(attempt) if is_first else attempt(Restored)


def compare(report: Contents, path: str | os.PathLike[str]) -> Verification:
    """As `verify`, for a report that has been recomputed already."""
    with _opened(path, Limits(False)) as (comparison, _):
        models = comparison.stored["models"]
        if len(models) != len(report.analyses):
            raise SummclustError(
                f"{comparison.name} has {counted(len(models), 'model')}, and the report has "
                f"{len(report.analyses)}. Compare it with the report that it was saved from."
            )
        tolerances = [
            comparison.data(model, record_of(analysis, report.options), as_given(analysis.source).name)
            for model, analysis in zip(models, report.analyses, strict=True)
        ]
        comparison.recomputed(report, tolerances)
        return comparison.finished()


@contextmanager
def _opened(given: object, limits: Limits) -> Iterator[tuple[Comparison, Archive | None]]:
    advice = "Give a packet (.zip or its folder) or a results file (.json)."
    if not isinstance(given, str | os.PathLike):
        raise SummclustError(f"Cannot verify a {type(given).__name__}. {advice}")
    path = Path(given).expanduser()
    try:
        container = Unzipped if path.is_dir() else Zipped if _is_zip(path) else None
        if container is None:
            if path.suffix.lower() != ".json":
                raise SummclustError(f"Cannot verify {path.name}. {advice}")
            limits.check("document", path.stat().st_size, path.name)
            content = path.read_bytes()
    except FileNotFoundError:
        raise SummclustError(f"Cannot verify {path}: there is no such file. {advice}") from None
    except OSError as error:
        raise SummclustError(f"Cannot read {path}: {error.strerror}. {advice}") from error
    if container is None:
        yield Comparison(path.name, read_results(content, path.name)), None
        return
    with container(path, limits) as archive:
        name = archive.name
        read_manifest(archive.read(MANIFEST), f"{MANIFEST} in {name}")  # A newer format is refused first.
        yield Comparison(name, read_results(archive.read(RESULTS), f"{RESULTS} in {name}")), archive


def _is_zip(path: Path) -> bool:
    if not path.is_file():  # Opening a pipe would wait for ever.
        raise FileNotFoundError
    with open(path, "rb") as stream:
        return stream.read(2) == b"PK" or path.suffix.lower() == ".zip"


def _open_given(data: Any, models: Sequence[Json], options: Json) -> Source:
    """The author's file options apply to a file of the same name, unless there are others."""
    for recorded in (model["data"] for model in models):
        if isinstance(data, str | os.PathLike) and Path(data).name == recorded["name"]:
            known = (recorded.get("options") or {}).items()
            options = {k: v for k, v in known if k in READING and isinstance(v, str | int)} | options
    return open_any(data, **options)


def _example(model: Json, options: Options, comparison: Comparison) -> list[Source]:
    record = model["data"]
    name = (
        example_for(record, stored_specification(model, comparison.name), options)
        if record.get("columns")
        else None
    )
    if name is None:
        names = dict.fromkeys(repr(other["data"]["name"]) for other in comparison.stored["models"])
        files = [name for name in names if name != repr(Source.name)]
        columns = listing(list(map(repr, record.get("columns") or ())), 20)
        raise SummclustError(
            f"{comparison.name} holds no data. Give them with --data FILE (data= in Python)."
            + f" It was made from {listing(files)}." * bool(files)
            + f" The columns needed are {columns}." * bool(columns)
        )
    source = open_any(datasets.load(name))
    source.name = f"the example data set {name}"
    comparison.notes.append(f"It holds no data, and was recomputed from {source.name}.")
    return [source]
