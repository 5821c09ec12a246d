"""The charts' axes, under the names by which the report's sections ask for them."""

from .catalogue import CHARTS
from .points import TITLES as AXES

__all__ = ["AXES", "PANELS"]

PANELS = {name: chart.axes for name, chart in CHARTS.items()}
