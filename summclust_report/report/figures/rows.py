"""The rows of the first four charts, under the names by which the report's sections ask for them."""

from collections.abc import Mapping, Sequence
from typing import Any

from . import scatter as _scatter
from . import size
from .catalogue import CHARTS
from .chart import Data, Rows
from .points import EXTREMES, MOST_POINTS, extremes, points

__all__ = ["EXTREMES", "MOST_POINTS", "Data", "extremes", "influence", "points", "scatter", "size_curves"]


def scatter(chart: str, rows: Rows, means: Mapping[str, float]) -> Data:
    """The four panels or the treatment plot."""
    return _scatter.around_means(CHARTS[chart], rows, means).data


def influence(rows: Rows, estimate: float, interval: Sequence[float | None]) -> Data:
    """The omit-one estimates."""
    return _scatter.influence(rows, estimate, interval).data


def size_curves(curve: Mapping[str, Any], rho: float, alpha: float) -> Data:
    """True size against ρ."""
    return size.curves(curve, rho, alpha).data
