"""The ways to estimate a model, behind one interface: least squares, 2SLS, and maximum likelihood."""

from ...core.fit import Fit
from ...core.solver.problem import Problem
from ..gather import Sample
from ..groups import Groups
from .base import Estimator, column_names
from .instrumental import TwoStageLeastSquares
from .least_squares import LeastSquares
from .nonlinear import MaximumLikelihood
from .working_sample import WorkingSample

__all__ = ["Estimator", "LeastSquares", "MaximumLikelihood", "TwoStageLeastSquares", "estimator_for"]


def estimator_for(sample: Sample, clusters: Groups, problem: Problem) -> Estimator:
    """Fit the sample for one clustering. `problem` is its regression on all of its columns."""
    if isinstance(sample, WorkingSample):
        return MaximumLikelihood(sample, clusters, problem)
    if sample.layout.endogenous:
        return TwoStageLeastSquares(sample.layout, problem)
    return LeastSquares(Fit(problem), column_names(sample.layout))
