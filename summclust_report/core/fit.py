"""One fit: the regression, and every cluster's leverage, omit-one estimates and singularity."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..errors import SummclustError
from ..limits import MAX_CLUSTER_CELLS, MAX_COLUMNS
from .solver.arrays import (
    Codes,
    Mask,
    Matrix,
    Sparse,
    Vector,
    column_norms,
    indicator,
    row_dots,
    side_by_side,
)
from .solver.basis import Basis, Dummies
from .solver.effects import Absorber, Crossing, Effect, finest
from .solver.problem import Problem, Sorted
from .solver.regression import regress
from .solver.subsamples import Subsamples

FEW_LEVELS = 64  # A crossing effect with no more levels is cheaper as dummies.


class Fit:
    """Coefficients are numbered as the kept `columns`, then the kept `dummies`."""

    def __init__(self, problem: Problem) -> None:
        self.n_obs, self.n_clusters = problem.n_obs, problem.n_clusters
        absorbed, crosses, others = _choose_absorbed(problem)
        _check_size(problem, others)
        rows = Sorted(problem, absorbed[0] if crosses else None)
        self._root, self.ones, cluster = rows.root, rows.ones, rows.cluster
        absorber = Absorber(list(map(rows.effect, absorbed)), rows.root) if absorbed else None
        # Once one effect spans the constant, the others need no dummy for their first level.
        hidden = [_dummies(rows.effect(e), rows.root, bool(i or absorbed)) for i, e in enumerate(others)]
        n_hidden = sum(block.shape[1] for block in hidden)
        dummies = Dummies(side_by_side([*hidden, rows.sparse(problem.dummies)]), absorber)
        values = rows.weighted([*problem.columns, problem.outcome])
        del hidden, rows
        regression = regress(values, self._root, problem.origins, problem.precision, dummies)
        crossing = (
            Crossing(absorber.effects[0], self._root, cluster, self.n_clusters)
            if absorber and crosses
            else None
        )
        self.basis = Basis(regression.dense, dummies, cluster, self.n_clusters, crossing)
        self.rank = self.basis.k + (absorber.rank if absorber else 0)
        self.residuals, self._residual_noise = regression.residuals, regression.residual_noise

        wanted = np.ones(len(regression.kept), dtype=bool)
        wanted[len(problem.columns) :][:n_hidden] = False
        self.kept: Mask = regression.kept[wanted]
        listed = wanted[regression.kept]
        self.estimates, self.entangled = regression.estimates[listed], regression.entangled[listed]
        self.unwhiten = regression.unwhiten[listed]  # Row j holds the coordinates of w for coefficient j.
        self._noise = regression.noise[listed]
        self._check_residuals()
        if not self.kept.any():
            return

        self.subsamples = Subsamples(self.basis, regression, not problem.has_slopes)
        restored = self.residuals if crossing is None else crossing.restore(self.residuals)
        self.shifts = self.subsamples.solve(self.basis.cluster_dot(restored))  # θ̂ − θ̂^(g)
        self.leverage, self.singular = self._leverage_and_singularity(problem, absorber)

    def _check_residuals(self) -> None:
        if self.rank >= self.n_obs:
            raise SummclustError(
                f"The model fits perfectly: it has {self.rank:,} parameters for {self.n_obs:,} observations, "
                "so no residual variation is left to estimate a standard error from. Use fewer regressors "
                "or fixed effects."
            )
        if np.linalg.norm(self.residuals) <= self._residual_noise:
            raise SummclustError(
                "The model fits perfectly: every residual is zero, so there are no standard errors. "
                "Check that the outcome varies, and that it is not a combination of the regressors "
                "and fixed effects."
            )

    def _leverage_and_singularity(self, problem: Problem, absorber: Absorber | None) -> tuple[Vector, Mask]:
        """What the dummies of every effect would give, less the rank of those that are left out."""
        crossing, left_out = self.basis.crossing, nested_rank(problem.left_out, problem)
        lost = -left_out
        if crossing is not None:
            share, lost = crossing.leverage - left_out, lost + crossing.levels_lost
        else:
            lost += absorber.rank_by_cluster(self.basis.cluster, self.n_clusters) if absorber else 0
            share = lost.astype(float)
        for g, weak in self.subsamples.weak.items():
            lost[g] += weak.null.shape[1]
        leverage = self.subsamples.leverage + share
        return np.where(leverage > 1e-12 * left_out + 1e-24, leverage, 0), lost > 0

    @cached_property
    def unidentified(self) -> dict[int, Mask]:
        """For subsamples with a null space, the coefficients that it moves."""
        lengths = column_norms(self.unwhiten.T)
        spaces = {g: weak.null for g, weak in self.subsamples.weak.items()}
        return {g: column_norms((self.unwhiten @ null).T) > 1e-7 * lengths for g, null in spaces.items()}

    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂, a row for each cluster. An unidentified β̂_j^(g) is 0, as in the paper."""
        changes = self.shifts @ -self.unwhiten.T
        for g, lost in self.unidentified.items():
            changes[g, lost] = -self.estimates[lost]
        return changes

    def scores(self) -> Matrix:
        """A X_g'û_g, a row for each cluster."""
        return self.basis.cluster_dot(self.residuals) @ self.unwhiten.T

    @cached_property
    def relative_noise(self) -> Vector:
        """For each coefficient, the share of its natural scale under which a result is rounding noise."""
        return np.minimum(1e-11 + 0.1 * self._noise * column_norms(self.unwhiten.T), 1e-6)

    @cached_property
    def zero_error(self) -> Vector:
        """For each coefficient, the standard error under which there is only rounding noise."""
        residual = self.relative_noise * np.linalg.norm(self.residuals) + 0.1 * self._residual_noise
        return column_norms(self.unwhiten.T) * residual / np.sqrt(self.n_obs)

    @cached_property
    def spans_clusters(self) -> bool:
        """Whether the regressors explain every cluster's dummy, however the user wrote them."""
        basis = self.basis
        if basis.dummies.absorber is not None and basis.crossing is None:
            return True
        if self.rank < self.n_clusters:
            return False
        within = self._root if basis.crossing is None else basis.crossing.shrink(self._root)
        rest, weight = basis.cluster_sums(self._root * within), basis.cluster_sums(self._root**2)
        if (rest / weight).sum() > basis.k + 0.01:  # More is left than k columns could explain.
            return False
        loadings = basis.cluster_dot(self._root)
        return bool((rest - row_dots(loadings, loadings) < 1e-9 * weight).all())


