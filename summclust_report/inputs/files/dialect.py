"""Find the character that separates a text file's fields."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...errors import SummclustError, listing
from .data_file import DataFile
from .header import filled

SEPARATORS = ",;\t|"
NAMED = {"\\t": "\t", "tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Dialect:
    """How a text file's lines are cut into fields."""

    sep: str
    padded: bool  # spaces after a separator are no part of the field

    def rows(self, lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        """The fields of each row. If `strict`, a stray quotation mark raises csv.Error."""
        if self.sep == " ":
            lines = (line.strip(" \n") + "\n" for line in lines)
        return csv.reader(lines, delimiter=self.sep, skipinitialspace=self.padded, strict=strict)


def declared_separator(line: str) -> str | None:
    """The separator in Excel's opening line, 'sep=;'."""
    match = re.fullmatch(r'"?sep=([^"\n])"?[,;\t]*\n?', line, re.IGNORECASE)
    return match[1] if match else None


def usual_width(rows: Iterable[list[str]]) -> tuple[int, int]:
    """The commonest number of fields (the larger in a tie), and how many rows have it."""
    widths = Counter(len(row) for row in rows if filled(row))
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(1, 0))


def find_dialect(lines: list[str], source: DataFile) -> Dialect:
    """The separator that is given or declared, or else the one that cuts the most lines evenly."""
    if source.sep is not None:
        sep = NAMED.get(source.sep, source.sep)
        if len(sep) != 1 or not sep.isascii() or sep in '"\r\n\0':
            raise SummclustError(f"--sep must be one character such as ';', or 'tab', not {source.sep!r}.")
        return _dialect(sep, lines)
    if lines and (declared := declared_separator(lines[0])):
        return _dialect(declared, lines)
    support = {sep: count for sep in SEPARATORS if (count := _support(sep, lines))}
    if not support:
        spaced = ".csv" not in source.name.lower() and _support(" ", lines)
        return _dialect(" " if spaced else ",", lines)
    best = [sep for sep, count in support.items() if count == max(support.values())]
    if len(support) > 1 and "," in support and _only_decimal_commas(lines, support):
        best = [max(support.keys() - {","}, key=lambda sep: (support[sep], sep))]
    if len(best) > 1:
        choices = listing([repr(sep) for sep in best], conjunction="or")
        raise SummclustError(
            f"The fields of {source.name} could be separated by {choices}. Say which with --sep."
        )
    return _dialect(best[0], lines)


def _dialect(sep: str, lines: list[str]) -> Dialect:
    spaced_quote = re.compile(f'{re.escape(sep)} +"[^"]+"(?:{re.escape(sep)}|$)')
    return Dialect(sep, padded=sep == " " or any(map(spaced_quote.search, lines)))


def _support(sep: str, lines: list[str]) -> int:
    """How many rows the separator cuts into the same number of fields."""
    try:
        rows = list(_dialect(sep, lines).rows(lines))
    except csv.Error:
        return 0
    width, _ = usual_width(rows[len(rows) // 2 :])
    return sum(len(row) == width for row in rows) if width > 1 else 0


def _only_decimal_commas(lines: list[str], support: dict[str, int]) -> bool:
    """Whether another separator fits about as well, and leaves every comma inside a number."""
    other = max(support.keys() - {","}, key=lambda sep: (support[sep], sep))
    cells = (cell for row in _dialect(other, lines).rows(lines[len(lines) // 2 :]) for cell in row)
    return all("," not in cell or re.fullmatch(r"\s*[-+]?[0-9.]*,[0-9eE+-]+\s*", cell) for cell in cells)
