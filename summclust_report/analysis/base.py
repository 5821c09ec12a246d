"""What one-way and two-way analyses have in common: the model, the data, and the checks."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import pandas as pd

from .. import display
from ..core.solver.arrays import Array
from ..core.variances import t_tests
from ..errors import unknown_name
from ..inputs.sources import Source
from ..inputs.specification import Specification
from . import joint
from .arguments import check_level
from .contrasts import add_contrasts, extend_own_tests
from .estimation import Estimation
from .etable import ETableModel, Tabled
from .event_study import event_study
from .findings import Finding
from .methods import CV1, CV3, Method
from .model_methods import ModelMethods
from .naming import resolve
from .own_convention import Convention, own_convention
from .own_test import OwnTest
from .periods import find_study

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
class BaseAnalysis(ETableModel, ModelMethods):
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
        estimated = set(self.estimation.names)
        return tuple(name for name in self.estimation.layout.regressors if name in estimated)

    @property
    def contrasts(self) -> tuple[str, ...]:
        """The contrasts' names, which serve wherever a coefficient's does."""
        return tuple(self.estimation.contrasts)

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

    def settled_keywords(self) -> dict[str, Any]:
        """The `summclust` keywords that give these results again, however the data are read then."""
        keywords = self.specification.keywords()
        if self.specification.family:
            keywords["refit"] = self.estimation.estimator.jackknife == CV3
        return keywords

    def with_notes(self, *findings: Finding) -> Self:
        """A copy whose warnings include these."""
        return replace(self, notes=(*self.notes, *findings))

    def with_aliases(self, aliases: Mapping[str, str]) -> Self:
        """A copy in which `coef` also takes these other names for its coefficients."""
        return replace(self, aliases={**self.aliases, **aliases})

    def with_own_tests(self, tests: OwnTest) -> Self:
        """A copy that judges these standard errors, from the user's own fit, in place of CV1."""
        return replace(self, own_tests=tests)

    def with_contrasts(self, contrasts: Mapping[str, Mapping[str, float]]) -> Self:
        """A copy that has these contrasts too, given as `summclust` takes them. Nothing is refitted.

        Example:
            >>> doubled = analysis.with_contrasts({"twice": {"post": 2}})
            >>> round(float(doubled.inference("twice").loc["CV3", "estimate"]), 4)
            0.1388
        """
        specification, estimations = add_contrasts(
            self.specification, self.estimations, contrasts, self.aliases
        )
        own_tests = extend_own_tests(self.own_tests, estimations)
        return replace(self, specification=specification, estimations=estimations, own_tests=own_tests)

    @property
    def _tabled(self) -> Tabled:
        constant = ["Intercept"] if "Intercept" in self.coefficients and not self.fixed_effects else []
        counts = {e.clusters.name: e.clusters.size for e in self.estimations[:2]}
        rows = [*self.regressors, *constant]
        return Tabled(
            self.outcome,
            rows,
            self.fixed_effects,
            self.variable_labels,
            self.n_obs,
            counts,
            self.jackknife.name,
        )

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

    def unavailable(self, coef: str | None = None) -> dict[str, str]:
        """The methods that are undefined for this coefficient, each with the reason."""
        methods = self.estimation.estimator.considered
        return {method.name: reason for method in methods if (reason := self.why_undefined(method, coef))}

    @property
    def jackknife(self) -> Method:
        """The method whose standard error is recommended: CV3, or CV3L where refits would be slow."""
        return self.estimation.estimator.jackknife

    def own_convention(self, coef: str | None = None) -> Convention:
        """How the CV1 that the user would print differs from ours: a fit's own, or one with a smaller k."""

        def cv1() -> float:
            return float(self.inference(coef, methods=CV1.name)["std_error"].iloc[0])

        return own_convention(self.estimations, self.own_tests, self.name_of(coef), cv1)

    def joint_test(
        self,
        coefs: Sequence[str],
        null: float | Sequence[float] | Mapping[str, float] = 0.0,
        *,
        methods: str | Sequence[str] | None = None,
        draws: int = 9999,
        seed: int = 0,
        weights: str | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Test several coefficients or contrasts at once. Report WCR-S, with HTZ beside it.

        Args:
            coefs: Their names.
            null: Their value under the null: one number, or one for each.
            methods: A name or a list, among CV1, CV3, HTZ, WCR-C and WCR-S. By default all that are defined.
            draws, seed, weights, progress: As for `bootstrap`.

        Returns:
            By method: statistic (an F), df_num, df_denom and p_value. `attrs["unavailable"]` says why any
            method is left out.

        Example:
            >>> analysis.joint_test(["post"], methods="CV3")["p_value"].round(3).to_dict()
            {'CV3': 0.228}
        """
        target, values = joint.hypothesis(self.estimation, self.name_of, coefs, null)
        return joint.joint_test(self.estimations, target, values, methods, draws, seed, weights, progress)

    def event_study(self, term: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """Every period of an i() or C() term, with a band that covers them all at once.

        Args:
            term: The term or its variable. By default, that of the analysis's coefficient.
            level: The confidence level.

        Returns:
            By period, the reference included: estimate, std_error (CV3), the recommended p_value, ci_lower
            and ci_upper, band_lower, band_upper, n_treated and effective_clusters. `attrs` has the names of
            the `leads` and `lags`, and the `reasons` for anything undefined.
        """
        return event_study(self.estimations, find_study(self.estimation, term, self.coef), level)

    def __repr__(self) -> str:
        clusters = " and ".join(f"{e.clusters.size:,} {e.clusters.name}" for e in self.estimations[:2])
        formula = self.specification.formula
        return f"<{type(self).__name__} of {formula!r}: {self.n_obs:,} observations, {clusters} clusters>"

    def _repr_html_(self) -> str:
        return display.card(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
