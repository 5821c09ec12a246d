"""A simultaneous confidence band for several coefficients.

Let c be the `level` point of max|z_j|, for normal z with CV2's correlations. Coefficient j gets the
half-width se_j·t⁻¹(Φ(c)), with its own CV2 standard error and Bell and McCaffrey's degrees of freedom.
"""

import numpy as np
from scipy import special

from .solver.arrays import Matrix, Vector, column_norms

BATCHES, DIRECTIONS = 8, 1 << 14


def largest_normal(correlation: Matrix, level: float) -> float:
    """The c with P(max|z_j| ≤ c) = level. At 0.95 that chance is right to about 0.0003.

    Write z as a length, which is χ(q), times a direction. The chance is exact given the direction, and
    is averaged over a fixed set of random ones.
    """
    q = len(correlation)
    values, axes = np.linalg.eigh(correlation)
    root = (axes * np.sqrt(np.maximum(values, 0))) @ axes.T  # The symmetric root is the same everywhere.
    rng = np.random.default_rng(0)
    batches = (rng.standard_normal((q, DIRECTIONS)) for _ in range(BATCHES))
    largest = np.concatenate([np.abs(root @ batch).max(axis=0) / column_norms(batch) for batch in batches])
    largest = np.sort(largest).reshape(1024, -1).mean(axis=1)  # Neighbours are pooled, to save time.
    low, high = -special.ndtri((1 - level) / np.array([2, 2 * q]))  # From one test's value to Bonferroni's.
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if special.chdtr(q, (middle / largest) ** 2).mean() < level else (low, middle)
        )
    return float(high)


def half_widths(scores: Matrix, df: Vector, level: float) -> Vector:
    """From CV2's G × q scores, and each coefficient's degrees of freedom."""
    errors = column_norms(scores)
    c = largest_normal((scores / errors).T @ (scores / errors), level)
    return np.asarray(-errors * special.stdtrit(df, special.ndtr(-c)))
