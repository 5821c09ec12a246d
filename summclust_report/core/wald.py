"""Wald statistics Q = d'V⁻¹d for q restrictions with d = Rβ̂ − r, from any estimator's cluster terms.

The terms T have a row for each cluster, and V = T'T: scaled scores for CV1, and scaled omit-one changes
for CV3. A singular V gives no statistic, and is never pseudo-inverted.
"""

import numpy as np
from scipy import special

from .solver.arrays import Matrix, Vector, column_norms

SINGULAR = 1e-9  # Terms whose columns cancel to this share of their length are collinear.


def wald_statistic(difference: Vector, terms: Matrix, noise: Vector | float = 0.0) -> float:
    """Q, or NaN if V is singular. `noise` is, for each column, the length of its rounding noise."""
    scale = np.maximum(noise, SINGULAR * column_norms(terms))
    if len(terms) < len(difference) or not (scale > 0).all():
        return np.nan
    _, lengths, axes = np.linalg.svd(terms / scale, full_matrices=False)
    return float(np.sum((axes @ (difference / scale) / lengths) ** 2)) if lengths[-1] > 1 else np.nan


def two_way_wald(difference: Vector, terms: list[Matrix], noise: Vector | float = 0.0) -> tuple[int, float]:
    """The smallest Q under V_G, V_H and V_G + V_H − V_GH (numbered 0, 1, 2), from the terms by G, H and GH.

    A matrix that is not positive definite is passed over, and Q is NaN if all are. For one restriction
    this is the paper's rule of the largest variance, and ties likewise go to the three-term one.
    """
    statistics = [wald_statistic(difference, part, noise) for part in terms[:2]]
    scale = np.maximum(column_norms(np.vstack(terms)), 1e-300)
    first, second, both = ((part / scale).T @ (part / scale) for part in terms)
    values, axes = np.linalg.eigh(first + second - both)
    definite = values[0] > max(1e-13, np.max(noise / scale) ** 2)
    statistics.append(float(np.sum((difference / scale @ axes) ** 2 / values)) if definite else np.nan)
    chosen = int(np.argmin(np.nan_to_num(statistics, nan=np.inf) * [1, 1, 1 - 1e-9]))
    return chosen, statistics[chosen]


def f_test(statistic: float, q: int, df: float) -> tuple[float, float, float, float]:
    """F, its two degrees of freedom, and its P value."""
    return statistic, q, df, float(special.fdtrc(q, df, statistic))


def whitener(weights: Matrix) -> Matrix:
    """L such that the columns of WL are orthonormal."""
    return np.linalg.inv(np.linalg.qr(weights, mode="r"))
