"""What stays in sight on every tab: the key numbers, and which controls apply."""

from collections.abc import Iterator
from typing import Any

from ..analysis.numbers import Format, percent
from ..report.strict import Json
from ..report.topics.part import Part
from ..saving import Report
from .page import part_of


def of(report: Report) -> Json:
    """The frame around this report's tabs."""
    part = part_of(report)
    return {
        "severity": part.result["verdict"],
        "subtitle": report.document.subtitle,
        "numbers": list(_key_numbers(part)),
        "no_rho": why_no_rho(report.analysis),
        "runs": [_bootstrap(report, part)],
    }


def _bootstrap(report: Report, part: Part) -> Json:
    reason = part.result["unavailable"].get("WCR-C")
    if part.two_way:
        reason = "The bootstrap is defined for one-way clustering only."
    advised = part.trusted and report.analysis.needs_bootstrap(
        part.result["name"], part.options.level, part.options.thresholds
    )
    ran = part.result["bootstrap"] is not None
    advice = "Advised, as a check on the test." if advised and not (ran or reason) else None
    return {
        "name": "bootstrap",
        "noun": "bootstrap",
        "tab": "estimates",
        "ran": ran,
        "why_not": reason,
        "advice": advice,
    }


def _key_numbers(part: Part) -> Iterator[tuple[str, str, str]]:
    """A label, a value and a remark for each number that stays in sight on every tab."""
    yield "Estimate", part.in_words(part.headline["estimate"]), f"{part.model['n_obs']:,} observations"
    for method, kind in (("CV3", "Jackknife"), ("CV1", "Usual")):
        row = part.result["inference"][method]
        remark = "no test" if row["p_value"] is None else f"P {part.p_words(row)}"
        yield f"{kind} s.e. ({method})", part.error(row), remark if part.trusted else "not to be trusted"
    for dimension in part.dimensions[:2] if part.options.gstar else ():
        defined = {row["rho"]: row["value"] for row in dimension.results["effective_clusters"]}
        rho = part.options.rho if defined.get(part.options.rho) is not None else 0.0
        count = f"of {dimension.results['n_clusters']:,} {dimension.label} clusters"
        yield f"Effective, G*({rho:g})", Format(1)(defined[rho]), count
    found = part.result["true_size"]
    if found and "CV1" in found["rates"]:
        rates = found["rates"]
        label = f"{'True' if found['exact'] else 'Approximate'} size, {part.significance} CV1"
        other = f"CV3: {percent(rates['CV3'])}, " if "CV3" in rates else ""
        yield label, percent(rates["CV1"]), f"{other}at ρ = {found['rho']:g}"


def why_no_rho(analysis: Any) -> str | None:
    """With two-way clustering, ρ applies as long as it does in one dimension."""
    reasons = [dimension.rho_undefined for dimension in analysis.parts[:2]]
    return " ".join(reasons) if all(reasons) else None
