"""The columns that a report reads for one model: the regression's, and those that its options name."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from ..analysis.base import BaseAnalysis
from ..inputs.specification import Model, Specification
from ..report.options import Options


@dataclass(frozen=True)
class Usage:
    """`others` are the columns that group the sample for a test, as time or as another clustering."""

    model: Model
    others: tuple[str, ...]

    @classmethod
    def of(cls, specification: Specification, known: Collection[str], options: Options) -> "Usage":
        """`known` are the data's columns."""
        variables = filter(None, (options.time, *(options.other_clusters or ())))
        groupings = [
            Model(replace(specification, cluster=(name,)), known).cluster_nodes for name in variables
        ]
        others = dict.fromkeys(name for nodes in groupings for node in nodes for name in node.columns)
        return cls(Model(specification, known), tuple(others))

    @classmethod
    def by(cls, analysis: BaseAnalysis, options: Options) -> "Usage":
        """That of an analysis in a report with these options."""
        return cls.of(analysis.specification, analysis.source.columns, options)

    @property
    def columns(self) -> list[str]:
        """All of them."""
        return list(dict.fromkeys([*self.model.columns, *self.others]))

    @property
    def ids(self) -> list[str]:
        """Those that a file's reader keeps as typed."""
        return [*self.model.id_columns, *(name for name in self.others if name not in self.model.columns)]
