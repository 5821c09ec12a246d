"""The distribution of se² = c Σ_g (q_g'û_g)² under normal errors: bias, degrees of freedom and size.

CV1, CV2 and CV3 differ only in c and the weights q. With D_g = M[:, g] q_g, the terms are z = D'u.
Under independent errors their covariance is B = D'D, a diagonal less a matrix of low rank. From it
come the degrees of freedom of Bell and McCaffrey (2002), and Hansen's adjustment of the jackknife.
"""

from functools import cached_property

import numpy as np

from .fit import Fit
from .size import QuadraticRatio
from .solver.arrays import Codes, Matrix, Vector, chunks, row_dots
from .solver.linked_basis import LinkedBasis
from .variances import cluster_scores

EXACT_CLUSTERS = 1_000  # Past this, only the largest terms are treated exactly.
LARGEST_TERMS = 200
FEWEST_TERMS = 64
MINOR = 0.01  # A term with a smaller share of the variance is among them only to make up the fewest.
PROBES = 16  # With several large effects, a small part of the other terms' variance is estimated.

# The covariance of the terms that are treated exactly, theirs with w'u, and the variances of the others.
Covariance = tuple[Matrix, Vector, Vector]


class Sandwich:
    """One estimator's weights q, for the coefficient with these `coordinates`, ι'w_g and w_g'w_g."""

    def __init__(self, fit: Fit, q: Vector, coordinates: Vector, totals: Vector, squares: Vector) -> None:
        self._fit, self._q, self._coordinates = fit, q, coordinates
        self._totals, self._squares = totals, squares
        self.scores = cluster_scores(fit, q)
        self._sums = fit.cluster_sums(q * fit.ones)
        self._loadings = fit.loadings(q)
        self._lengths = self._loadings.own_products(self._loadings)
        gross = fit.cluster_sums(q * q)
        self._diagonal = np.maximum(gross - self._lengths, 0)  # Of D'D.
        self._fragile = [g for g in fit.subsamples.weak if self._diagonal[g] < 1e-6 * gross[g]]
        for g in self._fragile:  # The subtraction has lost its digits, so form D_g itself.
            self._diagonal[g] = np.sum(self._column(g) ** 2)
        self._head, self._tail = self._split()
        self._ratios: dict[tuple[float, bytes], QuadraticRatio] = {}
        self._covariances: dict[tuple[bool, bytes], Covariance] = {}

    def _column(self, g: int) -> Vector:
        return self._fit.annihilate(np.where(self._fit.cluster == g, self._q, 0))

    def _split(self) -> tuple[Codes, Codes]:
        everyone = np.arange(len(self.scores))
        if len(everyone) <= EXACT_CLUSTERS:
            return everyone, everyone[:0]
        importance = sum(part / (part.sum() or 1) for part in (self._diagonal, self._sums**2))
        chosen = np.zeros(len(everyone), dtype=bool)
        count = min(max(int(np.count_nonzero(importance > MINOR)), FEWEST_TERMS), LARGEST_TERMS)
        chosen[np.argpartition(importance, -count)[-count:]] = chosen[self._fragile] = True
        return everyone[chosen], everyone[~chosen]

    @property
    def bias(self) -> float:
        """tr(B)/w'w: the mean of Σ z_g² under independent errors, relative to the true variance."""
        return float(self._diagonal.sum() / self._squares.sum())

    @cached_property
    def degrees_of_freedom(self) -> float:
        """K = tr(B)²/tr(B²). Exact for any number of clusters."""
        squares = np.sum(self._independent**2)
        if len(self._tail):
            head, tail = self._loadings[self._head], self._loadings[self._tail]
            squares += 2 * head.squared_products(tail).sum() + tail.sum_of_squares()
            squares += np.sum(self._diagonal[self._tail] ** 2 - self._lengths[self._tail] ** 2)
        return float(self._diagonal.sum() ** 2 / squares)

    def ratio(self, rho: float, variances: Vector | None = None) -> QuadraticRatio:
        """The law of (w'u)²/Σ z_g² when cluster g's errors have covariance σ_g²((1 − ρ)I + ριι').

        `variances` holds the σ_g², which are all equal by default.
        """
        if variances is not None and (variances == variances[0]).all():
            variances = None
        key = b"" if variances is None else variances.tobytes()
        if (rho, key) not in self._ratios:
            scale = np.ones(len(self.scores)) if variances is None else variances
            variance = scale @ ((1 - rho) * self._squares + rho * self._totals**2)
            terms = []
            for shared, share in ((False, 1 - rho), (True, rho)):
                if share and (shared, key) not in self._covariances:
                    self._covariances[shared, key] = self._shared(scale) if shared else self._own(variances)
                if share:
                    terms.append([share / variance * part for part in self._covariances[shared, key]])
            self._ratios[rho, key] = QuadraticRatio.of(*map(sum, zip(*terms, strict=True)))  # type: ignore[arg-type]
        return self._ratios[rho, key]

    @cached_property
    def _independent(self) -> Matrix:
        """B for the clusters that are treated exactly."""
        head = self._loadings[self._head] if len(self._tail) else self._loadings
        matrix = -head.products(head)
        np.fill_diagonal(matrix, self._diagonal[self._head])
        return matrix

    def _own(self, variances: Vector | None) -> Covariance:
        """Under independent errors of covariance Σ: D'ΣD and D'Σw.

        With Q the block-diagonal matrix of the q_g, D'ΣD = Q'ΣQ − Q'ΣPQ − Q'PΣQ + Q'PΣPQ.
        """
        fit, head, tail = self._fit, self._head, self._tail
        if variances is None:
            return self._independent, np.zeros(len(head)), self._diagonal[tail]
        unequal, loadings, coordinates = fit.under(variances), self._loadings, self._coordinates
        with_estimate = variances * (loadings.dense @ coordinates)
        with_estimate -= unequal.with_combination(loadings, coordinates)
        matrix = unequal.products(loadings, head)
        diagonal = variances * (self._diagonal - self._lengths)
        diagonal[head] += matrix.diagonal()
        if len(tail) and isinstance(fit.basis, LinkedBasis):
            diagonal[tail] = self._probed_own(variances)
        elif len(tail):
            diagonal[tail] += unequal.own_products(loadings)[tail]
        matrix += (variances[head, None] + variances[head]) * self._independent
        np.fill_diagonal(matrix, diagonal[head])
        for g in self._fragile:
            at, column = np.searchsorted(head, g), self._column(g)
            scaled = unequal.by_row * column
            matrix[at] = matrix[:, at] = fit.cluster_sums(self._q * fit.annihilate(scaled))[head]
            matrix[at, at], with_estimate[g] = scaled @ column, scaled @ fit.basis.times(coordinates)
        return matrix, with_estimate[head], np.maximum(diagonal[tail], 0)

    def _signs(self, clusters: Codes, count: int) -> Matrix:
        """Seeded random signs for some clusters, and zeros for the rest: the probes of Hutchinson (1989)."""
        signs = np.zeros((len(self.scores), count))
        signs[clusters] = np.random.default_rng(0).choice([-1.0, 1.0], (len(clusters), count))
        return signs

    def _probed_own(self, variances: Vector) -> Vector:
        """D_g'ΣD_g for the pooled terms. What D_g has outside cluster g gets one mean variance, from probes."""
        fit, tail = self._fit, self._tail
        inside, signs = fit.basis.multiply_blocks(self._q), self._signs(tail, PROBES)
        outside = np.zeros(len(inside))
        for part in chunks(PROBES, len(inside), 1 << 21):
            by_row = signs[:, part].take(fit.cluster, axis=0)
            rows = fit.annihilate(by_row * self._q[:, None]) - by_row * inside[:, None]
            outside += row_dots(rows, rows)
        mean = variances @ fit.cluster_sums(outside) / (outside.sum() or 1)
        own = fit.cluster_sums(inside**2)
        return (variances * own + mean * np.maximum(self._diagonal - own, 0))[tail]

    def _shared(self, variances: Vector) -> Covariance:
        """Under one error for each cluster: E'ΣE and E'Σ(ι'w), where E_hg = ι_h'D_hg."""
        ones, head, size = self._fit.loadings(self._fit.ones), self._head, len(self._head)
        matrix, with_estimate, loadings = np.zeros((size, size)), np.zeros(size), self._loadings[head]
        root = np.sqrt(variances)
        for part in chunks(len(ones), size, 1 << 20):
            rows = -ones[part].products(loadings)
            own = np.flatnonzero((head >= part.start) & (head < part.stop))
            rows[head[own] - part.start, own] += self._sums[head[own]]
            rows *= root[part, None]
            matrix += rows.T @ rows
            with_estimate += (root * self._totals)[part] @ rows
        tail = self._loadings[self._tail]
        rest: Vector = self._sums[self._tail]
        if len(tail) and tail.linked:  # The part outside each term's own cluster comes from probes.
            inside = tail.own_products(ones[self._tail])
            signs = root[:, None] * self._signs(np.arange(len(ones)), 4 * PROBES)
            outside = tail.through(ones, signs) - inside[:, None] * signs[self._tail]
            rest = variances[self._tail] * (rest - inside) ** 2 + np.mean(outside**2, axis=1)
        elif len(tail):
            rest = variances[self._tail] * rest * (rest - 2 * tail.own_products(ones[self._tail]))
            rest += tail.squared_products(ones.scaled(root))
        return matrix, with_estimate, np.maximum(rest, 0)
