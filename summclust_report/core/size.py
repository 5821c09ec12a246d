"""The chance that z₀² > t² Σ z_g² for jointly normal z: a test's true size, with no simulation.

The quadratic form z₀² − t² Σ z_g² has one positive eigenvalue, λ₀. Craig's formula for the normal
tail then turns Imhof's oscillating integral into a smooth one, with the same value:

    P = (2/π) ∫ Π_i (1 + a_i/sin²θ)^(−1/2) dθ over (0, π/2),

where a_i are the other eigenvalues divided by −λ₀. The product is a determinant, which one
eigendecomposition of cov(z_g) gives for every t.
"""

from dataclasses import dataclass

import numpy as np

from .solver.arrays import Matrix, Vector

_STEP = 0.15
_COTANGENTS = np.exp(np.arange(-25, 25, _STEP))  # The trapezoid rule in log cot θ converges geometrically.


@dataclass(frozen=True)
class QuadraticRatio:
    """z₀ has variance 1, and Σ z_g² is a sum of independent scaled χ² variables."""

    scales: Vector
    degrees: Vector
    explained: Vector  # The share of z₀'s variance that lies along each of them.

    @classmethod
    def of(cls, covariance: Matrix, with_numerator: Vector, pooled: Vector) -> "QuadraticRatio":
        """`pooled` holds the variances of further terms, replaced by one χ² of equal mean and variance."""
        if with_numerator.any():
            scales, vectors = np.linalg.eigh(covariance)
            along = vectors.T @ with_numerator
        else:
            scales, along = np.linalg.eigvalsh(covariance), with_numerator
        real = scales > max(1e-14 * scales[-1], 0)
        scales, explained, degrees = scales[real], along[real] ** 2 / scales[real], np.ones(real.sum())
        if pooled.any():
            scale = pooled @ pooled / pooled.sum()
            scales, degrees = np.append(scales, scale), np.append(degrees, pooled.sum() / scale)
            explained = np.append(explained, 0)
        return cls(scales, degrees, explained)

    def exceeds(self, threshold: float) -> float:
        """P(z₀² > threshold · Σ z_g²)."""
        scales, free = threshold * self.scales, max(1 - self.explained.sum(), 0)
        # s = 1/λ₀ is the root of a concave increasing function, which Newton's method climbs from below.
        s = 1.0
        for _ in range(200):
            damping = 1 / (1 + s * scales)
            step = (1 - s * (free + self.explained @ damping)) / (free + self.explained @ damping**2)
            s += float(step)
            if s > 1e20:
                return 0.0
            if step < 1e-14 * s:
                break
        x = 1 + _COTANGENTS**2
        growth = s * x[:, None] * scales
        coupling = s * (free + (1 / (1 + growth)) @ (self.explained / (1 + s * scales)))
        integrand = np.exp(-0.5 * (np.log1p(growth) @ self.degrees + np.log(coupling)))
        return float(min(2 / np.pi * _STEP * integrand @ (_COTANGENTS / x), 1))
