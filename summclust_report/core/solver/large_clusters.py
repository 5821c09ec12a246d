"""N_g = I − H_gg for large clusters: never formed, and solved by conjugate gradients, many clusters together."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .absorber import Absorber, Links
from .arrays import Codes, Matrix, Sparse, from_rows, ranges, run_starts, sums

TOLERANCE = 1e-11  # On the residual, relative to the right-hand side.
MAX_STEPS = 3_000


def _overlap_by_cell(links: Links, levels: Codes, members: Codes, count: int) -> Sparse | None:
    """T's row for each cell, in its own cluster's columns. None if products with all of T are as cheap."""
    copied = np.diff(links.overlaps[0].indptr)[levels].sum() * len(links.overlaps)
    height, width = links.overlap.shape
    if count * (min(0.6 * links.overlap.nnz, height * width / 20) + 6 * height) < 4 * copied:
        return None
    rows = sparse.vstack([part[levels] for part in links.overlaps], format="csr")
    owner = np.repeat(np.tile(members, len(links.overlaps)), np.diff(rows.indptr))
    columns = (rows.indices * count + owner).astype(rows.indptr.dtype)
    return sparse.csr_array((rows.data, columns, rows.indptr), (rows.shape[0], width * count))


class LargeClusters:
    """Some clusters' rows, with columns of their own for every cell and every linked level.

    One product with A then serves all of them (see `absorber` for the notation). A *cell* is a level of the
    widest effect within a cluster, and the rows are sorted by cell.
    """

    def __init__(self, absorber: Absorber, unit: Matrix, starts: Codes, clusters: Codes) -> None:
        self.clusters, self._sizes, self._links = clusters, np.diff(starts)[clusters], absorber.links
        self.rows = ranges(starts[clusters], self._sizes)
        member, codes = np.repeat(np.arange(len(clusters)), self._sizes), absorber.first.codes[self.rows]
        self._summer = from_rows(member[:, None], np.ones(len(member)), len(clusters)).T.tocsr()
        starts = run_starts(member, codes)
        count, parts, firsts = len(clusters), np.arange(unit.shape[1]), starts[:-1]
        cell = np.repeat(np.arange(len(firsts)), np.diff(starts))[:, None] + len(firsts) * parts
        n_cells, self._overlap = len(firsts) * len(parts), None
        if (links := self._links) is not None:
            own = links.columns[self.rows] * count + member[:, None]
            self._dummies = from_rows(own, links.values[self.rows], links.size * count)
            self._overlap = _overlap_by_cell(links, codes[firsts], member[firsts], count)
            if self._overlap is None:  # Give every level a cell in every cluster, so that T itself serves.
                cell = (codes[:, None] + absorber.first.size * parts) * count + member[:, None]
                n_cells = len(absorber.scale) * count
        self._cells = from_rows(cell, unit[self.rows], n_cells)
        # Without slopes, I + Φ diag(stretch) Φ' is the inverse of N_g for the widest effect alone.
        rest = 1 - sums(self._cells.indices, n_cells, self._cells.data**2)
        self._stretch = np.where(rest > 1e-9, 1 / np.maximum(rest, 1e-3), 0)[:, None]

    def dots(self, left: Matrix, right: Matrix) -> Matrix:
        """Each cluster's products of matching columns."""
        return np.asarray(self._summer @ (left * right))

    def spread(self, by_cluster: Matrix) -> Matrix:
        """Each cluster's values, on all its rows."""
        return np.repeat(by_cluster, self._sizes, axis=0)

    def multiply(self, columns: Matrix) -> Matrix:
        """N_g V_g."""
        means = self._cells.T @ columns
        if self._links is None:
            return np.asarray(columns - self._cells @ means)
        overlap, width = self._overlap, columns.shape[1]
        overlap = self._links.overlap_for_products if overlap is None else overlap
        totals = (self._dummies.T @ columns).reshape(self._links.size, -1)
        totals -= (overlap.T @ means.reshape(overlap.shape[0], -1)).reshape(totals.shape)
        live = totals.any(axis=0)  # A system that has converged is all zeros.
        if live.all():
            totals = self._links.inverse.matrix @ totals
        else:
            totals[:, live] = self._links.inverse.matrix @ totals[:, live]
        means -= (overlap @ totals.reshape(overlap.shape[1], -1)).reshape(-1, width)
        fitted = self._dummies @ totals.reshape(-1, width)
        fitted += self._cells @ means
        return np.subtract(columns, fitted, out=fitted)

    def _precondition(self, columns: Matrix) -> Matrix:
        if not self._stretch.any():
            return columns
        return np.asarray(columns + self._cells @ (self._stretch * (self._cells.T @ columns)))

    def solve(self, columns: Matrix, floor: Matrix, advance: Callable[[], object]) -> Matrix | None:
        """N_g⁻V_g, or None if some system does not converge (Hestenes and Stiefel 1952, preconditioned).

        A right-hand side that is shorter than its column's `floor` is solved to the accuracy of one that long.
        """
        allowed = TOLERANCE**2 * np.maximum(self.dots(columns, columns), floor**2)
        solution, residual, direction = np.zeros_like(columns), columns.copy(), np.zeros_like(columns)
        before = np.ones_like(allowed)
        for _ in range(MAX_STEPS):
            active = self.dots(residual, residual) > allowed
            if not active.any():  # The recurrence may have drifted from the true residual.
                residual = columns - self.multiply(solution)
                return solution if (self.dots(residual, residual) <= 1e4 * allowed).all() else None
            preconditioned = self._precondition(residual)
            size = np.where(active, self.dots(residual, preconditioned), 1)
            direction *= self.spread(size / before)
            direction += preconditioned
            if not active.all():
                direction *= self.spread(1.0 * active)
            product = self.multiply(direction)
            curvature = np.where(active, self.dots(direction, product), np.inf)
            if not (curvature > 0).all():
                return None
            step, before = self.spread(size / curvature), size
            residual -= np.multiply(step, product, out=product)
            solution += np.multiply(step, direction, out=step)
            advance()
        return None
