"""Clusters, weights or a sample given as vectors become columns, so that a specification is all text."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError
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
    return FrameSource(frame), names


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
