"""The results under Stata's names (the paper's "List of Stored Results")."""

from typing import Any

import pandas as pd

from .methods import BY_NAME

_SCALARS = {"se": "std_error", "t": "t", "p": "p_value", "lci": "ci_lower", "uci": "ci_upper"}
_COLUMNS = {
    "ng": "n_obs",
    "leverage": "leverage",
    "partlev": "partial_leverage",
    "betanog": "omit_one_estimate",
}


def stata_names(
    tests: pd.DataFrame,
    effective: dict[str, float],
    clusters: pd.DataFrame,
    means: pd.DataFrame,
    regression: pd.DataFrame,
) -> dict[str, Any]:
    """An analysis's tables as Stata's scalars and matrices. `effective` has G* under its names already."""
    shown = ["estimate", *_SCALARS.values()]
    results: dict[str, Any] = {"beta": float(tests["estimate"].iloc[0])}
    for method, row in tests.iterrows():
        results |= {BY_NAME[method].stata.format(key): float(row[c]) for key, c in _SCALARS.items()}
    results |= effective
    results |= {name: clusters[column].to_numpy(copy=True) for name, column in _COLUMNS.items()}
    matrices = {
        "cvstuff": tests.iloc[:3][shown],
        "scall": clusters[list(_COLUMNS.values())],
        "bonus": means[list(_COLUMNS.values())],
        "regresstab": regression[shown],
    }
    return results | {name: table.to_numpy(float, copy=True) for name, table in matrices.items()}
