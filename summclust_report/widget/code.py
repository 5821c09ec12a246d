"""The Python code that makes the current view. Users' text enters only as literals."""

from typing import Any

from ..literals import Code, call
from ..saving import Report
from .opening import Data
from .settings import report_defaults


def python_code(report: Report, data: Data) -> str:
    """A script that saves the same report."""
    analysis = report.analysis
    specification, source = analysis.specification, analysis.source
    options: dict[str, Any] = report.options.to_dict() | {
        "templates": report.templates and str(report.templates)
    }
    (coef,) = options.pop("coef") or [analysis.coef]
    model = specification.keywords() | {"coef": coef} | dict(source.options)
    if getattr(source, "stream", None) is not None:
        model["stream"] = source.stream
    defaults: dict[str, Any] = report_defaults() | {"labels": {}}
    changed = {name: value for name, value in options.items() if value != defaults[name]}
    columns = ", ".join(map(repr, analysis.columns_in_use))
    lines = [
        "import summclust_report as sr",
        "",
        f"data = {data.code}" if data.code else f"# `data` is your data frame, with the columns {columns}.",
        *([f"# {source.derived}"] if source.derived else []),
        call("analysis", "sr.summclust", specification.formula, Code("data"), **model),
        call("report", "sr.Report", Code("analysis"), **changed),
        'report.save("report.html")',
    ]
    return "\n".join(lines) + "\n"
