"""An orthonormal basis for the regressors, after the absorbed effects are taken out.

The basis is X̃ = [Q, D̃T], with k = p + d columns. Q holds the p numeric regressors. The d dummies
stay sparse: D̃ = D − EΓ is kept as its factors, and T whitens it.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import SummclustError
from .arrays import Array, Codes, Matrix, Sparse, Vector, chunks, row_dots, some_rows
from .effects import Absorber, Crossing, sampled_products
from .linalg import invert_upper, ordered_whitener, sparse_cross

REFINEMENT_WORK = 2e11  # Multiplications that a second pass over ill-conditioned dummies may cost.


class Dummies:
    """The sparse columns D̃T, without those that the effects or earlier columns explain."""

    def __init__(self, columns: Sparse, absorber: Absorber | None) -> None:
        self.absorber = absorber
        gram = (columns.T @ columns).toarray()
        self.norms = np.sqrt(gram.diagonal())
        means = sparse.csr_array((0, columns.shape[1]))
        if absorber is not None:
            totals = absorber.dummies.T.tocsr() @ columns
            means = sparse.csr_array(absorber.solve(totals))
            gram -= sparse_cross(totals, means)
        scale = np.where(self.norms > 0, self.norms, 1)
        inverse, self.kept = ordered_whitener(gram / scale / scale[:, None])
        self.size = len(inverse)
        self.smallest_pivot = float(inverse.diagonal().max(initial=1)) ** -2
        self.whitener = np.ascontiguousarray(inverse / scale[self.kept, None])
        self.dropped = self.whitener.T @ gram[np.ix_(self.kept, ~self.kept)]  # Their coordinates.
        self.raw, self.means = columns, means
        if not self.kept.all():
            self.raw, self.means = columns[:, self.kept], means[:, self.kept]
        self.refined = self.smallest_pivot < 1e-4 and self.raw.shape[0] * self.size**2 < REFINEMENT_WORK
        if self.refined:
            self._refine()
        if not self.kept.all():
            self._confirm_dropped(columns[:, ~self.kept], scale[~self.kept])

    def _refine(self) -> None:
        """CholeskyQR2: ill-conditioned cross-products have lost digits, so take them again once whitened."""
        gram = np.zeros((self.size, self.size))
        for part in chunks(self.raw.shape[0], self.size, 1 << 20):
            rows = self.rows(np.arange(part.start, part.stop))
            gram += rows.T @ rows
        again = invert_upper(np.linalg.cholesky(gram).T)
        self.whitener, self.dropped = self.whitener @ again, again.T @ self.dropped
        self.__dict__.pop("_whitened_means", None)

    def rows(self, index: Codes) -> Matrix:
        whitened = some_rows(self.raw, index) @ self.whitener
        if self.absorber is not None:
            whitened -= self.absorbed_part(some_rows(self.absorber.dummies, index))
        return whitened

    def _confirm_dropped(self, dropped: Sparse, norms: Vector) -> None:
        """Cross-products cannot tell a small pivot from none. The rows can."""
        rest = dropped @ (np.random.default_rng(0).uniform(1, 2, len(norms)) / norms)[:, None]
        for _ in range(3):
            rest = self.absorb(rest)
            rest -= self.times(self.dot(rest))
        if np.linalg.norm(rest) > 1e-11 * np.sqrt(len(norms)):
            raise SummclustError(
                "Some dummies or their interactions are nearly, but not exactly, collinear, so their "
                "coefficients cannot be computed reliably. Centre the variable in the interaction, "
                "as in C(unit):I(year - 2000), or check for weights that differ a billionfold."
            )

    def absorb(self, columns: Array) -> Array:
        return columns if self.absorber is None else self.absorber.residual(columns)

    def times(self, coordinates: Array) -> Array:
        return self.absorb(self.raw @ (self.whitener @ coordinates))

    def dot(self, columns: Array) -> Array:
        """(D̃T)'V, for V from which the effects are already absorbed."""
        return self.whitener.T @ (self.raw.T @ columns)

    @cached_property
    def demeaning(self) -> Sparse:
        """J = [I; −Γ], so that D̃ = [D E]J."""
        return sparse.vstack([sparse.eye_array(self.size), -self.means], format="csr")

    @cached_property
    def _whitened_means(self) -> Matrix | None:
        small = self.means.shape[0] * self.size <= max(1 << 20, 2 * self.raw.shape[0])
        return self.means @ self.whitener if small else None

    def absorbed_part(self, levels: Sparse) -> Matrix:
        """EΓT for some rows of E, or sums of them."""
        if self._whitened_means is not None:
            return levels @ self._whitened_means
        return (levels @ self.means) @ self.whitener


