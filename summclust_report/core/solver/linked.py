"""Omitting a cluster when several large effects are absorbed, however they cross the clusters.

With H the hat matrix of the effects, everything follows from N_g = I − H_gg: M_gg = N_g − X̃_gX̃_g', and the
subsample's whitened cross-product is I − X̃_g'N_g⁻X̃_g. A null vector of N_g is a combination of the effects
that is zero outside cluster g: a level that occurs there alone, or a part of the graph that falls off without it.
"""

import numpy as np

from ...progress import progress_bar
from .absorber import Absorber
from .accuracy import Eigenvalues, Inaccurate
from .arrays import Codes, Mask, Matrix, Vector, chunks, column_norms, run_starts, sums
from .hat import NetHat
from .large_clusters import LargeClusters
from .small_clusters import SmallClusters

LARGEST_SMALL = 2_000  # Rows of a cluster whose block may be formed.
TOGETHER = 48  # Large clusters, and
COLUMNS = 8  # right-hand sides, that are solved at once.


class LinkedEffects:
    """Products with every N_g and N_g⁻. `left_out` holds the nested effects that do not count for singularity."""

    def __init__(
        self, absorber: Absorber, left_out: Absorber | None, cluster: Codes, starts: Codes, k: int
    ) -> None:
        self.absorber, self._left_out, self._cluster, self._starts = absorber, left_out, cluster, starts
        sizes, cells = np.diff(starts), run_starts(cluster, absorber.first.codes)[:-1]
        self._net, self._eigenvalues = NetHat(absorber, left_out, sizes), Eigenvalues(absorber)
        reach = self._net.hat.reach(absorber.first.codes[cells], cluster[cells])
        reach[(sizes == 1) & self._net.by_diagonal] = 1
        lookups = self._net.hat.plan_lookups(sizes, reach)
        is_small = _cheaper_as_blocks(sizes, reach, lookups, absorber, k)
        self._small = SmallClusters(
            self._net.blocks, self._eigenvalues.are_zero, starts, np.flatnonzero(is_small), lookups
        )
        large = np.flatnonzero(~is_small)
        unit = np.column_stack(absorber.unit_values())
        self._large = [
            LargeClusters(absorber, unit, starts, large[p]) for p in chunks(len(large), 1, TOGETHER)
        ]

    def shrink(self, columns: Matrix) -> Matrix:
        """N_g V_g for every cluster, for V orthogonal to the left-out effects."""
        result = np.empty_like(columns)
        self._small.multiply(columns, result)
        for group in self._large:
            result[group.rows] = group.multiply(columns[group.rows])
        return result

    def restore(self, columns: Matrix, lengths: Vector | None = None) -> Matrix:
        """N_g⁻V_g for every cluster. V_g lies in N_g's column space, to within the rounding of `lengths`."""
        result = np.empty_like(columns)
        self._small.solve(columns, result)
        floor = (column_norms(columns) if lengths is None else lengths) / np.sqrt(len(self._starts))
        if self._large:
            with progress_bar("Omitting each cluster", None, "iterations") as bar:
                for group in self._large:
                    for part in chunks(columns.shape[1], 1, COLUMNS):
                        found = group.solve(columns[group.rows, part], floor[None, part], bar.update)
                        result[group.rows, part] = self._converged(found)
        return result

    def _converged(self, solution: Matrix | None) -> Matrix:
        if solution is None:
            raise Inaccurate(self.absorber, "the solver for the omit-one estimates did not converge")
        return solution

    def examine(self, columns: Matrix) -> tuple[Matrix, Vector, Mask]:
        """N_g⁻V_g; tr(H_gg) less the rank of the left-out effects; and whether N_g has a null vector beyond them.

        A large cluster's null space is found by a probe: for a random z, z − N_g⁻N_g z is a random vector in it.
        """
        singular = np.zeros(len(self._starts) - 1, dtype=bool)
        if not self._large:
            return self.restore(columns), self._small.leverage, self._small.lost > 0
        is_large = np.zeros(len(singular), dtype=bool)
        is_large[np.concatenate([group.clusters for group in self._large])] = True
        probe: Matrix = np.random.default_rng(0).standard_normal((len(columns), 1))
        unsettled, restored = is_large, columns
        for attempt in range(4):  # What is left of a probe is solved again, to shed the solver's error.
            probe = self._without_left_out(probe * unsettled[self._cluster, None])
            probe /= np.sqrt(np.maximum(self._dots(probe, probe), 1e-300))[self._cluster, None]
            if attempt:
                solved = self.restore(self.shrink(probe), np.sqrt([1e-4 * len(singular)]))
            else:
                both = self.restore(np.hstack([columns, self.shrink(probe)]))
                restored, solved = np.ascontiguousarray(both[:, :-1]), both[:, -1:]
            probe = self._without_left_out(probe - solved)
            length = self._dots(probe, probe)
            quotient = self._dots(probe, self.shrink(probe)) / np.maximum(length, 1e-300)
            quotient[~unsettled | (length < 1e-26)] = 1
            unsettled = self._eigenvalues.are_unclear(quotient)
            singular |= self._eigenvalues.are_zero(np.where(unsettled, 1, quotient))
            if not unsettled.any():
                break
        else:
            raise Inaccurate(self.absorber, "without one of the clusters they are nearly collinear")
        diagonal = self._net.diagonal
        leverage = np.where(is_large, sums(self._cluster, len(singular), diagonal), self._small.leverage)
        return restored, leverage, singular | (self._small.lost > 0)

    def _without_left_out(self, columns: Matrix) -> Matrix:
        left_out = self._left_out
        return columns if left_out is None else left_out.residual(left_out.residual(columns))

    def _dots(self, left: Matrix, right: Matrix) -> Vector:
        return np.add.reduceat(left[:, 0] * right[:, 0], self._starts[:-1])

    def absorb_without(self, g: int, columns: Matrix) -> Matrix:
        """Take the effects out of `columns`, which are zero in cluster g, in the sample without g."""
        outside = (self._cluster != g)[:, None]
        for _ in range(2):  # The second pass removes the solver's error.
            rest = self.absorber.residual(columns)
            inside = np.where(outside, 0, rest)
            solved = self.restore(inside, column_norms(columns) * np.sqrt(len(self._starts)))
            columns = np.where(outside, rest - self.absorber.residual(solved), 0)
        return columns


def _cheaper_as_blocks(sizes: Codes, reach: Vector, lookups: Vector, absorber: Absorber, k: int) -> Mask:
    """Which clusters are *small*, by the nanoseconds that each way takes."""
    n, links = sizes.astype(float), absorber.links
    formed = 5 * lookups + 10 * n * (n + reach) + (n * (lookups + n * reach) + n**3) / 15
    product = 40 * n + (links.inverse.product_cost + 10 * links.size if links else 0)
    return (sizes == 1) | ((sizes <= LARGEST_SMALL) & (formed < 14 * (k + 1) * product))
