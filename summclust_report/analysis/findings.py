"""What the checks report, and the thresholds that they use."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import SummclustError
from .arguments import real


@dataclass(frozen=True)
class Thresholds:
    """Where each warning begins. docs/warnings.md gives the rules."""

    effective_clusters: float = 20
    effective_clusters_critical: float = 5
    cv3_gap: float = 1.2
    cv3_gap_critical: float = 2
    leverage_multiple: float = 5
    leverage_share: float = 0.05
    dominant_multiple: float = 2
    dominant_share: float = 0.25
    coefvar: float = 1
    coefvar_unless_effective: float = 50
    influence: float = 1
    treated_clusters: float = 8
    over_rejection: float = 1.5
    clusters_lost: float = 0.2
    bootstrap_df: float = 12
    randomization_df: float = 2
    small_treated: float = 1 / 3
    first_stage_f: float = 10
    first_stage_fall: float = 1 / 3
    first_stage_share: float = 0.5
    opposing_share: float = 0.1
    group_size: float = 30

    def __post_init__(self) -> None:
        for item in fields(self):
            if real(f"The threshold {item.name}", getattr(self, item.name)) < 0:
                raise SummclustError(f"The threshold {item.name} must not be negative.")


def check_thresholds(thresholds: object) -> Thresholds:
    if thresholds is not None and not isinstance(thresholds, Thresholds):
        raise SummclustError(f"thresholds must be a Thresholds object, not {type(thresholds).__name__}.")
    return thresholds or Thresholds()


@dataclass(frozen=True)
class Finding:
    """A check that fired, or a note: what was found, and what to do about it."""

    code: str
    severity: str  # "critical", "warning" or "note"
    message: str
    advice: str  # Empty for a note that asks for nothing.
    clusters: tuple[Any, ...] = ()  # Labels, as in the index of `clusters()`.
    title: str = ""

    def __str__(self) -> str:
        return f"{self.severity.upper()}: {self.title}. {self.message} {self.advice}".strip()


def said_once(findings: Iterable[Finding], *said: str) -> Iterator[Finding]:
    """The findings, without any advice that is among `said` or that an earlier one gave."""
    given = set(said)
    for finding in findings:
        yield replace(finding, advice="") if finding.advice in given else finding
        given.add(finding.advice)


@dataclass(frozen=True)
class Check:
    """One rule's result, whether or not it fired."""

    code: str
    title: str
    rule: str
    origin: str  # Of the threshold: "paper", "default", or "" where there is none.
    value: str
    outcome: str  # "passed", "not applicable", or the finding's severity


@dataclass(frozen=True)
class Recommendation:
    """What to report.

    Args:
        methods: The standard error to report, and any bootstraps to put beside it. Empty when none can be
            trusted.
        text: The advice, with its numbers.
        test: The method whose P value and interval to report, or None.
        conclusion: One sentence on whether the user's conclusion holds.
        advice: The advice without its numbers, which the warnings give too.
        holds: Whether the recommended test, and any bootstrap, agree with the user's own.
    """

    methods: tuple[str, ...]
    text: str
    test: str | None = None
    conclusion: str = ""
    advice: str = ""
    holds: bool = False
