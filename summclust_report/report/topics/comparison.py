"""Several coefficients or specifications side by side, one column each."""

from collections.abc import Callable, Sequence
from typing import Any

from ...analysis.methods import CV1, CV1_OWN, CV3
from ...analysis.numbers import Format
from ...errors import listing
from ...inputs.formula import parse_formula
from ..model import Block, Column, Table, Verdict
from ..strict import Json, raw
from ..text import Span, as_text, sentences, with_symbols
from . import first_stage, marginal_effect, verdict
from .notices import gravest
from .part import Part, in_groups, labels
from .size import rate_range
from .topic import Topic

MOST_COLUMNS = 5
Entry = tuple[Any, str] | None  # A raw value and its cell, or None where the row does not apply.
Row = tuple[str, str, Callable[[Part], Entry]]


def blocks(parts: Sequence[Part]) -> list[Block]:
    """Every conclusion, the intervals, and the numbers. Several models get a table for each coefficient."""
    if len(parts) == 1:
        return []
    parts = [part.whole for part in parts]
    first, sets = parts[0], [("", list(parts))]
    if (
        first.among_models
        and first.options.coef
        and not any(part.study for part in parts)
        and len(parts) > len({id(part.model) for part in parts})
    ):
        sets = [
            (f" for {first.titled(c)}", [p for p in parts if p.result["name"] == c])
            for c in first.options.coef
        ]
    groups = [
        (subject + count, group)
        for subject, members in sets
        for _, count, group in in_groups(members, MOST_COLUMNS)
    ]
    tables = [
        _table(f"comparison_{n}" if n > 1 else "comparison", f"Results side by side{ending}", group)
        for n, (ending, group) in enumerate(groups, 1)
    ]
    return [_verdict(parts), *verdict.intervals(parts), *tables]


def _verdict(parts: Sequence[Part]) -> Verdict:
    first = parts[0]
    changed = [part.name for part in parts if not part.result["recommendation"]["holds"]]
    if changed:
        headline = f"The usual conclusion at {first.significance} is in doubt for {listing(changed, 6)}"
    else:
        headline = f"The usual conclusion at {first.significance} holds in all {len(parts)} cases"
    lines = [
        sentences(
            Span(f"{part.name}:", "strong") if first.among_models else "",
            f"{verdict.conclusion(part)}.",
        )
        for part in parts
    ]
    closing = "Report each jackknife standard error with the test below, which assumes independent clusters."
    severity = gravest(part.result["verdict"] for part in parts)
    return Verdict(severity, headline, (*lines, with_symbols(closing)))


def _table(name: str, caption: str, parts: Sequence[Part]) -> Table:
    terms = {prefix: listing(names, 6) for prefix, names in own_terms(parts).items()}
    groups = [[row for row in group if any(row[2](p) for p in parts)] for group in _rows(parts, terms)]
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
    return [
        "CV3L is the linearized jackknife." * any(part.jackknife != CV3.name for part in parts),
        "CV3 is the jackknife, and CV1 the usual estimator; CV1-own is CV1 as your software prints it.",
        "" if all(part.trusted for part in parts) else "† No standard error in this column can be trusted.",
        "Terms that every model has are not listed." if lists_terms else "",
        "A rejection rate is for a true null and normal errors, with correlation ρ within clusters."
        * any(part.result["true_size"] for part in parts),
        "A blank entry was not computed or does not apply.",
    ]


def own_terms(parts: Sequence[Part]) -> dict[str, list[str]]:
    """By each part's prefix, the terms of its formula that some other part's lacks."""

    def terms(part: Part) -> list[str]:
        formula = parse_formula(part.model["specification"]["formula"])
        names = [":".join(variable.name for variable in term) for term in formula.terms]
        return names + ["no intercept"] * (not formula.intercept)

    found = {part.prefix: terms(part) for part in parts}
    shared = set.intersection(*map(set, found.values()))
    return {p.prefix: [p.labelled(t) for t in found[p.prefix] if t not in shared] for p in parts}


def _rows(parts: Sequence[Part], terms: dict[str, str]) -> list[list[Row]]:
    """A key never changes its meaning, since `verify` matches a stored table's rows by it."""
    first, own = parts[0], (CV1_OWN if any(CV1_OWN.name in part.tests for part in parts) else CV1).name

    def test(find: Callable[[Part], Json | None], key: str) -> Callable[[Part], Entry]:
        def entry(part: Part) -> Entry:
            row = find(part)
            if not row or key not in row:
                return None
            cell = part.p_cell(row) if key == "p_value" else part.in_table(row[key])
            return raw(row[key]), cell

        return entry

    def words(find: Callable[[Part], str]) -> Callable[[Part], Entry]:
        return lambda part: (find(part), find(part)) if find(part) else None

    def strength(part: Part) -> Entry:
        found = first_stage.strength(part, CV3.name)
        return None if found is None else (found, Format(1)(found))

    def effect(part: Part) -> Entry:
        found = marginal_effect.effect(part)
        return (found["estimate"], marginal_effect.in_words(found)(found["estimate"])) if found else None

    def pieces(part: Part) -> str:
        found = part.recommended or {}
        return part.interval(found) if "intervals" in found and "ci_lower" not in found else ""

    def rho(part: Part) -> Entry:
        found = part.result["true_size"]
        return found and (found["rho"], f"{found['rho']:g}")

    def by_dimension(n: int, find: Callable[[Any], float], decimals: int) -> Callable[[Part], Entry]:
        return lambda part: (
            (find(part.dimensions[n]), Format(decimals)(find(part.dimensions[n])))
            if part.dimensions[n:]
            else None
        )

    mixed = not all(part.least_squares for part in parts)
    jackknives = listing(sorted({part.jackknife for part in parts}), conjunction="or")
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
            ("estimator", "Estimator", words(lambda part: part.estimator * mixed)),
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
        ],
        [
            ("estimate", "Estimate", test(lambda part: part.headline, "estimate")),
            ("std_error_CV3", f"Standard error, {jackknives}", test(lambda part: part.headline, "std_error")),
            ("test", "Recommended test", words(lambda part: part.test or "none")),
            ("p_value", "P value", test(lambda part: part.recommended, "p_value")),
            ("lower", f"Lower {first.confidence}", test(lambda part: part.recommended, "ci_lower")),
            ("upper", f"Upper {first.confidence}", test(lambda part: part.recommended, "ci_upper")),
            ("set", f"{first.confidence} set", words(pieces)),
            ("first_stage_f", "First-stage F, CV3", strength),
            ("marginal_effect", "Average marginal effect", effect),
        ],
        [
            (f"std_error_{own}", f"Standard error, {own}", test(lambda part: part.own, "std_error")),
            (f"p_value_{own}", f"P value, {own}", test(lambda part: part.own, "p_value")),
            ("p_value_bootstrap", "P value, bootstrap", test(lambda part: part.check, "p_value")),
        ],
        [
            ("n_obs", "Observations", lambda part: (part.model["n_obs"], f"{part.model['n_obs']:,}")),
            (
                "n_parameters",
                "Parameters",
                lambda part: (part.model["n_parameters"], f"{part.model['n_parameters']:,}"),
            ),
            *dimensions,
            (
                f"rate_{own}",
                f"Rejection rate, {own}",
                words(lambda part: rate_range(part, CV1_OWN.name) or ""),
            ),
            ("rate", "Rejection rate, recommended", words(lambda part: rate_range(part, part.test) or "")),
            ("rho", "at ρ", rho),
        ],
    ]


TOPIC = Topic("comparison", "Side by side", "verdict", shared=blocks)
