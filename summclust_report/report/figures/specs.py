"""One Vega-Lite spec for each kind of chart. No spec depends on the data: all that varies is in the rows.

The specs are plain dicts so that a report needs no Altair import, which would double its cold time.
Every chart reads the named data sets below, and users' text appears only as values.

points  one row for each cluster drawn, with its `position` among the sorted clusters (or a rate at one ρ)
names   the text beside the points of panel number `panel`
guides  for each panel, the corners of the axes (role "frame") and the reference lines and bands
"""

from typing import Any

Spec = dict[str, Any]

# Okabe and Ito's colour-blind-safe palette. The HTML stylesheet swaps each colour for a dark-mode twin.
COLOURS = {
    "blue": "#0072b2",
    "red": "#d55e00",
    "green": "#009e73",
    "ink": "#1f2328",
    "muted": "#59636e",
    "grid": "#e7eaee",
    "band": "#dcebf5",
}
PANEL = (340, 250)
WIDE = (690, 270)
CURVES = {"CV1": ("red", [1, 0]), "CV2": ("green", [2, 3]), "CV3": ("blue", [7, 3])}
AXES = {
    "n_obs": "Observations in the cluster",
    "leverage": "Leverage",
    "partial_leverage": "Partial leverage",
    "estimate": "Estimate without the cluster",
    "rank": "Clusters, sorted by this estimate",
    "rho": "Correlation of the errors within a cluster, ρ",
    "rate": "True size",
}
PANELS = {
    "panels": [(x, y) for x in ("n_obs", "estimate") for y in ("leverage", "partial_leverage")],
    "influence": [("rank", "estimate")],
    "treatment": [("n_obs", "partial_leverage")],
    "size": [("rho", "rate")],
}
_GUIDES = {  # Each layer takes time to compile, so a chart has only those that it uses.
    "panels": ("vertical", "horizontal"),
    "influence": ("band", "horizontal", "solid"),
    "treatment": ("vertical", "horizontal"),
    "size": ("vertical", "solid"),
}
_TICKS = (
    "datum.value == 0 ? '0' : abs(datum.value) >= 1e7 || abs(datum.value) < 1e-5"
    " ? replace(format(datum.value, '.11~e'), 'e+', 'e') : datum.label"
)
_TOOLTIP = [
    {"field": "name", "type": "nominal", "title": "Cluster"},
    {"field": "n_obs", "type": "quantitative", "title": "Observations", "format": ","},
    *(
        {"field": field, "type": "quantitative", "title": AXES[field], "format": ".4~g"}
        for field in ("leverage", "partial_leverage", "estimate")
    ),
]


def spec(chart: str, panel: int | None = None) -> Spec:
    """The chart "panels", "influence", "treatment" or "size", or one of its panels alone.

    A panel alone is as narrow as a phone, even when it is a chart's only one.
    A chart of clusters rings the one whose position is given to its signal `selected`.
    """
    views = [_view(chart, number, x, y) for number, (x, y) in enumerate(PANELS[chart])]
    if panel is None and len(views) > 1:
        inside = {"width": PANEL[0] - 65, "height": PANEL[1] - 50}
        body: Spec = {"concat": [view | inside for view in views], "columns": 2, "spacing": 22}
    else:
        width, height = WIDE if panel is None else PANEL
        fit = {"type": "fit", "contains": "padding"}
        body = views[panel or 0] | {"width": width, "height": height, "autosize": fit}
    return {
        "$schema": "https://vega.github.io/schema/vega-lite/v6.json",
        "params": [{"name": "selected", "value": -1}],
        "config": _config(),
        **body,
    }


def _config() -> Spec:
    words = {"labelFontSize": 12, "labelColor": COLOURS["muted"], "titleColor": COLOURS["ink"]}
    lines = {"gridColor": COLOURS["grid"], "domainColor": COLOURS["muted"], "tickColor": COLOURS["muted"]}
    return {
        "view": {"stroke": None},
        "axis": {**words, **lines, "titleFontSize": 13, "titleFontWeight": "normal", "titlePadding": 10},
        "legend": {
            "labelFontSize": 13,
            "labelColor": COLOURS["ink"],
            "orient": "top",
            "title": None,
            "offset": 8,
        },
    }


def _axis(field: str) -> Spec:
    axis: Spec = {"title": AXES[field], "tickCount": 5, "labelOverlap": "parity", "labelSeparation": 8}
    special: dict[str, Spec] = {
        "rank": {"labels": False, "ticks": False, "grid": False},
        "rate": {"format": ".1~%"},
        "n_obs": {"tickMinStep": 1, "labelExpr": _TICKS},
    }
    return {"axis": axis | special.get(field, {"labelExpr": _TICKS}), "scale": {"zero": False, "nice": False}}


