"""The rules' outcomes for one coefficient, put in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .evidence import Evidence
from .findings import Check, Finding
from .notes import UNLISTED

SEVERITIES = ("critical", "warning", "note")
HOPELESS = ("coefficient_not_identified", "zero_standard_error")
Outcomes = list[tuple[Check, Finding | None]]


@dataclass(frozen=True)
class Assessment:
    evidence: Evidence
    checks: list[Check]
    findings: list[Finding]  # The gravest first.


def without_bootstrap(outcomes: Outcomes, advice: str) -> Outcomes:
    """Where there is no bootstrap, `advice` replaces that to run one."""
    return [
        (check, replace(f, advice=advice) if f and "bootstrap" in f.advice else f) for check, f in outcomes
    ]


def assess(evidence: Evidence, outcomes: Outcomes, notes: Sequence[Finding]) -> Assessment:
    findings = [finding for _, finding in outcomes if finding]
    if any(finding.code in HOPELESS for finding in findings):
        # Advice on which test to prefer would contradict it.
        moot = "Here no other test is a remedy: see the first finding."
        findings = [
            replace(finding, advice=moot) if "CV3" in finding.advice else finding for finding in findings
        ]
    findings = sorted([*findings, *notes], key=lambda finding: SEVERITIES.index(finding.severity))
    return Assessment(evidence, [check for check, _ in outcomes if check.code not in UNLISTED], findings)
