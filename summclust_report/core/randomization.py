"""The randomization test: refit with the regressor x replaced by each reassignment x*.

By Frisch, Waugh and Lovell, only the residuals on the other regressors Z are needed. With the
coefficient's weights w, M_Z = M + ww'/w'w and M_Z y = û + β̂w/w'w, so no draw factors a matrix.
"""

import numpy as np

from .bootstrap import TIE
from .coefficient import Coefficient
from .solver.arrays import Matrix, Vector, column_norms

COLLINEAR = 1e-7  # A column with no more of its length left by the other regressors has no coefficient.


def refit_statistics(coefficient: Coefficient, regressors: Matrix, factor: float | None) -> Vector:
    """|t| with CV1's `factor`, or |β̂*| without one, for each column x*. It is NaN where x* is collinear."""
    fit, w = coefficient.fit, coefficient.weights()
    outcome = fit.residuals + coefficient.estimate * w / coefficient.variance
    x = fit.annihilate(regressors) + np.outer(w, w @ regressors / coefficient.variance)
    lengths = column_norms(x)
    squares = np.where(lengths > COLLINEAR * column_norms(regressors), lengths**2, np.nan)
    estimates = outcome @ x / squares
    if factor is None:
        return np.abs(estimates)
    scores = fit.cluster_sums(x * (outcome[:, None] - x * estimates)) / squares
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.abs(estimates) / (np.sqrt(factor) * column_norms(scores))


def randomization_p_value(actual: float, statistics: Vector, enumerated: bool) -> float:
    """The share of assignments whose statistic is at least the actual one.

    The actual assignment is among the enumerated ones, and is added to random ones.
    """
    added = int(not enumerated)
    return (int(np.count_nonzero(statistics >= actual * (1 - TIE))) + added) / (len(statistics) + added)
