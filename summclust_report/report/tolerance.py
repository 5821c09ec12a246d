"""The gap between a stored and a recomputed number that rounding can explain."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .strict import Json

EXACT, ROUNDED = 1e-7, 1e-4  # Relative, when the data are the same to the last bit and when they are not.
DRAWS = 2  # Resampled statistics that may fall on the other side of the sample's.
_TEST = ("estimate", "std_error", "t", "df", "p_value", "ci_lower", "ci_upper", "identified")

Name = tuple[str, ...]
Quantity = tuple[Name, Any, float]  # With the largest gap allowed.


@dataclass(frozen=True)
class Tolerance:
    """How closely numbers must agree."""

    exact: bool  # Whether the data are the same to the last bit.

    @property
    def relative(self) -> float:
        """The gap as a share of a number's size."""
        return EXACT if self.exact else ROUNDED

    def of(self, value: Any, floor: float = 0.0) -> float:
        """The gap for a value, which counts as no smaller than `floor`."""
        return self.relative * max(size(value), floor)

    def of_share(self, share: Any, draws: int, enumerated: bool) -> float:
        """The gap for a share of draws. Rounded data can deal the same draws to other clusters."""
        p, draws = min(size(share), 1.0), max(draws, 1)
        simulation = 0 if self.exact or enumerated else 4 * math.sqrt(2 * p * (1 - p) / draws)
        return (DRAWS + 0.001) / draws + simulation

    def test(self, name: Name, row: Json, error: float) -> Iterator[Quantity]:
        """The numbers of a t test whose standard error is about `error`."""
        for field in (field for field in _TEST if field in row):
            value = row[field]
            if field == "p_value":  # A relative error in t is multiplied by about t², or 2|log P|, in P.
                p = min(size(value), 1.0) + 1e-300
                gap = self.relative * p * (2 - 2 * math.log(p)) + 1e-300
            elif field in ("ci_lower", "ci_upper"):
                gap = self.of(value, max(error, size(row.get("ci_lower")), size(row.get("ci_upper"))))
            else:
                gap = self.of(value, 1.0 if field in ("t", "df") else error)
            yield (*name, field), value, gap

    def resampled(self, name: Name, test: Json) -> Iterator[Quantity]:
        """The numbers of a test whose P value is a share of draws."""
        if test:
            draws, p = int(size(test.get("draws"))), test.get("p_value")
            yield (*name, "statistic"), test.get("statistic"), self.of(test.get("statistic"), 1e-3)
            yield (*name, "draws"), test.get("draws"), 0
            for field in (field for field in ("skipped", "smallest_p") if field in test):
                yield (*name, field), test[field], self.of(test[field])
            yield (*name, "p_value"), p, self.of_share(p, draws, bool(test.get("enumerated")))

    def every_number(self, name: Name, value: Any, floor: float = 0.0) -> Iterator[Quantity]:
        """All the numbers in a piece of the results. Wording is never compared."""
        if isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
                yield from self.every_number((*name, str(key)), item, floor)
        elif not isinstance(value, str) or value in ("inf", "-inf"):
            yield name, value, self.of(value, floor)


def size(value: Any) -> float:
    """The absolute value of a finite number, and 0 for anything else."""
    return abs(value) if isinstance(value, int | float) and math.isfinite(value) else 0.0


def unit(result: Json) -> float:
    """The scale of what is in a coefficient's units: its largest standard error."""
    tests = result["inference"]
    return max(size(row.get("std_error")) for row in tests.values()) or size(tests["CV1"]["estimate"])


def agree(stored: Any, recomputed: Any, gap: float) -> bool:
    """Whether two numbers are within the gap, or two other values are equal."""
    if type(stored) in (int, float) and type(recomputed) in (int, float):
        return bool(abs(stored - recomputed) <= gap)
    return bool(stored == recomputed)


def distinct(names: Iterator[str]) -> Iterator[str]:
    """The names, with a number after each repeat."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} (#{seen[name]})"
