"""The t tests of a placebo regressor x* that is added to a fitted model, without fitting it again.

With x = Mx*/|Mx*|, the larger model has M* = M − xx'. Its residuals are û − x(x'û), and the
Sherman–Morrison formula gives its jackknife weights, q_g = M*_gg⁻x_g = M_gg⁻x_g/(1 − x_g'M_gg⁻x_g).
"""

from functools import cached_property

import numpy as np

from .fit import Fit
from .randomization import COLLINEAR
from .solver.arrays import Matrix, Vector, column_norms

ALL_INFORMATION = 1 - 1e-9  # Past this x_g'M_gg⁻x_g, the sample without g does not identify the placebo.


class Placebo:
    """The coefficient on a column x of length 1 that is orthogonal to the model, so that its weights are x.

    Attributes:
        estimate: x'û.
        scores: x_g'û*_g, with the larger model's residuals û*.
        changes: The omit-one estimates less the estimate. An unidentified one is 0, as in the paper.
        identified: Whether the sample without each cluster determines the coefficient.
    """

    def __init__(self, fit: Fit, x: Vector) -> None:
        self._fit, self._x = fit, x
        self.estimate = float(x @ fit.residuals)
        residuals = fit.residuals - self.estimate * x
        self.scores = fit.cluster_sums(x * residuals)
        solved = fit.solve_blocks(x)
        share = fit.cluster_sums(x * solved)
        self.identified = share < ALL_INFORMATION
        self._q = solved / np.where(self.identified, 1 - share, np.inf)[fit.cluster]
        self.changes = np.where(self.identified, -fit.cluster_sums(self._q * residuals), -self.estimate)

    @cached_property
    def adjustment(self) -> tuple[float, float]:
        """The jackknife's tr(B) and tr(B)²/tr(B²), as in `sandwich`, where B_gh = q_g'M*_gh q_h.

        Off the diagonal, −B_gh = a_g·a_h + b_g b_h, with the loadings a of q and with b_g = x_g'q_g.
        """
        fit, q = self._fit, self._q
        a, b = fit.loadings(q), fit.cluster_sums(self._x * q)
        explained = a.own_products(a) + b**2
        diagonal = fit.cluster_sums(q * q) - explained
        every_pair = a.sum_of_squares() + 2 * b @ a.through(a, b[:, None])[:, 0] + (b @ b) ** 2
        off_diagonal = max(every_pair - explained @ explained, 0)
        return float(diagonal.sum()), float(diagonal.sum() ** 2 / (diagonal @ diagonal + off_diagonal))


def placebos(fit: Fit, regressors: Matrix) -> list[Placebo]:
    """One for each column that is not collinear with the model."""
    x = fit.annihilate(regressors)
    lengths = column_norms(x)
    usable = np.flatnonzero(lengths > COLLINEAR * column_norms(regressors))
    return [Placebo(fit, x[:, j] / lengths[j]) for j in usable]
