"""Carrying out a plan: from a problem to its regression and basis."""

from dataclasses import dataclass

import numpy as np

from .absorber import Absorber, Links
from .accuracy import check_accuracy
from .arrays import Codes, Mask, Sparse, Vector, indicator, side_by_side
from .basis import Basis
from .crossing import Crossing
from .dummies import Dummies
from .effects import Effect, finest
from .linked_basis import LinkedBasis
from .plan import Absorbed, Plan
from .problem import Problem, Sorted
from .regression import Regression, regress


@dataclass(frozen=True)
class Solution:
    """Least squares on a problem's rows, sorted by cluster."""

    regression: Regression
    basis: Basis
    wanted: Mask  # Which of the regression's columns are the problem's, and not an effect's dummies.
    rank: int
    left_out_rank: Codes  # Of the left-out effects, in each cluster.
    has_nested: bool  # Whether an absorbed effect is nested in the clusters.
    has_slopes: bool  # Whether an effect that became dummies has slopes.
    order: Codes
    root: Vector
    ones: Vector


def solve(problem: Problem, plan: Plan) -> Solution:
    """Fit the problem in the planned way."""
    rows = Sorted(problem, None if plan.kind is Absorbed.NESTED else plan.absorbed[0])
    root, cluster, n_clusters = rows.root, rows.cluster, problem.n_clusters
    absorbed = {effect: rows.effect(effect) for effect in plan.absorbed}
    links = None
    if plan.kind is Absorbed.ALL and len(absorbed) > 1:
        links = Links.shared(plan.absorbed, problem.root).sorted(rows.order)
    absorber = Absorber(list(absorbed.values()), root, links) if absorbed else None
    if absorber and plan.kind is Absorbed.ALL:
        check_accuracy(absorber)
    # Once one effect spans the constant, the others need no dummy for their first level.
    hidden = [_dummies(rows.effect(e), root, bool(i or absorbed)) for i, e in enumerate(plan.as_dummies)]
    n_hidden = sum(block.shape[1] for block in hidden)
    dummies = Dummies(side_by_side([*hidden, rows.sparse(problem.dummies)]), absorber)
    del hidden
    values = rows.weighted([*problem.columns, problem.outcome])
    regression, dense = regress(values, root, problem.origins, problem.precision, dummies)
    wanted = np.ones(len(regression.kept), dtype=bool)
    wanted[len(problem.columns) :][:n_hidden] = False

    left_out = [absorbed.get(effect) or rows.effect(effect) for effect in finest(problem.left_out)]
    nested = None
    if left_out:
        nested = absorber if left_out == list(absorbed.values()) else Absorber(left_out, root)
    crossing = None
    if absorber and plan.kind is Absorbed.CROSSING:
        crossing = Crossing(absorber.first, root, cluster, n_clusters)
    basis = Basis(dense, dummies, cluster, n_clusters, crossing)
    has_nested = bool(absorbed) and plan.kind is Absorbed.NESTED
    if absorber and plan.kind is Absorbed.ALL:
        basis = LinkedBasis(basis, absorber, nested)
        has_nested = any(effect.within(cluster) for effect in absorber.effects)
    return Solution(
        regression=regression,
        basis=basis,
        wanted=wanted,
        rank=basis.k + (absorber.rank if absorber else 0),
        left_out_rank=nested.rank_by_cluster(cluster, n_clusters)
        if nested
        else np.zeros(n_clusters, np.intp),
        has_nested=has_nested,
        has_slopes=any(effect.slopes for effect in plan.as_dummies),
        order=rows.order,
        root=root,
        ones=rows.ones,
    )


def _dummies(effect: Effect, root: Vector, skip_first: bool) -> Sparse:
    constant, *slopes = effect.values(root)
    if skip_first:
        levels = indicator(effect.codes - 1, effect.size - 1, constant, effect.codes > 0)
    else:
        levels = indicator(effect.codes, effect.size, constant)
    return side_by_side([levels, *(indicator(effect.codes, effect.size, slope) for slope in slopes)])
