"""The score-variance test of fine against coarse clustering, for one coefficient.

MacKinnon, Nielsen and Webb (2023), "Testing for the appropriate level of clustering in linear regression
models", Journal of Econometrics. With the scores s_gh = w_gh'û_gh of the H fine clusters inside the G
coarse ones, s_g = Σ_h s_gh, and CV1's factors m_G and m_H,

    τ = (m_G Σ s_g² − m_H ΣΣ s_gh²) / √(2 Σ_g (Σ_h s_gh²)² − 2 ΣΣ s_gh⁴).
"""

from collections.abc import Callable

import numpy as np

from .bootstrap import TIE, draw_order, weight_blocks
from .coefficient import Coefficient
from .solver.arrays import Codes, Matrix, Vector, indicator
from .variances import cv1_factor


def score_variance_test(
    coefficient: Coefficient, coarse: Codes, draws: int, seed: int, advance: Callable[[int], object]
) -> tuple[float, float, int]:
    """τ, the share of bootstrap τ* ≥ τ, and the number of draws. τ is NaN if its denominator is zero.

    The coefficient is fitted with the fine clusters, and `coarse` has the coarse cluster of each. A draw
    multiplies each fine cluster's residuals by a random sign, and refits. `advance` is told of each block.
    """
    fit, order = coefficient.fit, draw_order(coefficient)
    n_fine, n_coarse = fit.n_clusters, int(coarse.max()) + 1
    add_up = indicator(coarse[order], n_coarse, np.ones(n_fine)).T.tocsr()
    m_coarse, m_fine = (cv1_factor(fit.n_obs, n, fit.rank) for n in (n_coarse, n_fine))

    def tau(scores: Matrix) -> Vector:
        squares = scores**2
        gap = m_coarse * ((add_up @ scores) ** 2).sum(axis=0) - m_fine * squares.sum(axis=0)
        total = ((add_up @ squares) ** 2).sum(axis=0)
        pairs = total - (squares**2).sum(axis=0)
        return np.asarray(gap / np.sqrt(2 * np.where(pairs > 1e-13 * total, pairs, np.nan)))

    scale = np.linalg.norm(coefficient.scores)  # τ has no units, and fourth powers could overflow.
    scores = coefficient.scores[order, None] / scale
    left, right = coefficient.loadings()[order], fit.loadings(fit.residuals / scale)[order]
    actual, exceeding, total = float(tau(scores)[0]), 0, 0
    for signs in weight_blocks(n_fine, "rademacher", draws, seed):
        drawn = tau(scores * signs - left.through(right, signs))
        exceeding += int(np.count_nonzero(drawn >= actual - TIE * max(abs(actual), 1)))
        total += signs.shape[1]
        advance(signs.shape[1])
    return actual, exceeding / total, total
