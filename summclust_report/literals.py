"""Writing Python source, in which a user's text enters only as a literal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_WIDTH = 100


@dataclass(frozen=True)
class Code:
    """Source, among values that are to be written as literals."""

    text: str


def literal(value: Any, indent: int = 0, used: int = 0) -> str:
    """Python source for JSON's types, with one item to a line where they do not fit on one."""
    if isinstance(value, Code):
        return value.text
    if isinstance(value, str):
        text = repr(str(value))
        return f'"{text[1:-1]}"' if '"' not in value else text
    if isinstance(value, Mapping):
        keys = [f"{literal(key)}: " for key in value]
        return _bracketed("{", keys, list(value.values()), "}", indent, used)
    if isinstance(value, list | tuple):
        return _bracketed("[", [""] * len(value), value, "]", indent, used)
    if isinstance(value, float):  # NumPy's floats, and those that are not finite, have no literal.
        return repr(float(value)) if math.isfinite(value) else f'float("{value}")'
    return repr(value)


def _bracketed(
    opening: str, keys: list[str], values: Sequence[Any], closing: str, indent: int, used: int
) -> str:
    items = [key + literal(value, indent + 4, len(key)) for key, value in zip(keys, values, strict=True)]
    line = opening + ", ".join(items) + closing
    if "\n" not in line and indent + used + len(line) < _WIDTH:
        return line
    return (
        opening + "".join(f"\n{' ' * (indent + 4)}{item}," for item in items) + f"\n{' ' * indent}{closing}"
    )


def call(target: str, function: str, /, *arguments: Any, **keywords: Any) -> str:
    """The statement `target = function(arguments, keywords)`."""
    keys = [""] * len(arguments) + [f"{name}=" for name in keywords]
    return _bracketed(f"{target} = {function}(", keys, [*arguments, *keywords.values()], ")", 0, 0)
