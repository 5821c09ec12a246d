"""Digests of a table that do not depend on its file format, its row order or how it is cut into chunks.

Every cell becomes a 64-bit word, each row's words are mixed into one, and the rows are added up. Saved
packets hold these digests, so the arithmetic in this file must never change.
"""

import hashlib
import re
import struct
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.columns import STATA_EPOCH, kind_of, numbers, plain

_MISSING = 0x7FF8_0000_0000_0001  # A NaN's bits, which no number has.
_WHOLE_DOUBLES = 2**53
# Tables in place of log10 and pow, whose last bit depends on the machine. Powers of ten to 1e22 are exact.
_DECADES = np.array([float(f"1e{power}") for power in range(-15, 31)])
_FACTORS = np.array([float(10 ** max(7 - power, 0)) for power in range(-16, 31)])
_DIVISORS = np.array([float(10 ** max(power - 7, 0)) for power in range(-16, 31)])
_TRUTHS = {"true": 1.0, "false": 0.0}
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,19})(\.[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+(Z|[+-][0-9:]+)?)?")


class Digests:
    """Of one chunk at first; `add` takes in another's. Whole numbers in the `ids` columns count in full."""

    def __init__(self, frame: pd.DataFrame, ids: Collection[str]) -> None:
        self._columns: dict[str, _Sum] = {}
        rounded_rows = exact_rows = np.zeros(len(frame), np.uint64)
        for name in sorted(frame.columns):
            exact_words, rounded_words = _words(frame[name], name in ids)
            self._columns[name] = _Sum(rounded_words)
            salt = np.uint64(_text_word(name))
            rounded_rows = _mix(rounded_rows + _mix(rounded_words ^ salt))
            exact_rows = _mix(exact_rows + _mix(exact_words ^ salt))
        self._rounded, self._exact = _Sum(rounded_rows), _Sum(exact_rows)

    def add(self, other: "Digests") -> None:
        self._rounded.add(other._rounded)
        self._exact.add(other._exact)
        for name, total in self._columns.items():
            total.add(other._columns[name])

    @property
    def fingerprint(self) -> dict[str, Any]:
        """It sees numbers in single precision."""
        by_column = {name: total.digest()[:16] for name, total in self._columns.items()}
        return {"rows": self._rounded.parts[0], "digest": self._rounded.digest(), "columns": by_column}

    @property
    def exact(self) -> str:
        """It sees every bit."""
        return self._exact.digest()


class _Sum:
    """A count and two sums modulo 2⁶⁴. A row that occurs twice counts twice, as it would not under XOR."""

    def __init__(self, words: np.ndarray) -> None:
        self.parts = [len(words), int(_mix(words).sum()), int(_mix(~words).sum())]

    def add(self, other: "_Sum") -> None:
        self.parts = [(a + b) % 2**64 for a, b in zip(self.parts, other.parts, strict=True)]

    def digest(self) -> str:
        return hashlib.sha256(struct.pack("<3Q", *self.parts)).hexdigest()


def _mix(words: np.ndarray) -> np.ndarray:
    """One step of SplitMix64 (Steele, Lea and Flood 2014)."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words ^= words >> np.uint64(shift)
        words *= np.uint64(factor)
    return words ^ (words >> np.uint64(31))


def _words(values: pd.Series, is_id: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's exact word and its rounded one."""
    if kind_of(values) == "number" and values.dtype != object:
        doubles = numbers(values)
        if values.dtype.kind not in "iu" or not (np.abs(doubles) >= _WHOLE_DOUBLES).any():
            return _number_words(doubles, is_id)
    codes, found = pd.factorize(plain(values) if values.dtype == object else values)
    meanings = [*map(_meaning, found.tolist()), np.nan]  # The code of a missing value is −1.
    doubles = np.array([np.nan if isinstance(item, str) else item for item in meanings], dtype=float)
    exact, rounded = _number_words(doubles, is_id)
    for position, item in enumerate(meanings):
        if isinstance(item, str):
            exact[position] = rounded[position] = _text_word(item)
        elif isinstance(item, int) and float(item) != item:
            exact[position] = _text_word(str(item))
            rounded[position] = exact[position] if is_id else rounded[position]
    return exact[codes], rounded[codes]


def _number_words(doubles: np.ndarray, is_id: bool) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(all="ignore"):
        rounded = _single(_eight_digits(_single(doubles)))
    if is_id:
        rounded = np.where(doubles == np.rint(doubles), doubles, rounded)
    missing = np.isnan(doubles)
    exact, rounded = (np.where(missing, _MISSING, (x + 0.0).view(np.uint64)) for x in (doubles, rounded))
    return exact, rounded


def _single(values: np.ndarray) -> np.ndarray:
    """Rounded to 24 bits. Unlike a cast to float32, this cannot overflow."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fraction * 2**24), exponent - 24))


def _eight_digits(values: np.ndarray) -> np.ndarray:
    """An export with 8 digits merges some neighbouring floats, so they must count as one here too."""
    decade = np.searchsorted(_DECADES, np.abs(values), side="right")
    factor, divisor = _FACTORS[decade], _DIVISORS[decade]
    rounded = np.rint(values * factor / divisor) * divisor / factor
    return np.where((decade > 0) & (decade < len(_DECADES)), rounded, values)


def _meaning(label: object) -> str | int | float:
    """What a label would be after a trip through a text file. A day is its number in Stata."""
    if isinstance(label, int | float):
        return label
    text = str(label).strip()
    if not text:
        return np.nan
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if number := _NUMBER.fullmatch(text):
        return float(text) if number[2] else int(text)
    if _DATE.fullmatch(text):
        with suppress(ValueError, OverflowError):
            moment = pd.Timestamp(text)
            moment = moment.tz_convert(None) if moment.tzinfo else moment
            if moment == moment.normalize():
                return moment.toordinal() - STATA_EPOCH.toordinal()
            return moment.isoformat()
    return text


def _text_word(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest(), "big")
