"""The plug-in attributes through which `maketables.ETable` reads an analysis, with CV3 errors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import listing
from .methods import JACKKNIFE

# The key is its own label, since ETable takes labels from its first model only.
_UNIDENTIFIED = "Not identified in every subsample"
_COLUMNS = {"estimate": "b", "std_error": "se", "t": "t", "p_value": "p"}


@dataclass(frozen=True)
class Tabled:
    """What a regression table says of a model, besides its numbers."""

    outcome: str
    rows: list[str]
    fixed_effects: tuple[str, ...]
    variable_labels: dict[str, str]
    n_obs: int
    n_clusters: dict[str, int]  # For one dimension, or two.
    method: str  # The jackknife's name.


class ETableModel(ABC):
    """A base of the analyses. Fixed effects show as marks in the table's foot, not as coefficients."""

    @property
    @abstractmethod
    def _tabled(self) -> Tabled: ...

    @abstractmethod
    def regression_table(self, method: str = JACKKNIFE, level: float = 0.95) -> pd.DataFrame:
        """Every coefficient's test."""

    def _tabled_rows(self, level: float = 0.95) -> pd.DataFrame:
        return self.regression_table(method=self._tabled.method, level=level).loc[self._tabled.rows]

    @property
    def __maketables_coef_table__(self) -> pd.DataFrame:
        table = self._tabled_rows()[list(_COLUMNS)].rename(columns=_COLUMNS)
        for percent in (95, 90):
            rows = self._tabled_rows(percent / 100)
            table[f"ci{percent}l"], table[f"ci{percent}u"] = rows["ci_lower"], rows["ci_upper"]
        return table.rename_axis("Coefficient")

    @property
    def __maketables_depvar__(self) -> str:
        return self._tabled.outcome

    @property
    def __maketables_fixef_string__(self) -> str | None:
        return "+".join(self._tabled.fixed_effects) or None

    @property
    def __maketables_var_labels__(self) -> dict[str, str]:
        return dict(self._tabled.variable_labels)

    @property
    def __maketables_vcov_info__(self) -> dict[str, str]:
        return {"vcov_type": self._tabled.method, "clustervar": "+".join(self._tabled.n_clusters)}

    @property
    def __maketables_stat_labels__(self) -> dict[str, str]:
        return {"n_clusters": "Clusters"}

    @property
    def __maketables_default_stat_keys__(self) -> list[str]:
        keys = ["N", "n_clusters", "se_type"]
        return keys if self.__maketables_stat__(_UNIDENTIFIED) is None else [*keys, _UNIDENTIFIED]

    def __maketables_stat__(self, key: str) -> Any:
        clusters, counts = list(self._tabled.n_clusters), list(self._tabled.n_clusters.values())
        if key == "N":
            return self._tabled.n_obs
        if key == "se_type":
            return f"{self._tabled.method} by {listing(clusters)}"
        if key == "n_clusters":
            return counts[0] if len(counts) == 1 else listing([f"{count:,}" for count in counts])
        if key == _UNIDENTIFIED:
            rows = self._tabled_rows()
            return listing(list(rows.index[~rows["identified"]])) or None
        return None
