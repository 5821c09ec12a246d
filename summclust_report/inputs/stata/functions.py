"""The Stata functions that a condition may call, each with Stata's treatment of missing values."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial, reduce

import numpy as np

from ...errors import SummclustError, listing
from ..columns import STATA_EPOCH
from ..dates import UNITS
from .code import (
    MISSING,
    Code,
    arithmetic,
    call,
    compare,
    is_missing,
    joined,
    negation,
    number,
    only_where,
    ordered,
    truth,
)
from .lines import shown

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The unit of the dates that each function gives.
DATE_FUNCTIONS = {"td": "days", "tw": "weeks", "tm": "months", "tq": "quarters", "th": "half_years"}
DATE_FUNCTIONS |= {"mdy": "days", "yw": "weeks", "ym": "months", "yq": "quarters", "yh": "half_years"}
_MANY = 250  # Stata's own limit for inlist().


def _inrange(value: Code, low: Code, high: Code) -> Code:
    """False for a missing value. A missing bound is no bound."""
    if low.constant is not None and high.constant is not None:
        return call("inrange", ordered(value), low, high, is_test=True)
    tests = [negation(is_missing(value))]
    if low is not MISSING:
        above = compare(value, ">=", low)
        tests.append(above if low.constant is not None else joined("or", is_missing(low), above))
    if high is not MISSING:
        tests.append(compare(value, "<=", high))
    return joined("and", *tests)


def _inlist(*values: Code) -> Code:
    return call("inlist", *map(ordered, values), is_test=True)


def _cond(test: Code, yes: Code, no: Code, unknown: Code | None = None) -> Code:
    choice = call("where", truth(test), yes, no)
    return choice if unknown is None else call("where", is_missing(test), unknown, choice)


def _extreme(function: str, *values: Code) -> Code:
    """Missing values are ignored unless all are missing."""
    ignored = Code("-inf" if function == "maximum" else "inf")
    extreme = reduce(partial(call, function), (call("fillna", value, ignored) for value in values))
    return call("where", joined("and", *map(is_missing, values)), MISSING, extreme)


def _round(value: Code, unit: Code | None = None) -> Code:
    """Halves go up."""
    if unit is None:
        return call("floor", arithmetic(value, "+", number("0.5")))
    if not unit.is_positive:
        raise SummclustError("The second argument of round() must be a positive number, as in round(x, 5).")
    return arithmetic(_round(arithmetic(value, "/", unit)), "*", unit)


def _logarithm(function: str, value: Code) -> Code:
    return call(function, only_where(value, ">"))


def _day_number(year: int, month: int, day: int, written: str) -> Code:
    try:
        return number(str((date(year, month, day) - STATA_EPOCH.date()).days))
    except (ValueError, OverflowError):
        raise SummclustError(
            f"{shown(written)} is not a date. Write td(31jan2000) or mdy(1, 31, 2000)."
        ) from None


def _mdy(*parts: Code) -> Code:
    month, day, year = (int(part.text) if re.fullmatch("[0-9]+", part.text) else 0 for part in parts)
    return _day_number(year, month, day, f"mdy({', '.join(part.text for part in parts)})")


def _period(unit: str, year: Code, part: Code) -> Code:
    """ym(2004, 1) and its kin, as periods since 1960."""
    per_year = UNITS[unit].per_year
    if not (year.text.isdigit() and part.text.isdigit() and 1 <= int(part.text) <= per_year):
        raise SummclustError(
            f"A date in {UNITS[unit].counts} needs a year and a number from 1 to {per_year}, as in ym(2004, 1)."
        )
    return number(str((int(year.text) - STATA_EPOCH.year) * per_year + int(part.text) - 1))


def _float(value: Code) -> Code:
    """A number rounded to single precision, which then equals what a float variable holds."""
    if not isinstance(value.constant, float) or abs(value.constant) > float(np.finfo(np.float32).max):
        raise SummclustError("float() takes a number here, as in dose == float(0.2).")
    return number(repr(float(np.float32(value.constant))))


def date_literal(written: str) -> Code:
    """td(31jan2000) as days since 1960, tm(2000m1) as months, and so on."""
    function, text = written[:2], written[3:-1]
    if function != "td":
        period = re.fullmatch(rf"([0-9]{{4}})[-\s{function[1]}]+([0-9]{{1,2}})", text.strip().lower())
        if period is None:
            raise SummclustError(f"{shown(written)} is not a date. Write {function}(2000{function[1]}1).")
        return _period(DATE_FUNCTIONS[function], number(period[1]), number(period[2]))
    parts = re.fullmatch(
        rf"([0-9]{{1,2}})[-\s]*({'|'.join(_MONTHS)})[a-z]*[-\s]*([0-9]{{4}})", text.strip().lower()
    )
    year, month, day = (int(parts[3]), _MONTHS.index(parts[2]) + 1, int(parts[1])) if parts else (0, 0, 0)
    return _day_number(year, month, day, f"td({text})")


# The fewest and the most arguments of each function, and its translation.
_FUNCTIONS: dict[str, tuple[int, int, Callable[..., Code]]] = {
    "inrange": (3, 3, _inrange),
    "inlist": (2, _MANY, _inlist),
    **dict.fromkeys(("missing", "mi"), (1, _MANY, partial(call, "missing", is_test=True))),
    "cond": (3, 4, _cond),
    "min": (1, 20, partial(_extreme, "minimum")),
    "max": (1, 20, partial(_extreme, "maximum")),
    "mod": (2, 2, lambda value, modulus: arithmetic(value, "%", modulus)),
    "round": (1, 2, _round),
    "int": (1, 1, partial(call, "trunc")),
    **{
        name: (1, 1, partial(call, name)) for name in ("trunc", "floor", "ceil", "abs", "sign", "sqrt", "exp")
    },
    **dict.fromkeys(("ln", "log"), (1, 1, partial(_logarithm, "log"))),
    "log10": (1, 1, partial(_logarithm, "log10")),
    "mdy": (3, 3, _mdy),
    **{name: (2, 2, partial(_period, DATE_FUNCTIONS[name])) for name in ("yw", "ym", "yq", "yh")},
    "float": (1, 1, _float),
}
DATE_PARTS = ("year", "quarter", "month")


def apply(name: str, arguments: list[Code]) -> Code:
    """The translation of a call."""
    if name in DATE_PARTS:
        raise SummclustError(f"{name}() takes one variable that holds dates, as in {name}(hired).")
    if name not in _FUNCTIONS:
        known = sorted({*_FUNCTIONS, *DATE_PARTS, *DATE_FUNCTIONS})
        raise SummclustError(
            f"The Stata function {shown(name + '()')} is not supported. Compute the value as a column, "
            f"or use {listing(known, len(known), 'or')}."
        )
    fewest, most, translation = _FUNCTIONS[name]
    if not fewest <= len(arguments) <= most:
        wanted = str(most) if fewest == most else f"from {fewest} to {most}"
        raise SummclustError(f"The number of arguments of {name}() must be {wanted}, not {len(arguments)}.")
    return translation(*arguments)
