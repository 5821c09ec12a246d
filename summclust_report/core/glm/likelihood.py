"""Maximum likelihood by iteratively reweighted least squares, with one pass over the rows for each iteration.

At a predictor Xβ, the *working regression* has the weights w and the outcome Xβ + e (see
`Family.working`). Its estimates are Newton's next β. At the maximum they are β̂ itself and its residuals
are e, so that its CV1 is the usual sandwich, and its CV3 the linearized jackknife CV3L.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...errors import SummclustError
from ..fit import Fit
from ..solver.arrays import Codes, Matrix, Vector
from ..solver.moments import Moments, accumulate, reduce
from .families import Family
from .observations import Chunk, Observations, Predictor, as_moments, predictor_of
from .separation import Exclusion, Movement, in_constant_levels, tally

MAX_ITERATIONS = 150
CONVERGED = 1e-6  # A step that changes no η by more leaves an error of about its square.
SAFE_STEP = 0.1  # One that changes no η by more cannot overshoot.
SEPARATES = (1e-5, 1e-11)  # How far a separating step may move the other rows: at first, and on doubt.


class NothingLeft(SummclustError):
    """Every row is separated."""


@dataclass(frozen=True)
class Restriction:
    """Rβ = r, where R has a column for each of the problem's columns and dummies."""

    matrix: Matrix
    values: Vector


@dataclass(frozen=True)
class Maximum:
    """The maximum on the rows that are not `excluded`, and the moments of its working regression."""

    predictor: Predictor
    excluded: Exclusion
    moments: Moments
    iterations: int


@dataclass(frozen=True)
class _Pass:
    moments: Moments | None = None
    loss: float = 0
    movement: Movement = field(default_factory=Movement)


@dataclass(frozen=True)
class _Evaluation:
    """One pass at a predictor, which `step` led to. Without one, η starts from y and its `average`."""

    family: Family
    blocks: Codes
    excluded: Exclusion
    predictor: Predictor | None
    step: Predictor | None = None
    average: float = 0
    expected: bool = False

    def __call__(self, chunk: Chunk) -> _Pass:
        family, chunk = self.family, self.excluded.apply(chunk, self.family)
        if not len(chunk):
            return _Pass()
        y = chunk.outcome
        linear = self.predictor(chunk) if self.predictor else family.start(y, self.average) - chunk.offset
        eta = linear + chunk.offset
        weight, residual = family.working(y, eta, self.expected)
        return _Pass(
            reduce(as_moments(chunk, [linear + residual], weight * chunk.weight, self.blocks)),
            float(chunk.weight @ family.loss(y, eta)),
            Movement.of(self.step(chunk), family.side(y), weight) if self.step else Movement(),
        )


def _merged(parts: Iterable[_Pass]) -> _Pass:
    loss, movement = 0.0, Movement()

    def moments() -> Iterator[Moments]:
        nonlocal loss, movement
        for part in parts:
            loss, movement = loss + part.loss, movement | part.movement
            if part.moments is not None:
                yield part.moments

    total = accumulate(moments())
    return _Pass(total, loss, movement)


def widened(fit: Fit, estimates: Vector, fill: float = 0) -> Vector:
    """Values for a fit's kept coefficients, among `fill` for the collinear ones."""
    result = np.full(len(fit.kept), fill, dtype=float)
    result[fit.kept] = estimates
    return result


def fitted_predictor(
    fit: Fit, moments: Moments, fitted: Vector, estimates: Vector, n_cells: int
) -> Predictor:
    """The predictor whose kept coefficients are `estimates`, and whose weighted values are `fitted`."""
    values = np.empty(len(fitted))
    values[fit.order] = fitted / np.where(fit.root > 0, fit.root, 1)
    return predictor_of(moments, values, widened(fit, estimates)[: len(moments.values) - 1], n_cells)


