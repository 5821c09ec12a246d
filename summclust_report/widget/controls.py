"""Plain ipywidgets for the declared options, linked to an explorer's traits."""

from collections.abc import Sequence
from typing import Any

import ipywidgets

from ..errors import SummclustError, unknown_name
from ..report.declaration import Option
from ..report.options import BY_NAME
from . import probes
from .forms import coefficients
from .settings import CONTROLS

COEFFICIENT = BY_NAME["coef"]


def linked_to(explorer: Any, names: Sequence[str]) -> ipywidgets.VBox:
    """The controls for these options, or for all, above a label that says why a value was refused."""
    known = {option.name: option for option in CONTROLS}
    for name in names:
        if name not in known:
            raise unknown_name("control", name, known)
    error = ipywidgets.Label()
    links = [_Link(explorer, known[name], error) for name in names or known]
    return ipywidgets.VBox([*(link.control for link in links), error])


def _control(option: Option) -> Any:
    words = {"description": option.label, "tooltip": option.help, "style": {"description_width": "12em"}}
    if option.kind == "switch":
        return ipywidgets.Checkbox(**words)
    if option.kind == "number":
        low, high = option.bounds
        return ipywidgets.FloatSlider(min=low, max=high, step=0.01, readout_format=".3g", **words)
    if option.kind == "names" and option is not COEFFICIENT:
        return ipywidgets.SelectMultiple(rows=3, **words)
    choices = {"Off": False, "When advised": "auto", "On": True} if option.kind == "auto" else {}
    return ipywidgets.Dropdown(options=list(choices.items()), **words)


class _Link:
    """Unlike `ipywidgets.link`, it puts the control back when the explorer refuses a value."""

    def __init__(self, explorer: Any, option: Option, error: ipywidgets.Label) -> None:
        self.explorer, self.option, self.error = explorer, option, error
        self.control, self.following = _control(option), False
        self.follow()
        explorer.observe(self.follow, [option.name, "analysis"])
        self.control.observe(self.steer, "value")

    def follow(self, _: object = None) -> None:
        value, analysis = getattr(self.explorer, self.option.name), self.explorer.analysis
        self.following = True
        try:
            if self.option is COEFFICIENT:
                self.control.options = coefficients(analysis) if analysis else ()
            elif self.option.kind == "names":
                found = (analysis and probes.clusterings(analysis)["columns"]) or ()
                value = value or ()
                self.control.options = list(dict.fromkeys([*(name for name, _ in found), *value]))
            self.control.value = value
        finally:
            self.following = False

    def steer(self, change: Any) -> None:
        if self.following:
            return
        try:
            setattr(self.explorer, self.option.name, None if change.new == () else change.new)
            self.error.value = ""
        except SummclustError as refusal:
            self.error.value = str(refusal)
            self.follow()
