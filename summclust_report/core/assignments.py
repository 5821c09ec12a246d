"""A treatment as one path over time for each cluster, and the ways to deal those paths out anew."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .solver.arrays import Codes, Matrix, Vector, chunks, per_group

BLOCK = 1 << 18  # Elements in a block of reassigned regressors.


@dataclass(frozen=True)
class Paths:
    """The distinct paths of a regressor.

    Attributes:
        values: A row for each distinct path, and a column for each period.
        actual: Which path each cluster has.
    """

    values: Matrix
    actual: Codes

    @classmethod
    def of(cls, cluster: Codes, period: Codes, x: Vector) -> "Paths | None":
        """The paths of an x that is constant within cluster and period.

        A treatment that never switches off extends to the periods that its cluster lacks: it starts
        where it is first seen. Any other has no paths, and gives None, unless the panel is balanced.
        """
        n_clusters, n_periods = int(cluster.max()) + 1, int(period.max()) + 1
        cell = cluster.astype(np.intp) * n_periods + period
        if len(np.unique(cell)) == n_clusters * n_periods:
            table = per_group(cell, n_clusters * n_periods, x).reshape(n_clusters, n_periods)
            values, actual = np.unique(table, axis=0, return_inverse=True)
            return cls(values, actual.ravel())
        untreated = x.min()
        on, start, dose = x > untreated, np.full(n_clusters, n_periods), np.full(n_clusters, untreated)
        np.minimum.at(start, cluster[on], period[on])
        dose[cluster[on]] = x[on]
        if (np.where(period >= start[cluster], dose[cluster], untreated) != x).any():
            return None
        steps, actual = np.unique(np.column_stack([-start, dose]), axis=0, return_inverse=True)
        return cls(np.where(np.arange(n_periods) >= -steps[:, :1], steps[:, 1:], untreated), actual.ravel())

    @property
    def one_apart(self) -> bool:
        """Whether all the clusters but one share a path, as with a single treated cluster or control."""
        return int(np.bincount(self.actual).max()) == len(self.actual) - 1

    def count(self, limit: int) -> int | None:
        """The number of distinct assignments, G!/∏ n_p!, or None if it exceeds `limit`."""
        total, left = 1, len(self.actual)
        for size in np.bincount(self.actual).tolist():
            if min(size, left - size) > limit.bit_length():  # C(n, k) ≥ 2^k, and may be slow to work out.
                return None
            total, left = total * math.comb(left, size), left - size
            if total > limit:
                return None
        return total

    def assignments(self, draws: int, seed: int, n_rows: int) -> Iterator[Codes]:
        """Blocks with an assignment in each row: every distinct one if `draws` allows, else random ones.

        The blocks are sized for regressors of `n_rows` rows. The sequence does not depend on that.
        """
        total, rng = self.count(draws), np.random.default_rng(seed)
        every = _arrangements(np.bincount(self.actual))
        for part in chunks(total or draws, n_rows, BLOCK):
            size = part.stop - part.start
            if total:
                yield np.array(list(itertools.islice(every, size)))
            else:
                yield rng.permuted(np.tile(self.actual, (size, 1)), axis=1)

    def regressors(self, assignments: Codes, cluster: Codes, period: Codes) -> Matrix:
        """x on rows with these clusters and periods, in a column for each assignment."""
        return np.asarray(self.values[assignments.T[cluster], period[:, None]])


def _arrangements(counts: Codes) -> Iterator[Codes]:
    """Every distinct sequence in which path p occurs counts[p] times. The commonest path fills the gaps."""
    *rarer, commonest = np.argsort(counts, kind="stable").tolist()

    def place(paths: list[int], sequence: Codes) -> Iterator[Codes]:
        if not paths:
            yield sequence
            return
        free = np.flatnonzero(sequence == commonest).tolist()
        for chosen in itertools.combinations(free, counts[paths[0]]):
            filled = sequence.copy()
            filled[list(chosen)] = paths[0]
            yield from place(paths[1:], filled)

    return place(rarer, np.full(counts.sum(), commonest))
