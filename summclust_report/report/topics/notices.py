"""Findings as blocks, and the severity that they add up to."""

from collections.abc import Iterable, Sequence

from ...analysis.findings import Finding, said_once
from ..model import Block, Notice
from ..text import with_symbols

SEVERITIES = ("critical", "warning", "clear")


def gravest(severities: Iterable[str]) -> str:
    """The verdict's severity. Notes leave it clear."""
    return min({*severities, "clear"} & set(SEVERITIES), key=SEVERITIES.index)


def notices(findings: Sequence[Finding], *said: str) -> list[Block]:
    """The findings that ask for something. The methods have the other notes."""
    asking = [finding for finding in findings if finding.advice or finding.severity != "note"]
    return [
        Notice(finding.severity, finding.title, with_symbols(finding.message), with_symbols(finding.advice))
        for finding in said_once(asking, *said)
    ]
