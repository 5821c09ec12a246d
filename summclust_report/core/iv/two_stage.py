"""Two-stage least squares, and what omitting each cluster does to it.

The controls and effects are partialled out of the instruments Z, the endogenous regressors X and y. With
M their residual maker, partialling them out again without cluster g leaves the moments

    (Mv)'(Mu) − (Mv)_g' M_gg⁻ (Mu)_g

of any two columns. From S = Z'Z, T = Z'X and s = Z'y so reduced, β̂^(g) = (T'S⁻T)⁻T'S⁻s refits both stages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..coefficient import Coefficient
from ..fit import Fit
from ..solver.arrays import Array, Codes, Mask, Matrix, Vector, column_norms, ranks
from ..solver.problem import Problem

NEARLY_LOST = 1e-5  # If a subsample keeps less of an instrument's variance, it is measured on the rows.
LOST = 1e-8  # Less than this share of a column's length is rounding noise.
NULL_SHARE = 1e-6  # A coefficient with more of its length in a subsample's null space is not identified.


def with_columns(problem: Problem, columns: Sequence[int], outcome: Vector, origin: float) -> Problem:
    """The regression of another outcome, from which `origin` has been subtracted, on some of the columns."""
    chosen = np.array(columns, dtype=np.intp)
    return replace(
        problem,
        columns=[problem.columns[j] for j in chosen],
        precision=problem.precision[chosen],
        origins=np.append(problem.origins[chosen], origin),
        outcome=outcome,
    )


class Instruments:
    """The reduced form: the controls, then the instruments. `kept` are those that are not collinear."""

    def __init__(self, problem: Problem, endogenous: Sequence[int], instruments: Sequence[int]) -> None:
        self.problem, self.endogenous = problem, list(endogenous)
        self.controls = [j for j in range(len(problem.columns)) if j not in {*endogenous, *instruments}]
        self.columns = [*self.controls, *instruments]
        self.fit = Fit(
            with_columns(problem, self.columns, problem.outcome, problem.origins[-1]), jackknife=False
        )
        self.kept = [
            j for j, kept in zip(instruments, self.fit.kept[len(self.controls) :], strict=False) if kept
        ]

    def regress(self, outcome: float, endogenous: Sequence[float]) -> Fit:
        """A combination of the outcome and the endogenous regressors, on the controls and the instruments."""
        problem, shares = self.problem, [outcome, *endogenous]
        columns = [problem.outcome, *(problem.columns[j] for j in self.endogenous)]
        origin = float(shares @ problem.origins[[-1, *self.endogenous]])
        return Fit(with_columns(problem, self.columns, np.dot(shares, columns), origin))


@dataclass(frozen=True)
class ReducedForm:
    """The regressions of each endogenous regressor, and last of û, on the orthonormal instruments.

    Attributes:
        estimates: Instruments × regressions.
        scores: Each cluster's share in their error, Z_g'e_g.
        changes: What omitting each cluster does to them. NaN if that loses an instrument.
    """

    estimates: Matrix
    scores: Array
    changes: Array


class TwoStage:
    """2SLS. Coefficients are numbered as in `second`, which has the problem's columns but the instruments.

    Attributes:
        second: The second stage, with 2SLS's own residuals û = y − Xβ̂, and so its CV1 and leverage.
        controls: The regression on the controls alone. Vectors over the rows are in its order.
        columns: Orthonormal instruments, the endogenous regressors and û, without the controls.
        identified: Whether the instruments determine the endogenous coefficients. If not, nothing else holds.
    """

    def __init__(self, instruments: Instruments) -> None:
        self.instruments, problem = instruments, instruments.problem
        endogenous, n_instruments = instruments.endogenous, len(instruments.kept)
        self.controls = Fit(with_columns(problem, instruments.controls, problem.outcome, problem.origins[-1]))
        raw = [problem.columns[j] for j in (*instruments.kept, *endogenous)] + [problem.outcome]
        columns = self.controls.annihilate(np.column_stack(list(map(self.controls.to_rows, raw))))
        self.columns = self.controls.annihilate(columns)  # Twice, for a column that is nearly collinear.
        self._z, self._x = slice(n_instruments), slice(n_instruments, -1)
        self.columns[:, self._z] = np.linalg.qr(self.columns[:, self._z])[0]
        z, x = self.columns[:, self._z], self.columns[:, self._x]
        self._lengths = np.maximum(column_norms(x), 1e-300)
        first_stage = z.T @ x
        scaled = np.linalg.lstsq(first_stage / self._lengths, z.T @ self.columns[:, -1], rcond=None)
        self.estimates: Vector = scaled[0] / self._lengths
        self.columns[:, -1] -= x @ self.estimates
        self.second = Fit(self._second_stage(x - z @ first_stage))

        listed = sorted([*endogenous, *instruments.controls])
        is_endogenous = np.zeros(len(self.second.kept), dtype=bool)
        is_endogenous[[listed.index(j) for j in endogenous]] = True
        self.is_endogenous: Mask = is_endogenous[self.second.kept]
        self.identified = bool(
            self.second.kept[is_endogenous].all()
            and np.array_equal(self.second.kept[~is_endogenous], self.controls.kept)
            and scaled[3].min() > LOST
        )

    def _second_stage(self, unexplained: Matrix) -> Problem:
        """y − (X − X̂)β̂ on X̂ and the controls, whose estimates are β̂ and whose residuals are û."""
        problem, endogenous, fit = self.instruments.problem, self.instruments.endogenous, self.controls
        plain = np.empty_like(unexplained)
        plain[fit.order] = unexplained / np.where(fit.root > 0, fit.root, 1)[:, None]
        columns = list(problem.columns)
        for j, residual in zip(endogenous, plain.T, strict=True):
            columns[j] = columns[j] - residual
        listed, outcome = (
            sorted([*endogenous, *self.instruments.controls]),
            problem.outcome - plain @ self.estimates,
        )
        return with_columns(replace(problem, columns=columns), listed, outcome, problem.origins[-1])

    @cached_property
    def omitted(self) -> Matrix:
        """M_gg⁻v_g of each of the `columns`: its residuals in each cluster, from the fit without it."""
        return np.column_stack([self.controls.solve_blocks(column) for column in self.columns.T])

    def without(self, clusters: Codes) -> Matrix:
        """The `columns` with the controls refitted without each of some clusters: rows × clusters × columns.

        That is v − M[:, g]M_gg⁻v_g, which is zero in cluster g.
        """
        own = self.controls.cluster[:, None] == clusters
        taken = (own[:, :, None] * self.omitted[:, None]).reshape(len(own), -1)
        result = self.columns[:, None] - self.controls.annihilate(taken).reshape(len(own), len(clusters), -1)
        result[own] = 0
        return np.asarray(result)

    @cached_property
    def _projections(self) -> tuple[Array, Array]:
        """U'[T, Z'û] and U in every subsample, where UU' = S⁻. U has a column of zeros for a lost instrument."""
        z, fit = self.columns[:, self._z], self.controls
        lost = np.stack(
            [fit.cluster_sums(self.columns * row[:, None]) for row in self.omitted[:, self._z].T], 1
        )
        moments = z.T @ self.columns - lost
        values, vectors = np.linalg.eigh(moments[:, :, self._z])
        roots = vectors / np.sqrt(np.maximum(values, NEARLY_LOST))[:, None]
        projections = roots.mT @ moments[:, :, z.shape[1] :]
        for g in np.flatnonzero(values[:, 0] < NEARLY_LOST):  # The subtraction has lost its digits.
            rows = self.without(np.array([g]))[:, 0]
            _, lengths, axes = np.linalg.svd(rows[:, self._z], full_matrices=False)
            roots[g] = axes.T / np.where(lengths > LOST, lengths, np.inf)
            projections[g] = (rows[:, self._z] @ roots[g]).T @ rows[:, z.shape[1] :]
        return projections, roots

    @property
    def instrument_roots(self) -> Array:
        """For each subsample, the U that makes its instruments ZU orthonormal, or zero where one is lost."""
        return self._projections[1]

    @cached_property
    def instruments_lost(self) -> Codes:
        """How many instruments each subsample loses."""
        return np.asarray((~self.instrument_roots.any(axis=1)).sum(axis=1))

    @cached_property
    def reduced_form(self) -> ReducedForm:
        """The first stages, and the regression that the Anderson-Rubin test of β̂ runs."""
        z, outcomes = self.columns[:, self._z], self.columns[:, self._z.stop :]
        estimates, (projections, roots) = z.T @ outcomes, self._projections
        residuals, changes = outcomes - z @ estimates, roots @ projections - estimates
        changes[self.instruments_lost > 0] = np.nan
        scores = np.stack([self.controls.cluster_sums(residuals * column[:, None]) for column in z.T], axis=1)
        return ReducedForm(estimates, scores, changes)

    @cached_property
    def _solutions(self) -> tuple[Matrix, dict[int, Matrix]]:
        """β̂^(g) − β̂ for the endogenous regressors, and the null spaces in units of their lengths."""
        projections = self._projections[0]
        left, values, right = np.linalg.svd(projections[:, :, :-1] / self._lengths, full_matrices=False)
        inverse = 1 / np.where(values > LOST, values, np.inf)
        changes = right.mT @ (inverse[:, :, None] * (left.mT @ projections[:, :, -1:]))
        null = {int(g): right[g, values[g] <= LOST] for g in np.flatnonzero(values[:, -1] <= LOST)}
        return changes[:, :, 0] / self._lengths, null

    @cached_property
    def _on_controls(self) -> Matrix:
        """Γ^(g), the endogenous regressors' coefficients on the controls: clusters × controls × regressors."""
        fit = self.controls
        whole = [fit.to_rows(self.uncentred(j)) for j in range(len(self.estimates))]
        changes = [-fit.scores(column) for column in self.omitted[:, self._x].T]
        return np.asarray(fit.estimates_of(np.column_stack(whole)) + np.stack(changes, axis=2))

    def changes(self, matrix: Matrix) -> tuple[Matrix, Mask]:
        """Rβ̂^(g) − Rβ̂ for the rows of R, and whether each subsample identifies each: both clusters × rows.

        The controls' estimates are those of y − Xβ̂^(g) on them. What is not identified is arbitrary.
        """
        endogenous, null = self._solutions
        direct, others = matrix[:, self.is_endogenous], matrix[:, ~self.is_endogenous]
        changes, identified = endogenous @ direct.T, np.ones((len(endogenous), len(matrix)), dtype=bool)
        if others.any():
            through = np.einsum("gkm,gm->gk", self._on_controls, endogenous)
            changes -= (self.controls.scores(self.omitted[:, -1]) + through) @ others.T
            at_risk = np.logical_or.reduce(
                [np.zeros(others.shape[1], bool), *self.controls.unidentified.values()]
            )
            for i in np.flatnonzero(others[:, at_risk].any(axis=1)):
                identified[:, i] = Coefficient(self.controls, others[i]).identified
        for g, directions in null.items():
            reach, size = direct, np.abs(direct)
            if others.any():
                reach = direct - others @ self._on_controls[g]
                size = size + np.abs(others) @ np.abs(self._on_controls).max(axis=0)
            moved = column_norms(directions @ (reach / self._lengths).T)
            identified[g] &= moved <= NULL_SHARE * column_norms((size / self._lengths).T)
        return changes, identified

    @property
    def singular(self) -> Mask:
        """Whether each subsample loses a control, an instrument or an endogenous regressor."""
        singular = self.controls.singular | (self.instruments_lost > 0)
        singular[list(self._solutions[1])] = True
        return np.asarray(singular)

    def uncentred(self, regressor: int) -> Vector:
        """An endogenous regressor as the user gave it, in the problem's order."""
        problem, j = self.instruments.problem, self.instruments.endogenous[regressor]
        return np.asarray(problem.columns[j] + problem.origins[j] * (problem.root > 0))

    def in_order_of(self, fit: Fit, rows: Array) -> Array:
        """Rows in the order of `controls`, put in that of another fit of the same problem."""
        return rows[ranks(self.controls.order)[fit.order]]

    @property
    def orthonormal_instruments(self) -> Matrix:
        """Z, without the controls."""
        return self.columns[:, self._z]

    def partialled(self, regressor: int) -> Vector:
        """An endogenous regressor without the controls."""
        return self.columns[:, self._z.stop + regressor]
