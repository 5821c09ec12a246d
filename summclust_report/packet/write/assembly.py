"""Putting a packet, or a notebook alone, together."""

import base64
import gzip
import hashlib
import os
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...errors import SummclustError, counted, listing
from ...imports import libraries_first
from ...literals import Code, literal
from ...report.contents import Contents
from ...report.strict import Json
from ...version import __version__
from .. import parquet
from ..members import (
    CHECKSUMS,
    FORMAT_VERSION,
    MANIFEST,
    RESULTS,
    SPECIFICATION,
    json_bytes,
    specification_of,
)
from ..record import with_fingerprints
from . import environment, notebook, program, readme, wheel
from .exports import output_files
from .holdings import Holding, holdings_of, own_templates
from .notebook import COLLAPSED, UNSEEN
from .program import Step
from .zipping import zipped

WHEEL = f"software/{wheel.NAME}"
MOST_EMBEDDED = 20 << 20  # Bytes of compressed data in a notebook.
_INTRODUCTION = (
    "# Replication of a cluster report\n\nThis notebook recomputes every table and figure from the data."
)
_WHERE = "A file may be in any format that summclust-report reads, with its rows in any order."


@libraries_first()
def packet_bytes(report: Contents, include_data: bool = False) -> bytes:
    """The whole packet, as a zip archive. Its notebook has been run, and has given the report's numbers."""
    results, holdings = with_fingerprints(report), holdings_of(report, include_data)
    single_rows = _warn_of_single_rows(results, include_data)
    _warn_of_derived_data(report, include_data)
    files = output_files(report)
    templates = {f"templates/{name}": content for name, content in own_templates(report.templates).items()}
    places = [program.example(h.example) if h.example else f"data/{h.file}" for h in holdings]
    inputs = program.inputs(places, "templates" if templates else None)
    steps = program.analysis_steps(report, holdings, include_data)
    saving = 'write_outputs(report, "output")\nprint(compare(report, "results.json"))'
    with _stage(report, holdings, include_data, files[RESULTS]) as (folder, staged, check):
        started = time.monotonic()
        executed = notebook.executed(
            f"{_INTRODUCTION} It is the same program as `replicate.py`. Run it in the packet's folder.",
            [
                Step("The data", _WHERE, f"{_imports('compare, open_data, write_outputs')}\n\n{inputs}"),
                staged,
                *steps,
                Step("The check", "Write everything to `output`, and compare it with the packet.", saving),
                check,
                Step("The results", "", "report"),
            ],
            folder,
        )
        seconds = time.monotonic() - started
        data = {f"data/{h.file}": (folder / h.file).read_bytes() for h in holdings if include_data}
    pins = environment.pinned([] if include_data else [holding.file for holding in holdings])
    manifest = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "data": [{"file": f"data/{h.file}", "included": include_data, "models": h.models} for h in holdings],
        "machine": environment.machine(),
    }
    files |= {
        SPECIFICATION: json_bytes(specification_of(results)),
        "replicate.py": program.script(inputs, steps, report.templates),
        "replicate.ipynb": notebook.to_bytes(executed),
        "replicate.html": notebook.to_html(executed, report.templates),
        "requirements.txt": environment.requirements(WHEEL, pins),
        WHEEL: wheel.wheel_bytes(),
        MANIFEST: json_bytes(manifest),
        **templates,
        **data,
    }
    versions = {"summclust-report": __version__} | {name: pin.version for name, pin in pins.items()}
    facts = readme.Facts(results, manifest, holdings, versions, files, seconds, single_rows)
    return _with_checksums(
        {"README.md": readme.text(report, facts).encode(errors="backslashreplace"), **files}
    )


