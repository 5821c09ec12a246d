"""Average marginal effects, and what omitting each cluster does to them.

A row's effect is β_jμ′(η), or for a dummy μ(η₀ + β_j) − μ(η₀), where η₀ has the dummy's whole term at its
base. Without cluster g it is averaged over the other clusters' rows, as g's own effects have no estimate.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ..fit import Fit
from ..solver.arrays import Codes, Sparse, Vector, sums
from ..solver.moments import Moments, accumulate, reduce
from .families import Family
from .likelihood import Likelihood, Maximum
from .observations import Chunk, as_moments
from .refits import Refit


@dataclass(frozen=True)
class Regressor:
    """The variable whose effect is wanted, by its `column` among all the model's.

    Attributes:
        discrete: Whether it is a dummy.
        active: For a level of a categorical variable, the column that is 1 in each cell; −1 at the base.
    """

    column: int
    discrete: bool
    active: Codes | None = None

    def active_columns(self, chunk: Chunk) -> Codes:
        """Which column of a dummy's term is 1 in each row, or −1."""
        if self.active is not None:
            return self.active[chunk.cell]
        return np.where(chunk.columns[self.column] == 1, self.column, -1)

    def ends(self, chunk: Chunk, eta: Vector, estimates: Vector) -> tuple[Vector, Vector]:
        """A dummy's η₀ and η₀ + β_j."""
        base = eta - np.append(estimates, 0)[self.active_columns(chunk)]
        return base, base + estimates[self.column]

    def effects(self, family: Family, chunk: Chunk, eta: Vector, estimates: Vector) -> Vector:
        """Each row's marginal effect."""
        if not self.discrete:
            return np.asarray(estimates[self.column] * family.slope(eta))
        low, high = self.ends(chunk, eta, estimates)
        return family.mean(high) - family.mean(low)


def refitted_effects(
    family: Family, regressor: Regressor, rows: Chunk, cluster: Codes, refits: Sequence[Refit]
) -> Vector:
    """The average effect in each subsample. A row that only the subsample separates has an effect of 0."""
    averages = np.empty(len(refits))
    for g, refit in enumerate(refits):
        others = cluster != g
        counted = others if refit.excluded is None else refit.excluded.keeps(rows, family)
        effects = regressor.effects(family, rows, refit.predictor(rows) + rows.offset, refit.estimates)
        averages[g] = rows.weight @ np.where(counted, effects, 0) / (rows.weight @ others)
    return averages


@dataclass(frozen=True)
class Expansion:
    """The weighted sum of the rows' effects to first order, cluster by cluster.

    Attributes:
        totals, weights: The sum of the effects, and of the weights.
        by_estimates: G × k: its derivatives with respect to β, with η held fixed.
        moments: The working regression's, with each row's derivative by η, over its weight, last.
    """

    totals: Vector
    weights: Vector
    by_estimates: Sparse
    moments: Moments | None

    @property
    def average(self) -> float:
        """The average marginal effect."""
        return float(self.totals.sum() / self.weights.sum())


def expand(
    likelihood: Likelihood, maximum: Maximum, regressor: Regressor, estimates: Vector, cluster: Codes
) -> Expansion:
    """One pass over the rows. `cluster` is each cell's."""
    blocks = likelihood.observations.blocks
    each = partial(_expand, likelihood.family, maximum, regressor, estimates, cluster, blocks)
    return likelihood.observations.fold(each, _merged)


def _expand(
    family: Family,
    maximum: Maximum,
    regressor: Regressor,
    estimates: Vector,
    clusters: Codes,
    blocks: Codes,
    chunk: Chunk,
) -> Expansion:
    chunk, shape = maximum.excluded.apply(chunk, family), (int(clusters.max()) + 1, len(estimates))
    if not len(chunk):
        return Expansion(np.zeros(shape[0]), np.zeros(shape[0]), sparse.csr_array(shape), None)
    linear, cluster = maximum.predictor(chunk), clusters[chunk.cell]
    eta = linear + chunk.offset

    def by_cluster(values: Vector, column: Codes) -> Sparse:
        used = column >= 0
        return sparse.csr_array(((chunk.weight * values)[used], (cluster[used], column[used])), shape)

    own = np.full(len(chunk), regressor.column)
    if regressor.discrete:
        low, high = map(family.slope, regressor.ends(chunk, eta, estimates))
        by_eta = high - low
        by_estimates = by_cluster(high, own) - by_cluster(by_eta, regressor.active_columns(chunk))
    else:
        by_eta, by_estimates = (
            estimates[regressor.column] * family.bend(eta),
            by_cluster(family.slope(eta), own),
        )
    weight, residual = family.working(chunk.outcome, eta, expected=True)
    return Expansion(
        sums(cluster, shape[0], chunk.weight * regressor.effects(family, chunk, eta, estimates)),
        sums(cluster, shape[0], chunk.weight),
        by_estimates,
        reduce(as_moments(chunk, [linear + residual, by_eta / weight], weight * chunk.weight, blocks)),
    )


def _merged(parts: Iterable[Expansion]) -> Expansion:
    held: list[Sparse] = [0, 0, 0]

    def moments() -> Iterator[Moments]:
        for part in parts:
            held[:] = part.totals + held[0], part.weights + held[1], part.by_estimates + held[2]
            if part.moments is not None:
                yield part.moments

    total = accumulate(moments())
    return Expansion(held[0], held[1], held[2], total)


def linearized_effects(expansion: Expansion, regress: Callable[[Moments], Fit]) -> Vector:
    """The average effect in each subsample, to first order in the linearized omit-one step.

    That step changes the weighted η by −P[:, g]s_g, with s_g = M_gg⁻û_g. Its product with the derivatives
    a over the other clusters' rows is (Ma)_g's_g − a_g'û_g.
    """
    moments = expansion.moments
    assert moments is not None
    fit = regress(Moments(moments.values[:-1], moments.weight, moments.count, moments.clusters, moments.keys))
    by_eta = fit.to_rows(moments.values[-1])
    moved = fit.cluster_sums(
        fit.annihilate(by_eta) * fit.solve_blocks(fit.residuals) - by_eta * fit.residuals
    )
    own, changes = expansion.by_estimates[:, fit.kept], fit.omit_one_changes()
    moved += changes @ own.sum(axis=0) - own.multiply(changes).sum(axis=1)
    totals, weights = expansion.totals, expansion.weights
    return np.asarray((totals.sum() - totals + moved) / (weights.sum() - weights))
