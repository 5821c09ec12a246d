"""The likelihood of one observation y, as a function of its linear predictor η.

The mean is μ(η), its slope μ′, and the variance v(μ). Logit and probit take fractions as well as 0 and 1,
and Poisson any y ≥ 0: the estimates are then those of quasi-likelihood.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ..solver.arrays import Vector

LEAST_WEIGHT = 1e-40  # A row whose weight underflowed to 0 would no longer count as an observation.
LARGEST_RESIDUAL = 1e6  # A larger working residual would cost its cell's mean too many digits.
LARGEST_EXPONENT = 300.0


class Family(ABC):
    """A likelihood. `upper` is the largest outcome that it allows, and 0 the smallest."""

    name: str
    upper: float
    canonical = True  # The observed information equals the expected.

    @abstractmethod
    def link(self, mean: Vector) -> Vector:
        """η for a mean μ."""

    @abstractmethod
    def mean(self, eta: Vector) -> Vector:
        """μ."""

    @abstractmethod
    def slope(self, eta: Vector) -> Vector:
        """μ′."""

    @abstractmethod
    def bend(self, eta: Vector) -> Vector:
        """μ″."""

    @abstractmethod
    def loss(self, y: Vector, eta: Vector) -> Vector:
        """Minus the log-likelihood, up to a term that is free of η."""

    @abstractmethod
    def score(self, y: Vector, eta: Vector) -> Vector:
        """The log-likelihood's derivative, (y − μ)μ′/v."""

    def information(self, eta: Vector) -> Vector:
        """The expected information, μ′²/v."""
        return self.slope(eta)

    def curvature(self, y: Vector, eta: Vector) -> Vector:
        """The observed information: minus the log-likelihood's second derivative."""
        return self.information(eta)

    def side(self, y: Vector) -> Vector:
        """−1 where y is at its lower bound, 1 at its upper one, else 0: where η could run off to infinity."""
        return (y == self.upper) - 1.0 * (y == 0)

    def start(self, y: Vector, average: float) -> Vector:
        """η for the first iteration: y, drawn in from its bounds."""
        return self.link(y + average / 10 if np.isinf(self.upper) else (y + 0.5) / 2)

    def working(self, y: Vector, eta: Vector, expected: bool) -> tuple[Vector, Vector]:
        """The working regression's weight w and residual e. With `expected` they are μ′²/v and (y − μ)/μ′.

        Their product is the score, also where the weight is raised to keep e within bounds.
        """
        score = self.score(y, eta)
        weight = self.information(eta) if expected else self.curvature(y, eta)
        weight = np.maximum(weight, np.abs(score) / LARGEST_RESIDUAL)
        if weight.min() >= LEAST_WEIGHT:
            return weight, score / weight
        floored = np.maximum(weight, LEAST_WEIGHT)
        return floored, np.where(weight < LEAST_WEIGHT, self.side(y), score / floored)


class _Logit(Family):
    name, upper = "logit", 1.0

    def link(self, mean: Vector) -> Vector:
        return np.log(mean / (1 - mean))

    def mean(self, eta: Vector) -> Vector:
        return 1 / (1 + _exp(-eta))

    def slope(self, eta: Vector) -> Vector:
        odds = np.exp(-np.abs(eta))
        return np.asarray(odds / (1 + odds) ** 2)

    def bend(self, eta: Vector) -> Vector:
        return -self.slope(eta) * np.tanh(eta / 2)

    def loss(self, y: Vector, eta: Vector) -> Vector:
        return np.asarray(np.log1p(np.exp(-np.abs(eta))) + np.maximum(eta, 0) - y * eta)

    def score(self, y: Vector, eta: Vector) -> Vector:
        odds = _exp(eta)
        return (y - (1 - y) * odds) / (1 + odds)


class _Probit(Family):
    name, upper, canonical = "probit", 1.0, False

    def link(self, mean: Vector) -> Vector:
        return np.asarray(special.ndtri(mean))

    def mean(self, eta: Vector) -> Vector:
        return np.asarray(special.ndtr(eta))

    def slope(self, eta: Vector) -> Vector:
        return np.asarray(np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi))

    def bend(self, eta: Vector) -> Vector:
        return -eta * self.slope(eta)

    def loss(self, y: Vector, eta: Vector) -> Vector:
        return np.asarray(-y * special.log_ndtr(eta) - (1 - y) * special.log_ndtr(-eta))

    def score(self, y: Vector, eta: Vector) -> Vector:
        return y * _mills(eta) - (1 - y) * _mills(-eta)

    def information(self, eta: Vector) -> Vector:
        return _mills(eta) * _mills(-eta)

    def curvature(self, y: Vector, eta: Vector) -> Vector:
        up, down = _mills(eta), _mills(-eta)
        return y * up * (up + eta) + (1 - y) * down * (down - eta)


class _Poisson(Family):
    name, upper = "poisson", np.inf

    def link(self, mean: Vector) -> Vector:
        return np.log(mean)

    def mean(self, eta: Vector) -> Vector:
        return _exp(eta)

    def slope(self, eta: Vector) -> Vector:
        return _exp(eta)

    def bend(self, eta: Vector) -> Vector:
        return _exp(eta)

    def loss(self, y: Vector, eta: Vector) -> Vector:
        return _exp(eta) - y * np.minimum(eta, LARGEST_EXPONENT)

    def score(self, y: Vector, eta: Vector) -> Vector:
        return y - _exp(eta)


def _exp(values: Vector) -> Vector:
    return np.exp(np.minimum(values, LARGEST_EXPONENT))


def _mills(eta: Vector) -> Vector:
    """φ(η)/Φ(η), accurate in both tails."""
    return np.asarray(np.sqrt(2 / np.pi) / special.erfcx(-eta / np.sqrt(2)))


FAMILIES = {family.name: family for family in (_Logit(), _Probit(), _Poisson())}
