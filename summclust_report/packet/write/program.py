"""The code that redoes a report, as the steps of a script or a notebook.

Users' text enters only as Python literals, and never a comment or a Markdown cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...analysis.base import BaseAnalysis
from ...inputs.specification import Model
from ...literals import Code, call, literal
from ...report.contents import Contents
from ...report.options import Options
from ...report.render import templates
from ..record import record_of
from ..restoring import as_given, origin_of
from .holdings import Holding


@dataclass(frozen=True)
class Step:
    """A cell of the notebook, and a paragraph of the script."""

    title: str
    words: str
    code: str


def inputs(places: Sequence[str | Code], folder: str | None) -> str:
    """The lines that say where the data and the templates are."""
    lines = [f"DATA = {literal(places, 0, 7)}"]
    return "\n".join(lines + ([f"TEMPLATES = {literal(folder)}"] if folder else []))


def example(name: str) -> Code:
    """The code that loads an example data set."""
    return Code(f"sr.datasets.load({literal(name)})")


def analysis_steps(report: Contents, holdings: Sequence[Holding], include_data: bool) -> list[Step]:
    """From DATA to a `report`."""
    several = len(report.analyses) > 1
    names = [f"analysis_{n}" if several else "analysis" for n in range(1, len(report.analyses) + 1)]
    steps = []
    for position, (name, analysis) in enumerate(zip(names, report.analyses, strict=True)):
        number, holding = next((n, h) for n, h in enumerate(holdings) if position in h.models)
        options = dict(as_given(analysis.source).options) if holding.path and not include_data else {}
        columns = {
            key: column if len(column) > 1 else column["type"]
            for key, column in record_of(analysis, report.options)["columns"].items()
        }
        specification = analysis.specification
        if Model(specification, analysis.source.columns).whole_sample or specification.refit:
            options["stream"] = False  # It cannot be computed in chunks.
        lines = [
            call(
                "data",
                "open_data",
                Code(f"DATA[{number}]"),
                columns=columns,
                origin=origin_of(analysis),
                **options,
            ),
            call(name, "sr.summclust", specification.formula, Code("data"), **analysis.settled_keywords()),
            *_own_tests(name, analysis),
            *_notes(name, analysis),
        ]
        title = f"Specification {position + 1}" if several else "The regression"
        words = "open_data gives the columns the types and labels that they had, whatever the file's format."
        steps.append(Step(title, "" if position else words, "\n".join(lines)))
    defaults = Options.checked().to_dict()
    options = {
        name: value
        for name, value in report.options.to_dict().items()
        if name in ("draws", "seed") or value != defaults[name]
    }
    options |= {"templates": Code("TEMPLATES")} if report.templates else {}
    analyses = list(map(Code, names))
    making = call("report", "sr.Report", analyses if several else analyses[0], **options)
    return [
        *steps,
        Step("The report", "The seed fixes every random draw.", making),
    ]


def _own_tests(name: str, analysis: BaseAnalysis) -> list[str]:
    own = analysis.own_tests
    if own is None:
        return []
    return [
        "# The standard errors of the author's own fit are quoted, and not recomputed.",
        call("own", "sr.OwnTest", own.source, dict(own.std_errors), own.df),
        f"{name} = {name}.with_own_tests(own)",
    ]


def _notes(name: str, analysis: BaseAnalysis) -> list[str]:
    if not analysis.notes:
        return []
    lines = ["# These notes on how the analysis came about are quoted, and not recomputed."]
    for note in analysis.notes:
        lines.append(
            call("note", "sr.Finding", note.code, note.severity, note.message, note.advice, title=note.title)
        )
        lines.append(f"{name} = {name}.with_notes(note)")
    return lines


def script(places: str, steps: Sequence[Step], folder: Path | None) -> bytes:
    """replicate.py. `folder` has the user's templates."""
    return templates.render(
        _configure, folder, "packet/replicate.py.jinja", places=places, steps=steps
    ).encode()


def _configure() -> dict[str, Any]:
    return {"filters": {}}
