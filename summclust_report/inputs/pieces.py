"""A block of the design's columns, and how each row falls into it."""

import itertools
import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import reduce

import numpy as np

from .expressions import Node
from .rows import Rows
from .variables import Term, Variable


class Role(Enum):
    """What a piece is in the model. Every regressor of least squares is a control."""

    CONTROL = auto()
    ENDOGENOUS = auto()
    INSTRUMENT = auto()
    FEVAR = auto()


@dataclass(frozen=True)
class Factor:
    """A categorical variable within a term. The levels at the `omitted` positions get no column."""

    variable: Variable
    size: int
    omitted: tuple[int, ...]
    reduced: bool = False  # The rest of the model spans the omitted level, and the names say so: [T.2].

    @property
    def kept(self) -> list[int]:
        """The positions of the levels that have a dummy."""
        return [position for position in range(self.size) if position not in self.omitted]

    @property
    def width(self) -> int:
        """The number of its dummies."""
        return self.size - len(self.omitted)


@dataclass(frozen=True)
class Piece:
    """Every combination of the factors' dummies, times every product of the numbers."""

    variables: Term  # Those of the factors and the numbers, in the order written.
    factors: tuple[Factor, ...]
    numbers: Term
    names: tuple[str, ...]
    role: Role
    is_dense: bool
    origin: float = 0  # Subtracted from a sparse slope whose dummies are among the absorbed effects.

    @property
    def is_fevar(self) -> bool:
        """Whether these are the dummies of a `fevar`."""
        return self.role is Role.FEVAR

    @property
    def combinations(self) -> int:
        """The number of combinations of the factors' dummies."""
        return math.prod(factor.width for factor in self.factors)

    def combination(self, codes: dict[Node, np.ndarray], length: int) -> np.ndarray:
        """Each row's combination of dummies, or −1 where a factor is at an omitted level."""
        position, omitted = np.zeros(length, dtype=np.intp), np.zeros(length, dtype=bool)
        for factor in self.factors:
            dummy_of_level = np.full(factor.size, -1)
            dummy_of_level[factor.kept] = np.arange(factor.width)
            dummy = dummy_of_level[codes[factor.variable.node]]
            position = position * factor.width + dummy
            omitted |= dummy < 0
        return np.where(omitted, -1, position)

    def products(self, rows: Rows) -> list[np.ndarray]:
        """The product of the numbers in every row, once for each column of a polynomial or a spline.

        Without numbers it is a single 1, which broadcasts.
        """
        parts = [np.atleast_2d(rows.numbers[variable].T) for variable in self.numbers]
        return (
            [reduce(np.multiply, columns) for columns in itertools.product(*parts)] if parts else [np.ones(1)]
        )
