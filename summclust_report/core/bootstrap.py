"""The wild cluster restricted bootstraps WCR-C and WCR-S, for every null value from one set of draws.

Each draw multiplies cluster g's restricted residuals by a random weight v_g, refits, and computes the CV1
statistic t*. P is the share of |t*| > |t| (MacKinnon, Nielsen and Webb 2023, "Fast and reliable jackknife
and bootstrap methods for cluster-robust inference").

Write the null as b = β̂ − τ·se, so that the sample's t statistic is τ. The restricted residuals are
linear in τ, so a draw's t* is (n₀ + n₁τ)/√(d₀ + 2d₁τ + d₂τ²): five numbers describe it for all τ.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .coefficient import Coefficient
from .solver.arrays import Codes, Matrix, Vector, chunks, ranks
from .solver.loadings import Loadings

POINTS = {
    "rademacher": np.array([-1.0, 1.0]),
    "webb": np.array([-np.sqrt(1.5), -1, -np.sqrt(0.5), np.sqrt(0.5), 1, np.sqrt(1.5)]),
}
TIE = 1e-9  # |t*| within this relative distance of |t| is a tie, which counts as not greater.
FARTHEST = 1e5  # A null this many standard errors away that is not rejected makes the interval unbounded.


@dataclass(frozen=True)
class Statistics:
    """Rows n₀, n₁, d₀, d₁, d₂ of `terms`, for some of `draws` draws."""

    terms: Matrix
    draws: int

    def p_value(self, tau: float) -> float:
        """The share of |t*| > |τ|."""
        n0, n1, d0, d1, d2 = self.terms
        variance = np.maximum(d0 + tau * (2 * d1 + tau * d2), 0)
        excess = (n0 + tau * n1) ** 2 - (tau * (1 + TIE)) ** 2 * variance
        return int(np.count_nonzero(excess > 1e-24)) / self.draws

    def interval(self, alpha: float) -> tuple[float, float]:
        """The smallest and largest τ whose P value is at least α; infinite if there is none."""
        n0, n1, d0, d1, d2 = self.terms
        determinant = d0 * d2 - d1**2
        highest = np.full(self.draws, np.inf)  # The largest t*² that a draw reaches at any τ.
        peak = n0**2 * d2 - 2 * n0 * n1 * d1 + n1**2 * d0
        np.divide(1.001 * peak, determinant, out=highest, where=determinant > 1e-9 * d0 * d2)
        needed = int(np.ceil(alpha * self.draws - 1e-9))
        bound = min(float(np.sqrt(np.partition(highest, -needed)[-needed])), FARTHEST)
        return self._end(-bound, highest, alpha), self._end(bound, highest, alpha)

    def has_gap(self, low: float, high: float, alpha: float, tau: float) -> bool:
        """Whether `tau`, or one of a few other values, is rejected although it lies within the interval."""
        trials = np.tan(np.linspace(np.arctan(low / 4), np.arctan(high / 4), 24)[1:-1]) * 4
        return any(self.p_value(value) < alpha for value in (tau, *trials) if low < value < high)

    def _end(self, bound: float, highest: Vector, alpha: float) -> float:
        """Walk in from a τ beyond which all is rejected, then bisect the first step that is not."""
        if abs(bound) == FARTHEST and self.p_value(bound) >= alpha:
            return bound * np.inf
        outer = inner = bound
        while abs(inner) > 1e-9:
            half = inner / 2
            able = Statistics(self.terms[:, highest >= half**2], self.draws)
            for inner in np.geomspace(outer, half, 25 if abs(outer) < 50 else 5)[1:].tolist():
                if able.p_value(inner) >= alpha:
                    return able._bisect(inner, outer, alpha)
                outer = inner
        return 0.0

    def _bisect(self, inner: float, outer: float, alpha: float) -> float:
        for _ in range(36):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if self.p_value(middle) >= alpha else (inner, middle)
        return inner


def number_of_draws(n_clusters: int, weights: str, draws: int) -> int:
    """`draws`, or the number of distinct weight vectors if there are no more."""
    return draws if n_clusters > 64 else min(draws, len(POINTS[weights]) ** n_clusters)


def weight_blocks(n_clusters: int, weights: str, draws: int, seed: int) -> Iterator[Matrix]:
    """G × B blocks of weights: every distinct vector once if `draws` allows, else random ones."""
    points, rng = POINTS[weights], np.random.default_rng(seed)
    total = number_of_draws(n_clusters, weights, draws)
    complete = n_clusters <= 64 and total == len(points) ** n_clusters
    for part in chunks(total, n_clusters, max(1 << 17, 16 * n_clusters)):
        if complete:
            index = np.arange(part.start, part.stop)[:, None] // len(points) ** np.arange(n_clusters)
            yield points[index.T % len(points)]
        else:
            yield points[rng.integers(len(points), size=(n_clusters, part.stop - part.start), dtype=np.uint8)]


def draw_order(coefficient: Coefficient) -> Codes:
    """An order of the clusters that comes from their data, so that relabelling them changes no draw.

    Balanced designs tie on the first key. Rounding noise must not settle that, so further keys do.
    """
    fit, scores = coefficient.fit, coefficient.scores / np.linalg.norm(coefficient.scores)
    squares = fit.cluster_sums(fit.residuals**2)
    keys = [
        np.abs(scores) + np.sqrt(coefficient.partial_leverage),
        -scores if coefficient.estimate < -coefficient.zero_error else scores,
        np.sqrt(squares / squares.sum()),
        fit.leverage / fit.leverage.max(),
    ]
    return np.lexsort([_rank_with_ties(key) for key in reversed(keys)])


def _rank_with_ties(values: Vector) -> Codes:
    order = np.argsort(values)
    return np.cumsum(np.diff(values[order], prepend=-np.inf) > TIE, dtype=np.intp)[ranks(order)]


def restricted_residuals(coefficient: Coefficient) -> dict[str, tuple[Vector, Vector]]:
    """For each bootstrap, e₀ and e₁ such that it multiplies e₀ + (β̂ − b)e₁ by the cluster's weight.

    WCR-C uses ũ = û + (β̂ − b)x́. WCR-S uses the residuals of the restricted fit without the cluster,
    (M_gg + w_g w_g'/w'w)⁻ũ_g, here by the Sherman–Morrison formula.
    """
    fit, basis, w = coefficient.fit, coefficient.fit.basis, coefficient.weights()
    omitted, along = fit.solve_blocks(fit.residuals), coefficient.jackknife_weights
    denominator = coefficient.variance * coefficient.identified
    if not coefficient.identified.all():  # The restriction then fixes the null direction of M_gg.
        free = fit.subsamples.null_part(coefficient.coordinates, np.flatnonzero(~coefficient.identified))
        along = np.where(coefficient.identified[basis.cluster], along, free)
    slope = along / (denominator + basis.cluster_sums(w * along))[basis.cluster]
    return {
        "WCR-C": (fit.residuals, w / coefficient.variance),
        "WCR-S": (omitted - slope * basis.cluster_sums(w * omitted)[basis.cluster], slope),
    }


def bootstrap(
    coefficient: Coefficient,
    factor: float,
    weights: str,
    draws: int,
    seed: int,
    advance: Callable[[int], object],
) -> dict[str, Statistics]:
    """Both bootstraps on the same draws. `factor` is CV1's; `advance` is told of each block's size."""
    basis, order, w = coefficient.fit.basis, draw_order(coefficient), coefficient.weights()
    error = np.sqrt(factor * coefficient.scores @ coefficient.scores)
    left = coefficient.loadings()[order]

    def scorer(residuals: Vector) -> Callable[[Matrix], tuple[Vector, Matrix]]:
        """From weights v to β* − b and the bootstrap scores, v_g C_g − Σ_h H_gh v_h."""
        own, right = basis.cluster_sums(w * residuals)[order], Loadings.of(basis, residuals)[order]
        if len(own) > (2_000 if basis.crosses else 4 * basis.k + 64):
            return lambda v: (own @ v, own[:, None] * v - left.through(right, v))
        matrix = np.diag(own) - left.products(right)
        return lambda v: (own @ v, matrix @ v)

    scorers = {
        name: (scorer(level / error), scorer(slope))
        for name, (level, slope) in restricted_residuals(coefficient).items()
    }
    total, done = number_of_draws(basis.n_clusters, weights, draws), 0
    terms = {name: np.empty((5, total)) for name in scorers}
    for block in weight_blocks(basis.n_clusters, weights, draws, seed):
        for name, (level_scorer, slope_scorer) in scorers.items():
            (n0, z0), (n1, z1) = level_scorer(block), slope_scorer(block)
            squares = [factor * np.einsum("gb,gb->b", a, b) for a, b in ((z0, z0), (z0, z1), (z1, z1))]
            terms[name][:, done : done + len(n0)] = n0, n1, *squares
        done += block.shape[1]
        advance(block.shape[1])
    return {name: Statistics(values, total) for name, values in terms.items()}
