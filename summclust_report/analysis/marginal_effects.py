"""A nonlinear model's average marginal effect, with its jackknife standard error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.glm.likelihood import widened
from ..core.glm.marginal_effects import Regressor, expand, linearized_effects, refitted_effects
from ..core.variances import jackknife_terms, t_tests, two_way_choice
from ..errors import SummclustError, listing
from ..inputs.pieces import Piece
from ..inputs.variables import term_name
from .arguments import check_level
from .estimation import Estimation
from .estimators import MaximumLikelihood
from .groups import node_codes
from .threads import threads_for

COLUMNS = ["estimate", "std_error", "t", "df", "p_value", "ci_lower", "ci_upper"]


def why_no_marginal_effect(estimation: Estimation, name: str) -> str | None:
    """Why the coefficient has no average marginal effect, or None."""
    if not isinstance(estimation.estimator, MaximumLikelihood):
        return "In a linear model the coefficient is itself the marginal effect."
    if name in estimation.contrasts:
        return f"{name} is a contrast, and not a variable."
    model, piece = estimation.layout.model, _piece(estimation, name)
    if not piece.variables:
        return "The intercept is not a variable."
    if piece.factors and len(piece.variables) > 1:
        return f"{name} is an interaction with a categorical variable. Make it a column of its own."
    if piece.numbers and len(piece.names) > 1:
        return f"{term_name(piece.variables)} has several coefficients, and none of them can change alone."
    if piece.factors and not piece.factors[0].omitted:
        return f"{term_name(piece.variables)} has no base level to compare with. Give the model an intercept."
    own = {column for variable in piece.variables for column in variable.node.columns}
    terms = [other.variables for other in estimation.layout.pieces if other.variables != piece.variables]
    terms += [(variable,) for variable in (*model.slopes, model.offset) if variable]
    sharing = [term_name(term) for term in terms if any(own & set(v.node.columns) for v in term)]
    if sharing:
        return f"{name} cannot change while {listing(list(dict.fromkeys(sharing)))} stays as it is."
    return None


def _piece(estimation: Estimation, name: str) -> Piece:
    return next(
        piece for piece in (*estimation.layout.dense, *estimation.layout.sparse) if name in piece.names
    )


def _regressor(estimation: Estimation, estimator: MaximumLikelihood, name: str) -> Regressor:
    piece, sample, column = _piece(estimation, name), estimator.sample, estimator.columns.index(name)
    if piece.numbers:
        return Regressor(column, bool(sample.binary[column]))
    level = piece.combination(node_codes(sample), len(sample.moments))
    active, first = np.full(sample.observations.n_cells, -1), estimator.columns.index(piece.names[0])
    active[sample.maximum.moments.keys[0]] = np.where(level < 0, -1, first + level)
    return Regressor(column, True, active)


def marginal_effect(estimations: Sequence[Estimation], name: str, level: float) -> pd.Series:
    """The average effect and its t test, with one estimation or the three of two-way clustering.

    Its standard error is NaN if some subsample has no such effect.
    """
    if reason := why_no_marginal_effect(estimations[0], name):
        raise SummclustError(f"There is no average marginal effect here. {reason}")
    found = [_jackknifed(estimation, name) for estimation in estimations]
    errors, df = (
        np.array([[error] for _, error, _ in found]),
        [e.clusters.size - 1.0 for e in estimations[:2]],
    )
    chosen, error = two_way_choice(errors) if len(found) > 1 else (np.array([0]), errors[0])
    average, _, discrete = found[0]
    row = t_tests(np.array([average]), error, np.array([*df, min(df)])[chosen], check_level(level))[0]
    result = pd.Series(row, COLUMNS, name=name)
    result.attrs = {"method": estimations[0].estimator.jackknife.name, "discrete": discrete}
    return result


def _jackknifed(estimation: Estimation, name: str) -> tuple[float, float, bool]:
    """The average effect, its standard error, and whether it is a dummy's."""
    estimator, fit = estimation.estimator, estimation.fit
    assert isinstance(estimator, MaximumLikelihood)
    sample, regressor = estimator.sample, _regressor(estimation, estimator, name)
    family, estimates = (
        sample.likelihood.family,
        widened(fit, np.where(fit.entangled, np.nan, fit.estimates), np.nan),
    )
    with threads_for(estimation.order):
        expansion = expand(sample.likelihood, sample.maximum, regressor, estimates, estimator.cluster_of_cell)
        if np.isnan(expansion.average):
            raise SummclustError(
                f"There is no average marginal effect here. Another level of the variable in {name} has no "
                "estimate, so its rows cannot be moved to the base level. Leave those rows out."
            )
        if sample.observations.rows is None or not sample.refitted:
            omit_one = linearized_effects(expansion, estimator.regress)
        else:
            rows = sample.maximum.excluded.apply(sample.observations.rows, family)
            omit_one = refitted_effects(
                family, regressor, rows, estimator.cluster_of_cell[rows.cell], estimator.refits
            )
    changes = np.where(estimation.coefficient(name).identified, omit_one - expansion.average, np.nan)
    return (
        expansion.average,
        float(np.linalg.norm(jackknife_terms(changes, centred=False))),
        regressor.discrete,
    )
