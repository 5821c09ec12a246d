"""The work that a results file asks for, estimated before it is done."""

from collections.abc import Sequence

from ...inputs.layout import Layout
from ...inputs.rows import select_rows
from ...inputs.sources import Source
from ...report.contents import Contents
from ...report.strict import Json
from ..usage import Usage
from .bounds import Limits

_DRAW_COST = 200  # Finding a bootstrap interval costs about as much, per draw, as this many more clusters.
_PLACEBOS = 999
_REFIT_COST = 100  # Operations for each cell of the regressors, in one refit of a nonlinear model.


class Workload:
    """Totals over all of a file's models."""

    def __init__(self, limits: Limits, name: str) -> None:
        self.limits, self.name = limits, name
        self.fitting = self.bootstrap = self.clusters = self.coefficients = 0

    def add_formula(self, source: Source, usage: Usage) -> None:
        """Before any variable is computed. Streamed data are the user's own, and take little memory."""
        if self.limits.enforced and source.in_memory:
            model = usage.model
            (frame,) = source.chunks(model.columns, model.id_columns)
            roots = [model.outcome.node, *(variable.node for variable in model.variables)]
            roots += [*model.grouping_nodes, *filter(None, [model.condition])]
            nodes = sum(1 for root in roots for _ in root.walk())
            self.limits.check("design", len(frame) * (nodes + len(usage.others)), self.name)

    def add_fit(self, source: Source, usage: Usage) -> None:
        """Before the regressors are built. Each omit-one fit costs k² times the smaller of k and N_g."""
        if not (self.limits.enforced and source.in_memory):
            return
        model = usage.model
        (frame,) = source.chunks(model.columns, model.id_columns)
        survey = select_rows(model, frame).survey
        if rows := survey.counts["kept"]:
            layout = Layout(model, survey)
            self.limits.check("design", rows * sum(len(piece.names) for piece in layout.dense), self.name)
            clusters = 1
            for node in model.cluster_nodes:
                clusters *= len(survey.levels[node])
            k = len(layout.names)
            self.fitting += k * k * (min(rows, clusters * k) + rows * len(usage.others))
            if model.refit:
                self.fitting += _REFIT_COST * min(rows, clusters) * rows * k
            self.limits.check("fitting", self.fitting, self.name)

    def add_report(self, report: Contents, models: Sequence[Json]) -> None:
        """Before its results are computed. The stored `models` say which tests will draw."""
        options = report.options
        for analysis, names, model in zip(report.analyses, report.coefficients, models, strict=True):
            clusters = sum(part.n_clusters for part in analysis.parts)
            self.coefficients += len(names)
            self.clusters += len(names) * clusters
            self.limits.check("coefficients", self.coefficients, self.name)
            self.limits.check("clusters", self.clusters, self.name)
            rows = len(analysis.estimation.fit.cluster)
            results = model["coefficients"]
            bootstraps = _tests(options.bootstrap, "bootstrap", names, results)
            bootstraps += (
                _tests(options.bootstrap, "anderson_rubin", names, results) * len(analysis.instruments) ** 2
            )
            refits = _tests(options.randomization, "randomization", names, results) * options.draws
            refits += len(names) * (
                options.placebo * _PLACEBOS + len(options.other_clusters or ()) * options.draws
            )
            self.bootstrap += bootstraps * options.draws * (clusters + _DRAW_COST) + refits * rows
            self.limits.check("bootstrap", self.bootstrap, self.name)


def _tests(asked: bool | str, key: str, names: Sequence[str], stored: Sequence[Json]) -> int:
    """For how many coefficients a test will be run. With "auto", it is run where it was."""
    return sum(bool(result.get(key)) for result in stored) if asked == "auto" else len(names) * bool(asked)
