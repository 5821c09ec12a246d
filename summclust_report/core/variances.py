"""The cluster-robust variances CV1, CV3 and CV3J, and their t tests (the paper, sections 2, 2.2 and 6)."""

import numpy as np
from scipy import special

from .fit import Fit
from .solver.arrays import Array, Matrix, Vector


def cluster_scores(fit: Fit, weights: Vector) -> Vector:
    """w_g'û_g for every cluster. With β̂_j = w'y, this is element j of (X'X)⁻¹X_g'û_g."""
    return fit.cluster_sums(weights * fit.residuals)


def cv1_factor(n_obs: int, n_clusters: int, k: int) -> float:
    """c = G(N − 1)/((G − 1)(N − k)) in CV1 = c (X'X)⁻¹ (Σ_g X_g'û_g û_g'X_g) (X'X)⁻¹.

    For one coefficient, CV1 is c times the sum of the squared `cluster_scores`.
    """
    return n_clusters * (n_obs - 1) / ((n_clusters - 1) * (n_obs - k))


def jackknife_terms(changes: Array, centred: bool) -> Array:
    """Rows T such that T'T is the jackknife variance of K omit-one changes β̂^(g) − β̂.

    CV3 = (K − 1)/K Σ_g (β̂^(g) − β̂)(β̂^(g) − β̂)'. CV3J, which is `centred`, has the mean of the β̂^(g) for β̂.
    """
    return np.sqrt(1 - 1 / len(changes)) * (changes - changes.mean(axis=0) if centred else changes)


def critical_value(df: Array | float, level: float) -> Array:
    """The value that |t(df)| stays under with probability `level`."""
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
