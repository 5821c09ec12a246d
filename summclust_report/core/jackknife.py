"""The estimates without each cluster, and when they exist (the paper, sections 2.1 and 2.2).

The solver works in an orthonormal basis X̃ of the regressors, with coordinates θ. A coefficient is
β_j = a_j'θ, and a_j is its row of `coordinates`. `variances` turns the changes into CV3 and CV3J.
"""

import numpy as np

from .solver.arrays import Codes, Mask, Matrix, Vector, column_norms
from .solver.subsamples import Subsamples

NULL_SHARE = 1e-7  # A coefficient with more of its length in a subsample's null space is not identified.


def omit_one_shifts(subsamples: Subsamples, residuals: Vector) -> Matrix:
    """θ̂^(g) − θ̂ = −(X̃'X̃ − X̃_g'X̃_g)⁻ X̃_g'û_g, a row for each cluster.

    This is the paper's β̂^(g) = (X'X − X_g'X_g)⁻¹(X'y − X_g'y_g), less β̂.
    """
    return -subsamples.solve(subsamples.basis.restored_dot(residuals))


def omit_one_changes(
    shifts: Matrix, coordinates: Matrix, estimates: Vector, unidentified: dict[int, Mask]
) -> Matrix:
    """β̂_j^(g) − β̂_j, a row for each cluster. An unidentified β̂_j^(g) is 0, as in the paper."""
    changes = shifts @ coordinates.T
    for g, lost in unidentified.items():
        changes[g, lost] = -estimates[lost]
    return changes


def unidentified(subsamples: Subsamples, coordinates: Matrix) -> dict[int, Mask]:
    """For each subsample with a null space, the coefficients whose value depends on the generalized inverse."""
    lengths = column_norms(coordinates.T)
    return {
        g: column_norms((coordinates @ weak.null).T) > NULL_SHARE * lengths
        for g, weak in subsamples.weak.items()
    }


def singular_subsamples(subsamples: Subsamples, left_out_rank: Codes) -> Mask:
    """Whether X loses rank without cluster g, beyond the cluster's own absorbed effects."""
    null = np.zeros(len(left_out_rank), dtype=np.intp)
    for g, weak in subsamples.weak.items():
        null[g] = weak.null.shape[1]
    return subsamples.basis.loses_rank(null, left_out_rank)
