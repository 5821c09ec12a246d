"""An orthonormal basis for the regressors, after the absorbed effects are taken out.

The basis is X̃ = [Q, D̃T], with k = p + d columns. Q holds the p numeric regressors. The d dummies
stay sparse: D̃ = D − EΓ is kept as its factors, and T whitens it. A few are faster as further dense columns.

Within cluster g, absorbing the effects leaves N_g, the cluster's block of their annihilator. On vectors
orthogonal to nested effects it is the identity, unless an absorbed effect crosses the clusters.
"""

import numpy as np
from scipy import sparse

from .arrays import BLOCK, Array, Codes, Mask, Matrix, Sparse, Vector, chunks, row_dots
from .crossing import Crossing, sampled_products
from .dummies import Dummies

AS_DENSE = 16  # Up to this many dummies become dense columns.


class Basis:
    """Products with X̃, for the whole sample and cluster by cluster.

    Attributes:
        n_numeric: The number of numeric regressors.
        p: The number of dense columns, of which those are the first.
    """

    def __init__(
        self, dense: Matrix, dummies: Dummies, cluster: Codes, n_clusters: int, crossing: Crossing | None
    ) -> None:
        self.n_numeric = dense.shape[1]
        if 0 < dummies.size <= AS_DENSE and not (dummies.absorber and dummies.absorber.ill_conditioned):
            dense, dummies = _joined(dense, dummies), Dummies(dummies.raw[:, :0], dummies.absorber)
        self.dense, self.dummies, self.crossing = dense, dummies, crossing
        self.cluster, self.n_clusters = cluster, n_clusters
        self.starts = np.searchsorted(cluster, np.arange(n_clusters + 1))  # Rows are sorted by cluster.
        self.p = dense.shape[1]
        self.k = self.p + dummies.size
        self.crosses = crossing is not None

    @property
    def work(self) -> float:
        """Roughly the numbers that one product with every M_gg goes through."""
        links = self.dummies.absorber.links if self.dummies.absorber else None
        return len(self.dense) * (8 + self.p) + self.n_clusters * self.k + (links.size**2 / 4 if links else 0)

    def times(self, coordinates: Array) -> Array:
        """X̃θ."""
        result = self.dense @ coordinates[: self.p]
        return result + self.dummies.times(coordinates[self.p :]) if self.dummies.size else result

    def dot(self, columns: Array) -> Array:
        """X̃'V."""
        return self._dot(self.dummies.absorb(columns) if self.dummies.size else columns)

    def _dot(self, absorbed: Array) -> Array:
        return np.concatenate([self.dense.T @ absorbed, self.dummies.dot(absorbed)])

    def residual(self, columns: Array) -> Array:
        """The residuals MV of some columns on the regressors and all the effects."""
        absorbed = self.dummies.absorb(columns)
        return absorbed - self.times(self._dot(absorbed))

    def rows(self, index: Codes) -> Matrix:
        """Some rows of X̃, dense. `index` increases."""
        dense = self.dense.take(index, axis=0)
        return np.hstack([dense, self.dummies.rows(index)]) if self.dummies.size else dense

    def weighted_gram(self, weights: Vector) -> Matrix:
        """X̃'diag(weights)X̃."""
        dense, dummies, p, result = self.dense, self.dummies, self.p, np.zeros((self.k, self.k))
        for part in chunks(len(dense), p, max(BLOCK // 4, 8 * p * p)):
            result[:p, :p] += dense[part].T @ (weights[part, None] * dense[part])
        if dummies.size:
            for part in chunks(p, len(dense), 1 << 22):
                result[p:, part] = dummies.dot(dummies.absorb(weights[:, None] * dense[:, part]))
            result[:p, p:], result[p:, p:] = result[p:, :p].T, dummies.weighted_gram(weights)
        return result

    def shrink(self, vector: Vector) -> Vector:
        """N_g v_g for every cluster."""
        return vector if self.crossing is None else self.crossing.shrink(vector)

    def restore(self, vector: Vector) -> Vector:
        """N_g⁻v_g for every cluster."""
        return vector if self.crossing is None else self.crossing.restore(vector)

    def restored_dot(self, vector: Vector) -> Matrix:
        """The G × k matrix whose row g is X̃_g'N_g⁻v_g."""
        return self.cluster_dot(self.restore(vector))

    def restored_times(self, coordinates: Matrix) -> Vector:
        """The vector whose part in cluster g is N_g⁻X̃_g θ_g."""
        return self.restore(self.cluster_times(coordinates))

    def multiply_blocks(self, vector: Vector) -> Vector:
        """M_gg v_g for every cluster, for v orthogonal to the nested effects."""
        return self.shrink(vector) - self.cluster_times(self.cluster_dot(vector))

    def absorb_without(self, g: int, columns: Matrix) -> Matrix:
        """Take the effects out of `columns`, which are zero in cluster g, in the sample without g."""
        return columns if self.crossing is None else self.crossing.absorb_without(g, columns)

    def regressor_leverage(self) -> Vector:
        """tr(X̃_g'X̃_g) for every cluster."""
        squares = row_dots(self.dense, self.dense)
        if self.dummies.size:
            for part in chunks(len(squares), self.dummies.size):
                rows = self.dummies.rows(np.arange(part.start, part.stop))
                squares[part] += row_dots(rows, rows)
        return self.cluster_sums(squares)

    def absorbed_leverage(self, left_out_rank: Codes) -> Array:
        """What the absorbed effects add to each cluster's leverage, less the rank of the left-out ones."""
        return (
            self._absorbed_rank_lost() if self.crossing is None else self.crossing.leverage
        ) - left_out_rank

    def loses_rank(self, null: Codes, left_out_rank: Codes) -> Mask:
        """Whether X loses more rank without each cluster than its left-out effects do. X̃ loses `null`."""
        return np.asarray(self._absorbed_rank_lost() + null > left_out_rank)

    def _absorbed_rank_lost(self) -> Codes:
        if self.crossing is not None:
            return self.crossing.levels_lost
        if self.dummies.absorber is None:
            return np.zeros(self.n_clusters, dtype=np.intp)
        return self.dummies.absorber.rank_by_cluster(self.cluster, self.n_clusters)

    def cluster_sums(self, vector: Array) -> Array:
        """Each cluster's sum of a vector, or of each column of a matrix."""
        return np.add.reduceat(vector, self.starts[:-1])

    def selector(self, vector: Vector) -> Sparse:
        """The G × N matrix whose row g is v_g', and zero outside the cluster."""
        index = np.arange(len(vector), dtype=self.dummies.raw.indptr.dtype)
        return sparse.csr_array(
            (vector, index, self.starts.astype(index.dtype)), (self.n_clusters, len(vector))
        )

    def cluster_dot(self, vector: Vector) -> Matrix:
        """The G × k matrix whose row g is X̃_g'v_g."""
        dummies, raw, dense = self.dummies, self.dummies.raw, self.selector(vector) @ self.dense
        if not dummies.size:
            return np.asarray(dense)
        within = dummies.absorb(vector) if self.crossing is None else vector
        entries = np.repeat(within, np.diff(raw.indptr))
        entries *= raw.data
        # Each cluster's rows become one row, whose repeated columns toarray() adds up.
        totals = sparse.csr_array(
            (entries, raw.indices, raw.indptr[self.starts]), (self.n_clusters, dummies.size)
        )
        whitened = totals.toarray() @ dummies.whitener
        if self.crossing is not None:
            whitened -= dummies.absorbed_part(self.crossing.level_sums(vector))
        return np.hstack([dense, whitened])

    def cluster_times(self, coordinates: Matrix) -> Vector:
        """The vector whose part in cluster g is X̃_g θ_g."""
        result = self.by_cluster(self.dense, coordinates[:, : self.p])
        if not self.dummies.size:
            return result
        weights = coordinates[:, self.p :] @ self.dummies.whitener.T
        fitted = sampled_products(self.dummies.raw, weights, self.cluster)
        if self.crossing is None:
            return np.asarray(result + self.dummies.absorb(fitted))
        return result + fitted - self.crossing.fitted(self.dummies.means, weights)

    def by_cluster(self, rows: Matrix, coordinates: Matrix) -> Vector:
        """Each row times its own cluster's coordinates."""
        result = np.empty(len(rows))
        for part in chunks(*rows.shape):
            result[part] = row_dots(rows[part], coordinates.take(self.cluster[part], axis=0))
        return result


def _joined(dense: Matrix, dummies: Dummies) -> Matrix:
    p = dense.shape[1]
    result = np.empty((len(dense), p + dummies.size))
    for part in chunks(*result.shape):
        result[part, :p], result[part, p:] = dense[part], dummies.rows(np.arange(part.start, part.stop))
    return result
