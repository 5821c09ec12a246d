"""Notes on what happened to the data and the model on the way in."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import counted, listing
from ...inputs.columns import sort_order, union
from ...inputs.expressions import quote
from ...inputs.layout import Layout
from ...inputs.losses import LostClusters
from ..estimation import Estimation
from ..findings import Finding
from .categories import labelled_regressor, missing_as_label, numbers_as_dummies, similar_labels
from .evidence import NAMED, Evidence, why_not_rho
from .rule import Result, rule


def _lost(e: Evidence) -> Iterator[tuple[Estimation, LostClusters]]:
    """For each dimension of clustering that has any, the clusters that were left without a row."""
    for estimation in e.estimations:
        found, kept = estimation.layout.survey.lost.get(estimation.clusters.nodes), estimation.clusters.index
        if found is not None:
            found = found.but(kept)
            if len(found.rows):
                yield estimation, found


def _share(e: Evidence, estimation: Estimation, lost: int, all_lost: int) -> str:
    name = e.wording.get(estimation.clusters.name, estimation.clusters.name)
    return f"{lost:,} of the {estimation.clusters.size + all_lost:,} {name} clusters"


def _lost_names(estimation: Estimation, labels: pd.Index) -> list[str]:
    columns = []
    for position, node in enumerate(estimation.clusters.nodes):
        levels, codes = estimation.layout.survey.named_levels(node), labels.get_level_values(position)
        known = union([levels.codes, codes])
        columns.append(replace(levels, codes=known).names(known.get_indexer(codes)))
    return [" × ".join(parts) for parts in zip(*columns, strict=True)]


@rule("rows_dropped", "Rows dropped", "Rows have missing values or a weight of zero", circumstantial=True)
def rows_dropped(e: Evidence) -> Result:
    survey = e.estimation.layout.survey
    eligible = survey.counts["read"] - survey.counts["excluded"]
    value = f"{eligible - survey.counts['kept']:,} of {counted(eligible, 'row')}"
    if not survey.losses():
        return Result(value)
    excluded = f" The sample condition excludes another {survey.counts['excluded']:,}." * bool(
        survey.counts["excluded"]
    )
    printed = ""
    if survey.printed_missing:
        printed = f" In {listing(sorted(survey.printed_missing))}, text such as 'nan' counts as missing."
    shares = [_share(e, estimation, len(lost.rows), len(lost.rows)) for estimation, lost in _lost(e)]
    whole = f" That leaves no row of {listing(shares)}." * bool(shares)
    return Result(
        value,
        "note",
        f"Left out {value}: {'; '.join(survey.losses())}.{printed}{whole}{excluded}",
        f"Check that the {survey.counts['kept']:,} that remain are the sample you mean.",
    )


@rule(
    "clusters_lost",
    "Whole clusters lost",
    "Missing values remove over {clusters_lost:.0%} of the clusters",
    "default",
    caveat="Missing values remove many whole clusters, and the results describe those that remain.",
    circumstantial=True,
    edition=2,
)
def clusters_lost(e: Evidence) -> Result:
    found = [(len(lost.to_missing), len(lost.rows), estimation, lost) for estimation, lost in _lost(e)]
    found = [item for item in found if item[0]]
    if not found:
        return Result("none")
    count, all_lost, estimation, lost = max(found, key=lambda f: f[0] / (f[2].clusters.size + f[1]))
    total = estimation.clusters.size + all_lost
    value = f"{count:,} of {total:,}"
    if count / total <= e.limits.clusters_lost:
        return Result(value)
    names = _lost_names(estimation, lost.to_missing[sort_order(lost.to_missing)[:NAMED]]) + [""] * max(
        count - NAMED, 0
    )
    causes = lost.causes()
    fillable = [name for name in causes if name in estimation.layout.model.columns]
    advice = "Leave the variable out, or say in the paper that the results describe the remaining clusters."
    if fillable and fillable[0] not in estimation.layout.model.outcome.node.columns:
        advice = (
            f"If a missing {fillable[0]} has a meaning, such as never treated, give it a value: "
            f"fillna({quote(fillable[0])}, 9999) for a date never reached, or fillna({quote(fillable[0])}, 0) "
            "for none. Otherwise say in the paper that the results describe the remaining clusters."
        )
    elif fillable:
        advice = "Say in the paper that the results describe the remaining clusters."
    message = (
        f"Missing values of {listing(causes, 3)} remove {_share(e, estimation, count, all_lost)} "
        f"altogether: {listing(names, NAMED)}."
    )
    return Result(value, "warning", message, advice)


@rule(
    "collinear_dropped",
    "Collinear columns dropped",
    "Other regressors or fixed effects explain a column exactly",
    circumstantial=True,
)
def collinear_dropped(e: Evidence) -> Result:
    estimation = e.estimation
    dropped = [*estimation.dropped, *estimation.layout.constant]
    if not dropped:
        return Result("none")
    affected = [estimation.kept[j] for j in np.flatnonzero(estimation.fit.entangled)]
    advice = f"The results for {e.label} do not depend on this."
    if affected:
        advice += f" The coefficients of {listing(affected, 4)} depend on which column is dropped."
    value = counted(len(dropped), "column")
    return Result(
        value,
        "note",
        f"Dropped {value} that the rest of the model explains exactly: {listing(dropped)}.",
        advice,
    )


@rule("rho_undefined", "ρ is undefined", "Fixed effects are nested in the clusters")
def rho_undefined(e: Evidence) -> Result:
    reason = e.estimation.rho_undefined or why_not_rho(e.estimation, e.name, e.asked_rho)
    if reason is None:
        return Result("none is nested")
    instead = f", in place of the {e.asked_rho:g} asked for" if e.asked_rho else " only"
    return Result("ρ = 0 is used", "note", f"{reason} Results are given at ρ = 0{instead}.")


@rule(
    "absorb_not_nested",
    "Absorbed effects cross the clusters",
    "An absorbed effect is not nested in the clusters",
)
def absorb_not_nested(e: Evidence) -> Result:
    estimation, absorbed = e.estimation, e.estimation.layout.model.absorb
    crossing = [effect for effect in absorbed if effect not in estimation.nested]
    if not crossing:
        return Result("all are nested") if absorbed else Result("none is absorbed", applies=False)
    names = listing([f"{effect.name} ({estimation.effects[effect].size:,} levels)" for effect in crossing])
    return Result(
        listing([effect.name for effect in crossing]),
        "note",
        f"The effects of {names} cut across the {e.cluster} clusters. They count as dummies: "
        "each subsample estimates them anew, and leverage includes them. The results are exact.",
    )


@rule(
    "missing_in_condition",
    "Missing values in the condition",
    "Stata's order of missing values changes the sample",
    listed=False,
)
def missing_in_condition(e: Evidence) -> Result:
    changed = e.estimation.layout.survey.counts["changed"]
    if not changed:
        return Result("no row", applies=False)
    message = (
        "As in Stata, the sample condition takes a missing value to be larger than any number. "
        f"That changes the sample by {counted(changed, 'row')}."
    )
    return Result(
        counted(changed, "row"), "note", message, "To leave them out, add & !missing(x) for each variable."
    )


@rule(
    "precision_in_condition",
    "Single precision in the condition",
    "Stata's comparison in double precision changes the sample",
    listed=False,
    edition=2,
)
def precision_in_condition(e: Evidence) -> Result:
    rounded = e.estimation.layout.survey.counts["rounded"]
    if not rounded:
        return Result("no row", applies=False)
    message = (
        "As in Stata, a float variable in the sample condition differs from the decimal it was typed as: its "
        f"0.2 is 0.200000003. That changes the sample by {counted(rounded, 'row')}."
    )
    return Result(counted(rounded, "row"), "note", message, "To match the value as typed, write float(0.2).")


@rule("file_read", "Reading the file", "The reader had to interpret the file", listed=False)
def file_read(e: Evidence) -> Result:
    notes = e.estimation.layout.survey.attrs.get("notes")
    if not notes:
        return Result("nothing", applies=False)
    return Result(
        counted(len(notes), "note"), "note", " ".join(notes), "Check that this is how the file is meant."
    )


DATA_RULES = (
    clusters_lost,
    labelled_regressor,
    numbers_as_dummies,
    rows_dropped,
    collinear_dropped,
    similar_labels,
    missing_as_label,
    missing_in_condition,
    precision_in_condition,
    file_read,
)


def redefined_terms(before: Layout, after: Layout) -> list[Finding]:
    """A note if leaving a cluster out has changed what some coefficients mean."""
    bases = before.bases
    moved = [name for name, base in after.bases.items() if bases.get(name, base) != base]
    moved += [variable.name for variable in after.model.whole_sample]
    if not moved:
        return []
    message = (
        f"Without the cluster, {listing(moved)} {'has' if len(moved) == 1 else 'have'} another base level, "
        "centre or scale, so the same coefficient names mean something else."
    )
    advice = "To compare the two samples, name a base that both have, or compute the term as a column."
    return [Finding("terms_redefined", "note", message, advice, title="Terms redefined")]


def singletons_kept(estimation: Estimation) -> list[Finding]:
    """A note if some rows are alone in a level of a fixed effect, where a Stata command would drop them."""
    count = estimation.sample.moments.count
    alone = [
        e.name for e, g in estimation.effects.items() if (np.bincount(g.codes, count, g.size) == 1).any()
    ]
    if not alone:
        return []
    message = (
        f"Some rows are alone in their level of {listing(alone, conjunction='or')}. Stata's command drops such "
        "singletons, and they are kept here. The estimates are the same, but the numbers of rows and clusters, "
        "and so the small-sample factors, can differ."
    )
    return [Finding("singletons_kept", "note", message, "", title="Singletons kept")]
