"""The first stage of 2SLS: its F statistics, and how they rest on each cluster."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.fit import Fit, nested_rank
from ..core.iv import first_stage
from ..core.iv.two_stage import with_columns
from ..core.solver.arrays import Codes, Vector
from ..core.variances import cv1_factor, jackknife_terms
from ..core.wald import wald_statistic
from ..errors import SummclustError
from .estimation import Estimation
from .estimators import LeastSquares, TwoStageLeastSquares
from .estimators.base import column_names
from .problems import problem_for
from .targets import Target
from .threads import threads_for

# An omit-one F takes a pass over the rows, and a singular subsample's rank a fit. Past this many rows in
# all, which take about two seconds, only the clusters that matter most get one.
WORK = 30_000_000
FIT_COST = 20
AT_LEAST = 4


def instrumented(estimation: Estimation) -> TwoStageLeastSquares:
    """The estimation's 2SLS estimator, or an error that says how to ask for one."""
    if not isinstance(estimation.estimator, TwoStageLeastSquares):
        raise SummclustError(
            "This model has no instruments. For two-stage least squares, write the formula as "
            "'y ~ controls | effects | x ~ z', where the effects are optional."
        )
    return estimation.estimator


def first_stage_of(estimation: Estimation, name: str) -> "FirstStage":
    """The first stage of the endogenous regressor `name`, or of the first one if `name` is not endogenous."""
    estimator = instrumented(estimation)
    name = name if name in estimator.endogenous else estimation.layout.endogenous[0]
    if (FirstStage, name) not in estimator.memory:
        estimator.memory[FirstStage, name] = FirstStage(estimation, name)
    found: FirstStage = estimator.memory[FirstStage, name]
    return found


def reduced_form(estimation: Estimation, outcome: float, endogenous: Vector) -> tuple[Estimation, Target]:
    """A combination of y and the endogenous regressors on the instruments and controls, and the instruments."""
    estimator = instrumented(estimation)
    instruments, names = estimator.stages.instruments, column_names(estimation.layout)
    columns = [names[j] for j in instruments.columns] + names[len(instruments.problem.columns) :]
    with threads_for(estimation.order):
        fit = instruments.regress(outcome, endogenous.tolist())
    target = Target.joint("the instruments", list(map(Target.coefficient, estimator.instruments)))
    return estimation.with_estimator(LeastSquares(fit, columns)), target


class FirstStage:
    """The first stage of the endogenous regressor `name`. Results are kept."""

    def __init__(self, estimation: Estimation, name: str) -> None:
        self.estimation, self.estimator = estimation, instrumented(estimation)
        self.name = name
        self._stages, self.regressor = self.estimator.stages, self.estimator.endogenous.index(self.name)
        self.n_instruments = len(self.estimator.instruments)
        self.k = estimation.k + self.n_instruments - len(self.estimator.endogenous)

    @cached_property
    def statistics(self) -> dict[str, float]:
        """The instruments' F by CV1 and by CV3, or NaN where the variance is singular or undefined."""
        form, j, estimation = self._stages.reduced_form, self.regressor, self.estimation
        factor = cv1_factor(estimation.sample.n_obs, estimation.clusters.size, self.k)
        terms = {
            "CV1": np.sqrt(factor) * form.scores[:, :, j],
            "CV3": jackknife_terms(form.changes[:, :, j], False),
        }
        noise, testable = first_stage.noise(self._stages, j), self.n_instruments < estimation.clusters.size
        return {
            method: wald_statistic(form.estimates[:, j], rows, noise) / self.n_instruments
            if testable and np.isfinite(rows).all()
            else np.nan
            for method, rows in terms.items()
        }

    @cached_property
    def shares(self) -> tuple[Vector, Vector]:
        """Each cluster's w_g'x_g: with x as it is, and with the controls partialled out."""
        fit = self.estimation.fit
        weights = fit.weights(self.estimation.target(self.name).matrix(self.estimation.position)[0])
        return first_stage.shares(self._stages, weights, self.regressor)

    @cached_property
    def examined(self) -> Codes:
        """The clusters that get an omit-one F: all, or if that would be slow, the likeliest extremes."""
        estimation, size = self.estimation, self._stages.columns.size
        fit_cost = FIT_COST * len(self._stages.columns) + (estimation.order / 10) ** 3
        costs = size + self._stages.controls.singular * fit_cost
        if costs.sum() <= WORK:
            return np.arange(estimation.clusters.size)
        rough = first_stage.rough_omit_one_wald(self._stages, self.regressor)
        order = np.argsort(-np.abs(rough - np.median(rough)), kind="stable")
        count = max(AT_LEAST, int(np.searchsorted(np.cumsum(costs[order]), WORK)))
        return np.unique([*order[:count], rough.argmin(), rough.argmax()])

    @cached_property
    def omit_one(self) -> Vector:
        """The CV1 F without each cluster, with that subsample's own N, G and k. NaN unless `examined`."""
        estimation, clusters = self.estimation, self.examined
        result = np.full(estimation.clusters.size, np.nan)
        with threads_for(estimation.order):
            wald = first_stage.omit_one_wald(self._stages, self.regressor, clusters)
            k = self.k - self._parameters_lost(clusters)
        n_obs = estimation.sample.n_obs - estimation.sizes[clusters]
        for i in np.flatnonzero((n_obs > k) & ~np.isnan(wald)):
            result[clusters[i]] = wald[i] / cv1_factor(int(n_obs[i]), len(result) - 1, int(k[i]))
        return result

    def by_cluster(self) -> dict[str, Vector]:
        """The columns that 2SLS adds to the table of clusters."""
        whole, partialled = self.shares
        return {
            "first_stage_share": whole,
            "first_stage_partial_share": partialled,
            "first_stage_f": self.omit_one,
        }

    def _parameters_lost(self, clusters: Codes) -> Codes:
        """What omitting each of some clusters takes from the first stage's k."""
        estimation, stages, problem = self.estimation, self._stages, self._stages.instruments.problem
        lost = nested_rank(problem.left_out, problem)[clusters]
        for i in np.flatnonzero(stages.controls.singular[clusters]):
            rest = estimation.sample.moments[estimation.clusters.codes != clusters[i]]
            without = problem_for(replace(estimation.sample, moments=rest), estimation.clustering)
            controls = with_columns(
                without, stages.instruments.controls, without.outcome, without.origins[-1]
            )
            lost[i] = stages.controls.rank - Fit(controls, jackknife=False).rank
        if estimation.k < estimation.fit.rank:  # The nested effects count as one.
            lost -= nested_rank([estimation.effects[effect].effect for effect in estimation.nested], problem)[
                clusters
            ]
        return np.asarray(lost + stages.instruments_lost[clusters])
