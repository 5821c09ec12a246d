"""Solving in every omit-one-cluster subsample, whose whitened cross-product is I − Δ_g."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...progress import progress_bar
from .arrays import Codes, Matrix, Vector, chunks, column_norms
from .basis import Basis
from .blocks import Block, blocks
from .regression import Regression

NEAR_ONE = 1 - 1e-4  # Past this eigenvalue of Δ_g, 1 − λ is measured on the other clusters' rows.
CACHED_BYTES = 1 << 25, 1 << 28  # Blocks are kept if they take about what X̃ does, within these bounds.


@dataclass(frozen=True)
class WeakDirections:
    """Orthonormal directions about which a subsample says little or nothing."""

    vectors: Matrix
    remainder: Vector  # The subsample's share of the information; exactly 0 for its null space.

    @property
    def null(self) -> Matrix:
        """The directions about which it says nothing."""
        return self.vectors[:, self.remainder == 0]


class Subsamples:
    """Applies functions of each Δ_g, with care where I − Δ_g is singular or nearly so."""

    def __init__(self, basis: Basis, regression: Regression, only_dummies: bool) -> None:
        self.basis, self._regression, self._only_dummies = basis, regression, only_dummies
        self._cache: list[Block] | None = None
        self._spectra: dict[bytes, tuple[Matrix, Matrix]] = {}
        self._weak: dict[int, WeakDirections] = {}
        self._examined = False

    @property
    def weak(self) -> dict[int, WeakDirections]:
        """The subsamples that are singular or nearly so. Any solve finds them, so they seldom cost a pass."""
        if not self._examined:
            self.solve(np.zeros((self.basis.n_clusters, self.basis.k)))
        return self._weak

    def solve_blocks(self, vector: Vector) -> Vector:
        """M_gg⁻v_g for every cluster, by Woodbury's identity for M_gg = N_g − X̃_gX̃_g'."""
        return self.basis.restore(vector) + self.basis.restored_times(
            self.solve(self.basis.restored_dot(vector))
        )

    def solve_combination(self, coordinates: Vector) -> Vector:
        """The same for v = X̃θ, where it is N_g⁻X̃_g(I − Δ_g)⁻θ. On a null space the inverse is the identity."""
        solved = self.solve(np.tile(coordinates, (self.basis.n_clusters, 1)))
        for g, weak in self.weak.items():
            solved[g] += weak.null @ (weak.null.T @ coordinates)
        return self.basis.restored_times(solved)

    def null_part(self, coordinates: Vector, clusters: Codes) -> Vector:
        """For each of some singular subsamples, the null vector of M_gg along which θ'θ̂^(g) is undetermined."""
        null = np.zeros((self.basis.n_clusters, self.basis.k))
        for g in clusters.tolist():
            null[g] = self.weak[g].null @ (self.weak[g].null.T @ coordinates)
        return self.basis.restored_times(null)

    @property
    def _kept_grams(self) -> list[Block] | None:
        """The blocks, if they are at hand and are the X̃_g'X̃_g. They then save a pass over the rows."""
        return None if self.basis.crosses else self._cache

    def regressor_leverage(self) -> Vector:
        """tr(X̃_g'X̃_g) for every cluster."""
        if self._kept_grams is None:
            return self.basis.regressor_leverage()
        result = np.empty(self.basis.n_clusters)
        for block in self._kept_grams:
            result[block.clusters] = np.einsum("gii->g", block.inner)
        return result

    def weighted_gram(self, weights: Vector) -> Matrix:
        """Σ_g weights[g] X̃_g'X̃_g."""
        if self._kept_grams is None:
            return self.basis.weighted_gram(weights[self.basis.cluster])
        return np.asarray(sum(block.total(weights[block.clusters]) for block in self._kept_grams))

    def _blocks(self) -> Iterator[Block]:
        if self._cache is not None:
            yield from self._cache
            return
        held, total, budget = [], 0, np.clip(1.5 * self.basis.dense.nbytes, *CACHED_BYTES)
        with progress_bar("Solving the subsamples", self.basis.n_clusters, "clusters") as bar:
            for block in blocks(self.basis):
                total += block.nbytes
                held.append(block)
                if total > budget:
                    held.clear()
                yield block
                bar.update(len(block.clusters))
        self._cache = held or None

    def solve(self, vectors: Matrix, root: bool = False) -> Matrix:
        """(I − Δ_g)⁺v_g for each row of `vectors`.

        With `root`, h(Δ_g)v_g for h(λ) = ((1 − λ)^(−½) − 1)/λ, so that I + X̃_g h(Δ_g) X̃_g' = (M_gg⁺)^½.
        """
        result = np.empty_like(vectors)
        for block in self._blocks():
            safe = block.norms < (-1 if root else 0.99)  # At most about k clusters exceed it.
            if safe.any():
                part = block[safe]
                result[part.clusters] = part.solve(
                    vectors.take(part.clusters, axis=0), block.norms[safe].max()
                )
            if not safe.all():
                part = block[~safe]
                result[part.clusters] = self._solve_by_spectrum(part, vectors[part.clusters], root)
        self._examined = True
        return result

    def _spectrum(self, block: Block) -> tuple[Matrix, Matrix]:
        """Kept when the blocks are, as it serves every coefficient."""
        if self._cache is None:
            return block.spectrum()
        if (key := block.clusters.tobytes()) not in self._spectra:
            self._spectra[key] = block.spectrum()
        return self._spectra[key]

    def _solve_by_spectrum(self, block: Block, vectors: Matrix, root: bool) -> Matrix:
        values, axes = self._spectrum(block)
        near = values > NEAR_ONE
        rest = np.where(near, np.inf, 1 - values)
        at_zero, slope = 1.0, 1 / rest  # The function is at_zero + slope·λ.
        if root:
            inverse_root = np.sqrt(slope)
            at_zero, slope = 0.5, slope * (inverse_root + 0.5) / (1 + inverse_root) ** 2
        result = at_zero * vectors + (axes @ (slope[..., None] * (axes.mT @ vectors[..., None])))[..., 0]
        for i in np.flatnonzero(near.any(axis=1)):
            g = int(block.clusters[i])
            if g not in self._weak:
                directions = axes[i][:, near[i]] / np.sqrt(values[i, near[i]])
                self._weak[g] = self._measure(g, directions, values[i, near[i]], axes[i] / np.sqrt(rest[i]))
            weak = self._weak[g]
            factor = np.where(weak.remainder > 0, weak.remainder, np.inf) ** (-0.5 if root else -1)
            factor = (factor - 1) / (1 - weak.remainder) if root else factor
            result[i] += weak.vectors @ ((factor - at_zero) * (weak.vectors.T @ vectors[i]))
        return result

    def _measure(self, g: int, directions: Matrix, values: Vector, strong: Matrix) -> WeakDirections:
        """Tell singular from nearly singular. Subtraction cannot, so add up the other clusters instead.

        I + strong·strong' inverts the subsample's cross-product on the other directions.
        """
        basis = self.basis
        among_dummies = self._only_dummies and np.abs(directions[: basis.n_numeric]).max(initial=0) < 1e-9
        if among_dummies and (values > 1 - 1e-11).all():
            return WeakDirections(directions, np.zeros(len(values)))
        inside = basis.cluster == g

        def elsewhere(coordinates: Matrix) -> Matrix:
            rows = basis.times(coordinates)
            rows[inside] = 0
            return basis.absorb_without(g, rows)

        rows = np.empty((len(inside), len(values)))
        for part in chunks(len(values), len(inside), 1 << 22):
            rows[:, part] = elsewhere(directions[:, part])
            leak = basis.dot(rows[:, part])  # The error in the eigenvectors, which shows up as signal.
            leak -= directions @ (directions.T @ leak)
            rows[:, part] -= elsewhere(leak + strong @ (strong.T @ leak))
        _, lengths, rotation = np.linalg.svd(np.linalg.qr(rows, mode="r"))
        directions = directions @ rotation.T
        noise = self._regression.noise @ np.abs(self._regression.unwhiten @ directions)
        floor = 10 * noise + 1e-12 * column_norms(directions)
        return WeakDirections(directions, np.where(lengths > floor, lengths**2, 0))
