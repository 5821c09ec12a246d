"""WCR-C and WCR-S for q restrictions at once. P is the share of draws whose CV1 Wald statistic exceeds Q.

With the restrictions' weights W orthonormal, the restricted model has the annihilator M + WW', and the
residuals ũ = û + Wd. For one restriction the draws and the P values are those of `bootstrap`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .bootstrap import TIE, draw_order, restricted_residuals, weight_blocks
from .coefficient import Coefficient
from .fit import Fit
from .solver.arrays import Array, Codes, Matrix, Vector
from .wald import whitener

Refit = Callable[[Matrix], tuple[Matrix, Array]]


def refitter(fit: Fit, weights: Matrix, residuals: Vector, order: Codes) -> Refit:
    """From G × B cluster weights v, to the B × q changes W'(v∘e) and the B × q × G scores of the refits.

    The clusters of v and of the scores are in the given `order`.
    """
    own = fit.cluster_sums(weights * residuals[:, None])[order]
    left, right = [fit.loadings(column)[order] for column in weights.T], fit.loadings(residuals)[order]

    def refit(v: Matrix) -> tuple[Matrix, Array]:
        scores = [(own[:, [s]] * v - each.through(right, v)).T for s, each in enumerate(left)]
        return v.T @ own, np.stack(scores, axis=1)

    return refit


def wald_draws(changes: Matrix, scores: Array) -> Vector:
    """Each draw's d'V⁻¹d for V = Σ_g s_g s_g', as det(V + dd')/det(V) − 1. A singular V makes it infinite."""
    variance = scores @ scores.mT
    larger = np.linalg.slogdet(variance + changes[:, :, None] * changes[:, None]).logabsdet
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.expm1(larger - np.linalg.slogdet(variance).logabsdet))


def joint_residuals(members: Sequence[Coefficient], difference: Vector) -> dict[str, Vector]:
    """What each bootstrap multiplies: ũ for WCR-C, and r_g = (M_gg + W_g W_g')⁻ũ_g for WCR-S.

    Woodbury's identity gives r_g = M_gg⁻(û_g + W_g c_g), with (I + W_g'M_gg⁻W_g)c_g = d − W_g'M_gg⁻û_g.
    Where the sample without g loses some of Rβ, W_g c_g must stay in the column space of M_gg, and null
    vectors of M_gg meet the rest of those equations.
    """
    fit = members[0].fit
    weights = np.column_stack([member.weights() for member in members])
    root = whitener(weights)
    weights, difference = weights @ root, difference @ root
    solved = np.column_stack([member.jackknife_weights for member in members]) @ root
    omitted = fit.solve_blocks(fit.residuals)
    systems = np.eye(len(members)) + np.stack([fit.cluster_sums(solved * w[:, None]) for w in weights.T], 1)
    sides = difference - fit.cluster_sums(weights * omitted[:, None])
    c = np.linalg.solve(systems, sides[..., None])[..., 0]
    result = omitted + np.einsum("ns,ns->n", solved, c[fit.cluster])

    # In a cluster without which a coefficient is lost, the slope of its own WCR-S residuals is such a vector.
    nulls = [(m, restricted_residuals(m)["WCR-S"][1]) for m in members if not m.identified.all()]
    for g in np.flatnonzero(~np.logical_and.reduce([member.identified for member in members])):
        rows = fit.cluster == g
        null = np.column_stack([slope[rows] for member, slope in nulls if not member.identified[g]])
        null /= np.linalg.norm(weights[rows].T @ null, axis=0)
        axes, lengths, mixes = np.linalg.svd(weights[rows].T @ null)
        lost = np.count_nonzero(lengths > 1e-7)
        free = axes[:, lost:]
        c_g = free @ np.linalg.solve(free.T @ systems[g] @ free, free.T @ sides[g])
        amounts = mixes[:lost].T @ (axes[:, :lost].T @ (sides[g] - systems[g] @ c_g) / lengths[:lost])
        result[rows] = omitted[rows] + solved[rows] @ c_g + null @ amounts
    return {"WCR-C": fit.residuals + weights @ difference, "WCR-S": result}


def joint_bootstrap(
    members: Sequence[Coefficient],
    difference: Vector,
    weights: str,
    draws: int,
    seed: int,
    advance: Callable[[int], object],
    statistic: float | None = None,
) -> dict[str, float]:
    """Both P values, on the same draws. CV1 must not be singular. Its factor cancels, and is left out.

    The draws must exceed `statistic`, which is the fit's own Q without that factor by default.
    """
    fit = members[0].fit
    root = whitener(np.column_stack([member.scores for member in members]))  # A tie then keeps its digits.
    scaled = np.column_stack([member.weights() for member in members]) @ root
    actual = np.sum((difference @ root) ** 2) if statistic is None else statistic
    bound = actual * (1 + TIE) ** 2 + 1e-14
    # The order of the restrictions must not change the draws.
    order = draw_order(max(members, key=lambda m: abs(m.estimate) / np.linalg.norm(m.scores)))
    refits = {
        name: refitter(fit, scaled, e, order) for name, e in joint_residuals(members, difference).items()
    }
    exceeding, total = dict.fromkeys(refits, 0), 0
    for block in weight_blocks(fit.n_clusters, weights, draws, seed):
        for name, refit in refits.items():
            exceeding[name] += int(np.count_nonzero(wald_draws(*refit(block)) > bound))
        total += block.shape[1]
        advance(block.shape[1])
    return {name: count / total for name, count in exceeding.items()}
