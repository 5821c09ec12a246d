"""Two-way clustering (the paper's section 6): V = V_G + V_H − V_GH, or a one-way variance if that is larger."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from ..core.solver.arrays import Array, Matrix
from ..core.variances import two_way_choice
from ..errors import SummclustError, listing
from . import design_rules as design
from . import inference_rules as tests
from . import methods as estimators
from .assessment import Outcomes, without_bootstrap
from .base import BaseAnalysis, table_of_tests
from .evidence import Evidence, Result, Rule, number
from .findings import Thresholds
from .notes import DATA_RULES, rho_undefined
from .one_way import Analysis
from .summary import two_way_summary

METHODS = ("CV1", "CV3", "CV3J")
ONE_WAY_ONLY = "It is defined for one-way clustering only."
_INTERSECTION_RULES = (design.low_effective, design.high_leverage, design.high_partial_leverage)


@dataclass(frozen=True, eq=False, repr=False)
class TwoWayAnalysis(BaseAnalysis):
    """Two-way tests, and a one-way analysis of each dimension and of their intersection."""

    @cached_property
    def _dimensions(self) -> dict[str, Analysis]:
        first, second = self.specification.cluster
        return {
            e.clusters.name: Analysis(
                replace(self.specification, cluster=(text,)), self.source, self.coef, (e,), (), self._aliases
            )
            for e, text in zip(self.estimations, (first, second, f"{first}^{second}"), strict=True)
        }

    @property
    def dimensions(self) -> dict[str, Analysis]:
        return dict(self._dimensions)

    @property
    def parts(self) -> list[Analysis]:
        return list(self._dimensions.values())

    @property
    def cluster(self) -> tuple[str, ...]:
        return tuple(self._dimensions)[:2]

    @property
    def n_clusters(self) -> dict[str, int]:
        return {name: analysis.n_clusters for name, analysis in self._dimensions.items()}

    def _one_way_errors(self, name: str, methods: Sequence[str]) -> Matrix:
        return np.array(
            [
                [estimators.standard_error(e, e.coefficient(name), m)[0] for m in methods]
                for e in self.estimations
            ]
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
        name, names = (
            self.name_of(coef),
            estimators.method_names(METHODS if methods is None else methods, METHODS),
        )
        _, errors, df = self._choose(self._one_way_errors(name, names))
        return table_of_tests(
            pd.Index(names, name="method"), self.estimation.coefficient(name).estimate, errors, df, level
        )

    def variance_terms(self, coef: str | None = None) -> pd.DataFrame:
        """Each dimension's standard error, the three-term one (NaN if its variance is not positive), the choice."""
        errors = self._one_way_errors(self.name_of(coef), METHODS)
        table = pd.DataFrame(errors.T, pd.Index(METHODS, name="method"), list(self._dimensions))
        variance = errors[0] ** 2 + errors[1] ** 2 - errors[2] ** 2
        table["three_term"] = np.sqrt(np.where(variance > 0, variance, np.nan))
        table["chosen"] = [(*self.cluster, "three_term")[term] for term in self._choose(errors)[0]]
        return table

    def regression_table(self, method: str = "CV3", level: float = 0.95) -> pd.DataFrame:
        """Every coefficient, each with its own choice of variance."""
        (method,) = estimators.method_names([method], METHODS)
        tables = [analysis.regression_table(method) for analysis in self._dimensions.values()]
        _, errors, df = self._choose(np.array([table["std_error"] for table in tables]))
        result = table_of_tests(tables[0].index, tables[0]["estimate"].to_numpy(), errors, df, level)
        return result.assign(identified=tables[0]["identified"] & tables[1]["identified"])

    def vcov(self, method: str = "CV3") -> pd.DataFrame:
        """The three-term matrix, with no fall-back. It need not be positive semidefinite."""
        (method,) = estimators.method_names([method], METHODS)
        first, second, both = (analysis.vcov(method) for analysis in self._dimensions.values())
        return first + second - both

    def unavailable(self, coef: str | None = None) -> dict[str, str]:
        self.name_of(coef)
        return {m: ONE_WAY_ONLY for m in (*estimators.METHODS, *estimators.BOOTSTRAPS) if m not in METHODS}

    def needs_bootstrap(
        self, coef: str | None = None, level: float = 0.95, thresholds: Thresholds | None = None
    ) -> bool:
        return False

    def bootstrap(self, *arguments: Any, **keywords: Any) -> NoReturn:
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

    def _fallback(self, evidence: Evidence) -> Result:
        terms = self.variance_terms(evidence.name)
        replaced = terms[terms["chosen"] != "three_term"]
        if replaced.empty:
            return Result("the three-term variance is used")
        cases = [
            f"for {method}, {row['chosen']} alone gives {number(row[row['chosen']])} against "
            + (number(row["three_term"]) if row["three_term"] > 0 else "a variance that is not positive")
            for method, row in replaced.iterrows()
        ]
        return Result(
            f"one-way for {listing(list(replaced.index))}",
            "note",
            f"A one-way standard error exceeds the three-term one: {'; '.join(cases)}.",
            "As the paper advises, the larger one is used, with its own degrees of freedom.",
        )

    @property
    def _finer(self) -> int | None:
        """The dimension whose clusters are those of the intersection, if one is nested in the other."""
        *sizes, both = (estimation.clusters.size for estimation in self.estimations)
        return sizes.index(both) if both in sizes else None

    def _nesting(self, evidence: Evidence) -> Result:
        names = [evidence.wording.get(name, name) for name in self.cluster]
        inner, outer = names[::-1] if self._finer else names
        return Result(
            f"{inner} within {outer}",
            "note",
            f"Every {inner} cluster lies within one {outer} cluster, so the three-term variance is that of "
            f"clustering by {outer} alone.",
            f"Cluster by {outer} only, which also gives the further tests and the true size.",
        )

    def _outcomes(self, evidence: Evidence) -> Outcomes:
        def by_dimension(dimension: int, rules: Sequence[Rule]) -> Outcomes:
            estimation = self.estimations[dimension]
            own = replace(evidence, estimation=estimation)
            return [rule.apply(own, f" ({own.cluster})") for rule in rules]

        condition = "A one-way variance exceeds the three-term one"
        fallback = Rule("two_way_fallback", "One-way variance used", condition, "paper", self._fallback)
        nesting = Rule(
            "nested_clusters", "Nested clusters", "One dimension lies within the other", "", self._nesting
        )
        outcomes = [
            *(outcome for d in (0, 1) for outcome in by_dimension(d, [design.not_identified])),
            *(
                rule.apply(evidence)
                for rule in (tests.zero_error, tests.conclusion_changes, tests.cv3_gap, fallback)
            ),
            *(outcome for d in (0, 1) for outcome in by_dimension(d, [*design.DESIGN_RULES, rho_undefined])),
            *(by_dimension(2, _INTERSECTION_RULES) if self._finer is None else [nesting.apply(evidence)]),
            *(rule.apply(evidence) for rule in DATA_RULES),
        ]
        advice = "Report the two-way CV3 standard error, and treat a borderline result with caution."
        return without_bootstrap(outcomes, advice)

    def __str__(self) -> str:
        return two_way_summary(self)
