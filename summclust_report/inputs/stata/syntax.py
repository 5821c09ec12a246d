"""The parser of Stata expressions: text in, a tree out.

From the tightest binding to the loosest: ! or ~, ^, negation, * and /, + and -, comparisons, &, |.
Operators of one level group from the left, ^ too.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import SummclustError
from .lines import shown

MAX_NESTING = 20  # Parentheses, function calls and signs around a value.
MAX_OPERATIONS = 100  # That a value passes through. A run of & or of | counts once.

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = {"|": 1, "&": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_NEGATION, _NOT = 6, 8
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<missing>\.[a-z]?)
      | (?P<date>t[dwmqh]\([^()]*\))
      | (?P<name>[^\W\d][\w.]*)
      | `"(?P<compound>.*?)"' | "(?P<text>[^"]*)"
      | (?P<symbol>[=!~<>]=|[-+*/^<>&|!~(),])
      | (?P<stray>\S)""",
    re.VERBOSE,
)
_STRAY_HINTS = {
    "=": "Write == to compare.",
    "'": "Text goes in double quotes.",
    '"': "Close the quotation.",
    "[": "Subscripts are not supported: add that value to the data as a column.",
}


@dataclass(frozen=True)
class Node:
    kind: str  # number, missing, date, name, text, call or operator
    value: str
    arguments: tuple["Node", ...] = ()
    depth: int = 0


def parse_expression(text: str) -> Node:
    parser = _Parser(text)
    tree = parser.expression(0, 0)
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [*self._scan(), ("symbol", "")][::-1]

    def _scan(self) -> Iterator[tuple[str, str]]:
        for token in _TOKEN.finditer(self.text):
            kind = str(token.lastgroup)
            if kind == "stray":
                raise self._error(
                    f"{token[0]!r} has no meaning there. {_STRAY_HINTS.get(token[0], 'Remove it.')}"
                )
            value = token[kind]
            if kind == "symbol":
                value = value.replace("~", "!")
            yield "text" if kind == "compound" else kind, value

    def _error(self, problem: str) -> SummclustError:
        return SummclustError(f"Cannot read the Stata condition {shown(self.text)}: {problem}")

    def _symbol(self) -> str | None:
        kind, value = self.tokens[-1]
        return value if kind == "symbol" else None

    def _unexpected(self, wanted: str) -> SummclustError:
        found = "it ends" if self._symbol() == "" else f"it has {shown(self.tokens[-1][1])}"
        return self._error(f"{found} where {wanted} should come.")

    def _take(self, symbol: str) -> bool:
        return self._symbol() == symbol and bool(self.tokens.pop())

    def expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._unexpected(repr(symbol) if symbol else "an operator such as & or |")

    def _too_deep(self, problem: str) -> SummclustError:
        return self._error(f"{problem}, which is the limit. Add a 0/1 column to the data and select on that.")

    def _branch(self, kind: str, value: str, *arguments: Node) -> Node:
        depth = 1 + max(argument.depth for argument in arguments)
        if depth > MAX_OPERATIONS:
            raise self._too_deep(f"it strings together more than {MAX_OPERATIONS} operations")
        return Node(kind, value, arguments, depth)

    def expression(self, floor: int, depth: int) -> Node:
        """The longest expression whose operators all bind tighter than `floor`."""
        if depth > MAX_NESTING:
            raise self._too_deep(f"it is nested more than {MAX_NESTING} deep")
        tree = self._operand(floor, depth)
        while (binding := _BINDING.get(operator := self._symbol() or "", 0)) > floor:
            self.tokens.pop()
            operands = [tree, self.expression(binding, depth)]
            while operator in ("&", "|") and self._take(operator):
                operands.append(self.expression(binding, depth))
            if operator in COMPARISONS and self._symbol() in COMPARISONS:
                raise self._error(
                    "it chains comparisons. Stata reads a < x < b as (a < x) < b, which is not a range. "
                    "Write inrange(x, a, b), join the comparisons with &, or add the parentheses."
                )
            tree = self._branch("operator", operator, *operands)
        return tree

    def _operand(self, floor: int, depth: int) -> Node:
        if self._take("!"):
            return self._branch("operator", "!", self.expression(_NOT, depth + 1))
        if self._take("-"):
            inner = self.expression(max(floor, _NEGATION), depth + 1)
            if inner.kind == "number" and not inner.value.startswith("-"):
                return Node("number", "-" + inner.value)
            return self._branch("operator", "negate", inner)
        if self._take("+"):
            return self.expression(max(floor, _NEGATION), depth + 1)
        if self._take("("):
            inner = self.expression(0, depth + 1)
            self.expect(")")
            return inner
        if self._symbol() is not None:
            raise self._unexpected("a variable or a value")
        kind, value = self.tokens.pop()
        if kind == "name" and self._take("("):
            arguments = [self.expression(0, depth + 1)]
            while self._take(","):
                arguments.append(self.expression(0, depth + 1))
            self.expect(")")
            return self._branch("call", value, *arguments)
        return Node(kind, self._number(value) if kind == "number" else value)

    def _number(self, digits: str) -> str:
        """In Python's spelling, which has no leading zeros. Whole numbers keep every digit."""
        if not math.isfinite(float(digits)):
            raise self._error(f"the number {shown(digits)} is too large.")
        return (digits.lstrip("0") or "0") if digits.isdigit() else repr(float(digits))
