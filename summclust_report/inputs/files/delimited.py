"""CSV and its kin, as batches of text."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import TextIO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from ...errors import SummclustError, counted
from .dialect import declared_separator, find_dialect, usual_width
from .encoding import find_encoding, not_text
from .header import filled, find_header
from .source import Source
from .spelling import DecimalHint, marks_in
from .table import Batch, Table, text_batch

BLOCK = 1 << 21  # characters parsed at a time
SAMPLE_LINES = 500


class Delimited(Table):
    """Arrow parses each regular block; the csv module takes the others, and names the row at fault."""

    typed = False

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        with self._text(whole=False) as file:
            lines = self._sample(file)
        self.dialect = find_dialect(lines, source)
        rows = list(self.dialect.rows(lines))
        if lines and declared_separator(lines[0]):
            rows[0] = []
        self.header_row, self.notes = find_header(rows, source.name)
        header, body = rows[self.header_row], rows[self.header_row + 1 :]
        self.headers = header[: max(filled(header)) + 1]
        self.width = len(header)
        # A separator may end the header alone, or every line but the header.
        width = usual_width(body)[0]
        if width >= len(self.headers) and not any(filled(row[len(header) :]) for row in body):
            self.width = width
        self.headers = header[: self.width]
        self.hint = DecimalHint(source.decimal, marks_in(body), self.dialect.sep)

    def estimated_rows(self) -> int:
        with self.source.path.open("rb") as raw, self.source.open() as file:
            start = file.read(4 * BLOCK)
            lines = max(start.count(b"\n"), start.count(b"\r"))
            if len(start) == 4 * BLOCK:
                packed = getattr(file, "fileobj", None)
                lines = lines * raw.seek(0, io.SEEK_END) // (packed or file).tell()
            elif not start.rstrip(b"\0").endswith((b"\n", b"\r")):
                lines += 1
        return max(lines - self.header_row - 1, 0)

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        notes = find_encoding(self.source, True)[1]
        self.notes += [note for note in notes if note not in self.notes]
        with self._text(whole=True) as file:
            row = len(list(islice(self.dialect.rows(file), self.header_row + 1))) + 1
            while block := file.read(BLOCK):
                block = (block + file.readline()).removesuffix("\x1a")  # DOS's end-of-file mark
                if "\0" in block:
                    raise not_text(self.source.name)
                columns = self._parse_fast(block) or self._parse_slowly(block, file, row)
                yield text_batch(columns, row, positions)
                row += len(columns[0])

    @contextmanager
    def _text(self, whole: bool) -> Iterator[TextIO]:
        encoding = find_encoding(self.source, whole)[0]
        # The sample may run past the part of the file that chose the encoding.
        errors = "strict" if whole or self.source.encoding else "replace"
        try:
            with io.TextIOWrapper(self.source.open(), encoding, errors) as file:
                if file.read(1) != "\ufeff":
                    file.seek(0)
                yield file
        except UnicodeError as error:
            raise SummclustError(
                f"{self.source.name} is not valid {encoding} throughout: it is truncated, or in another "
                "encoding. Name the right one with --encoding, or save it again as UTF-8."
            ) from error

    def _sample(self, file: TextIO) -> list[str]:
        lines: list[str] = []
        size = 0
        while len(lines) < SAMPLE_LINES and (size < BLOCK // 4 or len(lines) < 20):
            if not (line := file.readline()):
                break
            if "\0" in line:
                raise not_text(self.source.name)
            lines.append(line)
            size += len(line)
        return lines

    def _parse_fast(self, block: str) -> list[pa.Array] | None:
        if self.dialect.padded or ('"' in block and not self._quotes_close(block)):
            return None
        names = [str(position) for position in range(self.width)]
        data = block.encode()
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                arrow_csv.ParseOptions(delimiter=self.dialect.sep, newlines_in_values=True, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except pa.ArrowInvalid:
            return None
        return [column.combine_chunks() for column in table.columns]

    def _quotes_close(self, block: str) -> bool:
        """Arrow lets a stray quote swallow the rows after it, so it gets well-formed blocks only."""
        ends = f"\\x{ord(self.dialect.sep):02x}\\n"
        field = f'(?:"(?:[^"]|"")*"|[^"{ends}][^{ends}]*|)'
        return pc.match_substring_regex(block, f"^(?:{field}[{ends}])*{field}$").as_py()

    def _parse_slowly(self, block: str, rest: TextIO, first_row: int) -> list[pa.Array]:
        """Parse the block, reading on into the rest of the file if it ends inside quotes."""
        lines = io.StringIO(block)
        rows: list[list[str]] = []
        try:
            for cells in self.dialect.rows(chain(lines, rest), strict=True):
                rows.append(cells if len(cells) == self.width else self._fit(cells, first_row + len(rows)))
                if lines.tell() == len(block):
                    break
        except csv.Error as error:
            raise SummclustError(
                f"Row {first_row + len(rows)} of {self.source.name} has a quotation mark that does not close "
                'its field. The file may be truncated. If not, quote the field and double the marks in it ("").'
            ) from error
        return [pa.array([row[position] for row in rows], pa.string()) for position in range(self.width)]

    def _fit(self, cells: list[str], row: int) -> list[str]:
        if not filled(cells):
            return [""] * self.width
        sep = self.dialect.sep
        cause = "The file may be truncated or end in a footnote"
        if len(cells) > self.width:
            cause = f"A value may hold {sep!r} without quotes around it"
        raise SummclustError(
            f"Row {row} of {self.source.name} has {counted(len(cells), 'field')} where {self.width} are expected: "
            f"{sep.join(cells)[:60]!r}. {cause}. Correct the row, or give --sep if {sep!r} is not the separator."
        )
