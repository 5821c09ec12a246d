"""Checks that only two-way clustering has, and how the others apply to its dimensions."""

from collections.abc import Sequence
from dataclasses import replace

from ...errors import listing
from ..numbers import number
from . import data, design, inference, instruments, nonlinear
from .evidence import Evidence
from .rule import Outcome, Result, Rule, rule


@rule("two_way_fallback", "One-way variance used", "A one-way variance exceeds the three-term one", "paper")
def fallback(e: Evidence) -> Result:
    assert e.variance_terms is not None
    replaced = e.variance_terms[e.variance_terms["chosen"] != "three_term"]
    if replaced.empty:
        return Result("the three-term variance is used")
    cases = [
        f"for {method}, {row['chosen']} alone gives {number(row[row['chosen']])} against "
        + (number(row["three_term"]) if row["three_term"] > 0 else "a variance that is not positive")
        for method, row in replaced.iterrows()
    ]
    return Result(
        f"one-way for {listing(list(replaced.index))}",
        "note",
        f"A one-way standard error exceeds the three-term one: {'; '.join(cases)}. As the paper advises, the "
        "larger one is used, with its own degrees of freedom.",
    )


def _finer(e: Evidence) -> int | None:
    """The dimension whose clusters are those of the intersection, if one is nested in the other."""
    *sizes, both = (estimation.clusters.size for estimation in e.estimations)
    return sizes.index(both) if both in sizes else None


@rule("nested_clusters", "Nested clusters", "One dimension lies within the other")
def nesting(e: Evidence) -> Result:
    names = [replace(e, dimension=dimension).cluster for dimension in (0, 1)]
    inner, outer = names[::-1] if _finer(e) else names
    return Result(
        f"{inner} within {outer}",
        "note",
        f"Every {inner} cluster lies within one {outer} cluster, so the three-term variance is that of "
        f"clustering by {outer} alone.",
        f"Cluster by {outer} only, which also gives the further tests and the rejection rates.",
    )


def outcomes(evidence: Evidence) -> list[Outcome]:
    """The tests are two-way. The rules about clusters apply to each dimension, and some to the intersection."""

    def by_dimension(dimensions: Sequence[int], rules: Sequence[Rule]) -> list[Outcome]:
        views = [replace(evidence, dimension=dimension) for dimension in dimensions]
        return [
            rule.apply(view, f" ({view.cluster})") for view in views for rule in rules if rule.concerns(view)
        ]

    of_cells = (design.low_effective, design.high_leverage, design.high_partial_leverage)
    return [
        *by_dimension([0, 1], [design.not_identified, nonlinear.subsample_separation, *instruments.RULES]),
        *(rule.apply(evidence) for rule in (*inference.COMPARISON_RULES, fallback)),
        *by_dimension([0, 1], [*design.DESIGN_RULES, data.rho_undefined]),
        *(by_dimension([2], of_cells) if _finer(evidence) is None else [nesting.apply(evidence)]),
        *(
            rule.apply(evidence)
            for rule in (*nonlinear.RULES, instruments.dropped, *data.DATA_RULES)
            if rule.concerns(evidence)
        ),
    ]
