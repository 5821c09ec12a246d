"""Clusters, weights or a sample given as vectors become columns, so that a specification is all text."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError, listing
from .columns import determines
from .expressions import quote
from .sources import FrameSource, Source


def name_vectors(source: Source, cluster: Any, sample: Any, weights: Any) -> tuple[Source, dict[str, Any]]:
    if isinstance(cluster, pd.DataFrame):
        cluster = [cluster.iloc[:, i] for i in range(cluster.shape[1])]
    several = isinstance(cluster, list | tuple) and (
        all(np.ndim(item) for item in cluster[:1])
        or (len(cluster) < 5 and any(isinstance(c, str) for c in cluster))
    )
    added: dict[str, Any] = {}

    def named(value: Any, role: str) -> Any:
        if isinstance(value, str) or not hasattr(value, "__len__"):
            return value
        if not isinstance(source, FrameSource):
            raise SummclustError(f"{role} can be a vector only when data is a pandas frame. Name a column.")
        values = _aligned(value, source.frame.index, role)
        name = values.name if isinstance(values.name, str) and values.name else role
        if source.columns.count(name) == 1 and source.frame[name].equals(values):
            return name
        if source.columns.count(name) == 1 and isinstance(value, pd.Series):
            _refuse_misplaced(value, values, source.frame[name], role)
        elif len(value) > len(values) and _may_have_been_reset(source.frame.index, value.index):
            raise _misplaced(role, "The data have fewer rows, and an index that may have been reset")
        if role == "sample" or name in source.columns:
            name = role if role != "cluster" else f"{name}_recoded"
        while name in source.columns or name in added:
            name += "_"
        added[name] = values.array
        return name

    names = {
        "cluster": [named(item, "cluster") for item in cluster] if several else named(cluster, "cluster"),
        "weights": named(weights, "weights"),
        "sample": named(sample, "sample"),
    }
    if names["sample"] is not sample:
        if not pd.api.types.is_bool_dtype(pd.Series(sample)):
            raise SummclustError("A sample given as a vector must hold True and False.")
        names["sample"] = quote(names["sample"])
    if not added:
        return source, names
    assert isinstance(source, FrameSource)
    frame = source.frame.copy(deep=False)
    for name, values in added.items():
        frame[name] = values
    extended = FrameSource(frame)
    given = f"Given as vectors, and to be added as columns: {listing(list(map(repr, added)))}."
    extended.derived = f"{source.derived} {given}" if source.derived else given
    return extended, names


def _may_have_been_reset(index: pd.Index, original: pd.Index) -> bool:
    return not index.equals(original) and index.equals(pd.RangeIndex(len(index)))


def _refuse_misplaced(given: pd.Series, aligned: pd.Series, namesake: pd.Series, role: str) -> None:
    """After reset_index(), a Series from the earlier frame lines up with the wrong rows. Its name may show it."""
    is_that_column = given.dtype == namesake.dtype and (
        namesake.value_counts().sub(given.value_counts(), fill_value=0).le(0).all()
    )
    suspect = is_that_column or _may_have_been_reset(namesake.index, given.index)
    # ~flag has the values of a balanced flag, so two values prove nothing.
    if (is_that_column and namesake.nunique() > 2) or (suspect and not determines(namesake, aligned)):
        raise _misplaced(role, f"It differs from the data's own column {given.name!r}")


def _misplaced(role: str, cause: str) -> SummclustError:
    return SummclustError(
        f"The {role} Series may not line up with the data. {cause}. Give a column's name, or an array in the "
        "order of the data's rows."
    )


def _aligned(vector: Any, index: pd.Index, role: str) -> pd.Series:
    """A Series is lined up by its index, and anything else by position."""
    if isinstance(vector, pd.Series):
        if vector.index.equals(index):
            return vector
        if not vector.index.is_unique or not index.isin(vector.index).all():
            raise SummclustError(
                f"The index of the {role} Series does not match the data's. Pass its .to_numpy() to line it "
                "up by position."
            )
        return vector.reindex(index)
    if isinstance(vector, set | dict) or np.ndim(vector) != 1 or len(vector) != len(index):
        raise SummclustError(
            f"{role} must be a column's name or a vector with one value for each of the {len(index):,} rows; "
            f"it is a {type(vector).__name__} of length {len(vector):,}."
        )
    return pd.Series(
        vector
        if isinstance(vector, list | pd.Index | pd.api.extensions.ExtensionArray)
        else np.array(vector),
        index,
    )
