"""A generalized inverse of a large cross-product matrix, one dense block for each set of linked columns."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from ...progress import progress_bar
from .arrays import (
    Array,
    Codes,
    Matrix,
    Sparse,
    chunks,
    equal_size_batches,
    ranges,
    ranks,
    row_range,
    similar_batches,
)
from .linalg import DUMMY_PIVOT, sparse_cross

NULL = DUMMY_PIVOT / 10  # A smaller pivot or eigenvalue, among columns of length 1, counts as zero.
SMALL_BLOCK = 24  # Blocks up to this order are inverted many at a time.
SLOW_BLOCK = 4_500  # From this order a block takes seconds, in three calls that cannot report progress.


class BlockInverse:
    """A = (S'S − T'T)⁻, where the columns of S have length 1 or 0, and come in blocks of increasing `sizes`.

    Attributes:
        rank_share: Numbers, one for each column, that add up to the rank within every block.
        inflation: The largest diagonal entry: the factor by which rounding errors grow.
    """

    def __init__(self, columns: Sparse, explained: Sparse, sizes: Codes) -> None:
        self._sizes, self.size = sizes, columns.shape[1]
        self._block = np.repeat(np.arange(len(sizes)), sizes)
        self._first = (np.cumsum(sizes) - sizes)[self._block]
        self._row_starts = np.concatenate([[0], np.cumsum(sizes[self._block])])
        self._entries = np.zeros(self._row_starts[-1])  # The blocks, one after another.
        self.rank_share = np.empty(self.size)
        self._fill(columns, explained)
        slow = True if sizes[-1] >= SLOW_BLOCK else None
        with progress_bar("Absorbing the fixed effects", 3 * self.size, "steps", slow) as bar:
            for _, span, size in equal_size_batches(sizes, int(sizes[-1])):
                stack = self._stack(span, size)
                if size <= SMALL_BLOCK:
                    self.rank_share[span] = np.repeat(_invert_stack(stack) / size, size)
                    bar.update(3 * len(stack) * size)
                    continue
                for start, block in zip(range(span.start, span.stop, size), stack, strict=True):
                    self.rank_share[start : start + size] = _invert_block(block, bar.update) / size
        everyone = np.arange(self.size)
        self.inflation = float(self.entries(everyone, everyone).max())

    def _stack(self, span: slice, size: int) -> Matrix:
        return self._entries[self._row_starts[span.start] : self._row_starts[span.stop]].reshape(
            -1, size, size
        )

    def _fill(self, columns: Sparse, explained: Sparse) -> None:
        if len(self._sizes) == 1 and explained.nnz > 0.08 * explained.shape[0] * self.size:
            gram = self._entries.reshape(self.size, self.size)
            (columns.T @ columns).toarray(out=gram.T)
            gram -= sparse_cross(explained, explained)
            return
        left = sparse.vstack([columns, explained], format="csr").T.tocsr()
        right = sparse.vstack([columns, -explained], format="csr")
        for part in chunks(self.size, int(self._sizes[-1]), 1 << 20):
            rows = row_range(left, part) @ right
            if len(self._sizes) == 1:
                rows.toarray(out=self._entries.reshape(self.size, self.size)[part])
            else:
                offsets = np.repeat(self._row_starts[part] - self._first[part], np.diff(rows.indptr))
                self._entries[offsets + rows.indices] = rows.data

    @cached_property
    def matrix(self) -> Matrix | Sparse:
        """A, sparse if its blocks leave most of it empty."""
        if len(self._sizes) == 1:
            return self._entries.reshape(self.size, self.size)
        if len(self._entries) < 0.1 * self.size**2:
            indices = ranges(self._first, np.diff(self._row_starts))
            return sparse.csr_array((self._entries, indices, self._row_starts), (self.size, self.size))
        result, start = np.zeros((self.size, self.size)), 0
        for size in self._sizes.tolist():
            span, start = slice(start, start + size), start + size
            result[span, span] = self._stack(span, size)[0]
        return result

    @property
    def product_cost(self) -> float:
        """Roughly the nanoseconds that A takes to multiply one column among many."""
        return self.size**2 / 20 if len(self._entries) >= 0.1 * self.size**2 else len(self._entries) / 2

    def entries(self, rows: Codes, columns: Codes) -> Array:
        """A[rows, columns], broadcast."""
        found = self._entries.take((self._row_starts[rows] - self._first[rows]) + columns, mode="clip")
        if len(self._sizes) > 1:
            found *= self._block[rows] == self._block[columns]
        return found

    def sampled(self, pattern: Sparse, values: Matrix) -> Matrix:
        """The entries of VA where V has its own. Each column of `values` is the data of a V with this `pattern`."""
        result, counts = np.empty_like(values), np.diff(pattern.indptr).astype(np.intp)
        is_full = 4 * counts**2 > self.product_cost + 4 * self.size  # Cheaper to multiply than to look up.
        some, full = np.flatnonzero(~is_full & (counts > 0)), np.flatnonzero(is_full)
        for members in similar_batches(counts[some], counts[some] ** 2):
            at = pattern.indptr[some[members], None] + np.arange(counts[some[members[0]]])
            columns = pattern.indices[at]
            result[at] = self.entries(columns[:, :, None], columns[:, None]) @ values[at]
        for part in chunks(len(full), self.size * values.shape[1], 1 << 22):
            rows = full[part]
            at = ranges(pattern.indptr[rows], counts[rows])
            place = pattern.indices[at], np.repeat(np.arange(len(rows)), counts[rows])
            dense = np.zeros((self.size, len(rows), values.shape[1]))
            dense[place] = values[at]
            result[at] = (self.matrix @ dense.reshape(self.size, -1)).reshape(dense.shape)[place]
        return result


def _invert_stack(stack: Matrix) -> Codes:
    """Replace small matrices by their pseudo-inverses, and return their ranks."""
    values, vectors = np.linalg.eigh(stack)
    positive = values > NULL
    stack[:] = (vectors / np.where(positive, values, np.inf)[:, None]) @ vectors.mT
    return np.asarray(positive.sum(axis=1))


def _invert_block(block: Matrix, advance: Callable[[int], object]) -> int:
    """Replace a matrix by a generalized inverse, through pivoted Cholesky, and return its rank."""
    from scipy.linalg import lapack  # Slow to import, and needed for large effects only.

    size = len(block)
    if block.diagonal().max() <= NULL:  # LAPACK does not test the first pivot.
        block[:] = 0
        advance(3 * size)
        return 0
    _, pivots, rank, _ = lapack.dpstrf(block.T, tol=NULL, lower=True, overwrite_a=True)
    advance(size)
    block[:, rank:] = 0
    np.fill_diagonal(block[rank:, rank:], 1)
    lapack.dtrtri(block.T, lower=True, overwrite_c=True)
    advance(size)
    block[:, rank:] = 0
    lapack.dlauum(block.T, lower=True, overwrite_c=True)
    for part in chunks(size, 1, 128):  # Only the upper triangle holds the result.
        block[part.stop :, part] = block[part, part.stop :].T
        corner = np.triu(block[part, part])
        block[part, part] = corner + np.triu(corner, 1).T
    _permute(block, ranks(pivots - 1))
    advance(size)
    return int(rank)


def _permute(matrix: Matrix, order: Codes) -> None:
    """Make `matrix` matrix[order][:, order], with no second copy: each cycle of rows moves up by one."""
    source = order.tolist()
    for first in range(len(source)):
        row, held = first, matrix[first].copy() if source[first] >= 0 else None
        while held is not None and source[row] >= 0:
            following, source[row] = source[row], -1
            matrix[row] = (held if following == first else matrix[following])[order]
            row = following
