"""With many clusters, the tab in sight is drawn first, from a report without what that tab does not show."""

from typing import Any

from ..analysis.methods import CV3
from ..report.topics import TOPICS, leverage, verdict
from ..saving import Report

MANY_CLUSTERS = 400

_NO_CURVE: dict[str, Any] = {"size_curve": False}
_FEW_TESTS = _NO_CURVE | {"methods": (CV3.name,)}
# For each tab: the tab that its topics name, and the options that leave its blocks as they are.
_SKETCHES: dict[str, tuple[str, dict[str, Any]]] = {
    "verdict": ("verdict", _FEW_TESTS),
    "period": ("verdict", _FEW_TESTS),
    "clusters": ("clusters", _FEW_TESTS),
    "estimates": ("estimates", _NO_CURVE),
    "size": ("size", {}),
}


def of(report: Report, tab: str | None) -> Report | None:
    """A quicker report with the same key numbers and the same blocks on `tab`, if one is worth making."""
    options, clusters = report.options, max(part.n_clusters for part in report.analysis.parts)
    if tab not in _SKETCHES or clusters <= MANY_CLUSTERS or options.sections or options.style != "full":
        return None
    home, changes = _SKETCHES[tab]
    also = leverage.TOPIC if tab == "clusters" else verdict.TOPIC  # Its figures are on that tab.
    sections = [topic.name for topic in TOPICS if topic.tab == home or topic in (verdict.TOPIC, also)]
    keywords = options.to_dict() | changes | {"sections": sections}
    return Report(report.analysis, **keywords, templates=report.templates)
