"""Two-way clustering (the paper's section 6): V = V_G + V_H − V_GH, or a one-way variance if that is larger."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from ..core.solver.arrays import Array, Matrix
from ..core.variances import two_way_choice
from ..errors import SummclustError
from .assessed import AssessedAnalysis
from .base import table_of_tests
from .checks import two_way as checks
from .checks.evidence import Evidence
from .checks.rule import Outcome
from .methods import JACKKNIFE, TWO_WAY, Method, chosen_methods, names_of
from .one_way import Analysis
from .summary import summary
from .t_tests import standard_error

ONE_WAY_ONLY = "It is defined for one-way clustering only."


@dataclass(frozen=True, eq=False, repr=False)
class TwoWayAnalysis(AssessedAnalysis):
    """Two-way tests, and a one-way analysis of each dimension and of their intersection."""

    @cached_property
    def _dimensions(self) -> dict[str, Analysis]:
        first, second = self.specification.cluster
        return {
            e.clusters.name: Analysis(
                replace(self.specification, cluster=(text,)),
                self.source,
                self.coef,
                (e,),
                self.builder,
                (),
                self.aliases,
            )
            for e, text in zip(self.estimations, (first, second, f"{first}^{second}"), strict=True)
        }

    @property
    def dimensions(self) -> dict[str, Analysis]:
        """A one-way analysis by each variable and by their intersection, under "a", "b" and "a^b"."""
        return dict(self._dimensions)

    @property
    def parts(self) -> list[Analysis]:
        """The same three, in order."""
        return list(self._dimensions.values())

    @property
    def cluster(self) -> tuple[str, ...]:
        """The two cluster variables' names."""
        return tuple(self._dimensions)[:2]

    @property
    def n_clusters(self) -> dict[str, int]:
        """The number of clusters in each of the `dimensions`."""
        return {name: analysis.n_clusters for name, analysis in self._dimensions.items()}

    def _methods(self, names: object) -> list[Method]:
        """The methods named, or by default all that the estimator has but the user's own."""
        estimator = self.estimation.estimator
        chosen = chosen_methods(estimator.jackknife.name if names is JACKKNIFE else names, TWO_WAY)
        for method in chosen if names is not None else ():
            if reason := estimator.why_not(method):
                raise SummclustError(f"{method.name} is undefined here. {reason}")
        return [method for method in chosen if not estimator.why_not(method)]

    def _one_way_errors(self, name: str, methods: Sequence[Method]) -> Matrix:
        return np.array(
            [[standard_error(e, e.coefficient(name), m)[0] for m in methods] for e in self.estimations]
        )

    def _choose(self, errors: Matrix) -> tuple[Array, Array, Array]:
        """From the three dimensions' standard errors: the term chosen, its value, its degrees of freedom."""
        chosen, error = two_way_choice(errors)
        first, second = (estimation.clusters.size - 1 for estimation in self.estimations[:2])
        return chosen, error, np.array([first, second, min(first, second)], dtype=float)[chosen]

    def inference(
        self, coef: str | None = None, level: float = 0.95, methods: str | Sequence[str] | None = None
    ) -> pd.DataFrame:
        """Two-way t tests and intervals. `variance_terms` says which variance each one uses."""
        name, chosen = self.name_of(coef), self._methods(methods)
        _, errors, df = self._choose(self._one_way_errors(name, chosen))
        for n in (n for n, method in enumerate(chosen) if method.own):
            errors[n], df[n] = self.own_convention(name).applied(errors[n], df[n])
        index = pd.Index(names_of(chosen), name="method")
        return table_of_tests(index, self.estimation.coefficient(name).estimate, errors, df, level)

    def variance_terms(self, coef: str | None = None) -> pd.DataFrame:
        """Each dimension's standard error, the three-term one (NaN if its variance is not positive), the choice."""
        methods = self._methods(None)
        errors = self._one_way_errors(self.name_of(coef), methods)
        table = pd.DataFrame(errors.T, pd.Index(names_of(methods), name="method"), list(self._dimensions))
        variance = errors[0] ** 2 + errors[1] ** 2 - errors[2] ** 2
        table["three_term"] = np.sqrt(np.where(variance > 0, variance, np.nan))
        table["chosen"] = [(*self.cluster, "three_term")[term] for term in self._choose(errors)[0]]
        return table

    def regression_table(self, method: str = JACKKNIFE, level: float = 0.95) -> pd.DataFrame:
        """Every coefficient, each with its own choice of variance."""
        self._methods(method)
        tables = [analysis.regression_table(method) for analysis in self._dimensions.values()]
        _, errors, df = self._choose(np.array([table["std_error"] for table in tables]))
        result = table_of_tests(tables[0].index, tables[0]["estimate"].to_numpy(), errors, df, level)
        return result.assign(identified=tables[0]["identified"] & tables[1]["identified"])

    def vcov(self, method: str = JACKKNIFE) -> pd.DataFrame:
        """The three-term matrix, with no fall-back. It need not be positive semidefinite."""
        self._methods(method)
        first, second, both = (analysis.vcov(method) for analysis in self._dimensions.values())
        return first + second - both

    def why_undefined(self, method: Method, coef: str | None = None) -> str | None:
        """Why a method gives no two-way test, or None."""
        self.name_of(coef)
        return self.estimation.estimator.why_not(method) if method.two_way else ONE_WAY_ONLY

    def bootstrap(self, *arguments: Any, **keywords: Any) -> NoReturn:
        """Raises an error that says what to use instead."""
        raise SummclustError(
            f"There is no two-way bootstrap. {ONE_WAY_ONLY} dimensions[{self.cluster[0]!r}].bootstrap() "
            "runs it for one dimension, and ignores correlation in the other."
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            hint = ""
            if not name.startswith("_") and hasattr(Analysis, name):
                hint = f". {ONE_WAY_ONLY} For one dimension, use dimensions[{self.cluster[0]!r}].{name}."
            raise AttributeError(f"A TwoWayAnalysis has no attribute {name!r}{hint}")

    def _outcomes(self, evidence: Evidence) -> list[Outcome]:
        return checks.outcomes(replace(evidence, variance_terms=self.variance_terms(evidence.name)))

    def __str__(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in self.n_clusters.items())
        heading = (
            f"Cluster summary statistics for {self.coef} when clustered by {' and '.join(self.cluster)}.\n"
            f"There are {self.n_obs} observations; clusters: {counts}."
        )
        tables = {"Regression Output": self.inference()}
        tables |= {
            f"Cluster Variability: {name}": one.variability() for name, one in self._dimensions.items()
        }
        found = self.assess()
        return summary(heading, tables, found.findings, found.recommendation)
