"""Saving a report to one file or to several: all of them, or none."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import SummclustError, listing
from . import atomic

if TYPE_CHECKING:
    from .report import Report

FORMATS = (".html", ".tex", ".pdf", ".json", ".txt", ".ipynb", ".zip")
_APPLIES_TO = {"fragment": (".tex",), "include_data": (".zip", ".ipynb")}


def format_of(path: Path) -> str:
    suffix = ".html" if path.suffix.lower() == ".htm" else path.suffix.lower()
    if suffix not in FORMATS:
        endings = listing(FORMATS, conjunction="or")
        raise SummclustError(f"Cannot tell the format of {path.name!r} from its ending. Use {endings}.")
    return suffix


def check_switches(paths: Sequence[Path], **switches: bool) -> None:
    """`fragment` and `include_data` must apply to at least one of the files."""
    formats = set(map(format_of, paths))
    for name, chosen in switches.items():
        if chosen and not formats.intersection(_APPLIES_TO[name]):
            others = listing([repr(path.name) for path in paths]) or "printed text"
            raise SummclustError(
                f"{name} applies to {listing(_APPLIES_TO[name])} files, not to {others}. Leave it out."
            )


def check_outputs(paths: Sequence[Path], **switches: bool) -> None:
    """Refuse what cannot be saved, before any work is spent on it."""
    for path in paths:
        atomic.check_target(path)
    check_switches(paths, **switches)


def save_all(report: "Report", paths: Sequence[Path], **switches: bool) -> list[Path]:
    """Returns every file written: for LaTeX, its figures and references too."""
    check_outputs(paths, **switches)
    data_files = {
        os.path.realpath(analysis.source.path) for analysis in report.analyses if analysis.source.path
    }
    files: dict[Path, bytes] = {}
    for path in paths:
        if os.path.realpath(path) in data_files:
            raise SummclustError(f"Cannot save {path}: it is the data file. Choose another name.")
        own = {name: chosen and format_of(path) in _APPLIES_TO[name] for name, chosen in switches.items()}
        for name, content in report.files(str(path), **own).items():
            if files.setdefault(path.with_name(name), content) != content:
                raise SummclustError(f"Two of the outputs would both write {name}. Give one another name.")
    atomic.write_files(dict(reversed(files.items())))
    return list(files)
