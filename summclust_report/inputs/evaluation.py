"""The value of an expression in every row.

A test is 1, 0, or NaN where a missing value leaves it unknown. `and` and `or` follow three-valued logic.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError
from .columns import is_missing, is_single, kind_of, numbers, plain
from .comparisons import COMPARISONS, compare, known
from .dates import UNITS, DateUnit
from .expressions import Node
from .functions import BASES, DATE_PARTS, NUMERIC, WHOLE_SAMPLE, transform

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod}
_ARITHMETIC |= {"//": np.floor_divide, "**": np.power}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_KEEP_UNIT = ("I", "stata", "fillna", "minimum", "maximum", "clip", "where")


@dataclass(frozen=True)
class Evaluator:
    """Evaluates expressions on some rows. `units` are those of the columns that hold dates as numbers."""

    columns: Mapping[str, pd.Series]
    index: pd.Index
    final: bool = False  # Whether these rows are the estimation sample, which whole-sample transforms need.
    stata: bool = True  # Whether stata(x) has its effect.
    units: Mapping[str, DateUnit] = field(default_factory=dict)

    def series(self, node: Node) -> pd.Series:
        """The values in their own type."""
        value = self._in_stored_precision(node)
        return value if isinstance(value, pd.Series) else pd.Series(value, self.index, name=None)

    def unit(self, node: Node) -> DateUnit | None:
        """What a declared date counts. It keeps its unit when a number is added to it or filled in."""
        if node.kind == "column":
            unit = self.units.get(node.value)
            return unit if unit and kind_of(plain(self.columns[node.value][:1])) == "number" else None
        if not self.units:
            return None
        if node.kind == "arithmetic" and set(node.value) <= {"+", "-"}:
            units = self._same_units(node.arguments)
            signs = [sign for sign, unit in zip(("+", *node.value), units, strict=True) if unit]
            return next(filter(None, units)) if signs.count("+") - signs.count("-") == 1 else None
        if node.kind == "call" and node.value in _KEEP_UNIT:
            return next(filter(None, self._same_units(node.arguments[node.value == "where" :])), None)
        return None

    def _same_units(self, nodes: tuple[Node, ...]) -> list[DateUnit | None]:
        units = [self.unit(node) for node in nodes]
        dated = {unit: self._dated_column(node) for node, unit in zip(nodes, units, strict=True) if unit}
        if len(dated) > 1:
            (first, one), (second, other) = list(dated.items())[:2]
            raise SummclustError(
                f"Column {one!r} counts {first.counts}, and {other!r} counts {second.counts}. "
                f"Put them in one unit, with days({one}) and days({other})."
            )
        return units

    def _dated_column(self, node: Node) -> str:
        return next(name for name in node.columns if name in self.units)

    def _dates(self, node: Node) -> pd.Series:
        """A declared date as dates. Anything else stays as it is."""
        if (unit := self.unit(node)) is None:
            return plain(self.series(node))
        name = self._dated_column(node)
        return pd.Series(unit.dates(self.numbers(node), name), self.index, name=name)

    def _in_stored_precision(self, node: Node) -> Any:
        """fillna(x, 0) or abs(x) of a single-precision x is single too, so that 0.2 matches it as it does x."""
        value = self._value(node)
        if isinstance(value, np.ndarray) and value.ndim == 1 and self._stays_single(node):
            with np.errstate(over="ignore"):
                single = value.astype(np.float32)
            if np.array_equal(single, value, equal_nan=True):
                return pd.Series(single, self.index)
        return value

    def _stays_single(self, node: Node) -> bool:
        if self.stata and "stata" in node.functions:  # Stata compares in double precision.
            return False
        return any(is_single(self.columns[name].dtype) for name in node.columns)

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
                    self.unit(node)  # It refuses a sum of dates in different units.
                    result = self._number(node.arguments[0])
                    for symbol, argument in zip(node.value, node.arguments[1:], strict=True):
                        result = _calculate(symbol, result, self._number(argument))
                    return result
                case "compare":
                    pairs = zip(node.value, node.arguments, node.arguments[1:], strict=False)
                    return reduce(_both, (self._test(*pair) for pair in pairs))
                case "call":
                    return self._call(node)
        raise SummclustError("A list can only follow 'in', as in year in [1990, 2000].")

    def _test(self, symbol: str, left: Node, right: Node) -> Any:
        value, items = self._in_stored_precision(left), right.arguments if right.kind == "list" else (right,)
        if symbol in COMPARISONS:
            return self._compare(symbol, left, value, right)
        if right.kind not in ("list", "constant"):
            raise SummclustError("'in' must be followed by a list, as in year in [1990, 2000].")
        tests = (self._compare("==", left, value, item) for item in items)
        found = reduce(_either, tests, np.float64(0))
        return found if symbol == "in" else 1 - found

    def _compare(self, symbol: str, left: Node, value: Any, right: Node) -> Any:
        """`value` is that of `left`. A declared date meets text as a number, and another date as a date."""
        as_in_stata = self.stata and "stata" in (*left.functions, *right.functions)
        nodes, sides = (left, right), [value, self._in_stored_precision(right)]
        units = [self.unit(node) for node in nodes]
        for own, other in ((0, 1), (1, 0)):
            if (unit := units[own]) is None or unit == units[other]:
                continue
            if isinstance(sides[other], str):
                name = self._dated_column(nodes[own])
                sides[other] = unit.number(sides[other], _MIRRORED[symbol] if own else symbol, name)
            elif units[other] or (
                isinstance(sides[other], pd.Series) and kind_of(plain(sides[other])) != "number"
            ):
                sides[own] = self._dates(nodes[own])
        return compare(symbol, sides[0], sides[1], as_in_stata)

    def _call(self, node: Node) -> Any:
        name, first, rest = node.value, node.arguments[:1], node.arguments[1:]
        if name in NUMERIC:
            return NUMERIC[name](*map(self._number, node.arguments))
        if name in ("C", "Treatment", *BASES):
            raise SummclustError(f"{name}() must be a whole term of the formula, not part of an expression.")
        if name in WHOLE_SAMPLE:
            return self._transform(node)
        if name in DATE_PARTS:
            return _date_part(name, self._dates(*first))
        if name == "stata_date":
            return _stata_date(self._dates(*first))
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
        finite = np.isfinite(values)
        if not self.final or not finite.any():
            return values
        keywords = {name: _constant(value, node.value) for name, value in node.keywords}
        options = [_constant(argument, node.value) for argument in node.arguments[1:]]
        transformed = transform(node.value, values[finite], options, keywords)
        result = np.empty((len(values), *transformed.shape[1:]))
        result[finite], result.T[..., ~finite] = transformed, values[~finite]
        return result


def _constant(node: Node, function: str) -> Any:
    if node.kind not in ("constant", "list"):
        raise SummclustError(f"The options of {function}() must be numbers or lists of numbers.")
    return node.value if node.kind == "constant" else [_constant(item, function) for item in node.arguments]


def _calculate(symbol: str, left: Any, right: Any) -> Any:
    if symbol in ("%", "//") and np.any(np.isfinite(left) & (np.abs(left) > 2**53)):
        raise SummclustError(
            f"'{symbol}' is not exact for numbers of over 15 digits. Compute it as a column first."
        )
    return known(_ARITHMETIC[symbol](left, right), np.isnan(left) | np.isnan(right))  # 1 ** NaN is 1.


def _both(left: Any, right: Any) -> Any:
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def _either(left: Any, right: Any) -> Any:
    return np.where((left == 1) | (right == 1), 1.0, left + right)


def _missing_as_largest(value: Any) -> Any:
    """Stata's order: a missing number is above all others, and missing text is the empty string."""
    if isinstance(value, pd.Series):
        value = plain(value)
        kind, missing = kind_of(value), is_missing(value)
        if kind == "text":
            return value
        if kind == "number" and value.dtype.kind in "iu":
            return value.astype(object).where(~missing, np.inf) if missing.any() else value
        value = numbers(value)
    return value if isinstance(value, str) else np.where(np.isnan(np.asarray(value, float)), np.inf, value)


