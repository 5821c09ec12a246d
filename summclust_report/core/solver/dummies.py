"""Sparse regressors, whitened without being made dense."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import SummclustError
from .absorber import Absorber
from .arrays import Array, Codes, Matrix, Sparse, Vector, chunks, some_rows
from .linalg import invert_upper, ordered_whitener, sparse_cross

REFINEMENT_WORK = 2e11  # Multiplications that a second pass over ill-conditioned dummies may cost.


class Dummies:
    """The sparse columns D̃T, without those that the effects or earlier columns explain."""

    def __init__(self, columns: Sparse, absorber: Absorber | None) -> None:
        self.absorber = absorber
        gram = (columns.T @ columns).toarray()
        self.norms = np.sqrt(gram.diagonal())
        means = sparse.csr_array((0, columns.shape[1]))
        if absorber is not None and not columns.shape[1]:
            means = sparse.csr_array((absorber.dummies.shape[1], 0))
        elif absorber is not None:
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
        gram = self.weighted_gram(np.ones(self.raw.shape[0]))
        again = invert_upper(np.linalg.cholesky(gram).T)
        self.whitener, self.dropped = self.whitener @ again, again.T @ self.dropped
        self.__dict__.pop("_whitened_means", None)

    def weighted_gram(self, weights: Vector) -> Matrix:
        """(D̃T)'diag(weights)D̃T: from sparse cross-products, unless those have lost digits."""
        if self.refined:
            gram = np.zeros((self.size, self.size))
            for part in chunks(len(weights), self.size, 1 << 20):
                rows = self.rows(np.arange(part.start, part.stop)) * np.sqrt(weights[part, None])
                gram += rows.T @ rows
            return gram
        scale = sparse.diags_array(weights, format="csr")
        scaled = scale @ self.raw
        gram = (self.raw.T @ scaled).toarray()
        if self.absorber is not None:
            levels = self.absorber.dummies.T.tocsr()
            totals = levels @ scaled - levels @ scale @ self.absorber.dummies @ self.means / 2
            half = sparse_cross(totals, self.means)
            gram -= half + half.T
        return np.asarray(self.whitener.T @ gram @ self.whitener)

    def rows(self, index: Codes) -> Matrix:
        """Some rows of D̃T, dense. `index` increases."""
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
        """Some columns with the absorbed effects taken out."""
        return columns if self.absorber is None else self.absorber.residual(columns)

    def times(self, coordinates: Array) -> Array:
        """D̃Tθ."""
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
