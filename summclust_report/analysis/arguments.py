"""Checks on the numbers that methods take."""

import math
from numbers import Integral, Real

from ..errors import SummclustError


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise SummclustError(f"{name} must be a finite number, not {value!r:.60}.")
    return float(value)


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise SummclustError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r:.60}.")
    return int(value)


def check_rho(rho: object) -> float:
    value = real("rho", rho)
    if not 0 <= value <= 1:
        raise SummclustError(f"rho is a correlation within clusters and must lie in [0, 1], not {value:g}.")
    return value


def check_level(level: object) -> float:
    value = real("level", level)
    if not 0 < value < 1:
        raise SummclustError(
            f"level must lie between 0 and 1, as 0.95 does for 95% intervals, not {value:g}."
        )
    return value


def significance(level: float) -> float:
    """1 − level, without the rounding error that would put a P value of exactly 0.05 below it."""
    return float(f"{1 - level:.12g}")
