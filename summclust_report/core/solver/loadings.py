"""A vector's parts v_g, each projected on the regressors: the low-rank piece of every G × G matrix here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...progress import progress_bar
from .arrays import Codes, Matrix, Sparse, Vector, chunks, row_dots, sparse_row_dots
from .basis import Basis
from .inverse import BlockInverse
from .linalg import row_products, sparse_cross, times_dense
from .linked_basis import LinkedBasis
from .parallel import in_threads


@dataclass(frozen=True)
class Linked:
    """Row g holds S̃_g'v_g, for the effects after the widest. Products of two rows go through A."""

    rows: Sparse
    inverse: BlockInverse

    @cached_property
    def solved(self) -> Matrix | Sparse:
        """Aa_g, a column for each cluster."""
        product = times_dense(self.rows, self.inverse.matrix).T
        return np.ascontiguousarray(product) if isinstance(product, np.ndarray) else product.tocsr()

    def products(self, other: "Linked") -> Matrix:
        """a_g'Ab_h for every g and h."""
        if self.rows.shape[0] < other.rows.shape[0]:
            return other.products(self).T
        result = times_dense(self.rows, other.solved)
        return result if isinstance(result, np.ndarray) else result.toarray()

    def own_products(self, other: "Linked") -> Vector:
        """a_g'Ab_g."""
        both = self.rows if other is self else self.rows + 1j * other.rows  # On the entries that either has.
        solved = self.inverse.sampled(both, both.data.real[:, None].copy())[:, 0]
        terms = solved * (both.data if other is self else both.data.imag)
        return np.asarray(sparse.csr_array((terms, both.indices, both.indptr), both.shape).sum(axis=1))

    def through(self, other: "Linked", weights: Matrix) -> Matrix:
        """Σ_h a_g'Ab_h weights[h]."""
        return np.asarray(self.rows @ (self.inverse.matrix @ (other.rows.T @ weights)))

    def sum_of_squares(self) -> float:
        """Σ_g Σ_h (a_g'Aa_h)² = tr((CA)²), where C = Σ_g a_g a_g'."""
        rows, inverse, size = self.rows, self.inverse.matrix, self.inverse.size
        if sparse.issparse(inverse):
            product = rows.T @ rows @ inverse
            return float(product.multiply(product.T).sum())
        counts = np.diff(rows.indptr).astype(float)
        as_dense = size**3 / 20 + min(5 * counts @ counts, len(counts) * size**2 / 40)  # In nanoseconds.
        if as_dense < rows.nnz * size:
            return _trace_of_square(sparse_cross(rows, rows) @ inverse)
        gram = (rows.T @ rows).tocsr() if counts @ counts < 0.02 * rows.nnz * size else None
        if gram is not None and gram.nnz > 2 * rows.nnz:
            gram = None
        product, parts = np.empty((size, size)), list(chunks(size, 1, 24))

        def fill(part: slice) -> None:
            columns = np.ascontiguousarray(inverse[part].T)
            product[part] = (rows.T @ (rows @ columns) if gram is None else gram @ columns).T

        with progress_bar("Degrees of freedom", len(parts), "steps") as bar:
            for _ in in_threads(fill, parts, worthwhile=rows.nnz * size > 1e8):
                bar.update()
        return _trace_of_square(product)


def _trace_of_square(matrix: Matrix) -> float:
    tiles = list(chunks(len(matrix), 1, 256))
    return float(sum(np.vdot(matrix[a, b], matrix[b, a].T) for a in tiles for b in tiles))


@dataclass(frozen=True)
class Loadings:
    """Row g holds v_g's products with the regressors and effects, so that v_g'P_gh v_h = a_g·a_h.

    `dense` is for the basis X̃, `spread` for the widest effect's columns at length 1, and `linked` for the
    other absorbed effects. Effects that are absorbed within the clusters need no part: v is orthogonal to them.
    """

    dense: Matrix
    spread: Sparse | None
    linked: Linked | None = None

    @classmethod
    def of(cls, basis: Basis, vector: Vector) -> "Loadings":
        """The loadings of a vector over the fit's rows."""
        dense = basis.cluster_dot(vector)
        if not isinstance(basis, LinkedBasis):
            return cls(dense, basis.crossing.loadings(vector) if basis.crossing else None)
        absorber, links = basis.absorber, basis.absorber.links
        totals = basis.selector(vector) @ absorber.dummies
        spread = totals[:, : len(absorber.scale)] @ sparse.diags_array(absorber.scale, format="csr")
        linked = None
        if links:
            linked = Linked(totals[:, len(absorber.scale) :] - spread @ links.overlap, links.inverse)
        return cls(dense, None if basis.first_is_nested else spread, linked)

    def __len__(self) -> int:
        return len(self.dense)

    def __getitem__(self, rows: Codes | slice) -> "Loadings":
        linked = self.linked and replace(self.linked, rows=self.linked.rows[rows])
        return Loadings(self.dense[rows], None if self.spread is None else self.spread[rows], linked)

    def scaled(self, factors: Vector) -> "Loadings":
        """The loadings of the vector whose part in cluster g is factors[g]·v_g."""
        scale = sparse.diags_array(factors, format="csr")
        linked = self.linked and replace(self.linked, rows=scale @ self.linked.rows)
        return Loadings(
            self.dense * factors[:, None], None if self.spread is None else scale @ self.spread, linked
        )

    def products(self, other: "Loadings") -> Matrix:
        """a_g·b_h for every g and h."""
        result = self.dense @ other.dense.T
        if self.spread is not None and other.spread is not None:
            result += row_products(self.spread, other.spread)
        if self.linked and other.linked:
            result += self.linked.products(other.linked)
        return result

    def own_products(self, other: "Loadings") -> Vector:
        """a_g·b_g."""
        result = row_dots(self.dense, other.dense)
        if self.spread is not None and other.spread is not None:
            result += sparse_row_dots(self.spread, other.spread)
        if self.linked and other.linked:
            result += self.linked.own_products(other.linked)
        return result

    def through(self, other: "Loadings", weights: Matrix) -> Matrix:
        """Σ_h (a_g·b_h) weights[h], without forming the G × G matrix."""
        result = self.dense @ (other.dense.T @ weights)
        if self.spread is not None and other.spread is not None:
            result += self.spread @ (other.spread.T @ weights)
        if self.linked and other.linked:
            result += self.linked.through(other.linked, weights)
        return result

    def squared_products(self, other: "Loadings") -> Vector:
        """Σ_h (a_g·b_h)², without forming the G × G matrix at once."""
        if self.linked:
            result: Vector = np.zeros(len(self))
            for part in chunks(len(self), 1, 256):
                some = self[part]
                for others in chunks(len(other), len(some), 1 << 20):
                    products = some.products(other[others])
                    result[part] += row_dots(products, products)
            return result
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

    def sum_of_squares(self) -> float:
        """Σ_g Σ_h (a_g·a_h)²."""
        rest, linked = Loadings(self.dense, self.spread), self.linked
        total = float(rest.squared_products(rest).sum())
        if linked is None:
            return total
        total += linked.sum_of_squares() + 2 * float(np.sum(self.dense * linked.through(linked, self.dense)))
        if self.spread is not None:
            mixed = replace(linked, rows=self.spread.T.tocsr() @ linked.rows)
            total += 2 * float(mixed.own_products(mixed).sum())
        return total
