"""What the forms need to know: the fitted model, the data's columns, and a preview of their first rows."""

from collections import Counter
from typing import Any

import pandas as pd

from ..errors import SummclustError, counted
from ..inputs.expressions import quote
from ..inputs.sources import Source
from ..report.strict import Json
from ..saving import Report
from .opening import Data

MODEL_FIELDS = (
    "formula",
    "cluster",
    "fevar",
    "absorb",
    "sample",
    "weights",
    "weights_type",
    "family",
    "offset",
)
_ROWS, _COLUMNS, _LETTERS = 5, 40, 24  # Of the preview.
_MOST_BYTES = 100_000_000  # A column's type depends on all its values, so a preview reads the whole file.


def coefficients(analysis: Any) -> list[str]:
    """All that can be examined: the contrasts, then the coefficients."""
    return [*analysis.contrasts, *analysis.coefficients]


def model_form(report: Report) -> Json:
    """The model's specification, and its coefficients with their labels."""
    analysis, labels = report.analysis, report.options.labels
    regressors = dict.fromkeys(analysis.regressors)
    others = [name for name in analysis.coefficients if name not in regressors]
    given = {name: getattr(analysis.specification, name) for name in MODEL_FIELDS}
    return {name: "" if value is None else value for name, value in given.items()} | {
        "contrasts": [(name, labels.get(name, name)) for name in analysis.contrasts],
        "regressors": [(name, labels.get(name, name)) for name in regressors],
        "others": [(name, labels.get(name, name)) for name in others],
    }


def data_form(data: Data, with_preview: bool) -> Json:
    """Each column's name, and the way to write it in a formula."""
    columns = [(name, quote(name)) for name in dict.fromkeys(data.source.columns)]
    return {"name": data.name, "columns": columns, "preview": _preview(data.source) if with_preview else None}


def _preview(source: Source) -> Json:
    """The first rows, what each column was taken for, and whatever else the reader decided."""
    if not source.in_memory or (source.path and source.path.stat().st_size > _MOST_BYTES):
        return {"columns": [], "notes": ["These data are too large to preview."]}
    names = [name for name, uses in Counter(source.columns).items() if uses == 1][:_COLUMNS]
    try:
        frame = next(source.chunks(names))
    except SummclustError as error:
        return {"columns": [], "notes": [f"No preview, though a model on other columns may work. {error}"]}
    dated = frame.attrs.get("date_units", ())
    columns = [
        (name, _kind(frame[name], name in dated), [_cell(value) for value in frame[name].iloc[:_ROWS].array])
        for name in names
    ]
    size = f"{counted(len(frame), 'row')} and {counted(len(source.columns), 'column')}"
    size += f", of which the first {len(names)} are shown." if len(names) < len(source.columns) else "."
    advice = "Text enters a model as categories. A row with a missing value in a column in use is left out."
    return {"columns": columns, "notes": [size, *frame.attrs.get("notes", ()), advice]}


def _kind(column: pd.Series, is_date: bool) -> str:
    if is_date:
        kind = "dates, stored as numbers"
    elif pd.api.types.is_datetime64_any_dtype(column):
        kind = "dates"
    elif pd.api.types.is_bool_dtype(column):
        kind = "true or false"
    else:
        kind = "numbers" if pd.api.types.is_numeric_dtype(column) else "text"
    missing = int(column.isna().sum())
    return f"{kind}, {missing:,} missing" if missing else kind


def _cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    words = f"{value:.7g}" if pd.api.types.is_float(value) else str(value).removesuffix(" 00:00:00")
    return words if len(words) <= _LETTERS else words[: _LETTERS - 1] + "…"
