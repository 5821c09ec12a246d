"""A check as data, and what applying it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..estimators import Estimator
from ..findings import Check, Finding
from .evidence import Evidence


@dataclass(frozen=True)
class Result:
    """What a rule found. Without a severity it passed."""

    value: str
    severity: str | None = None
    message: str = ""
    advice: str = ""
    clusters: tuple[Any, ...] = ()
    applies: bool = True
    defers: bool = False  # The remedy is the recommended test, whose advice it gets.


@dataclass(frozen=True)
class Outcome:
    """A rule applied to one analysis."""

    rule: "Rule"
    result: Result
    check: Check

    @property
    def finding(self) -> Finding | None:
        """The finding, if the rule fired."""
        found = self.result
        if found.severity is None:
            return None
        return Finding(
            self.rule.code, found.severity, found.message, found.advice, found.clusters, self.check.title
        )


@dataclass(frozen=True)
class Rule:
    """A check. Raise its `edition` whenever it would judge the same data differently: `verify` goes by it."""

    test: Callable[[Evidence], Result]
    code: str
    title: str
    condition: str  # A template for the thresholds.
    origin: str = ""  # Of the threshold: "paper" or "default".
    listed: bool = True  # Whether the table of checks has it.
    circumstantial: bool = (
        False  # It tells how the data came, or of rows outside the sample: `verify` skips it.
    )
    caveat: str = ""  # What a paper must tell its reader when the rule fires.
    hopeless: bool = False  # When it fires, no test is a remedy.
    edition: int = 1
    estimator: type[Estimator] | None = None  # Analyses by any other do not have the check at all.

    def concerns(self, evidence: Evidence) -> bool:
        """Whether the analysis has this check."""
        return self.estimator is None or isinstance(evidence.estimation.estimator, self.estimator)

    def apply(self, evidence: Evidence, suffix: str = "") -> Outcome:
        """Run the check. `suffix` goes on its title."""
        result = self.test(evidence)
        outcome = result.severity or ("passed" if result.applies else "not applicable")
        condition = self.condition.format_map(vars(evidence.limits))
        return Outcome(
            self, result, Check(self.code, self.title + suffix, condition, self.origin, result.value, outcome)
        )


def rule(*fields: Any, **keywords: Any) -> Callable[[Callable[[Evidence], Result]], Rule]:
    """Make a `Rule` of the decorated function. The arguments are its other fields."""
    return lambda test: Rule(test, *fields, **keywords)
