"""Clusters and fixed effects on the rows of the moments: their codes, their labels and their names."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.solver.arrays import Array, combine, per_group
from ..core.solver.effects import Effect
from ..inputs.columns import label_text
from ..inputs.expressions import Node
from ..inputs.specification import Grouping
from .gather import Sample


def node_codes(sample: Sample) -> dict[Node, Array]:
    nodes = [*sample.layout.model.cluster_nodes, *sample.layout.key_nodes]
    return dict(zip(nodes, [*sample.moments.clusters, *sample.moments.keys], strict=False))


class Groups:
    """The combinations of a grouping's variables that occur, in sorted order."""

    def __init__(self, sample: Sample, grouping: Grouping) -> None:
        self.name, self.nodes, self._layout = grouping.name, grouping.nodes, sample.layout
        codes = node_codes(sample)
        self._parts = [codes[node] for node in grouping.nodes]
        self.codes: Array
        single = self._parts[0], len(sample.layout.levels[self.nodes[0]])
        self.codes, self.size = single if len(self._parts) == 1 else combine(self._parts)
        self.effect = Effect(self.name, self.codes, self.size)

    @cached_property
    def _positions(self) -> list[Array]:
        """Each group's level of every variable."""
        if len(self._parts) == 1:
            return [np.arange(self.size)]
        return [per_group(self.codes, self.size, part) for part in self._parts]

    @cached_property
    def index(self) -> pd.Index:
        levels = [self._layout.levels[node] for node in self.nodes]
        if len(levels) == 1:
            return levels[0].rename(self.name)
        names = [self._layout.model.name_of(node) for node in self.nodes]
        return pd.MultiIndex(levels, self._positions, names=names, verify_integrity=False)

    def names(self, groups: Sequence[int] | Array) -> list[str]:
        """For display. A value label stands for its code, and is followed by it if another shares the label."""
        columns = []
        for node, positions in zip(self.nodes, self._positions, strict=True):
            by_column = self._layout.survey.attrs.get("value_labels", {})
            named = by_column.get(node.value, {}) if node.kind == "column" else {}
            uses = Counter(map(str, named.values()))
            if named:  # A label may also read like a code that has none.
                uses.update(
                    label_text(code) for code in self._layout.levels[node].tolist() if code not in named
                )
            columns.append(
                [
                    label_text(code)
                    if code not in named
                    else str(named[code]) + f" ({label_text(code)})" * (uses[str(named[code])] > 1)
                    for code in self._layout.levels[node][positions[groups]].tolist()
                ]
            )
        return [" × ".join(parts) for parts in zip(*columns, strict=True)]
