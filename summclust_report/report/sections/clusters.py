"""Leverage and influence: their summaries, the effective number of clusters, and the table of clusters."""

from collections.abc import Callable, Mapping
from typing import Any

from ...errors import counted
from ..figures.rows import EXTREMES, MOST_POINTS, extremes
from ..model import Block, Column, Paragraph, Table
from ..numbers import Format, statistic
from ..results import Json
from ..text import Span, Text, as_text, rich, sentence, sentences
from . import figures
from .part import Dimension, Part, labels, numbers

HEADERS = {
    "n_obs": "Observations",
    "leverage": "Leverage",
    "partial_leverage": "Partial leverage",
    "omit_one_estimate": "Omit-one estimate",
    "omit_one_estimate_kept": "Omit-one, kept",
}
_STATISTICS = {
    "min": "Minimum",
    "q1": "First quartile",
    "median": "Median",
    "mean": "Mean",
    "q3": "Third quartile",
    "max": "Maximum",
    "coefvar": "Coef. of variation",
}


def summary(part: Part, dimension: Dimension) -> list[Block]:
    options, results = part.options, dimension.results
    blocks: list[Block] = [Paragraph(_lead(part, dimension)), _variability(part, dimension)]
    blocks += [_effective(part, dimension)] if options.gstar else []
    means = [_means(part, dimension)] if options.addmeans else []
    if results["clusters"] is None:
        why = "Most of these clusters are single observations, so they are not listed or plotted one by one."
        return [*blocks, *means, Paragraph(as_text(why))]
    return [*blocks, *(figures.blocks(part, dimension) if options.graph else []), *means]


def _lead(part: Part, dimension: Dimension) -> Text:
    if dimension.prefix in ("d2_", "d3_"):
        return rich(
            "{table} gives the same measures by {label}.",
            table=part.reference(f"{dimension.prefix}variability"),
            label=dimension.label,
        )
    return rich(
        "A cluster's leverage is its weight in the whole fit, and its partial leverage is its share of the "
        "information about {label}. Its omit-one estimate is the coefficient without it. The less these vary "
        "across clusters ({table}), the more reliable cluster-robust inference is.",
        label=part.label,
        table=part.reference(f"{dimension.prefix}variability"),
    )


def _formats(part: Part, dimension: Dimension) -> dict[str, Callable[[Any], str]]:
    digits, variability = part.options.digits, dimension.results["variability"]

    def share(key: str) -> Format:
        return Format(max(digits + 2, Format.of([1.0], digits, variability["mean"][key]).decimals))

    shares = {key: share(key) for key in ("leverage", "partial_leverage")}
    return {
        "n_obs": Format(2),
        **shares,
        "omit_one_estimate": part.in_table,
        "omit_one_estimate_kept": part.in_table,
    }


def _summary_columns(part: Part, dimension: Dimension, rows: Json, unitless: str) -> list[Column]:
    """Rows whose name ends in `unitless` are ratios; the others are in the column's own units."""
    formats = _formats(part, dimension)

    def cell(name: str, key: str) -> str:
        decimals = 2 if key == "n_obs" and name == "coefvar" else part.options.digits + 2
        return (
            statistic(rows[name][key], decimals) if name.endswith(unitless) else formats[key](rows[name][key])
        )

    return [
        Column(key, HEADERS[key], [row[key] for row in rows.values()], [cell(name, key) for name in rows])
        for key in next(iter(rows.values()))
    ]


def _about(part: Part, dimension: Dimension) -> str:
    return f"{part.subject}, by {dimension.label}"


def _singular_note(results: Mapping[str, Any]) -> str:
    kept = results["n_clusters"] - results["n_singular"]
    notes = []
    if "omit_one_estimate_kept" in results["variability"]["mean"]:
        notes.append(f"Kept: only the {kept:,} subsamples that are not singular.")
    if results["n_unidentified"]:
        lost = counted(results["n_unidentified"], "subsample")
        notes.append(f"The coefficient is not identified in {lost}, where the omit-one estimate is set to 0.")
    return " ".join(notes)


def _variability(part: Part, dimension: Dimension) -> Table:
    rows = dimension.results["variability"]
    return Table(
        f"{part.prefix}{dimension.prefix}variability",
        as_text(f"Cluster variability for {_about(part, dimension)}"),
        (
            labels("statistic", "Statistic", list(rows), [_STATISTICS[name] for name in rows]),
            *_summary_columns(part, dimension, rows, "coefvar"),
        ),
        sentences(
            f"There are {dimension.results['n_clusters']:,} clusters. Partial leverages sum to 1. The "
            "coefficient of variation is the standard deviation over the absolute mean, and is 0 when all "
            "clusters are alike.",
            _singular_note(dimension.results),
            "Undefined: the mean is zero." if None in rows["coefvar"].values() else "",
        ),
        breaks=(len(rows) - 1,),
    )


