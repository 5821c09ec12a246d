"""The Anderson-Rubin test of one endogenous regressor's coefficient, and its confidence sets, as a table."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from ..core.bootstrap import draw_order, weight_blocks
from ..core.iv.anderson_rubin import Pieces, Wald, bootstrap_p_value, bootstrap_set, wald_set
from ..core.joint_bootstrap import refitter
from ..core.solver.arrays import Array, Matrix
from ..core.variances import cv1_factor, jackknife_terms
from ..errors import SummclustError, counted
from ..progress import progress_bar
from .arguments import check_level, real, significance
from .draws import Draws
from .estimation import Estimation
from .estimators import TwoStageLeastSquares
from .first_stage import instrumented, reduced_form
from .joint import HTZ, joint_test
from .methods import CV1, CV3, WCR_C, WCR_S
from .threads import threads_for

AMPLE_CLUSTERS = 500  # With a larger G*, the test is not bootstrapped unasked.
MAX_STORED = 60_000_000  # Draws times the squared number of instruments: each draw keeps its variances.


def why_no_anderson_rubin(estimation: Estimation) -> str | None:
    """Why a 2SLS model has no Anderson-Rubin test of one coefficient, or None."""
    estimator, clusters = instrumented(estimation), estimation.clusters
    if len(estimator.endogenous) > 1:
        return f"It needs exactly one endogenous regressor, and the model has {len(estimator.endogenous)}."
    if len(estimator.instruments) >= clusters.size:
        return (
            f"{clusters.size} {clusters.name} clusters can test at most "
            f"{counted(clusters.size - 1, 'instrument')}, and the model has {len(estimator.instruments)}."
        )
    return None


class _Scale:
    """b = β̂ + t·unit, where the unit is a few standard errors, so that a grid in t resolves the set."""

    def __init__(self, estimation: Estimation, estimator: TwoStageLeastSquares) -> None:
        self.coefficient, stages = estimation.coefficient(estimator.endogenous[0]), estimator.stages
        natural = np.linalg.norm(stages.columns[:, -1]) / np.linalg.norm(stages.partialled(0))
        error = np.linalg.norm(self.coefficient.scores)
        self.unit = float(3 * error if error > self.coefficient.zero_error else natural)

    def parts(self, values: Array) -> Array:
        """From a last axis of (x, û) to a first axis of (û, unit·x)."""
        return np.array([values[..., 1], self.unit * values[..., 0]])

    def angle(self, value: float) -> float:
        return float(np.arctan((value - self.coefficient.estimate) / self.unit))

    def values(self, pieces: Pieces) -> Pieces:
        estimate = self.coefficient.estimate
        return [(estimate + self.unit * low, estimate + self.unit * high) for low, high in pieces]


def anderson_rubin(
    estimation: Estimation,
    null: float,
    level: float,
    draws: int,
    seed: int,
    weights: str | None,
    bootstrap: bool = True,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The tests of the instruments in the regression of y − null·x, and the nulls that they do not reject."""
    if reason := why_no_anderson_rubin(estimation):
        raise SummclustError(f"The Anderson-Rubin test is undefined here. {reason}")
    estimator, size = instrumented(estimation), estimation.clusters.size
    null, alpha = real("null", null), significance(check_level(level))
    plan = Draws.of(size, draws, seed, weights)
    regression, instruments = reduced_form(estimation, 1, np.array([-null]))
    table = joint_test([regression], instruments, among=[CV1, CV3, HTZ])
    unavailable, count = dict(table.attrs["unavailable"]), len(estimator.instruments)

    scale, form = _Scale(estimation, estimator), estimator.stages.reduced_form
    estimates = scale.parts(form.estimates)[..., None]
    sample = Wald.of(estimates, scale.parts(form.scores)[..., None])
    critical = count * float(special.fdtri(count, size - 1, 1 - alpha))
    sets: dict[str, Pieces] = {}
    if CV1.name in table.index:
        sets[CV1.name] = wald_set(sample, critical * cv1_factor(estimation.sample.n_obs, size, regression.k))
    if CV3.name in table.index:
        terms = scale.parts(jackknife_terms(form.changes, centred=False))
        sets[CV3.name] = wald_set(Wald.of(estimates, terms[..., None]), critical)

    if bootstrap and (reason := unavailable.get(CV1.name) or _why_no_bootstrap(plan, count, alpha)):
        unavailable |= dict.fromkeys((WCR_C.name, WCR_S.name), reason)
    elif bootstrap:
        with (
            threads_for(estimation.order),
            progress_bar("Anderson-Rubin", plan.total, "draws", progress) as bar,
        ):
            drawn = _bootstrap(estimator, scale, plan, bar.update)
            for name, statistics in drawn.items():
                p_value = bootstrap_p_value(sample, statistics, scale.angle(null))
                table.loc[name] = [table["statistic"][CV1.name], count, np.nan, p_value]
            middles = [(low + high) / 2 for low, high in sets[CV1.name] if np.isfinite(high - low)]
            trials = [float(np.tan(scale.angle(null))), *middles]
            sets[WCR_S.name] = bootstrap_set(sample, drawn[WCR_S.name], alpha, trials)
    intervals = [scale.values(sets[name]) if name in sets else None for name in table.index]
    table["intervals"] = pd.Series(intervals, table.index, dtype=object)
    recommended = next((method.name for method in (WCR_S, CV3) if method.name in sets), None)
    table.attrs = {"unavailable": unavailable, "recommended": recommended, "null": null, "level": level}
    table.attrs |= {
        "estimate": scale.coefficient.estimate,
        **(plan.described() if WCR_S.name in sets else {}),
    }
    return table


def _why_no_bootstrap(plan: Draws, instruments: int, alpha: float) -> str | None:
    if plan.clusters == 2:
        return "Two clusters give too few distinct bootstrap samples for a test."
    if reason := plan.why_too_few(alpha):
        return reason
    if plan.total * instruments**2 > MAX_STORED:
        most = MAX_STORED // instruments**2
        return f"With {instruments} instruments it can keep at most {most:,} draws. Ask for fewer."
    return None


def _bootstrap(
    estimator: TwoStageLeastSquares, scale: _Scale, plan: Draws, advance: Callable[[int], object]
) -> dict[str, Wald]:
    """The draws for every null at once. Under the null the model is the regression on the controls alone."""
    stages, order = estimator.stages, draw_order(scale.coefficient)
    fit = stages.instruments.fit
    instruments = stages.in_order_of(fit, stages.orthonormal_instruments)

    def drawer(columns: Matrix) -> Callable[[Matrix], Wald]:
        residuals = scale.parts(stages.in_order_of(fit, columns[:, -2:]))
        refits = [refitter(fit, instruments, part, order) for part in residuals]

        def draw(weights: Matrix) -> Wald:
            changes, scores = zip(*(refit(weights) for refit in refits), strict=True)
            return Wald.of(np.array(changes).mT, np.array(scores).transpose(0, 3, 2, 1))

        return draw

    drawers = {WCR_C.name: drawer(stages.columns), WCR_S.name: drawer(stages.omitted)}
    parts: dict[str, list[Wald]] = {name: [] for name in drawers}
    for block in weight_blocks(plan.clusters, plan.weights, plan.total, plan.seed):
        for name, draw in drawers.items():
            parts[name].append(draw(block))
        advance(block.shape[1])
    return {name: Wald.joined(found) for name, found in parts.items()}
