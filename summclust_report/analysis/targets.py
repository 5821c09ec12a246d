"""What is tested: a coefficient, a contrast, or several of them jointly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.solver.arrays import Matrix


@dataclass(frozen=True)
class Target:
    """Rβ under a name. Each of R's `rows` maps coefficients' names to their weights."""

    name: str
    rows: tuple[Mapping[str, float], ...]

    @classmethod
    def coefficient(cls, name: str) -> "Target":
        """A coefficient is one unit row."""
        return cls(name, ({name: 1.0},))

    @classmethod
    def joint(cls, name: str, members: Sequence["Target"]) -> "Target":
        """The rows of several targets together."""
        return cls(name, tuple(row for member in members for row in member.rows))

    def matrix(self, position: Mapping[str, int]) -> Matrix:
        """R, with a column for each of a fit's coefficients, at its `position`."""
        restrictions = np.zeros((len(self.rows), len(position)))
        for restriction, row in zip(restrictions, self.rows, strict=True):
            restriction[[position[name] for name in row]] = list(row.values())
        return restrictions
