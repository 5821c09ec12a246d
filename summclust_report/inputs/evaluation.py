"""The value of an expression in every row.

A test is 1, 0, or NaN where a missing value leaves it unknown. `and` and `or` follow three-valued logic.
"""

import operator
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError
from .columns import is_missing, kind_of, numbers, plain
from .expressions import Node
from .functions import BASES, DATE_PARTS, NUMERIC, WHOLE_SAMPLE, transform

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod}
_ARITHMETIC |= {"//": np.floor_divide, "**": np.power}
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
_COMPARISONS |= {">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Evaluator:
    columns: Mapping[str, pd.Series]
    index: pd.Index
    final: bool = False  # Whether these rows are the estimation sample, which whole-sample transforms need.
    stata: bool = True  # Whether stata(x) has its effect.

    def series(self, node: Node) -> pd.Series:
        value = self._value(node)
        return value if isinstance(value, pd.Series) else pd.Series(value, self.index, name=None)

    def numbers(self, node: Node) -> np.ndarray:
        """A vector of doubles, or for a polynomial or a spline a matrix."""
        if node.kind == "call" and node.value in BASES:
            return self._transform(node)
        values = self._number(node)
        return values if np.ndim(values) else np.full(len(self.index), values)

    def _number(self, node: Node) -> Any:
        value = self._value(node)
        if isinstance(value, str):
            raise SummclustError(
                f"The text {value!r} stands where a number is needed. Put a column's name in backticks."
            )
        return numbers(value) if isinstance(value, pd.Series) else np.asarray(value, dtype=float)

    def _truth(self, node: Node) -> Any:
        return np.abs(np.sign(self._number(node)))

    def _value(self, node: Node) -> Any:
        """A constant, a column as it is stored, or an array of doubles."""
        with np.errstate(all="ignore"):
            match node.kind:
                case "column":
                    return self.columns[node.value]
                case "constant":
                    return node.value
                case "negative":
                    return -self._number(node.arguments[0])
                case "not":
                    return 1 - self._truth(node.arguments[0])
                case "and" | "or":
                    return reduce(_both if node.kind == "and" else _either, map(self._truth, node.arguments))
                case "arithmetic":
                    result = self._number(node.arguments[0])
                    for symbol, argument in zip(node.value, node.arguments[1:], strict=True):
                        other = self._number(argument)  # 1 ** NaN must stay missing.
                        result = _known(
                            _ARITHMETIC[symbol](result, other), np.isnan(result) | np.isnan(other)
                        )
                    return result
                case "compare":
                    pairs = zip(node.value, node.arguments, node.arguments[1:], strict=False)
                    return reduce(_both, (self._test(*pair) for pair in pairs))
                case "call":
                    return self._call(node)
        raise SummclustError("A list can only follow 'in', as in year in [1990, 2000].")

    def _test(self, symbol: str, left: Node, right: Node) -> Any:
        if symbol in _COMPARISONS:
            return _compare(symbol, self._value(left), self._value(right))
        value, items = self._value(left), right.arguments if right.kind == "list" else (right,)
        if right.kind not in ("list", "constant"):
            raise SummclustError("'in' must be followed by a list, as in year in [1990, 2000].")
        found = reduce(_either, (_compare("==", value, self._value(item)) for item in items), np.float64(0))
        return found if symbol == "in" else 1 - found

    def _call(self, node: Node) -> Any:
        name, first, rest = node.value, node.arguments[:1], node.arguments[1:]
        if name in NUMERIC:
            return NUMERIC[name](*map(self._number, node.arguments))
        if name in ("C", "Treatment", *BASES):
            raise SummclustError(f"{name}() must be a whole term of the formula, not part of an expression.")
        if name in WHOLE_SAMPLE:
            return self._transform(node)
        if name in DATE_PARTS:
            return _date_part(name, plain(self.series(*first)))
        if name == "missing":
            return np.any([is_missing(self.series(argument)) for argument in node.arguments], axis=0) * 1.0
        if name == "inrange":
            return _both(self._test(">=", first[0], rest[0]), self._test("<=", first[0], rest[1]))
        if name == "inlist":
            return self._test("in", first[0], Node("list", None, rest))
        value = self._value(*first)
        return _missing_as_largest(value) if name == "stata" and self.stata else value

    def _transform(self, node: Node) -> np.ndarray:
        values = self._number(node.arguments[0]) + np.zeros(len(self.index))
        if not self.final or not np.isfinite(values).all():  # The caller reports such values.
            return values
        keywords = {name: _constant(value, node.value) for name, value in node.keywords}
        return transform(node.value, values, [_constant(a, node.value) for a in node.arguments[1:]], keywords)


def _constant(node: Node, function: str) -> Any:
    if node.kind not in ("constant", "list"):
        raise SummclustError(f"The options of {function}() must be numbers or lists of numbers.")
    return node.value if node.kind == "constant" else [_constant(item, function) for item in node.arguments]


def _known(values: Any, unknown: Any) -> Any:
    return np.where(unknown, np.nan, values) if np.any(unknown) else np.asarray(values, dtype=float)


def _both(left: Any, right: Any) -> Any:
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def _either(left: Any, right: Any) -> Any:
    return np.where((left == 1) | (right == 1), 1.0, left + right)


def _kind(value: Any) -> str:
    return kind_of(value) if isinstance(value, pd.Series) else "text" if isinstance(value, str) else "number"


def _compare(symbol: str, left: Any, right: Any) -> Any:
    """Columns are compared in their own type, so that an 18-digit id or a date is compared exactly."""
    sides, unknown = [], np.False_
    for side, other in ((left, right), (right, left)):
        if isinstance(side, pd.Series):
            ranked = _kind(side) == "category" and side.cat.ordered and isinstance(other, str)
            side = side if ranked and other in side.cat.categories else plain(side)
            unknown = unknown | (is_missing(side) if _kind(side) == "number" else side.isna().to_numpy())
            if _kind(side) == "date" and not isinstance(side.dtype, pd.PeriodDtype):
                side = pd.to_datetime(side)
        elif not isinstance(side, str):
            unknown = unknown | np.isnan(np.asarray(side, dtype=float))
        sides.append(side)
    if np.all(unknown):
        return _known(0.0, unknown)
    kinds = [_kind(side) for side in sides]
    try:
        if kinds.count("number") == 1:
            raise TypeError
        if "date" in kinds:  # pandas would call text that is no date unequal to every date.
            [pd.Timestamp(side) for side in sides if isinstance(side, str)]
        result = _COMPARISONS[symbol](*sides)
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        first, second = (_described(side, kind) for side, kind in zip(sides, kinds, strict=True))
        raise SummclustError(
            f"Cannot compare {first} with {second}. Write text and dates in quotes, and numbers without."
        ) from None
    return _known(result.to_numpy(bool, na_value=False) if isinstance(result, pd.Series) else result, unknown)


def _described(value: Any, kind: str) -> str:
    if isinstance(value, pd.Series):
        return f"the {kind} column {value.name!r}"
    return "a number" if np.ndim(value) else f"the {kind} {value!r}"


def _missing_as_largest(value: Any) -> Any:
    """Stata's order: a missing number is above all others, and missing text is the empty string."""
    if isinstance(value, pd.Series):
        value = plain(value)
        kind, missing = kind_of(value), is_missing(value)
        if kind == "text":
            return value.astype(object).where(~missing, "")
        if kind == "number" and value.dtype.kind in "iu":
            return value.astype(object).where(~missing, np.inf) if missing.any() else value
        value = numbers(value)
    return value if isinstance(value, str) else np.where(np.isnan(np.asarray(value, float)), np.inf, value)


def _date_part(part: str, values: pd.Series) -> np.ndarray:
    if kind_of(values) == "text":  # The file readers leave dates as ISO text.
        with suppress(ValueError, TypeError, OverflowError):
            values = pd.to_datetime(values.where(~is_missing(values)), format="ISO8601")
    if kind_of(values) != "date" and not values.isna().all():
        raise SummclustError(f"{part}() needs a column of dates, or of text such as 2020-12-31.")
    dates = values.dt.to_timestamp() if isinstance(values.dtype, pd.PeriodDtype) else pd.to_datetime(values)
    if part == "days":
        return numbers((dates.dt.tz_localize(None) - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1))
    return numbers(getattr(dates.dt, part))
