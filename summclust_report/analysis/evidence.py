"""What the warning rules look at, and how they word numbers and clusters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.coefficient import Coefficient
from ..core.solver.arrays import Array
from ..core.summaries import effective_clusters
from ..errors import listing
from .arguments import significance
from .estimation import Estimation
from .findings import Check, Finding, Thresholds

NAMED = 6  # Clusters that a message names. `Finding.clusters` has them all.
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Evidence:
    estimation: Estimation
    name: str
    asked_rho: float
    level: float
    limits: Thresholds
    tests: pd.DataFrame  # CV1 and CV3, two-way if the analysis is.
    bootstrap: pd.DataFrame | None
    wording: Mapping[str, str]  # What to call the coefficient and the clusters.

    @property
    def label(self) -> str:
        return self.wording.get(self.name, self.name)

    @property
    def cluster(self) -> str:
        return self.wording.get(self.estimation.clusters.name, self.estimation.clusters.name)

    @property
    def coefficient(self) -> Coefficient:
        return self.estimation.coefficient(self.name)

    @property
    def alpha(self) -> float:
        return significance(self.level)

    @cached_property
    def rho(self) -> float:
        """The ρ asked for, or 0 where that one is undefined."""
        return 0.0 if why_not_rho(self.estimation, self.name, self.asked_rho) else self.asked_rho

    @cached_property
    def errors(self) -> dict[str, float]:
        return dict(self.tests["std_error"].items())

    @cached_property
    def p_values(self) -> dict[str, float]:
        return dict(self.tests["p_value"].items())

    def effective(self, rho: float) -> float:
        return effective_clusters(self.coefficient.gamma(rho))

    def naming(self, groups: Array, details: Sequence[str] | None = None) -> str:
        """'state Ohio (12%) and Iowa (9%)'. `details` go with the first few."""
        clusters = self.estimation.clusters
        names = clusters.names(groups[:NAMED])
        if details is not None:
            names = [f"{name} ({detail})" for name, detail in zip(names, details, strict=False)]
        return f"{self.cluster} {listing(names + [''] * (len(groups) - len(names)), NAMED)}"

    def labels(self, groups: Array) -> tuple[Any, ...]:
        return tuple(self.estimation.clusters.index[groups].tolist())


def why_not_rho(estimation: Estimation, name: str, rho: float) -> str | None:
    if rho and estimation.rho_undefined:
        return estimation.rho_undefined
    if rho == 1 and estimation.coefficient(name).totals_vanish:
        return f"{name} varies only within clusters, so at ρ = 1 its estimate has no variance."
    return None


@dataclass(frozen=True)
class Result:
    """What a rule found. Without a severity it passed."""

    value: str
    severity: str | None = None
    message: str = ""
    advice: str = ""
    clusters: tuple[Any, ...] = ()
    applies: bool = True


@dataclass(frozen=True)
class Rule:
    code: str
    title: str
    condition: str  # A template for the thresholds.
    origin: str
    test: Callable[[Evidence], Result]

    def apply(self, evidence: Evidence, suffix: str = "") -> tuple[Check, Finding | None]:
        result, title = self.test(evidence), self.title + suffix
        outcome = result.severity or ("passed" if result.applies else "not applicable")
        condition = self.condition.format_map(vars(evidence.limits))
        check = Check(self.code, title, condition, self.origin, result.value, outcome)
        if result.severity is None:
            return check, None
        return check, Finding(
            self.code, result.severity, result.message, result.advice, result.clusters, title
        )


def rule(
    code: str, title: str, condition: str, origin: str = ""
) -> Callable[[Callable[[Evidence], Result]], Rule]:
    return lambda test: Rule(code, title, condition, origin, test)


def error_variance(weighted: bool) -> str:
    """What the true size assumes, to follow 'normal with'."""
    return "variance inversely proportional to the weights" if weighted else "equal variance"


def number(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:#.3g}".rstrip(".")
    digits, _, power = text.partition("e")
    scale = "×10" + str(int(power)).translate(RAISED) if power else ""
    return "0" if value == 0 else digits.replace("-", "−") + scale


def percent(share: float) -> str:
    return (
        f"{share:.0%}"
        if 0.0995 <= share < 0.995 or share in (0, 1)
        else "under 0.1%"
        if share < 5e-4
        else f"{min(share, 0.999):.1%}"
    )


def p_value(p: float, alpha: float) -> str:
    """'P = 0.034', with as many digits as it takes to show on which side of α it falls."""
    digits = next((d for d in range(3, 9) if (round(p, d) < alpha) == (p < alpha)), 9)
    return "P < 0.001" if p < 0.001 <= alpha else f"P = {p:.{digits}f}" if p >= 0.001 else f"P = {p:.2g}"


def largest_first(values: Array, chosen: Array) -> Array:
    groups = np.flatnonzero(chosen)
    return groups[np.argsort(-values[groups].astype(np.float32), kind="stable")]
