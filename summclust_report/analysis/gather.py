"""From rows, wherever they are, to the moments that everything else is computed from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..core.solver.arrays import Mask
from ..core.solver.moments import Moments, accumulate, reduce
from ..errors import SummclustError, counted, listing
from ..inputs.design import data_changed, design
from ..inputs.layout import Layout
from ..inputs.rows import Rows, Survey, select_rows
from ..inputs.sources import Source
from ..inputs.specification import Model, Specification
from .threads import threads_for

Part = tuple[Moments, Mask]


@dataclass(frozen=True, eq=False)
class Sample:
    """The estimation sample, reduced to moments, with the layout of its columns."""

    layout: Layout
    moments: Moments
    binary: Mask  # Which dense columns hold only 0 and 1.

    @property
    def n_obs(self) -> int:
        """N, the number of observations."""
        return self.layout.survey.counts["kept"]


def gather(source: Source, specification: Specification) -> Sample:
    """Rows in memory are read once. Others are read twice: for the levels, then for the moments."""
    model = Model(specification, source.columns)
    columns = model.columns, model.id_columns
    if source.in_memory:
        (frame,) = source.chunks(*columns)
        rows = select_rows(model, frame)
        layout = _layout(model, rows.survey, specification)
        return Sample(layout, *_moments(layout, rows))
    for variable in model.whole_sample:
        raise SummclustError(
            f"{variable.node.whole_sample[0]}() in {variable.name} depends on the whole sample, and these "
            "data are read in chunks. Compute it as a column first, write the constants out, as in "
            "I(x - 40), or load the data (stream=False, or compute() for Dask)."
        )
    layout = _layout(model, source.fold(*columns, partial(_survey, model), Survey.combine), specification)
    part = source.fold(*columns, partial(_chunk_moments, layout), _merge)
    if part is None or part[0].count.sum() != layout.survey.counts["kept"]:
        raise data_changed()
    return Sample(layout, *part)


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
    count = np.ones(len(coded.weight), dtype=np.int8)
    with threads_for(len(coded.values)):
        return reduce(Moments(coded.values, coded.weight, count, coded.clusters, coded.keys)), coded.binary


def _merge(parts: Iterable[Part | None]) -> Part | None:
    flags = []

    def moments() -> Iterator[Moments]:
        for part in filter(None, parts):
            flags.append(part[1])
            yield part[0]

    total = accumulate(moments())
    return None if total is None else (total, np.logical_and.reduce(flags))
