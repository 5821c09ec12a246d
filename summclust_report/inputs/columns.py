"""A data frame's column as numbers, or as categories."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ..errors import SummclustError
from .numerals import Numerals, refuse_partly_labelled

STATA_EPOCH = pd.Timestamp("1960-01-01")
PRINTED_MISSING = ("nan", "NaN", "<NA>", "NaT")  # What str() makes of a missing value.
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}
_DATES = {"datetime64", "datetime", "date", "period"}


def kind_of(values: pd.Series) -> str:
    """One of number, date, category and text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return "category"
    if types.is_numeric_dtype(values.dtype) and not types.is_complex_dtype(values.dtype):
        return "number"
    inferred = types.infer_dtype(values, skipna=True)
    if inferred in ("complex", "timedelta", "timedelta64"):
        raise SummclustError(
            f"Column {values.name!r} has the type {values.dtype}. Convert it to real numbers in a unit you choose."
        )
    return "number" if inferred in _NUMBERS else "date" if inferred in _DATES else "text"


def has_own_order(field: Any) -> bool:
    """Whether an Arrow field lists categories in an order that someone chose. Polars lists them as they occur."""
    by_polars = any(key.startswith(b"_PL_") for key in field.metadata or ())
    return hasattr(field.type, "ordered") and (field.type.ordered or not by_polars)


def plain(values: pd.Series) -> pd.Series:
    """A categorical column as its values. Integers stay exact when some are missing."""
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return values
    categories = values.cat.categories
    array = pd.array(categories.to_numpy()) if categories.dtype.kind in "iub" else categories.array
    return pd.Series(array.take(values.cat.codes.to_numpy(), allow_fill=True), values.index, name=values.name)


def numbers(values: pd.Series) -> np.ndarray:
    """Doubles, with NaN for missing. A column of doubles is not copied."""
    if values.dtype == np.float64:
        return values.to_numpy()
    refuse_partly_labelled(values)
    values = plain(values)
    kind = kind_of(values)
    if kind == "number":
        return values.to_numpy(dtype=float, na_value=np.nan)
    name = values.name
    if kind == "date":
        raise holds_dates(name)
    if complaint := numerals(values).complaint:
        raise SummclustError(complaint)
    if is_missing(values).all():
        return np.full(len(values), np.nan)
    raise SummclustError(
        f"Column {name!r} holds text, such as {values.dropna().iloc[0]!r}, where a number is needed. "
        f"Compare it with quoted text, as in I({name} == 'yes'), or recode it."
    )


def is_missing(values: pd.Series) -> np.ndarray:
    """Blank text is missing, as in Stata."""
    return np.isnan(numbers(values)) if kind_of(values) == "number" else Categories.of(values).codes < 0


def numerals(values: pd.Series) -> Numerals:
    """How much of a text column is numbers."""
    found = Categories.of(values)
    return Numerals.of(values, found.codes, found.labels)


def is_single(dtype: Any) -> bool:
    """Whether a column's values, or its categories, are stored in single precision."""
    dtype = dtype.categories.dtype if isinstance(dtype, pd.CategoricalDtype) else dtype
    return bool(dtype.kind == "f" and dtype.itemsize == 4)


