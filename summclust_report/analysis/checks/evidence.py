"""What the checks look at, and how they name clusters."""

from collections.abc import Mapping, Sequence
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

NAMED = 6  # Clusters that a message names. `Finding.clusters` has them all.


@dataclass(frozen=True)
class Evidence:
    """One coefficient of an analysis, with the settings that its checks use."""

    estimations: tuple[Estimation, ...]  # One for each dimension of clustering.
    name: str
    asked_rho: float
    level: float
    limits: Thresholds
    tests: pd.DataFrame  # CV1 and CV3, two-way if the analysis is.
    bootstrap: pd.DataFrame | None
    wording: Mapping[str, str]  # What to call the coefficient and the clusters.
    variance_terms: pd.DataFrame | None = None  # With two-way clustering.
    dimension: int = 0  # The one that rules about clusters look at.

    @property
    def estimation(self) -> Estimation:
        return self.estimations[self.dimension]

    @property
    def label(self) -> str:
        return self.wording.get(self.name, self.name)

    @property
    def cluster(self) -> str:
        return self.wording.get(self.estimation.clusters.name, self.estimation.clusters.name)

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


def error_variance(weighted: bool) -> str:
    """What the true size assumes, to follow 'normal with'."""
    return "variance inversely proportional to the weights" if weighted else "equal variance"


def largest_first(values: Array, chosen: Array) -> Array:
    groups = np.flatnonzero(chosen)
    return groups[np.argsort(-values[groups].astype(np.float32), kind="stable")]