def nested_rank(effects: Sequence[Effect], problem: Problem) -> Codes:
    """The rank of some nested effects' dummies in each cluster."""
    if not effects:
        return np.zeros(problem.n_clusters, dtype=np.intp)
    return Absorber(finest(effects), problem.root).rank_by_cluster(problem.cluster, problem.n_clusters)


def _choose_absorbed(problem: Problem) -> tuple[list[Effect], bool, list[Effect]]:
    """Absorb all the nested effects or the largest crossing one, whichever leaves fewer dummies.

    Returns the absorbed effects, whether they cross the clusters, and the effects that become dummies.
    """
    effects = finest(problem.effects)
    nested = [effect for effect in effects if effect.within(problem.cluster)]
    crossing = [effect for effect in effects if effect not in nested]
    if crossing and crossing[0].size > max(FEW_LEVELS, sum(effect.size for effect in nested)):
        return crossing[:1], True, nested + crossing[1:]
    return nested, False, crossing


def _dummies(effect: Effect, root: Vector, skip_first: bool) -> Sparse:
    if skip_first:
        return indicator(effect.codes - 1, effect.size - 1, root, effect.codes > 0)
    return indicator(effect.codes, effect.size, root)


def _check_size(problem: Problem, as_dummies: Sequence[Effect]) -> None:
    k = len(problem.columns) + problem.dummies.shape[1] + sum(effect.size for effect in as_dummies)
    if k > MAX_COLUMNS:
        sizes = ", ".join(f"{effect.name} has {effect.size:,} levels" for effect in as_dummies)
        raise SummclustError(
            f"The model needs {k:,} columns after dummies ({sizes}); the limit is {MAX_COLUMNS:,}. "
            "Either the effects nested in the clusters or the largest other one can be of any size, and "
            "the rest become dummies. Leave an effect out, or cluster so that the large ones are nested."
        )
    if k * problem.n_clusters > MAX_CLUSTER_CELLS:
        raise SummclustError(
            f"{problem.n_clusters:,} clusters with {k:,} columns after dummies give more than "
            f"{MAX_CLUSTER_CELLS:,} omit-one estimates, which is the limit. Use coarser clusters or "
            "fewer dummies."
        )
