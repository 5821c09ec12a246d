"""One fit: the regression, and every cluster's leverage, omit-one estimates and singularity."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..errors import SummclustError
from . import jackknife
from .leverage import leverage
from .solver.absorber import Absorber, TooManyLevels
from .solver.accuracy import Inaccurate
from .solver.arrays import Array, Codes, Mask, Matrix, Vector, column_norms, row_dots
from .solver.effects import Effect, finest
from .solver.lanczos import inverse_root
from .solver.loadings import Loadings
from .solver.plan import Plan, plans
from .solver.problem import Problem
from .solver.solution import solve
from .solver.subsamples import Subsamples
from .solver.unequal import UnequalVariances

COSTLY_WORK = 1_000_000


class Fit:
    """Least squares, and what omitting each cluster does to it.

    Coefficients are numbered as the problem's kept `columns`, then its kept `dummies`. Vectors over the
    rows are weighted (multiplied by √weight) and sorted by cluster: `to_rows` makes one. P is the
    projection on the regressors and all the effects, M = I − P, and M_gg is cluster g's block of M.

    With `jackknife=False`, as for one step of an iteration, a perfect fit is no error, and nothing about the
    subsamples is computed before it is asked for.

    Attributes:
        kept: Which of the problem's columns and dummies are not collinear.
        entangled: Which kept ones help to explain a dropped one.
        estimates: β̂.
        unwhiten: Row j holds the coordinates of coefficient j's weights w in the orthonormal basis.
        rank: Of the regressors and all the effects.
        order: The problem's row that each of the fit's rows is.
        cluster, root, ones, residuals: Each row's cluster, √weight, element of ι and û.
    """

    def __init__(self, problem: Problem, jackknife: bool = True) -> None:
        self.n_obs, self.n_clusters = problem.n_obs, problem.n_clusters
        self._unequal: UnequalVariances | None = None
        *faster, last = plans(problem)
        for plan in faster:
            with suppress(Inaccurate, TooManyLevels):
                self._fit(problem, plan, jackknife)
                return
        self._fit(problem, last, jackknife)

    def _fit(self, problem: Problem, plan: Plan, jackknife: bool) -> None:
        solution = solve(problem, plan)
        regression, self.basis, self._left_out_rank = (
            solution.regression,
            solution.basis,
            solution.left_out_rank,
        )
        self.order, self.root, self.ones = solution.order, solution.root, solution.ones
        self.cluster, self.rank, self._has_nested = self.basis.cluster, solution.rank, solution.has_nested
        self.residuals, self._residual_noise = regression.residuals, regression.residual_noise

        self.kept: Mask = regression.kept[solution.wanted]
        listed = solution.wanted[regression.kept]
        self.estimates, self.entangled = regression.estimates[listed], regression.entangled[listed]
        self.unwhiten, self._noise = regression.unwhiten[listed], regression.noise[listed]
        self.subsamples = Subsamples(
            self.basis, regression, not problem.has_slopes and not solution.has_slopes
        )
        if jackknife:
            self._check_residuals()
        if jackknife and self.kept.any():
            _ = self.shifts  # A plan that cannot solve the subsamples fails here, and makes way for the next.

    @cached_property
    def leverage(self) -> Vector:
        """L_g for every cluster."""
        return leverage(self.subsamples, self._left_out_rank)

    @cached_property
    def shifts(self) -> Matrix:
        """θ̂^(g) − θ̂ in the orthonormal basis, a row for each cluster."""
        return jackknife.omit_one_shifts(self.subsamples, self.residuals)

    @cached_property
    def singular(self) -> Mask:
        """Whether the sample without each cluster is singular."""
        return jackknife.singular_subsamples(self.subsamples, self._left_out_rank)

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
        if not basis.crosses:
            return vector + basis.cluster_times(self.subsamples.solve(basis.cluster_dot(vector), root=True))
        remainders = (r for weak in self.subsamples.weak.values() for r in weak.remainder if r > 0)
        result = inverse_root(basis, vector) if min(remainders, default=1) > 1e-7 else None
        if result is None:
            raise SummclustError(
                "CV2 cannot be computed accurately here: a fixed effect is absorbed across the clusters, "
                "and some subsample is very nearly singular. Use CV3."
            )
        return result

    @property
    def cv2_is_costly(self) -> bool:
        """Whether CV2 would take seconds, and longer than the fit. Across crossing effects it has no closed form."""
        return self.basis.crosses and self.basis.work > COSTLY_WORK

    @property
    def size_curve_is_costly(self) -> bool:
        """The same for rejection rates at many values of ρ, each of which decomposes a matrix over the clusters."""
        return 400 < self.n_clusters <= 1_000

    def loadings(self, vector: Vector) -> Loadings:
        """What gives v_g'P_gh v_h for all g and h. For g = h, v must be orthogonal to the nested effects."""
        return Loadings.of(self.basis, vector)

    def under(self, variances: Vector) -> UnequalVariances:
        """What gives products of loadings when each cluster's errors have their own variance. The last is kept."""
        if self._unequal is None or not np.array_equal(self._unequal.variances, variances):
            self._unequal = UnequalVariances(self.subsamples, variances.copy())
        return self._unequal

    @cached_property
    def unidentified(self) -> dict[int, Mask]:
        """For subsamples with a null space, the coefficients that it moves."""
        return jackknife.unidentified(self.subsamples, self.unwhiten)

    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂, a row for each cluster. An unidentified β̂_j^(g) is 0, as in the paper."""
        return jackknife.omit_one_changes(self.shifts, self.unwhiten, self.estimates, self.unidentified)

    def weights(self, c: Vector) -> Vector:
        """w = X(X'X)⁻¹c, for which c'β̂ = w'y."""
        return self.basis.times(c @ self.unwhiten)

    def estimates_of(self, rows: Array) -> Array:
        """(X'X)⁻¹X'v: the coefficients with a vector, or each column of a matrix, as the outcome."""
        return self.unwhiten @ self.basis.dot(rows)

    def scores(self, rows: Vector | None = None) -> Matrix:
        """(X'X)⁻¹X_g'v_g, a row for each cluster. v is û by default."""
        return self.basis.cluster_dot(self.residuals if rows is None else rows) @ self.unwhiten.T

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
        if self._has_nested:
            return True
        if self.rank < self.n_clusters:
            return False
        within = basis.shrink(self.root)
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
