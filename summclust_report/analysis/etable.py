"""The plug-in attributes through which `maketables.ETable` reads an analysis, with CV3 errors."""

from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from ..errors import listing

if TYPE_CHECKING:
    from .base import BaseAnalysis

# The key is its own label, since ETable takes labels from its first model only.
_UNIDENTIFIED = "Not identified in every subsample"
_COLUMNS = {"estimate": "b", "std_error": "se", "t": "t", "p_value": "p"}


class ETableModel:
    """A mixin for `BaseAnalysis`. Fixed effects show as marks in the table's foot, not as coefficients."""

    @property
    def _tabled(self) -> "BaseAnalysis":
        return cast("BaseAnalysis", self)

    def _tabled_rows(self, level: float = 0.95) -> pd.DataFrame:
        analysis = self._tabled
        names = list(analysis.regressors)
        if "Intercept" in analysis.coefficients and self.__maketables_fixef_string__ is None:
            names.append("Intercept")
        return analysis.regression_table(method="CV3", level=level).loc[names]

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
        return {"vcov_type": "CV3", "clustervar": "+".join(self._tabled.specification.cluster)}

    @property
    def __maketables_stat_labels__(self) -> dict[str, str]:
        return {"n_clusters": "Clusters"}

    @property
    def __maketables_default_stat_keys__(self) -> list[str]:
        keys = ["N", "n_clusters", "se_type"]
        return keys if self.__maketables_stat__(_UNIDENTIFIED) is None else [*keys, _UNIDENTIFIED]

    def __maketables_stat__(self, key: str) -> Any:
        analysis = self._tabled
        counts = cast(Any, analysis).n_clusters
        clusters = list(counts)[:2] if isinstance(counts, dict) else [cast(Any, analysis).cluster]
        if key == "N":
            return analysis.n_obs
        if key == "se_type":
            return f"CV3 by {listing(clusters)}"
        if key == "n_clusters":
            return counts if len(clusters) == 1 else listing([f"{counts[name]:,}" for name in clusters])
        if key == _UNIDENTIFIED:
            rows = self._tabled_rows()
            return listing(list(rows.index[~rows["identified"]])) or None
        return None
