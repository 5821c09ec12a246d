"""A vector's parts v_g, each projected on the regressors: the low-rank piece of every G × G matrix here."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Codes, Matrix, Sparse, Vector, chunks, row_dots, sums
from .basis import Basis
from .linalg import sparse_cross


@dataclass(frozen=True)
class Loadings:
    """Row g holds Φ_g'v_g, for an orthonormal basis Φ of the regressors: so v_g'P_gh v_h = a_g·a_h.

    `spread` has the columns of a crossing effect. Nested effects need none: v is orthogonal to them.
    """

    dense: Matrix
    spread: Sparse | None

    @classmethod
    def of(cls, basis: Basis, vector: Vector) -> "Loadings":
        """The loadings of a vector over the fit's rows."""
        return cls(basis.cluster_dot(vector), basis.crossing.loadings(vector) if basis.crossing else None)

    def __len__(self) -> int:
        return len(self.dense)

    def __getitem__(self, rows: Codes | slice) -> "Loadings":
        return Loadings(self.dense[rows], None if self.spread is None else self.spread[rows])

    def scaled(self, factors: Vector) -> "Loadings":
        """The loadings of the vector whose part in cluster g is factors[g]·v_g."""
        spread = None if self.spread is None else (sparse.diags_array(factors) @ self.spread).tocsr()
        return Loadings(self.dense * factors[:, None], spread)

    def scaled_products(self, basis: Basis, variances: Vector, head: Codes) -> tuple[Matrix, Vector]:
        """a_g'Φ'ΣΦa_h for g and h in `head`, and for every g = h. Σ is diagonal, with a value for each cluster."""
        by_row, gram = variances[basis.cluster], np.zeros((basis.k, basis.k))
        crossing = basis.crossing
        mixed = np.zeros((0 if crossing is None else crossing.effect.size, basis.k))
        for part in chunks(basis.k, len(by_row), 1 << 22):
            columns = by_row[:, None] * basis.times(np.eye(basis.k)[:, part])
            gram[:, part] = basis.dot(columns)
            if crossing is not None and basis.dummies.absorber is not None:
                mixed[:, part] = (
                    basis.dummies.absorber.dummies.T @ columns / np.sqrt(crossing.level_weight)[:, None]
                )
        dense, spread = self.dense @ gram, None
        if crossing is not None and self.spread is not None:
            dense += 2 * (self.spread @ mixed)
            weight = sums(
                crossing.cell_level, crossing.effect.size, crossing.cell_sums(by_row * crossing.root)
            )
            spread = self.spread.copy()
            spread.data *= (weight / crossing.level_weight)[spread.indices]
        other = Loadings(dense, spread)
        matrix = other[head].products(self[head])
        return (matrix + matrix.T) / 2, other.own_products(self)

    def products(self, other: "Loadings") -> Matrix:
        """a_g·b_h for every g and h."""
        result = self.dense @ other.dense.T
        if self.spread is not None and other.spread is not None:
            left = self.spread.T
            result += sparse_cross(left, left if other is self else other.spread.T)
        return result

    def own_products(self, other: "Loadings") -> Vector:
        """a_g·b_g."""
        result = row_dots(self.dense, other.dense)
        if self.spread is None or other.spread is None:
            return result
        # Both have an entry for each cell, in the same order, and every cluster has a cell.
        return result + np.add.reduceat(self.spread.data * other.spread.data, self.spread.indptr[:-1])

    def through(self, other: "Loadings", weights: Matrix) -> Matrix:
        """Σ_h (a_g·b_h) weights[h], without forming the G × G matrix."""
        result = self.dense @ (other.dense.T @ weights)
        if self.spread is not None and other.spread is not None:
            result += self.spread @ (other.spread.T @ weights)
        return result

    def squared_products(self, other: "Loadings") -> Vector:
        """Σ_h (a_g·b_h)², without forming the G × G matrix."""
        result = row_dots(self.dense @ (other.dense.T @ other.dense), self.dense)
        if self.spread is None or other.spread is None:
            return result
        result += 2 * row_dots(self.spread @ (other.spread.T @ other.dense), self.dense)
        per_level, per_cluster = np.bincount(other.spread.indices, minlength=1), np.diff(other.spread.indptr)
        by_levels = per_cluster.astype(float) @ per_cluster < per_level.astype(float) @ per_level
        right = (other.spread.T @ other.spread if by_levels else other.spread.T).tocsr()
        fill = self.spread.nnz / max(len(self), 1) * right.nnz / right.shape[0]
        for part in chunks(len(self), int(min(fill, right.shape[1])) + 1, 1 << 21):
            product = self.spread[part] @ right
            result[part] += product.multiply(self.spread[part] if by_levels else product).sum(axis=1)
        return result
