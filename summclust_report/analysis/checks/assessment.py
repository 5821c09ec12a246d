"""The rules' outcomes for one coefficient, put in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..findings import Check, Finding
from .evidence import Evidence
from .rule import Outcome

SEVERITIES = ("critical", "warning", "note")


@dataclass(frozen=True)
class Assessment:
    """Every check, and the findings with the gravest first."""

    evidence: Evidence
    checks: list[Check]
    findings: list[Finding]


def _advised(outcomes: Sequence[Outcome], tests: Sequence[str], advice: str) -> list[Outcome]:
    return [
        replace(o, result=replace(o.result, advice=advice)) if o.result.advises in tests else o
        for o in outcomes
    ]


def without_bootstrap(outcomes: Sequence[Outcome], advice: str) -> list[Outcome]:
    """Where there is no bootstrap, `advice` replaces that to run one."""
    return _advised(outcomes, ["bootstrap"], advice)


def assess(evidence: Evidence, outcomes: Sequence[Outcome], notes: Sequence[Finding]) -> Assessment:
    """Gather the outcomes, and the `notes` on how the analysis came about."""
    if any(outcome.rule.hopeless and outcome.finding for outcome in outcomes):
        moot = "Here no other test is a remedy: see the first finding."
        outcomes = _advised(outcomes, ["bootstrap", "jackknife"], moot)
    findings = [finding for outcome in outcomes if (finding := outcome.finding)]
    findings = sorted([*findings, *notes], key=lambda finding: SEVERITIES.index(finding.severity))
    return Assessment(evidence, [outcome.check for outcome in outcomes if outcome.rule.listed], findings)
