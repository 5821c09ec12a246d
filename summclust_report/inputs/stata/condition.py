"""A Stata condition in our grammar, selecting the rows that Stata would."""

from collections.abc import Sequence
from datetime import date

from ...errors import SummclustError
from ..columns import STATA_EPOCH
from ..dates import UNITS
from ..expressions import parse_condition, quote
from . import code
from .code import MISSING, Code
from .functions import DATE_FUNCTIONS, DATE_PARTS, apply, date_literal
from .syntax import COMPARISONS, Node, parse_expression
from .varlist import Variables

_TO_DAYS = {
    "dofw": "weeks",
    "dofm": "months",
    "dofq": "quarters",
    "dofh": "half_years",
    "dofc": "milliseconds",
}
_EPOCH_GAP = code.number(str((date(1970, 1, 1) - STATA_EPOCH.date()).days))


def translate_conditions(conditions: Sequence[str], variables: Variables) -> str:
    """The condition that all of these hold."""
    trees = [parse_expression(one) for one in conditions]
    text = code.joined("and", *(_translate(tree, variables) for tree in trees)).text
    for tree in trees:
        _refuse_unknown_units(tree, variables)
        _refuse_mixed_units(tree, variables)
    parse_condition(text)  # The limits of our own grammar apply too, and before any row is read.
    return text


def _refuse_unknown_units(node: Node, variables: Variables) -> None:
    """In year >= 1990, a column of dates that were %ty in Stata would be compared as a number of days."""
    if node.kind == "call" and node.value in (*DATE_PARTS, "missing", "mi"):
        return
    beside_a_date = any(
        part.kind == "missing" or _unit(part, variables) == "days"
        for part in node.arguments
        if part.kind != "name"
    )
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


def _unit(node: Node, variables: Variables) -> str | None:
    """What a date counts. A frame's dates are translated to days."""
    if node.kind == "name":
        name = variables.one(node.value)
        return "days" if name in variables.dates else variables.units.get(name)
    if node.kind == "call" and node.value in _TO_DAYS:
        return "days"
    function = node.value[:2] if node.kind == "date" else node.value if node.kind == "call" else ""
    return DATE_FUNCTIONS.get(function)


def _refuse_mixed_units(node: Node, variables: Variables) -> None:
    """Stata would compare months with days as bare numbers, which nobody means."""
    if node.value in (*COMPARISONS, "inrange", "inlist"):
        units = [UNITS[unit].counts for part in node.arguments if (unit := _unit(part, variables))]
        if others := [unit for unit in units if unit != units[0]]:
            raise SummclustError(
                f"The Stata condition compares a date in {units[0]} with one in {others[0]}. Write both in one "
                "unit: td(1jan2004) is in days, tm(2004m1) in months and tq(2004q1) in quarters."
            )
    for part in node.arguments:
        _refuse_mixed_units(part, variables)


def _dates(node: Node, variables: Variables) -> Code | None:
    """A variable, or dofm() and its kin of a variable that is declared to be in that unit, as dates."""
    if node.kind == "name":
        name = variables.one(node.value)
        return Code(quote(name)) if name in variables.dates else code.call("stata_date", Code(quote(name)))
    if node.kind != "call" or node.value not in _TO_DAYS:
        return None
    if [(part.kind, _unit(part, variables)) for part in node.arguments] != [("name", _TO_DAYS[node.value])]:
        raise SummclustError(
            f"{node.value}() takes one variable that its .dta file declares to count "
            f"{UNITS[_TO_DAYS[node.value]].counts}. Pass the file's path, or compute the date as a column."
        )
    return _dates(node.arguments[0], variables)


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
    if node.kind == "call" and node.value in DATE_PARTS and len(node.arguments) == 1:
        if dates := _dates(node.arguments[0], variables):
            return code.call(node.value, dates)
    elif dates := _dates(node, variables):
        return code.arithmetic(code.call("floor", code.call("days", dates)), "+", _EPOCH_GAP)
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
