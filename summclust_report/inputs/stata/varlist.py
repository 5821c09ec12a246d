"""Stata's ways of naming variables: abbreviations, wildcards and ranges."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from ...errors import SummclustError, listing, unknown_name
from .lines import shown

_FACTOR = re.compile(r"(i|c|o|i?b\d*n?|i\d+)\.|.*#")
_TIME_SERIES = re.compile(r"([LFDS]\d*)+\.", re.IGNORECASE)


@dataclass(frozen=True)
class Variables:
    """The data's columns in their order, and what to call the data in a message."""

    columns: Sequence[str]
    where: str = "the data"
    dates: Collection[str] = ()  # Columns stored as dates, which Stata holds as days since 1960.
    coarse: Collection[str] = ()  # Those that Stata may have held as months, quarters or years instead.
    labelled: Collection[str] = ()  # Categorical columns, whose codes in Stata are not known.
    units: Mapping[str, str] = field(default_factory=dict)  # Of the numbers that are declared to be dates.

    def one(self, word: str) -> str:
        """The column with this name, or else the only one that starts with it."""
        if word in self.columns:
            return word
        _refuse_operators(word)
        matches = self._matching(word if "~" in word else word + "*")
        if len(matches) > 1:
            raise SummclustError(
                f"{shown(word)} is an ambiguous abbreviation: it fits {listing(matches)}. "
                "Type more of the name."
            )
        if not matches:
            raise unknown_name("column", word, self.columns, self.where)
        return matches[0]

    def many(self, varlist: str) -> list[str]:
        """The columns of a varlist, in the order typed, repeats included."""
        words = "-".join(part.strip() for part in varlist.split("-")).split()
        return [name for word in words for name in self._expand(word)]

    def _expand(self, word: str) -> list[str]:
        if word in self.columns:
            return [word]
        _refuse_operators(word)
        if "-" in word:
            return self._range(word)
        if "*" not in word and "?" not in word:
            return [self.one(word)]
        if matches := self._matching(word):
            return matches
        raise SummclustError(f"No column in {self.where} fits {shown(word)}. It has {listing(self.columns)}.")

    def _range(self, word: str) -> list[str]:
        ends = word.split("-")
        if len(ends) != 2 or not all(ends):
            raise SummclustError(
                f"Cannot read {shown(word)} as a range of variables. Write it as first-last."
            )
        first, last = (self.columns.index(self.one(end)) for end in ends)
        if first > last:
            raise SummclustError(
                f"The range {shown(word)} runs backwards: {self.columns[last]} comes before "
                f"{self.columns[first]} in {self.where}. Swap its ends."
            )
        return list(self.columns[first : last + 1])

    def _matching(self, pattern: str) -> list[str]:
        pattern = pattern.replace("[", "[[]").replace("~", "*")
        return [name for name in self.columns if fnmatchcase(name, pattern)]


def _refuse_operators(word: str) -> None:
    if _FACTOR.match(word):
        raise SummclustError(
            f"{shown(word)} is a factor variable, which the summclust command does not take. Name a "
            "categorical variable in fevar(), without i., or use a formula: C(a) for i.a, a:b for a#b."
        )
    refuse_time_series(word)


def refuse_time_series(word: str) -> None:
    """L.x and its kin need the panel's unit and period, which a command does not name."""
    if _TIME_SERIES.match(word):
        raise SummclustError(
            f"{shown(word)} has a time-series operator, which is not supported. "
            "Add the lag, lead or difference to the data as a column."
        )
