"""Δ_g, what omitting cluster g takes away from the whitened cross-product, in batches of clusters.

In general Δ_g = X̃_g'N_g⁻X̃_g (see `basis`). With nested effects only, that is X̃_g'X̃_g. With one
crossing effect, the level means change too, and it is X̃_g'X̃_g + Σ_f s_fg s_fg'/(n_f − n_fg), where
s_fg are the cell's sums of X̃.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import (
    Codes,
    Mask,
    Matrix,
    Sparse,
    Vector,
    chunks,
    equal_size_batches,
    run_starts,
    side_by_side,
    some_rows,
)
from .basis import Basis
from .linalg import gram_root
from .linked_basis import LinkedBasis

SERIES_NORM = 0.01
MANY_DUMMIES = 128  # Past this, a large cluster's cross-product is taken from the sparse dummies.


@dataclass(frozen=True)
class Block:
    """Clusters of one size, each on its small side: Δ = inner, or Δ = U'U with inner = UU'."""

    clusters: Codes
    inner: Matrix
    outer: Matrix | None

    def __getitem__(self, members: Mask) -> "Block":
        if members.all():
            return self
        outer = None if self.outer is None else self.outer[members]
        return Block(self.clusters[members], self.inner[members], outer)

    @property
    def nbytes(self) -> int:
        """The memory that the block holds."""
        return self.inner.nbytes + (0 if self.outer is None else self.outer.nbytes)

    @cached_property
    def norms(self) -> Vector:
        """The Frobenius norm of each Δ_g, which bounds its eigenvalues."""
        return np.sqrt(np.einsum("gij,gij->g", self.inner, self.inner))

    def total(self, weights: Vector) -> Matrix:
        """Σ_g weights[g] Δ_g."""
        if self.outer is None:
            return np.tensordot(weights, self.inner, 1)
        rows = (self.outer * np.sqrt(weights)[:, None, None]).reshape(-1, self.outer.shape[2])
        return rows.T @ rows

    def solve(self, vectors: Matrix, norm: float) -> Matrix:
        """(I − Δ_g)⁻¹v_g, for clusters whose eigenvalues are at most `norm`, which is well under 1."""
        start = vectors[..., None] if self.outer is None else self.outer @ vectors[..., None]
        if norm < SERIES_NORM:  # With many clusters, a few terms of I + Δ + Δ² + … reach rounding error.
            row = start.mT
            for _ in range(int(np.log(1e-16) / np.log(max(norm, 1e-300)))):
                row = row @ self.inner
                row += start.mT
            solved = row.mT
        else:
            solved = np.linalg.solve(np.eye(self.inner.shape[1]) - self.inner, start)
        return solved[..., 0] if self.outer is None else vectors + (self.outer.mT @ solved)[..., 0]

    def spectrum(self) -> tuple[Matrix, Matrix]:
        """Eigenvalues λ, and Y with Δ = YY' whose columns are eigenvectors of length √λ."""
        values, vectors = np.linalg.eigh(self.inner)
        values = np.maximum(values, 0)
        return values, vectors * np.sqrt(values)[:, None] if self.outer is None else self.outer.mT @ vectors


def blocks(basis: Basis) -> Iterator[Block]:
    """Every cluster's Δ_g, in batches that fit the processor's cache."""
    if not basis.k:
        return
    sizes = np.diff(basis.starts)
    by_size = np.argsort(sizes, kind="stable")
    for members, _, size in equal_size_batches(sizes[by_size], basis.k):
        clusters = by_size[members]
        index = (basis.starts[clusters, None] + np.arange(size)).ravel()
        wide = basis.dummies.size > MANY_DUMMIES and size > MANY_DUMMIES and not basis.dummies.refined
        if isinstance(basis, LinkedBasis):
            yield from _linked_blocks(basis, clusters, index.reshape(-1, size))
        elif wide or size * basis.k > 1 << 22:
            for cluster, rows in zip(clusters, index.reshape(-1, size), strict=True):
                yield _sparse_block(basis, cluster, rows) or _dense_block(basis, cluster[None], rows)
        else:
            yield _dense_block(basis, clusters, index)