@libraries_first()
def notebook_bytes(report: Contents, path: Path, include_data: bool = False) -> bytes:
    """The notebook alone. It finds the data from where it is saved, or with `include_data` holds them."""
    results, holdings = with_fingerprints(report), holdings_of(report, include_data)
    _warn_of_single_rows(results, include_data)
    _warn_of_derived_data(report, include_data)
    places = [program.example(h.example) if h.example else _place(h, path) for h in holdings]
    templates = _relative(report.templates, path) if report.templates else None
    with _stage(report, holdings, include_data, json_bytes(results)) as (folder, staged, check):
        if include_data:
            words = "The folded cell holds the columns in use, as compressed Parquet."
            opening = [
                Step("The data", words, "import base64\nimport gzip\n\n" + _imports("open_data")),
                Step(
                    COLLAPSED,
                    "",
                    _embedded([(folder / holding.file).read_bytes() for holding in holdings], templates),
                ),
            ]
            staged = Step(UNSEEN, "", f"TEMPLATES = {literal(str(report.templates))}")
        else:
            frames = [f"`{h.file}`" for h in holdings if not (h.example or h.path)]
            words = f"{_WHERE} " + bool(frames) * (
                f"The analysis used a data frame: save it as {listing(frames)}, or edit `DATA`."
            )
            opening = [
                Step("The data", words, f"{_imports('open_data')}\n\n{program.inputs(places, templates)}")
            ]
        steps = program.analysis_steps(report, holdings, include_data)
        cells = [*opening, staged, *steps, check, Step("The results", "", "report")]
        introduction = f"{_INTRODUCTION} It was made with summclust-report {__version__}."
        return notebook.to_bytes(notebook.executed(introduction, cells, folder))


def _imports(names: str) -> str:
    return f"import summclust_report as sr\nfrom summclust_report.report.packet import {names}"


@contextmanager
def _stage(
    report: Contents, holdings: Sequence[Holding], include_data: bool, results: bytes
) -> Iterator[tuple[Path, Step, Step]]:
    """A private folder to run in, a step that points at the data, and one that checks the numbers."""
    with tempfile.TemporaryDirectory(prefix="summclust-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        places: list[str | Code] = []
        try:
            (folder / RESULTS).write_bytes(results)
            for holding in holdings:
                if holding.example:
                    places.append(program.example(holding.example))
                elif holding.path and not include_data:
                    places.append(str(holding.path))
                else:
                    parquet.write(holding.frames(), folder / holding.file)
                    places.append(holding.file)
        except OSError as error:
            raise SummclustError(
                f"Cannot write to the temporary folder {folder}: {error}. Set TMPDIR to one with room."
            ) from error
        staged = program.inputs(places, str(report.templates) if report.templates else None)
        check = (
            f"from summclust_report.report.packet import compare\nfound = compare(report, {RESULTS!r})\n"
            "if not found.ok:\n    raise ValueError(str(found))"
        )
        yield folder, Step(UNSEEN, "", staged), Step(UNSEEN, "", check)


def _relative(target: Path, notebook_path: Path) -> str:
    try:
        return Path(os.path.relpath(target, notebook_path.parent)).as_posix()
    except ValueError:  # They are on different drives.
        return target.as_posix()


def _embedded(contents: Sequence[bytes], templates: str | None) -> str:
    packed = [gzip.compress(content, 6, mtime=0) for content in contents]
    if (size := sum(map(len, packed))) > MOST_EMBEDDED:
        raise SummclustError(
            f"The data take {size / 2**20:,.0f} MB, and a notebook can hold {MOST_EMBEDDED >> 20} MB. Save a "
            ".zip packet, or leave include_data out."
        )
    places = [Code(f'gzip.decompress(base64.b64decode("{base64.b64encode(p).decode()}"))') for p in packed]
    return program.inputs(places, templates)


def _place(holding: Holding, notebook_path: Path) -> str:
    return (
        _relative(holding.path, notebook_path)
        if holding.path and not holding.source.temporary
        else holding.file
    )


def _warn_of_derived_data(report: Contents, include_data: bool) -> None:
    for derived in dict.fromkeys(
        a.source.derived for a in report.analyses if a.source.derived and not include_data
    ):
        warnings.warn(
            f"No rows are saved, and your data as they stand will not reproduce the results. {derived} "
            "Include the data, or prepare them so.",
            stacklevel=2,
        )


def _warn_of_single_rows(results: Json, include_data: bool) -> list[tuple[str, int]]:
    """The clusterings that are listed cluster by cluster and have clusters of one row, with their number."""
    counts: dict[str, int] = {}
    for model in results["models"]:
        for part in model["coefficients"][0]["dimensions"]:
            if part["clusters"] and (count := part["clusters"]["n_obs"].count(1)):
                counts[part["cluster"]] = max(count, counts.get(part["cluster"], 0))
    if counts and not include_data:
        found = listing([counted(count, f"{name} cluster") for name, count in counts.items()])
        warnings.warn(
            f"No rows are saved, but the results for {found} rest on one row each, and are listed by "
            "label. If the data are confidential, have those results cleared before you share them.",
            stacklevel=2,
        )
    return list(counts.items())


def _with_checksums(files: Mapping[str, bytes]) -> bytes:
    sums = "".join(f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items())
    return zipped({**files, CHECKSUMS: sums.encode()})
