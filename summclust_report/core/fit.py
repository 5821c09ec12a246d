"""One fit: the regression, and every cluster's leverage, omit-one estimates and singularity."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..errors import SummclustError
from ..limits import MAX_CLUSTER_CELLS, MAX_COLUMNS
from . import jackknife
from .leverage import leverage
from .solver.arrays import (
    Array,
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
from .solver.lanczos import inverse_root
from .solver.loadings import Loadings
from .solver.problem import Problem, Sorted
from .solver.regression import regress
from .solver.subsamples import Subsamples

FEW_LEVELS = 64  # A crossing effect with no more levels is cheaper as dummies.


class Fit:
    """Least squares, and what omitting each cluster does to it.

    Coefficients are numbered as the problem's kept `columns`, then its kept `dummies`. Vectors over the
    rows are weighted (multiplied by √weight) and sorted by cluster: `to_rows` makes one. P is the
    projection on the regressors and all the effects, M = I − P, and M_gg is cluster g's block of M.

    Attributes:
        kept: Which of the problem's columns and dummies are not collinear.
        entangled: Which kept ones help to explain a dropped one.
        estimates: β̂.
        unwhiten: Row j holds the coordinates of coefficient j's weights w in the orthonormal basis.
        rank: Of the regressors and all the effects.
        leverage, singular: L_g, and whether the sample without g is singular.
        shifts: θ̂^(g) − θ̂, in the orthonormal basis.
        order: The problem's row that each of the fit's rows is.
        cluster, root, ones, residuals: Each row's cluster, √weight, element of ι and û.
    """

    def __init__(self, problem: Problem) -> None:
        self.n_obs, self.n_clusters = problem.n_obs, problem.n_clusters
        absorbed, crosses, others = _choose_absorbed(problem)
        _check_size(problem, others)
        rows = Sorted(problem, absorbed[0] if crosses else None)
        self.order, self.cluster, self.root, self.ones = rows.order, rows.cluster, rows.root, rows.ones
        absorber = Absorber(list(map(rows.effect, absorbed)), rows.root) if absorbed else None
        # Once one effect spans the constant, the others need no dummy for their first level.
        hidden = [_dummies(rows.effect(e), rows.root, bool(i or absorbed)) for i, e in enumerate(others)]
        n_hidden = sum(block.shape[1] for block in hidden)
        dummies = Dummies(side_by_side([*hidden, rows.sparse(problem.dummies)]), absorber)
        values = rows.weighted([*problem.columns, problem.outcome])
        del hidden, rows
        regression = regress(values, self.root, problem.origins, problem.precision, dummies)
        crossing = (
            Crossing(absorber.effects[0], self.root, self.cluster, self.n_clusters)
            if absorber and crosses
            else None
        )
        self.basis = Basis(regression.dense, dummies, self.cluster, self.n_clusters, crossing)
        self.rank = self.basis.k + (absorber.rank if absorber else 0)
        self.residuals, self._residual_noise = regression.residuals, regression.residual_noise

        wanted = np.ones(len(regression.kept), dtype=bool)
        wanted[len(problem.columns) :][:n_hidden] = False
        self.kept: Mask = regression.kept[wanted]
        listed = wanted[regression.kept]
        self.estimates, self.entangled = regression.estimates[listed], regression.entangled[listed]
        self.unwhiten = regression.unwhiten[listed]
        self._noise = regression.noise[listed]
        self._check_residuals()
        if not self.kept.any():
            return

        self.subsamples = Subsamples(self.basis, regression, not problem.has_slopes)
        left_out_rank = nested_rank(problem.left_out, problem)
        self.leverage = leverage(self.basis, left_out_rank)
        self.shifts = jackknife.omit_one_shifts(self.subsamples, self.residuals)
        self.singular = jackknife.singular_subsamples(self.subsamples, left_out_rank)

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

    def to_rows(self, column: Vector) -> Vector:
        """A column like the problem's own, weighted and in the fit's order."""
        return column[self.order] * np.where(self.root > 0, self.root, 1)

    def annihilate(self, rows: Array) -> Array:
        """Mv: the residuals of a vector, or of each column of a matrix, on the regressors and effects."""
        return self.basis.residual(rows)

    def cluster_sums(self, rows: Array) -> Array:
        """Each cluster's sum of a vector, or of each column of a matrix."""
        return self.basis.cluster_sums(rows)

    def solve_blocks(self, vector: Vector) -> Vector:
        """M_gg⁻v_g for every cluster, with a symmetric generalized inverse.

        Where M_gg is singular, v_g should lie in its column space, as û_g, (Mv)_g and the w_g of an
        identified coefficient do. Products of the result with such vectors are then unique.
        """
        return self.subsamples.solve_blocks(vector)

    def inverse_root_blocks(self, vector: Vector) -> Vector:
        """(M_gg⁺)^½v_g for every cluster, for v orthogonal to the nested effects, as w and any Mv are."""
        basis = self.basis
        if basis.crossing is None:
            return vector + basis.cluster_times(self.subsamples.solve(basis.cluster_dot(vector), root=True))
        remainders = (r for weak in self.subsamples.weak.values() for r in weak.remainder if r > 0)
        result = inverse_root(basis, vector) if min(remainders, default=1) > 1e-7 else None
        if result is None:
            raise SummclustError(
                f"CV2 cannot be computed accurately here: {basis.crossing.effect.name} is absorbed across "
                "the clusters, and some subsample is very nearly singular. Use CV3."
            )
        return result

    def loadings(self, vector: Vector) -> Loadings:
        """What gives v_g'P_gh v_h for all g and h. For g = h, v must be orthogonal to the nested effects."""
        return Loadings.of(self.basis, vector)

    @cached_property
    def unidentified(self) -> dict[int, Mask]:
        """For subsamples with a null space, the coefficients that it moves."""
        return jackknife.unidentified(self.subsamples, self.unwhiten)

    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂, a row for each cluster. An unidentified β̂_j^(g) is 0, as in the paper."""
        return jackknife.omit_one_changes(self.shifts, self.unwhiten, self.estimates, self.unidentified)

    def scores(self) -> Matrix:
        """(X'X)⁻¹X_g'û_g, a row for each cluster."""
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
        within = self.root if basis.crossing is None else basis.crossing.shrink(self.root)
        rest, weight = basis.cluster_sums(self.root * within), basis.cluster_sums(self.root**2)
        if (rest / weight).sum() > basis.k + 0.01:  # More is left than k columns could explain.
            return False
        loadings = basis.cluster_dot(self.root)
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
