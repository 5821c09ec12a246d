"""One absorbed effect that cuts across the clusters, for which omitting a cluster has a closed form."""

from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Array, Codes, Mask, Sparse, Vector, chunks, indicator, run_starts, sums
from .effects import Effect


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
