"""Warning rules about the clusters: who identifies the coefficient, and who dominates it."""

import numpy as np

from ...core.solver.arrays import Array, per_group
from ...core.summaries import variability
from ...errors import counted, listing
from ..estimation import Estimation
from ..estimators import TwoStageLeastSquares
from ..estimators.nonlinear import separated
from ..numbers import number, percent
from ..t_tests import why_not_kept
from .evidence import NAMED, Evidence, largest_first
from .rule import Result, rule

# A balanced design sits exactly on a threshold, and must not fall on either side by chance.
ROUNDING = 1 - 1e-9


@rule(
    "coefficient_not_identified",
    "Coefficient not identified",
    "Some subsample does not identify the coefficient",
    caveat="The estimate rests on a single cluster, so no cluster-robust standard error is valid.",
    hopeless=True,
)
def not_identified(e: Evidence) -> Result:
    lost = np.flatnonzero(~e.coefficient.identified & ~separated(e.coefficient))
    value = f"{len(lost):,} of {e.estimation.clusters.size:,} subsamples"
    if not len(lost):
        return Result(value)
    return Result(
        value,
        "critical",
        f"There is no estimate of {e.label} without {'any one of ' * (len(lost) > 1)}"
        f"{e.naming(lost)}. Its error cannot be told from that cluster's own shock, so no standard error or "
        "bootstrap here can be trusted.",
        clusters=e.labels(lost),
        defers=True,
    )


@rule(
    "singular_subsamples",
    "Singular subsamples",
    "Some omit-one-cluster subsample has lower rank than the sample",
)
def singular(e: Evidence) -> Result:
    estimation, coefficient = e.estimation, e.coefficient
    groups, total = np.flatnonzero(estimation.estimator.singular), estimation.clusters.size
    value = f"{len(groups):,} of {total:,} subsamples"
    if not len(groups):
        return Result(value)
    identified = bool(coefficient.identified.all())
    names, losses = estimation.clusters.names(groups[:3]), _lost_columns(estimation, groups[:3])
    cases = [f"without {e.cluster} {name}, {lost}" for name, lost in zip(names, losses, strict=True)]
    which = (
        f"All {total:,} subsamples are"
        if len(groups) == total
        else f"{value} {'is' if len(groups) == 1 else 'are'}"
    )
    message = f"{which} singular"
    message += f" (those without {e.naming(groups)})" * (3 < len(groups) < total)
    message += f". Columns lost: {'; '.join(cases)}{'; and so on' * (len(groups) > 3)}. "
    message += f"That leaves {e.label} identified. " if identified else ""
    message = message.rstrip()
    if identified and len(groups) == total:
        return Result(value, "note", message, clusters=e.labels(groups))
    thrown = float(coefficient.partial_leverage[groups].sum())
    if why_not_kept(estimation) is None and thrown > 1.5 * len(groups) / total:
        subject = "It holds" if len(groups) == 1 else "They hold"
        message += f" {subject} {percent(thrown)} of the partial leverage, so CV3-kept can be far too small."
    return Result(
        value,
        "warning",
        message,
        "Keep them in CV3." if identified else "",
        e.labels(groups),
        defers=not identified,
    )


