"""The maximum of the likelihood without each cluster: the exact jackknife of a nonlinear model.

Every refit starts from the full sample's maximum. Most need only the chord method, which is Newton's with
the subsample's information held at its starting value: its first step is the linearized jackknife, and
every step is a projection that the working regression already has. A subsample where that stalls, as any
that is separated does, is maximised from scratch.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..fit import Fit
from ..solver.arrays import Codes, Mask, Matrix, Vector, chunks
from .families import Family
from .likelihood import Likelihood, Maximum, NothingLeft, fitted_predictor, widened
from .observations import Chunk, Predictor, as_moments
from .separation import Exclusion

ACCURACY = 1e-8  # Of a refit's change in η, relative to that change.
SLOWEST_RATE = 0.6  # The chord method is given up unless each step is under this share of the last.
BATCH = 1 << 21  # Rows times subsamples that iterate together.


@dataclass(frozen=True)
class Refit:
    """The maximum without one cluster. `estimates` has every column, and NaN where none is finite."""

    predictor: Predictor
    estimates: Vector
    excluded: Exclusion | None = None  # Set if it was maximised from scratch. It includes the cluster.
    separated: int = 0  # Observations that only this subsample separates.


def refit_from_scratch(likelihood: Likelihood, maximum: Maximum, cells: Mask, width: int) -> Refit:
    """Maximise without some `cells`, dropping whatever that separates. The model has `width` columns."""
    moments = maximum.moments
    remaining = int(moments.count[~cells[moments.keys[0]]].sum())
    try:
        found = likelihood.maximise(maximum.predictor, maximum.excluded.and_cells(cells))
    except NothingLeft:
        return Refit(maximum.predictor, np.full(width, np.nan), Exclusion(np.ones_like(cells)), remaining)
    fit = Fit(likelihood.observations.problem(found.moments), jackknife=False)
    estimates = widened(fit, np.where(fit.entangled, np.nan, fit.estimates), np.nan)
    return Refit(found.predictor, estimates, found.excluded, remaining - int(found.moments.count.sum()))


class Chord:
    """The chord method on rows in memory. `regress` fits a regression on the model for this clustering."""

    def __init__(
        self, likelihood: Likelihood, maximum: Maximum, rows: Chunk, regress: Callable[..., Fit]
    ) -> None:
        self._family, self._start = likelihood.family, maximum.predictor
        linear = maximum.predictor(rows)
        weight, residual = self._family.working(rows.outcome, linear + rows.offset, expected=False)
        moments = as_moments(rows, [linear + residual], weight * rows.weight, likelihood.observations.blocks)
        self.fit, self._moments = regress(moments), moments
        order = self.fit.order
        self._y, self._eta = rows.outcome[order], (linear + rows.offset)[order]
        self._scale = rows.weight[order] / self.fit.root  # From a row's score to its weighted residual.
        self._starts = np.searchsorted(self.fit.cluster, np.arange(self.fit.n_clusters + 1))

    def refits(self) -> Iterator[tuple[int, Refit | None]]:
        """Each cluster and its refit, or None where the method stalls."""
        for part in chunks(self.fit.n_clusters, len(self._y), BATCH):
            yield from self._batch(np.arange(part.start, part.stop))

    def _own(self, g: int) -> slice:
        return slice(self._starts[g], self._starts[g + 1])

    def _batch(self, clusters: Codes) -> Iterator[tuple[int, Refit | None]]:
        changes = np.zeros((len(clusters), len(self._y)))  # Of η, a row for each subsample.
        first = last = None
        while len(clusters):
            residuals = self._family.score(self._y, self._eta + changes) * self._scale
            steps = self._project(residuals, clusters)
            moves = steps / self.fit.root
            changes += moves
            for move, g in zip(moves, clusters, strict=True):
                move[self._own(g)] = 0
            size = np.abs(moves).max(axis=1)
            first = size if first is None else first
            rate = np.full(len(size), SLOWEST_RATE) if last is None else size / last
            done = size * np.minimum(rate, 1) <= ACCURACY * first + 1e-12
            going = ~done & (rate <= SLOWEST_RATE)
            for i in np.flatnonzero(~going):
                exists = done[i] and self._has_maximum(residuals[i] - steps[i], clusters[i])
                yield int(clusters[i]), self._refit(changes[i] * self.fit.root) if exists else None
            if not going.all():
                clusters, changes = clusters[going], changes[going]
            first, last = first[going], size[going]

    def _project(self, residuals: Matrix, clusters: Codes) -> Matrix:
        """The fitted values of each row of `residuals`, regressed on the model without its cluster.

        With r zero in cluster g, they are P(r + s), where s is M_gg⁻(Pr)_g in cluster g and else zero.
        """
        for row, g in zip(residuals, clusters, strict=True):
            row[self._own(g)] = 0
        left, inside = self.fit.annihilate(residuals.T).T, np.zeros(len(self._y))
        for row, g in zip(left, clusters, strict=True):
            inside[self._own(g)] = -row[self._own(g)]
        solved = self.fit.solve_blocks(inside)
        for row, g in zip(residuals, clusters, strict=True):
            row[self._own(g)] = solved[self._own(g)]
        return np.asarray(residuals - self.fit.annihilate(residuals.T).T)

    def _has_maximum(self, residual: Vector, g: int) -> bool:
        signs = self._family.side(self._y)
        signs[self._own(g)] = 0
        return bool((signs * residual > 0)[signs != 0].all())

    def _refit(self, change: Vector) -> Refit:
        fit = self.fit
        estimates = fit.estimates_of(change)
        step = fitted_predictor(fit, self._moments, change, estimates, len(self._start.by_cell))
        return Refit(self._start.plus(step), widened(fit, fit.estimates + estimates, np.nan))


def may_separate(likelihood: Likelihood, maximum: Maximum, fit: Fit, cells: Sequence[Mask]) -> Mask:
    """Whether leaving out each set of `cells`, a cluster of the working regression `fit`, may separate rows.

    One pass settles it for most. The residuals after the linearized step are orthogonal to the
    subsample's regressors, so if every one points to its outcome's bound, no direction can separate.
    """
    omitted, cell, steps = fit.solve_blocks(fit.residuals), maximum.moments.keys[0][fit.order], []
    for left_out in cells:
        own = np.where(left_out[cell], -omitted, 0)
        change = own - fit.annihilate(own)
        steps.append(fitted_predictor(fit, maximum.moments, change, fit.estimates_of(own), len(left_out)))
    each = partial(_overturned, likelihood.family, maximum.predictor, maximum.excluded, steps, cells)
    return likelihood.observations.fold(each, _any)


def _overturned(
    family: Family,
    predictor: Predictor,
    excluded: Exclusion,
    steps: Sequence[Predictor],
    cells: Sequence[Mask],
    chunk: Chunk,
) -> Mask:
    chunk = excluded.apply(chunk, family)
    if not len(chunk):
        return np.zeros(len(steps), dtype=bool)
    residual = family.working(chunk.outcome, predictor(chunk) + chunk.offset, expected=True)[1]
    side = family.side(chunk.outcome)
    return np.array(
        [
            (side * (step(chunk) - 0.99 * residual) > 0)[~left_out[chunk.cell]].any()
            for step, left_out in zip(steps, cells, strict=True)
        ]
    )


def _any(parts: Iterable[Mask]) -> Mask:
    return np.asarray(np.logical_or.reduce(list(parts)))
