"""Tables as CSV, in which a user's text stays text."""

import math
import re

from ..report.model import Table, Value

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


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
