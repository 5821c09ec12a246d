"""Leverage and partial leverage of clusters (the paper, section 2.1)."""

import numpy as np

from .solver.arrays import Codes, Vector
from .solver.subsamples import Subsamples


def leverage(subsamples: Subsamples, left_out_rank: Codes) -> Vector:
    """L_g = tr(H_g) = tr(X_g'X_g (X'X)⁻¹), the sum of the hat matrix's diagonal over cluster g.

    X has the dummies of every fixed effect, however the solver treats them. An effect that the user
    absorbs, and that is nested in the clusters, is then left out: its dummies add exactly their rank.
    """
    result = subsamples.regressor_leverage() + subsamples.basis.absorbed_leverage(left_out_rank)
    return np.where(result > 1e-12 * left_out_rank + 1e-24, result, 0)


def partial_leverage(squared_weights: Vector) -> Vector:
    """L_gj = x́_gj'x́_gj / x́_j'x́_j, where x́_j is x_j with the other regressors partialled out.

    The weights w, for which β̂_j = w'y, are proportional to x́_j. `squared_weights` holds w_g'w_g.
    """
    return squared_weights / squared_weights.sum()
