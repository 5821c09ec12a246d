"""A fit and the user's arguments, as a frame and the names of its columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import SummclustError, counted, unknown_name
from ..columns import codes_of
from .alignment import same_groups
from .fitted_model import FittedModel, GroupVector
from .table import FitTable, missing_ids
from .wording import Wording, wordings


@dataclass(frozen=True)
class Recovered:
    """A fit with its rows as a table, and the names of its effects, clusters and weights there."""

    fit: FittedModel
    table: FitTable
    effects: list[str]
    cluster: list[str]
    own_clustering: (
        list[pd.Series] | None
    )  # The fit's clusters in the order of `cluster`, if they are the same.
    weights: str | None
    offset: str | None

    def wordings(self) -> Iterator[Wording]:
        """Formulas that may reproduce the fit, the closest to the user's own first."""
        return wordings(self.fit, self.table.frame(), self.effects)

    def keywords(self) -> dict[str, Any]:
        """The arguments of `summclust` that give the fit's model, with one of the `wordings`."""
        kind = "frequency" if self.fit.frequency else "analytic"
        model = {
            "weights": self.weights,
            "weights_type": kind,
            "family": self.fit.family,
            "offset": self.offset,
        }
        return {"cluster": self.cluster, **model}

    def lost_clusters(self, columns: list[str]) -> tuple[int, pd.DataFrame] | None:
        """How many combinations of these columns the fit lost altogether, and their rows. None if unknown."""
        rows = self.table.left_out
        if rows is None or not set(columns) <= set(rows):
            return None
        rows = rows[~np.any([missing_ids(rows[name]) for name in columns], axis=0)]
        used = pd.MultiIndex.from_frame(self.table.frame()[columns])
        rows = rows[~pd.MultiIndex.from_frame(rows[columns]).isin(used)]
        return len(rows[columns].drop_duplicates()), rows

    def weights_column(self, weights: Any) -> Any:
        """A vector of weights becomes a column."""
        if not pd.api.types.is_list_like(weights):
            return weights
        return self.table.add("weights", self.table.rows_of(weights, "weights"))

    def condition(self, sample: Any) -> Any:
        """A vector of True and False becomes a column, which is then the condition."""
        if not pd.api.types.is_list_like(sample):
            return sample
        values = self.table.rows_of(sample, "sample")
        if not pd.api.types.is_bool_dtype(values):
            raise SummclustError("A sample given as a vector must hold True and False.")
        return self.table.add("sample", values)


def recover(fit: FittedModel, data: Any = None, cluster: Any = None) -> Recovered:
    """Find the fit's rows in `data`, and take `cluster` or else the fit's own clusters."""
    table = FitTable(fit, data)
    effects = [table.name_effect(effect) for effect in fit.effects]
    if cluster is not None:
        names = [_cluster_name(table, one) for one in _dimensions(cluster)]
    elif fit.clusters:
        names = ["^".join(table.name_groups(groups, "cluster")) for groups in fit.clusters]
    else:
        raise SummclustError(
            f"This {fit.library} fit has no clustered standard errors to take the clusters from. "
            "Pass cluster=, a column's name or a vector."
        )
    clusters = [_cells(table, name) for name in names]
    weights = None if fit.weights is None else table.name_weights(fit.weights, fit.frequency)
    offset = None if fit.offset is None else table.name_offset(fit.offset)
    return Recovered(fit, table, effects, names, _as_own(fit, clusters), weights, offset)


def _dimensions(cluster: Any) -> list[Any]:
    if isinstance(cluster, pd.DataFrame):
        found = [values for _, values in cluster.items()]
    elif isinstance(cluster, np.ndarray) and cluster.ndim == 2:
        found = list(cluster.T)
    elif isinstance(cluster, list | tuple) and (len(cluster) <= 3 or not pd.api.types.is_scalar(cluster[0])):
        found = list(cluster)
    else:
        found = [cluster]
    if len(found) not in (1, 2):
        raise SummclustError(
            f"cluster must be one name or vector, or two for two-way clustering; it has {len(found):,}. "
            "For one-way clustering on an intersection, write cluster='a^b'."
        )
    return found


def _cluster_name(table: FitTable, cluster: Any) -> str:
    if isinstance(cluster, str):
        return cluster
    values = table.rows_of(cluster, "cluster")
    _refuse_gaps(values, "The cluster vector")
    return table.name_groups(GroupVector.of(values, values.name), "cluster")[0]


def _cells(table: FitTable, name: str) -> pd.Series:
    """Each row's cluster, for a column or an intersection a^b."""
    parts = [name] if name in table.columns else [part.strip().strip("`") for part in name.split("^")]
    for part in parts:
        if part not in table.columns and table.lost:
            raise SummclustError(f"No column named {part!r} can be found, since {table.lost}. {table.remedy}")
        if part not in table.columns:
            raise unknown_name("column", part, table.columns, "the fit's data")
        _refuse_gaps(table.columns[part], f"The cluster variable {part}")
    codes = pd.DataFrame({part: codes_of(table.columns[part]) for part in parts})
    return codes.groupby(list(codes)).ngroup()


def _refuse_gaps(values: pd.Series, what: str) -> None:
    if (gaps := values[missing_ids(values)]).size:
        text = f", where it is the text {gaps.iloc[0]!r}" if isinstance(gaps.iloc[0], str) else ""
        raise SummclustError(
            f"{what} is missing in {counted(len(gaps), 'row')} that the fit used{text}, and leaving rows out "
            "would change its coefficients. Fit again without those rows, or pass the formula in place of the fit."
        )


def _as_own(fit: FittedModel, clusters: list[pd.Series]) -> list[pd.Series] | None:
    own = [groups.values for groups in fit.clusters]
    orders = (own, own[::-1]) if len(own) == len(clusters) else ()
    return next((order for order in orders if all(map(same_groups, order, clusters))), None)
