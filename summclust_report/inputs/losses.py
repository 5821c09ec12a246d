"""The clusters that lose every row, and what is missing in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .columns import Categories, is_missing, plain_labels
from .expressions import Node

Gap = tuple[str, Node, np.ndarray]  # A variable's name, its expression, and the rows where it has no value.


@dataclass(frozen=True)
class LostClusters:
    """Clusters none of whose eligible rows were kept. Those of one chunk may have rows in another."""

    rows: (
        pd.Series
    )  # Eligible rows, by cluster. The index has a level for each of the clustering's variables.
    gaps: pd.DataFrame  # By cluster, the rows in which each variable is missing.

    @classmethod
    def of(
        cls,
        ids: Sequence[Categories],
        eligible: np.ndarray,
        keep: np.ndarray,
        gaps: Sequence[Gap],
        columns: Mapping[str, pd.Series],
    ) -> "LostClusters | None":
        """Those of one chunk, if it has any. A row without an id belongs to no cluster."""
        key = ids[0].codes + 1
        for part in ids[1:]:
            key = pd.factorize(key * (len(part.labels) + 1) + part.codes + 1)[0]
        survives = np.zeros(key.max() + 1, dtype=bool)
        survives[key[keep]] = True
        lost = np.flatnonzero(eligible & ~survives[key] & np.all([part.codes >= 0 for part in ids], axis=0))
        if not len(lost):
            return None
        index = pd.MultiIndex.from_arrays([plain_labels(part.labels)[part.codes[lost]] for part in ids])
        missing: dict[str, np.ndarray] = {}
        for name, node, gap in gaps:
            for cause, rows in _blame(name, node, gap[lost], columns, lost).items():
                missing[cause] = rows | missing.get(cause, False)
        return cls.joined([cls(pd.Series(1, index), pd.DataFrame(missing, index, dtype=np.int64))])

    @classmethod
    def joined(cls, parts: Sequence["LostClusters"]) -> "LostClusters":
        """The sums over several chunks."""
        levels = list(range(parts[0].rows.index.nlevels))

        def summed(tables: list[Any]) -> Any:
            return pd.concat(tables).groupby(level=levels, sort=False).sum()

        return cls(summed([part.rows for part in parts]), summed([part.gaps for part in parts]))

    def but(self, kept: pd.Index) -> "LostClusters":
        """Without the clusters that some chunk kept."""
        lost = ~self.rows.index.isin(kept)
        return LostClusters(self.rows[lost], self.gaps[lost])

    @property
    def to_missing(self) -> pd.Index:
        """Those in which missing values had a part. The others have nothing but weights of zero."""
        return self.rows.index[self.gaps.to_numpy().any(axis=1)]

    def causes(self) -> list[str]:
        """The variables to blame, the worst first: those missing throughout a cluster, or else in part of it."""
        throughout = self.gaps.to_numpy() == self.rows.to_numpy()[:, None]
        blamed = np.where(throughout.any(axis=1, keepdims=True), throughout, self.gaps.to_numpy() > 0).sum(
            axis=0
        )
        return [str(self.gaps.columns[j]) for j in np.argsort(-blamed, kind="stable") if blamed[j]]


def _blame(
    name: str, node: Node, gap: np.ndarray, columns: Mapping[str, pd.Series], rows: np.ndarray
) -> dict[str, np.ndarray]:
    """The columns that leave a variable without a value in some `rows`, or the variable itself, as log(x) may."""
    if not gap.any():
        return {}
    blamed = {part: gap & is_missing(columns[part].iloc[rows]) for part in node.columns}
    unexplained = gap & ~np.any(list(blamed.values()), axis=0)
    return blamed | {name: unexplained | blamed.get(name, False)}
