"""What reassigning the treatment among the clusters shows: a randomization test, and placebo rates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.placebo import Placebo, placebos
from ..core.randomization import randomization_p_value, refit_statistics
from ..core.solver.arrays import Matrix, sums
from ..core.variances import cv1_factor, jackknife_terms, t_tests
from ..errors import SummclustError
from ..limits import MAX_DRAWS
from ..progress import progress_bar
from .arguments import check_level, significance, whole
from .estimation import Estimation
from .methods import CV1, CV3, CV3_ADJ, Method
from .paths import Treatment, find_treatment
from .regrouping import Origin
from .threads import threads_for

PLACEBO_METHODS = (CV1, CV3, CV3_ADJ)  # CV2 would need a new root of every M_gg in every draw.


class OwnError(NamedTuple):
    """The user's own CV1 for the real coefficient: its row's name, and its df, which is None for the normal."""

    name: str
    std_error: float
    df: float | None


class TreatedSize(NamedTuple):
    """How large the treated clusters are, by total weight or else by observations.

    Attributes:
        rank: Their mean percentile among all the clusters, from 0 to 1. It is 0.5 if all are equal.
        ratio: Their median size over the other clusters'.
    """

    rank: float
    ratio: float


def why_not_reassigned(
    estimation: Estimation, name: str, origin: Origin | None = None, time: str | None = None
) -> str | None:
    """Why there is neither a randomization test nor placebo rates, or None. `time` needs the `origin`."""
    try:
        find_treatment(estimation, name, origin, time)
    except SummclustError as error:
        return str(error)
    return None


def treated_size(estimation: Estimation, name: str) -> TreatedSize | None:
    """None unless the regressor is 0/1 and some clusters are never treated."""
    found, clusters = estimation.treatment(name), estimation.clusters
    if found is None or found[0].all() or not found[0].any():
        return None
    sizes = sums(clusters.codes, clusters.size, estimation.sample.moments.weight)
    sizes = (sizes / sizes.max()).astype(np.float32)  # Equal sizes tie, whatever the order of addition.
    ranks = (pd.Series(sizes).rank().to_numpy() - 0.5) / clusters.size
    ratio = np.median(sizes[found[0]]) / np.median(sizes[~found[0]])
    return TreatedSize(float(ranks[found[0]].mean()), float(ratio))


def randomization_test(
    estimation: Estimation,
    name: str,
    origin: Origin | None = None,
    time: str | None = None,
    draws: int = 9999,
    seed: int = 0,
    progress: bool | None = None,
) -> pd.Series:
    """Test that the regressor has no effect, assuming that any cluster could have had any cluster's path.

    Returns:
        statistic, p_value and draws, which leaves out collinear ones. `attrs` has `studentized` (the
        statistic is |CV1 t|, or else |estimate|), `enumerated`, `smallest_p`, `skipped`, `time` and `seed`.
    """
    draws, seed = whole("draws", draws, 1, MAX_DRAWS), whole("seed", seed, 0, 2**64 - 1)
    treatment = _treatment("The randomization test is", estimation, name, origin, time)
    estimation, paths = treatment.estimation, treatment.paths
    coefficient = estimation.coefficient(name)
    studentized = not paths.one_apart and bool(np.linalg.norm(coefficient.scores) > coefficient.zero_error)
    factor = estimation.factor if studentized else None
    with threads_for(estimation.order):
        actual = float(refit_statistics(coefficient, treatment.regressors(paths.actual[None]), factor)[0])
        blocks = _reassigned(treatment, "Randomization", draws, seed, progress)
        drawn = np.concatenate([refit_statistics(coefficient, block, factor) for block in blocks])
    usable, enumerated = drawn[~np.isnan(drawn)], paths.count(draws) is not None
    p_value = randomization_p_value(actual, usable, enumerated)
    result = pd.Series({"statistic": actual, "p_value": p_value, "draws": len(usable)}, name=name)
    result.attrs = {
        "studentized": studentized,
        "enumerated": enumerated,
        "smallest_p": 1 / (len(usable) + (not enumerated)),
        "skipped": len(drawn) - len(usable),
        "time": treatment.time,
        "seed": seed,
    }
    return result


def placebo_rates(
    estimation: Estimation,
    name: str,
    origin: Origin | None = None,
    time: str | None = None,
    draws: int = 999,
    seed: int = 0,
    level: float = 0.95,
    own: OwnError | None = None,
    progress: bool | None = None,
) -> pd.Series:
    """How often each t test rejects a reassigned copy of the regressor, added beside the real one.

    Returns:
        The rates by method, each among the draws in which its test exists. `attrs` has, by method,
        `monte_carlo_error` (0 if enumerated) and the reasons of the `unavailable`; and `draws`, which
        leaves out the `skipped` collinear ones, `enumerated`, `time`, `seed` and `level`.
    """
    draws, seed = whole("draws", draws, 1, MAX_DRAWS), whole("seed", seed, 0, 2**64 - 1)
    alpha = significance(check_level(level))
    treatment = _treatment("Placebo rates are", estimation, name, origin, time)
    estimation, total = treatment.estimation, treatment.paths.count(draws)
    if estimation.fit.rank + 1 >= estimation.sample.n_obs:
        raise SummclustError("Placebo rates are undefined here. With one more regressor the fit is perfect.")
    with threads_for(estimation.order):
        rows = [
            [_placebo_test(estimation, placebo, method) for method in PLACEBO_METHODS]
            for block in _reassigned(treatment, "Placebos", draws, seed, progress)
            for placebo in placebos(estimation.fit, block)
        ]
    if not rows:
        raise SummclustError(f"Placebo rates are undefined here. Every copy of {name} was collinear.")
    tests = {
        method.name: table for method, table in zip(PLACEBO_METHODS, np.swapaxes(rows, 0, 1), strict=True)
    }
    if own is not None:
        tests = {own.name: _by_own_convention(estimation, name, tests[CV1.name], own)} | tests

    p_values = pd.DataFrame({m: t_tests(t[:, 0], t[:, 1], t[:, 2], level)[:, 4] for m, t in tests.items()})
    counts = p_values.count()
    rates = ((p_values < alpha).sum() / counts)[counts > 0].rename("placebo_rate").rename_axis("method")
    errors = np.sqrt(rates * (1 - rates) / counts[rates.index]) * (total is None)
    reason = "The test is undefined in every draw, as when one cluster alone identifies the placebo."
    rates.attrs = {
        "monte_carlo_error": errors.to_dict(),
        "unavailable": dict.fromkeys(counts.index[counts == 0], reason),
        "draws": len(rows),
        "skipped": (total or draws) - len(rows),
        "enumerated": total is not None,
        "time": treatment.time,
        "seed": seed,
        "level": level,
    }
    return rates


def _treatment(
    subject: str, estimation: Estimation, name: str, origin: Origin | None, time: str | None
) -> Treatment:
    try:
        return find_treatment(estimation, name, origin, time)
    except SummclustError as error:
        raise SummclustError(f"{subject} undefined here. {error}") from None


def _reassigned(
    treatment: Treatment, description: str, draws: int, seed: int, progress: bool | None
) -> Iterator[Matrix]:
    paths = treatment.paths
    with progress_bar(description, paths.count(draws) or draws, "draws", progress) as bar:
        for assignments in paths.assignments(draws, seed, len(treatment.period)):
            yield treatment.regressors(assignments)
            bar.update(len(assignments))


def _placebo_test(estimation: Estimation, placebo: Placebo, method: Method) -> tuple[float, float, float]:
    """The estimate, its standard error, which is 0 where there is no test, and the degrees of freedom."""
    clusters, n_obs = estimation.clusters.size, estimation.sample.n_obs
    df = clusters - 1.0
    if method.rescaled:
        bias, df = placebo.adjustment if placebo.identified.all() else (np.inf, df)
        terms = placebo.changes / np.sqrt(bias)
    elif method.terms and method.terms.jackknife:
        terms = jackknife_terms(placebo.changes, method.centred)
    else:
        terms = placebo.scores * np.sqrt(cv1_factor(n_obs, clusters, estimation.k + 1))
    error = float(np.linalg.norm(terms))
    return placebo.estimate, error if error > 1e-9 * abs(placebo.estimate) else 0.0, df


def _by_own_convention(estimation: Estimation, name: str, tests: Matrix, own: OwnError) -> Matrix:
    """CV1's tests under the factor that gives the user's standard error, read as another count of N − k."""
    ours = np.sqrt(estimation.factor) * np.linalg.norm(estimation.coefficient(name).scores)
    residual_df = estimation.sample.n_obs - estimation.k
    own_residual_df = residual_df * (ours / own.std_error) ** 2 if own.std_error > 0 else np.inf
    scale = np.sqrt((residual_df - 1) / (own_residual_df - 1))
    df = np.full(len(tests), np.inf if own.df is None else own.df)
    return np.column_stack([tests[:, 0], tests[:, 1] * scale, df])
