"""The rows of a nonlinear model, which every iteration reads again, and a linear predictor on them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..solver.arrays import Array, Codes, Mask, Matrix, Vector
from ..solver.moments import Moments
from ..solver.problem import Problem

T = TypeVar("T")


@dataclass(frozen=True)
class Chunk:
    """Some observations. Those of one `cell` share their clusters, their dummies and their effects."""

    columns: Matrix  # The numeric regressors, one to a row.
    outcome: Vector
    offset: Vector
    weight: Vector
    count: Array  # Observations that the row stands for.
    cell: Codes

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, rows: Mask | Codes) -> "Chunk":
        vectors = self.outcome[rows], self.offset[rows], self.weight[rows], self.count[rows]
        return Chunk(self.columns[:, rows], *vectors, self.cell[rows])


@dataclass(frozen=True)
class Predictor:
    """Xβ: the numeric regressors' slopes, and what the dummies and effects add in each cell."""

    slopes: Vector
    by_cell: Vector

    def __call__(self, chunk: Chunk) -> Vector:
        return self.slopes @ chunk.columns + self.by_cell[chunk.cell]

    def plus(self, other: "Predictor", times: float = 1) -> "Predictor":
        """This predictor plus a multiple of another."""
        return Predictor(self.slopes + times * other.slopes, self.by_cell + times * other.by_cell)


class Observations(ABC):
    """A model's rows, wherever they are.

    Attributes:
        blocks: For each cell, a code that all the clusterings are constant within.
        effects: For each fixed effect, every cell's level.
    """

    blocks: Codes
    effects: Sequence[Codes]

    @property
    def n_cells(self) -> int:
        """The number of cells."""
        return len(self.blocks)

    @abstractmethod
    def fold(self, each: Callable[[Chunk], T], merge: Callable[[Iterable[T]], T]) -> T:
        """One pass: apply `each` to every chunk, which may be empty, and merge the results."""

    @abstractmethod
    def problem(self, moments: Moments) -> Problem:
        """The regression of the last of some moments' values on the model. Their one key is the cell."""


def as_moments(chunk: Chunk, values: Sequence[Vector], weight: Vector, blocks: Codes) -> Moments:
    """The chunk's regressors, then `values`, as the rows of a regression with these weights."""
    return Moments([*chunk.columns, *values], weight, chunk.count, [blocks[chunk.cell]], [chunk.cell])


def predictor_of(moments: Moments, fitted: Vector, slopes: Vector, n_cells: int) -> Predictor:
    """The predictor with these slopes whose values on the moments' rows are `fitted`."""
    rest = fitted.copy()
    for slope, column in zip(slopes, moments.values, strict=False):
        rest -= slope * column
    by_cell, in_cell = np.zeros(n_cells), moments.weight > 0
    by_cell[moments.keys[0][in_cell]] = rest[in_cell]
    return Predictor(slopes, by_cell)
