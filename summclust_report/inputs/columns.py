"""A data frame's column as numbers, or as categories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ..errors import SummclustError

STATA_EPOCH = pd.Timestamp("1960-01-01")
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
    values = plain(values)
    kind = kind_of(values)
    if kind == "number":
        return values.to_numpy(dtype=float, na_value=np.nan)
    name = values.name
    if kind == "date":
        raise holds_dates(name)
    if complaint := Numerals.of(values).complaint:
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


@dataclass(frozen=True)
class Numerals:
    """How much of a text column is numbers. One that a stray word has turned into text must not become dummies."""

    rows: int
    numeric_rows: int
    complaint: str  # Empty unless most of the rows, or most of the labels, are numbers.
    names_a_word: bool

    @classmethod
    def of(cls, values: pd.Series) -> "Numerals":
        found = Categories.of(values)
        numeric = _spell_numbers(found.labels)
        counts = np.bincount(found.codes[found.codes >= 0], minlength=len(numeric))
        rows, numeric_rows = int(counts.sum()), int(counts[numeric].sum())
        if 2 * numeric.sum() <= len(numeric) and 2 * numeric_rows <= rows:
            return cls(rows, numeric_rows, "", False)
        cause = "holds numbers stored as text"
        if not numeric.all():
            row = np.flatnonzero((found.codes >= 0) & ~numeric[found.codes])[0]
            cause = f"holds numbers, but the row with index {values.index[row]} has {values.iloc[row]!r}"
        complaint = (
            f"Column {values.name!r} {cause}. Correct it and convert it with pandas.to_numeric, "
            f"or write C({values.name}) if its values are categories."
        )
        return cls(rows, numeric_rows, complaint, not numeric.all())

    def __add__(self, other: "Numerals") -> "Numerals":
        best = max(self, other, key=lambda found: (found.names_a_word, bool(found.complaint)))
        return replace(best, rows=self.rows + other.rows, numeric_rows=self.numeric_rows + other.numeric_rows)

    def check(self, labels: pd.Index) -> None:
        """Judge the whole sample, whose `labels` these are: a sorted column may have a chunk of nothing but 99."""
        if self.complaint and (2 * self.numeric_rows > self.rows or _spell_numbers(labels).mean() > 0.5):
            raise SummclustError(self.complaint)


def _spell_numbers(labels: pd.Index) -> np.ndarray:
    spelled = pd.Series(labels.astype(str)).str.replace(r"[,\s$€£%]", "", regex=True)
    return np.asarray(pd.to_numeric(spelled, errors="coerce").notna())


def holds_dates(name: object) -> SummclustError:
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
        if found.dtype.kind == "f" or found.dtype == object:
            found = _simplest(found)
        usable = np.flatnonzero(~_blank(found))
        order = usable[sort_order(found[usable])]
        position = np.full(len(found) + 1, -1)
        position[order] = np.arange(len(order))
        return cls(position[codes], found[order])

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
    return pd.factorize(values, use_na_sentinel=False)[0]


def determines(first: pd.Series, second: pd.Series) -> bool:
    """Whether rows that agree in the first always agree in the second."""
    codes, others = codes_of(first), codes_of(second)
    seen = np.empty(len(codes), dtype=others.dtype)
    seen[codes] = others
    return bool((seen[codes] == others).all())


def label_text(label: object) -> str:
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)
