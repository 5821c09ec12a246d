"""`summclust(fit)`: refit another library's model, and go on only if the coefficients are the fit's."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError, listing
from ..inputs.fitted import FittedModel, Recovered, Wording, read_fit, recover
from ..inputs.fitted.wording import replaced_first
from ..inputs.sources import Source, open_source
from ..inputs.specification import Model, Specification
from .contrasts import extend_own_tests
from .conventions import convention_notes
from .fitted_notes import doubts, omissions
from .naming import Speller, passed_over
from .one_way import Analysis
from .own_test import OwnTest
from .two_way import TwoWayAnalysis

# Two coefficients agree when their gap is within the sum of these shares: of the coefficient, of its
# standard error (libraries demean by iteration), and of the outcome's spread over the regressor's.
OF_ESTIMATE, OF_STD_ERROR, OF_SPREAD = 1e-7, 1e-4, 1e-9
OF_STD_ERROR_NONLINEAR = 1e-2  # Libraries stop iterating when the likelihood has settled.
OF_FITTED = 1e-6  # Fitted values agree within this share of the outcome's spread.

Analyse = Callable[[Source, Specification], Analysis | TwoWayAnalysis]


def from_fit(
    analyse: Analyse, model: Any, data: Any, *, cluster: Any, sample: Any, weights: Any, **options: Any
) -> Analysis | TwoWayAnalysis:
    """`options` are the other arguments of `summclust`. Some change the model, once the fit's is reproduced."""
    recovered = recover(read_fit(model), data, cluster)
    asked, changes = _asked(recovered, sample, weights, options)
    replaced = replaced_first(recovered.fit) if asked.coef is None else None
    coef = replaced[1] if replaced else asked.coef
    later = changes or asked.contrasts  # The coefficient may be one that the fit itself does not have.
    first = None if later and not replaced else coef
    analysis, wording = _reproduce(analyse, recovered, first, asked)
    _refuse_replaced_columns(asked, recovered, wording)
    notes = [
        *omissions(analysis, recovered, wording),
        *doubts(recovered, _moved(analysis, recovered.fit, wording)),
    ]
    own = None
    if not changes:
        notes += convention_notes(analysis, recovered, wording.theirs(analysis.coef))
        own = _own_test(analysis, recovered, wording)
    if later:
        contrasts = {name: {wording.ours(c): w for c, w in row} for name, row in asked.contrasts}
        analysis = analysis.update(coef=wording.ours(coef), contrasts=contrasts, refit=asked.refit, **changes)
    if replaced:
        notes.append(passed_over(replaced[0], analysis.coef))
    if own := extend_own_tests(own, analysis.estimations):
        analysis = analysis.with_own_tests(own)
    analysis.source.derived = _derivation(analysis, recovered, wording)
    aliases = {theirs: ours for theirs, ours in wording.names.items() if theirs != ours}
    return analysis.with_notes(*notes).with_aliases(aliases)


def _asked(
    recovered: Recovered, sample: Any, weights: Any, options: dict[str, Any]
) -> tuple[Specification, dict[str, Any]]:
    """The model that the user asks for, without its formula, and the arguments by which it is not the fit's."""
    own = recovered.keywords()
    given = options | {"sample": recovered.condition(sample), "weights": recovered.weights_column(weights)}
    if weights is None and recovered.fit.frequency and given["weights_type"] == "analytic":
        del given["weights_type"]  # That is only the default.
    asked = Specification.of(
        "y ~ x", **own | {name: value for name, value in given.items() if value is not None}
    )
    fitted = Specification.of("y ~ x", **own)
    names = ("fevar", "absorb", "sample", "weights", "weights_type", "family", "offset")
    return asked, {
        name: getattr(asked, name) for name in names if getattr(asked, name) != getattr(fitted, name)
    }


def _own_test(analysis: Analysis | TwoWayAnalysis, recovered: Recovered, wording: Wording) -> OwnTest | None:
    """The fit's tests, if they are CV1 on the analysis's clusters."""
    fit = recovered.fit
    if fit.scaling is None or fit.scaling.jackknife or recovered.own_clustering is None:
        return None
    moved = _moved(analysis, fit, wording)
    errors = {
        wording.names[name]: float(error)
        for name, error in fit.std_errors.items()
        if wording.names.get(name) in analysis.coefficients and name not in moved and 0 < error < np.inf
    }
    return OwnTest(fit.library, errors, fit.df)


def _reproduce(
    analyse: Analyse, recovered: Recovered, coef: str | None, asked: Specification
) -> tuple[Analysis | TwoWayAnalysis, Wording]:
    """The first wording that gives the fit's coefficients. Failing that, the first one's error."""
    errors = []
    for wording in recovered.wordings():
        try:
            specification = Specification.of(
                wording.formula,
                coef=wording.ours(coef),
                nested_dof=asked.nested_dof,
                refit=asked.refit if recovered.fit.family else None,
                **recovered.keywords(),
            )
            analysis = analyse(open_source(recovered.table.frame(wording.columns)), specification)
            speller = Speller(analysis.estimation.layout)
            wording = replace(
                wording, names={t: speller.find(ours) or ours for t, ours in wording.names.items()}
            )
            _check_agreement(analysis, recovered.fit, wording)
        except SummclustError as error:
            errors.append(error)
        else:
            return analysis, wording
    raise errors[0]


