"""What the checks look at, and how they name clusters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.coefficient import Coefficient
from ...core.solver.arrays import Array
from ...core.summaries import effective_clusters
from ...errors import listing
from ..arguments import significance
from ..estimation import Estimation
from ..findings import Thresholds
from ..methods import ANDERSON_RUBIN, RANDOMIZATION, Method
from ..own_convention import Convention
from ..rejection import rejection_rate, stress_variances

NAMED = 6  # Clusters that a message names. `Finding.clusters` has them all.


@dataclass(frozen=True)
class Evidence:
    """One coefficient of an analysis, with the settings that its checks use."""

    estimations: tuple[Estimation, ...]  # One for each dimension of clustering.
    name: str
    asked_rho: float
    level: float
    limits: Thresholds
    tests: pd.DataFrame  # CV1, the user's own, `jackknife` and `test`; two-way if the analysis is.
    jackknife: Method  # Whose standard error is recommended.
    test: Method  # The recommended t test.
    own: Convention
    fitted: bool  # Whether the user's own standard error is a fit's.
    why_undefined: Callable[[Method], str | None]
    wording: Mapping[str, str]  # What to call the coefficient and the clusters.
    bootstrap: pd.DataFrame | None = None
    randomization: pd.Series | None = None
    clustering: Sequence[pd.Series] = ()  # Tests against other levels of clustering.
    anderson_rubin: pd.DataFrame | None = None  # Where it is the recommended test.
    variance_terms: pd.DataFrame | None = None  # With two-way clustering.
    dimension: int = 0  # The one that rules about clusters look at.

    @property
    def estimation(self) -> Estimation:
        return self.estimations[self.dimension]

    @property
    def label(self) -> str:
        return self.labelled(self.name)

    def labelled(self, name: str) -> str:
        return self.wording.get(name, name)

    @property
    def cluster(self) -> str:
        return self.labelled(self.estimation.clusters.name)

    @property
    def two_way(self) -> bool:
        return len(self.estimations) > 1

    @property
    def clusterings(self) -> list[str]:
        """What to call each of the cluster variables."""
        return [self.labelled(e.clusters.name) for e in self.estimations[:2]]

    @property
    def own_name(self) -> str:
        return "your standard error" if self.fitted else "the usual standard error"

    @property
    def identified(self) -> bool:
        """Whether every subsample identifies the coefficient."""
        return all(e.coefficient(self.name).identified.all() for e in self.estimations[:2])

    @property
    def recommended(self) -> tuple[str, float]:
        """The recommended test's name and P value."""
        if self.anderson_rubin is None:
            return self.test.name, self.p_values[self.test.name]
        return ANDERSON_RUBIN.name, self.anderson_rubin["p_value"][self.anderson_rubin.attrs["recommended"]]

    @property
    def confidence_set(self) -> list[tuple[float, float]] | None:
        """The recommended Anderson-Rubin set's pieces, if that is the test."""
        table = self.anderson_rubin
        return None if table is None else table["intervals"][table.attrs["recommended"]]

    @property
    def df(self) -> float:
        """K, the recommended test's degrees of freedom. Infinite where it does not adjust them."""
        return float(self.tests.loc[self.test.name, "df"]) if self.test.adjusted_df else np.inf

    @cached_property
    def randomizes(self) -> bool:
        """Whether the advice includes the randomization test: a t test has little power or none exists."""
        wanted = not self.identified or self.df < self.limits.randomization_df
        return wanted and (self.randomization is not None or not self.why_undefined(RANDOMIZATION))

    @property
    def too_fine(self) -> pd.Series | None:
        """Of the tests that reject the analysis's clusters, that against the coarsest."""
        own = self.estimation.clusters.name
        found = [
            test for test in self.clustering if test.attrs["fine"] == own and test["p_value"] < self.alpha
        ]
        return min(found, key=lambda test: test.attrs["results"][1]["n_clusters"], default=None)

    def rejection_range(self, method: Method) -> tuple[float, float]:
        """The method's rejection rates under equal variances and under the stress model."""
        estimation, coefficient = self.estimation, self.coefficient
        equal, stress = (
            rejection_rate(estimation, coefficient, method, self.rho, self.level, variances, self.own)
            for variances in (None, stress_variances(estimation, coefficient))
        )
        return equal, stress

    @property
    def coefficient(self) -> Coefficient:
        return self.estimation.coefficient(self.name)

    @property
    def alpha(self) -> float:
        return significance(self.level)

    @cached_property
    def rho(self) -> float:
        """The ρ asked for, or 0 where that one is undefined."""
        return 0.0 if why_not_rho(self.estimation, self.name, self.asked_rho) else self.asked_rho

    @cached_property
    def errors(self) -> dict[str, float]:
        return dict(self.tests["std_error"].items())

    @cached_property
    def p_values(self) -> dict[str, float]:
        return dict(self.tests["p_value"].items())

    def effective(self, rho: float) -> float:
        return effective_clusters(self.coefficient.gamma(rho))

    def naming(self, groups: Array, details: Sequence[str] | None = None) -> str:
        """'state Ohio (12%) and Iowa (9%)'. `details` go with the first few."""
        clusters = self.estimation.clusters
        names = clusters.names(groups[:NAMED])
        if details is not None:
            names = [f"{name} ({detail})" for name, detail in zip(names, details, strict=False)]
        return f"{self.cluster} {listing(names + [''] * (len(groups) - len(names)), NAMED)}"

    def labels(self, groups: Array) -> tuple[Any, ...]:
        return tuple(self.estimation.clusters.index[groups].tolist())


def why_not_rho(estimation: Estimation, name: str, rho: float) -> str | None:
    if rho and estimation.rho_undefined:
        return estimation.rho_undefined
    if rho == 1 and estimation.coefficient(name).totals_vanish:
        return f"{name} varies only within clusters, so at ρ = 1 its estimate has no variance."
    return None


def largest_first(values: Array, chosen: Array) -> Array:
    groups = np.flatnonzero(chosen)
    return groups[np.argsort(-values[groups].astype(np.float32), kind="stable")]
