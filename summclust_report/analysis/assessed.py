"""The checks, the warnings and the recommendation of an analysis."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..errors import SummclustError
from .arguments import check_rho
from .base import BaseAnalysis
from .checks.assessment import Assessment, assess
from .checks.evidence import Evidence
from .checks.recommendation import calls_for_bootstrap
from .checks.rule import Outcome
from .findings import Check, Finding, Recommendation, Thresholds, check_thresholds
from .methods import CV1, CV1_OWN, CV3_ADJ, names_of
from .threads import threads_for


@dataclass(frozen=True, eq=False, repr=False)
class AssessedAnalysis(BaseAnalysis):
    """An analysis that can judge its own tests."""

    @abstractmethod
    def _outcomes(self, evidence: Evidence) -> list[Outcome]: ...

    def evidence(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
        randomization: pd.Series | None = None,
        clustering: Sequence[pd.Series] = (),
        anderson_rubin: pd.DataFrame | None = None,
    ) -> Evidence:
        """What the checks and the recommendation look at. It takes what `warnings` does."""
        name = self.name_of(coef)
        test = self.jackknife if self.why_undefined(CV3_ADJ, name) else CV3_ADJ
        tests = self.inference(name, level, names_of([CV1, CV1_OWN, self.jackknife, test]))
        if bootstrap is not None:
            made = getattr(bootstrap, "attrs", {})
            if made.get("null") != 0 or made.get("estimate") != tests["estimate"].iloc[0]:
                raise SummclustError(
                    f"bootstrap must be the table that this analysis's bootstrap() returns for {name}, with null=0."
                )
        for keyword, found in (
            ("randomization", randomization),
            *(("clustering", each) for each in clustering),
        ):
            if found is not None and not (isinstance(found, pd.Series) and found.name == name):
                raise SummclustError(
                    f"{keyword} takes what this analysis's {keyword}_test() returns for {name}."
                )
        return Evidence(
            estimations=self.estimations,
            name=name,
            asked_rho=check_rho(rho),
            level=level,
            limits=check_thresholds(thresholds),
            tests=tests,
            jackknife=self.jackknife,
            test=test,
            own=self.own_convention(name),
            fitted=self.own_tests is not None,
            why_undefined=partial(self.why_undefined, coef=name),
            wording=labels or {},
            bootstrap=bootstrap,
            randomization=randomization,
            clustering=clustering,
            anderson_rubin=self.robust_test(name, level, anderson_rubin),
        )

    def assess(self, *settings: Any, **tests: Any) -> Assessment:
        """The checks, the findings and the recommendation together. It takes what `warnings` does."""
        evidence = self.evidence(*settings, **tests)
        with threads_for(self.estimation.order):
            return assess(evidence, self._outcomes(evidence), self.notes)

    def warnings(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
        **tests: Any,
    ) -> list[Finding]:
        """The checks that fired, the gravest first.

        Args:
            coef: The coefficient. By default the analysis's own.
            rho: The correlation of errors within a cluster, for G* and the rejection rates.
            level: The confidence level.
            thresholds: Where each warning begins.
            bootstrap: The table from `bootstrap()`, whose two tests are then compared too.
            labels: What the messages call the coefficient and the cluster variable.
            **tests: More results to judge: `randomization` from `randomization_test()`, `clustering`, a
                list of those from `clustering_test()`, and `anderson_rubin` in place of the default one.

        Returns:
            A list of `Finding`.

        Example:
            >>> [finding.code for finding in analysis.warnings() if finding.severity != "note"]
            []
        """
        return self.assess(coef, rho, level, thresholds, bootstrap=bootstrap, labels=labels, **tests).findings

    def checks(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
        **tests: Any,
    ) -> list[Check]:
        """Every `Check` with its threshold and its result, the passed ones too. It takes what `warnings` does."""
        return self.assess(coef, rho, level, thresholds, bootstrap=bootstrap, labels=labels, **tests).checks

    def recommendation(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
        **tests: Any,
    ) -> Recommendation:
        """What to report, and whether the user's conclusion holds. It takes what `warnings` does.

        Returns:
            A `Recommendation`. Its `test` names the method whose P value and interval to report.

        Example:
            >>> advice = analysis.recommendation()
            >>> advice.test, advice.conclusion
            ('CV3-adj', 'post is not significant at 5%, as the usual standard error says.')
        """
        found = self.assess(coef, rho, level, thresholds, bootstrap=bootstrap, labels=labels, **tests)
        return found.recommendation

    def needs_bootstrap(
        self, coef: str | None = None, level: float = 0.95, thresholds: Thresholds | None = None
    ) -> bool:
        """Whether the advice is to check the test with both bootstraps.

        That is when they exist, and CV3-adj has under 12 degrees of freedom or disagrees with CV1.
        """
        return calls_for_bootstrap(self.evidence(coef, 0.0, level, thresholds))
