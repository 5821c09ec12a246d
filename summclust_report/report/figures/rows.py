"""The rows that fill each chart: the points, the names beside the extreme ones, and the guides."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .specs import PANEL, PANELS, WIDE

Rows = list[dict[str, Any]]
Data = dict[str, Rows]

MOST_POINTS = 1_000
_LONGEST_NAME = 22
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


def points(clusters: Mapping[str, Sequence[Any]]) -> Rows:
    """Every cluster; past MOST_POINTS, the extreme ones and an even spread of the others."""
    size = len(clusters["name"])
    order = np.argsort(clusters["omit_one_estimate"], kind="stable")
    rank = np.argsort(order).tolist()
    kept: Sequence[int] = range(size)
    if size > MOST_POINTS:
        ends = extremes(clusters, MOST_POINTS // 2)
        middle = order[~np.isin(order, ends)]
        spread = middle[np.linspace(0, len(middle) - 1, MOST_POINTS - len(ends)).round().astype(int)]
        kept = sorted([*ends, *spread.tolist()])
    treated, area = clusters.get("treated"), 64 if size <= 30 else 42 if size <= 150 else 20
    return [
        {
            "position": g,
            "name": clusters["name"][g],
            **{field: float(f"{clusters[key][g]:.12g}") for field, key in _FIELDS.items()},
            "rank": rank[g] + 1,
            "singular": clusters["singular"][g],
            "group": "Treated" if treated and treated[g] else "Control",
            "area": area,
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
        data["guides"] += [
            *_frame(panel, across, up),
            {"panel": panel, "role": "vertical", "x": centre[0]},
            {"panel": panel, "role": "horizontal", "y": centre[1]},
        ]
        far = np.hypot((x - centre[0]) / np.ptp(across), (y - centre[1]) / np.ptp(up))
        data["names"] += _names(panel, rows, x, y, far, (across, up), PANEL if chart == "panels" else WIDE)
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
    return {"points": rows, "guides": guides, "names": _names(0, rows, x, y, 3 * far, (across, up), WIDE)}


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
    names, floor = [], 0.03 * top
    for method, rates in sorted(curve["rates"].items(), key=lambda item: item[1][-1]):
        height = max(rates[-1], floor)
        floor = height + 0.065 * top
        names.append({"panel": 0, "x": 1.015, "y": height, "text": method, "align": "left", "dx": 4, "dy": 0})
    return {
        "points": [row | {"position": n} for n, row in enumerate(found)],
        "guides": guides,
        "names": names,
    }


def _domain(values: np.ndarray, from_zero: bool = False, margin: float = 0.08) -> tuple[float, float]:
    low, high = 0.0 if from_zero else float(values.min()), float(values.max())
    room = margin * (high - low) if high - low > 1e-10 * abs(high) else 0.1 * abs(high) or 1.0
    return 0.0 if from_zero else low - room, high + room


def _frame(panel: int, across: Sequence[float], up: Sequence[float]) -> Rows:
    return [{"panel": panel, "role": "frame", "x": x, "y": y} for x, y in zip(across, up, strict=True)]


def _names(
    panel: int,
    rows: Rows,
    x: np.ndarray,
    y: np.ndarray,
    far: np.ndarray,
    domains: Sequence[Sequence[float]],
    size: Sequence[int],
) -> Rows:
    """Name the few points that lie `far`thest out, each on a side where it covers no other name or point."""
    width, height = size[0] - 70, size[1] - 55
    px, py = (
        (v - low) / (high - low) * room
        for v, (low, high), room in zip((x, y), domains, (width, height), strict=True)
    )
    names: Rows = []
    taken: list[tuple[float, float, float]] = []
    for g in np.argsort(-far.round(9), kind="stable")[:4]:
        if far[g] < max(0.1, 0.4 * far.max()):
            break
        name = " ".join(rows[g]["name"].split())
        name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        length = sum(12 if ord(letter) > 0x2E7F else 7 for letter in name)
        sides = [("left", 8, 0), ("right", -8, 0), ("center", 0, -12), ("center", 0, 13)]
        options = []
        for align, dx, dy in [
            *sides,
            *((align, dx // 2, dy) for dy in (-11, 12) for align, dx, _ in sides[:2]),
        ]:
            left, level = px[g] + dx - length * {"left": 0, "center": 0.5, "right": 1}[align], py[g] - dy
            inside = left >= 0 and left + length <= width and 5 <= level <= height
            if inside and not any(
                left < b + 5 and a - 5 < left + length and abs(level - c) < 13 for a, b, c in taken
            ):
                covered = int(((px > left - 4) & (px < left + length + 4) & (np.abs(py - level) < 9)).sum())
                options.append((covered, len(options), left, level, {"align": align, "dx": dx, "dy": dy}))
        if options and (min(options)[0] == 0 or not names):
            _, _, left, level, place = min(options)
            taken.append((left, left + length, level))
            names.append({"panel": panel, "x": float(x[g]), "y": float(y[g]), "text": name, **place})
    return names
