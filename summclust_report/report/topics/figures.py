"""The figures of clusters, with captions that say what a healthy design looks like."""

from ...analysis.numbers import significant
from ..figures import rows
from ..figures.specs import AXES, PANELS
from ..model import Block, Figure
from ..text import as_text, sentences
from .part import Dimension, Part


def blocks(part: Part, dimension: Dimension) -> list[Block]:
    results, prefix = dimension.results, part.prefix + dimension.prefix
    points, means, size = (
        rows.points(results["clusters"]),
        results["variability"]["mean"],
        results["n_clusters"],
    )
    about, headline = f"{part.subject}, by {dimension.label}", part.headline
    thinned = ""
    if len(points) < size:
        thinned = (
            f"Only {len(points):,} of the {size:,} clusters are drawn: all that are extreme or stand apart, "
            "and a few from each crowded place, which is denser than it looks."
        )
    triangles = (
        "A triangle marks a cluster without which the regression is singular."
        if results["n_singular"]
        else ""
    )
    zeros = "An estimate that is not identified is drawn at 0." if results["n_unidentified"] else ""

    def figure(chart: str, caption: str, data: rows.Data, *notes: str) -> Figure:
        descriptions = tuple(_description(data, x, y) for x, y in PANELS[chart])
        return Figure(
            prefix + chart,
            chart,
            as_text(caption),
            sentences(*notes, thinned),
            descriptions,
            data,
            f"{prefix}clusters",
        )

    influence = rows.influence(points, headline["estimate"], [headline["ci_lower"], headline["ci_upper"]])
    roles = {guide["role"] for guide in influence["guides"]}
    figures: list[Block] = [
        figure(
            "panels",
            f"Leverage and partial leverage for {about}",
            rows.scatter("panels", points, means),
            "Each point is a cluster, the dashed lines are the means, and the most extreme clusters are "
            "named.",
            triangles,
            zeros,
            "In a healthy design the points gather where the lines cross, and none stands far above the "
            "rest.",
        ),
        figure(
            "influence",
            f"Omit-one estimates for {about}",
            influence,
            "The solid line is the full-sample estimate.",
            f"The band is its {part.confidence} {'two-way ' * part.two_way}CV3 interval."
            if "band" in roles
            else "",
            "The dashed line is zero." if "horizontal" in roles else "",
            triangles,
            zeros,
            "In a healthy design the points hug the solid line, and none lies apart from the others.",
        ),
    ]
    if 0 < (results["n_treated"] or 0) < size:
        figures.append(
            figure(
                "treatment",
                f"Partial leverage for {about}: treated and control clusters",
                rows.scatter("treatment", points, means),
                f"Crosses mark the clusters in which {part.label} is ever 1: {results['n_treated']:,} of "
                f"{size:,}.",
                "The dashed lines are the means. In a healthy design both groups have many clusters, at "
                "similar heights. When one group is rare, its few clusters carry most of the information.",
            )
        )
    return figures


def _description(data: rows.Data, x: str, y: str) -> str:
    top = max(data["points"], key=lambda row: row[y])
    bottom = min(data["points"], key=lambda row: row[y])
    against = "in ascending order" if x == "rank" else f"against {AXES[x].lower()}"
    return (
        f"Scatter plot of {AXES[y].lower()} {against}, for {len(data['points']):,} clusters. It runs from "
        f"{significant(bottom[y])} (cluster {bottom['name']}) to {significant(top[y])} (cluster "
        f"{top['name']})."
    )
