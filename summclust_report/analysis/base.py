"""What one-way and two-way analyses have in common: the model, the data, and the checks."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Self

import pandas as pd

from .. import display
from ..core.solver.arrays import Array
from ..core.variances import t_tests
from ..errors import SummclustError, unknown_name
from ..inputs.sources import Source
from ..inputs.specification import Specification
from .arguments import check_level, check_rho
from .checks.assessment import Assessment, assess
from .checks.evidence import Evidence
from .checks.recommendation import calls_for_bootstrap
from .checks.rule import Outcome
from .estimation import Estimation
from .etable import ETableModel, Tabled
from .findings import Check, Finding, Recommendation, Thresholds, check_thresholds
from .methods import CV1, CV1_OWN, CV3, CV3_ADJ, METHODS, Method, names_of
from .naming import resolve
from .own_convention import Convention, own_convention
from .own_test import OwnTest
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
class BaseAnalysis(ETableModel):
    """Made by `summclust`, and immutable."""

    specification: Specification
    source: Source
    coef: str
    estimations: tuple[Estimation, ...]
    builder: Callable[..., Any]  # `summclust`, which makes analyses and so cannot be imported by them.
    notes: tuple[Finding, ...] = ()  # On how the analysis came about.
    aliases: Mapping[str, str] = field(default_factory=dict)
    own_tests: OwnTest | None = None

    @property
    def estimation(self) -> Estimation:
        """The fit for the first dimension of clustering."""
        return self.estimations[0]

    def name_of(self, coef: str | None) -> str:
        """The coefficient that `coef` means, under the analysis's own name for it."""
        if isinstance(coef, str) and coef not in self.estimation.position:
            coef = self.aliases.get(coef, coef)
        return self.coef if coef is None else resolve(self.estimation, coef)

    @property
    def n_obs(self) -> int:
        """N, the number of observations in the sample."""
        return self.estimation.sample.n_obs

    @property
    def n_parameters(self) -> int:
        """The rank of the whole design, fixed effects included."""
        return self.estimation.fit.rank

    @property
    def outcome(self) -> str:
        """The outcome's name."""
        return self.estimation.layout.model.outcome.name

    @property
    def coefficients(self) -> tuple[str, ...]:
        """The names of all the coefficients that were estimated."""
        return self.estimation.names

    @property
    def regressors(self) -> tuple[str, ...]:
        """The coefficients other than the intercept and the dummies of `fevar`."""
        return tuple(name for name in self.estimation.layout.regressors if name in self.estimation.position)

    @property
    def dropped_columns(self) -> tuple[str, ...]:
        """The columns that were dropped as collinear."""
        return self.estimation.dropped

    @property
    def fixed_effects(self) -> tuple[str, ...]:
        """The names of the fixed effects, absorbed or not."""
        return tuple(effect.name for effect in self.estimation.effects)

    @property
    def estimates(self) -> pd.Series:
        """Every coefficient's estimate, by name."""
        estimation = self.estimation
        return pd.Series(estimation.fit.estimates, estimation.kept, name="estimate")[list(estimation.names)]

    @property
    def variable_labels(self) -> dict[str, str]:
        """The labels that a Stata, SPSS or SAS file gives its variables."""
        return dict(self.estimation.layout.survey.attrs.get("variable_labels", {}))

    @property
    def columns_in_use(self) -> tuple[str, ...]:
        """The data's columns that the model, the clusters, the weights and the condition use."""
        return tuple(self.estimation.layout.model.columns)

    @property
    def id_columns(self) -> tuple[str, ...]:
        """Those of the columns in use that hold ids, which a file's reader keeps as typed."""
        return tuple(self.estimation.layout.model.id_columns)

    def update(self, **changes: Any) -> Any:
        """A new analysis with other `summclust` arguments.

        Example:
            >>> analysis.update(sample="year >= 2005").n_obs
            300
        """
        arguments = tuple(inspect.signature(self.builder).parameters)
        if "formula" in changes:
            changes["model"] = changes.pop("formula")
        for name in changes.keys() - set(arguments):
            raise unknown_name("argument", name, arguments, "summclust")
        current = {"model": self.specification.formula, "data": self.source, **self.specification.keywords()}
        if isinstance(coef := changes.get("coef"), str) and coef not in self.estimation.position:
            changes["coef"] = self.aliases.get(coef, coef)
        lasting = [note for note in self.notes if note.code in _OF_THE_DATA and "data" not in changes]
        return self.builder(**current | changes).with_notes(*lasting)

    def with_notes(self, *findings: Finding) -> Self:
        """A copy whose warnings include these."""
        return replace(self, notes=(*self.notes, *findings))

    def with_aliases(self, aliases: Mapping[str, str]) -> Self:
        """A copy in which `coef` also takes these other names for its coefficients."""
        return replace(self, aliases={**self.aliases, **aliases})

    def with_own_tests(self, tests: OwnTest) -> Self:
        """A copy that judges these standard errors, from the user's own fit, in place of CV1."""
        return replace(self, own_tests=tests)

    @property
    def _tabled(self) -> Tabled:
        constant = ["Intercept"] if "Intercept" in self.coefficients and not self.fixed_effects else []
        counts = {e.clusters.name: e.clusters.size for e in self.estimations[:2]}
        rows = [*self.regressors, *constant]
        return Tabled(self.outcome, rows, self.fixed_effects, self.variable_labels, self.n_obs, counts)

    @property
    @abstractmethod
    def parts(self) -> list[Any]:
        """The one-way analyses behind it: itself, or both dimensions and their intersection."""

    @abstractmethod
    def inference(
        self, coef: str | None = None, level: float = 0.95, methods: str | Sequence[str] | None = None
    ) -> pd.DataFrame:
        """t tests of a zero coefficient, and intervals."""

    @abstractmethod
    def why_undefined(self, method: Method, coef: str | None = None) -> str | None:
        """Why a method gives no test of this coefficient, or None."""

    @abstractmethod
    def _outcomes(self, evidence: Evidence) -> list[Outcome]: ...

    def unavailable(self, coef: str | None = None) -> dict[str, str]:
        """The methods that are undefined for this coefficient, each with the reason."""
        return {method.name: reason for method in METHODS if (reason := self.why_undefined(method, coef))}

    @property
    def jackknife(self) -> Method:
        """The method whose standard error is recommended."""
        return CV3

    def own_convention(self, coef: str | None = None) -> Convention:
        """How the CV1 that the user would print differs from ours: a fit's own, or one with a smaller k."""

        def cv1(name: str) -> float:
            return float(self.inference(name, methods=CV1.name)["std_error"].iloc[0])

        return own_convention(self.estimations, self.own_tests, self.name_of(coef), cv1)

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
            **tests: More results to judge: `randomization` from `randomization_test()`, and `clustering`, a
                list of those from `clustering_test()`.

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

    def __repr__(self) -> str:
        clusters = " and ".join(f"{e.clusters.size:,} {e.clusters.name}" for e in self.estimations[:2])
        formula = self.specification.formula
        return f"<{type(self).__name__} of {formula!r}: {self.n_obs:,} observations, {clusters} clusters>"

    def _repr_html_(self) -> str:
        return display.card(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
