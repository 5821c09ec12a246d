"""Numbers as they are printed: a true minus sign, grouped thousands, and powers of ten at extreme scales."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..errors import listing

UNDEFINED = "undefined"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
POWER = re.compile(r"×10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_NUMBER = re.compile(r"[(<]?−?\d[\d,]*((?:\.\d+)?(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?[%)†]*)")

Number = float | str | None  # The results file spells an unbounded end "inf" or "-inf".


def exponent(raised: str) -> str:
    """'⁻⁹' as '−9'."""
    return raised.translate(_LOWERED)


def tail(cell: str) -> str | None:
    """What follows a number's whole part, or None if the cell is not a number. Decimals are aligned on it."""
    match = _NUMBER.fullmatch(cell)
    return match[1] if match else None


def _order(value: float) -> int:
    return math.floor(math.log10(abs(value)))


@dataclass(frozen=True)
class Format:
    """A fixed number of decimals, after dividing by 10 to the `power`."""

    decimals: int
    power: int = 0

    @classmethod
    def of(cls, values: Iterable[Number], digits: int, unit: Number = None) -> "Format":
        """One format for `values`, with `digits` digits at the size of `unit` (or of the largest)."""
        sizes = [abs(value) for value in values if isinstance(value, int | float) and value]
        largest = max(sizes, default=1.0)
        unit = abs(unit) if isinstance(unit, int | float) and unit else largest
        largest = max(largest, unit)
        extreme = largest < 1e-4 or largest >= (1e7 if unit >= 1e4 else 1e13)
        power = _order(largest) if extreme else 0
        last = max(_order(unit) - digits + 1, _order(largest) - 14)  # Doubles hold no more than that.
        return cls(max(power - last, 0), power)

    def __call__(self, value: Number) -> str:
        if value is None:
            return UNDEFINED
        if isinstance(value, str):
            return "unbounded"
        # Past 1e308 a power of ten is no longer a double.
        scaled = value / 10.0**self.power if self.power > -300 else value * 1e300 / 10.0 ** (self.power + 300)
        text = f"{scaled:z,.{self.decimals}f}".replace("-", "−")
        return f"{text}×10{str(self.power).translate(_RAISED)}" if self.power else text


def significant(value: Number, digits: int = 3) -> str:
    return Format.of([value], digits)(value)


def number(value: float) -> str:
    """Three significant digits, for a sentence."""
    return significant(value) if value else "0"


def statistic(value: Number, decimals: int) -> str:
    """A quantity with no unit, such as t."""
    huge = isinstance(value, float) and abs(value) >= 1e6
    return significant(value, max(decimals, 2)) if huge else Format(decimals)(value)


def degrees(value: Number) -> str:
    """Degrees of freedom: whole where they are whole. The normal distribution has infinitely many."""
    if value == "inf":
        return "normal"
    return Format(0 if isinstance(value, int | float) and value == round(value) else 2)(value)


def p_value(value: float | None, decimals: int, alpha: float, draws: int | None = None) -> str:
    """Never printed as 0, and never rounded across the significance level `alpha`."""
    if value is None:
        return UNDEFINED
    floor = 10.0**-decimals
    if draws and value == 0:  # No draw was more extreme, which bounds P only by 1/draws.
        return f"<{max(math.ceil(1 / draws / floor - 1e-9), 1) * floor:.{decimals}f}"
    if value < floor and floor <= alpha:
        return f"<{floor:.{decimals}f}"
    while decimals < 12 and ((round(value, decimals) < alpha) != (value < alpha) or value < 10.0**-decimals):
        decimals += 1
    return f"{value:.{decimals}f}"


def p_equals(value: float, alpha: float, draws: int | None = None) -> str:
    """'P = 0.034' or 'P < 0.001', for a sentence."""
    cell = p_value(value, 3, alpha, draws)
    return f"P < {cell[1:]}" if cell.startswith("<") else f"P = {cell}"


def percent(share: float | None, decimals: int | None = None) -> str:
    """'16%' or '5.1%' in a sentence; a fixed number of decimals in a table."""
    if share is None:
        return UNDEFINED
    if share < 0 and (size := percent(-share, decimals))[0].isdigit():
        return f"−{size}"
    if decimals is None:
        if 0.0995 <= share < 0.995 or share in (0, 1):
            return f"{share:.0%}"
        return "under 0.1%" if share < 5e-4 else f"{min(share, 0.999):.1%}"
    floor = 10.0**-decimals
    return f"<{floor:.{decimals}f}%" if 100 * share < floor / 2 else f"{100 * share:.{decimals}f}%"


def percent_range(*shares: float) -> str:
    """'5.1% to 16%', or one figure where the ends print alike."""
    return " to ".join(dict.fromkeys(percent(share) for share in (min(shares), max(shares))))


def nominal(share: float) -> str:
    """A level that the user chose: '95%', '0.5%'."""
    return f"{100 * share:.10g}%"


def set_in_words(pieces: Sequence[Sequence[float]], show: Callable[[float], str]) -> str:
    """'0.05 to 0.42', 'everything below −3.1 and everything above 0.2', 'the whole line' or 'empty'."""

    def piece(low: float, high: float) -> str:
        if math.isinf(low):
            return "the whole line" if math.isinf(high) else f"everything below {show(high)}"
        return f"everything above {show(low)}" if math.isinf(high) else f"{show(low)} to {show(high)}"

    return listing([piece(*ends) for ends in pieces], 4) or "empty"
