"""Random formulas and conditions are analysed or refused, and never crash."""

import contextlib
import random

import pytest

import summclust_report as sr
from tests.inputs.samples import DATA, GAPS, analyse


def random_text(rng, depth):
    """Mostly well-formed, so that it gets past the parser and reaches the evaluation."""
    if not depth or rng.random() < 0.25:
        return rng.choice(
            [
                "x",
                "z",
                "d",
                "kind",
                "day",
                "n",
                "id",
                "s",
                "t",
                "c",
                "g",
                "0",
                "1",
                "2",
                "2.5",
                "1e400",
                "'a'",
                "'2020-01-01'",
                "''",
                "True",
                "inf",
                "nan",
                "[1,2]",
                "()",
                "99999999999999999999",
            ]
        )
    a, b, c = (random_text(rng, depth - 1) for _ in range(3))
    function = rng.choice(
        [
            "I",
            "C",
            "log",
            "center",
            "poly",
            "bs",
            "cr",
            "year",
            "days",
            "missing",
            "stata",
            "where",
            "fillna",
            "inrange",
            "inlist",
            "clip",
        ]
    )
    operator = rng.choice(
        [
            *[
                "+",
                "+",
                "+",
                "-",
                "*",
                ":",
                "/",
                "**",
                "^",
                "%",
                "//",
                "==",
                "!=",
                "<",
                ">=",
                "&",
                "|",
                "and",
                "or",
                "in",
                ",",
                "~",
                "=",
            ],
            "not in",
        ]
    )
    forms = [f"{a} {operator} {b}"] * 4 + [
        f"({a})",
        f"-{a}",
        f"not {a}",
        f"{{{a}}}",
        f"{function}({a})",
        f"{function}({a})",
    ]
    return rng.choice(
        [*forms, f"{function}({a}, {b})", f"{function}({a}, {b}, {c})", f"{function}({a}, df={b})"]
    )


@pytest.mark.parametrize("seed", range(4))
def test_fuzzing_raises_nothing_else(seed):
    rng, accepted = random.Random(seed), 0
    data = DATA[:60].join(
        GAPS[["n", "id", "s", "t", "c"]].sample(60, replace=True, random_state=0, ignore_index=True)
    )
    for _ in range(400):
        text = random_text(rng, rng.randint(1, 3))
        if rng.random() < 0.2:
            cut = rng.randrange(len(text))
            text = text[:cut] + rng.choice("`'\"()[]{}\\\n\0.é²$") + text[cut + rng.randint(0, 2) :]
        formula, sample = rng.choice(
            [
                (f"y ~ {text}", None),
                (f"y ~ x + I({text})", None),
                (f"y ~ x | {text}", None),
                (f"{text} ~ w", None),
                ("y ~ x", text),
            ]
        )
        with contextlib.suppress(sr.SummclustError):
            accepted += bool(analyse(formula, data, sample=sample).warnings())
    assert accepted > 30
