"""The results file: every number of a report, as strict JSON. The document is built from this alone.

None stands for an undefined value, and "inf" or "-inf" for an unbounded end. docs/report.md has the format.
"""

import dataclasses
import math
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..analysis.methods import BOOTSTRAPS, names_of
from ..analysis.threads import threads_for
from ..errors import SummclustError
from ..version import __version__
from .options import Options

FORMAT_VERSION = 1
Json = dict[str, Any]

_CURVE_METHODS = ("CV1", "CV2", "CV3")
# Size moves fastest near 0 when clusters are large. Each point costs an eigendecomposition of order G.
# Stored results hold these points, so they cannot change within a format version.
_FINE_GRID = (0.0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9, 1.0)
_COARSE_GRID = (0.0, 0.02, 0.1, 0.5, 1.0)
_FINE_CLUSTERS = 300
_REMEMBERED = 64
_memory: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()


def collect(analyses: Sequence[Any], coefficients: Sequence[Sequence[str]], options: Options) -> Json:
    """`coefficients` has a list for each analysis. Reports share parts of the result: do not change it."""
    names = options.names or [f"({number})" for number in range(1, len(analyses) + 1)]
    return {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "options": options.to_dict(),
        "models": [_model(*item, options) for item in zip(names, analyses, coefficients, strict=True)],
    }


def _remember(analysis: Any, key: Hashable, compute: Callable[[], Any]) -> Any:
    """An analysis is immutable, so the widget's next report need not redo what its last change left alone."""
    known = _memory.setdefault(analysis, {})
    known[key] = known.pop(key) if key in known else compute()
    if len(known) > _REMEMBERED:
        del known[next(iter(known))]
    return known[key]


