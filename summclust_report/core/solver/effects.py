"""Fixed effects that are projected out exactly: one of any nesting, or several nested in the clusters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import SummclustError
from ...limits import MAX_LINKED_LEVELS
from .arrays import (
    Array,
    Codes,
    Mask,
    Sparse,
    Vector,
    chunks,
    equal_size_batches,
    indicator,
    is_nested,
    per_group,
    run_starts,
    sums,
)
from .linalg import DUMMY_PIVOT


@dataclass(frozen=True, eq=False)
class Effect:
    """A categorical variable: each row's level, from 0 to `size` − 1."""

    name: str
    codes: Codes
    size: int

    def within(self, outer: Codes) -> bool:
        return is_nested(self.codes, self.size, outer)


def finest(effects: Sequence[Effect]) -> list[Effect]:
    """The effects that no other one refines, largest first. They span what all of them span."""
    kept: list[Effect] = []
    for effect in sorted(effects, key=lambda e: -e.size):
        if not any(finer.within(effect.codes) for finer in kept):
            kept.append(effect)
    return kept


class Absorber:
    """The projection on the weighted dummies E of some effects.

    The first effect is taken out by its level means. Once it is, the others fall into separate sets
    of linked levels (never more than a cluster's, if they are nested), each solved on its own.
    """

    def __init__(self, effects: Sequence[Effect], root: Vector) -> None:
        self.effects = effects
        parts = [indicator(effect.codes, effect.size, root) for effect in effects]
        self.dummies = parts[0] if len(parts) == 1 else sparse.hstack(parts, format="csr")
        self.level_weight = sums(effects[0].codes, effects[0].size, root**2)
        self._average = sparse.diags_array(1 / self.level_weight, format="csr")
        self._rank_share = np.ones(effects[0].size)
        if len(parts) > 1:
            others = sparse.hstack(parts[1:], format="csr")
            overlap, own = parts[0].T @ others, others.T @ others
            self._means = (self._average @ overlap).tocsr()
            self._inverse, share = _block_inverse(own - overlap.T @ self._means, own.diagonal(), effects)
            self._rank_share = np.concatenate([self._rank_share, share])

    @property
    def rank(self) -> int:
        return round(self._rank_share.sum())

    def rank_by_cluster(self, cluster: Codes, n_clusters: int) -> Codes:
        """The rank of each cluster's own dummies, for nested effects."""
        home = np.concatenate([per_group(e.codes, e.size, cluster) for e in self.effects])
        return np.rint(sums(home, n_clusters, self._rank_share)).astype(np.intp)

    def solve(self, cross: Any) -> Any:
        """The coefficients Γ = (E'E)⁻E'V from `cross` = E'V, sparse when that is."""
        if len(self.effects) == 1:
            return self._average @ cross
        split, is_sparse = self.effects[0].size, sparse.issparse(cross)
        cross = cross.tocsr() if is_sparse else cross
        second = self._inverse @ (cross[split:] - self._means.T @ cross[:split])
        first = self._average @ cross[:split] - self._means @ second
        return sparse.vstack([first, second]) if is_sparse else np.concatenate([first, second])

    def residual(self, columns: Array) -> Array:
        fitted = self.dummies @ self.solve(self.dummies.T @ columns)
        return np.subtract(columns, fitted, out=fitted)


