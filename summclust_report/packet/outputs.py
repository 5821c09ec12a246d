"""The files that a packet holds and that its script makes again: the reports, the results and the tables."""

import json
import math
import os
import re
from pathlib import Path
from typing import Any

from ..errors import SummclustError
from ..report import atomic
from ..report.contents import Contents
from ..report.model import Table, Value
from .record import with_fingerprints

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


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
    return {
        **report.rendered("report.html"),
        **{f"latex/{name}": content for name, content in report.rendered("report.tex").items()},
        **{f"tables/{name}.csv": csv_bytes(table) for name, table in report.document.tables.items()},
        "results.json": json_bytes(results_of(report)),
    }


def results_of(report: Contents) -> dict[str, Any]:
    return with_fingerprints(report.results, report.analyses)


def json_bytes(content: Any) -> bytes:
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    return text.encode(errors="backslashreplace")


def csv_bytes(table: Table) -> bytes:
    """Excel takes a file for UTF-8 only if it starts with a byte-order mark, so one that needs it has it."""
    text = "".join(",".join(_quoted(cell(value)) for value in row) + "\n" for row in table.records())
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def cell(value: Value) -> str:
    """What a spreadsheet would run as a formula gets an apostrophe. That includes -inf, but no number."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = repr(float(value)) if isinstance(value, float) else str(value)
    return "'" + text if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text) else text


def _quoted(text: str) -> str:
    """The csv module would not quote a semicolon or a tab, at which a spreadsheet may also split."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
