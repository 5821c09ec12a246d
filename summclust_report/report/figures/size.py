"""The curves of rejection rates against ρ."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...analysis.numbers import percent
from ...errors import listing
from ..text import as_text
from . import marks
from .chart import COLOURS, Chart, Drawing, Panel, Tip, frame


class _Line(NamedTuple):
    name: str
    colour: str
    dashes: list[int]


_LINES = (  # In the order in which the methods come.
    _Line("solid", "red", [1, 0]),
    _Line("dotted", "green", [2, 3]),
    _Line("dashed", "blue", [7, 3]),
    _Line("dash-dotted", "ink", [9, 3, 2, 3]),
)
_USUAL = {"CV1": 0, "CV2": 1, "CV3": 2}  # These keep their lines when another is missing.
_TIPS = (
    Tip("method", "Test"),
    Tip("rho", "ρ", "~g", "{:g}".format),
    Tip("rate", "Rejection rate", ".2%", lambda rate: percent(rate, 2)),
)


def _layers(panel: Panel) -> list[Any]:
    import altair as alt

    def by_line(channel: Any, values: list[Any]) -> Any:
        return channel(
            "style:N", scale=alt.Scale(domain=[line.name for line in _LINES], range=values), legend=None
        )

    across = marks.axis("Correlation of the errors within a cluster, ρ")
    up = marks.axis("Rejection rate", format=".1~%", labelExpr=alt.Undefined)
    colour = by_line(alt.Color, [COLOURS[line.colour] for line in _LINES])
    dashes = by_line(alt.StrokeDash, [line.dashes for line in _LINES])
    curves = marks.rows("points").mark_line(strokeWidth=2, interpolate="monotone", aria=False)
    return [
        marks.frame(panel, across, up),
        marks.dashed(panel, "vertical", x="x:Q"),
        marks.solid(panel, y="y:Q"),
        curves.encode(colour, dashes, x="rho:Q", y="rate:Q", detail="method:N"),
        marks.dots(marks.rows("points"), _TIPS).encode(colour, x="rho:Q", y="rate:Q"),
        marks.names(marks.rows("names")).encode(colour),
    ]


CHART = Chart("size", (("rho", "rate"),), _layers, _TIPS)


def curves(curve: Mapping[str, Any], rho: float, alpha: float) -> Drawing:
    """The rejection rate against ρ for up to four methods, with larger dots at the chosen ρ."""
    rates = curve["rates"]
    taken = {method: _LINES[_USUAL[method]] for method in rates if method in _USUAL}
    free = [line for line in _LINES if line not in taken.values()]
    styles = {method: (taken.get(method) or free.pop()).name for method in rates}
    found = [
        {"method": method, "style": styles[method], "rho": at, "rate": rate, "area": 90 if at == rho else 16}
        for method in rates
        for at, rate in zip(curve["rho"], rates[method], strict=True)
    ]
    top = 1.1 * max(2 * alpha, *(row["rate"] for row in found))
    guides = [*frame(0, (-0.015, 1.015), (0, top)), {"panel": 0, "role": "solid", "y": alpha}]
    guides += [{"panel": 0, "role": "vertical", "x": rho}] if rho else []
    ends, floor = [], 0.03 * top
    for method in sorted(rates, key=lambda method: rates[method][-1]):
        height = max(rates[method][-1], floor)
        floor = height + 0.065 * top
        place = {"x": 1.015, "y": height, "align": "left", "dx": 4, "dy": 0}
        ends.append(place | {"text": method, "style": styles[method]})
    spans = [f"{method} between {percent(min(r))} and {percent(max(r))}" for method, r in rates.items()]
    return Drawing(
        CHART,
        {"points": [row | {"position": n} for n, row in enumerate(found)], "guides": guides, "names": ends},
        (f"Line chart of the rejection rate against ρ, with equal variances: {', '.join(spans)}.",),
        as_text(listing([f"{method} is {style}" for method, style in styles.items()]) + "."),
    )
