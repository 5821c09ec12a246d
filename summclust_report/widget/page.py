"""From a report to what the browser shows: its blocks sorted into tabs, the key numbers, and the controls."""

import json
from collections.abc import Iterator
from typing import Any

from ..analysis.numbers import Format, percent
from ..analysis.recommendation import DISAGREEMENT
from ..inputs.expressions import quote
from ..report.model import Block, Document, Figure, Paragraph
from ..report.render import html
from ..report.results import Json
from ..report.text import as_text
from ..report.topics import BY_NAME, size
from ..report.topics.part import Part
from ..saving import Report
from .opening import Data

TABS = ("verdict", "clusters", "estimates", "size", "leverage", "writeup")
Entry = tuple[str, Block]  # The heading that comes before a block, if any, and the block.


def part_of(report: Report) -> Part:
    """The report's one coefficient, with the number formats that its tables use."""
    (model,) = report.results["models"]
    return Part(report.options, model, model["coefficients"][0], "", False)


def as_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


class Typesetter:
    """Sets each tab as JSON. Blocks that the last change left alone are not set again."""

    def __init__(self) -> None:
        self._captions: list[Any] = []
        self._known: dict[tuple[str, int], tuple[Entry, str]] = {}

    def tabs(self, report: Report) -> dict[str, str]:
        document = report.document
        captions = [block.caption for block in (document.tables | document.figures).values()]
        known = self._known if captions == self._captions else {}  # A reference quotes a caption.
        self._captions, self._known = captions, {}
        tabs = {}
        for tab, entries in _sorted(document, part_of(report)).items():
            for n, entry in enumerate(entries):
                same = (tab, n) in known and known[tab, n][0] == entry
                self._known[tab, n] = known[tab, n] if same else (entry, _set(report, *entry))
            tabs[tab] = f"[{','.join(self._known[tab, n][1] for n in range(len(entries)))}]"
        return tabs


def _set(report: Report, heading: str, block: Block) -> str:
    found = {"heading": heading, "html": html.fragment(report.document, [block], folder=report.templates)}
    return as_json(found | ({"data": dict(block.data)} if isinstance(block, Figure) else {}))


def _sorted(document: Document, part: Part) -> dict[str, list[Entry]]:
    """Every block of the document, once. Figures come first in their tab, where the controls can be seen."""
    tabs: dict[str, list[Entry]] = {tab: [] for tab in TABS}
    for section in document.sections:
        home = BY_NAME[section.topic].tab
        figures = [block for block in section.blocks if isinstance(block, Figure)]
        tabs["clusters" if home == "leverage" else home] += [("", figure) for figure in figures]
        titled = home == "writeup" or (home != "size" and tabs[home]) or (home == "leverage" and part.two_way)
        others = [block for block in section.blocks if not isinstance(block, Figure)]
        tabs[home] += [(section.title if titled and not n else "", block) for n, block in enumerate(others)]
    if sentence := size.in_a_sentence(part):
        tabs["size"].insert(0, ("", Paragraph(sentence)))
    absent = {
        "clusters": "The figures and the table of clusters are switched off, under Show.",
        "size": "True size is defined for one-way clustering only. Set the second cluster variable to none "
        "to see it."
        if part.two_way
        else "True size is switched off, by true_size=False.",
    }
    for tab, reason in absent.items():
        tabs[tab] = tabs[tab] or [("", Paragraph(as_text(reason)))]
    return tabs


def key_numbers(part: Part) -> Iterator[tuple[str, str, str]]:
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


def availability(report: Report) -> Json:
    """Why a control does not apply, or what to know before using it."""
    part = part_of(report)
    no_bootstrap = part.result["unavailable"].get("WCR-C")
    if part.two_way:
        no_bootstrap = "The bootstrap is defined for one-way clustering only."
    ran = part.result["bootstrap"] is not None
    advised = part.trusted and any(finding["code"] in DISAGREEMENT for finding in part.result["findings"])
    return {
        "no_rho": why_no_rho(report.analysis),
        "no_bootstrap": no_bootstrap,
        "bootstrap_ran": ran,
        "bootstrap_advised": advised and not (ran or no_bootstrap),
    }


def model_form(analysis: Any, labels: dict[str, str]) -> Json:
    """What the controls need to know about the fitted model."""
    specification, regressors = analysis.specification, dict.fromkeys(analysis.regressors)
    others = [name for name in analysis.coefficients if name not in regressors]
    return {
        "formula": specification.formula,
        "cluster": specification.cluster,
        "fevar": specification.fevar,
        "absorb": specification.absorb,
        "sample": specification.sample or "",
        "weights": specification.weights or "",
        "regressors": [(name, labels.get(name, name)) for name in regressors],
        "others": [(name, labels.get(name, name)) for name in others],
    }


def data_form(data: Data) -> Json:
    """Each column's name, and the way to write it in a formula."""
    names = dict.fromkeys(data.source.columns)
    return {"name": data.name, "columns": [(name, quote(name)) for name in names]}
