"""Several coefficients or specifications side by side, one column each."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ...analysis.numbers import Format, percent
from ...errors import listing
from ...inputs.formula import parse_formula
from ..model import Block, Column, Table
from ..strict import raw
from ..text import as_text, sentences
from .part import Part, labels
from .topic import Topic

MOST_COLUMNS = 5
Entry = tuple[Any, str] | None  # A raw value and its cell, or None where the row does not apply.
Row = tuple[str, str, Callable[[Part], Entry]]


def blocks(parts: Sequence[Part]) -> list[Block]:
    """One table; or, for several models and several coefficients, one for each coefficient."""
    if len(parts) == 1:
        return []
    first = parts[0]
    sets = [("", list(parts))]
    if first.among_models and first.options.coef and len(parts) > len({id(part.model) for part in parts}):
        sets = [
            (f" for {first.titled(c)}", [p for p in parts if p.result["name"] == c])
            for c in first.options.coef
        ]
    tables: list[Block] = []
    for subject, members in sets:
        count = math.ceil(len(members) / MOST_COLUMNS)
        width = math.ceil(len(members) / count)
        for n in range(count):
            caption = f"Results{subject} side by side" + (f" ({n + 1} of {count})" if count > 1 else "")
            name = f"comparison_{len(tables) + 1}" if tables else "comparison"
            tables.append(_table(name, caption, members[n * width : (n + 1) * width]))
    return tables


def _table(name: str, caption: str, parts: Sequence[Part]) -> Table:
    terms = _own_terms(parts)
    groups = [[row for row in group if any(row[2](p) for p in parts)] for group in _rows(parts[0], terms)]
    rows = [row for group in groups for row in group]
    columns = [
        labels(
            "statistic",
            "Model" if parts[0].among_models else "Coefficient",
            [row[0] for row in rows],
            [row[1] for row in rows],
        )
    ]
    for part in parts:
        values, cells = zip(*(entry(part) or (None, "") for _, _, entry in rows), strict=True)
        header = (part.model["name"] if part.among_models else part.title) + " †" * (not part.trusted)
        columns.append(Column(part.prefix[:-1], header, values, cells))
    breaks = tuple(sum(map(len, groups[:n])) for n in range(1, len(groups)))
    return Table(
        name, as_text(caption), tuple(columns), sentences(*_notes(parts, any(terms.values()))), breaks=breaks
    )


def _notes(parts: Sequence[Part], lists_terms: bool) -> list[str]:
    sizes = [part.result["true_size"] for part in parts if part.result["true_size"]]
    variances = {part.error_variance for part in parts}
    either = "variance that is equal, or inversely proportional to any weights,"
    variance = variances.pop() if len(variances) == 1 else either
    return [
        "CV1 is the conventional cluster-robust estimator and CV3 the jackknife. The interval uses CV3.",
        "" if all(part.trusted for part in parts) else "† None of the tests in this column can be trusted.",
        "Terms that every model has are not listed." if lists_terms else "",
        f"True size is the chance of rejecting a true null when the errors are normal, with {variance} "
        "and correlation ρ within clusters."
        if sizes
        else "",
        "" if all(size["exact"] for size in sizes) else "Past 1,000 clusters it is approximate.",
        "A blank entry was not computed or does not apply. The sections below give each result's warnings, "
        "and the reason for anything undefined.",
    ]


def _own_terms(parts: Sequence[Part]) -> dict[str, str]:
    """By each part's prefix, the terms of its formula that some other part's lacks."""

    def terms(part: Part) -> list[str]:
        formula = parse_formula(part.model["specification"]["formula"])
        names = [":".join(variable.name for variable in term) for term in formula.terms]
        return names + ["no intercept"] * (not formula.intercept)

    found = {part.prefix: terms(part) for part in parts}
    shared = set.intersection(*map(set, found.values()))
    return {p.prefix: listing([p.labelled(t) for t in found[p.prefix] if t not in shared], 6) for p in parts}


def _rows(first: Part, terms: dict[str, str]) -> list[list[Row]]:
    def test(method: str, key: str) -> Callable[[Part], Entry]:
        def entry(part: Part) -> Entry:
            rows = part.result["inference"] | (part.result["bootstrap"] or {}).get("methods", {})
            if method not in rows:
                return None
            value = rows[method][key]
            return raw(value), part.p_cell(
                value, rows[method].get("draws")
            ) if key == "p_value" else part.in_table(value)

        return entry

    def words(find: Callable[[Part], str]) -> Callable[[Part], Entry]:
        return lambda part: (find(part), find(part)) if find(part) else None

    def size(method: str) -> Callable[[Part], Entry]:
        def entry(part: Part) -> Entry:
            found = part.result["true_size"]
            return found and (found["rates"].get(method), percent(found["rates"].get(method), 1))

        return entry

    def rho(part: Part) -> Entry:
        found = part.result["true_size"]
        return found and (found["rho"], f"{found['rho']:g}")

    def by_dimension(n: int, find: Callable[[Any], float], decimals: int) -> Callable[[Part], Entry]:
        return lambda part: (
            (find(part.dimensions[n]), Format(decimals)(find(part.dimensions[n])))
            if part.dimensions[n:]
            else None
        )

    dimensions: list[Row] = []
    for n, (suffix, word) in enumerate((("", ""), ("_d2", ", second dimension"))):
        dimensions.append(
            (f"n_clusters{suffix}", f"Clusters{word}", by_dimension(n, lambda d: d.results["n_clusters"], 0))
        )
        if first.options.gstar:
            dimensions.append(
                (f"gstar_0{suffix}", f"G*(0){word}", by_dimension(n, lambda d: d.effective_clusters, 1))
            )
    return [
        [
            ("outcome", "Outcome", words(lambda part: part.outcome)),
            ("coefficient", "Coefficient", words(lambda part: part.title if part.among_models else "")),
            ("cluster", "Clustered by", words(lambda part: part.clustering)),
            (
                "fixed_effects",
                "Fixed effects",
                words(lambda part: listing(list(map(part.labelled, part.model["fixed_effects"])), 6)),
            ),
            ("terms", "Further terms", words(lambda part: terms[part.prefix])),
            ("weights", "Weights", words(lambda part: part.weights)),
            ("sample", "Condition", words(lambda part: part.model["specification"].get("sample", ""))),
            (
                "nested_dof",
                "Nested effects in CV1",
                words(
                    lambda part: "" if part.model["specification"].get("nested_dof", True) else "count as one"
                ),
            ),
        ],
        [
            ("estimate", "Estimate", test("CV3", "estimate")),
            *((f"std_error_{m}", f"Standard error, {m}", test(m, "std_error")) for m in ("CV1", "CV3")),
            *(
                (f"p_value_{m}", f"P value, {m}", test(m, "p_value"))
                for m in ("CV1", "CV3", "WCR-C", "WCR-S")
            ),
            ("ci_lower", f"Lower {first.confidence}", test("CV3", "ci_lower")),
            ("ci_upper", f"Upper {first.confidence}", test("CV3", "ci_upper")),
        ],
        [
            ("n_obs", "Observations", lambda part: (part.model["n_obs"], f"{part.model['n_obs']:,}")),
            (
                "n_parameters",
                "Parameters",
                lambda part: (part.model["n_parameters"], f"{part.model['n_parameters']:,}"),
            ),
            *dimensions,
            *((f"true_size_{m}", f"True size of {first.significance} {m}", size(m)) for m in ("CV1", "CV3")),
            ("rho", "at ρ", rho),
        ],
        [
            ("verdict", "Verdict", words(lambda part: part.result["verdict"].replace("clear", "all clear"))),
            (
                "report",
                "Report",
                words(lambda part: listing(part.result["recommendation"]["methods"]) or "none"),
            ),
        ],
    ]


TOPIC = Topic("comparison", "Side by side", "estimates", shared=blocks)
