"""Warning rules about the instruments of 2SLS."""

import math

import numpy as np
from scipy import special

from ...errors import listing
from ..estimators import TwoStageLeastSquares
from ..first_stage import FirstStage, first_stage_of, instrumented
from ..numbers import nominal, percent
from .evidence import NAMED, Evidence, largest_first
from .rule import Result, rule

_WITHOUT = "Report the first stage and the estimate without each such cluster, beside the main ones."


def _strength(stage: FirstStage) -> tuple[str, float]:
    """The jackknife's F, or CV1's where there is none."""
    method = "CV1" if math.isnan(stage.statistics["CV3"]) else "CV3"
    return method, stage.statistics[method]


@rule(
    "weak_first_stage",
    "Weak first stage",
    "The jackknife's first-stage F is under {first_stage_f:g}; critical if it is not significant",
    "default",
    caveat="The first stage is weak, so the estimate is biased towards least squares and its t test is unreliable.",
    edition=2,
    estimator=TwoStageLeastSquares,
)
def weak(e: Evidence) -> Result:
    names = instrumented(e.estimation).endogenous
    stages = [first_stage_of(e.estimation, name) for name in names]
    stage = min(stages, key=lambda each: np.nan_to_num(_strength(each)[1], nan=-1))
    (method, statistic), label = _strength(stage), e.labelled(stage.name)
    if math.isnan(statistic):
        message = (
            f"The strength of the instruments cannot be measured: too few {e.cluster} clusters bear on the "
            f"{stage.n_instruments:,} of them for a first-stage F."
        )
        return Result(
            "F is undefined", "warning", message, "Use fewer instruments, or combine them into one."
        )
    value = f"F = {statistic:,.1f} by {method}" + f", for {label}" * (len(names) > 1)
    if statistic >= e.limits.first_stage_f:
        if len(names) == 1:
            return Result(value)
        message = (
            f"Each endogenous regressor has a first-stage F of at least {statistic:,.1f}, but that does not show "
            "that the instruments can tell them apart. No check here does."
        )
        return Result(value, "note", message, "Report a conditional F, such as Sanderson and Windmeijer's.")
    significant = special.fdtrc(stage.n_instruments, e.estimation.clusters.size - 1, statistic) < e.alpha
    conventional = f", and {stage.statistics['CV1']:,.1f} by CV1" * (method != "CV1")
    message = (
        f"The first-stage F for {label} is {statistic:,.1f} by {method}{conventional} (threshold: "
        f"{e.limits.first_stage_f:g}){f', which is not significant at {nominal(e.alpha)}' * (not significant)}. "
        "The estimate is then biased towards least squares, and any t test can reject far too often."
    )
    advice = "No test here allows for that, so do not rest a claim on this one."
    return Result(
        value, "warning" if significant else "critical", message, advice, defers=e.anderson_rubin is not None
    )


@rule(
    "first_stage_rests_on_cluster",
    "First stage rests on a cluster",
    "Omitting a cluster cuts the CV1 F by {first_stage_fall:.0%} and takes it below {first_stage_f:g}, or one "
    "supplies {first_stage_share:.0%} of the first stage and twice the average",
    "default",
    caveat="The strength of the first stage depends on a single cluster.",
    edition=2,
    estimator=TwoStageLeastSquares,
)
def rests_on_cluster(e: Evidence) -> Result:
    stage, limits = first_stage_of(e.estimation, e.name), e.limits
    whole, without, share = stage.statistics["CV1"], stage.omit_one, stage.shares[1]
    value = f"largest share: {percent(share.max())}"
    value += "" if np.isnan(without).all() else f"; smallest omit-one F: {np.nanmin(without):,.1f}"
    if not whole >= limits.first_stage_f:  # The shares of a first stage that is hardly there are noise.
        return Result(value, applies=False)
    falls = without < min(limits.first_stage_f, whole * (1 - limits.first_stage_fall))
    groups = largest_first(share, falls | (share > max(limits.first_stage_share, 2 / len(share))))
    if not len(groups):
        return Result(value)
    details = [
        f"{percent(share[g])} of it" + ("" if np.isnan(without[g]) else f"; F = {without[g]:,.1f} without it")
        for g in groups[:NAMED]
    ]
    message = (
        f"The first stage of {e.labelled(stage.name)}, whose CV1 F is {whole:,.1f}, leans on "
        f"{e.naming(groups, details)}."
    )
    return Result(value, "warning", message, _WITHOUT, e.labels(groups))


@rule(
    "cluster_opposes_first_stage",
    "A cluster opposes the first stage",
    "A cluster's share of the first stage is under −{opposing_share:.0%}",
    "default",
    caveat="In some cluster the instruments move the regressor the other way.",
    edition=2,
    estimator=TwoStageLeastSquares,
)
def opposes(e: Evidence) -> Result:
    stage = first_stage_of(e.estimation, e.name)
    share = stage.shares[1]
    value, groups = (
        f"smallest share: {percent(share.min())}",
        largest_first(-share, -share > e.limits.opposing_share),
    )
    if not len(groups):
        return Result(value)
    details = [f"{percent(share[g])} of the first stage" for g in groups[:NAMED]]
    message = (
        f"The instruments move {e.labelled(stage.name)} the other way in {e.naming(groups, details)}. That may be "
        "chance. If not, the estimate gives the effect there a negative weight."
    )
    return Result(value, "warning", message, _WITHOUT, e.labels(groups))


@rule(
    "instruments_disagree",
    "The instruments disagree",
    "The Anderson-Rubin confidence set is empty",
    caveat="The Anderson-Rubin test rejects every value of the coefficient: the instruments disagree.",
    edition=2,
    estimator=TwoStageLeastSquares,
)
def disagree(e: Evidence) -> Result:
    if len(instrumented(e.estimation).instruments) == 1:
        return Result("one instrument", applies=False)
    if e.confidence_set is None:
        return Result("not run", applies=False)
    if e.confidence_set:
        return Result("it is not empty")
    message = (
        f"No one effect of {e.label} fits all the instruments. Either some instrument is not valid, or they "
        "move different people, whose effects differ."
    )
    return Result("it is empty", "critical", message, defers=True)


@rule(
    "instruments_dropped",
    "Collinear instruments",
    "",
    listed=False,
    edition=2,
    estimator=TwoStageLeastSquares,
)
def dropped(e: Evidence) -> Result:
    names = instrumented(e.estimation).dropped_instruments
    if not names:
        return Result("none")
    message = (
        f"Dropped as collinear with the controls, the fixed effects or other instruments: {listing(names)}."
    )
    return Result(listing(names), "note", message)


RULES = (weak, rests_on_cluster, opposes)
