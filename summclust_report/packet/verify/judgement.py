"""Checks, verdicts and advice, which follow rules that a later release may change."""

from collections.abc import Iterator
from typing import Any

from ...analysis.checks import EDITION, editions, is_circumstantial
from ...errors import listing
from ...report.strict import Json
from ...report.tolerance import Name


def unchanged_since(edition: int) -> set[str]:
    """The codes of the checks that judge as they did in `edition`. Nothing is known of a later one."""
    if edition > EDITION:
        return set()
    return {code for code, changed in editions().items() if changed <= edition}


def judgements(stored: Json, fresh: Json, edition: int) -> Iterator[tuple[str, Any, Any]]:
    """The name, stored value and recomputed value of each that can be compared, for one coefficient."""
    for code in sorted(_codes(stored) & _codes(fresh) & unchanged_since(edition)):
        for kind, part, field in (("check", "checks", "outcome"), ("warning", "findings", "severity")):
            yield f"{kind}, {code}", _of(stored[part], code, field), _of(fresh[part], code, field)
    if edition != EDITION:
        return
    yield "verdict", stored["verdict"], _verdict(stored, fresh)
    then, now = stored["recommendation"], fresh["recommendation"]
    yield "methods to report", listing(then["methods"]), listing(now["methods"])
    yield "test to report", then.get("test"), now.get("test")


def flags_of(part: Any, name: Name = ()) -> Iterator[tuple[Name, bool]]:
    """Every yes or no among a model's results, such as whether its conclusion holds."""
    if isinstance(part, bool):
        yield name, part
    elif isinstance(part, dict | list):
        for key, item in part.items() if isinstance(part, dict) else enumerate(part, 1):
            if key not in ("data", "specification", "findings", "checks"):
                yield from flags_of(item, (*name, str(key)))


def edition_note(stored: Json, edition: int) -> str | None:
    """What a results file of another edition was not held to."""
    if edition == EDITION:
        return None
    codes = {
        code for model in stored["models"] for result in model["coefficients"] for code in _codes(result)
    }
    changed = sorted(codes - unchanged_since(edition))
    skipped = "its verdict and advice"
    if changed:
        skipped += (
            ", and its checks," if edition > EDITION else f", and the outcome of {listing(changed, 12)},"
        )
    return (
        f"It followed edition {edition} of the rules, and this release follows edition {EDITION}. Its numbers "
        f"were compared, but {skipped} were not. A new report may advise otherwise."
    )


def _codes(result: Json) -> set[str]:
    """The checks of the design, as opposed to those of how the data came."""
    return {check["code"] for check in result["checks"] if not is_circumstantial(check["code"])}


def _of(items: list[Json], code: str, field: str) -> str:
    """A two-way analysis has a check for each dimension."""
    return " / ".join(item[field] for item in items if item["code"] == code) or "none"


def _verdict(stored: Json, fresh: Json) -> str:
    """The gravest finding. Those on how the author's data came cannot be recomputed, and are taken as stored."""
    findings = [finding for finding in fresh["findings"] if not is_circumstantial(finding["code"])]
    findings += [finding for finding in stored["findings"] if is_circumstantial(finding["code"])]
    severities = {finding["severity"] for finding in findings}
    return next((severity for severity in ("critical", "warning") if severity in severities), "clear")
