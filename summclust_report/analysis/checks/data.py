"""Notes on what happened to the data and the model on the way in."""

import numpy as np

from ...errors import counted, listing
from ...inputs.layout import Layout
from ..findings import Finding
from .evidence import Evidence, why_not_rho
from .rule import Result, rule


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
    return Result(
        value,
        "note",
        f"Left out {value}: {'; '.join(survey.losses())}.{excluded}",
        f"Check that the {survey.counts['kept']:,} that remain are the sample you mean.",
    )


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
    return Result("ρ = 0 is used", "note", reason, f"G* and the true size are given at ρ = 0{instead}.")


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
        "each subsample estimates them anew, and leverage includes them.",
        "Nothing needs to change; the results are exact.",
    )


@rule(
    "similar_labels",
    "Similar cluster labels",
    "Cluster labels differ only in case or spaces",
    circumstantial=True,
)
def similar_labels(e: Evidence) -> Result:
    layout, pairs = e.estimation.layout, []
    for node in layout.model.cluster_nodes:
        spellings: dict[str, list[str]] = {}
        for label in layout.levels[node].tolist() if layout.levels[node].dtype.kind == "O" else ():
            spellings.setdefault("".join(str(label).split()).casefold(), []).append(repr(label))
        pairs += [" / ".join(found) for found in spellings.values() if len(found) > 1]
    if not pairs:
        return Result("none")
    message = f"These labels differ only in case, spaces or type, and count as separate clusters: {listing(pairs, 5)}."
    return Result(counted(len(pairs), "set"), "note", message, "Recode them if they mean the same cluster.")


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


@rule("file_read", "Reading the file", "The reader had to interpret the file", listed=False)
def file_read(e: Evidence) -> Result:
    notes = e.estimation.layout.survey.attrs.get("notes")
    if not notes:
        return Result("nothing", applies=False)
    return Result(
        counted(len(notes), "note"), "note", " ".join(notes), "Check that this is how the file is meant."
    )


DATA_RULES = (rows_dropped, collinear_dropped, similar_labels, missing_in_condition, file_read)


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
