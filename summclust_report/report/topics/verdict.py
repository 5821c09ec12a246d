"""The opening: whether the user's conclusion holds, the numbers behind that, the intervals, and the warnings."""

from collections.abc import Sequence

from ...analysis.checks.recommendation import independence
from ...analysis.methods import ANDERSON_RUBIN
from ...analysis.numbers import percent
from ...errors import listing
from ..figures.intervals import Estimate, dot_and_whiskers
from ..figures.whiskers import Interval, Role
from ..model import Block, Verdict
from ..strict import Json, by_field
from ..text import sentences, with_symbols
from . import event_verdict
from .notices import gravest, notices
from .part import Dimension, Part
from .request import Request
from .topic import Topic

# The verdict names the two weightiest clusters when G* is under this share of G, and they hold that much.
_UNEVEN, _WEIGHTY = 0.5, 0.2


def collect(request: Request) -> Json:
    """The findings, the gravest severity among them, and what to report."""
    found = request.assessment
    return {
        "verdict": gravest(finding.severity for finding in found.findings),
        "findings": [by_field(finding) for finding in found.findings],
        "recommendation": by_field(found.recommendation),
    }


def blocks(part: Part) -> list[Block]:
    """Among several coefficients, the side-by-side section has the figure."""
    if part.study:
        return event_verdict.blocks(part)
    advice = part.result["recommendation"]
    paragraphs = filter(None, (with_symbols(advice["text"]), sentences(*information(part))))
    verdict = Verdict(part.result["verdict"], conclusion(part), tuple(paragraphs))
    return [verdict, *([] if part.prefix else intervals([part])), *notices(part.findings, advice["advice"])]


def conclusion(part: Part) -> str:
    """Whether the user's conclusion holds. Agreement under a critical finding must not read as an all-clear."""
    advice = part.result["recommendation"]
    fragile = advice["holds"] and part.result["verdict"] == "critical"
    return advice["conclusion"].removesuffix(".") + ", but that conclusion is fragile" * fragile


def information(part: Part) -> list[str]:
    """How many clusters the estimate really rests on, and what the test assumes of them."""
    if not part.trusted:
        return []
    found = [_effective(dimension) for dimension in part.dimensions[:2] if part.options.gstar]
    if part.result["verdict"] != "clear":  # An all-clear says so itself.
        found.append(f"This assumes that {independence([d.label for d in part.dimensions[:2]])}.")
    return found


def _effective(dimension: Dimension) -> str:
    size, effective, clusters = (
        dimension.results["n_clusters"],
        dimension.effective_clusters,
        dimension.results["clusters"],
    )
    counted = f"{size:,} {dimension.label} clusters"
    if round(effective) == size:
        return f"The {counted} hold equal shares of the information."
    count = f"{counted} count as about {effective:,.0f}"
    if effective >= _UNEVEN * size or size < 4 or sum(sorted(clusters["partial_leverage"])[-2:]) < _WEIGHTY:
        return f"The {count} equal ones."
    shares = clusters["partial_leverage"]
    least = sorted(shares)[-2] * (1 - 1e-6)  # The two largest, and any that tie with them.
    top = sorted((g for g, share in enumerate(shares) if share >= least), key=lambda g: -round(shares[g], 9))
    if len(top) > size / 2:
        top = top[:1]
    names = listing([clusters["name"][g] for g in top])
    who = (
        f"Cluster {names} holds"
        if len(top) == 1
        else f"Clusters {names} hold"
        if len(top) < 4
        else f"Just {len(top):,} hold"
    )
    return f"{who} {percent(sum(shares[g] for g in top))} of the information, so the {count}."


def intervals(parts: Sequence[Part]) -> list[Block]:
    """The figure of the user's own intervals, the recommended ones and the bootstrap's."""
    trusted, first = [part for part in parts if part.trusted or _empty(part)], parts[0]
    if not (trusted and first.options.graph):
        return []
    own = (
        "Yours"
        if first.options.style == "full" and any(part.model["own_tests"] for part in parts)
        else "Usual"
    )
    names = {part.prefix: ANDERSON_RUBIN.name if _empty(part) else str(part.test) for part in trusted}
    tests = listing(list(dict.fromkeys(names.values())), conjunction="or")
    robust = ANDERSON_RUBIN.name in names.values()  # Then it is no jackknife, and the jackknife is its check.
    for_author = first.options.style == "full" and all(part.trusted for part in trusted)
    label = f"Recommended ({tests})" if for_author else tests if robust else f"Jackknife ({tests})"

    def rivals(part: Part) -> list[Interval]:
        found: dict[Role, tuple[str, Json | None]] = {
            "own": (f"{own} (CV1)", part.own),
            "recommended": (label, part.tests.get(names[part.prefix])),
            "check": (f"Bootstrap ({part.check_name})", part.check),
        }
        if names[part.prefix] == ANDERSON_RUBIN.name:
            found["check"] = f"Jackknife ({part.jackknife})", part.headline
        return [
            Interval(role, label, pieces(test))
            for role, (label, test) in found.items()
            if test and pieces(test) is not None
        ]

    estimates = [
        Estimate(part.name * bool(part.prefix), part.headline["estimate"], rivals(part)) for part in trusted
    ]
    same_scale = len({(part.model["outcome"], part.result["name"]) for part in trusted}) == 1
    subjects = {part.title for part in trusted}
    caption = f"{first.confidence} confidence intervals" + f" for {trusted[0].title}" * (len(subjects) == 1)
    return [dot_and_whiskers(estimates, same_scale).figure("intervals", caption)]


def _empty(part: Part) -> bool:
    """Whether the Anderson-Rubin set is empty. Then no test is recommended, and the figure shows why."""
    return part.tests.get(ANDERSON_RUBIN.name, {}).get("intervals") == []


def pieces(test: Json) -> list[Sequence[float | str]] | None:
    """A test's confidence set as (lower, upper) pairs, or None if it has none."""
    if "intervals" in test:
        return test["intervals"]
    return None if test.get("ci_lower") is None else [(test["ci_lower"], test["ci_upper"])]


TOPIC = Topic("verdict", "Verdict", "verdict", blocks, collect=collect)
