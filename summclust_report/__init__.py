"""Cluster leverage, influence and jackknife diagnostics for regressions.

Names are imported when first used, so that the command line starts without pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import display
from .errors import SummclustError
from .imports import libraries_first
from .version import __version__

if TYPE_CHECKING:
    from . import datasets
    from .analysis import simulation
    from .analysis.build import summclust
    from .analysis.findings import Check, Finding, Recommendation, Thresholds
    from .analysis.one_way import Analysis
    from .analysis.own_test import OwnTest
    from .analysis.two_way import TwoWayAnalysis
    from .inputs.files import read_data
    from .packet.verify import verify
    from .saving import Report
    from .stata import from_stata
    from .widget import Explorer

_HOMES = {
    "summclust": "analysis.build",
    "Analysis": "analysis.one_way",
    "TwoWayAnalysis": "analysis.two_way",
    **dict.fromkeys(["Check", "Finding", "Recommendation", "Thresholds"], "analysis.findings"),
    "OwnTest": "analysis.own_test",
    "read_data": "inputs.files",
    "Report": "saving",
    "from_stata": "stata",
    "verify": "packet.verify",
    "Explorer": "widget",
}
_MODULES = {"datasets": "datasets", "simulation": "analysis.simulation"}

__all__ = [
    "Analysis",
    "Check",
    "Explorer",
    "Finding",
    "OwnTest",
    "Recommendation",
    "Report",
    "SummclustError",
    "Thresholds",
    "TwoWayAnalysis",
    "__version__",
    "datasets",
    "from_stata",
    "read_data",
    "simulation",
    "summclust",
    "verify",
]


@libraries_first()
def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{_MODULES[name]}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _card(analysis: Any) -> str:
    return __getattr__("Report")(analysis, regtable=False, true_size=False, methods=["CV3"]).card()


display.card = _card


def __dir__() -> list[str]:
    return __all__
