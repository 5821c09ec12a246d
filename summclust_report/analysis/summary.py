"""What `print(analysis)` shows: the paper's default tables, then the warnings."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from .base import BaseAnalysis
    from .one_way import Analysis
    from .two_way import TwoWayAnalysis

WIDTH = 88
_HEADINGS = {
    **{"estimate": "Coeff", "std_error": "Std. err.", "t": "t-stat", "df": "df", "p_value": "P value"},
    **{"ci_lower": "CI-lower", "ci_upper": "CI-upper", "n_obs": "Ng", "leverage": "Leverage"},
    **{
        "partial_leverage": "Partial L.",
        "omit_one_estimate": "beta no g",
        "omit_one_estimate_kept": "kept beta",
    },
}
_DECIMALS = {"t": 4, "p_value": 4, "n_obs": 2, "df": 0}


def one_way_summary(analysis: "Analysis") -> str:
    heading = (
        f"Cluster summary statistics for {analysis.coef} when clustered by {analysis.cluster}.\n"
        f"There are {analysis.n_obs} observations within {analysis.n_clusters} {analysis.cluster} clusters."
    )
    tables = [
        _table("Regression Output", analysis.inference()),
        _table("Cluster Variability", analysis.variability()),
    ]
    return "\n\n".join([heading, *tables, *_warnings(analysis)])


def two_way_summary(analysis: "TwoWayAnalysis") -> str:
    counts = ", ".join(f"{count} {name}" for name, count in analysis.n_clusters.items())
    heading = (
        f"Cluster summary statistics for {analysis.coef} when clustered by {' and '.join(analysis.cluster)}.\n"
        f"There are {analysis.n_obs} observations; clusters: {counts}."
    )
    tables = [
        _table(f"Cluster Variability: {name}", one.variability()) for name, one in analysis.dimensions.items()
    ]
    return "\n\n".join(
        [heading, _table("Regression Output", analysis.inference()), *tables, *_warnings(analysis)]
    )


def _warnings(analysis: "BaseAnalysis") -> list[str]:
    findings = analysis.warnings()
    lines = [str(finding) for finding in findings]
    if all(finding.severity == "note" for finding in findings):
        lines.insert(0, "ALL CLEAR: no check gives cause for concern.")
    lines.append(f"WHAT TO REPORT: {analysis.recommendation().text}")
    return [textwrap.fill(line, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for line in lines]


def _table(title: str, frame: pd.DataFrame) -> str:
    columns = [
        [_HEADINGS[name], *_cells(frame[name].tolist(), _DECIMALS.get(name))] for name in frame.columns
    ]
    labels = ["", *frame.index]
    widths = [max(map(len, column)) for column in columns]
    lines = [
        f"{label:>{max(map(len, labels))}} |"
        + "".join(f"  {c[i]:>{w}}" for c, w in zip(columns, widths, strict=True))
        for i, label in enumerate(labels)
    ]
    return "\n".join([title, lines[0], "-" * len(lines[0]), *lines[1:]])


def _cells(values: Sequence[float], decimals: int | None) -> list[str]:
    """Six decimals, as in the paper, unless they would hide the number."""

    def cell(value: float) -> str:
        if math.isnan(value):
            return "undefined"
        readable = decimals is not None or value == 0 or 1e-4 <= abs(value) < 1e7
        return f"{value:.{6 if decimals is None else decimals}f}" if readable else f"{value:.3e}"

    return [cell(value) for value in values]