def _linked_blocks(basis: LinkedBasis, clusters: Codes, index: Codes) -> Iterator[Block]:
    for part in chunks(len(clusters), basis.k**2):
        inner = basis.dense[index[part]].mT @ basis.restored[index[part]]
        yield Block(clusters[part], (inner + inner.mT) / 2, None)


def _cells(basis: Basis, index: Codes) -> tuple[Sparse, Codes]:
    """The matrix that sums the rows `index` into their cells, and which cells those are."""
    assert basis.crossing is not None
    cell = basis.crossing.cell[index]
    starts = run_starts(cell)
    entries = basis.crossing.root[index], np.arange(len(index)), starts
    return sparse.csr_array(entries, (len(starts) - 1, len(index))), cell[starts[:-1]]


def _dense_block(basis: Basis, clusters: Codes, index: Codes) -> Block:
    rows = basis.rows(index)
    stack = rows.reshape(len(clusters), -1, basis.k)
    if basis.crossing is not None and len(clusters) == 1 and len(rows) >= basis.k:
        summer, cells = _cells(basis, index)
        summer.data *= np.repeat(np.sqrt(basis.crossing.inverse_rest[cells]), np.diff(summer.indptr))
        totals = summer @ rows
        return Block(clusters, (rows.T @ rows + totals.T @ totals)[None], None)
    if basis.crossing is not None:  # Multiply by N^(−1/2).
        summer, cells = _cells(basis, index)
        weight = basis.crossing.cell_weight[cells]
        stretch = (np.sqrt(1 + weight * basis.crossing.inverse_rest[cells]) - 1) / weight
        totals = summer @ rows
        totals *= stretch[:, None]
        rows += summer.T @ totals
    if stack.shape[1] * (stack.shape[1] + basis.k) >= basis.k**2:
        return Block(clusters, stack.mT @ stack, None)
    return Block(clusters, stack @ stack.mT, stack)


def _sparse_block(basis: Basis, cluster: Codes, index: Codes) -> Block | None:
    """One large cluster, on the dummies that it touches. None if its rows are the smaller side."""
    dummies, demeaning = basis.dummies, basis.dummies.demeaning
    factors = [dummies.raw] if dummies.absorber is None else [dummies.raw, dummies.absorber.dummies]
    rows, dense = side_by_side([some_rows(factor, index) for factor in factors]), basis.dense[index]
    touched = np.unique(demeaning[np.unique(rows.indices)].indices)
    if len(touched) + basis.p > len(index):
        return None
    demeaning, whitener = demeaning[:, touched], basis.dummies.whitener[touched]

    def cross_product(dense: Matrix, rows: Sparse) -> Matrix:
        mixed = demeaning.T @ (rows.T @ dense)
        return np.block(
            [[dense.T @ dense, mixed.T], [mixed, (demeaning.T @ (rows.T @ rows @ demeaning)).toarray()]]
        )

    gram, p = cross_product(dense, rows), basis.p
    if basis.crossing is not None:
        summer, cells = _cells(basis, index)
        summer = sparse.diags_array(np.sqrt(basis.crossing.inverse_rest[cells])) @ summer
        gram += cross_product(summer @ dense, summer @ rows)
    # A dummy that the effects explain in this cluster is rounding noise here, and must not be scaled up.
    empty = np.append(np.zeros(p, bool), gram.diagonal()[p:] * (whitener**2).sum(axis=1) < 1e-13)
    gram[empty] = gram[:, empty] = 0
    root = gram_root(gram)
    outer = np.hstack([root[:, :p], root[:, p:] @ whitener])[None]
    return Block(cluster[None], outer @ outer.mT, outer)
