"""Values as strict JSON. None stands for an undefined value, and "inf" or "-inf" for an unbounded end."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

Json = dict[str, Any]


def strict(value: Any) -> Any:
    """A value as JSON's own types. What JSON has no type for, such as a date, becomes its text."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else value + 0.0 if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return value if value is None or isinstance(value, str | int) else str(value)


def by_row(frame: pd.DataFrame) -> Json:
    """A table as a mapping from each row's name to its cells."""
    columns = list(frame.columns)
    rows = zip(frame.index, frame.to_numpy(dtype=object).tolist(), strict=True)
    return {str(name): dict(zip(columns, map(strict, row), strict=True)) for name, row in rows}


def by_field(record: Any) -> Json:
    """A dataclass as a mapping."""
    return {field.name: strict(getattr(record, field.name)) for field in dataclasses.fields(record)}


def raw(value: Any) -> Any:
    """A number of the results file as a number again."""
    return float(value) if value in ("inf", "-inf") else value
