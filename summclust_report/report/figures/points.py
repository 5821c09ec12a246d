"""Clusters as points: the fields that each carries, and which are drawn when there are too many."""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from ...analysis.numbers import significant
from ...errors import listing
from .chart import Rows, Tip

Clusters = Mapping[str, Sequence[Any]]  # The results file's table of clusters, by column.

MOST_POINTS = 1_000
THINNED = 500  # Past MOST_POINTS, the most that are drawn.
EXTREMES = 100  # Past MOST_POINTS, this many are sure to be drawn, and only they are listed.
FIELDS = {"n_obs": "n_obs", "leverage": "leverage", "partial_leverage": "partial_leverage"}
FIELDS |= {"estimate": "omit_one_estimate"}
TITLES = {
    "n_obs": "Observations in the cluster",
    "leverage": "Leverage",
    "partial_leverage": "Partial leverage",
    "estimate": "Estimate without the cluster",
    "rank": "Clusters, sorted by this estimate",
}
TIPS = (
    Tip("name", "Cluster"),
    Tip("n_obs", "Observations", ",", "{:,.0f}".format),
    *(
        Tip(field, TITLES[field], ".4~g", lambda value: significant(value, 4))
        for field in ("leverage", "partial_leverage", "estimate")
    ),
)
PAPER_AXES = tuple((x, y) for x in ("n_obs", "estimate") for y in ("leverage", "partial_leverage"))


def _placed(values: Sequence[float | None]) -> np.ndarray:
    """The values, with any that is undefined in the middle, where it is no extreme."""
    numbers = np.array(values, dtype=float)
    known = np.isfinite(numbers)
    return (
        numbers if known.all() else np.where(known, numbers, np.median(numbers[known]) if known.any() else 0)
    )


def having(rows: Rows, *fields: str) -> Rows:
    """The rows that can be drawn against these fields. A nonlinear model may lack an omit-one estimate."""
    for field in fields:
        rows = [row for row in rows if row[field] is not None]
    return rows


def not_drawn(rows: Rows) -> str:
    """A sentence on the clusters that lack an omit-one estimate, if any do."""
    names = list(dict.fromkeys(row["name"] for row in rows if row["estimate"] is None))
    return (
        f"There is no estimate to draw without cluster {listing(names, 5, conjunction='or')}."
        if names
        else ""
    )


def extremes(clusters: Clusters, most: int) -> list[int]:
    """The positions of `most` clusters: singular ones, then those nearest either end of any quantity."""
    size = len(clusters["name"])
    depth = np.full(size, float(size))
    for key in FIELDS.values():
        values = _placed(clusters[key])
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            rank = np.argsort(np.argsort(values, kind="stable"))
            low_weight = 1 if key == "omit_one_estimate" else 10  # Little leverage is rarely of interest.
            depth = np.minimum(depth, np.minimum(size - 1 - rank, low_weight * rank))
    for key, priority in (("singular", -1), ("identified", -2)):
        flagged = np.flatnonzero(np.array(clusters[key]) == (key == "singular"))
        depth[flagged[np.argsort(depth[flagged], kind="stable")[: most // 4]]] = priority
    return sorted(np.argsort(depth, kind="stable")[:most].tolist())


def _thinned(clusters: Clusters, rank: Sequence[int]) -> list[int]:
    """The extreme clusters, and one from each occupied cell of the finest grid that the budget allows.

    Only crowded places lose points, so no cluster that stands apart in any panel is hidden.
    """
    values = {field: _placed(clusters[key]) for field, key in FIELDS.items()} | {"rank": np.array(rank)}
    scaled = {field: (v - v.min()) / (np.ptp(v) or 1) for field, v in values.items()}
    ends = extremes(clusters, EXTREMES)
    for cells in (128, 90, 64, 45, 38, 32, 27, 22, 16, 8):  # The last always fits.
        kept = np.array(ends)
        for x, y in (*PAPER_AXES, ("rank", "estimate")):
            cell = (scaled[x] * cells).astype(int) * (cells + 1) + (scaled[y] * cells).astype(int)
            occupied, first = np.unique(cell, return_index=True)
            kept = np.union1d(kept, first[~np.isin(occupied, cell[kept])])
        if len(kept) <= THINNED:
            break
    return kept.tolist()


def points(clusters: Clusters) -> Rows:
    """Every cluster; past MOST_POINTS, the extreme ones and enough others to show the cloud's shape."""
    size = len(clusters["name"])
    rank = np.argsort(
        np.argsort(np.array(clusters["omit_one_estimate"], dtype=float), kind="stable")
    ).tolist()
    kept = range(size) if size <= MOST_POINTS else _thinned(clusters, rank)
    area = 64 if size <= 30 else 42 if size <= 150 else 20
    return [
        # A triangle looks smaller than a dot.
        row | {"rank": rank[row["position"]] + 1, "area": area * (1.5 if row["singular"] else 1)}
        for row in described(clusters, kept)
    ]


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.12g}")


def described(clusters: Clusters, positions: Iterable[int]) -> Rows:
    """What any chart knows about each of these clusters."""
    treated = clusters.get("treated")
    return [
        {
            "position": g,
            "name": clusters["name"][g],
            **{field: _rounded(clusters[key][g]) for field, key in FIELDS.items()},
            "singular": clusters["singular"][g],
            "group": "Treated" if treated and treated[g] else "Control",
        }
        for g in positions
    ]


def extent(rows: Rows, field: str) -> str:
    """A sentence on the least and greatest value of a field."""
    if not (rows := having(rows, field)):
        return "It is undefined for every cluster."
    bottom, top = (end(rows, key=itemgetter(field)) for end in (min, max))
    return (
        f"It runs from {significant(bottom[field])} (cluster {bottom['name']}) to {significant(top[field])} "
        f"(cluster {top['name']})."
    )
