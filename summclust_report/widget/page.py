"""A report's blocks, sorted into tabs and set as HTML."""

import json
from typing import Any

from ..report.model import Block, Document, Figure, Paragraph, Table
from ..report.render import html
from ..report.text import as_text
from ..report.topics import STYLES, event_study, size, verdict
from ..report.topics.part import Part
from ..saving import Report

TABS = {
    "verdict": "Verdict",
    "period": "Period",  # Only an event study has it.
    "clusters": "Clusters",
    "estimates": "Estimates",
    "size": "Rejection rates",
    "leverage": "Leverage",
    "writeup": "Write-up",
}
Entry = tuple[str, Block]  # The heading that comes before a block, if any, and the block.


def part_of(report: Report) -> Part:
    """The report's one coefficient, with the number formats that its tables use."""
    (model,) = report.results["models"]
    return Part(report.options, model, model["coefficients"][0], "", False)


def as_json(value: Any) -> str:
    """Strict JSON, with no spaces."""
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


class Typesetter:
    """Sets each tab as JSON. Blocks that the last change left alone are not set again."""

    def __init__(self) -> None:
        self._captions: list[Any] = []
        self._known: dict[tuple[str, int], tuple[Entry, str]] = {}

    def tabs(self, report: Report, only: str | None = None) -> dict[str, str]:
        """For each tab, or `only` one, a list of its blocks."""
        document = report.document
        captions = [block.caption for block in (document.tables | document.figures).values()]
        known = self._known if captions == self._captions else {}  # A reference quotes a caption.
        self._captions, self._known = captions, {}
        tabs = {}
        for tab, entries in _sorted(document, part_of(report)).items():
            if only not in (None, tab):
                continue
            for n, entry in enumerate(entries):
                same = (tab, n) in known and known[tab, n][0] == entry
                self._known[tab, n] = known[tab, n] if same else (entry, _set(report, *entry))
            tabs[tab] = f"[{','.join(self._known[tab, n][1] for n in range(len(entries)))}]"
        return tabs


def _set(report: Report, heading: str, block: Block) -> str:
    found = {"heading": heading, "html": html.fragment(report.document, [block], folder=report.templates)}
    found |= {"name": block.name} if isinstance(block, Table | Figure) else {}
    return as_json(found | ({"data": dict(block.data)} if isinstance(block, Figure) else {}))


def _sorted(document: Document, part: Part) -> dict[str, list[Entry]]:
    """Every block of the document, once. A figure that a control moves comes first, where it can be seen."""
    tabs: dict[str, list[Entry]] = {tab: [] for tab in TABS}
    topics = {topic.name: topic for topic in STYLES[part.options.style]}
    for section in document.sections:
        topic, blocks = topics[section.topic], list(section.blocks)
        home: str = topic.tab
        if topic is event_study.TOPIC:  # Its tables are about all the periods, and its words about one.
            tabs[home] += [("", block) for block in blocks if isinstance(block, Table)]
            blocks = [block for block in blocks if not isinstance(block, Table)]
        if part.study and home == "verdict" and topic is not verdict.TOPIC:
            home = "period"
        figures = [block for block in blocks if isinstance(block, Figure)]
        others = [block for block in blocks if not isinstance(block, Figure)]
        if home == "leverage":
            tabs["clusters"] += [("", figure) for figure in figures]
            blocks = [*others]
        elif home == "size":
            blocks = [*figures, *others]
        titled = tabs[home] or home == "writeup" or (topic.scope == "dimension" and part.two_way)
        tabs[home] += [(section.title if titled and not n else "", block) for n, block in enumerate(blocks)]
    if sentence := size.in_a_sentence(part):
        tabs["size"].insert(0, ("", Paragraph(sentence)))
    for tab in TABS.keys() - {"period"}:
        tabs[tab] = tabs[tab] or [("", Paragraph(as_text(_why_empty(tab, part))))]
    return tabs


def _why_empty(tab: str, part: Part) -> str:
    if tab == "size" and part.two_way:
        return "Rejection rates are defined for one-way clustering only. Set the second variable to none."
    return "This part is switched off, under Show or by the report's options."
