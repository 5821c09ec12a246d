"""What the rest of the package needs from a way of estimating a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from ...core.coefficient import Coefficient
from ...core.fit import Fit
from ...core.solver.arrays import Mask, Matrix, Vector
from ...errors import SummclustError
from ...inputs.layout import Layout
from ..methods import CV3, METHODS, Method

NONLINEAR_ONLY = "It is for logit, probit and Poisson models."


class Estimator(ABC):
    """A sample, fitted for one clustering: a least-squares fit, and the estimates without each cluster.

    Every estimator has a *working regression* whose estimates and residuals are its own. That gives its
    cluster scores, CV1, leverage, partial leverage and G*. Only the omit-one estimates differ.

    Attributes:
        name: For results and logic: "ols", "2sls", or the family's name.
        title: For prose.
        fit: The working regression.
        columns: The names of its columns, before any is dropped as collinear.
        methods: The tests of one coefficient that it has, where the design allows them.
        missed: Those that it lacks and a reader may look for, and so needs the reason.
        jackknife: The method that checks and reports rely on.
    """

    name: str
    title: str
    fit: Fit
    columns: list[str]
    methods: tuple[Method, ...]
    missed: tuple[Method, ...] = ()
    jackknife: Method = CV3

    @abstractmethod
    def coefficient(self, c: Vector) -> Coefficient:
        """c'β, with this estimator's omit-one `changes`, and whether each subsample has it `identified`."""

    @abstractmethod
    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂ for the kept columns, a row for each cluster."""

    @property
    @abstractmethod
    def unidentified(self) -> Mapping[int, Mask]:
        """For the subsamples that lack some, the kept columns that they have no estimate of."""

    @property
    def singular(self) -> Mask:
        """Whether each subsample has a lower rank than the sample."""
        return self.fit.singular

    @property
    def separated(self) -> frozenset[str]:
        """The columns that have no finite estimate."""
        return frozenset()

    @property
    def considered(self) -> tuple[Method, ...]:
        """The methods that it has or misses, in a report's order."""
        return tuple(method for method in METHODS if method in (*self.methods, *self.missed))

    @property
    def bootstraps(self) -> tuple[Method, ...]:
        """The classic and the score bootstrap, if it has them."""
        return tuple(method for method in self.methods if method.terms is None)

    @property
    def only_least_squares(self) -> str | None:
        """Why whatever rests on the algebra of least squares is undefined, or None if this is least squares."""
        return f"This is {self.title}, and not ordinary or weighted least squares."

    def require_least_squares(self, what: str) -> None:
        """Refuse `what`, unless this is least squares."""
        if self.only_least_squares:
            raise SummclustError(
                f"{what} needs ordinary or weighted least squares, and this is {self.title}."
            )

    def why_not(self, method: Method) -> str | None:
        """Why it lacks a method whatever the coefficient, or None."""
        return None if method in self.methods else self.only_least_squares


def column_names(layout: Layout) -> list[str]:
    """The layout's columns in a problem's order: the dense ones, then the sparse."""
    return [name for piece in (*layout.dense, *layout.sparse) for name in piece.names]


def lost_by_cluster(identified: Mask) -> dict[int, Mask]:
    """From clusters × columns to the form of `Estimator.unidentified`."""
    return {int(g): ~identified[g] for g in np.flatnonzero(~identified.all(axis=1))}
