"""The opening: how far the result can be trusted, what to report, and every finding."""

from collections import Counter

from ...errors import counted, listing
from ..model import Block, Notice, Verdict
from ..strict import Json, by_field
from ..text import Span, Text, rich, sentences, with_symbols
from . import size
from .part import Part
from .request import Request
from .topic import Topic


def blocks(part: Part) -> list[Block]:
    advice = sentences(Span("What to report.", "strong"), with_symbols(part.result["recommendation"]["text"]))
    paragraphs = (_estimate(part), size.in_a_sentence(part), advice)
    notices = [
        Notice(f["severity"], f["title"], with_symbols(f["message"]), with_symbols(f["advice"]))
        for f in part.result["findings"]
    ]
    return [Verdict(part.result["verdict"], _headline(part), tuple(filter(None, paragraphs))), *notices]


def tally(part: Part) -> str:
    """'1 critical warning and 3 other warnings'."""
    counts = Counter(finding["severity"] for finding in part.result["findings"])
    nouns = {"critical": "critical warning", "warning": "other warning" if counts["critical"] else "warning"}
    return listing([counted(counts[severity], noun) for severity, noun in nouns.items() if counts[severity]])


def _headline(part: Part) -> str:
    if part.result["verdict"] == "clear":
        return "All clear: no check raised a warning"
    if not part.trusted:
        return f"No method here can be trusted for {part.label}"
    return f"{'Inference is fragile' if part.result['verdict'] == 'critical' else 'Take care'}: {tally(part)}"


def _estimate(part: Part) -> Text:
    show, cv1, cv3 = part.in_words, part.result["inference"]["CV1"], part.headline
    opening = f"The coefficient on {part.label} is {show(cv3['estimate'])}, from {part.sample}."
    if not part.trusted:
        return rich(
            "{opening} {table} gives its standard errors for the record only.",
            opening=opening,
            table=part.reference("inference"),
        )
    if cv1["p_value"] is None or cv3["p_value"] is None:
        errors = f"Its CV3 standard error is {part.error(cv3)}, and its CV1 one {part.error(cv1)}."
        return sentences(opening, errors, "A standard error of zero gives no test or interval.")
    return sentences(
        opening,
        rich(
            "Its {kind}jackknife (CV3) standard error is {se3} ($P$\u00a0{p3}; {level} interval {interval}), "
            "against {se1} ($P$\u00a0{p1}) for the conventional CV1.",
            **tests_in_words(part),
        ),
        bootstrap_in_a_sentence(part),
    )


def tests_in_words(part: Part) -> dict[str, str]:
    """The numbers of the CV3 and CV1 tests, to fill a sentence with."""
    cv1, cv3 = part.result["inference"]["CV1"], part.headline
    return {
        "kind": "two-way " if part.two_way else "",
        "se3": part.error(cv3),
        "p3": part.p_words(cv3),
        "level": part.confidence,
        "interval": part.interval(cv3),
        "se1": part.error(cv1),
        "p1": part.p_words(cv1),
    }


def bootstrap_in_a_sentence(part: Part) -> Text:
    rows = part.result["bootstrap"]["methods"] if part.result["bootstrap"] else {}
    found = [
        rich("$P$\u00a0{p} ({name})", p=part.p_words(row), name=name)
        for name, row in rows.items()
        if row["p_value"] is not None
    ]
    if not found:
        return ()
    return rich(
        "The wild cluster bootstrap gives {found}.",
        found=sentences(found[0], "and", found[1]) if found[1:] else found[0],
    )


def collect(request: Request) -> Json:
    """The findings, the gravest severity among them, and what to report."""
    findings = request.analysis.warnings(**request.evidence)
    severities = {finding.severity for finding in findings}
    return {
        "verdict": next(
            (severity for severity in ("critical", "warning") if severity in severities), "clear"
        ),
        "findings": [by_field(finding) for finding in findings],
        "recommendation": by_field(request.analysis.recommendation(**request.evidence)),
    }


TOPIC = Topic("verdict", "Verdict", "verdict", blocks, collect=collect)