def as_typed(values: np.ndarray) -> np.ndarray:
    """The shortest decimals that round to these single-precision numbers: 0.2 for 0.20000000298."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return np.where(single == np.rint(single), single, single.astype(str).astype(float))


def holds_dates(name: object) -> SummclustError:
    """The error for dates where a number is needed."""
    return SummclustError(
        f"Column {name!r} holds dates. Write days({name}) or year({name}) for a number, "
        f"or C({name}) for a dummy for each date."
    )


@dataclass(frozen=True)
class Categories:
    """Each row's position in the sorted `labels`, or −1 where it is missing."""

    codes: np.ndarray
    labels: pd.Index

    @classmethod
    def of(cls, values: pd.Series) -> "Categories":
        """The categories of any column. Single-precision labels are the doubles that they were typed as."""
        if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" and len(values):
            integers = values.to_numpy(np.intp)
            low, high = int(integers.min()), int(integers.max())
            if high - low < 4 * len(values):
                return cls(integers - low if low else integers, pd.Index(np.arange(high - low + 1) + low))
        try:
            codes, found = pd.factorize(values)
        except (TypeError, NotImplementedError):
            raise SummclustError(
                f"Column {values.name!r} holds lists or the like, which cannot be categories."
            ) from None
        if isinstance(found, pd.CategoricalIndex) and is_single(found.dtype):
            found = found.rename_categories(as_typed(found.categories.to_numpy(float)))
        elif is_single(found.dtype):
            found = pd.Index(as_typed(found.to_numpy(float, na_value=np.nan)))
        if found.dtype.kind == "f" or found.dtype == object:
            found = _simplest(found)
        usable = np.flatnonzero(~_blank(found))
        order = usable[sort_order(found[usable])]
        position = np.full(len(found) + 1, -1)
        position[order] = np.arange(len(order))
        return cls(position[codes], found[order])

    def as_ids(self) -> "Categories":
        """With the text of a missing value taken as missing. "None" is that only among numbers."""
        if self.labels.dtype.kind in "iufbMm":
            return self
        absent = np.asarray(self.labels.isin(PRINTED_MISSING))
        if (none := np.asarray(self.labels.isin(["None"]))).any():
            others = pd.Series(self.labels[~absent & ~none].astype(str))
            if len(others) and pd.to_numeric(others, errors="coerce").notna().all():
                absent = absent | none
        if not absent.any():
            return self
        position = np.append(np.where(absent, -1, np.cumsum(~absent) - 1), -1)
        return Categories(position[self.codes], self.labels[~absent])

    def select(self, keep: np.ndarray | None) -> "Categories":
        """Some rows, none of them missing, with only the labels that occur in them."""
        codes = self.codes if keep is None else self.codes[keep]
        used = np.zeros(len(self.labels), dtype=bool)
        used[codes] = True
        if used.all():
            return Categories(codes, self.labels)
        return Categories((np.cumsum(used) - 1)[codes], self.labels[used])


def _simplest(labels: pd.Index) -> pd.Index:
    """Whole numbers that a missing value has turned into floats are integers again."""
    labels = labels.infer_objects()
    if labels.dtype.kind == "f":
        values = labels.to_numpy(float, na_value=np.nan)
        if ((values == np.rint(values)) & (np.abs(values) <= 2**53)).all():
            return pd.Index(values.astype(np.int64))
    return labels


def _blank(labels: pd.Index) -> np.ndarray:
    if labels.dtype.kind == "f":  # Arrow keeps NaN apart from null.
        return np.isnan(labels.to_numpy(float, na_value=np.nan))
    if labels.dtype.kind in "iubMm":
        return np.zeros(len(labels), dtype=bool)
    return np.array([isinstance(label, str) and not label.strip() for label in labels.tolist()], dtype=bool)


def sort_order(labels: pd.Index) -> np.ndarray:
    """Categoricals keep their own order. Labels of mixed types sort by their text."""
    try:
        return labels.argsort()
    except TypeError:
        return np.array(
            sorted(range(len(labels)), key=lambda i: (str(labels[i]), repr(labels[i]))), dtype=int
        )


def union(labels: Sequence[pd.Index]) -> pd.Index:
    """The sorted labels of several chunks."""
    joined = labels[0].append(list(labels[1:])).unique()
    return joined[sort_order(joined)]


def plain_labels(labels: pd.Index) -> pd.Index:
    """Labels in NumPy's types, whichever nullable or categorical type they were stored in."""
    return labels if isinstance(labels.dtype, np.dtype) else pd.Index(labels.tolist(), tupleize_cols=False)


def codes_of(values: pd.Series) -> np.ndarray:
    """A number for each distinct value, a missing one included."""
    return pd.factorize(values, use_na_sentinel=False)[0]


def determines(first: pd.Series, second: pd.Series) -> bool:
    """Whether rows that agree in the first always agree in the second."""
    codes, others = codes_of(first), codes_of(second)
    seen = np.empty(len(codes), dtype=others.dtype)
    seen[codes] = others
    return bool((seen[codes] == others).all())


def label_text(label: object) -> str:
    """A level as it is printed. A date has no time of day."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)