def _lost_columns(estimation: Estimation, groups: Array) -> list[str]:
    """For some clusters, the levels that only they have, and the other coefficients that need them."""
    layout, cluster = estimation.layout, estimation.clusters.codes
    absorbed = set(estimation.nested) & set(layout.model.absorb)
    effects = [found for effect, found in estimation.effects.items() if effect not in absorbed]
    numeric = {name for piece in (*layout.dense, *layout.sparse) if piece.numbers for name in piece.names}
    lost: list[list[str]] = [[] for _ in groups]
    for effect in (*effects, *estimation.categorical_terms):
        home = per_group(effect.codes, effect.size, cluster)
        home[effect.codes[home[effect.codes] != cluster]] = -1
        for g, columns in zip(groups, lost, strict=True):
            levels = np.flatnonzero(home == g)
            if len(levels) > 3:
                columns.append(f"{len(levels):,} {effect.name} dummies")
            elif len(levels):
                noun = "dummy" if len(levels) == 1 else "dummies"
                columns.append(f"the {noun} for {effect.name} = {listing(effect.names(levels))}")
    for g, columns in zip(groups, lost, strict=True):
        moved = [
            estimation.kept[j] for j in np.flatnonzero(estimation.estimator.unidentified.get(int(g), ()))
        ]
        columns += [name for name in moved if name in numeric] if columns else moved
        if isinstance(estimation.estimator, TwoStageLeastSquares) and (
            count := estimation.estimator.stages.instruments_lost[g]
        ):
            columns.append(counted(count, "instrument"))
    return [listing(columns, 4) or "a contrast between fixed effects" for columns in lost]


@rule(
    "low_effective_clusters",
    "Few effective clusters",
    "G* is under {effective_clusters:g}; critical under {effective_clusters_critical:g}",
    "default",
)
def low_effective(e: Evidence) -> Result:
    found = {rho: e.effective(rho) for rho in (0.0, e.rho)}
    value = ", ".join(f"G*({rho:g}) = {size:,.1f}" for rho, size in found.items())
    if min(found.values()) >= e.limits.effective_clusters * ROUNDING:
        return Result(value)
    clusters = e.estimation.clusters
    at_rho = f", and at ρ = {e.rho:g} as {found[e.rho]:,.1f}" if e.rho else ""
    message = (
        f"The {clusters.size:,} {e.cluster} clusters carry as much information about {e.label} as "
        f"{found[0]:,.1f} equal ones{at_rho}"
    )
    if round(min(found.values()), 1) == clusters.size:
        message = f"There are only {clusters.size:,} {e.cluster} clusters"
    return Result(
        value,
        "critical" if min(found.values()) < e.limits.effective_clusters_critical * ROUNDING else "warning",
        f"{message} (threshold: {e.limits.effective_clusters:g}).",
        defers=True,
    )


_LEVERAGE = (
    "A cluster holds {leverage_multiple:g} times the average and {leverage_share:.0%} of the total, "
    "or {dominant_multiple:g} times and {dominant_share:.0%}"
)
_CHECK_THE_DATA = "Check the data of the clusters named."
_ORIGIN = " (only the multiple of 5 is the paper's)"


def _concentration(e: Evidence, values: Array, what: str) -> Result:
    limits, share = e.limits, values / values.sum()
    multiple = share * len(share)
    value = f"largest: {multiple.max():,.1f} times the average, {percent(share.max())} of the total"
    high = (multiple >= limits.leverage_multiple * ROUNDING) & (share >= limits.leverage_share * ROUNDING)
    high |= (multiple >= limits.dominant_multiple * ROUNDING) & (share >= limits.dominant_share * ROUNDING)
    if not high.any():
        return Result(value)
    groups = largest_first(share, high)
    details = [f"{percent(share[g])}, {multiple[g]:,.1f} times the average" for g in groups[:NAMED]]
    return Result(
        value,
        "warning",
        f"Much of the {what} lies in {e.naming(groups, details)}.",
        _CHECK_THE_DATA,
        e.labels(groups),
    )


@rule("high_leverage", "High leverage", _LEVERAGE + _ORIGIN, "paper")
def high_leverage(e: Evidence) -> Result:
    return _concentration(e, e.estimation.fit.leverage, "weight in the whole fit")


@rule("high_partial_leverage", "High partial leverage", _LEVERAGE + _ORIGIN, "paper")
def high_partial_leverage(e: Evidence) -> Result:
    return _concentration(e, e.coefficient.partial_leverage, f"information about {e.label}")