def _layer(data: str, where: str, mark: Spec, **encoding: Any) -> Spec:
    """Positions are given as field names, and other channels in full."""
    for channel in {"x", "y", "x2", "y2"} & set(encoding):
        if isinstance(encoding[channel], str):
            encoding[channel] = {"field": encoding[channel]} | (
                {} if "2" in channel else {"type": "quantitative"}
            )
    filters = {"transform": [{"filter": where}]} if where else {}
    hidden = {} if "description" in encoding else {"aria": False}
    return {"data": {"name": data}, **filters, "mark": mark | hidden, "encoding": encoding}


def _view(chart: str, panel: int, x: str, y: str) -> Spec:
    def guide(role: str, mark: Spec, **encoding: Any) -> Spec:
        return _layer("guides", f"datum.panel == {panel} && datum.role == '{role}'", mark, **encoding)

    dashed = {"type": "rule", "color": COLOURS["muted"], "strokeDash": [4, 3]}
    corner = {
        axis: {"field": axis, "type": "quantitative", **_axis(field)} for axis, field in (("x", x), ("y", y))
    }
    words = {"type": "text", "fontSize": 12, "color": COLOURS["ink"], "baseline": "middle"}
    words |= {"align": {"expr": "datum.align"}, "dx": {"expr": "datum.dx"}, "dy": {"expr": "datum.dy"}}
    guides = {
        "band": guide("band", {"type": "rect", "color": COLOURS["band"], "fillOpacity": 0.7}, y="y", y2="y2"),
        "vertical": guide("vertical", dashed, x="x"),
        "horizontal": guide("horizontal", dashed, y="y"),
        "solid": guide("solid", {"type": "rule", "color": COLOURS["ink"]}, y="y"),
    }
    layers = [
        guide("frame", {"type": "point", "size": 0, "strokeWidth": 0}, **corner),
        *(guides[role] for role in _GUIDES[chart]),
        *(_curves() if chart == "size" else _clusters(chart, x, y)),
        _layer(
            "names", f"datum.panel == {panel}", words, x="x", y="y", text={"field": "text", "type": "nominal"}
        ),
    ]
    return {"layer": layers}


def _clusters(chart: str, x: str, y: str) -> list[Spec]:
    field, groups = ("group", ["Control", "Treated"]) if chart == "treatment" else ("singular", [False, True])
    legend = {} if chart == "treatment" else {"legend": None}

    def by_group(values: list[str]) -> Spec:
        return {"field": field, "type": "nominal", "scale": {"domain": groups, "range": values}, **legend}

    dot = {"type": "point", "filled": True, "opacity": 1, "fillOpacity": 0.8, "size": {"expr": "datum.area"}}
    ring = {"type": "point", "size": 240, "color": COLOURS["ink"], "strokeWidth": 2, "opacity": 1}
    return [
        _layer(
            "points",
            "",
            dot,
            x=x,
            y=y,
            color=by_group([COLOURS["blue"], COLOURS["red"]]),
            shape=by_group(["circle", "cross" if chart == "treatment" else "triangle-up"]),
            tooltip=_TOOLTIP,
            description={"field": "position", "type": "nominal"},
        ),
        _layer("points", "datum.position === selected", ring, x=x, y=y),
    ]


def _curves() -> list[Spec]:
    def by_method(values: list[Any]) -> Spec:
        scale = {"domain": list(CURVES), "range": values}
        return {"field": "method", "type": "nominal", "scale": scale, "legend": None}

    colour = by_method([COLOURS[name] for name, _ in CURVES.values()])
    dashes = by_method([dash for _, dash in CURVES.values()])
    tooltip = [
        {"field": "method", "type": "nominal", "title": "Test"},
        {"field": "rho", "type": "quantitative", "title": "ρ"},
        {"field": "rate", "type": "quantitative", "title": "True size", "format": ".2%"},
    ]
    line = {"type": "line", "strokeWidth": 2, "interpolate": "monotone"}
    dot = {"type": "point", "filled": True, "opacity": 1, "size": {"expr": "datum.area"}}
    position = {"field": "position", "type": "nominal"}
    return [
        _layer("points", "", line, x="rho", y="rate", color=colour, strokeDash=dashes),
        _layer("points", "", dot, x="rho", y="rate", color=colour, tooltip=tooltip, description=position),
    ]
