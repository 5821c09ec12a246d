"""`verify`: recompute a packet or a results file from the data, and compare."""

import dataclasses
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ... import datasets
from ...analysis.base import BaseAnalysis
from ...analysis.build import analyse
from ...analysis.findings import Thresholds
from ...errors import SummclustError, counted, listing, unknown_name
from ...inputs.sources import Source
from ...inputs.specification import Model, Specification
from ..options import Options
from ..report import Report
from ..results import Json
from . import exhibits
from .archive import MANIFEST, RESULTS, Archive
from .comparison import Comparison
from .holdings import example_for
from .limits import Limits
from .parquet import PacketData
from .record import record_of, survey
from .sources import Restored, open_any
from .stored import read_manifest, read_results
from .verification import Verification
from .workload import Workload

_RECORDED_OPTIONS = ("sep", "decimal", "encoding", "sheet")
_FILE_OPTIONS = (*_RECORDED_OPTIONS, "stream", "progress")


def verify(
    path: str | os.PathLike[str], data: Any = None, *, limits: bool = True, **file_options: Any
) -> Verification:
    """Recompute a packet (.zip) or a results file (.json). No code in it is run, and nothing is unpacked to disk.

    Args:
        data: A file or a frame, in any format and row order, or a list of them if the specifications use
            several. By default, the data in the packet.
        limits: Whether to refuse a file that asks for a great deal of memory or work.
        file_options: sep, decimal, encoding, sheet, stream and progress, as for `summclust`.

    Returns:
        A `Verification`: print it, or read its `ok`, `data_differ` and `differences`.
    """
    for name in file_options.keys() - set(_FILE_OPTIONS):
        raise unknown_name("keyword", name, ("data", "limits", *_FILE_OPTIONS), "verify")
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
            held = {} if given else _held(archive, manifest)
        opened = [_open_given(item, models, file_options) for item in given]
        candidates = [
            [held[n]] if n in held else opened or _example(m, comparison) for n, m in enumerate(models)
        ]
        report = _recompute(comparison, candidates, Workload(bounds, comparison.name))
        if archive and report and not comparison.data_differ:
            exhibits.check_tables(archive, report, comparison)
            exhibits.check_reports(archive, report, comparison)
        return comparison.finished()


def compare(report: Report, path: str | os.PathLike[str]) -> Verification:
    """As `verify`, for a report that has been recomputed already."""
    with _opened(path, Limits(False)) as (comparison, _):
        models = comparison.stored["models"]
        if len(models) != len(report.analyses):
            raise SummclustError(
                f"{comparison.name} has {counted(len(models), 'model')}, and the report has "
                f"{len(report.analyses)}. Compare it with the report that it was saved from."
            )
        for model, analysis, fresh in zip(models, report.analyses, report._results["models"], strict=True):
            comparison.results(
                model, fresh, comparison.data(model, record_of(analysis), analysis.source.name)
            )
        return comparison.finished()


@contextmanager
def _opened(given: object, limits: Limits) -> Iterator[tuple[Comparison, Archive | None]]:
    advice = "Give a packet (.zip) or a results file (.json)."
    if not isinstance(given, str | os.PathLike):
        raise SummclustError(f"Cannot verify a {type(given).__name__}. {advice}")
    path = Path(given).expanduser()
    try:
        if not path.is_file():
            cause = "it is a folder" if path.is_dir() else "there is no such file"
            raise SummclustError(f"Cannot verify {path}: {cause}. {advice}")
        with open(path, "rb") as stream:
            zipped = stream.read(2) == b"PK" or path.suffix.lower() == ".zip"
        if not zipped:
            if path.suffix.lower() != ".json":
                raise SummclustError(f"Cannot verify {path.name}. {advice}")
            limits.check("document", path.stat().st_size, path.name)
            content = path.read_bytes()
    except OSError as error:
        raise SummclustError(f"Cannot read {path}: {error.strerror}. {advice}") from error
    if not zipped:
        yield Comparison(path.name, read_results(content, path.name)), None
        return
    with Archive(path, limits) as archive:
        read_manifest(
            archive.read(MANIFEST), f"{MANIFEST} in {path.name}"
        )  # A newer format is refused first.
        yield Comparison(path.name, read_results(archive.read(RESULTS), f"{RESULTS} in {path.name}")), archive


def _held(archive: Archive, manifest: Json) -> dict[int, Source]:
    """The packet's own data, by the position of each model."""
    sources: dict[str, PacketData] = {}
    held: dict[int, Source] = {}
    for entry in manifest["data"]:
        name = entry["file"]
        if entry["included"] and name in archive.members:
            if name not in sources:
                sources[name] = PacketData(archive.read(name, "unpacked"), name)
                sources[name].check(archive.limits)
            held |= dict.fromkeys(entry["models"], sources[name])
    cells = sum(source.n_rows * len(source.columns) for source in sources.values())
    archive.limits.check("cells", cells, archive.name)
    return held


