"""What stays in sight on every tab: the key numbers, and which controls apply."""

from collections.abc import Iterator
from typing import Any

from ..analysis.methods import CV1_OWN
from ..analysis.numbers import Format
from ..report.model import Verdict
from ..report.strict import Json
from ..report.topics import joint
from ..report.topics.event_verdict import period_name
from ..report.topics.part import Part
from ..report.topics.size import rate_range
from ..saving import Report
from . import probes
from .page import part_of

KeyNumber = tuple[str, str, str]  # A label, a value and a remark.


def of(report: Report) -> Json:
    """The frame around this report's tabs."""
    part = part_of(report)
    verdicts = (block.severity for block in report.document.blocks() if isinstance(block, Verdict))
    period = _period(part)
    estimate = f"Period {period['name']}" if period else "Estimate"
    return {
        "severity": next(verdicts, part.result["verdict"]),
        "subtitle": report.document.subtitle,
        "numbers": [*_tests(part, estimate), *_design(part)],
        "period": period,
        "study_numbers": period
        and [*_tests(part.whole, "Average effect"), *_design(part.whole), _leads(part)],
        "no_rho": why_no_rho(report.analysis),
        "runs": probes.runs(report.analysis, part),
        "clusterings": probes.clusterings(report.analysis),
    }


def _period(part: Part) -> Json | None:
    """The coefficient's place in its event study."""
    for position, period in enumerate(part.study["periods"] if part.study else ()):
        if period["coefficient"] == part.result["name"]:
            return {"link": "periods", "position": position, "name": period_name(period)}
    return None


def _leads(part: Part) -> KeyNumber:
    assert part.study
    leads = part.study["leads"]
    test = joint.recommended(leads)
    return "Leads, joint P", part.p_short(test) if test else "none", f"by {leads['recommended']}" * bool(test)


def _tests(part: Part, estimate: str) -> Iterator[KeyNumber]:
    def p_value(test: Json | None, method: str = "") -> str:
        if not part.trusted:
            return "not to be trusted"
        return f"P {part.p_words(test)}{method}" if test and test["p_value"] is not None else "no test"

    yield estimate, part.in_words(part.headline["estimate"]), f"N = {part.model['n_obs']:,}"
    yield (
        f"Jackknife s.e. ({part.jackknife})",
        part.error(part.headline),
        p_value(part.recommended, f", {part.test}"),
    )
    yield (
        f"{'Your' if part.model['own_tests'] else 'Usual'} s.e. (CV1)",
        part.error(part.own),
        p_value(part.own),
    )
    if part.recommended and not part.trusted:
        yield "P value", part.p_short(part.recommended), f"by {part.test}"


def _design(part: Part) -> Iterator[KeyNumber]:
    for dimension in part.dimensions[:2] if part.options.gstar else ():
        defined = {row["rho"]: row["value"] for row in dimension.results["effective_clusters"]}
        rho = part.options.rho if defined.get(part.options.rho) is not None else 0.0
        count = f"of {dimension.results['n_clusters']:,} {dimension.label}"
        yield f"Effective, G*({rho:g})", Format(1)(defined[rho]), count
    if part.trusted and (usual := rate_range(part, CV1_OWN.name)):
        recommended = rate_range(part, part.test)
        remark = f"{part.test}: {recommended}" if recommended else ""
        yield (
            f"A {part.significance} CV1 test rejects",
            usual.replace(" to ", "–"),
            remark.replace(" to ", "–"),
        )


def why_no_rho(analysis: Any) -> str | None:
    """With two-way clustering, ρ applies as long as it does in one dimension."""
    reasons = [dimension.rho_undefined for dimension in analysis.parts[:2]]
    return " ".join(reasons) if all(reasons) else None
