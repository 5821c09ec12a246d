"""Fixed effects, and their columns in the regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Codes, Vector, is_nested, sums

FLAT = 1e-11  # A slope that varies by less than this share of its size within a level adds no column there.


@dataclass(frozen=True, eq=False)
class Effect:
    """A categorical variable: each row's level, from 0 to `size` − 1.

    It stands for the levels' dummies, and for each dummy times each of the `slopes`, as in `unit[year]`.
    """

    name: str
    codes: Codes
    size: int
    slopes: tuple[Vector, ...] = ()

    @property
    def width(self) -> int:
        """The number of its columns."""
        return self.size * (1 + len(self.slopes))

    def within(self, outer: Codes) -> bool:
        """Whether each level lies within one group of `outer`."""
        return is_nested(self.codes, self.size, outer)

    def spans(self, other: "Effect") -> bool:
        """Whether its columns explain all of the other's."""
        has_slopes = all(any(np.array_equal(own, slope) for own in self.slopes) for slope in other.slopes)
        return has_slopes and self.within(other.codes)

    def values(self, root: Vector) -> list[Vector]:
        """Each row's entry in its level's weighted dummy and slopes, made orthogonal within every level.

        A slope that the earlier columns explain, as in a level of one row, is zero there.
        """
        columns = [root]
        for slope in self.slopes:
            column = root * slope
            floor = FLAT**2 * self.level_sums(column**2)
            for earlier in columns * 2:  # Twice, since a calendar year's square loses many digits at first.
                fitted = self.level_sums(earlier * column) * reciprocal(self.level_sums(earlier**2))
                column -= earlier * fitted[self.codes]
            columns.append(column * (self.level_sums(column**2) > floor)[self.codes])
        return columns

    def unit_values(self, root: Vector) -> list[Vector]:
        """The same, with each column at length 1, or 0."""
        return [v * np.sqrt(reciprocal(self.level_sums(v**2)))[self.codes] for v in self.values(root)]

    def level_sums(self, vector: Vector) -> Vector:
        """Each level's sum of a vector over the rows."""
        return sums(self.codes, self.size, vector)


def finest(effects: Sequence[Effect]) -> list[Effect]:
    """The effects that no other one spans, widest first. They span what all of them span."""
    kept: list[Effect] = []
    for effect in sorted(effects, key=lambda e: -e.width):
        if not any(finer.spans(effect) for finer in kept):
            kept.append(effect)
    return kept


def reciprocal(values: Vector) -> Vector:
    """1/x, and 0 where x is 0."""
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