def strict(value: Any) -> Any:
    """A value as JSON's own types. What JSON has no type for, such as a date, becomes its text."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else value + 0.0 if math.isfinite(value) else str(value)
    if isinstance(value, dict):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return value if value is None or isinstance(value, str | int) else str(value)


def _bootstrap_results(table: pd.DataFrame) -> dict[str, Any]:
    settings = {key: table.attrs[key] for key in ("weights", "enumerated", "seed", "null")}
    return strict(settings) | {"methods": _by_row(table)}


def _by_row(frame: pd.DataFrame) -> Json:
    columns = list(frame.columns)
    rows = zip(frame.index, frame.to_numpy(dtype=object).tolist(), strict=True)
    return {str(name): dict(zip(columns, map(strict, row), strict=True)) for name, row in rows}


def _model(name: str, analysis: Any, coefficients: Sequence[str], options: Options) -> Json:
    specification, source = analysis.specification, analysis.source
    with threads_for(max(len(analysis.coefficients), analysis.parts[0].n_clusters)):
        results = [_coefficient(analysis, coef, options) for coef in coefficients]
        regression = _regression(analysis, options) if options.regtable else None
    used = sorted(set(analysis.variable_labels) & set(analysis.columns_in_use))
    return {
        "name": name,
        "specification": strict({"formula": specification.formula, **specification.keywords()}),
        "data": strict({"name": source.name, "options": dict(source.options), "credit": source.credit}),
        "outcome": analysis.outcome,
        "variable_labels": {column: analysis.variable_labels[column] for column in used},
        "n_obs": int(analysis.n_obs),
        "n_parameters": int(analysis.n_parameters),
        "n_clusters": {part.cluster: int(part.n_clusters) for part in analysis.parts},
        "fixed_effects": list(analysis.fixed_effects),
        "dropped_columns": list(analysis.dropped_columns),
        "coefficients": results,
        "regression": regression,
    }


def _regression(analysis: Any, options: Options) -> Json:
    def table(method: str) -> Json:
        return _by_row(analysis.regression_table(method, level=options.level))

    defined = _remember(analysis, "default methods", lambda: list(analysis.inference().index))
    methods = [method for method in options.t_tests if method in defined]
    return {m: _remember(analysis, ("regression", m, options.level), lambda m=m: table(m)) for m in methods}  # type: ignore[misc]


def _coefficient(analysis: Any, coef: str, options: Options) -> Json:
    dimensions = analysis.parts
    one_way = len(dimensions) == 1
    unavailable = dict(analysis.unavailable(coef))
    methods = [method for method in options.t_tests if method not in unavailable]
    bootstrap = _bootstrap(analysis, coef, options, unavailable)
    settings: Json = {"rho": options.rho or 0.0, "level": options.level, "thresholds": options.thresholds}
    settings["labels"] = dict(options.labels)
    findings = analysis.warnings(coef, bootstrap=bootstrap, **settings)
    severities = {finding.severity for finding in findings}
    return {
        "name": coef,
        "verdict": next(
            (severity for severity in ("critical", "warning") if severity in severities), "clear"
        ),
        "findings": [_fields(finding) for finding in findings],
        "recommendation": _fields(analysis.recommendation(coef, bootstrap=bootstrap, **settings)),
        "checks": [_fields(check) for check in analysis.checks(coef, bootstrap=bootstrap, **settings)],
        "inference": _by_row(analysis.inference(coef, level=options.level, methods=methods)),
        "unavailable": {
            m: unavailable[m] for m in (*options.t_tests, *names_of(BOOTSTRAPS)) if m in unavailable
        },
        "bootstrap": None if bootstrap is None else _bootstrap_results(bootstrap),
        "true_size": _true_size(analysis, coef, methods, options) if one_way and options.true_size else None,
        "variance_terms": None if one_way else _variance_terms(analysis, coef, methods),
        "dimensions": [_dimension(part, coef, options.rho, n == 2) for n, part in enumerate(dimensions)],
    }


def _fields(record: Any) -> Json:
    return {field.name: strict(getattr(record, field.name)) for field in dataclasses.fields(record)}


def _bootstrap(
    analysis: Any, coef: str, options: Options, unavailable: dict[str, str]
) -> pd.DataFrame | None:
    """Both bootstraps, if they are wanted and defined. A refusal is added to `unavailable`."""
    wanted = options.bootstrap
    if wanted == "auto":
        wanted = analysis.needs_bootstrap(coef, level=options.level, thresholds=options.thresholds)
    if not wanted or all(method in unavailable for method in names_of(BOOTSTRAPS)):
        return None
    settings = {
        "draws": options.draws,
        "seed": options.seed,
        "level": options.level,
        "weights": options.bootstrap_weights,
    }
    try:
        return _remember(
            analysis, ("bootstrap", coef, *settings.values()), lambda: analysis.bootstrap(coef, **settings)
        )
    except SummclustError as error:
        unavailable.update(
            dict.fromkeys(names_of(BOOTSTRAPS), str(error).replace(" weights=", " bootstrap_weights="))
        )
        return None


def _variance_terms(analysis: Any, coef: str, methods: Sequence[str]) -> Json:
    return {
        method: {
            "one_way": {name: row[name] for name in analysis.dimensions},
            "three_term": row["three_term"],
            "chosen": row["chosen"],
        }
        for method, row in _by_row(analysis.variance_terms(coef)).items()
        if method in methods
    }


def _true_size(analysis: Any, coef: str, methods: Sequence[str], options: Options) -> Json:
    def rates(rho: float, wanted: Sequence[str] | None) -> tuple[Json, Json]:
        def compute() -> tuple[Json, Json]:
            found = analysis.rejection_rates(coef, rho=rho, level=options.level, methods=wanted)
            return strict(found.to_dict()), strict(found.attrs.get("unavailable", {}))

        return _remember(analysis, ("size", coef, rho, options.level, wanted), compute)

    reason = analysis.rho_undefined
    rho = 0.0 if reason else options.rho or 0.0
    tests = tuple(method for method in methods if "CV3J" not in method and "kept" not in method)
    independent, unavailable = rates(0.0, tests)
    drawn = tuple(method for method in _CURVE_METHODS if method in independent)

    def curve() -> dict[float, Json]:
        found = {0.0: independent}
        for at in (_FINE_GRID if analysis.n_clusters <= _FINE_CLUSTERS else _COARSE_GRID)[1:]:
            try:
                found[at] = strict(
                    analysis.rejection_rates(coef, rho=at, level=options.level, methods=drawn).to_dict()
                )
            except SummclustError:
                if at < 1:  # Only at 1 can the estimate's variance vanish.
                    raise
        return found

    try:
        chosen = rates(rho, tests)[0]
    except SummclustError as error:
        rho, chosen, reason = 0.0, independent, _reason(error)
    points = {}
    if drawn and not analysis.rho_undefined:
        points = _remember(analysis, ("curve", coef, options.level, drawn), curve) | {rho: chosen}
    grid = sorted(at for at, found in points.items() if all(method in found for method in drawn))
    return {
        "exact": bool(analysis.size_is_exact),
        "rho": rho,
        "rho_undefined": reason,
        "rates": chosen,
        "rates_at_zero": independent,
        "unavailable": unavailable,
        "curve": {"rho": grid, "rates": {m: [points[at][m] for at in grid] for m in drawn}} if grid else None,
    }


def _reason(error: SummclustError) -> str:
    """Why a ρ is undefined, without the advice to a caller that surrounds it."""
    return re.sub(r"^rho = \S+ is undefined here\. | Use rho=0\.$", "", str(error))


def _dimension(analysis: Any, coef: str, rho: float | None, intersection: bool) -> Json:
    def effective(at: float) -> Json:
        try:
            return {"rho": at, "value": strict(analysis.effective_clusters(coef, rho=at)), "reason": None}
        except SummclustError as error:
            return {"rho": at, "value": None, "reason": _reason(error)}

    fixed = _remember(
        analysis, ("clusters", coef, intersection), lambda: _clusters(analysis, coef, intersection)
    )
    return {**fixed, "effective_clusters": [effective(at) for at in sorted({0.0, rho or 0.0, 1.0})]}


def _clusters(analysis: Any, coef: str, intersection: bool) -> Json:
    frame, treated = analysis.clusters(coef), analysis.treated(coef)
    listed = None
    if not (intersection and frame["n_obs"].median() == 1):  # Those cells would be the rows of the data.
        listed = {
            "name": list(analysis.cluster_names),
            **{column: frame[column].tolist() for column in frame},
        }
        listed["treated"] = None if treated is None else treated.tolist()
    return {
        "cluster": analysis.cluster,
        "n_clusters": len(frame),
        "n_singular": int(frame["singular"].sum()),
        "n_unidentified": int((~frame["identified"]).sum()),
        "n_treated": None if treated is None else int(treated.sum()),
        "variability": _by_row(analysis.variability(coef)),
        "alternative_means": _by_row(analysis.alternative_means(coef)),
        "clusters": listed,
    }
