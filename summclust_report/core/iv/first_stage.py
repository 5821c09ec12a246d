"""How much each cluster matters to a first stage. `regressor` numbers the endogenous regressors."""

import numpy as np

from ..solver.arrays import Codes, Vector, chunks
from ..wald import wald_statistic
from .two_stage import TwoStage

NOISE = 1e-11  # A first-stage coefficient's standard error under this share of the regressor's size is zero.


def shares(stages: TwoStage, weights: Vector, regressor: int) -> tuple[Vector, Vector]:
    """w_g'x_g for the regressor's own 2SLS weights w: with x as it is, and with the controls partialled out.

    Each sums to 1, and a cluster with a negative share opposes the first stage. Only the second stays the
    same when a constant, or any multiple of a control, is added to x.
    """
    fit = stages.second
    whole, partialled = (
        fit.to_rows(stages.uncentred(regressor)),
        stages.in_order_of(fit, stages.partialled(regressor)),
    )
    return fit.cluster_sums(weights * whole), fit.cluster_sums(weights * partialled)


def noise(stages: TwoStage, regressor: int) -> Vector:
    """For each orthonormal instrument's coefficient, the standard error under which it is rounding noise."""
    size = np.linalg.norm(stages.partialled(regressor)) / np.sqrt(stages.second.n_obs)
    return np.full(len(stages.instruments.kept), NOISE * size)


def omit_one_wald(stages: TwoStage, regressor: int, clusters: Codes) -> Vector:
    """π̂'V⁻¹π̂/l without each of some clusters, where V is CV1 without its factor.

    An instrument that the subsample loses is left out. With none left, or a singular V, the result is NaN.
    """
    result, count = np.full(len(clusters), np.nan), len(stages.instruments.kept)
    floor = noise(stages, regressor)
    for part in chunks(len(clusters), stages.columns.size, 1 << 19):
        for i, rows in enumerate(stages.without(clusters[part]).swapaxes(0, 1), part.start):
            root = stages.instrument_roots[clusters[i]]
            z, x = rows[:, :count] @ root[:, root.any(axis=0)], rows[:, count + regressor]
            if z.size:
                estimates = z.T @ x
                scores = stages.controls.cluster_sums(z * (x - z @ estimates)[:, None])
                result[i] = wald_statistic(estimates, scores, floor[: len(estimates)]) / len(estimates)
    return result


def rough_omit_one_wald(stages: TwoStage, regressor: int) -> Vector:
    """The same for every cluster at little cost, but with the other clusters' scores as they are."""
    form = stages.reduced_form
    scores = form.scores[:, :, regressor]
    estimates = np.nan_to_num(form.estimates[:, regressor] + form.changes[:, :, regressor])
    inverses = np.linalg.pinv(scores.T @ scores - scores[:, :, None] * scores[:, None], hermitian=True)
    return np.asarray(np.einsum("gi,gij,gj->g", estimates, inverses, estimates) / scores.shape[1])