def _block_inverse(gram: Sparse, scale: Vector, effects: Sequence[Effect]) -> tuple[Sparse, Vector]:
    """A generalized inverse of a block-diagonal matrix, and each row's share of its block's rank."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and seldom needed.

    unscale = sparse.diags_array(scale**-0.5)
    gram = (unscale @ gram @ unscale).tocsr()
    _, block = connected_components(gram, directed=False)
    sizes = np.bincount(block)
    if sizes.max() > MAX_LINKED_LEVELS:
        raise SummclustError(
            f"The effects {', '.join(e.name for e in effects)} link {sizes.max():,} levels within one "
            f"cluster, besides those of {effects[0].name}; the limit is {MAX_LINKED_LEVELS:,}. "
            "Leave one effect out, or use their interaction (a^b), which has no limit."
        )
    order = np.lexsort((block, sizes[block]))
    gram, share = gram[order][:, order], np.empty(len(order))
    entries, rows, columns = [], [], []
    for _, span, size in equal_size_batches(np.sort(sizes), int(sizes.max())):
        part = gram[span, span].tocoo()
        stack = np.zeros((span.stop - span.start, size))
        stack[part.row, part.col % size] = part.data
        values, vectors = np.linalg.eigh(stack.reshape(-1, size, size))
        positive = values > DUMMY_PIVOT / 10
        reciprocal = np.divide(1, values, out=np.zeros_like(values), where=positive)
        members = order[span].reshape(-1, size)
        share[members] = positive.mean(axis=1, keepdims=True)
        entries.append(((vectors * reciprocal[:, None]) @ vectors.mT).ravel())
        rows.append(np.repeat(members, size))
        columns.append(np.tile(members, size).ravel())
    position = np.concatenate(rows), np.concatenate(columns)
    return unscale @ sparse.csr_array((np.concatenate(entries), position), gram.shape) @ unscale, share


class Crossing:
    """How an absorbed effect cuts across the clusters. A *cell* is the part of level f in cluster g.

    Within cluster g, absorbing the effect leaves N_g = I − P_gg. It shrinks the direction of each
    cell by 1 − n_fg/n_f, and is the identity on everything else. Rows are sorted by cell.
    """

    def __init__(self, effect: Effect, root: Vector, cluster: Codes, n_clusters: int) -> None:
        self.effect, self.root, self._cluster, self._n_clusters = effect, root, cluster, n_clusters
        starts = run_starts(cluster, effect.codes)
        self.n_cells = len(starts) - 1
        self.cell = np.repeat(np.arange(self.n_cells), np.diff(starts))
        self.cell_level = effect.codes[starts[:-1]]
        self._first_cells = np.searchsorted(starts, np.searchsorted(cluster, np.arange(n_clusters + 1)))
        self.cell_weight = sums(self.cell, self.n_cells, root**2)
        self.level_weight = sums(self.cell_level, effect.size, self.cell_weight)
        self.alone: Mask = (np.bincount(self.cell_level) == 1)[self.cell_level]

    @property
    def leverage(self) -> Vector:
        """Σ_f n_fg/n_f: what the effect's dummies would add to each cluster's leverage."""
        return np.add.reduceat(self.cell_weight / self.level_weight[self.cell_level], self._first_cells[:-1])

    @property
    def levels_lost(self) -> Codes:
        """How many levels occur in each cluster and nowhere else."""
        return np.diff(np.searchsorted(np.flatnonzero(self.alone), self._first_cells))

    @cached_property
    def inverse_rest(self) -> Vector:
        """1/(n_f − n_fg) for each cell, and 0 where the level has no other cell."""
        rest = self.level_weight[self.cell_level] - self.cell_weight
        return np.divide(1, rest, out=np.zeros(self.n_cells), where=~self.alone & (rest > 0))

    def cell_sums(self, vector: Vector) -> Vector:
        return sums(self.cell, self.n_cells, self.root * vector)

    def shrink(self, vector: Vector) -> Vector:
        """N_g v_g for every cluster."""
        means = self.cell_sums(vector) / self.level_weight[self.cell_level]
        return vector - self.root * means[self.cell]

    def restore(self, vector: Vector) -> Vector:
        """N_g⁻ v_g for every cluster."""
        return vector + self.root * (self.cell_sums(vector) * self.inverse_rest)[self.cell]

    def level_sums(self, vector: Vector) -> Sparse:
        """The G × F matrix of each v_g's products with the effect's dummies."""
        starts = self._first_cells.astype(self.cell_level.dtype)
        return sparse.csr_array(
            (self.cell_sums(vector), self.cell_level, starts), (self._n_clusters, self.effect.size)
        )

    def loadings(self, vector: Vector) -> Sparse:
        """The same with the dummies scaled to length 1."""
        result = self.level_sums(vector)
        result.data *= (self.level_weight**-0.5)[self.cell_level]
        return result

    def fitted(self, level_rows: Sparse, by_cluster: Array) -> Vector:
        """√w_i · level_rows[f_i] · by_cluster[g_i] for every row i."""
        products = np.empty(len(self.root))
        for part in chunks(len(products), level_rows.nnz // level_rows.shape[0] + 1, 1 << 19):
            products[part] = sampled_products(
                level_rows[self.effect.codes[part]], by_cluster, self._cluster[part]
            )
        return self.root * products

    def absorb_without(self, g: int, columns: Array) -> Array:
        """Take the effect out of `columns`, which are zero in cluster g, in the sample without g."""
        root = np.where(self._cluster == g, 0, self.root)
        dummies = indicator(self.effect.codes, self.effect.size, root)
        weight = sums(self.effect.codes, self.effect.size, root**2)
        return columns - dummies @ (dummies.T @ columns / np.where(weight > 0, weight, 1)[:, None])


def sampled_products(rows: Sparse, table: Array, choice: Codes) -> Vector:
    """rows[i] · table[choice[i]] for every row of a CSR matrix."""
    row = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    return sums(row, rows.shape[0], rows.data * table[choice[row], rows.indices])
