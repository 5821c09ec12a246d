"""Warning rules about logit, probit and Poisson models."""

import math

import numpy as np

from ...errors import counted, listing
from ..estimators import MaximumLikelihood
from ..estimators.nonlinear import separated
from ..estimators.working_sample import NO_REFITS
from ..groups import Groups
from ..numbers import percent
from .evidence import Evidence
from .rule import Result, rule


def _estimator(e: Evidence) -> MaximumLikelihood:
    assert isinstance(e.estimation.estimator, MaximumLikelihood)
    return e.estimation.estimator


@rule(
    "subsample_separation",
    "Separation without a cluster",
    "Some subsample is separated, and has no finite estimate of the coefficient",
    caveat="Without one of the clusters the coefficient has no finite estimate, so no standard error is valid.",
    hopeless=True,
    edition=2,
    estimator=MaximumLikelihood,
)
def subsample_separation(e: Evidence) -> Result:
    estimator, lost = _estimator(e), np.flatnonzero(separated(e.coefficient))
    if len(lost):
        message = (
            f"Without {'any one of ' * (len(lost) > 1)}{e.naming(lost)}, the outcome is predicted perfectly in the "
            f"rows that determine {e.label}, which then has no finite estimate. So CV3 is undefined. CV1 and CV3L "
            "stay finite, and hide this."
        )
        value = f"{len(lost):,} of {e.estimation.clusters.size:,} subsamples"
        return Result(value, "critical", message, clusters=e.labels(lost), defers=True)
    if not estimator.sample.refitted:
        return Result("none of the most influential subsamples")
    value, others = f"0 of {e.estimation.clusters.size:,} subsamples", estimator.separated_rows()
    if not others:
        return Result(value)
    groups = np.array(list(others))
    message = (
        f"Omitting {'any one of ' * (len(groups) > 1)}{e.naming(groups, [counted(n, 'row') for n in others.values()])} "
        f"separates further rows, which that refit drops. The coefficient of {e.label} stays finite."
    )
    return Result(value, "note", message, clusters=e.labels(groups))


@rule(
    "separation",
    "Separated rows",
    "Some rows are predicted perfectly; a warning if a regressor then has no finite estimate",
    caveat="Rows whose outcome is predicted perfectly were dropped, and some coefficients have no finite estimate.",
    edition=2,
    estimator=MaximumLikelihood,
)
def separation(e: Evidence) -> Result:
    sample, estimation = _estimator(e).sample, e.estimation
    count = sample.whole.n_obs - sample.n_obs
    if not count:
        return Result("none")
    value = f"{count:,} of {sample.whole.n_obs:,} observations"
    groupings = {each.clustering: each.clusters for each in e.estimations[:2]} | estimation.effects
    gone = {
        e.labelled(key.name): Groups(sample.whole, key).size - found.size for key, found in groupings.items()
    }
    levels = listing([counted(number, f"{name} level") for name, number in gone.items() if number])
    message = (
        f"{value} ({percent(count / sample.whole.n_obs)}) were dropped{f', with {levels}' * bool(levels)}: the "
        "model predicts their outcome perfectly, so they say nothing about the finite coefficients. N, G and k "
        "do not count them."
    )
    infinite = [e.labelled(name) for name in estimation.layout.regressors if name in _estimator(e).separated]
    if not infinite:
        return Result(value, "note", message)
    message += f" {listing(infinite)} {'has' if len(infinite) == 1 else 'have'} no finite estimate."
    return Result(value, "warning", message, "Merge the rare levels, or say that these rows were dropped.")


@rule(
    "incidental_parameters",
    "Incidental parameters",
    "A logit or probit has under {group_size:g} observations for each fixed effect",
    "default",
    caveat="With so few observations for each fixed effect, the estimate is biased away from zero.",
    edition=2,
    estimator=MaximumLikelihood,
)
def incidental(e: Evidence) -> Result:
    estimation = e.estimation
    if math.isinf(_estimator(e).sample.likelihood.family.upper):
        return Result("Poisson tolerates small groups", applies=False)
    groups = [*estimation.effects.values(), *estimation.categorical_terms]
    levels = min(sum(each.effect.width - 1 for each in groups), estimation.fit.rank)
    if not levels:
        return Result("no fixed effects", applies=False)
    size = estimation.sample.n_obs / (levels + 1)
    value = f"{size:,.1f} observations for each"
    if size >= e.limits.group_size:
        return Result(value)
    message = (
        f"The model has {size:,.1f} observations for each fixed effect (threshold: {e.limits.group_size:g}). "
        f"{_estimator(e).name.capitalize()} estimates are then biased away from zero, and no standard error or "
        "bootstrap here corrects that."
    )
    return Result(
        value, "warning", message, "Compare with a conditional logit, a bias correction, or least squares."
    )


@rule(
    "linearized_jackknife", "Linearized jackknife", "", listed=False, edition=2, estimator=MaximumLikelihood
)
def linearized(e: Evidence) -> Result:
    if _estimator(e).sample.refitted:
        return Result("not used")
    message = (
        f"{NO_REFITS} The omit-one estimates are one step of Fisher scoring from the estimate, and CV3L stands in "
        "for CV3. Only the most influential subsamples were searched for separation."
    )
    return Result("used", "note", message)


RULES = (incidental, separation, linearized)
