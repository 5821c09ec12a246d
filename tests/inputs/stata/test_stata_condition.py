"""The expected rows follow Stata's manual: [U] 12.2.1 and 13.2, and [FN] for the functions."""

import math
import operator
import random

import numpy as np
import pandas as pd
import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.evaluation import Evaluator
from summclust_report.inputs.expressions import parse_condition
from summclust_report.inputs.stata import Variables
from summclust_report.inputs.stata.condition import translate_conditions

FRAME = pd.DataFrame(
    {
        "x": [-2.0, 0.0, 1.0, 2.5, np.nan, np.nan],
        "z": [0.0, np.nan, 1.0, -1.0, 3.0, np.nan],
        "name": ["a", "b", "", None, 'q"t', "it's"],
        "id": pd.array([10**17 + 1, 10**17, 3, 4, None, 6], dtype="Int64"),
        "hired": pd.to_datetime(["1999-12-31", "2000-01-01", "2000-01-02", "2001-05-01", None, None]),
        "day": [14609, 14610, 14611, 15096, np.nan, np.nan],
    }
)


def rows(condition):
    text = translate_conditions([condition], Variables(list(FRAME), dates=["hired"]))
    test = Evaluator(dict(FRAME.items()), FRAME.index).numbers(parse_condition(text))
    assert set(test) <= {0, 1}, "a Stata condition is never unknown"
    return "".join(map(str, np.flatnonzero(test)))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("x >= 1", "2345"),
        ("x < 1", "01"),
        ("x != 1", "01345"),
        ("x ~= 1", "01345"),
        ("x == z", "25"),
        ("x > z", "34"),
        ("x < .", "0123"),
        ("x != .", "0123"),
        ("x == .", "45"),
        (". > x", "0123"),
        ("x", "02345"),
        ("!x", "1"),
        ("x & z", "2345"),
        ("-x > 100", "45"),
        ("1 - x < 0", "3"),
        ("x * 0 == 0", "0123"),
        ("x - z == 0", "2"),
        ("x / z < 0", "3"),
        ("1 / (1 / x) == 0", ""),
        ("ln(x) < 5", "23"),
        ("-(x ^ -1) < 0", "23"),
        ("x ^ 0 == 1", "0123"),
        ("inrange(x, 0, 2.5)", "123"),
        ("!inrange(x, 0, 2.5)", "045"),
        ("inrange(x, 1, .)", "23"),
        ("inrange(x, ., 0)", "01"),
        ("inrange(x, z, 2)", "12"),
        ("inlist(x, -2, 1)", "02"),
        ("inlist(x, 1, .)", "245"),
        ("inlist(1, x, z)", "2"),
        ("!inlist(x, 0)", "02345"),
        ("mi(x, z)", "145"),
        ("max(x, z) == 3", "4"),
        ("missing(min(x, z))", "5"),
        ("max(x, z) < .", "01234"),
        ("round(x) == 3", "3"),
        ("round(x, 5) == 5", "3"),
        ("int(-x) == -2", "3"),
        ("mod(x, 3) == 1", "02"),
        ("cond(x, 1, 2) == 1", "02345"),
        ("cond(x, 1, 2, 3) == 3", "45"),
        ('name == "a" | name == "it\'s"', "05"),
        ('name == ""', "23"),
        ('name != "a"', "12345"),
        ('name == `"q"t"\'', "4"),
        ('inlist(name, "b", "")', "123"),
        ("missing(name)", "23"),
        ("id == 100000000000000001", "0"),
        ("id == 003", "2"),
        ("day >= td(02jan2000)", "2345"),
        ("hired >= td(2 Jan 2000)", "2345"),
        ("hired == mdy(1, 1, 2000)", "1"),
        ("year(hired) == 2000", "12"),
        # Precedence.
        ("x == 0 | x == 1 & z == 0", "1"),
        ("!x == 2", ""),
        ("!(x == 2)", "012345"),
        ("!x + 1 == 1", "02345"),
        ("-x^2 == -4", "0"),
        ("(-2)^2 == 4 & -2^2 == -4 & 2^3^2 == 64 & 2^-1 == .5 & 8/2/2 == 2 & 3-2-1 == 0", "012345"),
        ("(x > 0) + (z > 0) == 2", "245"),
        ("(0 < x) < 2", "012345"),
        (" | ".join(f"x == {value}" for value in range(1, 500)), "2"),
    ],
    ids=lambda value: value[:40],
)
def test_rows_are_statas(condition, expected):
    assert rows(condition) == expected


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("0 <= x <= 2", "chains comparisons"),
        ("x = 1", "Write == to compare"),
        ("name == 'a'", "double quotes"),
        ("x > 1 and z > 1", "an operator such as"),
        ("x > 1 && z > 1", "a variable or a value"),
        ("x == .a", "cannot be told from the others"),
        ("_n < 5", "Row numbers"),
        ("x[1] > 0", "Subscripts"),
        ("L.x > 0", "time-series"),
        ("runiform(1) < .5", "is not supported"),
        ("inrange(x, 1)", "must be 3, not 2"),
        ("day > td(30feb2000)", "is not a date"),
        ("x > 1e999", "too large"),
        ("name > 1", "Cannot compare"),
        ("(" * 21 + "x" + ")" * 21, "nested more than 20 deep"),
        ("!" * 5000 + "x", "nested more than 20 deep"),
        ("x" + " + x" * 200, "more than 100 operations"),
        ("1/(" * 19 + "x" + ")" * 19, "more than 100,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(condition, message):
    with pytest.raises(SummclustError, match=message):
        rows(condition)


LARGEST = 9e307  # Stata stores a missing value as a number above all others, and so does this oracle.
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
LOGIC = {"<": operator.lt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne, ">": operator.gt}
LOGIC |= {"<=": operator.le, "&": lambda a, b: bool(a and b), "|": lambda a, b: bool(a or b)}
FORMS = {
    **{f"({{}} {symbol} {{}})": function for symbol, function in LOGIC.items()},
    **{
        f"({{}} {symbol} {{}})": lambda a, b, s=symbol: (
            LARGEST if LARGEST in (a, b) or (s == "/" and b == 0) else ARITHMETIC[s](a, b)
        )
        for symbol in ARITHMETIC
    },
    "(!{})": lambda a: a == 0,
    "(-{})": lambda a: a if a == LARGEST else -a,
    "floor({})": lambda a: a if a == LARGEST else math.floor(a),
    "missing({})": lambda a: a == LARGEST,
    "max({}, {})": lambda a, b: max({a, b} - {LARGEST}, default=LARGEST),
    "inlist({}, {}, {})": lambda a, b, c: a in (b, c),
    "inrange({}, {}, {})": lambda a, b, c: a != LARGEST and (b == LARGEST or a >= b) and a <= c,
    "cond({}, {}, {})": lambda a, b, c: b if a else c,
}


def random_expression(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        leaf = rng.choice(["x", "z", "x", "z", "0", "1", "2.5", "."])
        if leaf in FRAME:
            return leaf, list(FRAME[leaf].fillna(LARGEST))
        return leaf, [LARGEST if leaf == "." else float(leaf)] * len(FRAME)
    form = rng.choice(list(FORMS))
    texts, values = zip(*(random_expression(rng, depth - 1) for _ in range(form.count("{}"))), strict=True)
    return form.format(*texts), [float(FORMS[form](*row)) for row in zip(*values, strict=True)]


def test_random_conditions_agree_with_a_row_by_row_oracle():
    rng = random.Random(11)
    for _ in range(800):
        text, values = random_expression(rng, 3)
        assert rows(text) == "".join(str(row) for row, value in enumerate(values) if value), text


def test_fuzz_raises_only_our_error():
    rng = random.Random(12)
    words = [*FRAME, *"+-*/^<>&|!~(),.", "==", "!=", "0", "1", '"a"', '""', "td(1jan2000)"]
    calls = ["inrange", "inlist", "cond", "min", "round", "mod", "ln", "year", "mdy", "mi", "sqrt"]
    accepted = 0
    for _ in range(4000):
        parts = [
            " ".join(rng.choices(words, k=rng.choice([1, 1, 1, 2, 3]))) for _ in range(rng.randint(1, 4))
        ]
        text = (
            f"{rng.choice(calls)}({', '.join(parts)})"
            if rng.random() < 0.6
            else rng.choice("<+^&").join(parts)
        )
        try:
            rows(text)
            accepted += 1
        except SummclustError:
            pass
    assert 50 < accepted < 3000