def _stata_date(values: pd.Series) -> pd.Series:
    """Days since 1960 as dates. Dates and text stay as they are."""
    if kind_of(values) != "number":
        return values
    days = np.floor(numbers(values))
    if (np.abs(days) > 1e6).any():
        raise SummclustError(
            f"{np.nanmax(np.abs(days)):g} is too large for a number of days since 1960. If it counts "
            "milliseconds, divide it by 86400000."
        )
    return pd.Series(UNITS["days"].dates(days, values.name), values.index, name=values.name)


def _date_part(part: str, values: pd.Series) -> np.ndarray:
    if kind_of(values) == "text":  # The file readers leave dates as ISO text.
        with suppress(ValueError, TypeError, OverflowError):
            values = pd.to_datetime(values.where(~is_missing(values)), format="ISO8601")
    if kind_of(values) != "date" and not values.isna().all():
        raise SummclustError(
            f"{part}() needs a column of dates, or of text such as 2020-12-31. For days since 1960, "
            f"write {part}(stata_date(d))."
        )
    dates = values.dt.to_timestamp() if isinstance(values.dtype, pd.PeriodDtype) else pd.to_datetime(values)
    if part == "days":
        return numbers((dates.dt.tz_localize(None) - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1))
    return numbers(getattr(dates.dt, part))