class Basis:
    """Products with X̃, for the whole sample and cluster by cluster."""

    def __init__(
        self, dense: Matrix, dummies: Dummies, cluster: Codes, n_clusters: int, crossing: Crossing | None
    ) -> None:
        self.dense, self.dummies, self.crossing = dense, dummies, crossing
        self.cluster, self.n_clusters = cluster, n_clusters
        self.starts = np.searchsorted(cluster, np.arange(n_clusters + 1))  # Rows are sorted by cluster.
        self.p = dense.shape[1]
        self.k = self.p + dummies.size

    def times(self, coordinates: Array) -> Array:
        """X̃θ."""
        return self.dense @ coordinates[: self.p] + self.dummies.times(coordinates[self.p :])

    def dot(self, columns: Array) -> Array:
        """X̃'V."""
        return np.concatenate([self.dense.T @ columns, self.dummies.dot(self.dummies.absorb(columns))])

    def residual(self, columns: Array) -> Array:
        """The residuals MV of some columns on the regressors and all the effects."""
        return self.dummies.absorb(columns) - self.times(self.dot(columns))

    def rows(self, index: Codes) -> Matrix:
        """Some rows of X̃, dense. `index` increases."""
        dummies, result = self.dummies, np.empty((len(index), self.k))
        result[:, : self.p] = self.dense.take(index, axis=0)
        if dummies.size:
            result[:, self.p :] = dummies.rows(index)
        return result

    def restore(self, vector: Vector) -> Vector:
        """N_g⁻v_g for every cluster: see `Crossing`."""
        return vector if self.crossing is None else self.crossing.restore(vector)

    def regressor_leverage(self) -> Vector:
        """tr(X̃_g'X̃_g) for every cluster."""
        squares = row_dots(self.dense, self.dense)
        if self.dummies.size:
            for part in chunks(len(squares), self.dummies.size):
                rows = self.dummies.rows(np.arange(part.start, part.stop))
                squares[part] += row_dots(rows, rows)
        return self.cluster_sums(squares)

    def absorbed_leverage(self) -> Array:
        """What the dummies of the absorbed effects add to each cluster's leverage."""
        return self.absorbed_rank_lost() if self.crossing is None else self.crossing.leverage

    def absorbed_rank_lost(self) -> Codes:
        """The rank that the dummies of the absorbed effects lose without each cluster."""
        if self.crossing is not None:
            return self.crossing.levels_lost
        if self.dummies.absorber is None:
            return np.zeros(self.n_clusters, dtype=np.intp)
        return self.dummies.absorber.rank_by_cluster(self.cluster, self.n_clusters)

    def cluster_sums(self, vector: Array) -> Array:
        """Each cluster's sum of a vector, or of each column of a matrix."""
        return np.add.reduceat(vector, self.starts[:-1])

    def cluster_dot(self, vector: Vector) -> Matrix:
        """The G × k matrix whose row g is X̃_g'v_g."""
        dummies, raw, result = self.dummies, self.dummies.raw, np.empty((self.n_clusters, self.k))
        index = np.arange(len(vector), dtype=raw.indptr.dtype)
        selector = sparse.csr_array(
            (vector, index, self.starts.astype(index.dtype)), (self.n_clusters, len(vector))
        )
        result[:, : self.p] = selector @ self.dense
        if dummies.size:
            within = dummies.absorb(vector) if self.crossing is None else vector
            entries = np.repeat(within, np.diff(raw.indptr))
            entries *= raw.data
            # Each cluster's rows become one row, whose repeated columns toarray() adds up.
            totals = sparse.csr_array(
                (entries, raw.indices, raw.indptr[self.starts]), (self.n_clusters, dummies.size)
            )
            result[:, self.p :] = totals.toarray() @ dummies.whitener
            if self.crossing is not None:
                result[:, self.p :] -= dummies.absorbed_part(self.crossing.level_sums(vector))
        return result

    def cluster_times(self, coordinates: Matrix) -> Vector:
        """The vector whose part in cluster g is X̃_g θ_g."""
        weights = coordinates[:, self.p :] @ self.dummies.whitener.T
        result = sampled_products(self.dummies.raw, weights, self.cluster)
        if self.crossing is None:
            result = self.dummies.absorb(result)
        else:
            result -= self.crossing.fitted(self.dummies.means, weights)
        for part in chunks(len(result), self.p):
            result[part] += row_dots(self.dense[part], coordinates[self.cluster[part], : self.p])
        return result
