"""From rows, wherever they are, to the moments that everything else is computed from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.solver.arrays import Array, Mask
from ..core.solver.moments import Moments, accumulate, reduce
from ..errors import SummclustError, counted, listing
from ..inputs.design import data_changed, design
from ..inputs.layout import Layout
from ..inputs.pieces import Factor, Piece
from ..inputs.rows import Rows, Survey, select_rows
from ..inputs.sources import Source
from ..inputs.specification import Grouping, Model, Specification
from .threads import threads_for


class Part(NamedTuple):
    """What is kept of some chunks."""

    moments: Moments
    binary: Mask
    n_rows: int


@dataclass(frozen=True, eq=False)
class Sample:
    """The estimation sample, reduced to moments, with the layout of its columns."""

    layout: Layout
    moments: Moments
    binary: Mask  # Which dense columns hold only 0 and 1.

    @cached_property
    def n_obs(self) -> int:
        """N, the number of observations. With frequency weights it is their sum."""
        return int(self.moments.count.sum(dtype=np.int64))

    def slopes(self, effect: Grouping) -> tuple[Array, ...]:
        """The values of an effect's slopes, which are the last of the moments' keys."""
        slopes = self.layout.model.slopes
        return tuple(self.moments.keys[slopes.index(slope) - len(slopes)] for slope in effect.slopes)

    def without_base(self, piece: Piece, factor: Factor) -> "Sample":
        """The sample without the columns of one of the layout's `unused_bases`."""
        layout = self.layout.without_base(piece, factor)
        remaining = {*layout.names, *layout.instruments}
        keep = np.array([name in remaining for name in self.layout.dense_names], dtype=bool)
        values = [*compress(self.moments.values, keep), *self.moments.values[len(keep) :]]
        return Sample(layout, replace(self.moments, values=values), self.binary[keep])


def gather(source: Source, specification: Specification) -> Sample:
    """Rows in memory are read once. Others are read twice: for the levels, then for the moments."""
    model = Model(specification, source.columns)
    columns = model.columns, model.id_columns
    if source.in_memory:
        (frame,) = source.chunks(*columns)
        rows = select_rows(model, frame)
        layout = _layout(model, rows.survey, specification)
        whole = _moments(layout, rows)
        return Sample(layout, whole.moments, whole.binary)
    for variable in model.whole_sample:
        raise SummclustError(
            f"{variable.node.whole_sample[0]}() in {variable.name} depends on the whole sample, and these "
            "data are read in chunks. Compute it as a column first, write the constants out, as in "
            "I(x - 40), or load the data (stream=False, or compute() for Dask)."
        )
    layout = _layout(model, source.fold(*columns, partial(_survey, model), Survey.combine), specification)
    part = source.fold(*columns, partial(_chunk_moments, layout), _merge)
    if part is None or part.n_rows != layout.survey.counts["kept"]:
        raise data_changed()
    return Sample(layout, part.moments, part.binary)


def _layout(model: Model, survey: Survey, specification: Specification) -> Layout:
    if not survey.counts["kept"]:
        excluded = f"{counted(survey.counts['excluded'], 'row')} where {specification.sample!r} is false"
        causes = [excluded] * bool(survey.counts["excluded"]) + survey.losses()
        raise SummclustError(f"The sample is empty: the data have {listing(causes) or 'no rows'}.")
    return Layout(model, survey)


def _survey(model: Model, frame: pd.DataFrame) -> Survey:
    return select_rows(model, frame).survey


def _chunk_moments(layout: Layout, frame: pd.DataFrame) -> Part | None:
    rows = select_rows(layout.model, frame)
    return _moments(layout, rows) if rows.survey.counts["kept"] else None


def _moments(layout: Layout, rows: Rows) -> Part:
    coded = design(layout, rows)
    with threads_for(len(coded.values)):
        moments = reduce(Moments(coded.values, coded.weight, coded.count, coded.clusters, coded.keys))
    return Part(moments, coded.binary, len(coded.weight))


def _merge(parts: Iterable[Part | None]) -> Part | None:
    flags, sizes = [], []

    def moments() -> Iterator[Moments]:
        for part in filter(None, parts):
            flags.append(part.binary)
            sizes.append(part.n_rows)
            yield part.moments

    total = accumulate(moments())
    return None if total is None else Part(total, np.logical_and.reduce(flags), sum(sizes))
