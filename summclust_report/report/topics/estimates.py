"""The model, and the paper's Table 1: every method's standard error, P value and interval."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ...analysis.methods import BY_NAME, names_of
from ...analysis.numbers import degrees, statistic
from ...errors import counted
from ..model import Block, Column, Facts, Table
from ..strict import Json, by_row, raw, strict
from ..text import Span, Text, as_text, rich, sentences
from ..tolerance import Quantity, Tolerance, size, unit
from . import footnotes
from .part import Part, labels, numbers
from .request import Request
from .topic import Account, Topic

_SETTINGS = ("weights", "enumerated", "seed", "null")  # The bootstrap's.
INTERVAL = 1e-4  # The tolerance of a bootstrap interval's ends, as a share of its width.


def blocks(part: Part) -> list[Block]:
    return [_model(part), _inference(part), *([_variance_terms(part)] if part.two_way else [])]


def _model(part: Part) -> Facts:
    model, specification = part.model, part.model["specification"]

    def code(key: str) -> Text:
        value = specification.get(key)
        return (Span(", ".join(value) if isinstance(value, list) else value, "code"),) if value else ()

    nested = (
        ""
        if specification.get("nested_dof", True)
        else "; in CV1, effects nested in the clusters count as one"
    )
    source = "" if model["data"]["name"] == "the data" else model["data"]["name"]
    credit = model["data"]["credit"] or ""
    key_names = [model["outcome"], part.result["name"], *model["n_clusters"]]
    meanings = {**model["variable_labels"], **part.options.labels}
    items = {
        "Model": code("formula"),
        "Estimator": "" if part.least_squares else part.estimator[0].upper() + part.estimator[1:],
        "Offset": code("offset"),
        "Fixed effects": code("fevar"),
        "Absorbed effects": code("absorb"),
        "Frequency weights" if part.frequencies else "Weights": code("weights"),
        "Contrast": _contrast(specification.get("contrasts", {}).get(part.result["name"], {})),
        "Condition": code("sample"),
        "Sample": f"{part.sample}; {counted(model['n_parameters'], 'parameter')}{nested}",
        "Variables": "; ".join(
            f"{name}: {meanings[name]}" for name in dict.fromkeys(key_names) if meanings.get(name)
        ),
        "Data": credit if credit.startswith(source) else f"{source}. {credit}" if credit else source,
    }
    return Facts(tuple((term, as_text(text)) for term, text in items.items() if text))


def _contrast(weights: Mapping[str, float]) -> str:
    terms = [
        f"{'−' if weight < 0 else '+'} {f'{abs(weight):g} × ' * (abs(weight) != 1)}{name}"
        for name, weight in weights.items()
    ]
    return " ".join(terms).removeprefix("+ ")


def _inference(part: Part) -> Table:
    estimate = {"estimate": part.headline["estimate"]}
    rows = {method: estimate | row for method, row in part.tests.items()}
    kinds = [(BY_NAME[name].drops_singular, BY_NAME[name].terms is None) for name in rows]
    notes, strong = footnotes.notes(part, rows), part.test
    if part.trusted and part.recommended and part.test != part.jackknife:
        test = {key: value for key, value in part.recommended.items() if key != "t"}
        rows[footnotes.RECOMMENDED] = estimate | test | {"std_error": part.headline["std_error"]}
        kinds, strong = [*kinds, (True, True)], footnotes.RECOMMENDED

    def column(key: str, header: str, show: Callable[[Any], str]) -> Column:
        cells = [show(row[key]) if key in row else "" for row in rows.values()]
        return Column(key, header, [raw(row.get(key)) for row in rows.values()], cells)

    p_cells = [part.p_cell(row) for row in rows.values()]
    names = list(rows)
    return Table(
        part.prefix + "inference",
        as_text(f"Estimates and tests for {part.subject}"),
        (
            labels("method", "Method", names),
            column("estimate", "Estimate", part.in_table),
            column("std_error", "Standard error", part.in_table),
            column("t", "t", lambda t: statistic(t, max(part.options.digits, 2))),
            column("df", "d.f.", degrees),
            Column("p_value", "P value", [row["p_value"] for row in rows.values()], p_cells),
            column("ci_lower", f"Lower {part.confidence}", part.in_table),
            column("ci_upper", f"Upper {part.confidence}", part.in_table),
        ),
        notes,
        strong=tuple(n for n, name in enumerate(names) if name == strong),
        breaks=tuple(n for n in range(1, len(names)) if kinds[n] != kinds[n - 1]),
    )


def _variance_terms(part: Part) -> Table:
    rows = part.result["variance_terms"]
    names = {dimension.results["cluster"]: dimension.label for dimension in part.dimensions}
    one_way = [
        numbers(
            f"std_error_d{n}", f"By {label}", [row["one_way"][name] for row in rows.values()], part.in_table
        )
        for n, (name, label) in enumerate(names.items(), 1)
    ]
    chosen, three_term = ([row[key] for row in rows.values()] for key in ("chosen", "three_term"))
    return Table(
        part.prefix + "variance_terms",
        as_text(f"The terms of the two-way standard errors for {part.subject}"),
        (
            labels("method", "Method", list(rows)),
            *one_way,
            numbers("three_term", "Three-term", three_term, part.in_table),
            labels(
                "chosen",
                "Used",
                chosen,
                [f"by {names[name]}" if name in names else "three-term" for name in chosen],
            ),
        ),
        sentences(
            rich(
                "Entries are standard errors. The three-term variance is the sum of the first two variances "
                "less the third, with degrees of freedom from the dimension with fewer clusters. When one "
                "of the first two is larger, {table} uses it instead, with its own degrees of freedom.",
                table=part.reference("inference"),
            ),
            "Undefined: the three-term variance is not positive." if None in three_term else "",
        ),
    )


def collect(request: Request) -> Json:
    """Every test, and the reason for each that is undefined."""
    analysis, coef, options = request.analysis, request.coef, request.options
    bootstrap, methods = request.bootstrap, names_of(request.methods)
    randomization = request.randomization
    return {
        "inference": by_row(analysis.inference(coef, level=options.level, methods=methods)),
        "unavailable": dict(request.undefined),
        "too_slow": list(names_of(request.too_slow)),
        "jackknife": analysis.jackknife.name,
        "randomization": None if randomization is None else strict(dict(randomization) | randomization.attrs),
        "bootstrap": None if bootstrap is None else _collect_bootstrap(bootstrap),
        "variance_terms": None if request.one_way else _collect_terms(analysis, coef, methods),
    }


def _collect_bootstrap(table: Any) -> Json:
    """A linearized bootstrap has no interval."""
    settings = strict({key: table.attrs[key] for key in _SETTINGS})
    return settings | {"methods": by_row(table.dropna(axis="columns", how="all"))}


def _collect_terms(analysis: Any, coef: str, methods: Sequence[str]) -> Json:
    return {
        method: {
            "one_way": {name: row[name] for name in analysis.dimensions},
            "three_term": row["three_term"],
            "chosen": row["chosen"],
        }
        for method, row in by_row(analysis.variance_terms(coef)).items()
        if method in methods
    }


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    error = unit(result)
    for method, row in result["inference"].items():
        yield from tolerance.test((method,), row, error)
    for method, terms in (result.get("variance_terms") or {}).items():
        for name, value in {**terms["one_way"], "three_term": terms.get("three_term")}.items():
            yield (method, "std_error by", name), value, tolerance.of(value, error)
    yield from tolerance.resampled(("randomization",), result.get("randomization") or {})
    bootstrap = result.get("bootstrap") or {}
    yield from ((("bootstrap", field), bootstrap[field], 0) for field in _SETTINGS if field in bootstrap)
    enumerated = bool(bootstrap.get("enumerated"))
    for method, row in bootstrap.get("methods", {}).items():
        draws, ends = max(row["draws"], 1), [row.get("ci_lower"), row.get("ci_upper")]
        width = max(abs(ends[1] - ends[0]) if all(map(size, ends)) else 0.0, error)
        gap = width * (INTERVAL + (not (tolerance.exact or enumerated)) * 5 / math.sqrt(draws))
        yield (method, "draws"), row["draws"], 0
        yield (
            (method, "p_value"),
            row.get("p_value"),
            tolerance.of_share(row.get("p_value"), draws, enumerated),
        )
        for side, end in zip(("ci_lower", "ci_upper"), ends, strict=True):
            yield (method, side), end, tolerance.of(end) + gap


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    shown = [method for method in BY_NAME.values() if any(method.name in part.tests for part in parts)]
    singular = (
        "A subsample is singular when its regressors have lower rank than in the full sample. It is then "
        "fitted with a generalized inverse."
    )
    yield Account(
        "Standard errors.",
        sentences(
            rich(
                "There are $N$ observations, $G$ clusters and $k$ parameters. The estimate is $b$, and $b^(g)$ "
                "without cluster $g$. CV1 is the usual sandwich estimator, with the factor "
                "$G(N − 1)/((G − 1)(N − k))$. The CV3 variance is $(G − 1)/G$ times the sum of $(b^(g) − b)^2$ "
                "over all $G$ subsamples (MacKinnon, Nielsen and Webb 2023b). Both use the $t$ distribution "
                "with $G − 1$ degrees of freedom."
            ),
            singular * any(d.results["n_singular"] for p in parts for d in p.dimensions if not p.nonlinear),
            *map(rich, dict.fromkeys(method.account for method in shown if method.terms)),
        ),
        ("MacKinnonNielsenWebb2023b", *(method.citation for method in shown if method.citation)),
    )
    if any(part.two_way for part in parts):
        words = (
            "The variance is the sum of the two one-way variances, less that for their intersection "
            "(Cameron, Gelbach and Miller 2011). A one-way variance replaces it when larger. Little is "
            "known about the two-way jackknife, and it has no adjusted test, bootstrap or rejection rates."
        )
        yield Account("Two-way clustering.", rich(words), ("CameronGelbachMiller2011",))
    if resampled := [method.account for method in shown if method.account and not method.terms]:
        yield Account("Resampling.", sentences(*map(rich, resampled)))


TOPIC = Topic(
    "estimates", "Estimates", "estimates", blocks, collect=collect, compared=_compared, account=_account
)
