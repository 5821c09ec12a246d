"""Which points of a scatter plot to name, and where each name goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

MOST_NAMES = 4
_LONGEST = 22
_AXES = (70, 55)  # Pixels that the axes take from a panel's width and height.
_PLACES = (  # Alignment and offset in pixels, the most natural first.
    ("left", 8, 0),
    ("right", -8, 0),
    ("center", 0, -12),
    ("center", 0, 13),
    ("left", 4, -11),
    ("right", -4, -11),
    ("left", 4, 12),
    ("right", -4, 12),
)
_LEFT_OF_ANCHOR = {"left": 0, "center": 0.5, "right": 1}


@dataclass(frozen=True)
class Canvas:
    """A panel: the range of each axis, its size in pixels, and where its reference lines are."""

    across: Sequence[float]
    up: Sequence[float]
    size: Sequence[int]
    verticals: Sequence[float]
    horizontals: Sequence[float]

    def room(self, axis: int) -> int:
        return self.size[axis] - _AXES[axis]

    def pixels(self, values: np.ndarray, axis: int) -> np.ndarray:
        low, high = (self.across, self.up)[axis]
        return (values - low) / (high - low) * self.room(axis)


def shortened(name: str, longest: int) -> str:
    """The name on one line. A long one loses its middle, since long names often begin alike."""
    name, start = " ".join(name.split()), round(longest * 0.36)
    return name if len(name) <= longest else f"{name[:start].rstrip()}…{name[start + 1 - longest :].lstrip()}"


def names(
    panel: int, rows: Sequence[dict[str, Any]], x: np.ndarray, y: np.ndarray, far: np.ndarray, canvas: Canvas
) -> list[dict[str, Any]]:
    """Name the few points that lie `far`thest out, each where it covers no other name, point or line."""
    px, py = canvas.pixels(x, 0), canvas.pixels(y, 1)
    verticals, horizontals = (
        canvas.pixels(np.array(at), n) for n, at in enumerate((canvas.verticals, canvas.horizontals))
    )
    placed: list[dict[str, Any]] = []
    taken: list[tuple[float, float, float]] = []
    for g in np.argsort(-far.round(9), kind="stable")[:MOST_NAMES]:
        if far[g] < max(0.1, 0.4 * far.max()):
            break
        name = shortened(rows[g]["name"], _LONGEST)
        length = sum(12 if letter > "\u2e7f" else 7 for letter in name)
        apart = np.hypot(px - px[g], py - py[g]) > 0.5
        options = []
        for order, (align, dx, dy) in enumerate(_PLACES):
            left, level = px[g] + dx - length * _LEFT_OF_ANCHOR[align], py[g] - dy
            right = left + length
            inside = left >= 0 and right <= canvas.room(0) and 5 <= level <= canvas.room(1)
            if inside and not any(
                left < b + 5 and a - 5 < right and abs(level - c) < 13 for a, b, c in taken
            ):
                covered = int(((px > left - 14) & (px < right + 14) & (np.abs(py - level) < 9) & apart).sum())
                crossed = (
                    2 * (np.abs(horizontals - level) < 6).any()
                    + ((verticals > left - 2) & (verticals < right + 2)).any()
                )
                options.append((covered, int(crossed), order, left, level))
        if options and not (min(options)[0] and placed):  # Only the farthest is worth covering a point for.
            _, _, order, left, level = min(options)
            taken.append((left, left + length, level))
            place = dict(zip(("align", "dx", "dy"), _PLACES[order], strict=True))
            placed.append({"panel": panel, "x": float(x[g]), "y": float(y[g]), "text": name, **place})
    return placed
