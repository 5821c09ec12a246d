"""One verdict for a whole event study, and its figure."""

import re

from ...analysis.checks.recommendation import independence
from ...analysis.findings import Finding
from ...errors import listing
from ..figures.event_study import Period, by_period
from ..model import Block, Verdict
from ..strict import Json
from ..text import as_text, sentences, with_symbols
from . import joint
from .notices import gravest, notices
from .part import Part


def blocks(part: Part) -> list[Block]:
    """The average effect and the leads stand for the study. Its warnings are those of the average."""
    assert part.study
    whole, advice = part.whole, part.whole.result["recommendation"]
    clear = whole.result["verdict"] == "clear"  # Then the advice states the assumption itself.
    assumed = f"This assumes that {independence([d.label for d in part.dimensions[:2]])}." * (
        whole.trusted and not clear
    )
    paragraphs = (
        sentences(definition(part), with_symbols(advice["text"])),
        sentences(joint.in_a_sentence(part, part.study["leads"], "The joint test of the leads"), assumed),
    )
    shown = [*_own_findings(part), *whole.findings]
    shown.sort(key=lambda finding: (finding.severity != "critical", finding.severity == "note"))
    return [
        Verdict(severity(part), headline(part), paragraphs),
        *figure(part),
        *notices(shown, advice["advice"]),
    ]


def period_name(period: Json) -> str:
    """Its label, with a true minus sign."""
    return re.sub(r"^-(?=\d)", "−", period["label"])


def definition(part: Part) -> str:
    """Which periods the average effect is the mean of."""
    assert part.study
    names = {row["coefficient"]: period_name(row) for row in part.study["periods"]}
    used = [names[name] for name in part.study["averaged"]]
    left_out = [names[name] for name in part.study["lags"] if name not in part.study["averaged"]]
    said = f"that of period {used[0]}" if len(used) == 1 else f"the mean of periods {used[0]} to {used[-1]}"
    return (
        f"The average effect is {said}"
        + f", leaving out {listing(left_out)} for lack of a test" * bool(left_out)
        + "."
    )


def severity(part: Part) -> str:
    """That of the average effect, the leads and the periods together."""
    return gravest([part.whole.result["verdict"], *(finding.severity for finding in _own_findings(part))])


def headline(part: Part) -> str:
    """'The average effect is significant at 5% and the leads are not, as the usual tests say'."""
    assert part.study
    whole, leads = part.whole, part.study["leads"]
    effect, trend = whole.recommended, joint.recommended(leads)

    def state(test: Json | None, level: str = "") -> str:
        return f"{'not ' * (not part.rejects(test))}significant{level}"

    level = f" at {part.significance}"
    said = (
        f"The average effect {f'is {state(effect, level)}' if effect else 'cannot be tested'}, and the leads "
    )
    said += (
        f"are {state(trend, level * (not effect)).replace('significant', 'jointly significant')}"
        if trend
        else "cannot be tested"
    )
    rivals = (("the effect is", effect, whole.own), ("the leads are", trend, joint.own(leads)))
    dissent = [
        subject + " not" * part.rejects(ours)
        for subject, ours, own in rivals
        if ours and part.rejects(own) != part.rejects(ours)
    ]
    if dissent:
        return f"{said}, although the usual tests say that {listing(dissent)}"
    return said + ", as the usual tests say" * bool(effect and trend)


def _own_findings(part: Part) -> list[Finding]:
    assert part.study
    found, periods = [], [period for period in part.study["periods"] if period["few"]]
    if part.rejects(joint.recommended(part.study["leads"])):
        message = "The treated and the others already differed in their trends before the event."
        found.append(
            Finding(
                "pre_trend",
                "warning",
                message,
                "Do not read the lags as effects until that is explained.",
                title="The leads are not zero",
            )
        )
    if periods:
        names = list(map(period_name, periods))
        which = f"Period {names[0]} rests" if len(names) == 1 else f"Periods {listing(names)} rest"
        message, advice = f"{which} on few clusters.", "Bin the outer periods, with clip() in the formula."
        found.append(Finding("few_in_period", "warning", message, advice, title="Thin periods"))
    return found


def figure(part: Part) -> list[Block]:
    """Each period with the user's own interval, the recommended one and the band."""
    study = part.study
    if not (study and part.options.graph):
        return []
    periods = [
        Period(
            row["label"],
            row["estimate"],
            (row["own_lower"], row["own_upper"]),
            (row["ci_lower"], row["ci_upper"]),
            (row["band_lower"], row["band_upper"]),
            reference=row["coefficient"] is None,
            flagged=row["few"],
        )
        for row in study["periods"]
    ]
    for_author = part.options.style == "full"
    tests = listing(
        list(dict.fromkeys(row["test"] for row in study["periods"] if row["test"])), conjunction="or"
    )
    own = "Yours" if for_author and part.model["own_tests"] else "Usual"
    drawing = by_period(
        periods,
        part.labelled(study["time"]),
        f"{own} (CV1)",
        f"{'Recommended' if for_author else 'Jackknife'} ({tests})",
    )
    caption = f"Event study of {part.outcome}{part.within}, with {part.confidence} intervals"
    band = "" if study["why_no_band"] else "The band covers all the periods at once."
    return [
        drawing.figure(part.prefix + "periods_figure", as_text(caption), band, link=part.prefix + "periods")
    ]
