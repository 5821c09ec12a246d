"""Lining up the user's frames and vectors with the rows that a fit used.

A fit's coefficients do not depend on its clusters, so refitting cannot catch a cluster vector in the wrong
order. Wherever there are values to compare, they decide.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...errors import SummclustError
from ..columns import determines, kind_of, numbers
from .fitted_model import FittedModel, UsedRows
from .terms import Rebuilder

WITNESSES = 20  # Design columns compared with a frame.


def frame_rows(fit: FittedModel, frame: pd.DataFrame) -> np.ndarray | None:
    """The positions of the fit's rows in a frame, or None if the frame does not hold them."""
    index = _index_like(fit.sample.labels, frame)
    for rows in _orders(fit.sample, index):
        verdict = _holds_the_fit(fit, frame.iloc[rows].reset_index(drop=True))
        if verdict or (verdict is None and _is_unambiguous(fit.sample, index, rows)):
            return rows
    return None


def vector_rows(sample: UsedRows, vector: Any, frame: pd.DataFrame, argument: str) -> pd.Series:
    """A Series goes by its index where the fit has kept one, and anything else by position."""
    if not isinstance(vector, pd.Series):
        return _by_position(sample, _as_series(vector, argument), argument)
    orders = _orders(sample, vector.index)
    if not orders:
        raise _wrong_length(sample, len(vector), argument)
    choices = [vector.iloc[rows].reset_index(drop=True) for rows in orders]
    namesake = None if vector.name is None else frame.get(str(vector.name))
    if namesake is not None and not namesake.is_unique:  # The vector is that column, or made from it.
        found = next((choice for choice in choices if determines(namesake, choice)), None)
    else:
        found = _choice_without_namesake(sample, vector, frame, orders, choices)
    if found is not None:
        return found
    raise SummclustError(
        f"The Series given as {argument} cannot be lined up with the fit: its index or its order is not that "
        "of the fit's data. Give a column's name, or an array in the order of the rows that were fitted."
    )


def _choice_without_namesake(
    sample: UsedRows,
    vector: pd.Series,
    frame: pd.DataFrame,
    orders: list[np.ndarray],
    choices: list[pd.Series],
) -> pd.Series | None:
    if not choices[0].equals(choices[-1]):
        for choice in choices:
            if any(_is_renamed(column, choice) for _, column in frame.items()):
                return choice
        labels, is_default = sample.labels, isinstance(vector.index, pd.RangeIndex)
        if labels is not None and is_default and (vector.name is None or not labels.is_unique):
            return None  # After pd.Series(array) or reset_index(), nobody meant the index.
    return choices[0] if _is_unambiguous(sample, vector.index, orders[0]) else None


def is_column_of(frame: pd.DataFrame, vector: Any) -> bool:
    """Whether a vector groups the rows as some column of the frame does."""
    values = _as_series(vector, "A vector")
    return len(values) == len(frame) and any(_is_renamed(column, values) for _, column in frame.items())


def _is_renamed(column: pd.Series, values: pd.Series) -> bool:
    try:
        return not values.is_unique and same_groups(column, values)
    except (TypeError, NotImplementedError):  # It holds lists or the like.
        return False


def same_groups(first: pd.Series, second: pd.Series) -> bool:
    """Whether two vectors group the rows alike, under whatever labels."""
    return determines(first, second) and determines(second, first)


def _as_series(vector: Any, argument: str) -> pd.Series:
    vector = vector.to_pandas() if hasattr(vector, "to_pandas") else vector
    if isinstance(vector, np.ndarray) and vector.ndim == 2 and vector.shape[1] == 1:
        vector = vector[:, 0]
    if pd.api.types.is_list_like(vector, allow_sets=False) and not isinstance(vector, dict | pd.DataFrame):
        try:
            return pd.Series(vector)
        except (TypeError, ValueError):
            pass
    raise SummclustError(
        f"{argument} must be a column's name or a vector with one value for each row, "
        f"not this {type(vector).__name__}."
    )


