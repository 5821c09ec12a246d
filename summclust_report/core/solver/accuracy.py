"""Whether several absorbed effects can be solved to full precision, and the error when they cannot."""

import numpy as np

from ...errors import SummclustError, listing
from .absorber import Absorber
from .arrays import Array, Mask

WEAKEST = 1e-7  # An eigenvalue of N_g between rounding noise and this is neither zero nor safe to invert.


class Inaccurate(SummclustError):
    """The effects are too weakly connected for this solver."""

    def __init__(self, absorber: Absorber, symptom: str) -> None:
        super().__init__(
            f"The {listing([effect.name for effect in absorber.effects])} fixed effects cannot be absorbed "
            f"accurately: {symptom}. Some levels are tied to the others only by rows of very little weight. "
            "Check for weights that differ a millionfold, or leave an effect out."
        )


def check_accuracy(absorber: Absorber) -> None:
    """Cross-products cannot tell a small pivot from none. The rows can: the effects must absorb themselves."""
    if absorber.links is not None:
        combination = absorber.links.dummies @ np.random.default_rng(0).uniform(1, 2, absorber.links.size)
        if np.linalg.norm(absorber.residual(combination)) > 1e-11 * np.linalg.norm(combination):
            raise Inaccurate(absorber, "they are nearly, but not exactly, collinear")


class Eigenvalues:
    """Tells the eigenvalues of N_g that are zero from those that are not. They lie between 0 and 1."""

    def __init__(self, absorber: Absorber) -> None:
        self._absorber, self._noise = absorber, max(1e-11, 1e-14 * absorber.inflation)

    def are_unclear(self, values: Array) -> Mask:
        """Which are above the rounding noise, but too close to it."""
        return np.asarray((np.abs(values) > self._noise) & (values < max(WEAKEST, 1e3 * self._noise)))

    def are_zero(self, values: Array) -> Mask:
        """Which are zero. An unclear one is an error."""
        if self._noise > WEAKEST or self.are_unclear(values).any():
            raise Inaccurate(self._absorber, "without one of the clusters they are nearly collinear")
        return np.asarray(values <= self._noise)
