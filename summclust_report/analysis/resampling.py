"""The wild cluster bootstrap as a table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core import bootstrap as wild
from ..core.coefficient import Coefficient
from ..core.joint_bootstrap import joint_bootstrap
from ..core.solver.arrays import Vector
from ..core.wald import wald_statistic
from ..errors import SummclustError
from ..progress import progress_bar
from .arguments import check_level, real, significance
from .draws import Draws, constant_draws
from .estimation import Estimation
from .estimators import MaximumLikelihood
from .methods import CV1, WCR_S, names_of
from .t_tests import standard_error, why_no_bootstrap
from .targets import Target
from .threads import threads_for

COLUMNS = ["p_value", "ci_lower", "ci_upper", "draws"]


def distinct_draws(settings: Mapping[str, Any], draws: int) -> int:
    """The n for which a bootstrap P value of 0 says that P < 1/n. Under enumeration, ties count against it."""
    return draws // constant_draws(settings.get("weights", "rademacher")) if settings["enumerated"] else draws


def bootstrap_p_values(
    estimation: Estimation,
    target: Target,
    members: Sequence[Coefficient],
    null: Vector,
    plan: Draws,
    advance: Callable[[int], object],
) -> dict[str, float]:
    """The P values of the estimator's two bootstraps for Rβ = `null`, where `members` are R's rows.

    A nonlinear model's draws are those of its working regression at the restricted maximum. They are
    compared with the statistic at the unrestricted one.
    """
    estimator, statistic = estimation.estimator, None
    difference = np.array([member.estimate for member in members]) - null
    if isinstance(estimator, MaximumLikelihood):
        statistic = wald_statistic(difference, np.column_stack([member.scores for member in members]))
        matrix = target.matrix(estimation.position)
        fit = estimator.restricted(matrix, null)
        members, difference = [Coefficient(fit, row) for row in matrix], matrix @ fit.estimates - null
    found = joint_bootstrap(members, difference, plan.weights, plan.total, plan.seed, advance, statistic)
    return dict(zip(names_of(estimator.bootstraps), found.values(), strict=True))


def bootstrap_table(
    estimation: Estimation,
    name: str,
    draws: int,
    seed: int,
    null: float,
    level: float,
    weights: str | None,
    progress: bool | None,
) -> pd.DataFrame:
    """Both bootstraps' P values and, for least squares, the intervals that invert them."""
    estimator, coefficient = estimation.estimator, estimation.coefficient(name)
    plan = Draws.of(estimation.clusters.size, draws, seed, weights)
    null, alpha = real("null", null), significance(check_level(level))
    reason = why_no_bootstrap(estimation, coefficient) if estimator.bootstraps else estimator.why_not(WCR_S)
    if reason:
        raise SummclustError(f"The bootstrap is undefined here. {reason}")
    if reason := plan.why_too_few(alpha):
        raise SummclustError(reason)

    rows, gaps = {}, []
    with progress_bar("Bootstrap", plan.total, "draws", progress) as bar:
        if estimator.only_least_squares:  # Every null would need a fit of its own, so there is no interval.
            with threads_for(estimation.order):
                target, nulls = estimation.target(name), np.array([null])
                p_values = bootstrap_p_values(estimation, target, [coefficient], nulls, plan, bar.update)
            rows, statistics = {method: (p, np.nan, np.nan, plan.total) for method, p in p_values.items()}, {}
        else:
            statistics = wild.bootstrap(
                coefficient, estimation.factor, plan.weights, plan.total, plan.seed, bar.update
            )
    estimate, error = coefficient.estimate, standard_error(estimation, coefficient, CV1)[0]
    for method, found in statistics.items():
        (low, high), tau = found.interval(alpha), (estimate - null) / error
        if found.has_gap(low, high, alpha, tau):
            gaps.append(method)
        rows[method] = found.p_value(tau), estimate - high * error, estimate - low * error, plan.total
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="method"), COLUMNS)
    table.attrs = {"weights": plan.weights, "enumerated": plan.enumerated, "seed": plan.seed, "null": null}
    table.attrs |= {"gaps": gaps, "estimate": estimate}
    return table
