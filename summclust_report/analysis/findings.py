"""What the checks report, and the thresholds that they use."""

from dataclasses import dataclass, fields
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
    advice: str
    clusters: tuple[Any, ...] = ()  # Labels, as in the index of `clusters()`.
    title: str = ""

    def __str__(self) -> str:
        return f"{self.severity.upper()}: {self.title}. {self.message} {self.advice}".strip()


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
    """What to report."""

    methods: tuple[str, ...]  # Empty when no method can be trusted.
    text: str
