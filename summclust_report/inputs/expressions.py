"""The small grammar of conditions and transforms. Text is parsed into a tree, and never run as Python."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import Any

from ..errors import SummclustError, unknown_name
from ..limits import MAX_NESTING
from .functions import ARGUMENTS, KEYWORDS_OF, WHOLE_SAMPLE, refuse_time_series
from .tokens import CONSTANTS, KEYWORDS, Token, quote, shown, tokenize, too_deep

__all__ = ["Node", "column", "parse", "parse_condition", "quote"]

_OPERATORS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%"}
_OPERATORS |= {ast.FloorDiv: "//", ast.Pow: "**", ast.In: "in", ast.NotIn: "not in"}
_OPERATORS |= {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


@dataclass(frozen=True)
class Node:
    """`kind` is column, constant, list, arithmetic, compare, and, or, not, negative or call.

    `value` is the column's name, the constant, the operators between the arguments, or the function.
    """

    kind: str
    value: Any = None
    arguments: tuple["Node", ...] = ()
    keywords: tuple[tuple[str, "Node"], ...] = ()

    def walk(self) -> Iterator["Node"]:
        """This node and all those under it."""
        yield self
        for child in (*self.arguments, *(node for _, node in self.keywords)):
            yield from child.walk()

    @property
    def columns(self) -> list[str]:
        """The columns that it uses, with repeats."""
        return [node.value for node in self.walk() if node.kind == "column"]

    @property
    def functions(self) -> list[str]:
        """The functions that it calls, with repeats."""
        return [node.value for node in self.walk() if node.kind == "call"]

    @property
    def whole_sample(self) -> list[str]:
        """The transforms in it whose value in one row depends on the other rows."""
        calls = (node for node in self.walk() if node.kind == "call" and node.value in WHOLE_SAMPLE)
        return [node.value for node in calls if ("raw", Node("constant", True)) not in node.keywords]


def column(name: str) -> Node:
    """The expression that is just this column."""
    return Node("column", name)


def parse_condition(text: str) -> Node:
    """Parse a sample condition, which must depend on one row at a time."""
    node = parse(tokenize(text, "sample condition"), text, "sample condition")
    for name in node.functions:
        if name in WHOLE_SAMPLE or name in ("C", "Treatment"):
            raise SummclustError(f"{name}() cannot be used in the sample condition. Compute a column first.")
    return node


def parse(tokens: Sequence[Token], text: str, what: str) -> Node:
    """Python's parser sees only operators and placeholders, so any column name is safe in it."""
    words: list[str] = []
    for i, token in enumerate(tokens):
        if token.is_symbol("^"):
            raise SummclustError(f"The {what} {shown(text)} uses '^'. Write a power as '**'.")
        if token.is_symbol("~") and i and tokens[i - 1].is_symbol("~"):
            words.append(words[-1])
        elif token.is_symbol("~"):  # ~a * x is (~a) * x, as in pandas, but ~x > 0 is not (x > 0).
            words.append("not" if _is_compared(tokens, i) else "~")
        elif token.kind == "symbol":  # & and | bind less tightly than comparisons.
            words.append({"&": "and", "|": "or"}.get(token.value, token.value))
        else:
            words.append(token.value if token.kind == "name" and token.value in KEYWORDS else f"t{i}")
    try:
        tree = ast.parse(" ".join(words), mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep(what) from None
    except SyntaxError:
        equals = any(token.is_symbol("=") and not token.depth for token in tokens)
        hint = "Test equality with '=='." if equals else "Put a column name with spaces in backticks."
        raise SummclustError(f"The {what} {shown(text)} is not a complete expression. {hint}") from None
    return _Builder(tokens, text, what).build(tree, 0)


def _is_compared(tokens: Sequence[Token], start: int) -> bool:
    """Whether the operand of the tildes at `start` is followed by a comparison. It reads no further."""
    depth, rest = 0, (tokens[i] for i in range(start, len(tokens)))
    for token in dropwhile(lambda token: token.is_symbol("~"), rest):
        depth += token.is_symbol("(") - token.is_symbol(")")
        is_operator = (
            token.value not in ("(", ")")
            if token.kind == "symbol"
            else token.kind == "name" and token.value in KEYWORDS
        )
        if depth < 0 or (is_operator and not depth):
            return token.value in ("==", "!=", "<", "<=", ">", ">=", "in", "not")
    return False


@dataclass(frozen=True)
class _Builder:
    tokens: Sequence[Token]
    text: str
    what: str

    def token(self, placeholder: str) -> Token:
        return self.tokens[int(placeholder[1:])]

    def build(self, tree: ast.expr, depth: int) -> Node:
        if depth > 2 * MAX_NESTING:
            raise too_deep(self.what)

        def each(children: Sequence[ast.expr]) -> tuple[Node, ...]:
            return tuple(self.build(child, depth + 1) for child in children)

        match tree:
            case ast.Name(name):
                return self.leaf(self.token(name))
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                return Node("list", None, each(items))
            case ast.BoolOp(operator, values):
                return Node("and" if isinstance(operator, ast.And) else "or", None, each(values))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.build(operand, depth + 1)
            case ast.UnaryOp(operator, operand):
                (inner,) = each([operand])
                if not isinstance(operator, ast.USub):
                    return Node("not", None, (inner,))
                if inner.kind == "constant" and not isinstance(inner.value, str):
                    return Node("constant", -inner.value)
                return Node("negative", None, (inner,))
            case ast.Compare(left, comparisons, others):
                return Node("compare", tuple(_OPERATORS[type(c)] for c in comparisons), each([left, *others]))
            case ast.BinOp():  # A long sum is one node, however many terms it has.
                operators, operands = [], []
                while isinstance(tree, ast.BinOp):
                    operators.append(_OPERATORS[type(tree.op)])
                    operands.append(tree.right)
                    tree = tree.left
                return Node("arithmetic", tuple(operators[::-1]), each([tree, *operands[::-1]]))
            case ast.Call(ast.Name(name), arguments, keywords) if all(k.arg for k in keywords):
                names = [self.token(str(keyword.arg)).value for keyword in keywords]
                options = each([keyword.value for keyword in keywords])
                return self.call(
                    self.token(name).value, each(arguments), tuple(zip(names, options, strict=True))
                )
        raise SummclustError(
            f"The {self.what} {shown(self.text)} may hold only columns, numbers, quoted text, arithmetic, "
            "comparisons and the documented functions. Compute anything else as a column first."
        )

    def leaf(self, token: Token) -> Node:
        if token.kind == "number":
            digits = token.value.replace("_", "")
            return Node("constant", int(digits) if digits.isdigit() and len(digits) < 30 else float(digits))
        if token.kind == "name" and token.value in CONSTANTS:
            return Node("constant", CONSTANTS[token.value])
        return Node("constant", token.value) if token.kind == "text" else column(token.value)

    def call(self, written: str, arguments: tuple[Node, ...], keywords: tuple[tuple[str, Node], ...]) -> Node:
        name = written.removeprefix("np.").removeprefix("numpy.").replace("contr.treatment", "Treatment")
        if name == "i":
            raise SummclustError("i() must be a whole term of the formula, not part of an expression.")
        if name in ("factor", "as.factor", "as_factor"):
            raise SummclustError(f"There is no function {name}(). For dummies write C(x), or C(x, base=3).")
        if name not in ARGUMENTS:
            refuse_time_series(name)
            raise unknown_name("function", written, ARGUMENTS, f"the {self.what}'s grammar")
        fewest, most = ARGUMENTS[name]
        if not fewest <= len(arguments) <= most:
            wanted = f"at least {fewest}" if len(arguments) < fewest else f"at most {most}"
            raise SummclustError(
                f"In {shown(self.text)}, the number of arguments of {name}() must be {wanted}."
            )
        for keyword, _ in keywords:
            if keyword not in KEYWORDS_OF.get(name, ()):
                raise unknown_name("option", keyword, KEYWORDS_OF.get(name, ()), f"{name}()")
        return Node("call", name, arguments, keywords)
