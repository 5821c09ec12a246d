"""The draws of a wild cluster bootstrap: which weights, how many, and whether they are enough."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import bootstrap as wild
from ..errors import unknown_name
from ..limits import MAX_DRAWS
from .arguments import whole

WEBB_BELOW = 10  # With fewer clusters, Rademacher weights give too few distinct samples.


def constant_draws(weights: str) -> int:
    """How many weight vectors treat every cluster alike, and so reproduce the sample's |t|."""
    return len(wild.POINTS[weights])


@dataclass(frozen=True)
class Draws:
    """`total` vectors of `weights` for so many `clusters`: every distinct one if they are `enumerated`."""

    clusters: int
    weights: str
    total: int
    enumerated: bool
    seed: int

    @classmethod
    def of(cls, clusters: int, draws: int, seed: int, weights: str | None) -> "Draws":
        """From a user's arguments."""
        draws, seed = whole("draws", draws, 1, MAX_DRAWS), whole("seed", seed, 0, 2**64 - 1)
        default = "webb" if clusters < WEBB_BELOW else "rademacher"
        weights = default if weights is None else str(weights).lower()
        if weights not in wild.POINTS:
            raise unknown_name("bootstrap weights", weights, wild.POINTS)
        total = wild.number_of_draws(clusters, weights, draws)
        return cls(
            clusters, weights, total, wild.number_of_draws(clusters, weights, draws + 1) == total, seed
        )

    def described(self) -> dict[str, Any]:
        """What a table's `attrs` say of them."""
        return {
            "draws": self.total,
            "weights": self.weights,
            "enumerated": self.enumerated,
            "seed": self.seed,
        }

    def why_too_few(self, alpha: float) -> str | None:
        """Why they give no test, or None. Enumerated, those that tie must be fewer than may reject."""
        if (self.total / constant_draws(self.weights) if self.enumerated else self.total + 1) * alpha >= 1:
            return None
        too_few = f"are too few draws for a test at the {100 * alpha:g}% level"
        if not self.enumerated:
            needed = np.ceil(1 / alpha)
            return f"{self.total:,} draws {too_few}. Ask for at least {needed:,.0f}, or choose a lower level."
        remedy = "Choose" if self.weights == "webb" else "Use weights='webb', or choose"
        return (
            f"{self.clusters} clusters allow only {self.total:,} draws with {self.weights.title()} weights, which "
            f"{too_few}. {remedy} a lower level."
        )
