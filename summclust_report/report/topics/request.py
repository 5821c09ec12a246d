"""What a topic collects its numbers from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from ...analysis.methods import BOOTSTRAPS, Method, names_of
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

    @cached_property
    def undefined(self) -> dict[str, str]:
        """The methods that the analysis lacks, each with the reason."""
        return self.analysis.unavailable(self.coef)

    @property
    def methods(self) -> list[Method]:
        """The t tests to show."""
        return [method for method in self.options.t_tests if method.name not in self.undefined]

    @cached_property
    def bootstrap(self) -> pd.DataFrame | None:
        """Both bootstraps, if they are wanted and defined. A refusal joins `undefined`."""
        analysis, coef, options = self.analysis, self.coef, self.options
        rule = partial(analysis.needs_bootstrap, coef, options.level, options.thresholds)
        wanted = self.wants("bootstrap", options.bootstrap, rule)
        if not wanted or all(method.name in self.undefined for method in BOOTSTRAPS):
            return None
        settings = options.draws, options.seed, 0.0, options.level, options.bootstrap_weights
        try:
            return self.remember(("bootstrap", coef, *settings), lambda: analysis.bootstrap(coef, *settings))
        except SummclustError as error:
            reason = str(error).replace(" weights=", " bootstrap_weights=")
            self.undefined.update(dict.fromkeys(names_of(BOOTSTRAPS), reason))
            return None

    @cached_property
    def evidence(self) -> dict[str, Any]:
        """The keywords of `warnings`, `checks` and `recommendation`."""
        options = self.options
        return {
            "coef": self.coef,
            "rho": options.rho or 0.0,
            "level": options.level,
            "thresholds": options.thresholds,
            "bootstrap": self.bootstrap,
            "labels": dict(options.labels),
        }
