"""Clusters and fixed effects on the rows of the moments: their codes, their labels and their names."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.solver.arrays import Array, combine, per_group
from ..core.solver.effects import Effect
from ..inputs.expressions import Node
from ..inputs.specification import Grouping
from .gather import Sample


def node_codes(sample: Sample) -> dict[Node, Array]:
    """Each categorical variable's codes on the rows of the moments."""
    nodes = [*sample.layout.model.cluster_nodes, *sample.layout.key_nodes]
    return dict(zip(nodes, [*sample.moments.clusters, *sample.moments.keys], strict=False))


class Groups:
    """The combinations of a grouping's variables that occur, in sorted order."""

    def __init__(self, sample: Sample, grouping: Grouping) -> None:
        self.name, self.nodes, self._layout = grouping.name, grouping.nodes, sample.layout
        codes = node_codes(sample)
        self._parts = [codes[node] for node in grouping.nodes]
        self.codes: Array
        levels = len(sample.layout.levels[self.nodes[0]])
        # An estimator may have dropped all the rows of a level.
        self._is_plain = len(self._parts) == 1 and bool(np.bincount(self._parts[0], minlength=levels).all())
        if self._is_plain:
            self.codes, self.size = self._parts[0], levels
        elif len(self._parts) == 1:
            present, self.codes = np.unique(self._parts[0], return_inverse=True)
            self.size = len(present)
        else:
            self.codes, self.size = combine(self._parts)
        self.effect = Effect(self.name, self.codes, self.size, sample.slopes(grouping))

    @cached_property
    def _positions(self) -> list[Array]:
        """Each group's level of every variable."""
        if self._is_plain:
            return [np.arange(self.size)]
        return [per_group(self.codes, self.size, part) for part in self._parts]

    @cached_property
    def index(self) -> pd.Index:
        """The groups' codes, with a level for each variable."""
        levels = [self._layout.levels[node] for node in self.nodes]
        if len(levels) == 1:
            return levels[0][self._positions[0]].rename(self.name)
        names = [self._layout.model.name_of(node) for node in self.nodes]
        return pd.MultiIndex(levels, self._positions, names=names, verify_integrity=False)

    def names(self, groups: Sequence[int] | Array) -> list[str]:
        """For display: value labels and dates stand for their codes."""
        columns = [
            self._layout.survey.named_levels(node).names(positions[groups])
            for node, positions in zip(self.nodes, self._positions, strict=True)
        ]
        return [" × ".join(parts) for parts in zip(*columns, strict=True)]
