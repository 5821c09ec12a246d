"""The results under Stata's names (the paper's "List of Stored Results")."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..errors import SummclustError

if TYPE_CHECKING:
    from .one_way import Analysis

_SCALARS = {"se": "std_error", "t": "t", "p": "p_value", "lci": "ci_lower", "uci": "ci_upper"}
_COLUMNS = {
    "ng": "n_obs",
    "leverage": "leverage",
    "partlev": "partial_leverage",
    "betanog": "omit_one_estimate",
}


def stored_results(analysis: "Analysis", coef: str | None, rho: float | None) -> dict[str, Any]:
    tests, clusters, shown = (
        analysis.inference(coef),
        analysis.clusters(coef),
        ["estimate", *_SCALARS.values()],
    )
    results: dict[str, Any] = {"beta": float(tests["estimate"].iloc[0])}
    for method, row in tests.iterrows():
        name, _, kept = method.partition("-")
        results |= {f"cv{name[2:]}{key}{'drop' * bool(kept)}": float(row[c]) for key, c in _SCALARS.items()}
    results["gstarzero"] = analysis.effective_clusters(coef)
    with suppress(SummclustError):  # As in Stata, G*(1) is absent where it is undefined.
        results["gstarone"] = analysis.effective_clusters(coef, rho=1.0)
    if rho is not None:
        results["gstarrho"] = analysis.effective_clusters(coef, rho=rho)
    results |= {name: clusters[column].to_numpy(copy=True) for name, column in _COLUMNS.items()}
    matrices = {
        "cvstuff": tests.iloc[:3][shown],
        "scall": clusters[list(_COLUMNS.values())],
        "bonus": analysis.alternative_means(coef)[list(_COLUMNS.values())],
        "regresstab": analysis.regression_table()[shown],
    }
    return results | {name: table.to_numpy(float, copy=True) for name, table in matrices.items()}
