"""The Altair layers that the charts share. Altair is slow to import, so each function imports it.

points  what the reader can point at, each with a `position`
guides  for each panel, the corners of the axes (role "frame") and the reference lines and bands
names   text, placed by `align`, `dx` and `dy`
key     the entries of a legend, from `chart.legend`
"""

from collections.abc import Sequence
from typing import Any

from .chart import COLOURS, Panel, Tip

_TICKS = (
    "datum.value == 0 ? '0' : abs(datum.value) >= 1e7 || abs(datum.value) < 1e-5"
    " ? replace(format(datum.value, '.11~e'), 'e+', 'e') : datum.label"
)


def own(*fields: str) -> dict[str, Any]:
    """Properties that each mark takes from the field of the same name in its row."""
    import altair as alt

    return {field: alt.ExprRef(f"datum.{field}") for field in fields}


def rows(name: str, where: str = "") -> Any:
    """A chart of the named set of rows, or of those that pass the filter `where`."""
    import altair as alt

    chart = alt.Chart(alt.NamedData(name))
    return chart.transform_filter(where) if where else chart


def guides(panel: Panel, role: str) -> Any:
    """A chart of the panel's guides of one role."""
    return rows("guides", f"datum.panel == {panel.number} && datum.role == '{role}'")


def axis(title: str | None, **settings: Any) -> Any:
    """An axis of numbers, which turn to powers of ten at extreme scales."""
    import altair as alt

    usual: dict[str, Any] = {
        "tickCount": 5,
        "labelOverlap": "parity",
        "labelSeparation": 8,
        "labelExpr": _TICKS,
    }
    return alt.Axis(title=title, **usual | settings)


def frame(panel: Panel, across: Any, up: Any, lined: bool = False, **scale: Any) -> Any:
    """The axes, which span the frame's corners exactly. None hides one. A `lined` chart has lines for y.

    `scale` has further settings for the scale across.
    """
    import altair as alt

    exact = alt.Scale(zero=False, nice=False)
    y = alt.Y("line:O", axis=up) if lined else alt.Y("y:Q", axis=up, scale=exact)
    corners = guides(panel, "frame").mark_point(size=0, strokeWidth=0, aria=False)
    return corners.encode(x=alt.X("x:Q", axis=across, scale=alt.Scale(zero=False, nice=False, **scale)), y=y)


def dashed(panel: Panel, role: str, **position: str) -> Any:
    """Dashed lines across the whole panel."""
    line = guides(panel, role).mark_rule(color=COLOURS["muted"], strokeDash=[4, 3], aria=False)
    return line.encode(**position)


def solid(panel: Panel, **position: str) -> Any:
    """Solid lines across the whole panel."""
    return guides(panel, "solid").mark_rule(color=COLOURS["ink"], aria=False).encode(**position)


def names(source: Any, x: Any = "x:Q", y: Any = "y:Q", **style: Any) -> Any:
    """The `text` of each of the source's rows."""
    style = {
        "fontSize": 12,
        "color": COLOURS["ink"],
        "baseline": "middle",
        **own("align", "dx", "dy"),
    } | style
    return source.mark_text(aria=False, **style).encode(x=x, y=y, text="text:N")


def dots(source: Any, tips: Sequence[Tip], **style: Any) -> Any:
    """Points with tooltips. The SVG labels each with its position."""
    import altair as alt

    tooltip = [
        alt.Tooltip(f"{tip.field}:Q", title=tip.title, format=tip.format)
        if tip.format
        else alt.Tooltip(f"{tip.field}:N", title=tip.title)
        for tip in tips
    ]
    marks = source.mark_point(filled=True, opacity=1, size=alt.ExprRef("datum.area"), **style)
    return marks.encode(tooltip=tooltip, description="position:N")


def ring(where: str = "true", **style: Any) -> Any:
    """A ring around the point whose position is given to the chart's parameter `selected`."""
    chosen = rows("points", f"datum.position === selected && {where}")
    return chosen.mark_point(size=240, color=COLOURS["ink"], strokeWidth=2, opacity=1, aria=False, **style)


def key(panel: Panel, below: bool = False) -> list[Any]:
    """The rows of "key", over the panel or below it.

    Vega's own legend would pair labels with the wrong symbols when two of them share a colour.
    """
    import altair as alt

    stacked = panel.narrow and not below
    left = "0" if stacked else "datum.left"
    line = "datum.order" if stacked else "datum.line"
    top = alt.ExprRef(f"{18 if below else -14} + 17 * {line}")
    at = {"x": alt.value(0), "y": alt.value("height" if below else 0)}
    look = {"size": 60, "opacity": 1, "strokeWidth": 1.4, "aria": False, **own("fill", "stroke", "shape")}
    symbols = rows("key").mark_point(xOffset=alt.ExprRef(f"{left} + 5"), yOffset=top, **look)
    return [
        symbols.encode(**at),
        names(rows("key"), **at, align="left", dx=alt.ExprRef(f"{left} + 15"), dy=top),
    ]
