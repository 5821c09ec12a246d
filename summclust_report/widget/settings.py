"""The options of `Report` that the widget lets the user change, from their declarations."""

from typing import Any

from ..report.options import OPTIONS

CONTROLS = tuple(option for option in OPTIONS if option.label)
SWITCHES = tuple(option for option in CONTROLS if option.kind == "switch" and option.default)
SETTINGS = (*(option.name for option in CONTROLS), "joint")  # Joint tests have a tab of their own.


def report_defaults() -> dict[str, Any]:
    """Every keyword of `Report`, with its default."""
    return {option.name: option.default for option in OPTIONS}


def widget_defaults() -> dict[str, Any]:
    """The same for the widget, whose slider needs a value, and whose bootstrap waits for its button."""
    return report_defaults() | {"rho": 0.0, "bootstrap": False}
