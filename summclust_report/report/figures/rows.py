"""The rows that fill each chart: the points, the names beside the extreme ones, and the guides."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .naming import Canvas, names
from .specs import PANEL, PANELS, WIDE

Rows = list[dict[str, Any]]
Data = dict[str, Rows]

MOST_POINTS = 1_000
EXTREMES = 100  # Past MOST_POINTS, this many are sure to be drawn, and only they are listed.
_FIELDS = {"n_obs": "n_obs", "leverage": "leverage", "partial_leverage": "partial_leverage"}
_FIELDS |= {"estimate": "omit_one_estimate"}


def extremes(clusters: Mapping[str, Sequence[Any]], most: int) -> list[int]:
    """The positions of `most` clusters: singular ones, then those nearest either end of any quantity."""
    size = len(clusters["name"])
    depth = np.full(size, float(size))
    for key in _FIELDS.values():
        values = np.array(clusters[key], dtype=float)
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            rank = np.argsort(np.argsort(values, kind="stable"))
            low_weight = 1 if key == "omit_one_estimate" else 10  # Little leverage is rarely of interest.
            depth = np.minimum(depth, np.minimum(size - 1 - rank, low_weight * rank))
    for key, priority in (("singular", -1), ("identified", -2)):
        flagged = np.flatnonzero(np.array(clusters[key]) == (key == "singular"))
        depth[flagged[np.argsort(depth[flagged], kind="stable")[: most // 4]]] = priority
    return sorted(np.argsort(depth, kind="stable")[:most].tolist())


def _thinned(clusters: Mapping[str, Sequence[Any]], rank: Sequence[int]) -> list[int]:
    """The extreme clusters, and one from each occupied cell of the finest grid that the budget allows.

    Only crowded places lose points, so no cluster that stands apart in any panel is hidden.
    """
    values = {field: np.array(clusters[key], dtype=float) for field, key in _FIELDS.items()} | {
        "rank": np.array(rank)
    }
    scaled = {field: (v - v.min()) / (np.ptp(v) or 1) for field, v in values.items()}
    ends = extremes(clusters, EXTREMES)
    for cells in (128, 90, 64, 45, 38, 32, 27, 22, 16, 10):  # The last always fits.
        kept = np.array(ends)
        for x, y in (*PANELS["panels"], *PANELS["influence"]):
            cell = (scaled[x] * cells).astype(int) * (cells + 1) + (scaled[y] * cells).astype(int)
            occupied, first = np.unique(cell, return_index=True)
            kept = np.union1d(kept, first[~np.isin(occupied, cell[kept])])
        if len(kept) <= MOST_POINTS:
            break
    return kept.tolist()


def points(clusters: Mapping[str, Sequence[Any]]) -> Rows:
    """Every cluster; past MOST_POINTS, the extreme ones and enough others to show the cloud's shape."""
    size = len(clusters["name"])
    rank = np.argsort(np.argsort(clusters["omit_one_estimate"], kind="stable")).tolist()
    kept = range(size) if size <= MOST_POINTS else _thinned(clusters, rank)
    treated, area = clusters.get("treated"), 64 if size <= 30 else 42 if size <= 150 else 20
    return [
        {
            "position": g,
            "name": clusters["name"][g],
            **{field: float(f"{clusters[key][g]:.12g}") for field, key in _FIELDS.items()},
            "rank": rank[g] + 1,
            "singular": clusters["singular"][g],
            "group": "Treated" if treated and treated[g] else "Control",
            "area": area * (1.5 if clusters["singular"][g] else 1),  # A triangle looks smaller than a dot.
        }
        for g in kept
    ]


def scatter(chart: str, rows: Rows, means: Mapping[str, float]) -> Data:
    """The four panels or the treatment plot, with a line at the mean of each axis."""
    data: Data = {"points": rows, "names": [], "guides": []}
    for panel, fields in enumerate(PANELS[chart]):
        x, y = (np.array([row[field] for row in rows]) for field in fields)
        centre = [means[_FIELDS[field]] for field in fields]
        across, up = _domain(x, from_zero=fields[0] == "n_obs"), _domain(y, from_zero=True)
        if fields[0] == "n_obs" and not np.ptp(x):  # Clusters of one size go in the middle.
            across = 0, 2 * float(x[0])
        data["guides"] += [
            *_frame(panel, across, up),
            {"panel": panel, "role": "vertical", "x": centre[0]},
            {"panel": panel, "role": "horizontal", "y": centre[1]},
        ]
        right, above = (x - centre[0]) / np.ptp(across), (y - centre[1]) / np.ptp(up)
        # A small cluster, or one with little leverage, is no cause for concern.
        far = np.hypot(right.clip(0) if fields[0] == "n_obs" else right, above.clip(0))
        canvas = Canvas(across, up, PANEL if chart == "panels" else WIDE, centre[:1], centre[1:])
        data["names"] += names(panel, rows, x, y, far, canvas)
    return data


def influence(rows: Rows, estimate: float, interval: Sequence[float | None]) -> Data:
    """Each omit-one estimate against the full-sample estimate, its interval and zero."""
    x, y = (np.array([row[field] for row in rows]) for field in ("rank", "estimate"))
    ends = [end for end in interval if end is not None]
    across, up = _domain(x, margin=0.04), _domain(np.array([*y, estimate, *ends]))
    guides = [*_frame(0, across, up), {"panel": 0, "role": "solid", "y": estimate}]
    if ends:
        guides.append({"panel": 0, "role": "band", "y": ends[0], "y2": ends[1]})
    if up[0] < 0 < up[1]:
        guides.append({"panel": 0, "role": "horizontal", "y": 0})
    far = np.abs(y - estimate) / np.ptp(up)
    canvas = Canvas(across, up, WIDE, [], [estimate, 0])
    return {"points": rows, "guides": guides, "names": names(0, rows, x, y, 3 * far, canvas)}


def size_curves(curve: Mapping[str, Any], rho: float, alpha: float) -> Data:
    """True size against ρ, with larger dots at the chosen one."""
    found = [
        {"method": method, "rho": at, "rate": rate, "area": 90 if at == rho else 16}
        for method, rates in curve["rates"].items()
        for at, rate in zip(curve["rho"], rates, strict=True)
    ]
    top = 1.1 * max(2 * alpha, *(row["rate"] for row in found))
    guides = [*_frame(0, (-0.015, 1.015), (0, top)), {"panel": 0, "role": "solid", "y": alpha}]
    guides += [{"panel": 0, "role": "vertical", "x": rho}] if rho else []
    ends, floor = [], 0.03 * top
    for method, rates in sorted(curve["rates"].items(), key=lambda item: item[1][-1]):
        height = max(rates[-1], floor)
        floor = height + 0.065 * top
        ends.append({"panel": 0, "x": 1.015, "y": height, "text": method, "align": "left", "dx": 4, "dy": 0})
    return {
        "points": [row | {"position": n} for n, row in enumerate(found)],
        "guides": guides,
        "names": ends,
    }


def _domain(values: np.ndarray, from_zero: bool = False, margin: float = 0.08) -> tuple[float, float]:
    low, high = 0.0 if from_zero else float(values.min()), float(values.max())
    room = margin * (high - low) if high - low > 1e-10 * abs(high) else 0.1 * abs(high) or 1.0
    return 0.0 if from_zero else low - room, high + room


def _frame(panel: int, across: Sequence[float], up: Sequence[float]) -> Rows:
    return [{"panel": panel, "role": "frame", "x": x, "y": y} for x, y in zip(across, up, strict=True)]
