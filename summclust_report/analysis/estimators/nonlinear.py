"""Logit, probit and Poisson, whose working regression is the last one of their iterations."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...core.coefficient import Coefficient
from ...core.fit import Fit
from ...core.glm.likelihood import Restriction, widened
from ...core.glm.refits import Chord, Refit, may_separate, refit_from_scratch
from ...core.solver.arrays import Mask, Matrix, Vector
from ...core.solver.moments import Moments
from ...core.solver.problem import Problem
from ...errors import SummclustError
from ...inputs.specification import Grouping
from ...progress import progress_bar
from ..groups import Groups
from ..methods import (
    CV1,
    CV1_OWN,
    CV2,
    CV2_BM,
    CV3,
    CV3_ADJ,
    CV3J,
    CV3L,
    WCLR_C,
    WCLR_S,
    WCR_C,
    WCR_S,
    Method,
)
from ..problems import problem_for
from .base import Estimator, column_names, lost_by_cluster
from .working_sample import NO_REFITS, WorkingSample

SCREENED = 3  # Without refits, the most influential subsamples are still searched for separation.


class Refitted(Coefficient):
    """A nonlinear model's c'β. Its `changes` are NaN where a subsample has no finite estimate.

    Attributes:
        linearized: The changes in the working regression, which stay finite under separation.
        separated: Whether each subsample lacks an estimate because it is separated.
    """

    linearized: Vector
    separated: Mask


def separated(coefficient: Coefficient) -> Mask:
    """The subsamples that lack any estimator's coefficient because they are separated."""
    return (
        coefficient.separated if isinstance(coefficient, Refitted) else np.zeros_like(coefficient.identified)
    )


