"""Least squares, which is its own working regression."""

from collections.abc import Mapping

from ...core.coefficient import Coefficient
from ...core.fit import Fit
from ...core.solver.arrays import Mask, Matrix, Vector
from ..methods import LINEAR, Method
from .base import NONLINEAR_ONLY, Estimator


class LeastSquares(Estimator):
    """Ordinary or weighted least squares."""

    name, title, methods = "ols", "least squares", LINEAR

    def __init__(self, fit: Fit, columns: list[str]) -> None:
        self.fit, self.columns = fit, columns

    def coefficient(self, c: Vector) -> Coefficient:
        """c'β."""
        return Coefficient(self.fit, c)

    def omit_one_changes(self) -> Matrix:
        """β̂^(g) − β̂. An unidentified β̂_j^(g) is 0, as in the paper."""
        return self.fit.omit_one_changes()

    @property
    def unidentified(self) -> Mapping[int, Mask]:
        """The coefficients that each singular subsample lacks."""
        return self.fit.unidentified

    @property
    def only_least_squares(self) -> None:
        """Nothing is undefined for that reason."""
        return None

    def why_not(self, method: Method) -> str | None:
        """Why a nonlinear model's method does not apply."""
        return None if method in self.methods else NONLINEAR_ONLY
