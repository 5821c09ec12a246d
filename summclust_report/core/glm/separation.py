"""Separation: rows whose outcome the model can predict perfectly, so that the likelihood has no maximum.

A direction d separates if moving along it takes some rows' η towards the bound that their outcome is at,
takes none away from it, and leaves all the other rows as they are (Albert and Anderson 1984). The rows
that it moves tell nothing about the finite coefficients, and are dropped.

The commonest case, a fixed effect's level with a constant outcome, is found by counting. Any other shows
itself in Newton's method, whose steps turn into such a direction while all else converges.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from ..solver.arrays import Mask, Vector, sums
from .families import Family
from .observations import Chunk, Observations, Predictor

MOVED = 0.05  # A separating step changes η by about 1 in the rows that lead it, and by 0.1 in a probit.
CERTAIN = 1e-25  # A row with less weight is predicted perfectly already, whichever way a step moves it.


@dataclass(frozen=True)
class Exclusion:
    """The rows that a fit leaves out: whole cells, and those that some directions separate."""

    cells: Mask
    directions: tuple[Predictor, ...] = ()

    def keeps(self, chunk: Chunk, family: Family) -> Mask:
        """Which of the chunk's rows stay."""
        kept = ~self.cells[chunk.cell]
        for direction in self.directions:
            kept &= family.side(chunk.outcome) * direction(chunk) <= MOVED
        return kept

    def apply(self, chunk: Chunk, family: Family) -> Chunk:
        """The rows that stay."""
        if not self.directions and not self.cells.any():
            return chunk
        return chunk[self.keeps(chunk, family)]

    def and_cells(self, cells: Mask) -> "Exclusion":
        """These rows and those of more cells."""
        return replace(self, cells=self.cells | cells)

    def and_direction(self, direction: Predictor) -> "Exclusion":
        """These rows and those that another direction separates."""
        return replace(self, directions=(*self.directions, direction))


@dataclass(frozen=True)
class Movement:
    """What a step does to η: the largest changes in all, towards a bound, and where separation allows none."""

    largest: float = 0
    towards: float = 0
    against: float = 0

    @classmethod
    def of(cls, step: Vector, side: Vector, weight: Vector) -> "Movement":
        """From each row's change in η, the side that its outcome is on, and its working weight."""
        size, towards = np.abs(step), side * step
        against = np.where(side == 0, size, np.where(weight < CERTAIN, 0, -towards))
        return cls(float(size.max()), float(towards.max()), float(against.max()))

    def __or__(self, other: "Movement") -> "Movement":
        return Movement(*map(max, vars(self).values(), vars(other).values()))

    def separates(self, tolerance: float) -> bool:
        """Whether the step is a separating direction."""
        return self.towards > MOVED and self.against < tolerance


@dataclass(frozen=True)
class Tally:
    """Which cells have an outcome above its lower bound and below its upper one; Σy and the rows' number."""

    above: Mask
    below: Mask
    total: float
    rows: int

    def __add__(self, other: "Tally") -> "Tally":
        above, below = self.above | other.above, self.below | other.below
        return Tally(above, below, self.total + other.total, self.rows + other.rows)


def tally(observations: Observations, family: Family, excluded: Exclusion) -> Tally:
    """One pass over the rows that stay."""
    return observations.fold(partial(_tally, family, excluded), _added)


def _tally(family: Family, excluded: Exclusion, chunk: Chunk) -> Tally:
    chunk = excluded.apply(chunk, family)
    above, below = np.zeros((2, len(excluded.cells)), dtype=bool)
    above[chunk.cell[chunk.outcome > 0]] = below[chunk.cell[chunk.outcome < family.upper]] = True
    return Tally(above, below, float(chunk.outcome.sum()), len(chunk))


def _added(parts: Iterable[Tally]) -> Tally:
    return reduce(Tally.__add__, parts)


def in_constant_levels(observations: Observations, counted: Tally) -> Mask:
    """The cells of every level whose outcome is always at one bound, and the cells that have no rows.

    Dropping one effect's level can make another's constant, so this repeats until nothing changes.
    """
    alive, before = counted.above | counted.below, -1
    while before != (before := int(alive.sum())):
        for level in observations.effects:
            above, below = (sums(level, 0, side & alive) > 0 for side in (counted.above, counted.below))
            alive &= (above & below)[level]
    return ~alive
