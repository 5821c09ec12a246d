"""Running text. A plain string is never markup: style lives in spans, which each renderer sets."""

import re
from dataclasses import dataclass
from typing import Literal

Style = Literal["plain", "strong", "emphasis", "code", "variable", "operator", "sub", "sup", "reference"]


@dataclass(frozen=True)
class Span:
    """A run of text in one style. The text of a "reference" is the name of a table or figure."""

    text: str
    style: Style = "plain"


Text = tuple[Span, ...]

_MARKUP = re.compile(r"\{(\w+)\}|\$([^$]+)\$")
_SYMBOL = re.compile(r"([_^])(\([^)]*\)|.)|([A-Za-zβρ])|([^_^A-Za-zβρ]+)")
_P_VALUE = re.compile(r"\b(P)(?= [=<] \d| value)")
_RELATION = re.compile(r" ([=<]) (?=\d)")


def rich(template: str, /, **values: "str | Span | Text") -> Text:
    """Our own wording, with `{name}` for a value and `$L_g$` or `$b^(g)$` for a symbol.

    Only the template is parsed, so it must be a literal. Users' text goes in as values.
    """
    spans: list[Span] = []
    end = 0
    for match in _MARKUP.finditer(template):
        spans.append(Span(template[end : match.start()]))
        spans += as_text(values[match[1]]) if match[1] else _symbols(match[2])
        end = match.end()
    return tuple(span for span in [*spans, Span(template[end:])] if span.text)


def _symbols(source: str) -> list[Span]:
    return [
        Span(script, "sub" if mark == "_" else "sup")
        if mark
        else Span(letter or rest, "variable" if letter else "operator")
        for mark, script, letter, rest in _SYMBOL.findall(source.replace(" ", "\u00a0"))
    ]


def with_symbols(words: str) -> Text:
    """A message from the analysis, with its P values set like our own."""
    pieces = _P_VALUE.split(words)
    spans = [Span(piece, "variable" if n % 2 else "plain") for n, piece in enumerate(pieces)]
    return tuple(Span(_RELATION.sub("\u00a0\\1\u00a0", s.text), s.style) for s in spans if s.text)


def as_text(value: "str | Span | Text") -> Text:
    if isinstance(value, str):
        return (Span(value),) if value else ()
    return (value,) if isinstance(value, Span) else value


def sentences(*parts: "str | Span | Text") -> Text:
    """The parts that are not empty, with a space between them."""
    spans = [span for part in map(as_text, parts) if part for span in (Span(" "), *part)]
    return tuple(spans[1:])


def plain(text: "str | Text") -> str:
    """The words without their styles."""
    marks = {"sub": "_", "sup": "^"}
    return "".join(marks.get(span.style, "") + span.text for span in as_text(text))


def sentence(words: str) -> str:
    """A reason as a sentence of its own. Its case is left alone, since a name may come first."""
    return words if words.endswith((".", "?", "!")) else f"{words}."
