"""A formula's outcome, terms and fixed effects. formulaic does the algebra, on placeholders."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import SummclustError
from ..limits import MAX_INTERACTION, MAX_TERMS
from .expressions import Node, column, parse
from .tokens import Token, shown, tokenize

_EXAMPLE = "as in 'y ~ x + C(group) | year'"


@dataclass(frozen=True)
class Variable:
    """A column or a transform, under the name that its coefficients carry."""

    name: str = field(compare=False)
    node: Node
    categorical: bool = False  # Written C(...). A column of text is categorical without it.
    base: Any = None  # The level left out, if not the first.


Term = tuple[Variable, ...]


@dataclass(frozen=True)
class Formula:
    """The parts of `outcome ~ terms | effects`."""

    outcome: Variable
    terms: tuple[Term, ...]  # In the order written.
    intercept: bool
    effects: tuple[Term, ...]


def parse_formula(text: str) -> Formula:
    """Parse a formula, without looking at any data."""
    sides = _split(tokenize(text, "formula"), "~")
    if len(sides) == 1 or not sides[0] or not sides[1]:
        raise SummclustError(f"The formula {shown(text)} needs an outcome, '~' and regressors, {_EXAMPLE}.")
    parts = _split(sides[1], "|")
    if (
        len(sides) > 2
        or len(parts) > 2
        or any(t.is_symbol("~") and t.depth for t in _algebra(parts[0], text)[1])
    ):
        raise SummclustError(
            f"The formula {shown(text)} has a second '~' or '|'. Instrumental variables are not supported: "
            f"write a least-squares model, {_EXAMPLE}."
        )
    outcome = _one_variable(sides[0], text, "The outcome must be one column or transform, such as I(a - b)")
    if outcome.categorical:
        raise SummclustError(f"The outcome {outcome.name} is categorical. Use a number, such as I(y == 1).")
    terms, intercept = _terms(parts[0], text)
    if any(variable == outcome for term in terms for variable in term):
        raise SummclustError(f"The model fits perfectly: its outcome {outcome.name} is a regressor too.")
    return Formula(outcome, terms, intercept, _effects(parts[1], text) if len(parts) == 2 else ())


def _split(tokens: Sequence[Token], *symbols: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_symbol(*symbols) and not token.depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _algebra(tokens: Sequence[Token], text: str) -> tuple[list[Variable | Token], list[Token]]:
    """The variables and the operators between them, and the operators alone."""
    items: list[Variable | Token] = []
    start = 0
    while start < len(tokens):
        token, end = tokens[start], start
        called = token.kind == "name" and start + 1 < len(tokens) and tokens[start + 1].is_symbol("(")
        if called or token.is_symbol("{"):
            end = next(i for i in range(start + 1 + called, len(tokens)) if tokens[i].depth == token.depth)
            written = text[token.start : tokens[end].end]
            inner = tokens[start : end + 1] if called else tokens[start + 1 : end]
            items.append(
                _variable(written if called else written[1:-1].strip(), parse(inner, written, "term"))
            )
        else:
            items.append(
                Variable(token.value, column(token.value)) if token.kind in ("name", "quoted") else token
            )
        start = end + 1
    return items, [item for item in items if isinstance(item, Token)]


def _variable(name: str, node: Node) -> Variable:
    name = re.sub(r"\s+", " ", name)
    if not node.columns:
        raise SummclustError(
            f"The term {shown(name)} uses no column. Put a column's name in backticks, not quotes."
        )
    if node.kind != "call" or node.value != "C":
        return Variable(name, node)
    bases = [*node.arguments[1:], *(value for _, value in node.keywords)]
    if len(bases) == 1 and bases[0].kind == "call" and bases[0].value == "Treatment":
        bases = [*bases[0].arguments, *(value for _, value in bases[0].keywords)]
    elif bases == [column("Treatment")]:
        bases = []
    if len(bases) > 1 or any(base.kind != "constant" for base in bases) or node.whole_sample:
        raise SummclustError(
            f"{shown(name)} is not supported. Write C(x), or C(x, base=1) to choose the base."
        )
    return Variable(name, node.arguments[0], True, bases[0].value if bases else None)


def _one_variable(tokens: Sequence[Token], text: str, rule: str) -> Variable:
    items, operators = _algebra(tokens, text)
    if len(items) != 1 or operators:
        found = shown(text[tokens[0].start : tokens[-1].end]) if tokens else "nothing"
        raise SummclustError(f"{rule}; the formula has {found}. Put a name with spaces in backticks.")
    assert isinstance(items[0], Variable)
    return items[0]


def _effects(tokens: Sequence[Token], text: str) -> tuple[Term, ...]:
    if any(token.is_symbol("[") and not token.depth for token in tokens):
        raise SummclustError(
            "Varying slopes cannot follow '|'. Write them among the regressors: C(unit):year."
        )
    if [(token.kind, token.value) for token in tokens] == [("number", "0")]:
        return ()
    rule = "After '|' come columns joined by '+', or by '^' for an interaction"
    return tuple(
        tuple(_one_variable(part, text, rule) for part in _split(effect, "^", ":"))
        for effect in _split(tokens, "+")
    )


def _terms(tokens: Sequence[Token], text: str) -> tuple[tuple[Term, ...], bool]:
    items, operators = _algebra(tokens, text)
    variables = list(dict.fromkeys(item for item in items if isinstance(item, Variable)))
    _check_algebra(items, text)
    if all(operator.is_symbol("+") for operator in operators):  # A plain sum needs no algebra.
        return tuple((variable,) for variable in variables), True

    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    placeholder = {variable: f"v{i}" for i, variable in enumerate(variables)}
    words = (placeholder[item] if isinstance(item, Variable) else item.value for item in items)
    try:
        found = DefaultFormulaParser().get_terms(" ".join(words)).root
    except (FormulaicError, StopIteration, TypeError) as error:
        raise SummclustError(
            f"The terms of {shown(text)} cannot be expanded. Write them out, {_EXAMPLE}."
        ) from error
    terms = [tuple(variables[int(f.expr[1:])] for f in term.factors if f.expr[0] == "v") for term in found]
    if max(map(len, terms), default=0) > MAX_INTERACTION:
        raise SummclustError(f"A term interacts more than {MAX_INTERACTION} variables, which is the limit.")
    return tuple(term for term in terms if term), () in terms


def _check_algebra(items: Sequence[Variable | Token], text: str) -> None:
    """Refuse what formulaic would misread, or take for ever to expand."""
    kinds = (
        "v" if isinstance(i, Variable) else "n" if i.kind == "number" else i.value * (i.kind == "symbol")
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