class MaximumLikelihood(Estimator):
    """A nonlinear model. Its omit-one estimates are refits, if the sample is to be `refitted`."""

    methods = CV1, CV1_OWN, CV3, CV3J, CV3L, WCLR_C, WCLR_S
    missed = CV2, CV2_BM, CV3_ADJ

    def __init__(self, sample: WorkingSample, clusters: Groups, problem: Problem) -> None:
        self.sample, self._clusters = sample, clusters
        self.name = sample.likelihood.family.name
        self.title = f"a {'Poisson' if np.isinf(sample.likelihood.family.upper) else self.name} model"
        self.fit, self.columns = Fit(problem), column_names(sample.layout)
        self.jackknife = CV3 if sample.refitted else CV3L
        self.cluster_of_cell = np.zeros(sample.observations.n_cells, dtype=np.intp)
        self.cluster_of_cell[sample.maximum.moments.keys[0]] = clusters.codes
        self._from_scratch: dict[int, Refit] = {}

    def why_not(self, method: Method) -> str | None:
        """Why the model lacks a method."""
        if method in (CV3, CV3J) and not self.sample.refitted:
            return NO_REFITS
        if method in (WCR_C, WCR_S):
            return f"In {self.title}, WCLR-C and WCLR-S take the place of WCR-C and WCR-S."
        return super().why_not(method)

    def regress(self, moments: Moments) -> Fit:
        """A working regression of the model, for this clustering."""
        return Fit(
            self.sample.observations.problem(moments, Grouping(self._clusters.name, self._clusters.nodes))
        )

    def restricted(self, matrix: Matrix, values: Vector) -> Fit:
        """The working regression at the maximum under Rβ = r. Its restricted fit is that maximum."""
        wide = np.array([widened(self.fit, row) for row in matrix])
        found = self.sample.likelihood.maximise(None, self.sample.maximum.excluded, Restriction(wide, values))
        fit = self.regress(found.moments)
        if fit.n_obs != self.fit.n_obs or not np.array_equal(fit.kept, self.fit.kept):
            raise SummclustError(
                "The model cannot be fitted under this null hypothesis. Test a less extreme value."
            )
        return fit

    @cached_property
    def separated(self) -> frozenset[str]:
        """The columns that the whole sample would determine, and the rows that are not separated do not."""
        sample = self.sample
        if sample.n_obs == sample.whole.n_obs:
            return frozenset()
        whole = Fit(problem_for(sample.whole, sample.layout.model.clusters[0]), jackknife=False)
        before, after = (widened(fit, 1.0 * ~fit.entangled) > 0 for fit in (whole, self.fit))
        return frozenset(np.array(self.columns)[before & ~after].tolist())

    def _refit_from_scratch(self, g: int) -> Refit:
        if g not in self._from_scratch:
            sample, cells = self.sample, self.cluster_of_cell == g
            try:
                self._from_scratch[g] = refit_from_scratch(
                    sample.likelihood, sample.maximum, cells, len(self.columns)
                )
            except SummclustError as error:
                name = self._clusters.names([g])[0]
                raise SummclustError(f"Without {self._clusters.name} {name}: {error}") from error
        return self._from_scratch[g]

    @cached_property
    def refits(self) -> list[Refit]:
        """The maximum without each cluster."""
        sample, found = self.sample, {}
        assert sample.observations.rows is not None
        rows = sample.maximum.excluded.apply(sample.observations.rows, sample.likelihood.family)
        with progress_bar("Refitting", self._clusters.size, "clusters", None) as bar:
            for g, refit in Chord(sample.likelihood, sample.maximum, rows, self.regress).refits():
                found[g] = refit or self._refit_from_scratch(g)
                bar.update(1)
        return [found[g] for g in range(len(found))]

    def separated_rows(self) -> dict[int, int]:
        """For each subsample that is known to separate more observations than the sample, how many more."""
        return {g: refit.separated for g, refit in sorted(self._from_scratch.items()) if refit.separated}

    @cached_property
    def _omit_one_estimates(self) -> Matrix:
        return np.array([refit.estimates[self.fit.kept] for refit in self.refits])

    def coefficient(self, c: Vector) -> Refitted:
        """c'β. A subsample has no estimate of it if it has none of a coefficient in it."""
        coefficient, used = Refitted(self.fit, c), np.flatnonzero(c)
        coefficient.linearized = np.where(coefficient.identified, coefficient.changes, np.nan)
        if not self.sample.refitted:
            changes = coefficient.linearized.copy()
            for g in self._suspects(coefficient):
                refit = self._refit_from_scratch(g)
                if refit.separated and np.isnan(refit.estimates[self.fit.kept][used]).any():
                    changes[g] = np.nan
        else:
            changes = self._omit_one_estimates[:, used] @ c[used] - coefficient.estimate
        coefficient.separated = coefficient.identified & np.isnan(changes)
        coefficient.identified = coefficient.identified & ~coefficient.separated
        coefficient.changes = np.where(coefficient.identified, changes, np.nan)
        return coefficient

    def _suspects(self, coefficient: Coefficient) -> list[int]:
        """An infinite omit-one estimate has a large linearized change, so only the largest are examined."""
        largest = np.argsort(-np.abs(coefficient.changes) * coefficient.identified, kind="stable")[:SCREENED]
        cells = [self.cluster_of_cell == g for g in largest]
        return list(
            map(int, largest[may_separate(self.sample.likelihood, self.sample.maximum, self.fit, cells)])
        )

    def linearized_changes(self) -> Matrix:
        """The working regression's β̂^(g) − β̂, with NaN where that is not identified."""
        return self._blanked(self.fit.omit_one_changes())

    def _blanked(self, changes: Matrix) -> Matrix:
        for g, lost in self.fit.unidentified.items():
            changes[g, lost] = np.nan
        return changes

    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂, with NaN where a subsample has no finite estimate."""
        if not self.sample.refitted:
            return self.linearized_changes()
        return self._blanked(self._omit_one_estimates - self.fit.estimates)

    @cached_property
    def unidentified(self) -> Mapping[int, Mask]:
        """The coefficients that each subsample has no finite estimate of."""
        return lost_by_cluster(~np.isnan(self.omit_one_changes()))
