"""Small-sample factors, and t tests."""

import numpy as np
from scipy import special

from .solver.arrays import Array, Matrix


def cv1_factor(n_obs: int, n_clusters: int, k: int) -> float:
    """G(N − 1)/((G − 1)(N − k))."""
    return n_clusters * (n_obs - 1) / ((n_clusters - 1) * (n_obs - k))


def jackknife_terms(changes: Array, centred: bool) -> Array:
    """Rows T such that T'T is the jackknife variance of K omit-one changes β̂^(g) − β̂.

    That is (K − 1)/K times the sum of squares around β̂ (CV3), or if `centred` around their mean (CV3J).
    """
    return np.sqrt(1 - 1 / len(changes)) * (changes - changes.mean(axis=0) if centred else changes)


def critical_value(df: Array | float, level: float) -> Array:
    return -special.stdtrit(df, (1 - level) / 2)


def t_tests(estimate: Array, error: Array, df: Array, level: float) -> Matrix:
    """Columns estimate, std_error, t, df, p_value, ci_lower, ci_upper. A zero error gives no test: NaN."""
    usable = np.where(error > 0, error, np.nan)
    t, margin = estimate / usable, critical_value(df, level) * usable
    columns = estimate, error, t, df, 2 * special.stdtr(df, -np.abs(t)), estimate - margin, estimate + margin
    return np.column_stack(np.broadcast_arrays(*columns))


def two_way_choice(errors: Matrix) -> tuple[Array, Array]:
    """The largest of V_G, V_H and V_G + V_H − V_GH (numbered 0, 1, 2), and its root. Rows are G, H, GH.

    When one dimension is nested in the other, the three-term variance equals the coarser one's. That tie
    goes to the three-term variance, whose degrees of freedom are then the coarser dimension's too.
    """
    first, second, both = errors**2
    candidates = np.array([first, second, first + second - both])
    chosen = (candidates * [[1], [1], [1 + 1e-9]] + [[0], [0], [1e-300]]).argmax(axis=0)
    return chosen, np.sqrt(np.maximum(candidates.max(axis=0), 0))
