"""The tests of a one-way analysis that resample its clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import clustering_level, reassignment
from .assessed import AssessedAnalysis
from .methods import CV1_OWN
from .nesting import nesting_columns
from .own_convention import Convention
from .regrouping import Origin
from .resampling import bootstrap_table


@dataclass(frozen=True, eq=False, repr=False)
class ResampledAnalysis(AssessedAnalysis):
    """An analysis with the bootstrap, the randomization test, placebos and the test of the clustering level."""

    def bootstrap(
        self,
        coef: str | None = None,
        draws: int = 9999,
        seed: int = 0,
        null: float = 0.0,
        level: float = 0.95,
        weights: str | None = None,
        *,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """The restricted wild cluster bootstraps, WCR-C and WCR-S.

        A nonlinear model has WCLR-C and WCLR-S, without intervals. For 2SLS see `anderson_rubin`.

        Args:
            coef: The coefficient. By default the analysis's own.
            draws: The number of draws. Every distinct one is used once if there are no more than this.
            seed: Fixes the draws.
            null: The value to test.
            level: The confidence level.
            weights: "rademacher" or "webb". By default Webb's for fewer than 10 clusters.
            progress: Whether to show a bar. By default one appears on long runs.

        Returns:
            By method: p_value, the interval by test inversion (ci_lower and ci_upper, ±inf if unbounded),
            and draws.

        Example:
            >>> analysis.bootstrap(draws=999)["draws"].to_dict()
            {'WCR-C': 999, 'WCR-S': 999}
        """
        return bootstrap_table(
            self.estimation, self.name_of(coef), draws, seed, null, level, weights, progress
        )

    @property
    def _origin(self) -> Origin:
        return Origin(self.source, self.specification)

    def randomization_test(
        self,
        coef: str | None = None,
        *,
        time: str | None = None,
        draws: int = 9999,
        seed: int = 0,
        progress: bool | None = None,
    ) -> pd.Series:
        """Test for no effect by dealing the clusters' treatment paths to the clusters anew.

        It assumes that any cluster could have been treated, and works with a single treated cluster.

        Args:
            coef: The coefficient of a regressor that is constant within cluster and time.
            time: The column of periods. By default none, or else the one fixed effect that serves.
            draws: The number of assignments. Every distinct one is used once if there are no more than this.
            seed: Fixes the draws.
            progress: Whether to show a bar. By default one appears on long runs.

        Returns:
            statistic (|CV1 t|, or |estimate| with one treated cluster), p_value and draws.

        Example:
            >>> int(analysis.randomization_test(draws=999)["draws"])
            999
        """
        name = self.name_of(coef)
        return reassignment.randomization_test(
            self.estimation, name, self._origin, time, draws, seed, progress
        )

    def placebo_rates(
        self,
        coef: str | None = None,
        *,
        time: str | None = None,
        draws: int = 999,
        seed: int = 0,
        level: float = 0.95,
        progress: bool | None = None,
    ) -> pd.Series:
        """How often each t test rejects a reassigned copy of the regressor, added beside the real one.

        It needs no model of the errors, and takes what `randomization_test` does.

        Returns:
            The rate by method, with CV1-own where that differs from CV1. `attrs["monte_carlo_error"]` has
            each rate's standard error.
        """
        name, own = self.name_of(coef), None
        if self.own_convention(name) != Convention():
            error, df = self.inference(name, methods=CV1_OWN.name)[["std_error", "df"]].iloc[0]
            own = reassignment.OwnError(CV1_OWN.name, error, df if np.isfinite(df) else None)
        settings = time, draws, seed, level, own, progress
        return reassignment.placebo_rates(self.estimation, name, self._origin, *settings)

    def clustering_test(
        self,
        other: str,
        coef: str | None = None,
        *,
        draws: int = 9999,
        seed: int = 0,
        level: float = 0.95,
        progress: bool | None = None,
    ) -> pd.Series:
        """Test the finer of two nested clusterings, the analysis's and `other`, against the coarser.

        This is the score-variance test of MacKinnon, Nielsen and Webb (2023c), bootstrapped. A rejection
        is evidence against the finer level. No rejection is not evidence for it.

        Returns:
            statistic, p_value and draws. `attrs["results"]` has the coefficient's tests under each
            clustering, the finer first.
        """
        settings = other, draws, seed, level, progress
        return clustering_level.clustering_test(self.estimation, self.name_of(coef), self._origin, *settings)

    def nesting_columns(self) -> pd.DataFrame:
        """The data's columns that `clustering_test` can take: their n_clusters, and whether they are coarser."""
        return nesting_columns(self.estimation, self.source)
