"""Confidence sets as whiskers, which may be unbounded, in several pieces, or empty."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...analysis.numbers import Format, Number
from . import marks
from .chart import COLOURS, Range, Rows

Role = Literal["own", "recommended", "check"]

# Each role has its own symbol and line, so that colour is not needed to tell them apart.
_LOOKS: dict[Role, dict[str, Any]] = {
    "own": {"stroke": COLOURS["muted"], "fill": COLOURS["paper"], "shape": "circle", "strokeWidth": 1.3},
    "recommended": {"stroke": COLOURS["blue"], "fill": COLOURS["blue"], "shape": "circle", "strokeWidth": 3},
    "check": {"stroke": COLOURS["green"], "fill": COLOURS["paper"], "shape": "diamond", "strokeWidth": 1.8},
}


@dataclass(frozen=True)
class Interval:
    """A confidence set. `pieces` are (lower, upper) pairs: none for an empty set, and None if it is undefined.

    An unbounded end is infinite, or "inf" or "-inf" as in the results file. A piece with an end of None
    makes the set undefined.
    """

    role: Role
    label: str
    pieces: Sequence[Sequence[Number]] | None

    @property
    def ranges(self) -> list[Range]:
        """The pieces as numbers."""
        found = [[float(end) for end in piece if end is not None] for piece in self.pieces or ()]
        return [(low, high) for low, high in found] if all(len(piece) == 2 for piece in found) else []

    @property
    def finite_ends(self) -> list[float]:
        """The ends that an axis can hold."""
        return [end for piece in self.ranges for end in piece if math.isfinite(end)]

    def words(self, number: Format) -> str:
        """ "−0.2 to 1.4", "empty" or "undefined"."""
        if not self.ranges:
            return "empty" if self.pieces is not None and not self.pieces else "undefined"
        written = [
            [number(end) if math.isfinite(end) else "∞" if end > 0 else "−∞" for end in piece]
            for piece in self.ranges
        ]
        return " and ".join(f"{low} to {high}" for low, high in written)


def number_format(estimate: float, intervals: Iterable[Interval]) -> Format:
    """Two digits at the size of the shortest whisker."""
    ends = [end for interval in intervals for end in interval.finite_ends]
    shortest = min((abs(end - estimate) for end in ends if end != estimate), default=None)
    return Format.of([estimate, *ends], 2, shortest)


def symbol(role: Role) -> dict[str, Any]:
    """How the estimate is marked on an interval of this role, in the chart and in its key."""
    return {name: _LOOKS[role][name] for name in ("stroke", "fill", "shape")}


def whiskers(role: Role, ranges: Sequence[Range], axis: Range, **place: Any) -> tuple[Rows, Rows]:
    """The rows of a set's lines, cut to the axis, and of an arrow at each end that is cut."""
    look = {name: _LOOKS[role][name] for name in ("stroke", "strokeWidth")} | place
    lines, arrows = [], []
    for low, high in ranges:
        if high > axis[0] and low < axis[1]:
            lines.append(look | {"low": max(low, axis[0]), "high": min(high, axis[1])})
        arrows += [look | {"at": axis[0], "rises": False}] * (low < axis[0])
        arrows += [look | {"at": axis[1], "rises": True}] * (high > axis[1])
    return lines, arrows


def layers(along: Literal["x", "y"], **position: str) -> list[Any]:
    """The rows of "lines" and "arrows", along one axis and at a `position` on the other."""
    import altair as alt

    shapes = ("right", "left") if along == "x" else ("up", "down")
    lines = marks.rows("lines").mark_rule(aria=False, **marks.own("stroke", "strokeWidth"))
    arrows = marks.rows("arrows").mark_point(
        size=80,
        opacity=1,
        filled=True,
        fill=alt.ExprRef("datum.stroke"),
        shape=alt.ExprRef("datum.rises ? 'triangle-{}' : 'triangle-{}'".format(*shapes)),
        aria=False,
    )
    return [
        lines.encode(**{along: "low:Q", f"{along}2": "high"}, **position),
        arrows.encode(**{along: "at:Q"}, **position),
    ]
