"""What one-way and two-way analyses have in common: the model, the data, and the checks."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Self

import pandas as pd

from ..core.solver.arrays import Array
from ..core.variances import t_tests
from ..errors import SummclustError, unknown_name
from ..inputs.sources import Source
from ..inputs.specification import Specification
from .arguments import check_level, check_rho
from .assessment import Assessment, Outcomes, assess
from .estimation import Estimation
from .etable import ETableModel
from .evidence import Evidence
from .findings import Check, Finding, Recommendation, Thresholds, check_thresholds
from .recommendation import recommend
from .threads import threads_for

TEST_COLUMNS = ["estimate", "std_error", "t", "df", "p_value", "ci_lower", "ci_upper"]
_OF_THE_DATA = ("rows_dropped", "lined_up_by_position", "demeaned_columns")  # Notes that outlast a refit.


def method_index(names: tuple[str, ...]) -> pd.Index:
    """Making an index of strings takes pandas longer than a true size takes to compute."""
    return _shared_index(names).view()


@cache
def _shared_index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names, name="method", tupleize_cols=False)


def table_of_tests(index: pd.Index, estimate: Any, error: Array, df: Array, level: float) -> pd.DataFrame:
    return pd.DataFrame(t_tests(estimate, error, df, check_level(level)), index, TEST_COLUMNS)


@dataclass(frozen=True, eq=False, repr=False)
class BaseAnalysis(ETableModel, ABC):
    """Made by `summclust`, and immutable."""

    specification: Specification
    source: Source
    coef: str
    estimations: tuple[Estimation, ...]
    notes: tuple[Finding, ...] = ()
    _aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def estimation(self) -> Estimation:
        return self.estimations[0]

    def name_of(self, coef: str | None) -> str:
        if isinstance(coef, str) and coef not in self.estimation.position:
            coef = self._aliases.get(coef, coef)
        return self.coef if coef is None else self.estimation.resolve(coef)

    @property
    def n_obs(self) -> int:
        return self.estimation.sample.n_obs

    @property
    def n_parameters(self) -> int:
        """The rank of the whole design, fixed effects included."""
        return self.estimation.fit.rank

    @property
    def outcome(self) -> str:
        return self.estimation.layout.model.outcome.name

    @property
    def coefficients(self) -> tuple[str, ...]:
        return self.estimation.names

    @property
    def regressors(self) -> tuple[str, ...]:
        """The coefficients other than the intercept and the dummies of `fevar`."""
        return tuple(name for name in self.estimation.layout.regressors if name in self.estimation.position)

    @property
    def dropped_columns(self) -> tuple[str, ...]:
        return self.estimation.dropped

    @property
    def fixed_effects(self) -> tuple[str, ...]:
        return tuple(effect.name for effect in self.estimation.effects)

    @property
    def estimates(self) -> pd.Series:
        estimation = self.estimation
        return pd.Series(estimation.fit.estimates, estimation.kept, name="estimate")[list(estimation.names)]

    @property
    def variable_labels(self) -> dict[str, str]:
        return dict(self.estimation.layout.survey.attrs.get("variable_labels", {}))

    @property
    def columns_in_use(self) -> tuple[str, ...]:
        return tuple(self.estimation.layout.model.columns)

    @property
    def id_columns(self) -> tuple[str, ...]:
        return tuple(self.estimation.layout.model.id_columns)

    def update(self, **changes: Any) -> Any:
        """A new analysis with other `summclust` arguments."""
        from .build import ARGUMENTS, summclust

        if "formula" in changes:
            changes["model"] = changes.pop("formula")
        for name in changes.keys() - set(ARGUMENTS):
            raise unknown_name("argument", name, ARGUMENTS, "summclust")
        current = {"model": self.specification.formula, "data": self.source, **self.specification.keywords()}
        if isinstance(coef := changes.get("coef"), str) and coef not in self.estimation.position:
            changes["coef"] = self._aliases.get(coef, coef)
        lasting = [note for note in self.notes if note.code in _OF_THE_DATA and "data" not in changes]
        return summclust(**current | changes).with_notes(*lasting)

    def with_notes(self, *findings: Finding) -> Self:
        """A copy whose warnings include these."""
        return replace(self, notes=(*self.notes, *findings))

    def with_aliases(self, aliases: Mapping[str, str]) -> Self:
        """A copy in which `coef` also takes these other names for its coefficients."""
        return replace(self, _aliases={**self._aliases, **aliases})

    @property
    @abstractmethod
    def parts(self) -> list[Any]:
        """The one-way analyses behind it: itself, or both dimensions and their intersection."""

    @abstractmethod
    def inference(
        self, coef: str | None = None, level: float = 0.95, methods: str | Sequence[str] | None = None
    ) -> pd.DataFrame: ...

    @abstractmethod
    def regression_table(self, method: str = "CV3", level: float = 0.95) -> pd.DataFrame: ...

    @abstractmethod
    def _outcomes(self, evidence: Evidence) -> Outcomes: ...

    def _evidence(
        self,
        coef: str | None,
        rho: float,
        level: float,
        thresholds: Thresholds | None,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> Evidence:
        name, tests = self.name_of(coef), self.inference(coef, level, ["CV1", "CV3"])
        if bootstrap is not None:
            made = getattr(bootstrap, "attrs", {})
            if made.get("null") != 0 or made.get("estimate") != tests["estimate"].iloc[0]:
                raise SummclustError(
                    f"bootstrap must be the table that this analysis's bootstrap() returns for {name}, with null=0."
                )
        limits = check_thresholds(thresholds)
        return Evidence(self.estimation, name, check_rho(rho), level, limits, tests, bootstrap, labels or {})

    def _assess(self, coef: str | None, rho: float, *settings: Any) -> Assessment:
        """The last one is kept, since warnings, checks and the recommendation are asked for together."""
        key = repr(
            (coef, rho, [(s.to_dict(), s.attrs) if isinstance(s, pd.DataFrame) else s for s in settings])
        )
        known = self._last_assessment.get(key)
        if known is None:
            evidence = self._evidence(coef, rho, *settings)
            with threads_for(self.estimation.order):
                known = assess(evidence, self._outcomes(evidence), self.notes)
            self._last_assessment.clear()
            self._last_assessment[key] = known
        return known

    @cached_property
    def _last_assessment(self) -> dict[str, Assessment]:
        return {}

    def warnings(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> list[Finding]:
        """The checks that fired, the gravest first.

        With a `bootstrap` table, its two tests are compared too. `labels` renames the coefficient and the
        cluster variable in the messages.
        """
        return list(self._assess(coef, rho, level, thresholds, bootstrap, labels).findings)

    def checks(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> list[Check]:
        """Every check with its threshold and its result, the passed ones too."""
        return list(self._assess(coef, rho, level, thresholds, bootstrap, labels).checks)

    def recommendation(
        self,
        coef: str | None = None,
        rho: float = 0.0,
        level: float = 0.95,
        thresholds: Thresholds | None = None,
        *,
        bootstrap: pd.DataFrame | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> Recommendation:
        """Which methods to report, and why."""
        found = self._assess(coef, rho, level, thresholds, bootstrap, labels)
        return recommend(found.evidence, found.findings, two_way=len(self.estimations) > 1)

    def __repr__(self) -> str:
        clusters = " and ".join(f"{e.clusters.size:,} {e.clusters.name}" for e in self.estimations[:2])
        formula = self.specification.formula
        return f"<{type(self).__name__} of {formula!r}: {self.n_obs:,} observations, {clusters} clusters>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