def _check_agreement(analysis: Analysis | TwoWayAnalysis, fit: FittedModel, wording: Wording) -> None:
    weights = np.ones(len(fit.sample)) if fit.weights is None else fit.weights.to_numpy()
    n_obs = fit.n_obs if fit.frequency else int(np.count_nonzero(weights))
    if analysis.n_obs > n_obs or (analysis.n_obs < n_obs and not fit.family):  # We may find separated rows.
        raise _not_reproduced(fit, f"it used {n_obs:,} rows, and we find {analysis.n_obs:,}")
    if strangers := sorted(set(analysis.regressors) - set(wording.names.values())):
        raise _not_reproduced(fit, f"it has no coefficient for {listing(strangers)}")
    differing, ours, theirs = _differing(analysis, fit, wording)
    if not differing:
        return
    chosen = wording.theirs(analysis.coef)
    if fit.collinear and chosen not in differing:
        # Collinear columns can share their effect in any way. Then the fitted values must be the same.
        gaps = fit.design[ours.index].to_numpy() @ (ours - theirs).to_numpy()
        if np.sqrt(np.average(gaps**2, weights=weights)) <= OF_FITTED * _spread(fit):
            return
    name = chosen if chosen in differing else differing[0]
    raise _not_reproduced(
        fit, f"its coefficient of {name} is {theirs[name]:.8g}, and we get {ours[name]:.8g}"
    )


def _differing(
    analysis: Analysis | TwoWayAnalysis, fit: FittedModel, wording: Wording
) -> tuple[list[str], pd.Series, pd.Series]:
    """The fit's names for the coefficients that differ, then all of ours and all of its own."""
    # The constant that some libraries report beside fixed effects is a matter of normalisation.
    compared = [name for name in wording.names if name not in fit.partialled]
    theirs = fit.estimates.reindex(compared, fill_value=0.0)
    ours = analysis.estimates.reindex([wording.names[name] for name in compared], fill_value=0.0)
    ours.index = theirs.index
    sizes = pd.Series({name: fit.design[name].std() or 1.0 for name in compared}, dtype=float)
    errors = fit.std_errors.reindex(compared).replace(np.inf, 0.0).fillna(0.0)
    share = OF_STD_ERROR_NONLINEAR if fit.family else OF_STD_ERROR
    tolerance = OF_ESTIMATE * theirs.abs() + share * errors + OF_SPREAD * _spread(fit) / sizes
    return list(ours.index[~((ours - theirs).abs() <= tolerance)]), ours, theirs


def _moved(analysis: Analysis | TwoWayAnalysis, fit: FittedModel, wording: Wording) -> list[str]:
    """The coefficients that are not ours because the fit spread an effect over collinear columns."""
    return _differing(analysis, fit, wording)[0] if fit.collinear else []


def _spread(fit: FittedModel) -> float:
    return float(fit.outcome.std()) or float(fit.outcome.abs().max())


def _not_reproduced(fit: FittedModel, how: str) -> SummclustError:
    return SummclustError(
        f"Refitting the data recovered from this {fit.library} fit does not reproduce it: {how}. "
        "Its data may have been changed since, or it may be penalised, not converged, or from a version of "
        f"{fit.library} that we misread. Pass the formula and the data in place of the fit."
    )


def _refuse_replaced_columns(asked: Specification, recovered: Recovered, wording: Wording) -> None:
    """A regressor of the fit may bear the name of a column of the data, and hold other values."""
    known = recovered.table.columns
    model = Model(asked, known)
    used = [name for node in (*model.grouping_nodes, model.condition) if node for name in node.columns]
    for name in [*used, model.weights, recovered.weights]:
        if name in known and name in wording.columns:
            raise SummclustError(
                f"{name!r} could mean the data's column or the fit's variable of that name, and their values "
                "differ. Rename the column, or pass a vector."
            )


def _derivation(analysis: Analysis | TwoWayAnalysis, recovered: Recovered, wording: Wording) -> str | None:
    """What must be done to the user's data before the recovered formula gives the fit."""
    fit, table, said = recovered.fit, recovered.table, []
    if table.most_rows > fit.sample.n_given or (fit.effects and len(fit.sample) < fit.sample.n_given):
        said.append(
            f"Only the {len(fit.sample):,} of {table.most_rows:,} rows that the {fit.library} fit used belong."
        )
    made = [] if table.lost else [n for n in analysis.columns_in_use if n in (*wording.columns, *table.added)]
    if made:
        said.append(
            f"{listing([repr(name) for name in made])} came from the {fit.library} fit, not from the data."
        )
    return " ".join(said) or None
