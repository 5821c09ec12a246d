"""The wild cluster bootstrap as a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core import bootstrap as wild
from ..errors import SummclustError, unknown_name
from ..limits import MAX_DRAWS
from ..progress import progress_bar
from .arguments import check_level, real, significance, whole
from .estimation import Estimation
from .methods import CV1
from .t_tests import standard_error, why_no_bootstrap

WEBB_BELOW = 10  # With fewer clusters, Rademacher weights give too few distinct samples.


def constant_draws(weights: str) -> int:
    """How many weight vectors treat every cluster alike, and so reproduce the sample's |t|."""
    return len(wild.POINTS[weights])


def chosen_weights(weights: str | None, clusters: int) -> str:
    """The bootstrap weights that the user named, or the default for so many clusters."""
    default = "webb" if clusters < WEBB_BELOW else "rademacher"
    name = default if weights is None else str(weights).lower()
    if name not in wild.POINTS:
        raise unknown_name("bootstrap weights", name, wild.POINTS)
    return name


def distinct_draws(settings: Mapping[str, Any], draws: int) -> int:
    """The n for which a bootstrap P value of 0 says that P < 1/n. Under enumeration, ties count against it."""
    return draws // constant_draws(settings.get("weights", "rademacher")) if settings["enumerated"] else draws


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
    coefficient = estimation.coefficient(name)
    draws, seed = whole("draws", draws, 1, MAX_DRAWS), whole("seed", seed, 0, 2**64 - 1)
    null, alpha, clusters = real("null", null), significance(check_level(level)), estimation.clusters.size
    weights = chosen_weights(weights, clusters)
    if reason := why_no_bootstrap(estimation, coefficient):
        raise SummclustError(f"The bootstrap is undefined here. {reason}")
    total = wild.number_of_draws(clusters, weights, draws)
    enumerated = wild.number_of_draws(clusters, weights, draws + 1) == total
    # Under enumeration, the draws that tie with the sample must be fewer than the test may reject.
    if (total / constant_draws(weights) if enumerated else total + 1) * alpha < 1:
        cause = (
            f"{clusters} clusters allow only {total:,} draws with {weights.title()} weights, which"
            if enumerated
            else f"{total:,} draws"
        )
        remedy = (
            "Use weights='webb'"
            if enumerated and weights != "webb"
            else f"Ask for at least {np.ceil(1 / alpha):,.0f}"
        )
        remedy = (
            "Choose a lower level."
            if enumerated and weights == "webb"
            else f"{remedy}, or choose a lower level."
        )
        raise SummclustError(f"{cause} are too few draws for a test at the {100 * alpha:g}% level. {remedy}")

    with progress_bar("Bootstrap", total, "draws", progress) as bar:
        statistics = wild.bootstrap(coefficient, estimation.factor, weights, draws, seed, bar.update)
    estimate, error = coefficient.estimate, standard_error(estimation, coefficient, CV1)[0]
    rows, gaps = {}, []
    for method, found in statistics.items():
        low, high = found.interval(alpha)
        if found.has_gap(low, high, alpha, (estimate - null) / error):
            gaps.append(method)
        rows[method] = (
            found.p_value((estimate - null) / error),
            estimate - high * error,
            estimate - low * error,
            total,
        )
    table = pd.DataFrame(
        rows.values(), pd.Index(rows, name="method"), ["p_value", "ci_lower", "ci_upper", "draws"]
    )
    table.attrs = {"weights": weights, "enumerated": enumerated, "seed": seed, "null": null}
    table.attrs |= {"gaps": gaps, "estimate": estimate}
    return table
