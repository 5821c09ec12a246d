"""The rules' outcomes for one coefficient, put in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..findings import Check, Finding, Recommendation
from .evidence import Evidence
from .recommendation import recommend
from .rule import Outcome

SEVERITIES = ("critical", "warning", "note")


@dataclass(frozen=True)
class Assessment:
    """Every check, the findings with the gravest first, and what to report."""

    checks: list[Check]
    findings: list[Finding]
    recommendation: Recommendation


def assess(evidence: Evidence, outcomes: Sequence[Outcome], notes: Sequence[Finding]) -> Assessment:
    """Gather the outcomes, and the `notes` on how the analysis came about."""
    advice = recommend(evidence, outcomes)
    outcomes = [
        replace(o, result=replace(o.result, advice=advice.advice)) if o.result.defers else o for o in outcomes
    ]
    findings = [finding for outcome in outcomes if (finding := outcome.finding)]
    findings = sorted([*findings, *notes], key=lambda finding: SEVERITIES.index(finding.severity))
    return Assessment([outcome.check for outcome in outcomes if outcome.rule.listed], findings, advice)
