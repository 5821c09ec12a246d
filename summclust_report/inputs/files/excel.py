"""A worksheet, as the text that a CSV export at full precision would hold."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ...errors import SummclustError, listing, unknown_name
from .data_file import DataFile
from .footer import find_footer
from .header import find_header
from .spelling import DecimalHint, marks_in, shape_of
from .table import Batch, Table, text_batch

SAMPLE_ROWS = 500
ERROR_CELL = re.compile(
    rb'<c r="(\w+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>(#(?!N/A|NULL!)[^<]+)<'
)
UNCOMPUTED = re.compile(
    rb'<c r="(\w+)"(?![^>]* t="str")[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class Excel(Table):
    """One sheet of a workbook, loaded whole."""

    marks_missing = False

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        unpacked = source.unpacked()
        book = _open(unpacked.path, source.name)
        name = _sheet_name(book, source)
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sample = [[self._text(cell) for cell in row] for row in grid[:SAMPLE_ROWS]]
        self.header_row, self.notes = find_header(sample, source.name)
        if source.sheet is None and len(book.sheet_names) > 1:
            self.notes.append(f"Read the sheet {name!r}, the only visible one with a table of data.")
        self.notes += _error_notes(unpacked.path, source.name)
        self.headers, self.body = sample[self.header_row], grid[self.header_row + 1 :]
        last = [[self._text(cell) for cell in row] for row in self.body[-SAMPLE_ROWS:]]
        end, notes = find_footer(last, len(self.headers), " ")
        self.body, self.notes = self.body[: len(self.body) - len(last) + end], self.notes + notes
        written = ([cell for cell in row if isinstance(cell, str)] for row in self.body[:SAMPLE_ROWS])
        self.hint = DecimalHint(source.decimal, marks_in(written))

    def estimated_rows(self) -> int:
        return len(self.body)

    def stores_text(self, position: int) -> bool:
        return False

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        columns = [pa.array([self._text(row[at]) for row in self.body], pa.string()) for at in positions]
        # One more column, empty only where the whole row is, stands for those not in use.
        rest = ["x" if any(str(cell).strip() for cell in row) else "" for row in self.body]
        yield text_batch(
            [pa.array(rest, pa.string()), *columns], self.header_row + 2, list(range(1, len(columns) + 1))
        )

    def _text(self, cell: Any) -> str:
        if isinstance(cell, datetime) and cell.time() == time():
            return cell.date().isoformat()
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return str(cell)
        if float(cell).is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = repr(float(cell))
        if text[-4:-3] == "." and shape_of(text) == "unsure.":
            text += "0"  # a stored 1.234 must never be taken for 1234
        return text.replace(".", self.source.decimal or ".")


def _open(path: Path, name: str) -> CalamineWorkbook:
    try:
        with path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)
    except CalamineError as error:
        if isinstance(error, PasswordError) or _is_encrypted(path):
            raise SummclustError(
                f"{name} is protected by a password. Open it in a spreadsheet program, and save a copy without one."
            ) from None
        raise


def _is_encrypted(path: Path) -> bool:
    """calamine tells a password from damage only when it knows the format, which it takes from a path."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            manifest = "META-INF/manifest.xml"
            return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)
    if "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
        return True
    try:
        CalamineWorkbook.from_path(path)
    except CalamineError as error:
        return isinstance(error, PasswordError)
    return False


def _error_notes(path: Path, name: str) -> list[str]:
    """calamine returns a failed or uncomputed formula as an empty cell, so look in the workbook's XML."""
    if not zipfile.is_zipfile(path):
        return []
    error = uncomputed = None
    with zipfile.ZipFile(path) as archive:
        for sheet in (archive.read(part) for part in archive.namelist() if part.startswith("xl/worksheets/")):
            error, uncomputed = error or ERROR_CELL.search(sheet), uncomputed or UNCOMPUTED.search(sheet)
    notes, where = [], f"are read as missing, and a sheet of {name} has"
    if error:
        notes.append(f"Formula errors {where} {error[2].decode()} in {error[1].decode()}.")
    if uncomputed:
        notes.append(
            f"Formulas saved without their values {where} one in {uncomputed[1].decode()}. "
            "Open the workbook in a spreadsheet program and save it again."
        )
    return notes


def _is_remarks(book: CalamineWorkbook, name: str) -> bool:
    """Whether a sheet has not a single number, as a cover or a codebook has not."""
    sheet = book.get_sheet_by_name(name)
    if sheet.height > SAMPLE_ROWS:
        return False
    return all(shape_of(str(cell)) == "word" for row in sheet.to_python() for cell in row)


def _sheet_name(book: CalamineWorkbook, source: DataFile) -> str:
    names, wanted = book.sheet_names, source.sheet
    if wanted is not None:
        matches = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
        if matches and isinstance(wanted, str):
            return wanted if wanted in names else matches[0]
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        if wanted in (0, "0"):
            raise SummclustError(f"Sheets are counted from 1. Give --sheet 1 for {names[0]!r}.")
        raise unknown_name("sheet", wanted, names, source.name)
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if len(visible) > 1:
        visible = [name for name in visible if book.get_sheet_by_name(name).height]
    if len(visible) > 1:
        visible = [name for name in visible if not _is_remarks(book, name)] or visible
    if len(visible) > 1:
        raise SummclustError(
            f"{source.name} has data on the sheets {listing([repr(name) for name in visible])}. "
            "Choose one with --sheet."
        )
    return (visible or names)[0]
