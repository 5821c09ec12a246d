"""CSV and its kin, as batches of text."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import TextIO

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ...errors import SummclustError, counted
from .data_file import DataFile
from .dialect import declared_separator, find_dialect, usual_width
from .encoding import find_encoding, not_text
from .footer import Body, find_footer
from .header import filled, find_header
from .spelling import DecimalHint, marks_in
from .table import Batch, Table, text_batch

BLOCK = 1 << 21  # characters parsed at a time
SAMPLE_LINES = 500


class Delimited(Table):
    """Arrow parses each regular block; the csv module takes the others, and names the row at fault."""

    marks_missing = False

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        with self._text(whole=False) as file:
            lines = self._sample(file)
        self.dialect = find_dialect(lines, source)
        rows = list(self.dialect.rows(lines))
        if lines and declared_separator(lines[0]):
            rows[0] = []
        self.header_row, self.notes = find_header(rows, source.name)
        header, body = rows[self.header_row], rows[self.header_row + 1 :]
        if _has_row_names(header, body, lines[-len(body) :], self.dialect.sep):
            header = ["", *header]
            self.notes.append(
                f"The header has one name fewer than the rows have fields, as R writes it, so the first field "
                f"was read as the row's name, and the second as {header[1].strip()!r}."
            )
        self.headers = header[: max(filled(header)) + 1]
        self.width = len(header)
        # A separator may end the header alone, or every line but the header.
        width = usual_width(body)[0]
        if width >= len(self.headers) and not any(filled(row[len(header) :]) for row in body):
            self.width = width
        self.headers = header[: self.width]
        self.hint = DecimalHint(source.decimal, marks_in(body), self.dialect.sep)

    def estimated_rows(self) -> int:
        with self.source.open() as file:
            start = file.read(4 * BLOCK)
            lines = max(start.count(b"\n"), start.count(b"\r"))
            if len(start) == 4 * BLOCK:
                path, packing = self.source.path, self.source.packing
                lines = lines * (packing.size(path) if packing else path.stat().st_size) // len(start)
            elif not start.rstrip(b"\0").endswith((b"\n", b"\r")):
                lines += 1
        return max(lines - self.header_row - 1, 0)

    def stores_text(self, position: int) -> bool:
        return False

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        notes = find_encoding(self.source, True)[1]
        self.notes += [note for note in notes if note not in self.notes]
        with self._text(whole=True) as file:
            row = len(list(islice(self.dialect.rows(file), self.header_row + 1))) + 1
            body = Body(file, self._without_footer)
            while block := body.read(BLOCK):
                block = (block + body.readline()).removesuffix("\x1a")  # DOS's end-of-file mark
                if "\0" in block:
                    raise not_text(self.source.name)
                batch = self._parse(block, body, row, positions)
                yield batch
                row += len(batch.rows) + batch.empty_rows

    def _without_footer(self, lines: list[str]) -> list[str]:
        """The file's last lines, less the notes under the table."""
        try:
            rows = [next(self.dialect.rows([line.removesuffix("\x1a")]), []) for line in lines]
        except csv.Error:
            return lines
        end, notes = find_footer(rows, self.width, self.dialect.sep)
        if "".join(lines[end:]).count('"') % 2:
            return lines  # They close a quoted field of the last row.
        self.notes += [note for note in notes if note not in self.notes]
        return lines[:end]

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

    def _parse(self, block: str, rest: Body, row: int, positions: list[int]) -> Batch:
        data = block.encode()
        # Arrow lets a stray quote swallow the rows after it, so it gets well-formed blocks only.
        if not self.dialect.padded and _quotes_close(data, self.dialect.sep):
            with suppress(pa.ArrowInvalid):
                batch = text_batch(self._parse_fast(data, positions), row, range(len(positions)))
                if not batch.empty_rows:
                    return batch
                # Only the other columns can tell an empty row from one with missing values.
                return text_batch(self._parse_fast(data, range(self.width)), row, positions)
        return text_batch(self._parse_slowly(block, rest, row), row, positions)

    def _parse_fast(self, data: bytes, positions: Sequence[int]) -> list[pa.Array]:
        names = [str(position) for position in range(self.width)]
        types = {names[position]: pa.string() for position in positions}
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(
                delimiter=self.dialect.sep, ignore_empty_lines=False, newlines_in_values=True
            ),
            arrow_csv.ConvertOptions(column_types=types, include_columns=list(types), check_utf8=False),
        )
        columns = (table[names[position]] for position in positions)
        return [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in columns]

    def _parse_slowly(self, block: str, rest: Body, first_row: int) -> list[pa.Array]:
        """Parse the block, reading on into the rest of the file if it ends inside quotes."""
        lines = io.StringIO(block)
        rows: list[list[str]] = []
        try:
            for cells in self.dialect.rows(chain(lines, iter(rest.readline, "")), strict=True):
                rows.append(cells if len(cells) == self.width else self._fit(cells, first_row + len(rows)))
                if lines.tell() == len(block):
                    break
        except csv.Error as error:
            raise SummclustError(
                f"Row {first_row + len(rows)} of {self.source.name} has a quotation mark that does not close "
                'its field. The file may be truncated. If not, quote the field and double its marks ("").'
            ) from error
        return [pa.array([row[position] for row in rows], pa.string()) for position in range(self.width)]

    def _fit(self, cells: list[str], row: int) -> list[str]:
        if not filled(cells):
            return [""] * self.width
        sep = self.dialect.sep
        cause = "The file may be truncated, or have a note among its rows"
        if len(cells) > self.width:
            cause = f"A value may hold {sep!r} without quotes around it"
        raise SummclustError(
            f"Row {row} of {self.source.name} has {counted(len(cells), 'field')} where {self.width} are "
            f"expected: {sep.join(cells)[:60]!r}. {cause}. "
            f"Correct the row, or give --sep if {sep!r} is not the separator."
        )


def _has_row_names(header: list[str], body: list[list[str]], lines: list[str], sep: str) -> bool:
    """Whether every row starts with a name of its own that the header leaves out, as in R's write.table.

    With commas the names must be quoted, since a decimal comma also gives every row one field more.
    """
    rows = [row for row in body if len(row) == len(header) + 1]
    if (
        usual_width(body)[0] != len(header) + 1
        or not header[0].strip()
        or not any(r[-1].strip() for r in rows)
    ):
        return False
    quoted = sum(line.startswith('"') for line in lines) >= len(rows)
    return len({row[0] for row in rows} - {""}) == len(rows) and (sep != "," or quoted)


def _quotes_close(data: bytes, sep: str) -> bool:
    """Whether the quotation marks pair up, and each pair spans a field or meets the next pair."""
    if b'"' not in data:
        return True
    codes = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    outside = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
    return len(quotes) % 2 == 0 and not outside.tobytes().translate(None, f'{sep}\n"'.encode())
