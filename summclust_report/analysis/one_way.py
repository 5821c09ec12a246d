"""The analysis of a regression with one-way clustering."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core import summaries
from ..core.coefficient import Coefficient
from ..core.sandwich import EXACT_CLUSTERS
from ..errors import SummclustError, unknown_name
from ..inputs.expressions import parse_condition, quote
from . import inference_rules as tests
from . import methods as estimators
from .arguments import check_level, check_rho
from .assessment import Outcomes, without_bootstrap
from .base import BaseAnalysis, method_index, table_of_tests
from .design_rules import DESIGN_RULES, not_identified
from .evidence import Evidence, why_not_rho
from .findings import Thresholds
from .notes import DATA_RULES, absorb_not_nested, redefined_terms, rho_undefined
from .resampling import bootstrap_table
from .stata_names import stored_results
from .summary import one_way_summary

RULES = (
    *(not_identified, tests.zero_error, tests.conclusion_changes, tests.cv3_gap),
    *(tests.over_rejection, tests.bootstraps_disagree, tests.bootstrap_gap, *DESIGN_RULES),
    *(*DATA_RULES, rho_undefined, absorb_not_nested),
)
STATISTICS = ["min", "q1", "median", "mean", "q3", "max", "coefvar"]
MEANS = [f"{mean}_{form}" for mean in ("harmonic", "geometric", "quadratic") for form in ("mean", "ratio")]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(BaseAnalysis):
    """Leverage, influence and inference for every coefficient. `coef=None` means the default one."""

    def _coefficient(self, coef: str | None) -> Coefficient:
        return self.estimation.coefficient(self.name_of(coef))

    @property
    def parts(self) -> list["Analysis"]:
        return [self]

    @property
    def n_clusters(self) -> int:
        return self.estimation.clusters.size

    @property
    def cluster(self) -> str:
        return self.estimation.clusters.name

    @cached_property
    def cluster_names(self) -> tuple[str, ...]:
        """For display, in the order of `clusters()`."""
        return tuple(self.estimation.clusters.names(np.arange(self.n_clusters)))

    @property
    def rho_undefined(self) -> str | None:
        """Why only ρ = 0 is defined, or None if every ρ is."""
        return self.estimation.rho_undefined

    @property
    def size_is_exact(self) -> bool:
        """Whether `rejection_rates` is exact. For very many clusters it is a close approximation."""
        return self.n_clusters <= EXACT_CLUSTERS

    def inference(
        self, coef: str | None = None, level: float = 0.95, methods: str | Sequence[str] | None = None
    ) -> pd.DataFrame:
        """t tests of a zero coefficient, and intervals. A standard error of zero gives neither: NaN."""
        estimation, coefficient = self.estimation, self._coefficient(coef)
        default = estimators.METHODS[: 3 if estimators.why_not_kept(estimation) else 5]
        names = estimators.method_names(default if methods is None else methods, estimators.METHODS)
        for method in names:
            _refuse(method, estimators.why_undefined(estimation, coefficient, method))
        errors, df = np.transpose([estimators.standard_error(estimation, coefficient, m) for m in names])
        return table_of_tests(method_index(tuple(names)), coefficient.estimate, errors, df, level)

    def unavailable(self, coef: str | None = None) -> dict[str, str]:
        """The methods that are undefined for this coefficient, each with the reason."""
        coefficient, names = self._coefficient(coef), (*estimators.METHODS, *estimators.BOOTSTRAPS)
        reasons = {name: estimators.why_undefined(self.estimation, coefficient, name) for name in names}
        return {name: reason for name, reason in reasons.items() if reason}

    def _measures(self, coef: str | None, kept: bool) -> dict[str, Any]:
        estimation, coefficient = self.estimation, self._coefficient(coef)
        without = coefficient.estimate + coefficient.changes
        measures = {
            "n_obs": estimation.sizes,
            "leverage": estimation.fit.leverage,
            "partial_leverage": coefficient.partial_leverage,
            "omit_one_estimate": without,
        }
        if kept and not estimators.why_not_kept(estimation):
            measures["omit_one_estimate_kept"] = without[~estimation.fit.singular]
        return measures

    def clusters(self, coef: str | None = None) -> pd.DataFrame:
        """N_g, L_g, L_gj and β̂_j^(g) for every cluster. An estimate that is not `identified` is 0."""
        flags = {"singular": self.estimation.fit.singular, "identified": self._coefficient(coef).identified}
        return pd.DataFrame(self._measures(coef, kept=False) | flags, self.estimation.clusters.index.copy())

    def variability(self, coef: str | None = None) -> pd.DataFrame:
        """The paper's "Cluster Variability" table. coefvar is NaN where the mean is zero."""
        measures = self._measures(coef, kept=True)
        return pd.DataFrame(
            {name: summaries.variability(values) for name, values in measures.items()}, STATISTICS
        )

    def alternative_means(self, coef: str | None = None) -> pd.DataFrame:
        """Three means and their ratios to the arithmetic one. Signed values have only a quadratic mean."""
        measures = self._measures(coef, kept=True).items()
        means = {
            name: summaries.alternative_means(1.0 * values, name.startswith("omit"))
            for name, values in measures
        }
        return pd.DataFrame(means, MEANS)

    def treated(self, coef: str | None = None) -> pd.Series | None:
        """For a 0/1 regressor, whether each cluster has any 1s. None for other regressors."""
        found = self.estimation.treatment(self.name_of(coef))
        return (
            None
            if found is None
            else pd.Series(found[0], self.estimation.clusters.index.copy(), name="treated")
        )

    def _rho(self, coef: str | None, rho: float) -> float:
        rho = check_rho(rho)
        if reason := why_not_rho(self.estimation, self.name_of(coef), rho):
            raise SummclustError(f"rho = {rho:g} is undefined here. {reason} Use rho=0.")
        return rho

    def effective_clusters(self, coef: str | None = None, rho: float = 0.0) -> float:
        """G*(ρ), the effective number of clusters."""
        return summaries.effective_clusters(self._coefficient(coef).gamma(self._rho(coef, rho)))

    def rejection_rates(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        methods: str | Sequence[str] | None = None,
    ) -> pd.Series:
        """Each test's chance of rejecting a true null, for normal errors with correlation ρ within clusters.

        A test whose size is undefined is left out, with the reason in `attrs["unavailable"]`.
        """
        estimation, coefficient = self.estimation, self._coefficient(coef)
        rho, level = self._rho(coef, rho), check_level(level)
        names = estimators.method_names(estimators.SIZED if methods is None else methods, estimators.SIZED)
        reasons = {m: reason for m in names if (reason := estimators.why_no_size(estimation, coefficient, m))}
        rates = {
            m: estimators.true_size(estimation, coefficient, m, rho, level) for m in names if m not in reasons
        }
        result = pd.Series(list(rates.values()), method_index(tuple(rates)), float, "rejection_rate")
        result.attrs = {"unavailable": reasons, "exact": self.size_is_exact}
        return result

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
        """WCR-C and WCR-S: the P value for `null`, and the interval by test inversion (±inf if unbounded).

        `weights` is "rademacher" or "webb"; the default is Webb's for fewer than 10 clusters.
        """
        return bootstrap_table(
            self.estimation, self.name_of(coef), draws, seed, null, level, weights, progress
        )

    def needs_bootstrap(
        self, coef: str | None = None, level: float = 0.95, thresholds: Thresholds | None = None
    ) -> bool:
        """Whether CV1 and CV3 disagree, which is when the paper advises both bootstraps, and they exist."""
        evidence = self._evidence(coef, 0.0, level, thresholds)
        disagree = any(rule.test(evidence).severity for rule in (tests.cv3_gap, tests.conclusion_changes))
        return disagree and not estimators.why_undefined(self.estimation, evidence.coefficient, "WCR-C")

    def regression_table(self, method: str = "CV3", level: float = 0.95) -> pd.DataFrame:
        """Every coefficient. One that the sample or a subsample cannot determine is not `identified`."""
        estimation, fit = self.estimation, self.estimation.fit
        errors, df = estimators.all_errors(estimation, _one_method(self, method))
        table = table_of_tests(
            pd.Index(estimation.kept, name="coefficient"), fit.estimates, errors, df, level
        )
        table["identified"] = ~np.logical_or.reduce([fit.entangled, *fit.unidentified.values()])
        return table.loc[list(estimation.names)]

    def vcov(self, method: str = "CV3") -> pd.DataFrame:
        """The covariance matrix of all the coefficients."""
        if _one_method(self, method) in estimators.ADJUSTED:
            raise SummclustError(
                f"{method} adjusts each test on its own, and has no matrix. Use {method[:3]}."
            )
        terms, kept, names = (
            estimators.all_terms(self.estimation, method),
            self.estimation.kept,
            list(self.coefficients),
        )
        return pd.DataFrame(terms.T @ terms, kept, kept).loc[names, names]

    def stored_results(self, coef: str | None = None, rho: float | None = None) -> dict[str, Any]:
        """The results under the names that Stata's summclust stores them."""
        return stored_results(self, coef, rho)

    def without(self, label: Any) -> "Analysis":
        """The analysis of the sample without one cluster, given by its label or by its name in the report."""
        clusters = self.estimation.clusters
        if isinstance(label, str) and label not in clusters.index and self.cluster_names.count(label) == 1:
            label = clusters.index[self.cluster_names.index(label)]
        parts = label if isinstance(label, tuple) and len(clusters.nodes) > 1 else (label,)
        if len(parts) != len(clusters.nodes) or label not in clusters.index:
            raise unknown_name(
                "cluster", label, clusters.names(np.arange(min(clusters.size, 1000))), self.cluster
            )
        values = [part.item() if isinstance(part, np.number | np.bool_) else part for part in parts]
        literals = [repr(value if isinstance(value, int | float) else str(value)) for value in values]
        others = " or ".join(
            f"{quote(n.value)} != {text}" for n, text in zip(clusters.nodes, literals, strict=True)
        )
        sample = self.specification.sample
        if sample and parse_condition(sample).kind == "or":
            sample = f"({sample})"
        condition = f"{sample} and {f'({others})' if len(parts) > 1 else others}" if sample else others
        result: Analysis = self.update(sample=condition, coef=self.specification.coef or self.coef)
        if result.n_obs != self.n_obs - self.estimation.sizes[clusters.index.get_loc(label)]:
            raise SummclustError(f"No condition singles out the cluster {label!r}. Give the labels one type.")
        return result.with_notes(*redefined_terms(self.estimation.layout, result.estimation.layout))

    def _outcomes(self, evidence: Evidence) -> Outcomes:
        outcomes = [rule.apply(evidence) for rule in RULES]
        if estimators.why_undefined(self.estimation, evidence.coefficient, "WCR-C"):
            return without_bootstrap(outcomes, "Report CV3, and treat every test with caution.")
        return outcomes

    def __str__(self) -> str:
        return one_way_summary(self)


def _refuse(method: str, reason: str | None) -> None:
    if reason:
        raise SummclustError(f"{method} is undefined here. {reason}")


def _one_method(analysis: Analysis, method: str) -> str:
    if method not in estimators.METHODS:
        raise unknown_name("method", method, estimators.METHODS, "this analysis")
    _refuse(method, estimators.why_not_kept(analysis.estimation) if method in estimators.KEPT else None)
    return method
