"""From a*b + (c + d)**2 to a list of terms. formulaic does the algebra, on placeholders."""

import re
from collections.abc import Sequence

from ..errors import SummclustError
from ..limits import MAX_INTERACTION, MAX_TERMS
from .tokens import Token, shown
from .variables import Term, read_operands

EXAMPLE = "as in 'y ~ x + C(group) | year'"


def expand(tokens: Sequence[Token], text: str) -> tuple[tuple[Term, ...], bool]:
    """The terms in the order written, and whether there is an intercept. `text` is the whole formula."""
    items = read_operands(tokens, text)
    operands = list(dict.fromkeys(item for item in items if not isinstance(item, Token)))
    _check_algebra(items, text)
    if all(item.is_symbol("+") for item in items if isinstance(item, Token)):  # A plain sum needs no algebra.
        return tuple(operands), True

    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    placeholder = {operand: f"v{i}" for i, operand in enumerate(operands)}
    words = (item.value if isinstance(item, Token) else placeholder[item] for item in items)
    try:
        found = DefaultFormulaParser().get_terms(" ".join(words)).root
    except (FormulaicError, StopIteration, TypeError) as error:
        raise SummclustError(
            f"The terms of {shown(text)} cannot be expanded. Write them out, {EXAMPLE}."
        ) from error
    products = ([operands[int(f.expr[1:])] for f in term.factors if f.expr[0] == "v"] for term in found)
    terms = [tuple(variable for operand in product for variable in operand) for product in products]
    if max(map(len, terms), default=0) > MAX_INTERACTION:
        raise SummclustError(f"A term interacts more than {MAX_INTERACTION} variables, which is the limit.")
    return tuple(term for term in terms if term), () in terms


def _check_algebra(items: Sequence[Term | Token], text: str) -> None:
    """Refuse what formulaic would misread, or take for ever to expand."""
    kinds = (
        "v" if isinstance(i, tuple) else "n" if i.kind == "number" else i.value * (i.kind == "symbol")
        for i in items
    )
    words = [{"**": "^"}.get(kind, kind if len(kind) == 1 else "?") for kind in kinds]
    shape = "".join(words)
    squared = any(
        a == b and shape[i : i + 3] in ("v:v", "v*v")
        for i, (a, b) in enumerate(zip(items, items[2:], strict=False))
    )
    if squared or re.search(r"v\^|\(v\)\^", shape):
        raise SummclustError(
            f"In {shown(text)}, a variable times itself is only that variable. Write I(x**2)."
        )
    if not re.fullmatch(r"[-+]?(?:\(*[vn](?:\)(?:\^n)?)*(?:[-+*/:]|\+-|$))+(?<![-+*/:])", shape) or re.search(
        r"[*/:]\(*n|(?<!\^)n\)*[*/:^]", shape
    ):
        raise SummclustError(
            f"The regressors in {shown(text)} cannot be read. Join them with '+', ':' or '*', put arithmetic "
            "and comparisons inside I(...), and put a name with spaces in backticks."
        )
    stack, before = [[0, 0]], ["+"]  # For each open bracket: the terms so far, and in the current product.
    for i, (word, item) in enumerate(zip(words, items, strict=True)):
        if word == "(":
            stack.append([0, 0])
            before.append("+")
        elif word in "+-*/:":
            before[-1] = word
        elif word != "^" and shape[i - 1] != "^":
            if word == "n" and isinstance(item, Token) and item.value not in ("0", "1"):
                raise SummclustError(
                    f"The number {item.value} is no regressor. Put arithmetic inside I(...)."
                )
            count = 1
            if word == ")":
                count, power = sum(stack.pop()), items[i + 2] if shape[i + 1 : i + 2] == "^" else None
                before.pop()
                if isinstance(power, Token):
                    count **= (
                        int(power.value) if power.value in set("12345678") else _refuse_power(power.value)
                    )
            done, product = stack[-1]
            joined = product * count + (before[-1] != ":") * (product + count)
            stack[-1] = [done + product, count] if before[-1] in "+-" else [done, joined]
            if sum(stack[-1]) > MAX_TERMS:
                raise SummclustError(
                    f"The formula expands to more than {MAX_TERMS:,} terms, which is the limit. "
                    "Write only the interactions you need, with ':'."
                )


def _refuse_power(power: str) -> int:
    raise SummclustError(f"A sum of terms can be raised to a power from 1 to {MAX_INTERACTION}, not {power}.")
