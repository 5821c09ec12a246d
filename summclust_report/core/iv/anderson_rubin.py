"""The values of a coefficient that the Anderson-Rubin test does not reject (Anderson and Rubin 1949).

The test regresses y − bx on the instruments and the controls, and asks whether the instruments matter.
Its size does not depend on their strength. With b = β̂ + t·unit, that outcome is û − t·(unit·x), so every
estimate and score is linear in t: arrays here have the part for û first, and the part for unit·x second.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..bootstrap import TIE
from ..solver.arrays import Array, Vector

Pieces = list[tuple[float, float]]
GRID = 121  # Values on each of two scales at which the bootstrap's P value is taken before ends are bisected.


@dataclass(frozen=True)
class Wald:
    """Q(t) = d'V⁻¹d with d = d₀ − t·d₁ and V = V₀ − t·V₁ + t²V₂, for one sample or many.

    Attributes:
        estimates: d₀ and d₁: 2 × instruments × samples.
        variances: V₀, V₁ and V₂: 3 × instruments × instruments × samples.
    """

    estimates: Array
    variances: Array

    @classmethod
    def of(cls, estimates: Array, terms: Array) -> "Wald":
        """From rows T₀ − t·T₁ whose cross-product is V: `terms` is 2 × clusters × instruments × samples."""
        pairs = (terms[0], terms[0]), (terms[0], terms[1]), (terms[1], terms[1])
        level, cross, slope = (np.einsum("gib,gjb->ijb", left, right) for left, right in pairs)
        return cls(estimates, np.array([level, cross + cross.swapaxes(0, 1), slope]))

    @classmethod
    def joined(cls, parts: Sequence["Wald"]) -> "Wald":
        """The samples of several together."""
        estimates, variances = [part.estimates for part in parts], [part.variances for part in parts]
        return cls(np.concatenate(estimates, axis=-1), np.concatenate(variances, axis=-1))

    def __call__(self, angle: float) -> Vector:
        """Q at t = tan(angle), by Gaussian elimination in all the samples at once. Infinite if V is singular."""
        a, b = np.cos(angle), -np.sin(angle)
        d, v = np.tensordot([a, b], self.estimates, 1), np.tensordot([a * a, a * b, b * b], self.variances, 1)
        total = np.zeros(d.shape[1])
        with np.errstate(all="ignore"):
            for j in range(len(d)):
                total += np.where(v[j, j] > 0, d[j] ** 2 / v[j, j], np.inf)
                multiple = v[j + 1 :, j] / v[j, j]
                d[j + 1 :] -= multiple * d[j]
                v[j + 1 :, j + 1 :] -= multiple[:, None] * v[j, j + 1 :]
        return total


def wald_set(statistic: Wald, critical: float) -> Pieces:
    """The t with Q(t) ≤ `critical`, for one sample.

    Its ends are roots of det(critical·V(t) − d(t)d(t)'), a quadratic eigenvalue problem.
    """
    from scipy import linalg  # Slow to import, and least squares does without it.

    (d0, d1), variances = statistic.estimates[..., 0], statistic.variances[..., 0]
    products = np.array([np.outer(d0, d0), np.outer(d0, d1) + np.outer(d1, d0), np.outer(d1, d1)])
    constant, linear, quadratic = (critical * variances - products) / np.abs(variances).max()
    one, zero = np.eye(len(d0)), np.zeros_like(constant)
    roots = linalg.eigvals(
        np.block([[zero, one], [-constant, linear]]), np.block([[one, zero], [zero, quadratic]])
    )
    edges = [-np.inf, *np.unique(roots[np.isfinite(roots)].real).tolist(), np.inf]
    return _united(
        span for span in pairwise(edges) if statistic(float(np.arctan(span).mean()))[0] <= critical
    )


def bootstrap_p_value(sample: Wald, draws: Wald, angle: float) -> float:
    """The share of draws whose Q exceeds the sample's, at t = tan(angle). A tie does not."""
    return float(np.mean(draws(angle) > sample(angle)[0] * (1 + 2 * TIE) + 1e-24))


def bootstrap_set(sample: Wald, draws: Wald, alpha: float, trials: Sequence[float] = ()) -> Pieces:
    """The t whose P value is at least α, with the same draws for every t. `trials` are added to the grid."""

    def accepts(angle: float) -> bool:
        return bootstrap_p_value(sample, draws, angle) >= alpha

    grid = np.unique([*_angles(sample), *np.arctan(trials)]).tolist()
    inside = [accepts(angle) for angle in grid]
    ends = [-np.inf] * inside[0]
    for (low, high), (first, second) in zip(pairwise(grid), pairwise(inside), strict=True):
        if first != second:
            ends.append(float(np.tan(_bisect(accepts, *((low, high) if first else (high, low))))))
    ends += [np.inf] * inside[-1]
    return list(zip(ends[::2], ends[1::2], strict=True))


def _angles(sample: Wald) -> Vector:
    """A grid that is fine near the estimate, where Q is least, and near the t where V is least and Q may peak.

    With weak instruments that peak is far narrower than a standard error, and holds all that is rejected.
    """
    even = np.linspace(-np.pi / 2, np.pi / 2, GRID)
    level, cross, slope = np.trace(sample.variances[..., 0], axis1=1, axis2=2)
    if not slope > 0:
        return even
    centre = cross / (2 * slope)
    width = np.sqrt(max(level / slope - centre**2, 0))
    return np.append(even, np.arctan(centre + width * np.tan(even[1:-1])))


def _bisect(accepts: Callable[[float], bool], inner: float, outer: float) -> float:
    for _ in range(30):
        middle = (inner + outer) / 2
        inner, outer = (middle, outer) if accepts(middle) else (inner, middle)
    return inner


def _united(spans: Iterable[tuple[float, float]]) -> Pieces:
    pieces: Pieces = []
    for low, high in spans:
        touches = bool(pieces) and pieces[-1][1] == low
        pieces.append((pieces.pop()[0] if touches else low, high))
    return pieces
