"""A regressor as a treatment that can be reassigned among the clusters, or the reason why it is not one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.assignments import Paths
from ..core.solver.arrays import Array, Codes, Matrix, combine, is_nested
from ..errors import SummclustError, listing
from ..inputs.pieces import Piece
from ..inputs.specification import Grouping
from .estimation import Estimation
from .groups import Groups, node_codes
from .regrouping import Origin


@dataclass(frozen=True)
class Treatment:
    """A regressor's paths over `time`, which is None if it has one value in each cluster.

    `period` has the period of each row of the estimation's fit.
    """

    estimation: Estimation
    paths: Paths
    time: str | None
    period: Codes

    def regressors(self, assignments: Codes) -> Matrix:
        """The reassigned regressor on the fit's rows, in a column for each assignment."""
        fit = self.estimation.fit
        return fit.root[:, None] * self.paths.regressors(assignments, fit.cluster, self.period)


def find_treatment(estimation: Estimation, name: str, origin: Origin | None, time: str | None) -> Treatment:
    """The regressor's paths, or an error that says why there are none.

    Without `time`, use no time if that serves, or else the one fixed effect that does. The data are
    read again, from `origin`, only for a `time` that is not a categorical variable of the model.
    """
    estimation.estimator.require_least_squares("Reassigning the treatment")
    if name not in estimation.column:
        raise SummclustError(f"{name} combines coefficients, and has no regressor of its own to reassign.")
    if time is None:
        periods = _default_time(estimation, name)
    else:
        assert origin is not None
        grouping = origin.grouping("time", time)
        if not set(grouping.nodes) <= node_codes(estimation.sample).keys():
            sample = origin.split_by(time, estimation.sample.n_obs)
            estimation = Estimation(sample, sample.layout.model.clusters[0], origin.specification.nested_dof)
        periods = Groups(estimation.sample, grouping)
        if periods.effect.within(estimation.clusters.codes):
            raise SummclustError(f"No two clusters share a value of {time}, so it cannot serve as time.")
        if not _is_constant(estimation, name, periods):
            raise SummclustError(f"{name} varies within {estimation.clusters.name} and {time}.")

    cluster, cells = estimation.clusters.codes, estimation.sample.moments.weight > 0
    period = np.zeros(len(cluster), np.intp) if periods is None else periods.codes
    values = estimation.regressor(name)
    if _determine(estimation, [period], values):
        raise SummclustError(f"{name} is the same in every cluster, so there is nothing to reassign.")
    paths = Paths.of(cluster[cells], period[cells], values[cells])
    if paths is None:
        raise SummclustError(
            f"Some clusters lack some periods, and {name} is not a treatment that starts once and stays on, "
            "so its values there are unknown. Use a balanced sample."
        )
    if tied := list(dict.fromkeys(_tied_terms(estimation, name, paths, period))):
        raise SummclustError(
            f"{name} cannot be reassigned on its own, since the treatment also determines {listing(tied, 3)}. "
            "Use a model with one treatment regressor, and with fixed effects in place of a group's dummy."
        )
    return Treatment(estimation, paths, periods.name if periods else None, period[estimation.fit.order])


def _default_time(estimation: Estimation, name: str) -> Groups | None:
    if _is_constant(estimation, name, None):
        return None
    sample, clusters = estimation.sample, estimation.clusters
    nodes = [node for g in (*estimation.effects.values(), *estimation.categorical_terms) for node in g.nodes]
    variables = [Groups(sample, Grouping(sample.layout.model.name_of(n), (n,))) for n in dict.fromkeys(nodes)]
    serving = [
        groups
        for groups in variables
        if not groups.effect.within(clusters.codes) and _is_constant(estimation, name, groups)
    ]
    if len(serving) > 1:
        raise SummclustError(
            f"Any of {listing([groups.name for groups in serving])} could be time. "
            f"Say which, as in time={serving[0].name!r}."
        )
    if not serving:
        raise SummclustError(
            f"{name} varies within the {clusters.name} clusters, and no fixed effect accounts for that as "
            "time would. If it is set by cluster and period, name the period's column, as in time='year'."
        )
    return serving[0]


def _is_constant(estimation: Estimation, name: str, periods: Groups | None) -> bool:
    keys = [estimation.clusters.codes] + ([periods.codes] if periods else [])
    return _determine(estimation, keys, estimation.regressor(name))


def _determine(estimation: Estimation, keys: list[Array], values: Array) -> bool:
    """Whether observations that agree in the keys agree in a column, which is 0 in scatter rows if so."""
    cells = estimation.sample.moments.weight > 0
    return not values[~cells].any() and is_nested(*combine([key[cells] for key in keys]), values[cells])


def _tied_terms(estimation: Estimation, name: str, paths: Paths, period: Codes) -> Iterator[str]:
    """The other terms that would have to move with the regressor.

    They are built from its columns, as x:z is from x. Or they follow from the cluster's path and the
    period, as the treated group's dummy does, which shows only where many clusters share a path.
    """
    layout = estimation.layout
    pieces = {
        kept: p for p in (*layout.dense, *layout.sparse) for kept in p.names if kept in estimation.position
    }
    own = _columns(pieces[name])
    yield from (other for other, piece in pieces.items() if other != name and own and own <= _columns(piece))
    if 2 * len(paths.values) > estimation.clusters.size:
        return
    cells, path = estimation.sample.moments.weight > 0, paths.actual[estimation.clusters.codes]
    terms = {
        piece.names[0]: [estimation.regressor(column) for column in piece.names]
        for piece in layout.dense
        if name not in piece.names and not pieces.keys().isdisjoint(piece.names)
    }
    for groups in (*estimation.effects.values(), *estimation.categorical_terms):
        if {column for node in groups.nodes for column in node.columns} != own:
            terms[groups.name] = [np.where(cells, groups.codes, 0)]
    # What is common to all the clusters need not move, nor need one of a full set of their dummies.
    harmless = [period, estimation.clusters.codes] if estimation.fit.spans_clusters else [period]
    for other, columns in terms.items():
        follows = all(_determine(estimation, [path, period], values) for values in columns)
        if follows and not any(all(_determine(estimation, [key], v) for v in columns) for key in harmless):
            yield other


def _columns(piece: Piece) -> set[str]:
    variables = (*(factor.variable for factor in piece.factors), *piece.numbers)
    return {column for variable in variables for column in variable.node.columns}
