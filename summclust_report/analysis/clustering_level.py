"""The test of an analysis's clusters against coarser or finer ones."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.bootstrap import number_of_draws
from ..core.score_variance import score_variance_test
from ..core.solver.arrays import per_group
from ..core.variances import t_tests
from ..errors import SummclustError
from ..limits import MAX_DRAWS
from ..progress import progress_bar
from .arguments import check_level, whole
from .contrasts import define
from .estimation import Estimation
from .groups import Groups
from .methods import CV1, CV3, CV3_ADJ
from .regrouping import Origin
from .t_tests import standard_error, why_undefined
from .threads import threads_for

_UNDEFINED = "The test of the clustering level is undefined here."


def why_not_nested(first: Groups, second: Groups) -> str | None:
    """Why one of two clusterings of the same rows is not strictly finer than the other, or None."""
    inside = first.effect.within(second.codes), second.effect.within(first.codes)
    if all(inside):
        return f"{first.name} and {second.name} form the same clusters."
    if not any(inside):
        return (
            f"Neither of {first.name} and {second.name} is nested in the other. For variables that cross, "
            f"use two-way clustering: cluster={[first.name, second.name]}."
        )
    return None


def clustering_test(
    estimation: Estimation,
    name: str,
    origin: Origin,
    other: str,
    draws: int = 9999,
    seed: int = 0,
    level: float = 0.95,
    progress: bool | None = None,
) -> pd.Series:
    """Test the finer of the analysis's clustering and `other` against the coarser. It reads the data once more.

    A rejection is evidence against the finer level. No rejection is not evidence for it.

    Returns:
        statistic, p_value and draws. `attrs` has the names `fine` and `coarse`, `enumerated`, `seed`,
        `level`, and under `results` a dictionary for each clustering, the finer first: cluster,
        n_clusters, estimate, cv1_std_error, cv1_p_value, std_error (CV3), and CV3-adj's df, p_value,
        ci_lower and ci_upper. What is undefined is None.
    """
    draws, seed = whole("draws", draws, 1, MAX_DRAWS), whole("seed", seed, 0, 2**64 - 1)
    level = check_level(level)
    estimation.estimator.require_least_squares("The score-variance test")
    if set(origin.grouping("other", other).nodes) == set(estimation.clusters.nodes):
        raise SummclustError(
            f"The analysis is already clustered by {other}. Name a coarser or finer variable."
        )
    sample = origin.split_by(other, estimation.sample.n_obs)
    clusterings = sample.layout.model.clusters
    if reason := why_not_nested(*(Groups(sample, clustering) for clustering in clusterings)):
        raise SummclustError(f"{_UNDEFINED} {reason}")
    both = [Estimation(sample, clustering, origin.specification.nested_dof) for clustering in clusterings]
    both = [define(each, origin.specification.contrasts) for each in both]
    coarse, fine = sorted(both, key=lambda each: each.clusters.size)
    coefficient, n_fine = fine.coefficient(name), fine.clusters.size
    if not standard_error(fine, coefficient, CV1)[0]:
        raise SummclustError(f"{_UNDEFINED} The standard error by {fine.clusters.name} is zero.")

    home = per_group(fine.clusters.codes, n_fine, coarse.clusters.codes)
    total = number_of_draws(n_fine, "rademacher", draws)
    with threads_for(fine.order), progress_bar("Clustering level", total, "draws", progress) as bar:
        statistic, p_value, total = score_variance_test(coefficient, home, draws, seed, bar.update)
    if np.isnan(statistic):
        raise SummclustError(
            f"{_UNDEFINED} No {coarse.clusters.name} cluster has two {fine.clusters.name} clusters "
            f"that bear on {name}."
        )
    result = pd.Series({"statistic": statistic, "p_value": p_value, "draws": total}, name=name)
    result.attrs = {
        "fine": fine.clusters.name,
        "coarse": coarse.clusters.name,
        "enumerated": number_of_draws(n_fine, "rademacher", draws + 1) == total,
        "seed": seed,
        "level": level,
        "results": [_result(each, name, level) for each in (fine, coarse)],
    }
    return result


def _result(estimation: Estimation, name: str, level: float) -> dict[str, Any]:
    coefficient = estimation.coefficient(name)
    errors, df = np.transpose(
        [
            (np.nan, np.nan)
            if why_undefined(estimation, coefficient, m)
            else standard_error(estimation, coefficient, m)
            for m in (CV1, CV3, CV3_ADJ)
        ]
    )
    cv1, cv3, adjusted = t_tests(np.array(coefficient.estimate), errors, df, level)
    numbers = {"estimate": cv1[0], "cv1_std_error": cv1[1], "cv1_p_value": cv1[4], "std_error": cv3[1]}
    numbers |= dict(zip(("df", "p_value", "ci_lower", "ci_upper"), adjusted[3:], strict=True))
    known = {key: None if np.isnan(value) else float(value) for key, value in numbers.items()}
    return {"cluster": estimation.clusters.name, "n_clusters": estimation.clusters.size} | known
