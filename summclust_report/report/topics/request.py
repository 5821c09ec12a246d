"""What a topic collects its numbers from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from ...analysis.checks.assessment import Assessment
from ...analysis.estimators import Estimator
from ...analysis.methods import RANDOMIZATION, WCR_C, WCR_S, Method, names_of
from ...analysis.own_convention import Convention
from ...analysis.two_way import ONE_WAY_ONLY
from ...errors import SummclustError
from ..options import Options
from ..strict import Json

_REMEMBERED = 64
_memory: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Request:
    """One coefficient of an analysis under a report's options, with the tests that several topics need."""

    analysis: Any
    coef: str
    options: Options
    like: Json | None = None  # Stored results of the coefficient, or of the model, that are being verified.

    def wants(self, key: str, asked: bool | str, by_rule: Callable[[], bool]) -> bool:
        """Whether to compute the part `key`. Stored results decide for "auto", since rules change."""
        if asked != "auto":
            return bool(asked)
        return by_rule() if self.like is None else bool(self.like.get(key))

    def remember(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """An analysis is immutable, so the widget need not redo what its last change left alone."""
        known = _memory.setdefault(self.analysis, {})
        known[key] = known.pop(key) if key in known else compute()
        if len(known) > _REMEMBERED:
            del known[next(iter(known))]
        return known[key]

    @property
    def one_way(self) -> bool:
        """Whether there is one dimension of clustering."""
        return len(self.analysis.parts) == 1

    @property
    def _estimator(self) -> Estimator:
        return self.analysis.estimation.estimator

    @cached_property
    def undefined(self) -> dict[str, str]:
        """The wanted methods that the analysis lacks, each with the reason."""
        wanted = (*self._wanted, *self._estimator.bootstraps)
        reasons = {m.name: self.analysis.why_undefined(m, self.coef) for m in wanted}
        return {name: reason for name, reason in reasons.items() if reason}

    @cached_property
    def too_slow(self) -> list[Method]:
        """The t tests that were not asked for by name, and would take longer than all the rest."""
        if self.options.methods or self._estimator.only_least_squares or not self.one_way:
            return []
        if not self._estimator.fit.cv2_is_costly:
            return []
        held = (self.like or {}).get("inference", ())
        return [m for m in self.options.t_tests if m.terms and m.terms.needs_blocks and m.name not in held]

    @cached_property
    def _wanted(self) -> list[Method]:
        same = self.analysis.own_convention(self.coef) == Convention()
        named, considered = self.options.methods or (), self._estimator.considered
        relevant = [m for m in self.options.t_tests if m in considered or m.name in named]
        return [m for m in relevant if m not in self.too_slow and not (m.own and same)]

    @property
    def methods(self) -> list[Method]:
        """The t tests to show. The user's own CV1 is among them if it differs from ours."""
        return [method for method in self._wanted if method.name not in self.undefined]

    @cached_property
    def bootstrap(self) -> pd.DataFrame | None:
        """Both bootstraps, if they are wanted and defined. A refusal joins `undefined`."""
        analysis, coef, options = self.analysis, self.coef, self.options
        names = names_of(self._estimator.bootstraps)
        if not names:
            if options.bootstrap is True and self.anderson_rubin is None:
                reason = "With instruments, only the Anderson-Rubin test of an endogenous regressor has one."
                self.undefined.update(dict.fromkeys(names_of([WCR_C, WCR_S]), reason))
            return None
        rule = partial(analysis.needs_bootstrap, coef, options.level, options.thresholds)
        wanted = self.wants("bootstrap", options.bootstrap, rule)
        if not wanted or all(name in self.undefined for name in names):
            return None
        settings = options.draws, options.seed, 0.0, options.level, options.bootstrap_weights
        try:
            return self.remember(("bootstrap", coef, *settings), lambda: analysis.bootstrap(coef, *settings))
        except SummclustError as error:
            reason = str(error).replace(" weights=", " bootstrap_weights=")
            self.undefined.update(dict.fromkeys(names, reason))
            return None

    @cached_property
    def anderson_rubin(self) -> pd.DataFrame | str | None:
        """For an endogenous regressor, that test or the reason why there is none."""
        analysis, coef, options = self.analysis, self.coef, self.options
        if coef not in analysis.endogenous:
            return None
        if reason := analysis.why_no_anderson_rubin(coef):
            return reason
        stored = replace(self, like=self.like and (self.like.get("anderson_rubin") or {}))
        bootstrap = stored.wants(
            "draws", options.bootstrap, partial(analysis.bootstraps_anderson_rubin, coef)
        )
        settings: Json = {"level": options.level, "draws": options.draws, "seed": options.seed}
        settings |= {"weights": options.bootstrap_weights, "bootstrap": bootstrap}

        def compute() -> pd.DataFrame | str:
            try:
                return analysis.anderson_rubin(**settings)
            except SummclustError as error:
                return str(error)

        return self.remember(("anderson_rubin", *settings.values()), compute)

    @cached_property
    def randomization(self) -> pd.Series | None:
        """The randomization test, if it is wanted and defined. A refusal joins `undefined`."""
        options = self.options

        def by_rule() -> bool:
            if self._estimator.only_least_squares:
                return False
            evidence = self.analysis.evidence(self.coef, 0.0, options.level, options.thresholds)
            return not evidence.identified or evidence.df < evidence.limits.randomization_df

        if not self.wants("randomization", options.randomization, by_rule):
            return None
        found = self.attempt("randomization_test", time=options.time, draws=options.draws, seed=options.seed)
        if isinstance(found, str):
            self.undefined[RANDOMIZATION.name] = found
            return None
        return found

    @cached_property
    def clustering(self) -> dict[str, pd.Series | str]:
        """By other variable, the test of the clustering level or the reason why there is none."""
        settings = {"draws": self.options.draws, "seed": self.options.seed, "level": self.options.level}
        others = self.options.other_clusters or ()
        return {other: self.attempt("clustering_test", other=other, **settings) for other in others}

    def attempt(self, method: str, **settings: Any) -> pd.Series | str:
        """What a one-way analysis's method gives for the coefficient, or why it gives nothing."""

        def compute() -> pd.Series | str:
            try:
                return getattr(self.analysis, method)(coef=self.coef, **settings)
            except SummclustError as error:
                return str(error)

        return (
            self.remember((method, self.coef, *settings.values()), compute) if self.one_way else ONE_WAY_ONLY
        )

    @cached_property
    def assessment(self) -> Assessment:
        """The checks, the findings and the recommendation, in the light of every test that was run."""
        options = self.options
        return self.analysis.assess(
            self.coef,
            options.rho or 0.0,
            options.level,
            options.thresholds,
            bootstrap=self.bootstrap,
            labels=options.labels,
            randomization=self.randomization,
            anderson_rubin=None if isinstance(self.anderson_rubin, str) else self.anderson_rubin,
            clustering=[test for test in self.clustering.values() if not isinstance(test, str)],
        )
