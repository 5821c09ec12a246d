"""What `print(analysis)` shows: the paper's default tables, then the warnings."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd

from .console import for_consoles
from .findings import Finding, Recommendation, said_once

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


def summary(
    heading: str, tables: Mapping[str, pd.DataFrame], findings: Sequence[Finding], advice: Recommendation
) -> str:
    """The heading, each table under its title, the findings, and what to report."""
    text = "\n\n".join([heading, *(_table(*item) for item in tables.items()), *_warnings(findings, advice)])
    return for_consoles(text)


def _warnings(findings: Sequence[Finding], advice: Recommendation) -> list[str]:
    lines = [str(finding) for finding in said_once(findings, advice.advice)]
    if all(finding.severity == "note" for finding in findings):
        lines.insert(0, "ALL CLEAR: no check gives cause for concern, assuming independent clusters.")
    lines.append(f"WHAT TO REPORT: {advice.conclusion} {advice.text}")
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
