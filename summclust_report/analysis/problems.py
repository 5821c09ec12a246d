"""From a sample's moments to the regression that core fits."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from ..core.solver.arrays import Array, Sparse, indicator, side_by_side
from ..core.solver.problem import Problem
from ..inputs.specification import Grouping
from .gather import Sample
from .groups import Groups, node_codes


def problem_of(
    sample: Sample, clusters: Groups, effects: Mapping[Grouping, Groups], nested: Sequence[Grouping]
) -> Problem:
    """The outcome on all of the layout's columns, the dense ones first, and on its effects."""
    layout, moments, p = sample.layout, sample.moments, len(sample.binary)
    plain = bool((moments.weight == 1).all())
    root = moments.weight if plain else np.sqrt(moments.weight)
    return Problem(
        columns=moments.values[:p],
        precision=layout.precision,
        origins=layout.origins,
        outcome=moments.values[p],
        ones=moments.values[p + 1] if len(moments.values) > p + 1 else None,
        root=root,
        dummies=sparse_columns(sample, root),
        has_slopes=any(piece.numbers for piece in layout.sparse),
        effects=[effects[effect].effect for effect in layout.effects],
        left_out=[effects[effect].effect for effect in nested if effect in layout.model.absorb],
        cluster=clusters.codes,
        n_clusters=clusters.size,
        n_obs=sample.n_obs,
    )


def problem_for(sample: Sample, clustering: Grouping) -> Problem:
    """The same, for a sample whose clusters and effects have not been worked out yet."""
    model, clusters = sample.layout.model, Groups(sample, clustering)
    effects = {effect: Groups(sample, effect) for effect in (*model.absorb, *model.fevar)}
    nested = [effect for effect, groups in effects.items() if groups.effect.within(clusters.codes)]
    return problem_of(sample, clusters, effects, nested)


def sparse_columns(sample: Sample, root: Array) -> Sparse:
    """The dummies and their interactions, with every row multiplied by `root`."""
    codes, length = node_codes(sample), len(root)
    slopes = iter(sample.moments.keys[len(sample.layout.key_nodes) :])
    blocks = [sparse.csr_array((length, 0))]
    for piece in sample.layout.sparse:
        combination, width = piece.combination(codes, length), len(piece.names) // piece.combinations
        weights = [root * next(slopes) for _ in range(width)] if piece.numbers else [root]
        present = (combination >= 0) & (root > 0)
        parts = [indicator(combination, piece.combinations, values, present) for values in weights]
        by_combination = np.arange(len(piece.names)).reshape(width, -1).T.ravel()
        blocks.append(parts[0] if width == 1 else side_by_side(parts)[:, by_combination])
    return side_by_side(blocks)


def regressor_values(sample: Sample, name: str) -> Array:
    """A column on the rows of the moments, unweighted, and less its origin if it is dense."""
    layout, moments = sample.layout, sample.moments
    if name in layout.dense_names:
        return moments.values[layout.dense_names.index(name)]
    piece, cells = next(piece for piece in layout.sparse if name in piece.names), moments.weight > 0
    width = len(piece.names) // piece.combinations
    own = cells & (piece.combination(node_codes(sample), len(cells)) == piece.names.index(name) // width)
    if not piece.numbers:
        return 1.0 * own
    position = [name for piece in layout.sparse for name in piece.names].index(name)
    values: Array = sparse_columns(sample, 1.0 * cells)[:, [position]].toarray()[:, 0] + piece.origin * own
    return values


def zero_one_column(sample: Sample, name: str) -> Array | None:
    """A 0/1 regressor's mean in each of the moments' cells. None for any other regressor."""
    values, dense = regressor_values(sample, name), sample.layout.dense_names
    return (
        values
        if (sample.binary[dense.index(name)] if name in dense else np.isin(values, (0, 1)).all())
        else None
    )
