"""What a column is beyond its values, and how to restore that to a copy from another file format.

A CSV file forgets that a column was single precision, a date, a truth value or a list of ordered categories,
and it has no labels. All of those decide the results or their names.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.columns import STATA_EPOCH, Categories, kind_of, label_text, plain
from ..inputs.dates import UNITS, DateUnit

TYPES = ("number", "float32", "boolean", "text", "date", "period")
Column = Mapping[str, Any]

_TRUTHS = {"true": True, "false": False, "1": True, "0": False}


def storage(values: pd.Series) -> dict[str, Any]:
    """A column's "type", with what else is needed to give it that type."""
    flat = plain(values)
    kind, dtype = kind_of(flat), flat.dtype
    inferred = pd.api.types.infer_dtype(flat, skipna=True)
    found: dict[str, Any] = {"type": kind}
    if inferred == "boolean":
        found = {"type": "boolean"}
    elif inferred == "period":
        found = {"type": "period", "frequency": flat.dropna().iloc[0].freqstr if flat.count() else "D"}
    elif dtype.kind == "f" and dtype.itemsize < 8:
        found = {"type": "float32"}
    elif kind == "date" and (zone := getattr(dtype, "tz", None)):
        found["zone"] = str(zone)
    return found | ({"categorical": True} if isinstance(values.dtype, pd.CategoricalDtype) else {})


def restore(values: pd.Series, column: Column, value_labels: Mapping[Any, str]) -> pd.Series:
    """The values in the column's type. Those that cannot take it stay as they are, and so count as different.

    `value_labels` are the ones that came with these values.
    """
    with suppress(ValueError, TypeError, OverflowError, KeyError):
        values = _typed(plain(values), column, value_labels)
    if not column.get("categorical"):
        return values
    found = pd.Categorical(values).categories
    if "categories" in column:
        rank = {text: position for position, text in enumerate(column["categories"])}
        if (
            column["type"] == "text" and found.inferred_type == "string"
        ):  # A condition may name an unused one.
            found = found.union(list(rank))
        found = found[np.argsort([rank.get(label_text(x), len(rank)) for x in found.tolist()], kind="stable")]
    return pd.Series(
        pd.Categorical(values, found, bool(column.get("ordered"))), values.index, name=values.name
    )


def as_text(values: pd.Series, value_labels: Mapping[Any, str] | None = None) -> pd.Series:
    """Each value as the report would print it."""
    if pd.api.types.infer_dtype(values, skipna=True) == "string":
        return values
    labels, found = value_labels or {}, Categories.of(values)
    texts = [labels.get(label) or label_text(label) for label in found.labels.tolist()]
    return pd.Series(np.array([*texts, None], object)[found.codes], values.index, object, values.name)


def _typed(values: pd.Series, column: Column, value_labels: Mapping[Any, str]) -> pd.Series:
    wanted, kind = column["type"], kind_of(values)
    if wanted == "text":
        return as_text(values, value_labels)
    if kind == "text":
        values = values.where(Categories.of(values).codes >= 0)
    if wanted == "boolean":
        return values if values.dtype.kind == "b" else _mapped(values, _truth).astype("boolean")
    if wanted == "period":
        return as_text(values).astype(pd.PeriodDtype(column["frequency"]))
    if wanted == "date":
        return _dates(values, kind, column.get("zone"))
    if (unit := UNITS.get(column.get("date_unit", ""))) and kind in ("date", "text"):
        values = _mapped(values, lambda text: _steps(text, unit))
    elif kind == "date":
        values = (pd.to_datetime(values) - STATA_EPOCH) / pd.Timedelta(days=1)
    elif kind == "text":
        codes = {label: code for code, label in column.get("value_labels", ())}
        values = _mapped(values, lambda text: codes[text] if text in codes else _number(text))
    elif pd.api.types.infer_dtype(values, skipna=True) == "boolean":
        values = values.astype("boolean").astype("Int64")
    if wanted == "float32":
        single = values.to_numpy(float, na_value=np.nan)
        with np.errstate(over="ignore"):
            return pd.Series(single.astype(np.float32), values.index, name=values.name)
    return values


def _mapped(values: pd.Series, convert: Any) -> pd.Series:
    found = Categories.of(values)
    converted = pd.array([convert(label_text(label)) for label in found.labels.tolist()])
    return pd.Series(converted.take(found.codes, allow_fill=True), values.index, name=values.name)


def _truth(text: str) -> bool:
    return _TRUTHS[text.strip().lower()]


def _number(text: str) -> int | float:
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return int(_truth(text))


def _steps(text: str, unit: DateUnit) -> int | float:
    """A declared date that an export has written out, as 2004m1 or 31jan2004, or has left as its number."""
    with suppress(ValueError):
        return float(text)
    return unit.number(text, "==", None)


def _dates(values: pd.Series, kind: str, zone: str | None) -> pd.Series:
    if kind == "number":
        values = pd.to_datetime(values.astype(float), unit="D", origin=STATA_EPOCH)
    elif kind == "text":
        values = pd.to_datetime(values, format="ISO8601", utc=bool(zone))
    return values.dt.tz_convert(zone) if zone else values
