"""`style="appendix"`: one paragraph, one table, one figure and the caveats, written to a paper's reader."""

from collections.abc import Sequence

from ...analysis.checks.recommendation import independence
from ...analysis.methods import BY_NAME
from ...errors import listing
from ..model import Block, Notice, Paragraph
from ..text import Text, as_text, sentences
from . import clustering, event_verdict, journal, methods, verdict
from .part import Part
from .summary import caveats
from .topic import Topic


def blocks(parts: Sequence[Part]) -> list[Block]:
    """It gives no advice, and names no software."""
    parts = [part.whole for part in parts]
    figure = (
        event_verdict.figure(parts[0]) if len(parts) == 1 and parts[0].study else verdict.intervals(parts)
    )
    return [Paragraph(_paragraph(parts)), *journal.tables(parts), *figure, *_caveats(parts)]


def _paragraph(parts: Sequence[Part]) -> Text:
    subjects = listing(list(dict.fromkeys(part.label for part in parts)))
    clusterings = {tuple(d.label for d in part.dimensions[:2]) for part in parts}
    assumed = independence(*clusterings) if len(clusterings) == 1 else "the clusters are independent"
    used = [BY_NAME[name] for name in _tests(parts) if BY_NAME[name].for_readers]
    return sentences(
        "Conventional cluster-robust standard errors are too small when a few clusters hold most of the "
        f"information. We therefore check our inference on {subjects} with the diagnostics of MacKinnon, Nielsen "
        "and Webb (2023a).",
        *(method.for_readers for method in used),
        *dict.fromkeys(event_verdict.definition(part) for part in parts if part.study),
        "The level of clustering is tested as in MacKinnon, Nielsen and Webb (2023c)."
        * any(map(clustering.tests_of, parts)),
        _outcome(parts),
        _borderline(parts),
        f"This assumes that {assumed}." * any(part.trusted for part in parts),
    )


def _tests(parts: Sequence[Part]) -> list[str]:
    """The methods that the table shows."""
    names = {name for part in parts for name in journal.p_values(part)}
    names |= {part.jackknife for part in parts if part.trusted}
    return [name for name in BY_NAME if name in names]


def _outcome(parts: Sequence[Part]) -> str:
    """Where the estimate is significant, and where it would be with conventional standard errors."""
    tested = [part for part in parts if part.recommended]
    if not tested:
        return ""

    def significant(found: Sequence[Part], level: str = "") -> str:
        if len(parts) == 1:
            return f"{'not ' * (not found)}significant{level}"
        if not found:
            return f"not significant{level} in any column"
        if len(found) == len(parts):
            return f"significant{level} in every column"
        return f"significant{level} {'only ' * (len(tested) == len(parts))}in {journal.columns(found, parts)}"

    ours = [part for part in tested if part.rejects(part.recommended)]
    usual = [part for part in tested if part.rejects(part.own)]
    found = f"The estimate is {significant(ours, f' at the {parts[0].significance} level')}"
    if significant(ours) == significant(usual):
        return f"{found}, and conventional standard errors agree."
    return f"{found}. With conventional standard errors it is {significant(usual)}."


def _borderline(parts: Sequence[Part]) -> str:
    found = [p for p in parts if p.check and p.recommended and p.rejects(p.check) != p.rejects(p.recommended)]
    where = f" in {journal.columns(found, parts)}" if found and parts[1:] else ""
    return f"The bootstrap disagrees with the jackknife{where}, so that result is borderline." * bool(found)


def _caveats(parts: Sequence[Part]) -> list[Block]:
    found: dict[tuple[str, str], list[Part]] = {}
    for part in parts:
        for item in caveats(part).items():
            found.setdefault(item, []).append(part)
    return [
        Notice(
            "warning",
            title + f" in {journal.columns(among, parts)}" * (len(among) < len(parts)),
            as_text(caveat),
            (),
        )
        for (title, caveat), among in found.items()
    ]


def _references(parts: Sequence[Part]) -> list[Block]:
    parts = [part.whole for part in parts]
    works = ["MacKinnonNielsenWebb2023a", "CarterSchnepelSteigerwald2017"]
    works += [BY_NAME[name].citation for name in _tests(parts)]
    works += ["CameronGelbachMiller2011"] * any(part.two_way for part in parts)
    works += ["MacKinnonNielsenWebb2023c"] * any(map(clustering.tests_of, parts))
    return methods.references(works, bibtex=False)


TOPICS = (
    Topic("results", "", "verdict", shared=blocks),
    Topic("references", "References", "writeup", shared=_references),
)
