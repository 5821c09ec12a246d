"""The files that a packet holds and that its script makes again: the reports, the results and the tables."""

import os
from pathlib import Path

from ...errors import SummclustError
from ...report import atomic
from ...report.contents import Contents
from ..members import RESULTS, json_bytes
from ..record import with_fingerprints
from ..spreadsheet import csv_bytes


def write_outputs(report: Contents, folder: str | os.PathLike[str]) -> None:
    """Write a report's HTML, LaTeX, results and CSV tables into a folder, under their names in a packet."""
    files = {Path(folder, name): content for name, content in output_files(report).items()}
    try:
        for parent in {path.parent for path in files}:
            parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SummclustError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    atomic.write_files(files)


def output_files(report: Contents) -> dict[str, bytes]:
    """By their names in a packet."""
    return {
        **report.rendered("report.html"),
        **{f"latex/{name}": content for name, content in report.rendered("report.tex").items()},
        **{f"tables/{name}.csv": csv_bytes(table) for name, table in report.document.tables.items()},
        RESULTS: json_bytes(with_fingerprints(report)),
    }
