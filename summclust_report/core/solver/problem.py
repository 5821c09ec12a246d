"""What a fit starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import (
    BLOCK,
    Codes,
    Matrix,
    Sparse,
    Vector,
    chunks,
    grouped_order,
    indicator,
    ranks,
    sorted_order,
)
from .effects import Effect


@dataclass(frozen=True)
class Problem:
    """A regression on rows that may be reduced moments (see `moments`)."""

    columns: Sequence[Vector]  # The numeric regressors.
    precision: Vector  # Their relative rounding noise, where it exceeds a double's.
    origins: Vector  # What has been subtracted from each of them, and from the outcome.
    outcome: Vector
    ones: Vector | None  # With weights, the column that is ι once it is weighted like the others.
    root: Vector  # √weight. It is 0 in a scatter row, which has no dummies and is already weighted.
    dummies: Sparse  # Weighted sparse regressors whose coefficients are wanted.
    has_slopes: bool  # Whether any of those is a dummy times a numeric variable.
    effects: Sequence[Effect]  # Effects whose coefficients are not wanted.
    left_out: Sequence[Effect]  # Those of them that leverage and singularity leave out. All are nested.
    cluster: Codes
    n_clusters: int
    n_obs: int


class Sorted:
    """A problem's rows in the order that a fit keeps them: by cluster, and within it by an effect's level.

    Every later pass then reads memory in sequence, so that time stays linear beyond the processor's cache.
    """

    def __init__(self, problem: Problem, effect: Effect | None) -> None:
        if effect is None:
            self.order = grouped_order(problem.cluster, problem.n_clusters)
        else:
            self.order = sorted_order(problem.cluster * effect.size + effect.codes)
        self.cluster = np.repeat(np.arange(problem.n_clusters), np.bincount(problem.cluster))
        self._plain = bool((problem.root == 1).all())
        self.root = np.ones(len(self.order)) if self._plain else problem.root[self.order]
        self._scale = self.root if self._plain else np.where(self.root > 0, self.root, 1.0)
        self.ones = self.root if problem.ones is None else self.weighted([problem.ones])[:, 0]

    def effect(self, effect: Effect) -> Effect:
        """An effect on the sorted rows."""
        compact = effect.codes.astype(np.min_scalar_type(effect.size))  # More of it stays in the cache.
        slopes = tuple(slope[self.order] for slope in effect.slopes)
        return Effect(effect.name, compact.take(self.order).astype(np.int32), effect.size, slopes)

    def sparse(self, columns: Sparse) -> Sparse:
        """Sparse columns on the sorted rows."""
        if columns.shape[1] == 1:  # Usually the intercept.
            values = columns.toarray()[self.order, 0]
            return indicator(np.zeros(len(values), np.int32), 1, values, values != 0)
        return columns[self.order] if columns.shape[1] else columns

    def weighted(self, columns: Sequence[Vector]) -> Matrix:
        """The columns side by side, sorted and weighted."""
        rows, place = np.empty((len(self.order), len(columns))), ranks(self.order)
        # Reading in sequence and moving whole rows, each as one record, is three times as fast as gathering.
        record = np.dtype((np.void, rows.itemsize * len(columns)))
        for part in chunks(*rows.shape, BLOCK // 4):
            block = np.stack([column[part] for column in columns], axis=1, dtype=float)
            rows.view(record)[:, 0][place[part]] = np.ascontiguousarray(block).view(record)[:, 0]
        if not self._plain:
            rows *= self._scale[:, None]
        return rows
