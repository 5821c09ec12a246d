"""Projecting fixed effects out exactly, without iteration.

The widest effect has orthogonal columns E, so its level means take it out. What is left of the others'
columns S is S̃ = S − ΦT, where Φ is E scaled to length 1 and T = Φ'S. Their projection is S̃AS̃', with
A = (S̃'S̃)⁻. Two columns of S are *linked* if they meet in a level of the widest effect, and A has a
block for each connected set of them.
"""

import hashlib
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse

from ...errors import SummclustError, listing
from ...limits import MAX_LINKED_LEVELS
from .arrays import (
    Array,
    Codes,
    Matrix,
    Sparse,
    Vector,
    from_rows,
    indicator,
    per_group,
    ranks,
    side_by_side,
    sums,
)
from .effects import Effect, reciprocal
from .inverse import BlockInverse


class TooManyLevels(SummclustError):
    """The linked levels of some effects do not fit in memory."""


class Links:
    """The effects after the widest.

    Attributes:
        columns, values: Row i of S holds values[i] in columns[i]. Its columns have length 1, or 0.
        overlaps: T, in one part for the widest effect's dummies and one for each slope. All the parts
            have an entry, which may be zero, wherever a level meets a column.
        overlap: T in one piece.
        inverse: A.
    """

    def __init__(self, effects: Sequence[Effect], root: Vector) -> None:
        first, *others = effects
        self.size, columns, values = 0, [], []
        for effect in others:
            for column in effect.unit_values(root):
                columns.append(effect.codes.astype(np.int32) + self.size)
                values.append(column)
                self.size += effect.size
        self.columns, self.values = np.column_stack(columns), np.column_stack(values)
        position = np.repeat(first.codes.astype(np.int32), len(columns)), self.columns.ravel()
        self.overlaps = [
            sparse.csr_array(((self.values * part[:, None]).ravel(), position), (first.size, self.size))
            for part in first.unit_values(root)
        ]
        block = _connected_sets(self.overlaps[0])
        sizes = np.bincount(block)
        _check_size(sizes, first, others)
        if len(sizes) > 1:  # Number the columns block by block.
            place = ranks(np.lexsort((block, sizes[block]))).astype(np.int32)
            self.columns = place[self.columns]
            self.overlaps = [
                sparse.csr_array((part.data, place[part.indices], part.indptr), part.shape)
                for part in self.overlaps
            ]
        self.overlap = sparse.vstack(self.overlaps, format="csr")
        self.inverse = BlockInverse(self.dummies, self.overlap, np.sort(sizes))
        self._original: Links | None = None

    @classmethod
    def shared(cls, effects: Sequence[Effect], root: Vector) -> "Links":
        """The same, but made only once while any fit of the same rows and effects is alive.

        The three fits of two-way clustering share it, and so does a refit with other regressors or clusters.
        """
        digest = hashlib.sha256(repr([(e.size, len(e.slopes), e.codes.dtype) for e in effects]).encode())
        for array in (root, *(part for e in effects for part in (e.codes, *e.slopes))):
            digest.update(np.ascontiguousarray(array).data)
        found = _IN_USE.get(digest.digest()) or cls(effects, root)
        _IN_USE[digest.digest()] = found
        return found

    def sorted(self, order: Codes) -> "Links":
        """A copy for the rows in another order."""
        result = copy(self)
        result.columns, result.values = self.columns.take(order, axis=0), self.values.take(order, axis=0)
        result._original = self  # Which stays in use as long as the copy does.
        return result

    @cached_property
    def overlap_for_products(self) -> Matrix | Sparse:
        """T, dense if it is far from empty, as in a balanced panel."""
        is_full = self.overlap.nnz > 0.08 * self.overlap.shape[0] * self.size
        return self.overlap.toarray() if is_full else self.overlap

    @property
    def dummies(self) -> Sparse:
        """S."""
        return from_rows(self.columns, self.values, self.size)


_IN_USE: WeakValueDictionary[bytes, Links] = WeakValueDictionary()


