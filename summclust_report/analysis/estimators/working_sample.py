"""From a source's rows to the maximum of a likelihood, whose working regression is then the sample."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from ...core.glm.families import FAMILIES
from ...core.glm.likelihood import Likelihood, Maximum
from ...core.glm.observations import Chunk, Observations
from ...core.solver.arrays import Array, combine, per_group
from ...core.solver.moments import Moments
from ...core.solver.problem import Problem
from ...errors import SummclustError
from ...inputs.design import data_changed, design
from ...inputs.layout import Layout
from ...inputs.rows import select_rows
from ...inputs.sources import Source
from ...inputs.specification import Grouping
from ...limits import MAX_CLUSTER_CELLS
from ..gather import Sample
from ..groups import Groups
from ..problems import problem_for
from ..threads import threads_for

T = TypeVar("T")

# Refits are the default up to this much work, which takes about ten seconds. Each costs its rows, a fixed
# overhead, and the cube of the number of dummies: all in units of one row.
REFIT_WORK = 30_000_000
REFIT_OVERHEAD = 5_000
DUMMIES_PER_ROW = 10
NO_REFITS = (
    "The model was not refitted without each cluster. That is the default only where the rows are in memory "
    "and it is quick; refit=True asks for it."
)


class SourceObservations(Observations):
    """A source's rows. Those in memory are coded once, and others on every pass."""

    def __init__(self, source: Source, sample: Sample) -> None:
        self._source, self._sample, moments = source, sample, sample.moments
        cell, n_cells = combine([*moments.clusters, *moments.keys])
        row = per_group(cell, n_cells, np.arange(len(cell)))
        self._clusters, self._keys = [c[row] for c in moments.clusters], [k[row] for k in moments.keys]
        self.blocks = combine(self._clusters)[0]
        model = sample.layout.model
        self.effects = [Groups(sample, effect).codes[row] for effect in (*model.absorb, *model.fevar)]
        self._code = partial(_chunk, sample.layout, pd.MultiIndex.from_arrays([*self._clusters, *self._keys]))
        self.rows: Chunk | None = None  # All of them, if they are in memory.
        if source.in_memory:
            (self.rows,) = map(self._code, source.chunks(model.columns, model.id_columns))

    def fold(self, each: Callable[[Chunk], T], merge: Callable[[Iterable[T]], T]) -> T:
        """One pass, where the rows are."""
        if self.rows is not None:
            return merge([each(self.rows)])
        layout = self._sample.layout
        columns = layout.model.columns, layout.model.id_columns
        count, result = self._source.fold(
            *columns, partial(_counted, self._code, each), partial(_merged, merge)
        )
        if count != layout.survey.counts["kept"]:
            raise data_changed()
        return result

    def sample(self, moments: Moments) -> Sample:
        """Moments whose one key is the cell, with the cell's own clusters and keys in its place."""
        cell = moments.keys[0]
        clusters, keys = [c[cell] for c in self._clusters], [k[cell] for k in self._keys]
        return Sample(
            self._sample.layout, replace(moments, clusters=clusters, keys=keys), self._sample.binary
        )

    def problem(self, moments: Moments, clustering: Grouping | None = None) -> Problem:
        """The regression of the moments' last value on the model, by default for its first clustering."""
        return problem_for(self.sample(moments), clustering or self._sample.layout.model.clusters[0])


def _chunk(layout: Layout, cells: pd.MultiIndex, frame: pd.DataFrame) -> Chunk:
    model, p = layout.model, len(layout.origins) - 1
    rows = select_rows(model, frame)
    if not rows.survey.counts["kept"]:
        none = np.empty(0)
        return Chunk(np.empty((p, 0)), none, none, none, none, np.empty(0, dtype=np.intp))
    coded = design(layout, rows)
    outcome = coded.values[p]
    _check_outcome(layout, outcome, frame.index[rows.keep])
    cell = cells.get_indexer(pd.MultiIndex.from_arrays([*coded.clusters, *coded.keys]))
    if (cell < 0).any():
        raise data_changed()
    offset = np.zeros(len(cell)) if coded.offset is None else coded.offset
    columns = np.array(coded.values[:p], dtype=float).reshape(p, len(cell))
    return Chunk(columns, outcome, offset, np.array(coded.weight), coded.count, cell)


def _check_outcome(layout: Layout, outcome: Array, index: pd.Index) -> None:
    model = layout.model
    upper = FAMILIES[str(model.family)].upper
    bad = np.flatnonzero((outcome < 0) | (outcome > upper))
    if len(bad):
        name = model.outcome.name
        needed, remedy = (
            (
                "that is never negative",
                "Model the count or the level itself, and not its logarithm or change.",
            )
            if np.isinf(upper)
            else ("from 0 to 1", f"Recode it, as in I({name} > 0), or use family='poisson' for a count.")
        )
        raise SummclustError(
            f"A {model.family} model needs an outcome {needed}, but {name} is {outcome[bad[0]]:g} in the row "
            f"with index {index[bad[0]]}. {remedy}"
        )


def _counted(
    code: Callable[[pd.DataFrame], Chunk], each: Callable[[Chunk], T], frame: pd.DataFrame
) -> tuple[int, T]:
    chunk = code(frame)
    return len(chunk), each(chunk)


def _merged(merge: Callable[[Iterable[T]], T], parts: Iterable[tuple[int, T]]) -> tuple[int, T]:
    counts = []

    def results() -> Iterator[T]:
        for count, result in parts:
            counts.append(count)
            yield result

    total = merge(results())
    return sum(counts), total


@dataclass(frozen=True, eq=False)
class WorkingSample(Sample):
    """A nonlinear model's final working regression, on the rows that are not separated.

    Attributes:
        whole: The sample before any rows were dropped, with the outcome itself.
        refitted: Whether the jackknife is exact, and not linearized.
    """

    whole: Sample
    observations: SourceObservations
    likelihood: Likelihood
    maximum: Maximum
    refitted: bool


def maximised(source: Source, sample: Sample, refit: bool | None) -> WorkingSample:
    """Fit the nonlinear model that the sample's layout describes."""
    if refit and not source.in_memory:
        raise SummclustError(
            "refit=True needs the rows in memory, and these data are read in chunks. Load them "
            "(stream=False, or compute() for Dask), or leave refit unset for the linearized jackknife."
        )
    observations = SourceObservations(source, sample)
    likelihood = Likelihood(FAMILIES[str(sample.layout.model.family)], observations)
    dummies = sum(sorted(int(levels.max()) + 1 for levels in observations.effects)[:-1])
    order = len(sample.layout.names) + dummies
    refitted = _refits(observations, order, refit)
    with threads_for(order):
        maximum = likelihood.maximise()
    moments = observations.sample(maximum.moments).moments
    return WorkingSample(
        sample.layout, moments, sample.binary, sample, observations, likelihood, maximum, refitted
    )


def _refits(observations: SourceObservations, order: int, refit: bool | None) -> bool:
    if observations.rows is None:
        return False
    clusters = int(observations.blocks.max()) + 1
    if refit is None:
        work = clusters * (len(observations.rows) + REFIT_OVERHEAD + (order / DUMMIES_PER_ROW) ** 3)
        return work <= REFIT_WORK
    if refit and clusters * observations.n_cells > MAX_CLUSTER_CELLS:
        raise SummclustError(
            f"{clusters:,} refits with {observations.n_cells:,} combinations of effects give more than "
            f"{MAX_CLUSTER_CELLS:,} estimates, which is the limit. Leave refit unset for the linearized jackknife."
        )
    return refit