def _means(part: Part, dimension: Dimension) -> Table:
    rows = dimension.results["alternative_means"]
    names = [name.replace("_", " ").capitalize() for name in rows]
    return Table(
        f"{part.prefix}{dimension.prefix}alternative_means",
        as_text(f"Alternative means for {_about(part, dimension)}"),
        (
            labels("statistic", "Statistic", list(rows), names),
            *_summary_columns(part, dimension, rows, "ratio"),
        ),
        sentences(
            "Each ratio is to the arithmetic mean: the nearer to 1 in size, the more alike the clusters.",
            "Harmonic and geometric means are undefined for estimates, which can be negative.",
            "A ratio is undefined when the arithmetic mean is zero."
            if None in rows["quadratic_ratio"].values()
            else "",
        ),
    )


def _effective(part: Part, dimension: Dimension) -> Table:
    found = dimension.results["effective_clusters"]
    show = Format(max(part.options.digits - 1, 1))
    reasons = dict.fromkeys(sentence(row["reason"]) for row in found if row["reason"])
    return Table(
        f"{part.prefix}{dimension.prefix}effective_clusters",
        as_text(f"Effective number of clusters for {_about(part, dimension)}"),
        (
            labels("cluster", "Clustered by", [dimension.results["cluster"]], [dimension.label]),
            numbers("n_clusters", "Clusters", [dimension.results["n_clusters"]], Format(0)),
            *(
                numbers(
                    f"gstar_{row['rho']!r}".removesuffix(".0"), f"G*({row['rho']:g})", [row["value"]], show
                )
                for row in found
            ),
        ),
        sentences(
            rich(
                "$G$*($ρ$) is the number of equal clusters that would be as informative, when errors have "
                "correlation $ρ$ within clusters. Far fewer than the actual number is a warning."
            ),
            f"Undefined: {' '.join(reasons)}" if reasons else "",
        ),
    )


def listed(part: Part, dimension: Dimension) -> list[Block]:
    clusters, size = dimension.results["clusters"], dimension.results["n_clusters"]
    if clusters is None or not part.options.table:
        return []
    shown = extremes(clusters, EXTREMES) if size > MOST_POINTS else None
    rows = range(size) if shown is None else shown
    formats = _formats(part, dimension) | {"n_obs": Format(0)}
    columns = [labels("cluster", dimension.label, clusters["name"], [clusters["name"][g] for g in rows])]
    for key in list(HEADERS)[:4]:
        columns.append(
            Column(key, HEADERS[key], clusters[key], [formats[key](clusters[key][g]) for g in rows])
        )
    if 0 < (dimension.results["n_treated"] or 0) < size:
        treated = clusters["treated"]
        columns.append(
            Column("treated", "Treated", treated, ["yes" if treated[g] else "no" for g in rows], "label")
        )
    if dimension.results["n_singular"]:
        flags = zip(clusters["singular"], clusters["identified"], strict=True)
        states = [
            "not identified" if not known else "singular" if singular else "full rank"
            for singular, known in flags
        ]
        columns.append(labels("subsample", "Subsample", states, [states[g] for g in rows]))
    notes = sentences(
        ""
        if shown is None
        else f"Only the {len(shown):,} most extreme of the {size:,} clusters are listed. The results "
        "file (.json) and the replication packet hold them all.",
        "The omit-one estimate is the coefficient when that cluster is left out.",
        "Singular: without the cluster, some coefficient cannot be estimated."
        if dimension.results["n_singular"]
        else "",
        f"Not identified: {part.label} is one of those, and its estimate is set to 0."
        if dimension.results["n_unidentified"]
        else "",
    )
    name = f"{part.prefix}{dimension.prefix}clusters"
    caption = as_text(f"Cluster-by-cluster results for {_about(part, dimension)}")
    lead = rich(
        "{table} lists {which} {label} clusters.",
        table=Span(name, "reference"),
        which=f"the {size:,}" if shown is None else "the most extreme",
        label=dimension.label,
    )
    return [Paragraph(lead), Table(name, caption, tuple(columns), notes, shown, link=name, sortable=True)]
