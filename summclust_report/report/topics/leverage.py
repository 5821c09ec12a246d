"""Leverage and influence: their summaries, and the effective number of clusters."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...analysis.numbers import Format, statistic
from ...errors import counted
from ..model import Block, Column, Paragraph, Table
from ..strict import Json, by_row, strict
from ..text import Text, as_text, rich, sentence, sentences
from ..tolerance import Quantity, Tolerance, distinct, size, unit
from . import figures
from .part import Dimension, Part, labels, numbers
from .request import Request
from .topic import Account, Topic

HEADERS = {
    "n_obs": "Observations",
    "leverage": "Leverage",
    "partial_leverage": "Partial leverage",
    "omit_one_estimate": "Omit-one estimate",
    "omit_one_estimate_kept": "Omit-one, kept",
}
_MEASURES = tuple(HEADERS)
_FIRST_STAGE = ("first_stage_share", "first_stage_partial_share", "first_stage_f")
_PER_CLUSTER = (*_MEASURES[:4], "singular", "identified", "treated", *_FIRST_STAGE)
_MEANS = tuple(f"{a}_{b}" for a in ("harmonic", "geometric", "quadratic") for b in ("mean", "ratio"))
_UNITLESS = ("coefvar", *_MEANS[1::2])
_STATISTICS = {
    "min": "Minimum",
    "q1": "First quartile",
    "median": "Median",
    "mean": "Mean",
    "q3": "Third quartile",
    "max": "Maximum",
    "coefvar": "Coef. of variation",
}


def blocks(part: Part) -> list[Block]:
    dimension = part.dimension
    options, results = part.options, dimension.results
    found: list[Block] = [] if part.prefix or part.focus else [Paragraph(_lead(part))]
    found.append(_variability(part, dimension))
    found += [_effective(part, dimension)] if options.gstar else []
    means = [_means(part, dimension)] if options.addmeans else []
    if results["clusters"] is None:
        why = "Most of these clusters are single observations, so they are not listed or plotted one by one."
        return [*found, *means, Paragraph(as_text(why))]
    return [*found, *(figures.blocks(part, dimension) if options.graph else []), *means]


def _lead(part: Part) -> Text:
    return rich(
        "A cluster's leverage is its weight in the whole fit, and its partial leverage is its share of the "
        "information about {label}. Its omit-one estimate is the coefficient without it. The less these vary "
        "across clusters, the more reliable cluster-robust inference is.",
        label=part.label,
    )


def formats_of(part: Part, dimension: Dimension) -> dict[str, Callable[[Any], str]]:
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


def _summary_columns(part: Part, dimension: Dimension, rows: Json) -> list[Column]:
    formats = formats_of(part, dimension)

    def cell(name: str, key: str) -> str:
        decimals = 2 if key == "n_obs" and name == "coefvar" else part.options.digits + 2
        return statistic(rows[name][key], decimals) if name in _UNITLESS else formats[key](rows[name][key])

    return [
        Column(key, HEADERS[key], [row[key] for row in rows.values()], [cell(name, key) for name in rows])
        for key in next(iter(rows.values()))
    ]


def about(part: Part, dimension: Dimension) -> str:
    return f"{part.subject}, by {dimension.label}"


def _singular_note(part: Part, results: Mapping[str, Any]) -> str:
    kept = results["n_clusters"] - results["n_singular"]
    notes = []
    if "omit_one_estimate_kept" in results["variability"]["mean"]:
        notes.append(f"Kept: only the {kept:,} subsamples that are not singular.")
    if results["n_unidentified"]:
        lost = counted(results["n_unidentified"], "subsample")
        notes.append(
            f"The coefficient has no finite estimate in {lost}, which the last column leaves out."
            if part.nonlinear
            else f"The coefficient is not identified in {lost}, where the omit-one estimate is set to 0."
        )
    return " ".join(notes)


def _variability(part: Part, dimension: Dimension) -> Table:
    rows = dimension.results["variability"]
    return Table(
        f"{part.prefix}{dimension.prefix}variability",
        as_text(f"Cluster variability for {about(part, dimension)}"),
        (
            labels("statistic", "Statistic", list(rows), [_STATISTICS[name] for name in rows]),
            *_summary_columns(part, dimension, rows),
        ),
        sentences(
            f"There are {dimension.results['n_clusters']:,} clusters. Partial leverages sum to 1. The "
            "coefficient of variation is the standard deviation over the absolute mean, and is 0 when all "
            "clusters are alike.",
            _singular_note(part, dimension.results),
            "Undefined: the mean is zero." if None in rows["coefvar"].values() else "",
        ),
        breaks=(len(rows) - 1,),
    )


def _means(part: Part, dimension: Dimension) -> Table:
    rows = dimension.results["alternative_means"]
    names = [name.replace("_", " ").capitalize() for name in rows]
    return Table(
        f"{part.prefix}{dimension.prefix}alternative_means",
        as_text(f"Alternative means for {about(part, dimension)}"),
        (
            labels("statistic", "Statistic", list(rows), names),
            *_summary_columns(part, dimension, rows),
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
        as_text(f"Effective number of clusters for {about(part, dimension)}"),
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
                "correlation $ρ$ within clusters."
            ),
            f"Undefined: {' '.join(reasons)}" if reasons else "",
        ),
    )


def collect(request: Request) -> Json:
    """The measures for each way of clustering."""
    parts = enumerate(request.analysis.parts)
    return {"dimensions": [_dimension(replace(request, analysis=part), n == 2) for n, part in parts]}


def _dimension(request: Request, intersection: bool) -> Json:
    analysis, coef = request.analysis, request.coef

    def effective(rho: float) -> Json:
        reason = analysis.why_not_rho(coef, rho)
        return {
            "rho": rho,
            "value": None if reason else strict(analysis.effective_clusters(coef, rho)),
            "reason": reason,
        }

    fixed = request.remember(
        ("clusters", coef, intersection), lambda: _clusters(analysis, coef, intersection)
    )
    points = sorted({0.0, request.options.rho or 0.0, 1.0})
    return {**fixed, "effective_clusters": [effective(rho) for rho in points]}


def _clusters(analysis: Any, coef: str, intersection: bool) -> Json:
    frame, treated = analysis.clusters(coef), analysis.treated(coef)
    listed: Json | None = None
    if not (intersection and frame["n_obs"].median() == 1):  # Those cells would be the rows of the data.
        listed = {
            "name": list(analysis.cluster_names),
            **{column: _listed(frame[column]) for column in frame},
        }
        listed["treated"] = None if treated is None else treated.tolist()
    return {
        "cluster": analysis.cluster,
        "n_clusters": len(frame),
        "n_singular": int(frame["singular"].sum()),
        "n_unidentified": int((~frame["identified"]).sum()),
        "n_treated": None if treated is None else int(treated.sum()),
        "variability": by_row(analysis.variability(coef)),
        "alternative_means": by_row(analysis.alternative_means(coef)),
        "clusters": listed,
    }


def _listed(column: Any) -> list[Any]:
    return strict(column.tolist()) if column.hasnans else column.tolist()


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    for part in result["dimensions"]:
        yield from _quantities(part, unit(result), tolerance)


def _quantities(part: Json, error: float, tolerance: Tolerance) -> Iterator[Quantity]:
    by, means = f"by {part['cluster']}", part["variability"].get("mean", {})
    floors = {key: error if key.startswith("omit") else size(means.get(key)) for key in _MEASURES}
    floors |= dict.fromkeys(_FIRST_STAGE, 1.0)
    for field in ("n_clusters", "n_singular", "n_unidentified", "n_treated"):
        yield (by, field), part.get(field), 0
    for row in part["effective_clusters"]:
        yield (by, f"G*({row['rho']:.15g})"), row.get("value"), tolerance.of(row.get("value"))
    rows = part["variability"] | part["alternative_means"]
    for row_name in (name for name in (*_STATISTICS, *_MEANS) if name in rows):
        for key in (key for key in _MEASURES if key in rows[row_name]):
            value, mean = rows[row_name][key], size(means.get(key))
            if row_name in _UNITLESS:  # It is as uncertain as the mean below it.
                gap = tolerance.of(value, 1.0) * (max(floors[key] / mean, 1.0) if mean else 1.0)
            else:
                gap = tolerance.of(value, floors[key])
            yield (by, f"{row_name} of {key}"), value, gap
    listed = part.get("clusters") or {"name": []}
    labels = list(distinct(f"{part['cluster']} {name.strip()}" for name in listed["name"]))
    for key in (key for key in _PER_CLUSTER if isinstance(listed.get(key), list)):
        for label, value in zip(labels, listed[key], strict=True):
            yield (label, key), value, 0 if key == "n_obs" else tolerance.of(value, floors.get(key, 0.0))


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    words = (
        "The measures are those of MacKinnon, Nielsen and Webb (2023a). The leverage of cluster $g$ is the trace "
        "of its block of the hat matrix, leaving out absorbed effects that are nested in the clusters. Its partial "
        "leverage is its share of the sum of squares of the regressor, once all the others are partialled out. "
        "$G$*($ρ$), the effective number of clusters, is that of Carter, Schnepel and Steigerwald (2017)."
    )
    yield Account(
        "Leverage and influence.", rich(words), ("MacKinnonNielsenWebb2023a", "CarterSchnepelSteigerwald2017")
    )


TOPIC = Topic(
    "leverage",
    "Leverage and influence",
    "leverage",
    blocks,
    collect=collect,
    compared=_compared,
    account=_account,
    scope="dimension",
)
