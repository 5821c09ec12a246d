"""The Anderson-Rubin test of an instrumented regressor, and the values that it does not reject."""

import math
from collections.abc import Iterator, Sequence

from ...analysis.methods import ANDERSON_RUBIN, CV1
from ..model import Block, Paragraph
from ..strict import Json, by_row, raw, strict
from ..text import as_text, rich, sentences
from ..tolerance import Quantity, Tolerance, size, unit
from . import joint
from .estimates import INTERVAL
from .footnotes import bootstrap_draws, not_shown
from .part import Part, labels
from .request import Request
from .topic import Account, Topic

_SETTINGS = ("unavailable", "recommended", "draws", "weights", "enumerated", "seed")


def collect(request: Request) -> Json:
    """For an endogenous regressor, every method's test and set, or the reason why there is none."""
    found = request.anderson_rubin
    if found is None:
        return {"anderson_rubin": None}
    if isinstance(found, str):
        return {"anderson_rubin": {"methods": {}, "recommended": None, "reason": found}}
    settings = strict({key: found.attrs[key] for key in _SETTINGS if key in found.attrs})
    return {"anderson_rubin": {"methods": by_row(found), "reason": None} | settings}


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    if not (found := result.get("anderson_rubin")):
        return
    tests = {
        method: {key: value for key, value in row.items() if key != "intervals"}
        for method, row in found["methods"].items()
    }
    yield from joint.quantities(ANDERSON_RUBIN.name, found | {"methods": tests}, tolerance)
    redrawn = not (tolerance.exact or found.get("enumerated"))
    drawn = INTERVAL + redrawn * 10 / math.sqrt(max(size(found.get("draws")), 1))
    for method, row in found["methods"].items():
        name, pieces = (ANDERSON_RUBIN.name, method), row.get("intervals")
        yield (*name, "pieces of the set"), None if pieces is None else len(pieces), 0
        for n, end in enumerate((end for piece in pieces or () for end in piece), 1):
            gap = 10 * tolerance.of(end, unit(result))  # An end moves fast as the set nears being unbounded.
            gap += drawn * max(size(end), unit(result)) * (row.get("df_denom") is None)
            yield (*name, f"end {n} of the set"), end, gap


def blocks(part: Part) -> list[Block]:
    """What the test is and what the shape of its set means, then one row for each method."""
    if not (found := part.result["anderson_rubin"]):
        return []
    if not found["methods"]:
        return [Paragraph(as_text(f"There is no Anderson-Rubin test of {part.label}. {found['reason']}"))]
    lead = rich(
        "If the coefficient on {label} is $b$, the instruments have no bearing on {outcome} less $b$ times "
        "{label}. The test asks whether they do, so it holds however weak they are. Its confidence set is every "
        "$b$ that it does not reject.",
        label=part.label,
        outcome=part.outcome,
    )
    sets = [row["intervals"] for row in found["methods"].values()]
    words = ["" if pieces is None else part.interval({"intervals": pieces}) for pieces in sets]
    notes = sentences(
        f"{found['recommended']} is recommended." if part.test == ANDERSON_RUBIN.name else "",
        "The P values are for a zero coefficient.",
        f"The bootstraps use {bootstrap_draws(found)}, and the {CV1.name} statistic."
        if "draws" in found
        else "",
        not_shown(found["unavailable"]),
    )
    table = joint.table(
        part,
        part.prefix + "anderson_rubin",
        f"Anderson-Rubin tests and confidence sets for {part.subject}",
        found,
        notes,
        labels("set", f"{part.confidence} confidence set", words, role="prose"),
    )
    return [Paragraph(sentences(lead, _shape(part))), table]


def _shape(part: Part) -> str:
    test = part.tests.get(ANDERSON_RUBIN.name)
    if test is None:
        return ""
    if not test["intervals"]:
        return "Here the set is empty: no one coefficient fits all the instruments."
    if any(math.isinf(raw(end)) for piece in test["intervals"] for end in piece):
        return "Here the set is unbounded: the first stage may be zero, so no effect is too large to fit the data."
    return "Here the set is in pieces: report each one." * (len(test["intervals"]) > 1)


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(ANDERSON_RUBIN.name in part.tests for part in parts):
        words = sentences(
            rich(
                "It regresses $y − bx$ on the instruments and the controls, and tests that the instruments' "
                "coefficients are zero (Anderson and Rubin 1949). With several instruments, it also rejects when "
                "they disagree. The ends of the CV1 and CV3 sets are exact roots."
            ),
            rich(
                "The WCR-S set inverts the restricted wild cluster bootstrap of MacKinnon, Nielsen and Webb "
                "(2023b), with the same draws for every $b$."
            )
            if any("draws" in part.tests.get(ANDERSON_RUBIN.name, ()) for part in parts)
            else "",
        )
        yield Account("The Anderson-Rubin test.", words, (ANDERSON_RUBIN.citation,))


TOPIC = Topic(
    "anderson_rubin",
    "Anderson-Rubin test",
    "estimates",
    blocks,
    collect=collect,
    compared=_compared,
    account=_account,
)
