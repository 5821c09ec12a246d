"""The figures of clusters. A caption says how to read the marks, and leaves the judgement to the verdict."""

from ..figures import ranked, scatter
from ..figures.chart import Drawing
from ..figures.points import points
from ..model import Block
from .part import Dimension, Part


def blocks(part: Part, dimension: Dimension) -> list[Block]:
    """The paper's figure and, for a single coefficient, the omit-one estimates and the treated clusters.

    Where sizes are equal, sorted dot plots replace the panels that have size on an axis.
    """
    results, prefix = dimension.results, part.prefix + dimension.prefix
    rows, size, summaries = points(results["clusters"]), results["n_clusters"], results["variability"]
    about, estimate = f"{part.subject}, by {dimension.label}", part.headline["estimate"]
    marks = [
        "A triangle marks a cluster without which the regression is singular." * bool(results["n_singular"]),
        "An estimate that is not identified is drawn at 0."
        * bool(results["n_unidentified"] and not part.nonlinear),
    ]
    thinned = (
        f"Only {len(rows):,} of the {size:,} clusters are drawn: all that are extreme or stand apart, "
        "and a few from each crowded place."
    ) * (len(rows) < size)

    def figure(name: str, caption: str, drawing: Drawing, *notes: str) -> Block:
        return drawing.figure(prefix + name, caption, *notes, link=f"{prefix}clusters")

    def around_means(name: str, caption: str, chart: scatter.Chart, *notes: str) -> Block:
        drawing = scatter.around_means(chart, rows, summaries["mean"])
        return figure(
            name,
            caption,
            drawing,
            "Each point is a cluster, and the dashed lines are the means.",
            *notes,
            thinned,
        )

    def lower_panels() -> Block:
        return around_means(
            "against_estimate",
            f"Leverage and the omit-one estimates for {about}",
            scatter.AGAINST_ESTIMATE,
            *marks,
        )

    brief = bool(part.prefix or part.focus) and not part.expanded
    equal_sizes = summaries["min"]["n_obs"] == summaries["max"]["n_obs"]
    found: list[Block] = []
    if equal_sizes:
        if not brief:
            found.append(
                figure(
                    "ranked",
                    f"The clusters in order, for {about}",
                    ranked.dot_plots(results["clusters"], estimate),
                )
            )
        found.append(lower_panels())
        if not part.expanded:
            return found
    found.append(around_means("panels", f"Leverage and partial leverage for {about}", scatter.PANELS, *marks))
    if brief:
        return found
    name = (
        part.jackknife if "intervals" in (part.recommended or ()) else part.test
    )  # A band cannot show a set.
    test = part.tests.get(name or "", {}) if part.trusted else {}
    ends = test.get("ci_lower"), test.get("ci_upper")
    influence = scatter.omit_one(rows, estimate, ends, f"{part.confidence} {name}")
    found.append(figure("influence", f"Omit-one estimates for {about}", influence, *marks, thinned))
    if 0 < (results["n_treated"] or 0) < size:
        crosses = f"Crosses mark the {results['n_treated']:,} in which {part.label} is ever 1."
        found.append(
            around_means(
                "treatment",
                f"Partial leverage for {about}: treated and control clusters",
                scatter.TREATMENT,
                crosses,
            )
        )
    return found
