"""The part of an analysis that only 2SLS or a nonlinear model has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ..core.effective_clusters import effective_clusters
from ..errors import SummclustError
from .anderson_rubin import AMPLE_CLUSTERS, anderson_rubin, why_no_anderson_rubin
from .estimation import Estimation
from .estimators import MaximumLikelihood, TwoStageLeastSquares
from .first_stage import FirstStage, first_stage_of, instrumented, reduced_form
from .joint import joint_test
from .marginal_effects import marginal_effect

DRAWS = 9999


class ModelMethods(ABC):
    """First stages, the Anderson-Rubin test and marginal effects."""

    estimations: tuple[Estimation, ...]

    @abstractmethod
    def name_of(self, coef: str | None) -> str:
        """The coefficient that `coef` means."""

    @property
    def estimator(self) -> str:
        """How the model was estimated: "ols", "2sls", "logit", "probit" or "poisson"."""
        return self.estimations[0].estimator.name

    @property
    def endogenous(self) -> tuple[str, ...]:
        """The coefficients of the instrumented regressors."""
        return tuple(self.estimations[0].layout.endogenous)

    @property
    def instruments(self) -> tuple[str, ...]:
        """The excluded instruments, without any that were dropped as collinear."""
        return tuple(instrumented(self.estimations[0]).instruments) if self.endogenous else ()

    @property
    def n_separated(self) -> int:
        """The observations that a nonlinear model dropped, because it predicts their outcome perfectly."""
        estimator = self.estimations[0].estimator
        if not isinstance(estimator, MaximumLikelihood):
            return 0
        return int(estimator.sample.whole.n_obs - estimator.sample.n_obs)

    @property
    def infinite_coefficients(self) -> tuple[str, ...]:
        """The regressors that only those observations bear on, and which so have no finite estimate."""
        first = self.estimations[0]
        return tuple(name for name in first.layout.regressors if name in first.estimator.separated)

    def first_stage_of(self, coef: str | None = None) -> FirstStage | None:
        """For 2SLS, the first stage that goes with a coefficient, for the first dimension of clustering."""
        first = self.estimations[0]
        return (
            first_stage_of(first, self.name_of(coef))
            if isinstance(first.estimator, TwoStageLeastSquares)
            else None
        )

    def first_stage(
        self,
        coef: str | None = None,
        *,
        methods: str | Sequence[str] | None = None,
        draws: int = DRAWS,
        seed: int = 0,
        weights: str | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Test that the instruments do not matter in the first stage of 2SLS.

        Args:
            coef: The endogenous regressor. By default the analysis's own, or else the first. With several
                of them, a large F in each does not show that the instruments are strong.
            methods, draws, seed, weights, progress: As for `joint_test`.

        Returns:
            What `joint_test` does. `clusters()` has the CV1 F without each cluster.

        Example:
            >>> card = sr.summclust(data=sr.datasets.load("card"), **sr.datasets.example("card"))
            >>> card.first_stage(methods=["CV1", "CV3"])["statistic"].round(2).to_dict()
            {'CV1': 12.16, 'CV3': 10.53}
        """
        stage = first_stage_of(self.estimations[0], self.name_of(coef))
        unit = np.eye(len(stage.estimator.endogenous))[stage.regressor]
        found = [reduced_form(estimation, 0, unit) for estimation in self.estimations]
        table = joint_test(
            [each for each, _ in found], found[0][1], 0.0, methods, draws, seed, weights, progress
        )
        table.attrs["regressor"] = stage.name
        return table

    def anderson_rubin(
        self,
        null: float = 0.0,
        *,
        level: float = 0.95,
        draws: int = DRAWS,
        seed: int = 0,
        weights: str | None = None,
        bootstrap: bool = True,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Test the one endogenous regressor's coefficient in a way that holds however weak the instruments are.

        With several instruments it also rejects when they disagree with one another.

        Args:
            null: The value to test.
            level: The confidence level of the sets.
            draws, seed, weights, progress: As for `bootstrap`.
            bootstrap: Whether to run WCR-C and WCR-S.

        Returns:
            What `joint_test` does, and for CV1, CV3 and WCR-S `intervals`: the values that are not rejected,
            as a list of (lower, upper). It may have several pieces, infinite ends, or none.

        Example:
            >>> card = sr.summclust(data=sr.datasets.load("card"), **sr.datasets.example("card"))
            >>> [(round(a, 3), round(b, 3)) for a, b in card.anderson_rubin()["intervals"]["CV3"]]
            [(0.048, 0.423)]
        """
        first = self.estimations[0]
        instrumented(first)
        if len(self.estimations) > 1:
            raise SummclustError(
                "The Anderson-Rubin test is defined for one-way clustering only. "
                f"dimensions[{first.clusters.name!r}].anderson_rubin() ignores correlation in the other dimension."
            )
        return anderson_rubin(first, null, level, draws, seed, weights, bootstrap, progress)

    def why_no_anderson_rubin(self, coef: str | None = None) -> str | None:
        """Why the Anderson-Rubin test is no test of this coefficient, or None."""
        first, name = self.estimations[0], self.name_of(coef)
        if not isinstance(first.estimator, TwoStageLeastSquares):
            return "The model has no instruments."
        if name not in first.estimator.endogenous:
            return f"It tests an endogenous regressor's coefficient, which {name} is not."
        return (
            "It is defined for one-way clustering only."
            if len(self.estimations) > 1
            else why_no_anderson_rubin(first)
        )

    def bootstraps_anderson_rubin(self, coef: str | None = None) -> bool:
        """Whether the clusters are few enough for the advice to include that test's bootstrap."""
        return (
            effective_clusters(self.estimations[0].coefficient(self.name_of(coef)).gamma(0)) < AMPLE_CLUSTERS
        )

    def robust_test(self, name: str, level: float, given: pd.DataFrame | None = None) -> pd.DataFrame | None:
        """The Anderson-Rubin table that the advice on a coefficient rests on: that `given`, or the default one."""
        first = self.estimations[0]
        if given is not None:
            made, wanted = getattr(given, "attrs", {}), (0, level, first.coefficient(name).estimate)
            if (made.get("null"), made.get("level"), made.get("estimate")) != wanted:
                raise SummclustError(
                    f"anderson_rubin must be what this analysis's anderson_rubin() returns for {name}, with null=0 "
                    "and the same level."
                )
        elif not self.why_no_anderson_rubin(name):
            memory = instrumented(first).memory
            if (key := (anderson_rubin, level)) not in memory:
                memory[key] = self._default_anderson_rubin(name, level)
            given = memory[key]
        return given if given is not None and given.attrs["recommended"] else None

    def _default_anderson_rubin(self, name: str, level: float) -> pd.DataFrame | None:
        with suppress(SummclustError):  # The variance is singular.
            return self.anderson_rubin(level=level, bootstrap=self.bootstraps_anderson_rubin(name))
        return None

    def marginal_effect(self, coef: str | None = None, level: float = 0.95) -> pd.Series:
        """A logit, probit or Poisson model's average marginal effect, with its jackknife t test.

        It is the mean derivative or, for a dummy, the mean change from 0 to 1. Its standard error includes
        the variation in the regressors, so it differs from the delta method's.

        Args:
            coef: The coefficient of a variable that enters one term. By default the analysis's own.
            level: The confidence level.

        Returns:
            estimate, std_error, t, df, p_value, ci_lower and ci_upper. `attrs` has the `method`, CV3 or CV3L,
            and whether the change is `discrete`.

        Example:
            >>> deaths = sr.summclust(data=sr.datasets.load("Fatalities"), **sr.datasets.example("Fatalities"))
            >>> deaths.marginal_effect()[["estimate", "std_error"]].round(1).tolist()
            [-250.1, 176.9]
        """
        return marginal_effect(self.estimations, self.name_of(coef), level)
