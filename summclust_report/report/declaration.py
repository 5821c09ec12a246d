"""`Option`: a keyword of `Report`, declared once for Python, the command line and the widget.

The command line reads this before it imports NumPy or pandas.
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..analysis.arguments import real, whole
from ..analysis.findings import Thresholds
from ..errors import SummclustError, listing, unknown_name

Kind = Literal[
    "switch", "auto", "choice", "number", "whole", "text", "names", "labels", "thresholds", "groups"
]


@dataclass(frozen=True)
class Option:
    """One option.

    Args:
        name: The keyword. With dashes, it is the flag.
        kind: Its type. "auto" is a switch that also takes "auto", and "groups" maps names to lists of names.
        default: Its value when none is given. None is allowed only if it is the default.
        help: One sentence, for `help(Report)` and `--help`.
        label: A few words for its control in the widget. Without them it has none.
        choices: The values of a "choice".
        bounds: The least and the greatest value of a number.
        check: A further test, which raises or returns the value in its plain form.
    """

    name: str
    kind: Kind
    default: Any
    help: str
    label: str = ""
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] = (0, 1)
    check: Callable[[Any], Any] = lambda value: value

    def checked(self, value: Any) -> Any:
        """The value in its plain form, or an error that says what is wanted."""
        if value is None and self.default is None:
            return {} if self.kind == "labels" else None
        return self.check(_CHECKS[self.kind](self, value))

    def refusal(self, value: object, wanted: str) -> SummclustError:
        """The error for a value of the wrong kind."""
        return SummclustError(f"{self.name}={value!r} is not valid. Give {wanted}.")


def _switch(option: Option, value: Any, wanted: str = "True or False") -> bool:
    if not (isinstance(value, bool) or (getattr(value, "shape", None) == () and value.dtype.kind == "b")):
        raise option.refusal(value, wanted)
    return bool(value)


def _auto(option: Option, value: Any) -> bool | str:
    return (
        value
        if isinstance(value, str) and value == "auto"
        else _switch(option, value, "'auto', True or False")
    )


def _choice(option: Option, value: Any) -> str:
    if not (isinstance(value, str) and value.lower() in option.choices):
        choices = [*option.choices, *[None] * (option.default is None)]
        raise option.refusal(value, listing(list(map(repr, choices)), conjunction="or"))
    return value.lower()


def _text(option: Option, value: Any) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise option.refusal(value, "some text, or None for the default")
    return value


def _names(option: Option, value: Any) -> tuple[str, ...]:
    ordered = isinstance(value, Iterable) and not isinstance(value, str | set | frozenset)
    items = tuple(value) if ordered else (value,)
    if not items or not all(isinstance(item, str) for item in items):
        raise option.refusal(value, "a name or a list of names")
    for item in items:
        if items.count(item) > 1:
            raise SummclustError(f"{option.name} lists {item!r} twice. List each once.")
    return tuple(map(str, items))


def _labels(option: Option, value: Any) -> dict[str, str]:
    if not (
        isinstance(value, Mapping) and all(isinstance(text, str) for pair in value.items() for text in pair)
    ):
        raise option.refusal(value, "a dict from names to the text to print, such as {'msp': 'Married'}")
    return dict(sorted(value.items()))


def _groups(option: Option, value: Any) -> dict[str, tuple[str, ...]] | None:
    if not (isinstance(value, Mapping) and all(isinstance(key, str) and key.strip() for key in value)):
        raise option.refusal(value, "a dict from headings to lists of names, such as {'Leads': ['a', 'b']}")
    return {str(key): _names(option, names) for key, names in value.items()} or None


def _thresholds(option: Option, value: Any) -> Thresholds:
    if isinstance(value, Thresholds):
        return value
    if not isinstance(value, Mapping):
        raise option.refusal(value, "a Thresholds object, or a dict of its fields")
    known = [field.name for field in dataclasses.fields(Thresholds)]
    for key in value.keys() - set(known):
        raise unknown_name("threshold", key, known)
    return Thresholds(**value)


_CHECKS: dict[Kind, Callable[[Option, Any], Any]] = {
    "switch": _switch,
    "auto": _auto,
    "choice": _choice,
    "number": lambda option, value: real(option.name, value) + 0.0,
    "whole": lambda option, value: whole(option.name, value, *map(int, option.bounds)),
    "text": _text,
    "names": _names,
    "labels": _labels,
    "thresholds": _thresholds,
    "groups": _groups,
}
