"""An estimate with its rival confidence intervals, or several such side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..text import sentences
from . import marks, whiskers
from .chart import COLOURS, Chart, Data, Drawing, Panel, Range, Tip, domain, legend, lined_frame
from .naming import shortened
from .whiskers import Interval

_LINE = 6
# One axis serves until the widest estimate's intervals are this many times the narrowest's.
_MOST_UNEVEN = 12
_TIPS = (Tip("name", "Method"), Tip("estimate", "Estimate"), Tip("interval", "Interval"))


@dataclass(frozen=True)
class Estimate:
    """One coefficient in one specification."""

    name: str
    value: float
    intervals: Sequence[Interval]

    @property
    def extent(self) -> list[float]:
        """All that an axis must hold."""
        return [self.value, *(end for interval in self.intervals for end in interval.finite_ends)]


def _layers(panel: Panel, shared: bool) -> list[Any]:
    import altair as alt

    across = marks.axis(None, tickCount=4 if panel.narrow else 7) if shared else None
    rules = marks.guides(panel, "rule").mark_rule(color=COLOURS["grid"], aria=False)
    look = marks.own("fill", "stroke", "shape")
    return [
        marks.frame(panel, across, None, lined=True),
        rules.encode(y="line:O"),
        marks.dashed(panel, "vertical", x="x:Q"),
        *whiskers.layers("x", y="line:O"),
        marks.dots(marks.rows("points"), _TIPS, strokeWidth=1.5, **look).encode(x="x:Q", y="line:O"),
        marks.names(marks.rows("names"), y="line:O", fontSize=11, color=COLOURS["muted"]),
        marks.names(
            marks.rows("headings"),
            alt.value(0),
            "line:O",
            fontSize=12 if panel.narrow else 13,
            limit=150 if panel.narrow else 260,
            **marks.own("fontWeight"),
        ),
        *marks.key(panel),
    ]


_SHARED = Chart("intervals", (("x", "line"),), partial(_layers, shared=True), _TIPS, _LINE)
_APART = Chart("intervals_apart", (("x", "line"),), partial(_layers, shared=False), _TIPS, _LINE)
CHARTS = (_SHARED, _APART)


def dot_and_whiskers(estimates: Sequence[Estimate], same_scale: bool = True) -> Drawing:
    """A line for each interval, and zero. Several estimates are grouped under their names, with a legend.

    Estimates that are not on the `same_scale`, or whose intervals differ too much in length to share an
    axis, are each scaled to fill the figure, with zero in line and their ends written out.
    """
    spans = [span for estimate in estimates if (span := max(estimate.extent) - min(estimate.extent))]
    shared = len(estimates) == 1 or (same_scale and (not spans or max(spans) <= _MOST_UNEVEN * min(spans)))
    units = [1.0 if shared else max(map(abs, estimate.extent)) or 1.0 for estimate in estimates]
    held = [mark / unit for estimate, unit in zip(estimates, units, strict=True) for mark in estimate.extent]
    endless = any(
        math.isinf(end) for e in estimates for i in e.intervals for piece in i.ranges for end in piece
    )
    across = domain([0, *held], margin=0.16 if endless or not shared else 0.05)
    data: Data = {name: [] for name in ("points", "lines", "arrows", "names", "headings", "guides", "key")}
    single, line = len(estimates) == 1, 0
    for estimate, unit in zip(estimates, units, strict=True):
        if line:
            data["guides"].append({"panel": 0, "role": "rule", "line": line})
        lines = [line + 2 + (4 if single else 2) * n for n in range(len(estimate.intervals))] or [line + 2]
        for interval, at in zip(estimate.intervals, lines, strict=False):
            _draw(data, estimate, interval, at, across, None if shared else unit)
            data["headings"] += [_heading(interval.label, at, interval.role == "recommended")] * single
        data["headings"] += [_heading(estimate.name, (lines[0] + lines[-1]) // 2, False)] * (not single)
        line = lines[-1] + 2
    data["guides"] += [*lined_frame(0, across, line + 1), {"panel": 0, "role": "vertical", "x": 0}]
    roles = {interval.label: interval.role for estimate in estimates for interval in estimate.intervals}
    data["key"] = legend({label: whiskers.symbol(role) for label, role in roles.items() if not single}, 560)
    key = sentences(
        "The dashed line is zero.",
        "Each estimate is drawn on a scale of its own." * (not shared),
        "An arrow marks an interval that is unbounded." * endless,
    )
    found = "; ".join(f"{row['name']}, {row['interval']}" for row in data["points"])
    return Drawing(_SHARED if shared else _APART, data, (f"Confidence intervals: {found}.",), key)


def _draw(
    data: Data, estimate: Estimate, interval: Interval, line: int, across: Range, unit: float | None
) -> None:
    """One line of the figure. With a `unit` of its own it has no axis, and so its ends are written."""
    number, scale = whiskers.number_format(estimate.value, estimate.intervals), unit or 1.0
    ranges = [(low / scale, high / scale) for low, high in interval.ranges]
    lines, arrows = whiskers.whiskers(interval.role, ranges, across, line=line)
    data["lines"] += lines
    data["arrows"] += arrows
    x = estimate.value / scale
    data["points"].append(
        {
            "position": len(data["points"]),
            "name": f"{estimate.name}: {interval.label}" if estimate.name else interval.label,
            "estimate": number(estimate.value),
            "interval": interval.words(number),
            **{"x": x, "line": line, "area": 55, **whiskers.symbol(interval.role)},
        }
    )
    texts = [] if ranges else [(x, interval.words(number), x < sum(across) / 2)]
    for piece in interval.ranges if unit else ():
        texts += [(end / scale, number(end), bool(n)) for n, end in enumerate(piece) if math.isfinite(end)]
    data["names"] += [
        {
            "x": at,
            "line": line,
            "text": text,
            "align": "left" if after else "right",
            "dx": 7 if after else -7,
            "dy": 0,
        }
        for at, text, after in texts
    ]


def _heading(text: str, line: int, bold: bool) -> dict[str, Any]:
    place = {"line": line, "align": "right", "dx": -12, "dy": 0}
    return {"text": shortened(text, 40), "fontWeight": "bold" if bold else "normal", **place}
