"""The distribution of se² = c Σ_g (q_g'û_g)² under normal errors: degrees of freedom and true size.

With D_g = M[:, g] q_g, the terms are z = D'u. Their covariance is (1 − ρ) D'D + ρ E'E, where
E_hg = ι_h'D_hg. Both are a diagonal less a matrix of low rank.
"""

from functools import cached_property

import numpy as np

from .fit import Fit
from .size import QuadraticRatio
from .solver.arrays import Codes, Matrix, Vector, chunks
from .solver.loadings import Loadings

EXACT_CLUSTERS = 1_000  # Past this, only the largest terms are treated exactly.
LARGEST_TERMS = 200


class Sandwich:
    """One estimator's weights q, for a coefficient with ι'w_g = `totals` and w'w = `variance`."""

    def __init__(self, fit: Fit, q: Vector, totals: Vector, variance: float) -> None:
        basis = fit.basis
        self._fit, self._totals, self._variance = fit, totals, variance
        self.scores = basis.cluster_sums(q * fit.residuals)
        self._sums = basis.cluster_sums(q * fit.ones)
        self._loadings = Loadings.of(basis, q)
        self._lengths = self._loadings.own_products(self._loadings)
        gross = basis.cluster_sums(q * q)
        self._diagonal = np.maximum(gross - self._lengths, 0)  # Of D'D.
        fragile = [g for g in fit.subsamples.weak if self._diagonal[g] < 1e-6 * gross[g]]
        for g in fragile:  # The subtraction has lost its digits, so form D_g itself.
            column = basis.residual(np.where(basis.cluster == g, q, 0))
            self._diagonal[g] = column @ column
        self._head, self._tail = self._split(fragile)
        self._ratios: dict[float, QuadraticRatio] = {}

    def _split(self, fragile: list[int]) -> tuple[Codes, Codes]:
        everyone = np.arange(len(self.scores))
        if len(everyone) <= EXACT_CLUSTERS:
            return everyone, everyone[:0]
        importance = sum(part / (part.sum() or 1) for part in (self._diagonal, self._sums**2))
        chosen = np.zeros(len(everyone), dtype=bool)
        chosen[np.argpartition(importance, -LARGEST_TERMS)[-LARGEST_TERMS:]] = chosen[fragile] = True
        return everyone[chosen], everyone[~chosen]

    @property
    def bias(self) -> float:
        """tr(D'D)/w'w: the mean of Σ z_g² under independent errors, relative to the true variance."""
        return float(self._diagonal.sum()) / self._variance

    @cached_property
    def _independent(self) -> Matrix:
        """D'D for the clusters that are treated exactly."""
        head = self._loadings[self._head] if len(self._tail) else self._loadings
        matrix = -head.products(head)
        np.fill_diagonal(matrix, self._diagonal[self._head])
        return matrix

    @cached_property
    def degrees_of_freedom(self) -> float:
        """K = tr(B)²/tr(B²) with B = D'D. Exact for any number of clusters."""
        squares = np.sum(self._independent**2)
        if len(self._tail):
            head, tail = self._loadings[self._head], self._loadings[self._tail]
            squares += 2 * head.reach(tail).sum() + tail.reach(tail).sum()
            squares += np.sum(self._diagonal[self._tail] ** 2 - self._lengths[self._tail] ** 2)
        return float(self._diagonal.sum() ** 2 / squares)

    @cached_property
    def _correlated(self) -> tuple[Matrix, Vector, Vector]:
        """E'E and E'(ι'w) for the clusters treated exactly, and the diagonal of E'E for the others."""
        ones, head, size = Loadings.of(self._fit.basis, self._fit.ones), self._head, len(self._head)
        matrix, with_estimate, loadings = np.zeros((size, size)), np.zeros(size), self._loadings[head]
        for part in chunks(len(ones), size, 1 << 20):
            rows = -ones[part].products(loadings)
            own = np.flatnonzero((head >= part.start) & (head < part.stop))
            rows[head[own] - part.start, own] += self._sums[head[own]]
            matrix += rows.T @ rows
            with_estimate += self._totals[part] @ rows
        tail, sums = self._loadings[self._tail], self._sums[self._tail]
        rest = (
            sums * (sums - 2 * tail.own_products(ones[self._tail])) + tail.reach(ones) if len(tail) else sums
        )
        return matrix, with_estimate, np.maximum(rest, 0)

    def ratio(self, rho: float) -> QuadraticRatio:
        """The law of (w'u)²/Σ z_g² when errors have correlation ρ within clusters."""
        if rho not in self._ratios:
            parts = [self._independent, np.zeros(len(self._head)), self._diagonal[self._tail]]
            variance = (1 - rho) * self._variance + rho * float(self._totals @ self._totals)
            if rho > 0:
                parts = [(1 - rho) * a + rho * b for a, b in zip(parts, self._correlated, strict=True)]
            self._ratios[rho] = QuadraticRatio.of(*(part / variance for part in parts))
        return self._ratios[rho]
