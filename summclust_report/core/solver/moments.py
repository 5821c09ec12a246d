"""Per-cluster moments, kept in square-root form so that they add up across chunks without losing digits.

Rows that share a cluster and every categorical level form a *cell*. A regression sees them only
through the cell's weight and means, and the cluster's scatter around those means. So a sample
reduces to one row per cell, plus for each cluster a few *scatter rows* R with R'R equal to the
scatter. Everything downstream treats these as ordinary rows, and gets exactly the sample's results.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Codes, Matrix, Vector, combine, equal_size_batches, grouped_order, ranks
from .linalg import row_root

WORTHWHILE = 0.6  # Rows are left as they are unless reducing them leaves under this share.
SLICE = 1 << 17  # Rows that can be sorted within the processor's cache.


@dataclass(frozen=True)
class Moments:
    """Rows of a sample, or fewer rows with the same cross-products in every cluster."""

    values: Sequence[Vector]  # The numeric columns, not yet weighted.
    weight: Vector  # 0 marks a scatter row, which carries no dummy and is already weighted.
    count: Array  # Observations that the row stands for.
    clusters: Sequence[Array]  # Integer codes, one array for each clustering variable.
    keys: Sequence[Array]  # Whatever else is constant in a cell: level codes, and slopes of dummies.

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, rows: slice) -> "Moments":
        values, clusters, keys = (
            [a[rows] for a in arrays] for arrays in (self.values, self.clusters, self.keys)
        )
        return Moments(values, self.weight[rows], self.count[rows], clusters, keys)


def reduce(rows: Moments) -> Moments:
    """The same moments in fewer rows, where that pays."""
    companions = _companions(rows)
    if 1 + companions < 0.85 / WORTHWHILE:  # Nearly every row has a cell to itself.
        return rows
    if len(rows) > 2 * SLICE and companions * SLICE / len(rows) > 20 * len(rows.values):
        parts = [_reduce(rows[start : start + SLICE]) for start in range(0, len(rows), SLICE)]
        return _reduce(_joined(parts))
    return _reduce(rows)


def _companions(rows: Moments) -> float:
    """How many others share a typical row's cell, from a random sample. Infinite if there are few rows."""
    size = 20 * math.isqrt(len(rows))
    if 8 * size > len(rows):
        return math.inf
    chosen = np.random.default_rng(0).choice(len(rows), size, replace=False, shuffle=False)
    counts = np.bincount(combine([key[chosen] for key in (*rows.clusters, *rows.keys)])[0])
    return float(counts @ (counts - 1) * len(rows) / size**2)


def _reduce(rows: Moments) -> Moments:
    width = len(rows.values)
    cluster, n_clusters = combine(rows.clusters)
    sizes = np.bincount(cluster)
    scatter_rows = int(np.minimum(sizes, width).sum())
    if n_clusters + scatter_rows > WORTHWHILE * len(rows):
        return rows
    by_size = np.argsort(sizes, kind="stable")
    cell, n_cells = combine([ranks(by_size)[cluster], *rows.keys])
    if n_cells + scatter_rows > WORTHWHILE * len(rows):
        return rows

    order = grouped_order(cell, n_cells)
    cell_sizes = np.bincount(cell)
    starts = np.cumsum(cell_sizes) - cell_sizes
    weight = rows.weight[order]
    means, deviations = _centre(rows.values, order, weight, starts, cell_sizes)
    sizes = sizes[by_size]
    scatter = [_scatter_rows(deviations[:, span], size) for _, span, size in equal_size_batches(sizes, width)]
    first_of_cluster = order[np.cumsum(sizes) - sizes]
    source = np.concatenate([order[starts], np.repeat(first_of_cluster, np.minimum(sizes, width))])
    return Moments(
        values=list(np.concatenate([means, *scatter], axis=1)),
        weight=np.pad(np.add.reduceat(weight, starts), (0, scatter_rows)),
        count=np.pad(np.add.reduceat(rows.count[order], starts, dtype=np.int64), (0, scatter_rows)),
        clusters=[codes[source] for codes in rows.clusters],
        keys=[key[source] for key in rows.keys],
    )


def _centre(
    columns: Sequence[Vector], order: Codes, weight: Vector, starts: Codes, sizes: Codes
) -> tuple[Matrix, Matrix]:
    """Each column's cell means, and its weighted deviations from them in sorted order."""
    means, deviations = np.empty((len(columns), len(starts))), np.empty((len(columns), len(order)))
    total = np.add.reduceat(weight, starts)
    plain, root, scatter = bool((weight == 1).all()), np.sqrt(weight), np.flatnonzero(weight == 0)
    for column, mean, deviation in zip(columns, means, deviations, strict=True):
        np.take(column, order, out=deviation, mode="clip")
        already_centred = deviation[scatter]
        # Measuring from the cell's first row keeps a constant exactly constant, and a shift harmless.
        origin = deviation[starts]
        deviation -= np.repeat(origin, sizes)
        offset = np.add.reduceat(deviation if plain else deviation * weight, starts) / total
        deviation -= np.repeat(offset, sizes)
        if not plain:
            deviation *= root
            deviation[scatter] = already_centred
        mean[:] = origin + offset
    return means, deviations


def _scatter_rows(deviations: Matrix, size: int) -> Matrix:
    width = len(deviations)
    if size <= width:
        return deviations
    return row_root(deviations.reshape(width, -1, size).transpose(1, 2, 0)).reshape(-1, width).T


def merge(parts: Sequence[Moments]) -> Moments:
    """The moments of several chunks together. Clusters and levels may span chunks."""
    return parts[0] if len(parts) == 1 else reduce(_joined(parts))


def _joined(parts: Sequence[Moments]) -> Moments:
    def joined(field: str) -> list[Array]:
        return [np.concatenate(arrays) for arrays in zip(*(getattr(p, field) for p in parts), strict=True)]

    weight, count = np.concatenate([p.weight for p in parts]), np.concatenate([p.count for p in parts])
    return Moments(joined("values"), weight, count, joined("clusters"), joined("keys"))


def accumulate(parts: Iterable[Moments]) -> Moments | None:
    """Merge a stream of chunks whenever the backlog outgrows the total, which keeps the cost linear."""
    held: list[Moments] = []
    for part in parts:
        held.append(part)
        if sum(map(len, held[1:])) >= len(held[0]):
            held = [merge(held)]
    return merge(held) if held else None
