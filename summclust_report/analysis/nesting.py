"""The data's columns that could serve as a coarser or a finer clustering."""

from collections import Counter
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ..errors import SummclustError
from ..inputs.columns import Categories, plain_labels
from ..inputs.design import design
from ..inputs.layout import Layout
from ..inputs.rows import select_rows
from ..inputs.sources import Source
from .estimation import Estimation

FEWEST = 3  # A coarser column with fewer groups is a dummy, and not a clustering.
CELLS = 50_000_000  # Of a file that is loaded whole, so many values are held at once.

# For each column that may still nest, its distinct pairs of a cluster and a value.
Pairs = dict[str, pd.DataFrame]


def nesting_columns(estimation: Estimation, source: Source) -> pd.DataFrame:
    """The columns that nest with the clusters in the sample, the coarsest first. It reads every column.

    Left out are those with fractions or missing values, the outcome and the weights, and any whose groups
    are the clusters themselves, are fewer than three, or have under two rows on average.

    Returns:
        By column: n_clusters, and whether it is `coarser` than the analysis's clusters.
    """
    layout, model = estimation.layout, estimation.layout.model
    taken = {*model.outcome.node.columns, model.weights}
    names = [name for name, uses in Counter(source.columns).items() if uses == 1 and name not in taken]
    step = max(CELLS // layout.survey.counts["read"] if source.in_memory else len(names), 1)
    found: dict[str, int] = {}
    for start in range(0, len(names), step):
        batch = names[start : start + step]
        columns = list(dict.fromkeys([*model.columns, *batch]))
        pairs = source.fold(columns, model.id_columns, partial(_pairs, layout, batch), _merged)
        found |= {name: table["value"].nunique() for name, table in (pairs or {}).items()}
    most, own = layout.survey.counts["kept"] / 2, estimation.clusters.size
    sizes = pd.Series({name: n for name, n in found.items() if FEWEST <= n <= most and n != own}, dtype=int)
    sizes = sizes.sort_values(kind="stable").rename_axis("column")
    return pd.DataFrame({"n_clusters": sizes, "coarser": sizes < own})


def _pairs(layout: Layout, names: list[str], frame: pd.DataFrame) -> Pairs | None:
    rows = select_rows(layout.model, frame)
    if not rows.survey.counts["kept"]:
        return None
    nodes = layout.model.clusters[0].nodes
    codes = dict(zip(layout.model.cluster_nodes, design(layout, rows).clusters, strict=True))
    cluster = np.ravel_multi_index([codes[n] for n in nodes], [len(layout.levels[n]) for n in nodes])
    result = {}
    for name in names:
        try:
            found = Categories.of(frame[name][rows.keep])
        except SummclustError:  # Lists and the like.
            continue
        if found.labels.dtype.kind != "f" and (found.codes >= 0).all():
            table = pd.DataFrame({"cluster": cluster, "value": found.codes}).drop_duplicates()
            if _nests(table):
                result[name] = table.assign(value=plain_labels(found.labels)[table["value"]])
    return result


def _nests(pairs: pd.DataFrame) -> bool:
    return bool(pairs["cluster"].is_unique or pairs["value"].is_unique)


def _merged(parts: Iterable[Pairs | None]) -> Pairs | None:
    total = None
    for part in parts:
        if total is None or part is None:
            total = part if total is None else total
            continue
        joined = {
            name: pd.concat([total[name], part[name]]).drop_duplicates() for name in total if name in part
        }
        total = {name: table for name, table in joined.items() if _nests(table)}
    return total