def _by_position(sample: UsedRows, values: pd.Series, argument: str) -> pd.Series:
    rows = _positional(sample, len(values))
    if rows is None:
        raise _wrong_length(sample, len(values), argument)
    return values.iloc[rows].reset_index(drop=True)


def _wrong_length(sample: UsedRows, length: int, argument: str) -> SummclustError:
    given = f" of the {sample.n_given:,} it was given" if sample.n_given != len(sample) else ""
    return SummclustError(
        f"{argument} has {length:,} values, but the fit used {len(sample):,} rows{given}. "
        "Give one value for each row, or a column's name."
    )


def _positional(sample: UsedRows, length: int) -> np.ndarray | None:
    return (
        np.arange(length) if length == len(sample) else sample.positions if length == sample.n_given else None
    )


def _orders(sample: UsedRows, index: pd.Index) -> list[np.ndarray]:
    """The ways to pick the fit's rows from something with this index, the likeliest first."""
    positional, labels = _positional(sample, len(index)), sample.labels
    if positional is not None and labels is not None and index[positional].equals(labels):
        return [positional]
    # With no labels, the fit's data most likely had the default index, which the user may since have sorted.
    wanted = pd.Index(sample.positions) if labels is None else labels
    labelled = index.get_indexer(wanted) if index.is_unique and index.nlevels == wanted.nlevels else None
    if labelled is not None and (labelled < 0).any():
        labelled = None
    orders = (positional, labelled) if labels is None else (labelled, positional)
    return [rows for rows in orders if rows is not None]


def _is_unambiguous(sample: UsedRows, index: pd.Index, rows: np.ndarray) -> bool:
    """Whether these rows can be trusted when there are no values to check them by."""
    positional, labels = _positional(sample, len(index)), sample.labels
    if labels is None:
        return positional is not None and np.array_equal(rows, positional)
    if index[rows].equals(labels):  # But a default index may have been reset after a filter.
        return positional is not None or not labels.equals(pd.Index(sample.positions))
    return index.nlevels != labels.nlevels or not labels.isin(index).all()


def _index_like(labels: pd.Index | None, frame: pd.DataFrame) -> pd.Index:
    """A panel's entity and time may be columns of the frame, where the fit has them as its index."""
    names = [] if labels is None else [str(name) for name in labels.names]
    if len(names) > 1 and all(name in frame for name in names):
        return pd.MultiIndex.from_frame(frame[names])
    return frame.index


def _holds_the_fit(fit: FittedModel, frame: pd.DataFrame) -> bool | None:
    """None when the frame has nothing to compare. A column may differ, if others pin the rows down."""
    rebuilder = Rebuilder(frame)
    witnesses = [
        fit.outcome,
        *([] if fit.demeaned else (fit.design[name] for name in fit.design.columns[:WITNESSES])),
    ]
    pairs = [(found.values, theirs) for theirs in witnesses if (found := rebuilder.column(str(theirs.name)))]
    if not pairs:  # An array has no names, but its outcome may still be among the columns.
        columns = (numbers(values) for _, values in frame.items() if _is_numeric(values))
        outcome = np.sort(fit.outcome)
        pairs = [(values, fit.outcome) for values in columns if _close(np.sort(values), outcome)][:1]
    if fit.demeaned:
        named = [groups for groups in fit.effects if groups.name in frame]
        if not all(determines(frame[groups.name], groups.values) for groups in named):
            return False
    if not pairs:
        return None
    agreed = [theirs for ours, theirs in pairs if _close(ours, theirs)]
    if len(agreed) == len(pairs):
        return True
    reordered = any(
        not _close(ours, theirs) and _close(np.sort(ours), np.sort(theirs)) for ours, theirs in pairs
    )
    return (
        bool(agreed)
        and not reordered
        and pd.concat(agreed, axis=1, ignore_index=True).duplicated().mean() < 0.5
    )


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iufb" and kind_of(values) == "number"


def _close(ours: np.ndarray, theirs: Any) -> bool:
    """To single precision: the data may have been through a file."""
    theirs = np.asarray(theirs)
    return bool(np.allclose(ours, theirs, rtol=1e-6, atol=1e-7 * float(np.abs(theirs).mean())))
