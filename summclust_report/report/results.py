"""The results file: every number of a report, as strict JSON. The document is built from this alone.

None stands for an undefined value, and "inf" or "-inf" for an unbounded end. docs/results.md has the format.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..analysis.checks import EDITION
from ..analysis.threads import threads_for
from ..version import __version__
from .document import parts_of
from .options import Options
from .strict import Json, by_field, strict
from .topics import TOPICS
from .topics.request import Request

FORMAT_VERSION = 1


def collect(
    analyses: Sequence[Any], coefficients: Sequence[Sequence[str]], options: Options, like: Json | None = None
) -> Json:
    """`coefficients` has a list for each analysis. Reports share parts of the result: do not change it.

    With stored results as `like`, a part that a rule or a default decides on is computed if they hold it.
    """
    names = options.names or [f"({number})" for number in range(1, len(analyses) + 1)]
    stored = like["models"] if like else [None] * len(names)
    items = list(zip(names, analyses, coefficients, stored, strict=True))
    models = [_model(*item, options) for item in items]
    if not like and options.style == "appendix":  # A journal's table should have no gaps in a row.
        for n in _lacking_a_bootstrap(models, options):
            models[n] = _model(*items[n], replace(options, bootstrap=True))
    return {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "rules_edition": EDITION,
        "options": options.to_dict(),
        "models": models,
    }


def _lacking_a_bootstrap(models: list[Json], options: Options) -> list[int]:
    """If any column has a bootstrap, the positions of the models that could have one and do not."""
    columns = [part.whole for part in parts_of({"models": models}, options)]
    if not any(part.result["bootstrap"] for part in columns):
        return []
    lacking = [part.model for part in columns if not (part.result["bootstrap"] or part.two_way)]
    return [
        n
        for n, model in enumerate(models)
        if not model["first_stage"] and any(model is other for other in lacking)
    ]


def _model(
    name: str, analysis: Any, coefficients: Sequence[str], like: Json | None, options: Options
) -> Json:
    specification, source = analysis.specification, analysis.source
    with threads_for(analysis.estimation.order):
        stored = {result["name"]: result for result in like["coefficients"]} if like else {}
        requests = [Request(analysis, coef, options, stored.get(coef)) for coef in coefficients]
        results = [{"name": request.coef, **_numbers(request, of_model=False)} for request in requests]
        of_model = _numbers(Request(analysis, coefficients[0], options, like), of_model=True)
    used = sorted(set(analysis.variable_labels) & set(analysis.columns_in_use))
    return {
        "name": name,
        "specification": strict({"formula": specification.formula, **analysis.settled_keywords()}),
        "data": strict({"name": source.name, "options": dict(source.options), "credit": source.credit}),
        "estimator": analysis.estimator,
        "outcome": analysis.outcome,
        "variable_labels": {column: analysis.variable_labels[column] for column in used},
        "n_obs": int(analysis.n_obs),
        "n_parameters": int(analysis.n_parameters),
        "n_clusters": {part.cluster: int(part.n_clusters) for part in analysis.parts},
        "fixed_effects": list(analysis.fixed_effects),
        "dropped_columns": list(analysis.dropped_columns),
        "own_tests": analysis.own_tests and by_field(analysis.own_tests),
        "coefficients": results,
        **of_model,
    }


def _numbers(request: Request, of_model: bool) -> Json:
    collectors = [t.collect for t in TOPICS if t.collect and (t.scope == "model") == of_model]
    return {key: value for collector in collectors for key, value in collector(request).items()}
