"""What a report holds: analyses, options, results and the document. `Report` adds the ways to save it."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..analysis.base import BaseAnalysis
from ..analysis.console import for_consoles
from ..analysis.regrouping import Origin
from ..errors import SummclustError, listing, unknown_name
from .document import build
from .figures import static
from .formats import format_of
from .model import Document
from .options import Options
from .render import html, latex, markdown, pdf, text, word
from .render.templates import checked_folder
from .results import collect
from .topics import STYLES


class ReportTable(NamedTuple):
    """One of a report's tables: its raw numbers, and LaTeX to put in a paper."""

    frame: pd.DataFrame
    latex: str

    def _repr_html_(self) -> str:
        return self.frame.to_html()


class Contents:
    """The numbers and the document for some analyses, under the options that `Report` lists."""

    def __init__(
        self, analysis: BaseAnalysis | Sequence[BaseAnalysis] | Mapping[str, BaseAnalysis], **given: Any
    ) -> None:
        if isinstance(analysis, Mapping):
            if given.get("names") is None and analysis:
                given["names"] = [str(key) for key in analysis]
            analysis = list(analysis.values())
        self.analyses = _analyses(analysis)
        options = Options.checked(**given)
        if options.names and len(options.names) != len(self.analyses):
            raise SummclustError(
                f"names has {len(options.names)} entries, and there are {len(self.analyses)} analyses. Give "
                "one for each."
            )
        _check_names(options, self.analyses)
        self.coefficients = _coefficients(self.analyses, options.coef)
        coef = options.coef and _own_names(self.analyses, options.coef)
        self.options = dataclasses.replace(
            options,
            coef=coef,
            labels=_labels_in_use(options.labels, options.other_clusters or (), self.analyses),
        )
        self.templates = checked_folder(given.get("templates"))

    @property
    def analysis(self) -> Any:
        """The one analysis that the report is about."""
        if len(self.analyses) > 1:
            raise SummclustError(f"This report has {len(self.analyses)} analyses. Use its `analyses`.")
        return self.analyses[0]

    @cached_property
    def results(self) -> dict[str, Any]:
        """The results file without the data's fingerprint. Reports share parts of it: do not change it."""
        return collect(self.analyses, self.coefficients, self.options)

    @cached_property
    def document(self) -> Document:
        """The sections, tables, text and figures that every format shows."""
        return build(self.results, self.options)

    def to_html(self) -> str:
        """One page that makes no request."""
        return html.page(self.document, self.templates)

    def to_latex(self, fragment: bool = False) -> str:
        """A document for pdflatex, or a fragment to \\input. `save` also writes its figures."""
        return latex.source(
            self.document, self.options.prefix or latex.own_prefix(self.document), fragment, self.templates
        )

    def card(self) -> str:
        """The verdict and the intervals alone, as HTML for a notebook."""
        return html.card(self.document, "sr.Report(analysis) has the rest.", self.templates)

    def to_text(self) -> str:
        """The report as plain text, without its figures."""
        return text.page(self.document, self.templates)

    def figure(self, name: str | None = None) -> Any:
        """The paper's four-panel figure as an Altair chart, or another of the report's figures by `name`."""
        figures = self.expanded.figures | self.document.figures
        if name is None:
            name = next(key for key, figure in figures.items() if figure.chart == "panels")
        if name not in figures:
            raise unknown_name("figure", name, figures, "this report")
        return static.altair_chart(figures[name])

    def table(self, name: str) -> ReportTable:
        """One table, as a data frame of its raw numbers and as LaTeX.

        Args:
            name: Such as "inference", "clusters" or, for an appendix, "results". The error lists them all.

        Example:
            >>> frame, latex = sr.Report(analysis).table("inference")
            >>> round(float(frame.loc["CV3", "std_error"]), 4)
            0.0569
        """
        document = self.document if name in self.document.tables else self.expanded
        if name not in document.tables:
            raise unknown_name("table", name, self.document.tables | document.tables, "this report")
        keys, *rows = document.tables[name].records()
        prefix = self.options.prefix or latex.own_prefix(document)
        frame = pd.DataFrame(rows, columns=keys).set_index(keys[0])
        return ReportTable(frame, latex.table_source(document, name, prefix, self.templates))

    @cached_property
    def expanded(self) -> Document:
        """The document with the tables and figures that the options leave out, or that would make it long."""
        options = dataclasses.replace(self.options, style="full", sections=None, graph=True, table=True)
        return build(self.results, options, expanded=True)

    def rendered(self, name: str, fragment: bool = False) -> dict[str, bytes]:
        """The document in the format of the file `name`: that file first, then any that go with it."""
        path = Path(name)
        suffix = format_of(path)
        prefix = self.options.prefix or latex.prefix_from(path.stem)
        if suffix == ".md":
            return markdown.files(self.document, path.name, prefix, fragment, self.templates)
        if suffix == ".docx":
            return {path.name: word.page(self.document)}
        if suffix == ".tex":
            source = latex.source(self.document, prefix, fragment, self.templates)
            return {path.name: source.encode(), **latex.companions(self.document, prefix)}
        if suffix == ".pdf":
            return {path.name: pdf.page(self.document, self.templates)}
        content = {".html": self.to_html, ".txt": self.to_text}[suffix]()
        return {path.name: content.encode(errors="backslashreplace")}

    def _repr_html_(self) -> str:
        return html.embedded(self.document, self.templates)

    def __str__(self) -> str:
        return for_consoles(self.to_text())