def _open_given(data: Any, models: Sequence[Json], options: Json) -> Source:
    """The author's file options apply to a file of the same name, unless there are others."""
    for recorded in (model["data"] for model in models):
        if isinstance(data, str | os.PathLike) and Path(data).name == recorded["name"]:
            known = (recorded.get("options") or {}).items()
            options = {
                k: v for k, v in known if k in _RECORDED_OPTIONS and isinstance(v, str | int)
            } | options
    return open_any(data, **options)


def _example(model: Json, comparison: Comparison) -> list[Source]:
    record = model["data"]
    name = example_for(record, _specification(model, comparison.name)) if record.get("columns") else None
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


def _specification(model: Json, name: str) -> Specification:
    keywords = dict(model["specification"])
    for key in keywords.keys() - {field.name for field in dataclasses.fields(Specification)}:
        raise SummclustError(
            f"A model in {name} uses {key!r:.60}, which this release lacks. Upgrade summclust-report."
        )
    return Specification.of(keywords.pop("formula"), **keywords)


def _choose(
    model: Json, specification: Specification, sources: Sequence[Source], work: Workload
) -> tuple[Source, Json]:
    """The data that are most like the model's, and their survey."""
    stored, found, errors = model["data"], [], []
    wanted = stored.get("fingerprint") or {"columns": {}}
    for source in sources:
        source = Restored(source, stored.get("columns") or {})
        try:
            parsed = Model(specification, source.columns)
            work.add_formula(source, parsed)
            record = survey(source, parsed)
        except SummclustError as error:
            errors.append((source.name != stored["name"], error))
            continue
        ours = record["fingerprint"]
        likeness = (
            record["exact_digest"] == stored.get("exact_digest"),
            ours["digest"] == wanted.get("digest"),
            source.name == stored["name"] != Source.name,
            len(ours["columns"].items() & wanted["columns"].items()),
            -abs(ours["rows"] - model["n_obs"]),
        )
        found.append((likeness, source, record))
    if not found:
        raise min(errors, key=lambda pair: pair[0])[1]
    return max(found, key=lambda item: item[0])[1:]


def _recompute(
    comparison: Comparison, candidates: Sequence[Sequence[Source]], work: Workload
) -> Report | None:
    """Returns None if the data differ so much that the results cannot be had from them."""
    models, chosen, tolerances = comparison.stored["models"], [], []
    for model, sources in zip(models, candidates, strict=True):
        specification = _specification(model, comparison.name)
        source, record = _choose(model, specification, sources, work)
        work.add_fit(source, Model(specification, source.columns))
        tolerances.append(comparison.data(model, record, source.name))
        chosen.append((source, specification))
    try:
        analyses = [analyse(*pair) for pair in chosen]
        report = _report(analyses, comparison)
    except SummclustError as error:
        if not comparison.data_differ:
            raise SummclustError(f"Cannot recompute {comparison.name}: {error}") from error
        comparison.notes.append(f"The results cannot be recomputed from these data. {error}")
        return None
    options = report.options
    work.limits.check("coefficients", sum(map(len, report._coefficients)), comparison.name)
    for analysis, names in zip(analyses, report._coefficients, strict=True):
        for name in names if options.bootstrap and isinstance(analysis.n_clusters, int) else ():
            if options.bootstrap is True or analysis.needs_bootstrap(name, options.level, options.thresholds):
                work.add_bootstrap(analysis.n_clusters, options.draws)
    for model, fresh, tolerance in zip(models, report._results["models"], tolerances, strict=True):
        comparison.results(model, fresh, tolerance)
    return report


def _report(analyses: Sequence[BaseAnalysis], comparison: Comparison) -> Report:
    """Only fields of `Options` are passed on: never `templates`, which would run the packet's own."""
    stored = comparison.stored["options"]
    options = {
        field.name: stored[field.name] for field in dataclasses.fields(Options) if field.name in stored
    }
    unknown = stored.keys() - options.keys()
    if isinstance(limits := options.get("thresholds"), dict):
        known = {field.name for field in dataclasses.fields(Thresholds)}
        unknown |= limits.keys() - known
        options["thresholds"] = {key: value for key, value in limits.items() if key in known}
    if isinstance(labels := options.get("labels"), dict) and comparison.data_differ:
        options["labels"] = {
            key: labels[key] for key in labels if any(key in a.columns_in_use for a in analyses)
        }
    if unknown:
        comparison.notes.append(f"Options that this release lacks were ignored: {listing(sorted(unknown))}.")
    return Report(analyses, **options)
