"""Two-stage least squares, whose working regression is the second stage with the structural residuals."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ...core.coefficient import Coefficient
from ...core.iv.two_stage import Instruments, TwoStage
from ...core.solver.arrays import Mask, Matrix, Vector
from ...core.solver.problem import Problem
from ...errors import SummclustError, counted, listing
from ...inputs.layout import Layout
from ..methods import (
    CV1,
    CV1_OWN,
    CV2,
    CV2_BM,
    CV3,
    CV3_ADJ,
    CV3J,
    CV3L,
    WCLR_C,
    WCLR_S,
    WCR_C,
    WCR_S,
    Method,
)
from .base import NONLINEAR_ONLY, Estimator, column_names, lost_by_cluster


class TwoStageLeastSquares(Estimator):
    """2SLS. Its omit-one estimates refit both stages.

    Attributes:
        endogenous, instruments: Their columns' names, without the `dropped_instruments`, which are collinear.
        memory: Results that the checks, the tables and the report all ask for.
    """

    name, title, methods = "2sls", "two-stage least squares", (CV1, CV1_OWN, CV3, CV3J)
    missed = CV2, CV2_BM, CV3_ADJ, WCR_C, WCR_S

    def __init__(self, layout: Layout, problem: Problem) -> None:
        names = column_names(layout)
        endogenous, offered = (
            sorted(map(names.index, group)) for group in (layout.endogenous, layout.instruments)
        )
        instruments = Instruments(problem, endogenous, offered)
        self.endogenous = [names[j] for j in endogenous]
        self.instruments = [names[j] for j in instruments.kept]
        self.dropped_instruments = [names[j] for j in offered if j not in instruments.kept]
        if len(self.instruments) < len(endogenous):
            raise SummclustError(
                f"There are too few instruments: {counted(len(endogenous), 'endogenous regressor')} and "
                f"{len(self.instruments)} usable, since in this sample {listing(self.dropped_instruments)} "
                f"{'is' if len(self.dropped_instruments) == 1 else 'are'} constant, absorbed by the fixed effects, "
                "or collinear with the controls and the other instruments. Add an instrument that varies apart "
                "from them."
            )
        self.stages = TwoStage(instruments)
        if not self.stages.identified:
            raise SummclustError(
                f"The instruments do not identify {listing(self.endogenous)}: what they predict of "
                f"{'it' if len(endogenous) == 1 else 'them'} is zero, or collinear with the controls and the fixed "
                "effects. Check that each endogenous regressor varies apart from those, and has an instrument "
                "of its own."
            )
        self.fit = self.stages.second
        self.memory: dict[Hashable, Any] = {}
        self.columns = [name for j, name in enumerate(names) if j not in offered]

    def _changes(self, matrix: Matrix) -> tuple[Matrix, Mask]:
        """An unidentified estimate is 0, as it is in least squares."""
        changes, identified = self.stages.changes(matrix)
        return np.where(identified, changes, -(matrix @ self.fit.estimates)), identified

    def coefficient(self, c: Vector) -> Coefficient:
        """c'β, with both stages refitted in each subsample."""
        coefficient, (changes, identified) = Coefficient(self.fit, c), self._changes(c[None])
        coefficient.changes, coefficient.identified = changes[:, 0], identified[:, 0]
        return coefficient

    @cached_property
    def _all_changes(self) -> tuple[Matrix, Mask]:
        return self._changes(np.eye(len(self.fit.estimates)))

    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂. An unidentified β̂_j^(g) is 0."""
        return self._all_changes[0].copy()

    @cached_property
    def unidentified(self) -> Mapping[int, Mask]:
        """The coefficients that each singular subsample lacks."""
        return lost_by_cluster(self._all_changes[1]) if self.singular.any() else {}

    @cached_property
    def singular(self) -> Mask:
        """Whether each subsample loses a control, an instrument, or the first stage."""
        return self.stages.singular

    def why_not(self, method: Method) -> str | None:
        """Why 2SLS lacks a method."""
        if method in (WCR_C, WCR_S):
            return "With instruments, the bootstrap is that of the Anderson-Rubin test: see anderson_rubin()."
        return NONLINEAR_ONLY if method in (CV3L, WCLR_C, WCLR_S) else super().why_not(method)
