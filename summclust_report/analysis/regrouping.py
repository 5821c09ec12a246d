"""An analysis's sample by a variable that its model does not use: time, or another clustering."""

from dataclasses import dataclass, replace

from ..errors import SummclustError, counted
from ..inputs.sources import Source
from ..inputs.specification import Grouping, Model, Specification
from .bases import honour_bases
from .gather import Sample, gather


@dataclass(frozen=True)
class Origin:
    """Where an analysis's sample came from, so that it can be read once more."""

    source: Source
    specification: Specification

    def grouping(self, argument: str, variable: object) -> Grouping:
        """The column, or the intersection "a^b", that the user passed as `argument`."""
        if not isinstance(variable, str):
            raise SummclustError(f"{argument} must be a column's name, not {variable!r:.60}.")
        return Model(replace(self.specification, cluster=(variable,)), self.source.columns).clusters[0]

    def split_by(self, variable: str, n_obs: int) -> Sample:
        """The same `n_obs` observations, in moments that keep the variable's values apart."""
        clusters = (self.specification.cluster[0], variable)
        sample = gather(self.source, replace(self.specification, cluster=clusters))
        if sample.n_obs != n_obs:
            raise SummclustError(
                f"{variable} is missing in {counted(n_obs - sample.n_obs, 'observation')} of the sample. "
                "Fill it in, or leave those rows out with a sample condition."
            )
        return honour_bases(sample, sample.layout.model.clusters[0])
