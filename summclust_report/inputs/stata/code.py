"""Pieces of our condition grammar, and Stata's operators on them."""

from dataclasses import dataclass

from ...errors import SummclustError
from ...limits import MAX_CHARACTERS

# How tightly a piece holds together in our grammar, from the loosest.
OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(9)
_ARITHMETIC = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT}


@dataclass(frozen=True)
class Code:
    """A missing value is NaN in it, so arithmetic passes it on, as in Stata."""

    text: str
    binding: int = ATOM
    constant: float | str | None = None
    is_test: bool = False  # Always 0 or 1.

    def __post_init__(self) -> None:
        if len(self.text) > MAX_CHARACTERS:
            raise SummclustError(
                f"The Stata condition comes to more than {MAX_CHARACTERS:,} characters once its missing "
                "values are spelled out. Add a 0/1 column to the data and select on that."
            )

    def tighter_than(self, binding: int) -> str:
        return self.text if self.binding > binding else f"({self.text})"

    @property
    def is_positive(self) -> bool:
        return isinstance(self.constant, float) and self.constant > 0


MISSING = Code("nan")


def number(digits: str) -> Code:
    return Code(digits, SIGN if digits.startswith("-") else ATOM, float(digits))


ZERO = number("0")


def call(function: str, *arguments: Code, is_test: bool = False) -> Code:
    return Code(f"{function}({', '.join(argument.text for argument in arguments)})", is_test=is_test)


def ordered(value: Code) -> Code:
    """The value as Stata compares it: missing is larger than any number."""
    if value is MISSING:
        return Code("inf")
    return value if value.is_test or value.constant is not None else call("stata", value)


def is_missing(value: Code) -> Code:
    return call("missing", value, is_test=True)


def compare(left: Code, symbol: str, right: Code) -> Code:
    if right is MISSING and symbol in ("==", ">=", "!=", "<"):
        return is_missing(left) if symbol in ("==", ">=") else negation(is_missing(left))
    sides = (ordered(side).tighter_than(COMPARISON) for side in (left, right))
    return Code(f" {symbol} ".join(sides), COMPARISON, is_test=True)


def truth(value: Code) -> Code:
    """Anything but 0 is true, a missing value too."""
    return value if value.is_test else compare(value, "!=", ZERO)


def negation(value: Code) -> Code:
    if not value.is_test:
        return compare(value, "==", ZERO)
    return Code(f"not {value.tighter_than(COMPARISON)}", NOT, is_test=True)


def joined(word: str, *values: Code) -> Code:
    """`word` is "and" or "or"."""
    if len(values) == 1:
        return truth(values[0])
    binding = AND if word == "and" else OR
    return Code(
        f" {word} ".join(truth(value).tighter_than(binding) for value in values), binding, is_test=True
    )


def only_where(value: Code, symbol: str) -> Code:
    """The value where it compares like this with 0, and missing elsewhere."""
    if value.is_positive:
        return value
    return call("where", Code(f"{value.tighter_than(COMPARISON)} {symbol} 0"), value, MISSING)


def arithmetic(left: Code, symbol: str, right: Code) -> Code:
    """Dividing by zero gives a missing value, never an infinity."""
    if symbol == "^":
        if not (isinstance(right.constant, float) and right.constant >= 0):
            power = Code(f"{left.tighter_than(POWER)} ** {right.tighter_than(POWER)}", POWER)
            return call("where", Code(f"abs({power.text}) < inf"), power, MISSING)
        return Code(f"{left.tighter_than(POWER)} ** {right.text}", POWER)
    if symbol in ("/", "%"):
        right = only_where(right, "!=" if symbol == "/" else ">")
    binding = _ARITHMETIC[symbol]
    return Code(f"{left.tighter_than(binding - 1)} {symbol} {right.tighter_than(binding)}", binding)


def minus(value: Code) -> Code:
    return Code(f"-{value.tighter_than(SIGN)}", SIGN)