def _analyses(given: object) -> tuple[BaseAnalysis, ...]:
    analyses = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not analyses:
        raise SummclustError(
            "Report was given no analyses. Pass the result of summclust(...), or a list of them."
        )
    for analysis in analyses:
        if not isinstance(analysis, BaseAnalysis):
            raise SummclustError(
                f"Report was given a {type(analysis).__name__}. Pass the result of summclust(...), or a "
                "list of them."
            )
    return analyses


def _check_names(options: Options, analyses: Sequence[BaseAnalysis]) -> None:
    sections = [topic.name for topic in STYLES[options.style]]
    for name in set(options.sections or ()) - set(sections):
        raise unknown_name("section", name, sections, f"the {options.style} style")
    for names in (options.joint or {}).values():
        _coefficients(analyses, names, everywhere=False)
    for analysis in analyses:
        for variable in filter(None, (options.time, *(options.other_clusters or ()))):
            nodes = Origin(analysis.source, analysis.specification).grouping("A variable", variable).nodes
            analysis.source.require([column for node in nodes for column in node.columns])


def _own_name(analysis: BaseAnalysis, name: str) -> str | None:
    """The analysis's name for a coefficient, which a fitted model may know by another, or None."""
    try:
        return analysis.name_of(name)
    except SummclustError:
        return None


def _own_names(analyses: Sequence[BaseAnalysis], wanted: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(own for name in wanted for analysis in analyses if (own := _own_name(analysis, name)))
    )


def _coefficients(
    analyses: Sequence[BaseAnalysis], wanted: Sequence[str] | None, everywhere: bool = True
) -> list[list[str]]:
    """Those of the wanted coefficients that each analysis has."""
    if wanted is None:
        return [[analysis.coef] for analysis in analyses]
    for name in wanted:
        if not _own_names(analyses, [name]):
            if len(analyses) == 1:
                analyses[0].inference(name)  # Its own error knows whether the name is collinear or absorbed.
            raise unknown_name(
                "coefficient", name, dict.fromkeys(c for a in analyses for c in a.coefficients)
            )
    names = _own_names(analyses, wanted)
    chosen = [
        [name for name in names if name in (*analysis.coefficients, *analysis.contrasts)]
        for analysis in analyses
    ]
    for analysis, found in zip(analyses, chosen, strict=True):
        if everywhere and not found:
            raise SummclustError(
                f"The model {analysis.specification.formula!r} has no coefficient named "
                f"{listing(list(map(repr, wanted)), conjunction='or')}. Add one of its own to coef, or "
                "leave it out."
            )
    return chosen


def _labels_in_use(
    labels: Mapping[str, str], others: Sequence[str], analyses: Sequence[BaseAnalysis]
) -> dict[str, str]:
    """One dict may serve many reports on the same data, so a label may name any of its columns."""
    used: set[str] = set()
    for analysis in analyses if labels else ():
        specification = analysis.specification
        used |= {
            analysis.outcome,
            *analysis.coefficients,
            *analysis.contrasts,
            *analysis.columns_in_use,
            *analysis.dropped_columns,
        }
        used |= {
            *specification.cluster,
            *others,
            *specification.fevar,
            *specification.absorb,
            "^".join(specification.cluster),
        }
    for name in labels:
        if name not in used and not any(name in analysis.source.columns for analysis in analyses):
            raise unknown_name("variable or coefficient", name, sorted(used), "labels")
    return {name: label for name, label in labels.items() if name in used}
