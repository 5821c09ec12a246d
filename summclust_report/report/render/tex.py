"""Any text as pdflatex input that prints that text. It needs no package but T1 font encoding."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from ...analysis.numbers import POWER, exponent
from ..text import Span
from .layout import stand_in

_COMMANDS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # It would otherwise be taken for an argument at the start of a row, as would a star.
    "]": "{]}",
    "*": "{*}",
    "\u00a0": "~",
    "–": "{--}",
    "—": "{---}",
    "“": "{``}",
    "”": "{''}",
    "‘": "{`}",
    "’": "{'}",
    "…": r"\dots{}",
    "†": r"\dag{}",
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{
        letter: f"{{\\{name}}}"
        for letter, name in zip(
            "ØøŁłßÆæŒœı", ["O", "o", "L", "l", "ss", "AE", "ae", "OE", "oe", "i"], strict=True
        )
    },
}
_MATH = {
    "−": "-",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "×": r"\times",
    "±": r"\pm",
    "∞": r"\infty",
    "→": r"\rightarrow",
    "⁻": "{}^{-}",
    **{raised: f"{{}}^{{{n}}}" for n, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"{{}}_{{{n}}}" for n, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστυφχψω"},
    **{letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
    "λ": r"\lambda",
    "Λ": r"\Lambda",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True)
)
_BELOW = {"\u0323": "d", "\u0327": "c", "\u0328": "k", "\u0326": "textcommabelow"}
_AS_TYPED = "¡¢£¥§©ª«®°µ¶·º»¼½¾¿ÐÞðþ÷ĐđŊŋ‚„‹›•€™‰"  # LaTeX's own UTF-8 support sets these.
_SCRIPTS = {"variable": "%s", "operator": "%s", "sub": "_{%s}", "sup": "^{%s}"}  # Only ever our own symbols.
_SYMBOLS = str.maketrans({"ρ": r"{\rho}", "β": r"{\beta}", "−": "-", "\u00a0": " "})
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=')(?=')|(?<=,)(?=,)")


@cache
def _letter(letter: str) -> str | None:
    """None for a letter that pdflatex cannot set."""
    if letter in _COMMANDS:
        return _COMMANDS[letter]
    if letter in _MATH:
        return f"${_MATH[letter]}$"
    if " " <= letter <= "~" or letter in _AS_TYPED:
        return letter
    if letter.isspace():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", letter))
    above, below = ([known[mark] for mark in marks if mark in known] for known in (_ACCENTS, _BELOW))
    if not (
        base.isascii()
        and base.isalpha()
        and len(above) <= 1
        and len(below) <= 1
        and len(above + below) == len(marks)
    ):
        return None
    result = f"\\{base}" if base in "ij" and above else base
    for accent in above + below:
        result = f"\\{accent}{{{result}}}"
    return result


def is_math(span: Span) -> bool:
    """Whether the span is part of a symbol or a formula."""
    return span.style in _SCRIPTS


def math(spans: Iterable[Span]) -> str:
    """Such spans between dollar signs."""
    source = "".join(_SCRIPTS[span.style] % span.text.translate(_SYMBOLS) for span in spans)
    return f"${source.strip()}$"


def unsettable(text: str) -> set[str]:
    """The letters that pdflatex cannot set."""
    return (
        set() if text.isascii() and text.isprintable() else {c for c in _composed(text) if _letter(c) is None}
    )


def settable(text: str) -> str:
    """The text with a stand-in for each letter that cannot be set."""
    return "".join(c if _letter(c) is not None else stand_in(c) for c in _composed(text))


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def escape(text: str) -> str:
    """One unbreakable piece of text, such as a cell."""
    pieces = POWER.split(settable(text))
    pieces[::2] = [
        "{}".join("".join(_letter(c) or "" for c in run) for run in _LIGATURE.split(p)) for p in pieces[::2]
    ]
    pieces[1::2] = [f"${{}}\\times10^{{{exponent(power).replace('−', '-')}}}$" for power in pieces[1::2]]
    return "".join(pieces)


def running(text: str, longest: int = 20) -> str:
    """Text for a paragraph, where a very long word may be broken so as to stay in the margins."""
    text, pieces, end = settable(text), [], 0
    for word in re.finditer(f"[^ ]{{{longest},}}", text):
        if not POWER.search(word[0]) or len(word[0]) > 30:
            parts = re.findall(r"(?:\[U\+\w+\])|[^_.:/\[]{1,8}[_.:/]?|.", word[0], re.DOTALL)
            pieces += [escape(text[end : word.start()]), r"\penalty700{}".join(map(escape, parts))]
            end = word.end()
    return "".join([*pieces, escape(text[end:])])
