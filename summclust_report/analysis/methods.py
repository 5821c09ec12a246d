"""The standard errors by name: which exist, and their values, degrees of freedom and true size."""

import numpy as np

from ..core.coefficient import Coefficient
from ..core.solver.arrays import Matrix, Vector
from ..core.variances import critical_value, jackknife_terms
from ..errors import SummclustError, unknown_name
from .estimation import Estimation

KEPT = ("CV3-kept", "CV3J-kept")
ADJUSTED = ("CV2-BM", "CV3-adj")
METHODS = ("CV1", "CV3", "CV3J", *KEPT, "CV2", *ADJUSTED)
SIZED = ("CV1", "CV2", "CV3", *ADJUSTED)
BOOTSTRAPS = ("WCR-C", "WCR-S")
NO_VARIANCE = 1e-22  # An estimator whose mean is under this share of the true variance is always zero.


def method_names(methods: object, known: tuple[str, ...]) -> list[str]:
    names = list(methods) if isinstance(methods, list | tuple) else [methods]
    for name in names:
        if name not in known:
            raise unknown_name("method", name, known, "this analysis")
    if not names:
        raise SummclustError(f"Name at least one method, such as {known[0]!r}.")
    return list(dict.fromkeys(map(str, names)))


def why_not_kept(estimation: Estimation) -> str | None:
    singular = estimation.fit.singular
    if not singular.any():
        return "No subsample is singular, so there is none to drop."
    return (
        "Fewer than two subsamples are left once the singular ones are dropped."
        if (~singular).sum() < 2
        else None
    )


def why_undefined(estimation: Estimation, coefficient: Coefficient, method: str) -> str | None:
    if method in KEPT:
        return why_not_kept(estimation)
    if method in BOOTSTRAPS:
        if estimation.clusters.size == 2:
            return "Two clusters give too few distinct bootstrap samples for a test."
        if not standard_error(estimation, coefficient, "CV1")[0]:
            return "The CV1 standard error is zero, so there is no t statistic to bootstrap."
    if method == "CV3-adj" and not coefficient.identified.all():
        return _NOT_IDENTIFIED
    if method in ("CV2", *ADJUSTED):
        try:
            bias = coefficient.sandwich(method[:3]).bias
        except SummclustError as error:
            return str(error)
        if method in ADJUSTED and bias < NO_VARIANCE:
            return _ALWAYS_ZERO
    return None


_NOT_IDENTIFIED = "Some subsample does not identify the coefficient."
_ALWAYS_ZERO = "In this design the standard error is zero whatever the outcome."


def why_no_size(estimation: Estimation, coefficient: Coefficient, method: str) -> str | None:
    if method.startswith("CV3") and not coefficient.identified.all():
        return _NOT_IDENTIFIED
    reason = why_undefined(estimation, coefficient, method)
    return reason or (_ALWAYS_ZERO if coefficient.sandwich(method[:3]).bias < NO_VARIANCE else None)


def terms(estimation: Estimation, method: str, scores: Matrix) -> Matrix:
    """Rows T with variance T'T, from CV1's or CV2's scores, or from the jackknife's omit-one changes."""
    if method.startswith("CV3"):
        return jackknife_terms(scores[~estimation.fit.singular] if method in KEPT else scores, "J" in method)
    return scores * np.sqrt(estimation.factor if method == "CV1" else 1)


def all_terms(estimation: Estimation, method: str) -> Matrix:
    """`terms` for every kept column. A column of rounding noise is set to zero."""
    fit = estimation.fit
    if method == "CV2":
        scores = np.column_stack(
            [Coefficient(fit, c).sandwich("CV2").scores for c in np.eye(len(fit.estimates))]
        )
    else:
        scores = fit.scores() if method == "CV1" else fit.omit_one_changes()
    result = terms(estimation, method, scores)
    result[:, np.linalg.norm(result, axis=0) <= fit.zero_error] = 0
    return result


def all_errors(estimation: Estimation, method: str) -> tuple[Vector, Vector]:
    """Every kept column's standard error and degrees of freedom; NaN where an adjustment is undefined."""
    if method not in ADJUSTED:
        rows = all_terms(estimation, method)
        return np.linalg.norm(rows, axis=0), np.full(rows.shape[1], len(rows) - 1.0)
    coefficients = (Coefficient(estimation.fit, c) for c in np.eye(len(estimation.kept)))
    undefined = np.nan, np.nan
    pairs = [
        undefined if why_undefined(estimation, c, method) else standard_error(estimation, c, method)
        for c in coefficients
    ]
    errors, df = np.transpose(pairs)
    return errors, df


def standard_error(estimation: Estimation, coefficient: Coefficient, method: str) -> tuple[float, float]:
    """The standard error, exactly 0 if it is rounding noise, and its degrees of freedom."""
    scores: Vector = coefficient.scores if method == "CV1" else coefficient.changes
    if method.startswith("CV2"):
        scores = coefficient.sandwich("CV2").scores
    rows = terms(estimation, method, scores)
    error, df = float(np.linalg.norm(rows)), len(rows) - 1.0
    error = error if error > coefficient.zero_error else 0.0
    if method in ADJUSTED:
        df = coefficient.sandwich(method[:3]).degrees_of_freedom
    if method == "CV3-adj":
        error /= np.sqrt((1 - 1 / len(rows)) * coefficient.sandwich("CV3").bias)
    return error, df


def true_size(
    estimation: Estimation, coefficient: Coefficient, method: str, rho: float, level: float
) -> float:
    """The chance that the test rejects a true null: that (w'u)² > t² c Σ_g (q_g'û_g)²."""
    sandwich, clusters = coefficient.sandwich(method[:3]), estimation.clusters.size
    factor = {"CV1": estimation.factor, "CV3": 1 - 1 / clusters, "CV3-adj": 1 / sandwich.bias}.get(method, 1)
    df = sandwich.degrees_of_freedom if method in ADJUSTED else clusters - 1
    return sandwich.ratio(rho).exceeds(factor * float(critical_value(df, level)) ** 2)
