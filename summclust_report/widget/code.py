"""The Python code that makes the current view. Users' text enters only as literals."""

from typing import Any

from ..report.options import OPTIONS
from ..saving import Report
from .opening import Data


def python_code(report: Report, data: Data) -> str:
    analysis = report.analysis
    specification, source = analysis.specification, analysis.source
    options: dict[str, Any] = report.options.to_dict() | {
        "templates": report.templates and str(report.templates)
    }
    (coef,) = options.pop("coef") or [analysis.coef]
    model = specification.keywords() | {"coef": coef} | dict(source.options)
    if getattr(source, "stream", None) is not None:
        model["stream"] = source.stream  # type: ignore[attr-defined]
    defaults: dict[str, Any] = report_defaults() | {"labels": {}}
    changed = {name: value for name, value in options.items() if value != defaults[name]}
    columns = ", ".join(map(repr, analysis.columns_in_use))
    lines = [
        "import summclust_report as sr",
        "",
        f"data = {data.code}" if data.code else f"# `data` is your data frame, with the columns {columns}.",
        *([f"# {source.derived}"] if source.derived else []),
        _call("analysis = sr.summclust", [repr(specification.formula), "data"], model),
        _call("report = sr.Report", ["analysis"], changed),
        "report.save('report.html')",
    ]
    return "\n".join(lines) + "\n"


def report_defaults() -> dict[str, Any]:
    """Every keyword of `Report`, with its default."""
    return {option.name: option.default for option in OPTIONS}


def _call(function: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    arguments = [*arguments, *(f"{name}={_literal(value)}" for name, value in keywords.items())]
    line = f"{function}({', '.join(arguments)})"
    return line if len(line) <= 80 else "\n".join([f"{function}(", *(f"    {a}," for a in arguments), ")"])


def _literal(value: Any) -> str:
    """NumPy's strings and an infinite threshold have no literal of their own."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if value == float("inf"):
        return "float('inf')"
    return repr(str(value) if isinstance(value, str) else value)
