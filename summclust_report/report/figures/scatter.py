"""Scatter plots of clusters: the paper's four panels, the omit-one estimates, and treated against control."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...analysis.numbers import significant
from ..text import sentences
from . import marks
from .chart import COLOURS, NARROW, WIDE, Chart, Data, Drawing, Panel, Range, Rows, domain, frame
from .naming import Canvas, names
from .points import FIELDS, PAPER_AXES, TIPS, TITLES, extent, having, not_drawn

_AXIS_SETTINGS: dict[str, dict[str, Any]] = {
    "rank": {"labels": False, "ticks": False, "grid": False},
    "n_obs": {"tickMinStep": 1},
}
_REACH = 0.5  # The omit-one plot stretches by this share of its range to take in zero or an interval's end.


def _axes(panel: Panel) -> Any:
    return marks.frame(
        panel, *(marks.axis(TITLES[f], **_AXIS_SETTINGS.get(f, {})) for f in (panel.x, panel.y))
    )


def _clusters(panel: Panel, by_treatment: bool = False) -> list[Any]:
    """The points, their ring and their names. Treated clusters are crosses, or else singular ones triangles."""
    import altair as alt

    field, groups = ("group:N", ["Control", "Treated"]) if by_treatment else ("singular:N", [False, True])
    legend = alt.Undefined if by_treatment else None
    colours = alt.Scale(domain=groups, range=[COLOURS["blue"], COLOURS["red"]])
    shapes = alt.Scale(domain=groups, range=["circle", "cross" if by_treatment else "triangle-up"])
    at = {"x": f"{panel.x}:Q", "y": f"{panel.y}:Q"}
    return [
        marks.dots(marks.rows("points"), TIPS, fillOpacity=0.8).encode(
            alt.Color(field, scale=colours, legend=legend),
            alt.Shape(field, scale=shapes, legend=legend),
            **at,
        ),
        marks.ring().encode(**at),
        marks.names(marks.rows("names", f"datum.panel == {panel.number}")),
    ]


def _around_means(panel: Panel, by_treatment: bool = False) -> list[Any]:
    means = [marks.dashed(panel, "vertical", x="x:Q"), marks.dashed(panel, "horizontal", y="y:Q")]
    return [_axes(panel), *means, *_clusters(panel, by_treatment)]


def _around_estimate(panel: Panel) -> list[Any]:
    band = marks.guides(panel, "band").mark_rect(color=COLOURS["band"], fillOpacity=0.7, aria=False)
    lines = [marks.dashed(panel, "horizontal", y="y:Q"), marks.solid(panel, y="y:Q")]
    return [_axes(panel), band.encode(y="y:Q", y2="y2"), *lines, *_clusters(panel)]


PANELS = Chart("panels", PAPER_AXES, _around_means, TIPS)
AGAINST_ESTIMATE = Chart("against_estimate", PAPER_AXES[2:], _around_means, TIPS)
TREATMENT = Chart(
    "treatment", (("n_obs", "partial_leverage"),), partial(_around_means, by_treatment=True), TIPS
)
INFLUENCE = Chart("influence", (("rank", "estimate"),), _around_estimate, TIPS)
CHARTS = (PANELS, AGAINST_ESTIMATE, TREATMENT, INFLUENCE)


def around_means(chart: Chart, points: Rows, means: Mapping[str, float | None]) -> Drawing:
    """PANELS, AGAINST_ESTIMATE (its lower half) or TREATMENT, with a line at the mean of each axis."""
    data: Data = {"points": points, "names": [], "guides": []}
    for panel, fields in enumerate(chart.axes):
        shown = having(points, *fields)
        x, y = (np.array([row[field] for row in shown]) for field in fields)
        centre = [_mean(means[FIELDS[field]], values) for field, values in zip(fields, (x, y), strict=True)]
        across, up = domain(x, from_zero=fields[0] == "n_obs"), domain(y, from_zero=True)
        if fields[0] == "n_obs" and not np.ptp(x):  # Clusters of one size go in the middle.
            across = 0, 2 * float(x[0])
        data["guides"] += [
            *frame(panel, across, up),
            {"panel": panel, "role": "vertical", "x": centre[0]},
            {"panel": panel, "role": "horizontal", "y": centre[1]},
        ]
        right, above = (x - centre[0]) / np.ptp(across), (y - centre[1]) / np.ptp(up)
        # A small cluster, or one with little leverage, is no cause for concern.
        far = np.hypot(right.clip(0) if fields[0] == "n_obs" else right, above.clip(0))
        canvas = Canvas(across, up, NARROW if chart.axes[1:] else WIDE, centre[:1], centre[1:])
        data["names"] += names(panel, shown, x, y, far, canvas)
    key = sentences(not_drawn(points) if any("estimate" in fields for fields in chart.axes) else "")
    return Drawing(chart, data, _descriptions(chart, points), key)


def _mean(of_all: float | None, drawn: np.ndarray) -> float:
    """Where some cluster lacks a value, so that there is no mean of all, that of the others."""
    return of_all if of_all is not None else float(drawn.mean()) if len(drawn) else 0.0


def omit_one(points: Rows, estimate: float, interval: Sequence[float | None], name: str) -> Drawing:
    """The omit-one estimates on a scale that tells them apart. `name` is the interval's, as in "95% CV3"."""
    values = [*(row["estimate"] for row in having(points, "estimate")), estimate]
    low, high = domain(values, margin=_REACH)
    ends = [end for end in interval if end is not None]
    up = domain([*values, *(mark for mark in (0, *ends) if low <= mark <= high)])
    inside = [up[0] < end < up[1] for end in ends]
    shown = [min(max(end, up[0]), up[1]) for end in ends] if any(inside) else []
    if not ends:
        band = ""
    elif any(inside):
        band = f"The band is its {name} interval{'' if all(inside) else ', which runs off the axis'}."
    else:
        span = f"{significant(ends[0])} to {significant(ends[1])}"
        band = f"Its {name} interval, {span}, is wider than the axis."
    zero = "The dashed line is zero." if up[0] < 0 < up[1] else ""
    key = sentences("The solid line is the full-sample estimate.", band, zero, not_drawn(points))
    return replace(_influence(points, estimate, shown, up), key=key)


def _influence(points: Rows, estimate: float, band: Sequence[float], up: Range) -> Drawing:
    points = having(points, "estimate")
    x, y = (np.array([row[field] for row in points]) for field in ("rank", "estimate"))
    across = domain(x, margin=0.04)
    guides = [*frame(0, across, up), {"panel": 0, "role": "solid", "y": estimate}]
    if band:
        guides.append({"panel": 0, "role": "band", "y": band[0], "y2": band[1]})
    if up[0] < 0 < up[1]:
        guides.append({"panel": 0, "role": "horizontal", "y": 0})
    far = np.abs(y - estimate) / np.ptp(up)
    named = names(0, points, x, y, 3 * far, Canvas(across, up, WIDE, [], [estimate, 0]))
    data = {"points": points, "guides": guides, "names": named}
    return Drawing(INFLUENCE, data, _descriptions(INFLUENCE, points))


def _descriptions(chart: Chart, points: Rows) -> tuple[str, ...]:
    def words(x: str, y: str) -> str:
        against = "in ascending order" if x == "rank" else f"against {TITLES[x].lower()}"
        return f"Scatter plot of {TITLES[y].lower()} {against}, for {len(points):,} clusters. {extent(points, y)}"

    return tuple(words(x, y) for x, y in chart.axes)
