"""Both restricted wild bootstraps for many simulated outcomes at once, on a small full-rank design.

An outcome enters only through its scores X_g'y_g, so a replication costs nothing in N.
"""

import numpy as np

from .bootstrap import TIE
from .solver.arrays import Array, Matrix, Vector, chunks


def p_values(grams: Array, scores: Array, weights: Matrix) -> dict[str, Vector]:
    """For H₀: β₀ = 0, from X_g'X_g (G × k × k), X_g'y_g (R × G × k) and Rademacher weights (G × B).

    CV1's factor is common to t and t*, and so is left out of both.
    """
    total, sums = grams.sum(axis=0), scores.sum(axis=1, keepdims=True)
    inverse = np.linalg.inv(total)
    feedback = grams @ inverse[0] @ inverse  # Row g is e₀'A X_g'X_g A.
    own = scores @ inverse[0]
    t_squared = own.sum(axis=1) ** 2 / ((own - sums[:, 0] @ feedback.T) ** 2).sum(axis=1)
    fits = {
        "WCR-C": np.linalg.inv(total[1:, 1:]) @ sums[..., 1:, None],
        "WCR-S": np.linalg.inv((total - grams)[:, 1:, 1:]) @ (sums - scores)[..., 1:, None],
    }
    result = {}
    for name, fit in fits.items():
        restricted = scores - (grams[..., 1:] @ fit)[..., 0]
        own = restricted @ inverse[0]
        # With weights of ±1, Σ_g (v_g C_g − Σ_h H_gh v_h)² is Σ C_g² plus a quadratic form of rank k.
        partner = restricted @ (feedback.T @ feedback) - 2 * own[..., None] * feedback
        left, right = (
            (m.mT.reshape(-1, len(grams)) @ weights).reshape(*m.mT.shape[:2], -1)
            for m in (restricted, partner)
        )
        variance = (own**2).sum(axis=1, keepdims=True) + np.einsum("rkb,rkb->rb", left, right)
        bound = (1 + TIE) ** 2 * t_squared[:, None] * variance
        result[name] = ((own @ weights) ** 2 > bound).mean(axis=1)
    return result


def rejection_rates(
    grams: Array,
    totals: Matrix,
    rho: float,
    alpha: float,
    replications: int,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Under a true null, with normal errors of correlation ρ within clusters. `totals` holds X_g'ι."""
    values, vectors = np.linalg.eigh((1 - rho) * grams + rho * totals[..., None] * totals[:, None])
    roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    rejections = {"WCR-C": 0, "WCR-S": 0}
    for part in chunks(replications, totals.shape[1] * draws):  # A batch shares its weights.
        scores = (roots @ rng.standard_normal((part.stop - part.start, *totals.shape, 1)))[..., 0]
        for name, p in p_values(grams, scores, rng.choice([-1.0, 1.0], (len(grams), draws))).items():
            rejections[name] += int((p < alpha).sum())
    return {name: count / replications for name, count in rejections.items()}
