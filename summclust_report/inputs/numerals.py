"""Numbers that have become text or categories, and must not become dummies unnoticed."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from ..errors import SummclustError, listing

SHARED = 3  # Labels that must have the same unit before it counts as one.
_CURRENCY = re.compile(
    r"[A-Z]{0,3}[$¢£¤¥₠-₿฿]|(?i:usd|eur|gbp|jpy|cny|rmb|chf|cad|aud|nzd|inr|brl|mxn|zar|sek|nok|dkk|pln|czk|huf"
    r"|rub|krw|idr|ngn|kes|hkd|sgd|ars|clp|cop|php|pkr|bdt|egp|ghs|tzs|ugx|thb|vnd|myr|ils|cfa|xof|ksh|rs|rp|kr)\.?"
)
_MEASURE = re.compile(
    r"\(?[-+−]?(?P<before>[^\d\s(+−-]{1,12}?)?(?P<gap>\s?)"
    r"(?P<number>[-+−]?(?:\d+(?:[.,'’]\d+|\s\d{3})*|\.\d+))"
    r"\s?(?P<after>[^\d)]{0,20}?|km2|(?<=\s)m[23])(?P<minus>[-−]?)\)?"
)
_NOT_A_UNIT = re.compile(r"(?:st|nd|rd|th|er|e|[ºª'’]?s?)(?:\s.*)?|[-.:_].*")  # 4th, 1990s and "1. white"


@dataclass(frozen=True)
class Numerals:
    """How much of a text column is numbers. One that a stray word or a unit has turned into text is refused."""

    rows: int
    numeric_rows: int
    complaint: str  # Empty unless most of the rows, or most of the labels, are numbers.
    names_a_word: bool

    @classmethod
    def of(cls, values: pd.Series, codes: np.ndarray, labels: pd.Index) -> "Numerals":
        """`codes` are the positions of the `values` in their distinct `labels`, or −1 where one is missing."""
        bare = _bare_numbers(labels)
        numeric = bare | _measures(labels)
        counts = np.bincount(codes[codes >= 0], minlength=len(numeric))
        rows, numeric_rows = int(counts.sum()), int(counts[numeric].sum())
        if 2 * numeric.sum() <= len(numeric) and 2 * numeric_rows <= rows:
            return cls(rows, numeric_rows, "", False)
        cause = "holds numbers stored as text"
        if not bare.all():
            row = np.flatnonzero((codes >= 0) & ~bare[codes])[0]
            cause = f"holds numbers, but the row with index {values.index[row]} has {values.iloc[row]!r}"
            cause += ", with a unit, a currency or a sign after it" * bool(numeric[codes[row]])
        complaint = (
            f"Column {values.name!r} {cause}. Correct it and convert it with pandas.to_numeric, "
            f"or write C({values.name}) if its values are categories."
        )
        return cls(rows, numeric_rows, complaint, not bare.all())

    def __add__(self, other: "Numerals") -> "Numerals":
        best = max(self, other, key=lambda found: (found.names_a_word, bool(found.complaint)))
        return replace(best, rows=self.rows + other.rows, numeric_rows=self.numeric_rows + other.numeric_rows)

    def check(self, labels: pd.Index) -> None:
        """Judge the whole sample, whose `labels` these are: a sorted column may have a chunk of nothing but 99."""
        if self.complaint and (2 * self.numeric_rows > self.rows or are_mostly_numbers(labels)):
            raise SummclustError(self.complaint)


def are_mostly_numbers(labels: pd.Index) -> bool:
    """Whether over half of the labels spell a number, with or without a unit."""
    return bool((_bare_numbers(labels) | _measures(labels)).mean() > 0.5)


def refuse_partly_labelled(values: pd.Series) -> None:
    """pandas reads a labelled Stata or SPSS variable as a categorical, in which unlabelled codes stay numbers."""
    if not isinstance(values.dtype, pd.CategoricalDtype) or values.cat.categories.dtype != object:
        return
    categories = values.cat.categories.tolist()
    labels = [repr(label) for label in categories if isinstance(label, str)]
    if labels and any(isinstance(label, Real) for label in categories):
        raise SummclustError(
            f"Column {values.name!r} holds numbers, some of which were replaced by their labels "
            f"({listing(labels, 3)}), as pandas.read_stata and read_spss do. Pass the file's path in place of "
            f"the frame, or read it with convert_categoricals=False. For dummies, write C({values.name})."
        )


def _bare_numbers(labels: pd.Index) -> np.ndarray:
    spelled = pd.Series(labels.astype(str)).str.replace(r"[,\s$€£%]", "", regex=True)
    return np.asarray(pd.to_numeric(spelled, errors="coerce").notna())


def _measures(labels: pd.Index) -> np.ndarray:
    """Which labels are a number with a currency, a unit, a trailing minus or an accountant's parentheses."""
    groups: dict[tuple[str, str, str], list[tuple[int, str]]] = defaultdict(list)
    for position, label in enumerate(labels.astype(str).tolist()):
        if match := _MEASURE.fullmatch(label.strip()):
            groups[match["before"] or "", match["gap"], match["after"]].append((position, match["number"]))
    found = np.zeros(len(labels), dtype=bool)
    uses = Counter(number for members in groups.values() for _, number in members)
    for affixes, members in groups.items():
        positions, numbers = zip(*members, strict=True)
        crossed = 2 * sum(uses[number] > 1 for number in numbers) > len(numbers)  # 2001 Fall, 2001 Spring
        found[list(positions)] = _is_unit(*affixes, numbers, len(groups) == 1, crossed)
    return found


def _is_unit(before: str, gap: str, after: str, numbers: Sequence[str], alone: bool, crossed: bool) -> bool:
    """'USD 5', '5 kg' and 'Euro 1.5' are amounts. 'wave 5', 'E11.9', '2A' and '1 north' are categories."""
    if _CURRENCY.fullmatch(before) or (not before and _CURRENCY.fullmatch(after)):
        return True
    if not (before or after):
        return all(re.fullmatch(r"[^.,]*(?:([.,])\d{3}(?:\1\d{3})*)?(?:[.,]\d*)?", n) for n in numbers)
    if len(numbers) < SHARED:
        return False
    fractional = any(re.search(r"[.,]\d", number) for number in numbers)
    if before:
        return fractional and bool(gap)
    is_code = len(after) == 1 and after.isascii() and after.isalpha() and not (alone or fractional)
    return (fractional or not crossed) and not is_code and not _NOT_A_UNIT.fullmatch(after)
