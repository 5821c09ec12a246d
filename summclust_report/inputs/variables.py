"""The operands of a formula: a column, a transform, C(...) or fixest's i(...)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import SummclustError, unknown_name
from .expressions import Node, column, parse
from .tokens import Token, shown, split, written

_I_ARGUMENTS = ("f", "var", "ref", "ref2")


@dataclass(frozen=True)
class Variable:
    """A column or a transform, under the name that its coefficients carry."""

    name: str = field(compare=False)
    node: Node
    categorical: bool = False  # Written C(...) or i(...). A column of text is categorical without it.
    base: Any = None  # The level that C(...) leaves out, if not the first.
    indicator: bool = False  # An argument of i(...), whose dummies are named t::2004.
    references: tuple[Any, ...] | None = None  # The levels that i(...) leaves out, whatever else is there.


Term = tuple[Variable, ...]


def term_name(term: Term) -> str:
    """'a:b'."""
    return ":".join(variable.name for variable in term)


def read_operands(tokens: Sequence[Token], text: str) -> list[Term | Token]:
    """The operands and the tokens between them. Each operand is one variable, or two for i(t, x)."""
    items: list[Term | Token] = []
    start = 0
    while start < len(tokens):
        token, end = tokens[start], start
        called = token.kind == "name" and start + 1 < len(tokens) and tokens[start + 1].is_symbol("(")
        if called or token.is_symbol("{"):
            end = next(i for i in range(start + 1 + called, len(tokens)) if tokens[i].depth == token.depth)
            inner = tokens[start : end + 1] if called else tokens[start + 1 : end]
            items.append(
                _indicators(inner, text) if called and token.value == "i" else (read_variable(inner, text),)
            )
        else:
            items.append((read_variable([token], text),) if token.kind in ("name", "quoted") else token)
        start = end + 1
    return items


def read_variable(tokens: Sequence[Token], text: str) -> Variable:
    """A column, C(...), or an expression, which is named as it is written."""
    if len(tokens) == 1 and tokens[0].kind in ("name", "quoted"):
        return Variable(tokens[0].value, column(tokens[0].value))
    name = re.sub(r"\s+", " ", written(tokens, text))
    node = parse(tokens, name, "term")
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


def _indicators(call: Sequence[Token], text: str) -> Term:
    """i(f, var, ref, ref2): a dummy for each level of f but `ref`, times `var` if there is one."""
    name, arguments = shown(written(call, text)), _arguments(call, text)
    if "var" in arguments and "ref" not in arguments and _constants(arguments["var"], text) is not None:
        arguments["ref"] = arguments.pop("var")  # fixest reads i(t, -1) as i(t, ref=-1).
    if "f" not in arguments or ("ref2" in arguments and "var" not in arguments):
        raise SummclustError(f"{name} lacks a variable. Write i(t, ref=-1), or i(t, x, ref=-1).")
    references = {key: _constants(arguments[key], text) for key in ("ref", "ref2") if key in arguments}
    if None in references.values():
        raise SummclustError(
            f"In {name}, a reference must be a number, quoted text, or a list of them, as in ref=[-1, -1000]."
        )
    first = _indicator(read_variable(arguments["f"], text), references.get("ref"), True, name)
    if "var" not in arguments:
        return (first,)
    second = read_variable(arguments["var"], text)
    if second.node == first.node:
        raise SummclustError(f"{name} interacts a variable with itself. Write i({first.name}).")
    return (
        replace(first, references=first.references or ()),
        _indicator(second, references.get("ref2") or (), "ref2" in references, name),
    )


def _indicator(
    variable: Variable, references: tuple[Any, ...] | None, categorical: bool, call: str
) -> Variable:
    if variable.base is not None or (categorical and variable.node.whole_sample):
        raise SummclustError(f"{call} is not supported. Write i(t, ref=-1), or i(t, x, ref=-1).")
    name = variable.node.value if variable.node.kind == "column" else variable.name
    return Variable(name, variable.node, categorical or variable.categorical, None, True, references)


def _arguments(call: Sequence[Token], text: str) -> dict[str, list[Token]]:
    """The tokens of each argument of i(...), by its name."""
    found: dict[str, list[Token]] = {}
    for position, tokens in enumerate(filter(None, split(call[2:-1], ",", depth=call[0].depth + 1))):
        named = len(tokens) > 2 and tokens[0].kind == "name" and tokens[1].is_symbol("=")
        key = tokens[0].value if named else _I_ARGUMENTS[min(position, 2)]
        if key in ("bin", "bin2"):
            raise SummclustError(
                f"i() has no option {key}. To bin the ends, write i(clip(t, -4, 4), ref=-1). "
                "For other bins, compute a column."
            )
        if key not in _I_ARGUMENTS:
            raise unknown_name("option", key, _I_ARGUMENTS[2:], "i()")
        if key in found:
            raise SummclustError(
                f"{shown(written(call, text))} has too many arguments. For several references, write "
                "ref=[-1, -1000]."
            )
        found[key] = tokens[2:] if named else tokens
    return found


def _constants(tokens: Sequence[Token], text: str) -> tuple[Any, ...] | None:
    """The values of a constant or a list, which may be R's c(...). None for anything else."""
    if len(tokens) > 2 and (tokens[0].kind, tokens[0].value) == ("name", "c") and tokens[1].is_symbol("("):
        tokens = tokens[1:]
    node = parse(tokens, written(tokens, text), "argument")
    items = node.arguments if node.kind == "list" else (node,)
    return tuple(item.value for item in items) if all(item.kind == "constant" for item in items) else None
