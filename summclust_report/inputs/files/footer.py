"""Find the notes under a table, such as its source."""

import re
from collections.abc import Callable, Sequence
from typing import TextIO

from ...errors import counted
from .header import Row, filled
from .spelling import shape_of

TAIL = 1 << 14  # Characters at the end of a text file in which notes are looked for.
PROSE = 4  # Words that make a line a sentence, where fewer may be a name.
_HEADING = re.compile(
    r"\W*(data )?(sources?|notes?|footnotes?|quellen?|anmerkung(en)?|fuentes?|fontes?|notas?|bron|källa|kilde)\s*:",
    re.IGNORECASE,
)


def find_footer(rows: Sequence[Row], width: int, sep: str) -> tuple[int, list[str]]:
    """How many of a table's last `rows` come before its notes, and a note on those that are skipped.

    Notes follow the last row of data, and open with a heading such as "Source:", a sentence, or a word after
    an empty row. Anything else may be a row that was cut short, and is left for the reader to refuse.
    """
    content = [index for index, row in enumerate(rows) if filled(row)]
    data = [index for index in content if _is_data(rows[index], width, sep)]
    for index in (index for index in content if data and index > data[-1]):
        row, text = rows[index], _text(rows[index], sep)
        sentence = len(text.split()) >= PROSE or text.startswith(("*", "#", "©", "†", "(", "---"))
        if _HEADING.match(text) or (_is_prose(row, sep) and (sentence or not filled(rows[index - 1]))):
            lines = counted(sum(other >= index for other in content), "line")
            return index, [f"Skipped {lines} below the table, starting {text[:60]!r}."]
        if len(row) != width:
            break
    return len(rows), []


def _text(row: Row, sep: str) -> str:
    return sep.join(row[position] for position in sorted(filled(row))).strip()


def _is_data(row: Row, width: int, sep: str) -> bool:
    if _HEADING.match(_text(row, sep)) or len(row) != width:
        return False
    has_number = any(shape_of(row[position]) != "word" for position in filled(row))
    return has_number or len(filled(row)) == width or not _is_prose(row, sep)


def _is_prose(row: Row, sep: str) -> bool:
    """Whether the row is one run of words from its first cell on, which only its own commas may have cut."""
    first, *others = sorted(filled(row))
    if first or shape_of(row[0]) != "word":
        return False
    words = [shape_of(row[position]) == "word" for position in others]
    if sep == " ":
        return all(words) and (not others or len(row) == len(others) + 1 >= PROSE)
    return all(row[position].startswith(" ") for position in others) and 2 * sum(words) >= len(words)


class Body:
    """The rest of a text file, read ahead so that `trim` sees the last lines before the parser does."""

    def __init__(self, file: TextIO, trim: Callable[[list[str]], list[str]]) -> None:
        self._file, self._trim = file, trim
        self._ahead, self._ended = "", False

    def read(self, size: int) -> str:
        """The next `size` characters, or those that are left."""
        self._fill(size)
        text, self._ahead = self._ahead[:size], self._ahead[size:]
        return text

    def readline(self) -> str:
        """The text up to and with the next line end."""
        self._fill(0)
        while not (end := self._ahead.find("\n") + 1) and not self._ended:
            self._fill(len(self._ahead))
        return self.read(end or len(self._ahead))

    def _fill(self, size: int) -> None:
        if self._ended or len(self._ahead) >= size + 2 * TAIL:
            return
        wanted = size + 3 * TAIL - len(self._ahead)
        more = self._file.read(wanted)
        self._ahead, self._ended = self._ahead + more, len(more) < wanted
        if self._ended:
            start = self._ahead.find("\n", len(self._ahead) - TAIL) + 1 if len(self._ahead) > TAIL else 0
            lines = re.findall(r"[^\n]*\n|[^\n]+", self._ahead[start:])
            self._ahead = self._ahead[:start] + "".join(self._trim(lines))
