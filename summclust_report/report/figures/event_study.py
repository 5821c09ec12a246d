"""An event study: each period's estimate with two intervals and a simultaneous band."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from ...analysis.numbers import Number
from ..text import sentences
from . import marks, whiskers
from .chart import COLOURS, Chart, Data, Drawing, Panel, Range, Tip, domain, frame, legend
from .naming import shortened
from .whiskers import Interval

_LONGEST = 3  # An interval is cut at this many times the usual length, lest one period flatten the others.
_LETTERS = {"wide": 80, "narrow": 36}  # That fit along the axis of periods.
_TIPS = (
    Tip("name", "Period"),
    Tip("estimate", "Estimate"),
    Tip("own", "Yours"),
    Tip("recommended", "Recommended"),
    Tip("band", "Band"),
)
_BAND = {"fill": COLOURS["band"], "stroke": COLOURS["muted"], "shape": "square"}
_FLAGGED = {"fill": COLOURS["red"], "stroke": COLOURS["ink"], "shape": "triangle-up"}
_REFERENCE = {"fill": COLOURS["paper"], "stroke": COLOURS["ink"], "shape": "diamond"}

Ends = Sequence[Number]


@dataclass(frozen=True)
class Period:
    """One period. Each interval is (lower, upper), with None where it is undefined."""

    name: str
    estimate: float | None
    own: Ends = (None, None)
    recommended: Ends = (None, None)
    band: Ends = (None, None)
    reference: bool = False
    flagged: bool = False

    @property
    def intervals(self) -> dict[str, Interval]:
        """The three intervals, by the name of their field."""
        roles: dict[str, whiskers.Role] = {"own": "own", "recommended": "recommended", "band": "check"}
        return {field: Interval(role, field, [getattr(self, field)]) for field, role in roles.items()}


def _layers(panel: Panel) -> list[Any]:
    import altair as alt

    band = marks.rows("bands").mark_rect(
        fill=_BAND["fill"], stroke=_BAND["stroke"], strokeWidth=0.4, aria=False
    )
    at, look = {"x": "x:Q", "y": "y:Q"}, marks.own("fill", "stroke", "shape")
    periods = marks.rows("names", f"datum.{'narrow' if panel.narrow else 'wide'}")
    return [
        marks.frame(panel, None, marks.axis("Estimate")),
        band.encode(x="left:Q", x2="right", y="low:Q", y2="high"),
        marks.solid(panel, y="y:Q"),
        marks.dashed(panel, "vertical", x="x:Q"),
        *whiskers.layers("y", x="x:Q"),
        marks.rows("beside").mark_point(size=22, opacity=1, strokeWidth=1.2, aria=False, **look).encode(**at),
        marks.dots(marks.rows("points"), _TIPS, strokeWidth=1.2, **look).encode(**at),
        marks.ring().encode(**at),
        marks.names(periods, color=alt.ExprRef("datum.colour")),
        *marks.key(panel),
    ]


CHART = Chart("event_study", (("x", "y"),), _layers, _TIPS, taller=70)


def by_period(
    periods: Sequence[Period],
    time: str,
    own: str = "Your interval",
    recommended: str = "Recommended interval",
    band: str = "Simultaneous band",
    flagged: str = "Rests on few clusters",
) -> Drawing:
    """The periods in order, evenly spaced. `time` titles the axis, and the other words are for the legend.

    A point's position is its period's place in `periods`.
    """
    up = _range(periods)
    data: Data = {name: [] for name in ("points", "beside", "bands", "lines", "arrows")}
    half = min(0.36, len(periods) / 36)  # Of a band's width, in periods.
    for position, period in enumerate(periods):
        _draw(data, period, position, half, up)
    data["guides"] = [*frame(0, (-0.6, len(periods) - 0.4), up), {"panel": 0, "role": "solid", "y": 0}]
    data["guides"] += [{"panel": 0, "role": "vertical", "x": n} for n, p in enumerate(periods) if p.reference]
    data["names"] = _labels(periods, time, up[0])
    entries = (
        (own, whiskers.symbol("own"), data["beside"]),
        (recommended, whiskers.symbol("recommended"), True),
        (band, _BAND, data["bands"]),
        ("Reference period", _REFERENCE, any(period.reference for period in periods)),
        (flagged, _FLAGGED, any(period.flagged for period in periods)),
    )
    data["key"] = legend({label: look for label, look, present in entries if present}, 630)
    cut = data["arrows"] or any(row["low"] == up[0] or row["high"] == up[1] for row in data["bands"])
    key = sentences("An interval or band that reaches the edge of the figure goes on beyond it." * bool(cut))
    found = "; ".join(f"{row['name']}, {row['estimate']}" for row in data["points"])
    return Drawing(CHART, data, (f"Estimates and confidence intervals by {time}: {found}.",), key)


def _range(periods: Sequence[Period]) -> Range:
    """Zero, every estimate, and the ends that are not far out of line with the others."""
    reaches = [
        (period.estimate, [end for interval in period.intervals.values() for end in interval.finite_ends])
        for period in periods
        if period.estimate is not None and not period.reference
    ]
    lengths = [max(abs(end - centre) for end in ends) for centre, ends in reaches if ends]
    most = _LONGEST * median(lengths) if lengths else 0
    held = [
        min(max(end, centre - most), centre + most) for centre, ends in reaches for end in (centre, *ends)
    ]
    return domain([0, *held], margin=0.04)


def _draw(data: Data, period: Period, position: int, half: float, up: Range) -> None:
    estimate = 0.0 if period.reference else period.estimate
    if estimate is None:
        return
    intervals = period.intervals
    number = whiskers.number_format(estimate, intervals.values())
    words = {
        field: "none" if period.reference else interval.words(number) for field, interval in intervals.items()
    }
    offset = 0 if period.reference else 0.42 * half
    look = _REFERENCE if period.reference else _FLAGGED if period.flagged else whiskers.symbol("recommended")
    point = {
        "position": position,
        "x": position + offset,
        "y": estimate,
        "area": 85 if period.flagged else 55,
    }
    said = "0 (the reference)" if period.reference else number(estimate)
    data["points"].append(point | look | words | {"name": period.name, "estimate": said})
    if period.reference:
        return
    for field, x in (("own", position - offset), ("recommended", position + offset)):
        lines, arrows = whiskers.whiskers(intervals[field].role, intervals[field].ranges, up, x=x)
        data["lines"] += lines
        data["arrows"] += arrows
    if intervals["own"].ranges:
        data["beside"].append({"x": position - offset, "y": estimate, **whiskers.symbol("own")})
    for low, high in intervals["band"].ranges:
        sides = {"left": position - half, "right": position + half}
        data["bands"].append(sides | {"low": max(low, up[0]), "high": min(high, up[1])})


def _labels(periods: Sequence[Period], time: str, bottom: float) -> list[dict[str, Any]]:
    """The axis of periods. When their names would collide, every nth is shown, counted from the reference."""
    texts = [re.sub(r"^-(?=\d)", "−", shortened(period.name, 14)) for period in periods]
    needed = len(texts) * (max(map(len, texts)) + 1)
    anchor = next((n for n, period in enumerate(periods) if period.reference), 0)
    place = {"y": bottom, "align": "center", "dx": 0}
    labels = [
        {"x": n, "text": text, "dy": 15, "colour": COLOURS["muted"], **place}
        | {size: (n - anchor) % math.ceil(needed / room) == 0 for size, room in _LETTERS.items()}
        for n, text in enumerate(texts)
    ]
    title = {"x": (len(texts) - 1) / 2, "text": shortened(time, 40), "dy": 35, "colour": COLOURS["ink"]}
    return [*labels, title | place | dict.fromkeys(_LETTERS, True)]
