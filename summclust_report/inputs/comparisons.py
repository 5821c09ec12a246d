"""Comparing columns and constants in their own types, so that an 18-digit id or a date is compared exactly."""

import operator
import re
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError
from .columns import is_missing, kind_of, numerals, plain

COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARISONS |= {">": operator.gt, ">=": operator.ge}
_DATE_LIKE = re.compile(r"\s*\d{1,4}[-/.]?(?:(?<=[-/.])\d{1,2}[-/.]|[A-Za-z]{3}[-/.]?)\d{1,4}\b")
_YEAR_LAST = re.compile(r"\s*(\d{1,2}|[A-Za-z]{3,9}|Q\d)[-/. ](19|20)\d\d\s*")
_RUNS, _DIGITS = re.compile(r"([0-9]*)([^0-9]*)"), re.compile("[0-9]+")


def known(values: Any, unknown: Any) -> Any:
    """The values as doubles, with NaN where they are unknown."""
    return np.where(unknown, np.nan, values) if np.any(unknown) else np.asarray(values, dtype=float)


def compare(symbol: str, left: Any, right: Any, as_in_stata: bool) -> Any:
    """1, 0, or NaN where a side is missing. Blank text is missing, unless it is what is asked about."""
    ordering = symbol not in ("==", "!=")
    blank_is_text = as_in_stata or any(isinstance(side, str) and not side.strip() for side in (left, right))
    sides, unknown = [], np.False_
    for side in (left, right):
        if isinstance(side, pd.Series):
            side, missing = side if ordering and _is_ranked(side) else plain(side), is_missing(side)
            if blank_is_text and _kind(side) == "text":
                side, missing = side.astype(object).where(~missing, ""), np.zeros_like(missing)
            if side.dtype.kind == "f" and side.dtype.itemsize == 4:  # Arrow would widen it.
                side = pd.Series(side.to_numpy(np.float32, na_value=np.nan), side.index, name=side.name)
            unknown = unknown | missing
        elif not isinstance(side, str):
            unknown = unknown | np.isnan(np.asarray(side, dtype=float))
        sides.append(side)
    if np.all(unknown):
        return known(0.0, unknown)
    kinds = [_kind(side) for side in sides]
    advice = "Write text in quotes, and numbers without."
    try:
        if "category" in kinds:
            advice = "An ordered category compares only with its own levels."
        elif kinds.count("number") == 1:
            advice = _why_not_numbers(sides) or advice
            raise TypeError
        elif "date" in kinds or any(map(_looks_like_dates, sides)):
            advice = f"Dates must be stored as dates, or written as 2020-12-31{_odd_date(sides)}."
            sides = _as_dates(sides, required=ordering or "date" in kinds)
        elif "text" in kinds:  # Intervals, tuples and the like compare by how they print.
            if ordering and not as_in_stata and _is_misordered(sides):
                advice = "Text is ordered alphabetically, so '10' is below '9'. Use numbers, dates or a list."
                raise TypeError
            sides = [side.astype(str) if isinstance(side, pd.Series) else side for side in sides]
        result = COMPARISONS[symbol](*sides)
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        first, second = map(_described, (left, right))
        raise SummclustError(f"Cannot compare {first} with {second}. {advice}") from None
    return known(result.to_numpy(bool, na_value=False) if isinstance(result, pd.Series) else result, unknown)


def _why_not_numbers(sides: list[Any]) -> str | None:
    for side in sides:
        if isinstance(side, str) and _looks_like_dates(side):
            return (
                "Nothing declares these numbers to be dates. Write stata_date(d) if they count days since 1960, "
                "or stata_date(d - 21916) if they are Excel's. Compare months or quarters with a number."
            )
        if isinstance(side, pd.Series) and _kind(side) == "text" and (complaint := numerals(side).complaint):
            return complaint
    return None


def _kind(value: Any) -> str:
    return kind_of(value) if isinstance(value, pd.Series) else "text" if isinstance(value, str) else "number"


def _is_ranked(values: pd.Series) -> bool:
    return _kind(values) == "category" and values.cat.ordered and _kind(plain(values)) == "text"


def _looks_like_dates(value: Any) -> bool:
    if _kind(value) != "text":
        return False
    examples = [value] if isinstance(value, str) else value[~is_missing(value)].iloc[:1].tolist()
    return any(_DATE_LIKE.match(str(example)) for example in examples)


def _odd_date(sides: list[Any]) -> str:
    """An example from a text column that is not written year first, if its first rows have one."""
    for side in sides:
        if isinstance(side, pd.Series) and _kind(side) == "text":
            for text in side.iloc[:1000].dropna().astype(str):
                if text.strip() and not re.match(r"\s*\d{4}\D", text):
                    return f", and not as {text!r:.40}"
    return ""


def _is_misordered(sides: list[Any]) -> bool:
    """Whether the alphabet orders this text otherwise than its numbers do, as with 2020m9 and 2020m10."""

    def natural(text: str) -> list[Any]:
        return [(len(digits.lstrip("0")), digits.lstrip("0"), rest) for digits, rest in _RUNS.findall(text)]

    left, right = (
        [side] if isinstance(side, str) else side[~is_missing(side)].astype(str).unique().tolist()
        for side in sides
    )
    if any(_YEAR_LAST.fullmatch(text) for text in (*left, *right)):
        return True
    if not (left and right) or min(len(left), len(right)) > 1:
        texts = {*left, *right}
        return sorted(texts) != sorted(sorted(texts), key=natural)
    pairs = ((a, b) for a in left for b in right if _DIGITS.sub("0", a) == _DIGITS.sub("0", b))
    return any((a < b) != (natural(a) < natural(b)) for a, b in pairs)


def _as_dates(sides: list[Any], required: bool) -> list[Any]:
    """Text sorts as dates do only by luck, and 03/01/2020 has two meanings."""
    if any(isinstance(getattr(side, "dtype", None), pd.PeriodDtype) for side in sides):
        return sides
    zone = next((side.dt.tz for side in sides if getattr(getattr(side, "dtype", None), "tz", None)), None)
    try:
        filled = [side.where(~is_missing(side)) if isinstance(side, pd.Series) else side for side in sides]
        dates = [pd.to_datetime(side, format="ISO8601") for side in filled]
    except (TypeError, ValueError):
        if required:
            raise
        return sides
    return [d.tz_localize(zone) if isinstance(d, pd.Timestamp) and d.tz is None else d for d in dates]


def _described(value: Any) -> str:
    if isinstance(value, pd.Series):
        return f"the {_kind(value)} column {value.name!r}"
    return "a number" if np.ndim(value) else f"the {_kind(value)} {value!r}"
