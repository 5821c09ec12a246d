"""A `Method` applied to a fit: whether it is defined, and its standard error."""

import numpy as np

from ..core.coefficient import Coefficient
from ..core.solver.arrays import Matrix, Vector
from ..core.variances import jackknife_terms
from ..errors import SummclustError
from .estimation import Estimation
from .estimators import MaximumLikelihood
from .estimators.nonlinear import Refitted
from .methods import CV1, Method, Terms

NO_VARIANCE = 1e-22  # An estimator whose mean is under this share of the true variance is always zero.
_NOT_IDENTIFIED = "Some subsample does not identify the coefficient."
_ALWAYS_ZERO = "In this design the standard error is zero whatever the outcome."


def why_not_kept(estimation: Estimation) -> str | None:
    """Why the singular subsamples cannot be dropped, or None."""
    if reason := estimation.estimator.only_least_squares:
        return reason
    singular = estimation.fit.singular
    if not singular.any():
        return "No subsample is singular, so there is none to drop."
    if (~singular).sum() < 2:
        return "Fewer than two subsamples are left once the singular ones are dropped."
    return None


def why_no_bootstrap(estimation: Estimation, coefficient: Coefficient) -> str | None:
    """Why the wild cluster bootstrap is undefined, or None."""
    if estimation.clusters.size == 2:
        return "Two clusters give too few distinct bootstrap samples for a test."
    if not standard_error(estimation, coefficient, CV1)[0]:
        return "The CV1 standard error is zero, so there is no t statistic to bootstrap."
    return None


def why_undefined(estimation: Estimation, coefficient: Coefficient, method: Method) -> str | None:
    """Why the method gives no test of this coefficient, or None."""
    if reason := estimation.estimator.why_not(method):
        return reason
    if method.terms is None:
        return why_no_bootstrap(estimation, coefficient)
    if method.terms.drop_singular:
        return why_not_kept(estimation)
    if method.rescaled and not coefficient.identified.all():
        return _NOT_IDENTIFIED
    if method.terms.needs_blocks or method.adjusted_df:
        try:
            sandwich = coefficient.sandwich(method.terms.sandwich)
        except SummclustError as error:
            return str(error)
        if method.adjusted_df and sandwich.bias < NO_VARIANCE:
            return _ALWAYS_ZERO
    return None


def why_no_size(estimation: Estimation, coefficient: Coefficient, method: Method) -> str | None:
    """Why the method has no rejection rate, or None."""
    terms = _terms(method)
    if reason := estimation.estimator.only_least_squares:
        return reason
    if terms.jackknife and not coefficient.identified.all():
        return _NOT_IDENTIFIED
    reason = why_undefined(estimation, coefficient, method)
    return reason or (_ALWAYS_ZERO if coefficient.sandwich(terms.sandwich).bias < NO_VARIANCE else None)


def _terms(method: Method) -> Terms:
    assert method.terms is not None
    return method.terms


def cluster_terms(coefficient: Coefficient, terms: Terms) -> Vector:
    """Each cluster's score or omit-one change, before any scaling."""
    if terms.linearized and isinstance(coefficient, Refitted):
        return coefficient.linearized
    if terms.needs_blocks:
        return coefficient.sandwich(terms.sandwich).scores
    return coefficient.changes if terms.jackknife else coefficient.scores


def _scaled(estimation: Estimation, terms: Terms, scores: Matrix) -> Matrix:
    """Rows T with variance T'T, from CV1's or CV2's scores, or from the jackknife's omit-one changes."""
    if terms.jackknife:
        return jackknife_terms(
            scores[~estimation.fit.singular] if terms.drop_singular else scores, terms.centred
        )
    return scores if terms.needs_blocks else scores * np.sqrt(estimation.factor)


def standard_error(estimation: Estimation, coefficient: Coefficient, method: Method) -> tuple[float, float]:
    """The standard error, exactly 0 if it is rounding noise and NaN if a subsample lacks it, and its d.f."""
    terms = _terms(method)
    rows = _scaled(estimation, terms, cluster_terms(coefficient, terms))
    error, df = float(np.linalg.norm(rows)), len(rows) - 1.0
    error = 0.0 if error <= coefficient.zero_error else error
    if method.adjusted_df:
        df = coefficient.sandwich(terms.sandwich).degrees_of_freedom
    if method.rescaled:
        error /= np.sqrt((1 - 1 / len(rows)) * coefficient.sandwich(terms.sandwich).bias)
    return error, df


def all_terms(estimation: Estimation, method: Method) -> Matrix:
    """Rows T whose T'T is the variance matrix of the kept columns. A column of rounding noise is zero."""
    fit, terms = estimation.fit, _terms(method)
    if terms.needs_blocks:
        scores = np.column_stack(
            [cluster_terms(Coefficient(fit, c), terms) for c in np.eye(len(estimation.kept))]
        )
    elif terms.linearized and isinstance(estimation.estimator, MaximumLikelihood):
        scores = estimation.estimator.linearized_changes()
    else:
        scores = estimation.estimator.omit_one_changes() if terms.jackknife else fit.scores()
    result = _scaled(estimation, terms, scores)
    result[:, np.linalg.norm(result, axis=0) <= fit.zero_error] = 0
    return result


def all_errors(estimation: Estimation, method: Method) -> tuple[Vector, Vector]:
    """Every kept column's standard error and degrees of freedom; NaN where an adjustment is undefined."""
    if not method.adjusted_df:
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


def variance_factor(estimation: Estimation, terms: Terms) -> float:
    """The c in se² = c Σ_g z_g²."""
    return float(_scaled(estimation, terms, np.ones(estimation.clusters.size))[0] ** 2)
