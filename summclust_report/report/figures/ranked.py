"""Sorted dot plots that name the clusters, for when their sizes say nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...analysis.numbers import significant
from ..text import sentences
from . import marks
from .chart import COLOURS, Chart, Data, Drawing, Panel, domain, legend, lined_frame
from .naming import shortened
from .points import FIELDS, TIPS, TITLES, Clusters, described, extent, not_drawn

MOST_NAMED = 60
_AT_EACH_END = 10  # Past MOST_NAMED, so many are named at each end, and the rest share _MIDDLE lines.
_MIDDLE = 8
_LINE = 12
_TITLES = TITLES | {"estimate": "Estimate without it"}
_LOOKS = {"Control": ("blue", "circle"), "Treated": ("red", "cross")}


def _layers(panel: Panel) -> list[Any]:
    import altair as alt

    here, at = f"datum.panel == {panel.number}", {"x": f"{panel.x}:Q", "y": "line:O"}
    leaders = marks.rows("names", f"{here} && datum.leads").mark_rule(color=COLOURS["grid"], aria=False)
    across = marks.axis(_TITLES[panel.x], orient="top", tickCount=3, grid=False, titlePadding=6)
    return [
        marks.frame(panel, across, None, lined=True, rangeMin=alt.ExprRef("data('guides')[0].gutter")),
        leaders.encode(x="x:Q", x2="end", y="line:O"),
        marks.dashed(panel, "vertical", x="x:Q"),
        marks.solid(panel, x="x:Q"),
        marks.dots(marks.rows("points", here), TIPS, **marks.own("fill", "shape", "yOffset")).encode(**at),
        marks.ring(here, **marks.own("yOffset")).encode(**at),
        marks.names(marks.rows("names", here), y="line:O", fontSize=11, **marks.own("fontWeight")),
        *([] if panel.number else marks.key(panel, below=True)),
    ]


def _chart(name: str, *fields: str) -> Chart:
    return Chart(name, tuple((field, "line") for field in fields), _layers, TIPS, _LINE, len(fields))


_ALL = _chart("ranked", "leverage", "partial_leverage", "estimate")
_EQUAL_LEVERAGE = _chart("ranked_without_leverage", "partial_leverage", "estimate")
CHARTS = (_ALL, _EQUAL_LEVERAGE)


def dot_plots(clusters: Clusters, estimate: float) -> Drawing:
    """Leverage, partial leverage and the omit-one estimate, each sorted. Equal leverages get a sentence."""
    size, leverage = len(clusters["name"]), np.array(clusters["leverage"], dtype=float)
    chart = _EQUAL_LEVERAGE if np.ptp(leverage) <= 1e-6 * leverage.max() else _ALL
    two_groups = 0 < sum(clusters.get("treated") or ()) < size
    data: Data = {"points": [], "names": [], "guides": [], "key": []}
    for panel, (field, _) in enumerate(chart.axes):
        for name, rows in _panel(clusters, field, estimate, two_groups).items():
            data[name] += [row | {"panel": panel} for row in rows]
    data["guides"][0]["gutter"] = 8 + 6 * max(len(row["text"]) for row in data["names"])  # For the names.
    if two_groups:
        looks = {
            group: {"fill": COLOURS[colour], "stroke": "transparent", "shape": shape}
            for group, (colour, shape) in _LOOKS.items()
        }
        data["key"] = legend(looks, 200)
    key = sentences(
        "Each panel is sorted on its own.",
        f"The {_AT_EACH_END} clusters at each end are named, and the others are drawn close together."
        * (size > MOST_NAMED),
        "A dashed line is the mean, and the solid line is the full-sample estimate.",
        f"Every cluster has the same leverage, {significant(float(leverage[0]))}."
        * (chart is _EQUAL_LEVERAGE),
        "A triangle marks a cluster without which the regression is singular." * any(clusters["singular"]),
        not_drawn(described(clusters, [g for g, b in enumerate(clusters[FIELDS["estimate"]]) if b is None])),
    )
    descriptions = tuple(
        f"Sorted dot plot of {TITLES[field].lower()}, for {size:,} clusters. {extent(data['points'], field)}"
        for field, _ in chart.axes
    )
    return Drawing(chart, data, descriptions, key)


def _panel(clusters: Clusters, field: str, estimate: float, two_groups: bool) -> Data:
    values = np.array(clusters[FIELDS[field]], dtype=float)
    known = np.isfinite(values)
    centre = estimate if field == "estimate" else float(values.mean())
    across = domain([*values[known], centre]) if field == "estimate" else domain(values, from_zero=True)
    across = (across[0] or -0.06 * across[1], across[1])  # A dot at zero stays clear of its name.
    scaled = (values - across[0]) / np.ptp(across)
    order = np.argsort(-scaled.round(9), kind="stable")[: known.sum()]
    heights = _heights(len(order))
    named = _named(len(order))
    kept = np.flatnonzero(named | _visible(clusters, order, scaled[order], heights))
    points, names = [], []
    for place, row in zip(kept, described(clusters, order[kept].tolist()), strict=True):
        treated = two_groups and row["group"] == "Treated"
        line, offset = divmod(float(heights[place]), 1)
        points.append(
            row | _look(row, treated, named[place]) | {"line": int(line), "yOffset": offset * _LINE}
        )
        if named[place]:
            names.append(_name(shortened(row["name"], 16), int(line), leads=True, bold=treated))
    if others := int((~named).sum()):
        names.append(_name(f"{others:,} others", _AT_EACH_END + _MIDDLE // 2, leads=False, bold=False))
    guides = lined_frame(0, across, int(heights.max(initial=0)) + 1)
    guides.append({"role": "solid" if field == "estimate" else "vertical", "x": centre})
    names = [name | {"x": across[0], "end": across[1]} for name in names]
    return {"points": points, "names": names, "guides": guides}


def _heights(size: int) -> np.ndarray:
    """Each place in the order, in lines from the top."""
    if size <= MOST_NAMED:
        return np.arange(size, dtype=float)
    ends = np.arange(_AT_EACH_END)
    middle = np.linspace(_AT_EACH_END, _AT_EACH_END + _MIDDLE - 1, size - 2 * _AT_EACH_END).round(2)
    return np.concatenate([ends, middle, _AT_EACH_END + _MIDDLE + ends])


def _named(size: int) -> np.ndarray:
    places = np.arange(size)
    return (np.minimum(places, places[::-1]) < _AT_EACH_END) | (size <= MOST_NAMED)


def _visible(clusters: Clusters, order: np.ndarray, scaled: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Of the points that look alike and fall within two pixels of each other, only one is drawn."""
    kinds = [np.array(clusters[key])[order] for key in ("singular", "treated") if clusters.get(key)]
    cells = np.column_stack([scaled * 100, heights * _LINE / 2, *kinds]).astype(int)
    return np.isin(np.arange(len(order)), np.unique(cells, axis=0, return_index=True)[1])


def _look(row: Mapping[str, Any], treated: bool, named: bool) -> dict[str, Any]:
    colour, shape = _LOOKS["Treated" if treated else "Control"]
    shape = "triangle-up" if row["singular"] else shape
    area = (42 if named else 12) * (1 if shape == "circle" else 1.6)
    return {"fill": COLOURS[colour], "shape": shape, "area": area}


def _name(text: str, line: int, leads: bool, bold: bool) -> dict[str, Any]:
    place = {"line": line, "align": "right", "dx": -5, "dy": 0}
    return {"text": text, "leads": leads, "fontWeight": "bold" if bold else "normal", **place}
