"""The words of formulas and conditions."""

import ast
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import SummclustError
from ..limits import MAX_CHARACTERS, MAX_NESTING

_TEXT = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""\s*(?:
        `(?P<quoted>[^`]+)` | Q\(\s*(?P<patsy>{_TEXT})\s*\) | (?P<text>{_TEXT})
      | (?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<name>{_NAME}) | (?P<symbol>\*\*|//|[<>=!]=|[-+*/%^<>=~&|:,()\[\]{{}}])
    )""",
    re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
KEYWORDS = frozenset({"and", "or", "not", "in"})
CONSTANTS = {"True": True, "False": False, "inf": float("inf"), "np.inf": float("inf"), "nan": float("nan")}


@dataclass(frozen=True)
class Token:
    """One word, with its place in the text."""

    kind: str  # "name", "quoted", "text", "number" or "symbol"
    value: str
    start: int
    end: int
    depth: int  # Brackets around it. A bracket does not count itself.

    def is_symbol(self, *symbols: str) -> bool:
        """Whether it is one of these operators or brackets."""
        return self.kind == "symbol" and self.value in symbols


def shown(text: str) -> str:
    """Text in quotes, short enough for a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def quote(name: str) -> str:
    """A column's name as a formula or a condition must spell it."""
    if re.fullmatch(_NAME, name) and name not in KEYWORDS and name not in CONSTANTS:
        return name
    return f"`{name}`" if name and "`" not in name else f"Q({name!r})"


def tokenize(text: str, what: str) -> list[Token]:
    """Split `text`, and check its length and its brackets. `what` names it in messages."""
    if len(text) > MAX_CHARACTERS:
        raise SummclustError(
            f"The {what} has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}. "
            "Compute its parts as columns first."
        )
    tokens: list[Token] = []
    expected: list[str] = []
    position, end = 0, len(text.rstrip())
    while position < end:
        match = _TOKEN.match(text, position)
        if match is None or match.lastgroup is None:
            raise SummclustError(
                f"The {what} cannot be read from {shown(text[position:].strip())} on. Close every quote, "
                "and put a column name with unusual characters in backticks, as in `hourly wage`."
            )
        kind, value = match.lastgroup, match[match.lastgroup]
        if kind in ("text", "patsy"):
            kind, value = "quoted" if kind == "patsy" else kind, _unquoted(value, what)
        if kind == "symbol" and value in ")]}" and (not expected or expected.pop() != value):
            raise SummclustError(f"The {what} {shown(text)} has a {value!r} that closes nothing.")
        tokens.append(Token(kind, value, match.end() - len(match[0].lstrip()), match.end(), len(expected)))
        if kind == "symbol" and value in _CLOSERS:
            expected.append(_CLOSERS[value])
        if len(expected) > MAX_NESTING:
            raise too_deep(what)
        position = match.end()
    if expected:
        raise SummclustError(f"The {what} {shown(text)} lacks a closing {expected[-1]!r}.")
    return tokens


def split(tokens: Sequence[Token], *symbols: str, depth: int = 0) -> list[list[Token]]:
    """The runs of tokens between these symbols, where they stand inside `depth` brackets."""
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_symbol(*symbols) and token.depth == depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def written(tokens: Sequence[Token], text: str) -> str:
    """The stretch of `text` that a run of its tokens covers."""
    return text[tokens[0].start : tokens[-1].end] if tokens else ""


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split text that need not be in our grammar. A doubled separator, as in t::1, does not split."""
    parts, depth = [""], 0
    for piece in re.findall(rf"`[^`]*`|{re.escape(separator)}+|.", text, re.DOTALL):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if piece == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def too_deep(what: str) -> SummclustError:
    """The error for an expression with too many levels."""
    return SummclustError(
        f"The {what} is nested more than {MAX_NESTING} deep, which is the limit. "
        "Compute its parts as columns first."
    )


def _unquoted(literal: str, what: str) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            return str(ast.literal_eval(literal))
    except (SyntaxError, ValueError):
        raise SummclustError(f"The text {shown(literal)} in the {what} has an invalid escape.") from None