class Likelihood:
    """A family and its observations."""

    def __init__(self, family: Family, observations: Observations) -> None:
        self.family, self.observations = family, observations

    def maximise(
        self,
        start: Predictor | None = None,
        excluded: Exclusion | None = None,
        restriction: Restriction | None = None,
    ) -> Maximum:
        """The maximum, without the `excluded` rows and those found to be separated.

        A true separating direction is zero on the rows that stay, which therefore have a lower rank. If
        they do not, the steps were only those of an extreme regressor, and a stricter test is used.
        """
        excluded = excluded or Exclusion(np.zeros(self.observations.n_cells, dtype=bool))
        for tolerance in SEPARATES:
            maximum, ranks = self._newton(start, excluded, restriction, tolerance)
            if len(maximum.excluded.directions) == len(excluded.directions) or ranks[-1] < ranks[0]:
                break
        if self.family.canonical:
            return maximum
        moments = self._evaluate(maximum.excluded, maximum.predictor, expected=True)[0]
        return Maximum(maximum.predictor, maximum.excluded, moments, maximum.iterations)

    def _newton(
        self,
        predictor: Predictor | None,
        excluded: Exclusion,
        restriction: Restriction | None,
        tolerance: float,
    ) -> tuple[Maximum, list[int]]:
        """Newton's method with step halving. It also returns the design's rank at each step."""
        excluded, average = self._without_constant_levels(excluded)
        step, best, halved, ranks = None, np.inf, False, []
        for iteration in range(MAX_ITERATIONS):
            moments, loss, movement = self._evaluate(excluded, predictor, step, average)
            if predictor and step:
                if movement.largest > SAFE_STEP and not loss <= best + 1e-10 * abs(best):
                    predictor, step, halved = predictor.plus(step, -0.5), step.plus(step, -0.5), True
                    continue
                if movement.largest < CONVERGED and not halved:
                    return Maximum(predictor, excluded, moments, iteration), ranks
                if movement.separates(tolerance):
                    excluded, step = self._without_constant_levels(excluded.and_direction(step))[0], None
                    continue
            following, rank = self._solve(moments, restriction)
            step = following.plus(predictor, -1) if predictor else None
            predictor, best, halved = following, loss, False
            ranks.append(rank)
        raise SummclustError(
            f"The {self.family.name} model did not converge in {MAX_ITERATIONS} iterations. Some rows are "
            "predicted almost perfectly: look for extreme values in the regressors and the offset, and "
            "merge the rare levels of categorical variables."
        )

    def _without_constant_levels(self, excluded: Exclusion) -> tuple[Exclusion, float]:
        counted = tally(self.observations, self.family, excluded)
        excluded = excluded.and_cells(in_constant_levels(self.observations, counted))
        if excluded.cells.all() or not counted.above.any() or not counted.below.any():
            raise NothingLeft(
                f"The {self.family.name} model has no finite estimate: the outcome never varies, or the "
                "regressors and fixed effects predict it perfectly in every row. Check the outcome, and "
                "leave out any regressor that is a consequence of it."
            )
        return excluded, counted.total / counted.rows

    def _evaluate(
        self,
        excluded: Exclusion,
        predictor: Predictor | None,
        step: Predictor | None = None,
        average: float = 0,
        expected: bool = False,
    ) -> tuple[Moments, float, Movement]:
        each = partial(_Evaluation, self.family, self.observations.blocks)
        found = self.observations.fold(each(excluded, predictor, step, average, expected), _merged)
        assert found.moments is not None
        return found.moments, found.loss, found.movement

    def _solve(self, moments: Moments, restriction: Restriction | None) -> tuple[Predictor, int]:
        """The working regression's predictor, and its rank. Restricted, it moves by W(W'W)⁻¹(r − Rβ̂)."""
        fit = Fit(self.observations.problem(moments), jackknife=False)
        fitted, estimates = fit.to_rows(moments.values[-1]) - fit.residuals, fit.estimates
        if restriction is not None:
            matrix = restriction.matrix[:, fit.kept]
            weights = np.column_stack([fit.weights(row) for row in matrix])
            move = weights @ np.linalg.solve(weights.T @ weights, restriction.values - matrix @ estimates)
            fitted, estimates = fitted + move, estimates + fit.estimates_of(move)
        return fitted_predictor(fit, moments, fitted, estimates, self.observations.n_cells), fit.rank
