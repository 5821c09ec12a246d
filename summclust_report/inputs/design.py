"""One chunk's rows as the arrays that the moments are taken of."""

from dataclasses import dataclass

import numpy as np

from ..errors import SummclustError
from .columns import plain_labels
from .expressions import Node
from .layout import Layout
from .rows import Rows

MAX_FREQUENCY = 10**10  # So that the sum of 100 million rows' weights is a 64-bit integer.


@dataclass(frozen=True)
class Design:
    """Some rows, coded as the layout says."""

    # The dense columns, the outcome and, with analytic weights, what becomes ι once weighted.
    values: list[np.ndarray]
    weight: np.ndarray
    count: np.ndarray  # The observations that each row stands for.
    clusters: list[np.ndarray]  # Codes, for the model's `cluster_nodes`.
    keys: list[
        np.ndarray
    ]  # Codes for the layout's `key_nodes`, the numbers in its sparse pieces, the slopes.
    binary: np.ndarray  # Which dense columns hold only 0 and 1.
    offset: np.ndarray | None


def design(layout: Layout, rows: Rows) -> Design:
    """Code one chunk's rows, with the levels of the whole sample."""
    model, codes = layout.model, rows.codes
    if rows.survey is not layout.survey:
        codes = {node: _positions(layout, rows, node)[local] for node, local in codes.items()}
    outcome, dense = rows.numbers[model.outcome], []
    for piece in layout.dense:
        products = piece.products(rows)
        if piece.factors:
            combination = piece.combination(codes, len(outcome))
            products = [
                np.where(combination == c, p, 0.0) for c in range(piece.combinations) for p in products
            ]
        dense += products
    slopes = [x - piece.origin for piece in layout.sparse if piece.numbers for x in piece.products(rows)]
    slopes += [rows.numbers[slope] - layout.survey.origins.get(slope, 0) for slope in model.slopes]
    weight = np.broadcast_to(1.0, len(outcome)) if rows.weight is None else rows.weight
    pairs = zip([*dense, outcome], layout.origins, strict=True)
    return Design(
        values=[values - origin if origin else values for values, origin in pairs]
        + ([weight**-0.5] if model.analytic_weights else []),
        weight=weight,
        count=_counts(weight, model.weights) if model.frequency else np.ones(len(weight), dtype=np.int8),
        clusters=[codes[node] for node in model.cluster_nodes],
        keys=[codes[node] for node in layout.key_nodes] + slopes,
        binary=np.array([_is_binary(values[:64]) and _is_binary(values) for values in dense], dtype=bool),
        offset=None if model.offset is None else rows.numbers[model.offset],
    )


def _counts(weight: np.ndarray, name: str | None) -> np.ndarray:
    """A row with frequency weight n has the moments of n equal rows, so nothing else needs to know of it."""
    bad = weight[(weight != np.rint(weight)) | (weight > MAX_FREQUENCY)]
    if len(bad):
        raise SummclustError(
            f"Frequency weights must be whole numbers up to {MAX_FREQUENCY:,}, but {name} has {float(bad[0])!r}. "
            "For weights that are not counts of rows, use weights_type='analytic'."
        )
    return weight.astype(np.int64)


def _positions(layout: Layout, rows: Rows, node: Node) -> np.ndarray:
    positions = layout.levels[node].get_indexer(plain_labels(rows.survey.levels[node]))
    if (positions < 0).any():
        raise data_changed()
    return positions


def data_changed() -> SummclustError:
    """The error for a second pass that finds other rows than the first."""
    return SummclustError(
        "The data changed between the two passes over them. Wait until the file is complete, "
        "or persist a Dask frame that is built with random numbers."
    )


def _is_binary(values: np.ndarray) -> bool:
    return bool(((values == 0) | (values == 1)).all())
