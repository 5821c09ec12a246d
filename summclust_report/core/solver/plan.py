"""Which effects to absorb and which to keep as dummies, and the sizes that each way can take."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...errors import SummclustError
from ...limits import MAX_CLUSTER_CELLS, MAX_COLUMNS
from .arrays import combine, per_group, sums
from .effects import Effect, finest
from .problem import Problem

FEW_LEVELS = 64  # A crossing effect with no more levels is cheaper as dummies.
FEW_DUMMIES = 100  # Up to this many, and a few more for each regressor, dummies beat absorbing every effect.


class Absorbed(Enum):
    """What is absorbed. Every way gives the same results."""

    NESTED = auto()  # The effects that are nested in the clusters.
    CROSSING = auto()  # One effect, without slopes, that crosses them.
    ALL = auto()


@dataclass(frozen=True)
class Plan:
    """One way to fit a problem."""

    kind: Absorbed
    absorbed: Sequence[Effect]
    as_dummies: Sequence[Effect]


def plans(problem: Problem) -> list[Plan]:
    """The ways that are within the limits, the fastest first."""
    effects = finest(problem.effects)
    nested = [effect for effect in effects if effect.within(problem.cluster)]
    crossing = [effect for effect in effects if effect not in nested]
    plain = next((effect for effect in crossing if not effect.slopes), None)
    some = Plan(Absorbed.NESTED, nested, crossing)
    if plain and plain.size > max(FEW_LEVELS, _width(nested)):
        some = Plan(Absorbed.CROSSING, [plain], [e for e in nested + crossing if e is not plain])

    k, hidden = len(problem.columns) + problem.dummies.shape[1], _width(some.as_dummies)
    refusal = _too_many_dummies(problem, k, some.as_dummies)
    worthwhile = (
        hidden > FEW_DUMMIES + 4 * k and _width(effects[1:]) ** 3 < 10 * len(problem.root) * hidden**2
    )
    if not (hidden and (worthwhile or refusal) and _can_absorb_all(problem, k, effects)):
        if refusal:
            raise refusal
        return [some]
    return [Plan(Absorbed.ALL, effects, [])] + [some] * (refusal is None)


def _width(effects: Sequence[Effect]) -> int:
    return sum(effect.width for effect in effects)


def _can_absorb_all(problem: Problem, k: int, effects: Sequence[Effect]) -> bool:
    """Whether the dense regressors fit in memory, and so does what each cluster touches of the effects."""
    return k <= MAX_COLUMNS and max(len(problem.root) * k, _reach(problem, effects)) <= MAX_CLUSTER_CELLS


def _reach(problem: Problem, effects: Sequence[Effect]) -> float:
    """At most how many columns of the further effects the clusters touch, once the widest is taken out."""
    first, further = effects[0], _width(effects[1:])
    if problem.n_clusters * further <= MAX_CLUSTER_CELLS:
        return problem.n_clusters * further
    met = np.zeros(first.size)
    for effect in effects[1:]:
        pair, n_pairs = combine([first.codes, effect.codes])
        met += (
            np.bincount(per_group(pair, n_pairs, first.codes), minlength=first.size)
            * effect.width
            / effect.size
        )
    cell, n_cells = combine([problem.cluster, first.codes])
    level, cluster = per_group(cell, n_cells, first.codes), per_group(cell, n_cells, problem.cluster)
    return float(np.minimum(sums(cluster, problem.n_clusters, met[level]), further).sum())


def _too_many_dummies(problem: Problem, k: int, as_dummies: Sequence[Effect]) -> SummclustError | None:
    total = k + _width(as_dummies)
    if total > MAX_COLUMNS:
        sizes = ", ".join(f"{effect.name} has {effect.size:,} levels" for effect in as_dummies)
        return SummclustError(
            f"The model needs {total:,} columns after dummies ({sizes}); the limit is {MAX_COLUMNS:,}. With "
            f"{len(problem.root):,} rows, {problem.n_clusters:,} clusters and {k:,} regressors, absorbing every "
            "effect would take too much memory. Use fewer regressors or coarser clusters, or leave an effect out."
        )
    if total * problem.n_clusters > MAX_CLUSTER_CELLS:
        return SummclustError(
            f"{problem.n_clusters:,} clusters with {total:,} columns after dummies give more than "
            f"{MAX_CLUSTER_CELLS:,} omit-one estimates, which is the limit. Use coarser clusters or "
            "fewer dummies."
        )
    return None
