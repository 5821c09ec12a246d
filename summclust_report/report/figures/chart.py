"""What a chart is: a declaration that never depends on the data, and a drawing, which has its rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import Figure
from ..text import Text, as_text, sentences

Rows = list[dict[str, Any]]
Data = dict[str, Rows]
Range = tuple[float, float]

# Okabe and Ito's colour-blind-safe palette. The HTML stylesheet swaps each colour for a dark-mode twin.
COLOURS = {
    "blue": "#0072b2",
    "red": "#d55e00",
    "green": "#009e73",
    "ink": "#1f2328",
    "muted": "#59636e",
    "grid": "#e7eaee",
    "band": "#dcebf5",
    "paper": "#ffffff",
}
NARROW = (340, 250)  # In pixels: one panel of several, or a whole chart on a phone.
WIDE = (690, 270)


@dataclass(frozen=True)
class Tip:
    """A line of a point's tooltip. A number has a d3 `format` for Vega, and `words` to match for HTML."""

    field: str
    title: str
    format: str | None = None
    words: Callable[[Any], str] = str


@dataclass(frozen=True)
class Panel:
    """One view of a chart, with the fields on its axes."""

    number: int
    x: str
    y: str
    narrow: bool


@dataclass(frozen=True)
class Chart:
    """A kind of figure. All that varies is in named sets of rows, and users' text appears only as values.

    Every chart has the set "points", whose rows carry a `position` for tooltips and clicks.

    Attributes:
        axes: The fields across and up, for each panel.
        layers: The Altair layers of one panel. It is called only when something is to be drawn.
        tips: A point's tooltip, which its first line heads.
        line_height: For a chart that grows with its rows, the pixels from one `line` to the next.
        columns: How many panels stand side by side.
        taller: Pixels to add to the usual height.
    """

    name: str
    axes: tuple[tuple[str, str], ...]
    layers: Callable[[Panel], list[Any]]
    tips: tuple[Tip, ...]
    line_height: int | None = None
    columns: int = 2
    taller: int = 0


@dataclass(frozen=True)
class Drawing:
    """A chart with its rows. `descriptions` give each panel in words, and `key` says what the marks mean."""

    chart: Chart
    data: Data
    descriptions: tuple[str, ...]
    key: Text = ()

    def figure(self, name: str, caption: str | Text, *notes: str | Text, link: str = "") -> Figure:
        """The document's block, whose notes are the key and then `notes`."""
        words = sentences(self.key, *notes)
        return Figure(name, self.chart.name, as_text(caption), words, self.descriptions, self.data, link)


def domain(values: Sequence[float] | np.ndarray, from_zero: bool = False, margin: float = 0.08) -> Range:
    """The range of an axis that shows the values with some room to spare."""
    if not len(values):
        return 0.0, 1.0
    low, high = 0.0 if from_zero else float(np.min(values)), float(np.max(values))
    room = margin * (high - low) if high - low > 1e-10 * abs(high) else 0.1 * abs(high) or 1.0
    return 0.0 if from_zero else low - room, high + room


def frame(panel: int, across: Sequence[float], up: Sequence[float]) -> Rows:
    """The guides that fix a panel's axes: two opposite corners."""
    return [{"panel": panel, "role": "frame", "x": x, "y": y} for x, y in zip(across, up, strict=True)]


def lined_frame(panel: int, across: Range, lines: int) -> Rows:
    """The guides that fix the axes of a chart that grows: both ends of each line."""
    return [{"panel": panel, "role": "frame", "x": across[n % 2], "line": n} for n in range(max(lines, 2))]


def legend(entries: Mapping[str, Mapping[str, Any]], room: int) -> Rows:
    """The rows of "key", from each label's `fill`, `stroke` and `shape`, on lines of `room` pixels.

    A `line`, or the `order` where each entry has a line of its own, counts back from the last, which is 0.
    """
    rows: Rows = []
    left = line = 0
    for order, (label, look) in enumerate(entries.items(), 1 - len(entries)):
        width = 32 + round(6.5 * len(label))
        if left and left + width > room:
            left, line = 0, line + 1
        rows.append({"text": label, "left": left, "line": line, "order": order, **look})
        left += width
    return [row | {"line": row["line"] - line} for row in rows]
