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
from . import checks, reassignment, t_tests
from .arguments import check_level, check_rho
from .base import method_index, table_of_tests
from .checks.data import redefined_terms
from .checks.evidence import Evidence, why_not_rho
from .checks.rule import Outcome
from .methods import JACKKNIFE, RANDOMIZATION, SIZED, T_TESTS, Method, chosen_methods, names_of
from .own_convention import Convention
from .rejection import chosen_variances, rejection_rate
from .resampled import ResampledAnalysis
from .stata_names import stata_names
from .summary import summary

STATISTICS = ["min", "q1", "median", "mean", "q3", "max", "coefvar"]
MEANS = [f"{mean}_{form}" for mean in ("harmonic", "geometric", "quadratic") for form in ("mean", "ratio")]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(ResampledAnalysis):
    """Leverage, influence and inference for every coefficient. `coef=None` means the default one."""

    def _coefficient(self, coef: str | None) -> Coefficient:
        return self.estimation.coefficient(self.name_of(coef))

    @property
    def parts(self) -> list["Analysis"]:
        """The analysis itself, where a two-way one has three."""
        return [self]

    @property
    def n_clusters(self) -> int:
        """G, the number of clusters."""
        return self.estimation.clusters.size

    @property
    def cluster(self) -> str:
        """The cluster variable's name."""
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
        """t tests of a zero coefficient, and intervals.

        Args:
            coef: The coefficient. By default the analysis's own.
            level: The confidence level.
            methods: A name or a list. By default CV1, CV3, CV3J and, where they exist, CV3-kept and
                CV3J-kept. On request also CV2, CV2-BM, CV3-adj, whose test is the recommended one, and
                CV1-own, which is CV1 as the user's software prints it.

        Returns:
            By method: estimate, std_error, t, df, p_value, ci_lower and ci_upper. A standard error of
            zero gives no test: NaN.

        Example:
            >>> analysis.inference(methods=["CV1", "CV3"])["std_error"].round(4).to_dict()
            {'CV1': 0.0586, 'CV3': 0.0569}
        """
        estimation, coefficient = self.estimation, self._coefficient(coef)
        kept = not t_tests.why_not_kept(estimation)
        usual = [method for method in T_TESTS if method.default and not estimation.estimator.why_not(method)]
        default = [method for method in usual if kept or not method.drops_singular]
        chosen = default if methods is None else chosen_methods(methods, T_TESTS)
        for method in chosen:
            _refuse(method, t_tests.why_undefined(estimation, coefficient, method))
        errors, df = np.transpose([self._error(coef, method) for method in chosen])
        return table_of_tests(method_index(names_of(chosen)), coefficient.estimate, errors, df, level)

    def _error(self, coef: str | None, method: Method) -> tuple[float, float]:
        found = t_tests.standard_error(self.estimation, self._coefficient(coef), method)
        return self.own_convention(coef).applied(*found) if method.own else found

    def why_undefined(self, method: Method, coef: str | None = None) -> str | None:
        """Why a method gives no test of this coefficient, or None."""
        if method is RANDOMIZATION:
            return reassignment.why_not_reassigned(self.estimation, self.name_of(coef))
        return t_tests.why_undefined(self.estimation, self._coefficient(coef), method)

    def _measures(self, coef: str | None, kept: bool) -> dict[str, Any]:
        estimation, coefficient = self.estimation, self._coefficient(coef)
        without = coefficient.estimate + coefficient.changes
        measures = {
            "n_obs": estimation.sizes,
            "leverage": estimation.fit.leverage,
            "partial_leverage": coefficient.partial_leverage,
            "omit_one_estimate": without[~np.isnan(without)] if kept else without,
        }
        if kept and not t_tests.why_not_kept(estimation):
            measures["omit_one_estimate_kept"] = without[~estimation.fit.singular]
        return measures

    def clusters(self, coef: str | None = None) -> pd.DataFrame:
        """Each cluster's size N_g, leverage L_g, partial leverage L_gj and omit-one estimate β̂_j^(g).

        Args:
            coef: The coefficient. By default the analysis's own.

        Returns:
            By cluster: n_obs, leverage, partial_leverage, omit_one_estimate, and whether the subsample
            without it is singular and has the coefficient identified. If not, its estimate is 0, or NaN in a
            nonlinear model. 2SLS adds first_stage_share, first_stage_partial_share and first_stage_f, the
            first stage's CV1 F without the cluster.

        Example:
            >>> round(float(analysis.clusters()["partial_leverage"].sum()), 6)
            1.0
        """
        estimation = self.estimation
        columns = self._measures(coef, kept=False)
        columns |= {
            "singular": estimation.estimator.singular,
            "identified": self._coefficient(coef).identified,
        }
        if stage := self.first_stage_of(coef):
            columns |= stage.by_cluster()
        return pd.DataFrame(columns, estimation.clusters.index.copy())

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

    def why_not_rho(self, coef: str | None, rho: float) -> str | None:
        """Why G* and the rejection rates are undefined at this ρ, or None."""
        return why_not_rho(self.estimation, self.name_of(coef), rho)

    def _rho(self, coef: str | None, rho: float) -> float:
        rho = check_rho(rho)
        if reason := self.why_not_rho(coef, rho):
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
        variances: str | pd.Series | None = None,
    ) -> pd.Series:
        """Each test's chance of rejecting a true null, for normal errors with correlation ρ within clusters.

        Args:
            coef: The coefficient. By default the analysis's own.
            rho: The correlation of any two errors in a cluster.
            level: The confidence level.
            methods: A name or a list. By default CV1, CV2, CV3, CV2-BM and CV3-adj. On request also CV1-own.
            variances: The errors' variance in each cluster, after any weighting. By default they are equal.
                "stress" is the cluster's mean weight, times 4 if its partial leverage is above the average.

        Returns:
            The rate by method. One that is undefined is left out, with the reason in `attrs["unavailable"]`.

        Example:
            >>> analysis.rejection_rates(methods="CV3-adj", variances="stress").round(3).to_dict()
            {'CV3-adj': 0.053}
        """
        estimation, coefficient = self.estimation, self._coefficient(coef)
        estimation.estimator.require_least_squares("The exact rejection rate")
        rho, level = self._rho(coef, rho), check_level(level)
        chosen, variance = (
            chosen_methods(methods, SIZED),
            chosen_variances(estimation, coefficient, variances),
        )
        own = self.own_convention(coef) if any(method.own for method in chosen) else Convention()
        reasons = {
            m.name: reason for m in chosen if (reason := t_tests.why_no_size(estimation, coefficient, m))
        }
        rates = {
            m.name: rejection_rate(estimation, coefficient, m, rho, level, variance, own)
            for m in chosen
            if m.name not in reasons
        }
        result = pd.Series(list(rates.values()), method_index(tuple(rates)), float, "rejection_rate")
        result.attrs = {"unavailable": reasons, "exact": self.size_is_exact}
        return result

    def regression_table(self, method: str = JACKKNIFE, level: float = 0.95) -> pd.DataFrame:
        """Every coefficient. One that the sample or a subsample cannot determine is not `identified`."""
        estimation, fit = self.estimation, self.estimation.fit
        errors, df = t_tests.all_errors(estimation, _one_method(self, method))
        table = table_of_tests(
            pd.Index(estimation.kept, name="coefficient"), fit.estimates, errors, df, level
        )
        table["identified"] = ~np.logical_or.reduce(
            [fit.entangled, *estimation.estimator.unidentified.values()]
        )
        return table.loc[list(estimation.names)]

    def vcov(self, method: str = JACKKNIFE) -> pd.DataFrame:
        """The covariance matrix of all the coefficients."""
        chosen = _one_method(self, method)
        if chosen.terms and chosen.adjusted_df:
            raise SummclustError(
                f"{method} adjusts each test on its own, and has no matrix. Use {chosen.terms.sandwich}."
            )
        terms, kept, names = (
            t_tests.all_terms(self.estimation, chosen),
            self.estimation.kept,
            list(self.coefficients),
        )
        return pd.DataFrame(terms.T @ terms, kept, kept).loc[names, names]

    def stored_results(self, coef: str | None = None, rho: float | None = None) -> dict[str, Any]:
        """The results under the names that Stata's summclust stores them."""
        effective = {"gstarzero": self.effective_clusters(coef)}
        if not self.why_not_rho(coef, 1.0):  # As in Stata, G*(1) is absent where it is undefined.
            effective["gstarone"] = self.effective_clusters(coef, rho=1.0)
        if rho is not None:
            effective["gstarrho"] = self.effective_clusters(coef, rho=rho)
        tables = self.clusters(coef), self.alternative_means(coef), self.regression_table()
        return stata_names(self.inference(coef), effective, *tables)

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
        rest = self.n_obs - self.estimation.sizes[clusters.index.get_loc(label)]
        if result.n_obs > rest or (result.n_obs < rest and not self.specification.family):  # It may separate.
            raise SummclustError(f"No condition singles out the cluster {label!r}. Give the labels one type.")
        return result.with_notes(*redefined_terms(self.estimation.layout, result.estimation.layout))

    def _outcomes(self, evidence: Evidence) -> list[Outcome]:
        return [rule.apply(evidence) for rule in checks.ONE_WAY if rule.concerns(evidence)]

    def __str__(self) -> str:
        heading = (
            f"Cluster summary statistics for {self.coef} when clustered by {self.cluster}.\n"
            f"There are {self.n_obs} observations within {self.n_clusters} {self.cluster} clusters."
        )
        tables = {"Regression Output": self.inference(), "Cluster Variability": self.variability()}
        found = self.assess()
        return summary(heading, tables, found.findings, found.recommendation)


def _refuse(method: Method, reason: str | None) -> None:
    if reason:
        raise SummclustError(f"{method.name} is undefined here. {reason}")


def _one_method(analysis: Analysis, name: str) -> Method:
    name = analysis.jackknife.name if name is JACKKNIFE else name
    (method,) = chosen_methods([name], [method for method in T_TESTS if not method.own])
    _refuse(method, analysis.estimation.estimator.why_not(method))
    _refuse(method, t_tests.why_not_kept(analysis.estimation) if method.drops_singular else None)
    return method