def _connected_sets(overlap: Sparse) -> Codes:
    """For each column, the set of linked columns that it is in."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and seldom needed.

    leader = np.repeat(
        overlap.indices[np.minimum(overlap.indptr[:-1], overlap.nnz - 1)], np.diff(overlap.indptr)
    )
    edges = sparse.coo_array((np.ones(overlap.nnz, bool), (leader, overlap.indices)), (overlap.shape[1],) * 2)
    return np.asarray(connected_components(edges, directed=False)[1], dtype=np.intp)


def _check_size(sizes: Codes, first: Effect, others: Sequence[Effect]) -> None:
    if sizes @ sizes <= MAX_LINKED_LEVELS**2:
        return
    linked = f"{sizes.max():,} levels of {listing([effect.name for effect in others])}"
    if sizes.max() <= MAX_LINKED_LEVELS:
        linked = (
            f"{len(sizes):,} sets of up to {linked}, which take the memory of {np.linalg.norm(sizes):,.0f}"
        )
    raise TooManyLevels(
        f"The {first.name} effects link {linked}; the limit is {MAX_LINKED_LEVELS:,}. Only the largest fixed "
        "effect can be of any size. Leave an effect out, use a coarser one, or use their interaction (a^b)."
    )


class Absorber:
    """The projection on the weighted columns of some effects, of which the first is the widest.

    Attributes:
        dummies: [E S].
        scale: What gives each column of E length 1.
        links: The effects after the first, if any.
    """

    def __init__(self, effects: Sequence[Effect], root: Vector, links: Links | None = None) -> None:
        self.effects, self.first = effects, effects[0]
        first, self._values = self.first, self.first.values(root)
        self._inverse_weight = np.concatenate([reciprocal(first.level_sums(v**2)) for v in self._values])
        self._average = sparse.diags_array(self._inverse_weight, format="csr")
        self.scale = np.sqrt(self._inverse_weight)
        self.links = (links or Links(effects, root)) if len(effects) > 1 else None
        parts = [indicator(first.codes, first.size, values) for values in self._values]
        self.dummies = side_by_side(parts + ([self.links.dummies] if self.links else []))

    def unit_values(self) -> list[Vector]:
        """Each row's entries in Φ: for its level's dummy, then for each slope."""
        scales = self.scale.reshape(-1, self.first.size)
        return [values * scale[self.first.codes] for values, scale in zip(self._values, scales, strict=True)]

    @property
    def inflation(self) -> float:
        """The factor by which the projection magnifies rounding errors."""
        return max(self.links.inverse.inflation, 1) if self.links else 1

    @property
    def ill_conditioned(self) -> bool:
        """Whether a residual should be taken twice."""
        return self.inflation > 1e3

    @property
    def rank(self) -> int:
        """The rank of all the effects' columns."""
        further = round(self.links.inverse.rank_share.sum()) if self.links else 0
        return int(np.count_nonzero(self.scale)) + further

    def rank_by_cluster(self, cluster: Codes, n_clusters: int) -> Codes:
        """The rank of each cluster's own columns, for nested effects."""
        home = per_group(self.first.codes, self.first.size, cluster)
        rank = sums(home, n_clusters, np.count_nonzero(self.scale.reshape(-1, self.first.size), axis=0))
        if self.links:
            home = per_group(self.links.columns, self.links.size, cluster[:, None])
            rank += sums(home, n_clusters, self.links.inverse.rank_share)
        return np.rint(rank).astype(np.intp)

    def solve(self, cross: Any) -> Any:
        """The coefficients of some columns V on [E S], from `cross` = [E S]'V. Sparse when that is."""
        if self.links is None:
            return self._average @ cross
        scale, overlap = sparse.diags_array(self.scale, format="csr"), self.links.overlap
        is_sparse = sparse.issparse(cross)
        cross = cross.tocsr() if is_sparse else cross
        first = scale @ cross[: len(self.scale)]
        second = self.links.inverse.matrix @ (cross[len(self.scale) :] - overlap.T @ first)
        second = sparse.csr_array(second) if is_sparse else second
        first = scale @ (first - overlap @ second)
        return sparse.vstack([first, second]) if is_sparse else np.concatenate([first, second])

    def residual(self, columns: Array) -> Array:
        """A vector, or each column of a matrix, with the effects taken out."""
        for _ in range(1 + self.ill_conditioned):
            fitted = self.dummies @ self.solve(self.dummies.T @ columns)
            columns = np.subtract(columns, fitted, out=fitted)
        return columns