@rule(
    "uneven_partial_leverage",
    "Uneven partial leverage",
    "Its coefficient of variation is over {coefvar:g}, unless G*(0) is {coefvar_unless_effective:g} or more",
    "default",
)
def uneven(e: Evidence) -> Result:
    partial = e.coefficient.partial_leverage
    coefvar = variability(partial)[-1]
    value = f"coefvar = {coefvar:.2f}"
    if (
        coefvar * ROUNDING <= e.limits.coefvar
        or e.effective(0) >= e.limits.coefvar_unless_effective * ROUNDING
    ):
        return Result(value)
    return Result(
        value,
        "note",
        f"The partial leverages of {e.label} have a coefficient of variation of {coefvar:.2f} across the "
        f"{e.cluster} clusters (threshold: {e.limits.coefvar:g}).",
    )


@rule(
    "influential_cluster",
    "Influential cluster",
    "Omitting one cluster moves the estimate by over {influence:g} × the CV1 standard error",
    "default",
    caveat="Omitting one cluster moves the estimate by more than its conventional standard error.",
)
def influential(e: Evidence) -> Result:
    coefficient, error = e.coefficient, e.errors["CV1"]
    if not error:
        return Result("the CV1 standard error is zero", applies=False)
    moves = np.where(coefficient.identified, np.abs(coefficient.changes), 0) / error
    value = f"largest move: {moves.max():,.2f} standard errors"
    value += "" if coefficient.identified.all() else ", among the subsamples that identify it"
    groups = largest_first(moves, moves * ROUNDING > e.limits.influence)
    if not len(groups):
        return Result(value)
    without = coefficient.estimate + coefficient.changes[groups]
    without[np.abs(without) < 1e-12 * abs(coefficient.estimate)] = 0
    details = [
        (
            f"by {number(coefficient.changes[g])}"
            if number(b) == number(coefficient.estimate)
            else f"to {number(b)}"
        )
        + f", {moves[g]:,.2f} standard errors"
        for g, b in zip(groups[:NAMED], without, strict=False)
    ]
    flips = " That can change its sign." * bool((without * coefficient.estimate < 0).any())
    return Result(
        value,
        "warning",
        f"The estimate of {number(coefficient.estimate)} moves by more than {e.limits.influence:g} × its CV1 "
        f"standard error on omitting {'any one of ' * (len(groups) > 1)}{e.naming(groups, details)}.{flips}",
        "Report the result without each such cluster beside the main one.",
        e.labels(groups),
    )


@rule(
    "few_treated_clusters",
    "Few treated or control clusters",
    "For a 0/1 regressor, under {treated_clusters:g} clusters, and not all, have any 1s (or any 0s)",
    "default",
    caveat="With so few treated or control clusters, every test is uncertain.",
)
def few_treated(e: Evidence) -> Result:
    treatment = e.estimation.treatment(e.name)
    if treatment is None:
        return Result("not a 0/1 regressor", applies=False)
    ones, zeros = (np.flatnonzero(mask) for mask in treatment)
    total = e.estimation.clusters.size
    value = f"{counted(len(ones), 'cluster')} with 1s, {len(zeros):,} with 0s"
    few = {v: g for v, g in ((1, ones), (0, zeros)) if len(g) < min(e.limits.treated_clusters, total)}
    if not few:
        return Result(value)
    cases = [
        f"{e.label} is {v} in only {len(g):,} of {total:,} clusters: {e.naming(g)}." for v, g in few.items()
    ]
    return Result(
        value,
        "warning",
        f"{' '.join(cases)} With under {e.limits.treated_clusters:g}, CV1 can reject far too often, and the "
        "bootstrap far too seldom.",
        clusters=e.labels(np.unique(np.concatenate(list(few.values())))),
        defers=True,
    )


DESIGN_RULES = (
    low_effective,
    high_leverage,
    high_partial_leverage,
    influential,
    few_treated,
    singular,
    uneven,
)
