"""A Stata condition in our grammar, selecting the rows that Stata would."""

from collections.abc import Sequence
from datetime import date

from ...errors import SummclustError
from ..columns import STATA_EPOCH
from ..expressions import parse_condition, quote
from . import code
from .code import MISSING, Code
from .functions import DATE_PARTS, apply, date_literal
from .syntax import COMPARISONS, Node, parse_expression
from .varlist import Variables

_EPOCH_GAP = code.number(str((date(1970, 1, 1) - STATA_EPOCH.date()).days))


def translate_conditions(conditions: Sequence[str], variables: Variables) -> str:
    """The condition that all of these hold."""
    trees = [parse_expression(one) for one in conditions]
    text = code.joined("and", *(_translate(tree, variables) for tree in trees)).text
    for tree in trees:
        _refuse_unknown_units(tree, variables)
    parse_condition(text)  # The limits of our own grammar apply too, and before any row is read.
    return text


def _refuse_unknown_units(node: Node, variables: Variables) -> None:
    """In year >= 1990, a column of dates that were %ty in Stata would be compared as a number of days."""
    if node.kind == "call" and node.value in (*DATE_PARTS, "missing", "mi"):
        return
    beside_a_date = any(part.kind in ("date", "missing") or part.value == "mdy" for part in node.arguments)
    for part in node.arguments:
        if (
            part.kind == "name"
            and not beside_a_date
            and (name := variables.one(part.value)) in variables.coarse
        ):
            raise SummclustError(
                f"{name} holds dates, which Stata may count in days, months, quarters or years. Pass the .dta "
                f"file's path, or write year({name}) or a date such as td(1jan1990)."
            )
        _refuse_unknown_units(part, variables)


def _translate(node: Node, variables: Variables) -> Code:
    match node.kind:
        case "number":
            return code.number(node.value)
        case "text":
            return Code(repr(node.value), constant=node.value)
        case "date":
            return date_literal(node.value)
        case "name":
            return _variable(node.value, variables)
        case "missing" if node.value == ".":
            return MISSING
        case "missing":
            raise SummclustError(
                f"The missing value {node.value} cannot be told from the others, since .a to .z are all read "
                "as missing. Write missing(x), or recode the variable first."
            )
    if (
        node.kind == "call"
        and node.value in DATE_PARTS
        and [part.kind for part in node.arguments] == ["name"]
    ):
        name = variables.one(node.arguments[0].value)
        dates = Code(quote(name)) if name in variables.dates else code.call("stata_date", Code(quote(name)))
        return code.call(node.value, dates)
    arguments = [_translate(argument, variables) for argument in node.arguments]
    return apply(node.value, arguments) if node.kind == "call" else _operation(node.value, arguments)


def _variable(word: str, variables: Variables) -> Code:
    if word in ("_n", "_N") and word not in variables.columns:
        raise SummclustError(f"Row numbers ({word}) are not supported. Select rows by their values.")
    name = variables.one(word)
    if name in variables.dates:
        return code.arithmetic(code.call("days", Code(quote(name))), "+", _EPOCH_GAP)
    return Code(quote(name))


def _operation(symbol: str, operands: list[Code]) -> Code:
    if symbol in ("&", "|"):
        return code.joined("and" if symbol == "&" else "or", *operands)
    if len(operands) == 1:
        return code.negation(*operands) if symbol == "!" else code.minus(*operands)
    left, right = operands
    return (
        code.compare(left, symbol, right) if symbol in COMPARISONS else code.arithmetic(left, symbol, right)
    )
