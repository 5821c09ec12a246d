"""What one widget holds: the data, the analysis, the settings, and the view of them for the browser."""

from collections.abc import Callable, Mapping
from typing import Any

from ..analysis.base import BaseAnalysis
from ..analysis.build import summclust
from ..errors import SummclustError
from ..report.options import Options
from ..saving import Report
from . import forms, frame, page, sketch
from .cluster import Selection
from .code import python_code
from .opening import Data, Opener
from .settings import SETTINGS, widget_defaults

Settings = dict[str, Any]  # "analysis", and each of SETTINGS.
_SAME: Any = object()


class Session:
    """A change takes effect only once its view is drawn, so that the two never disagree.

    Attributes:
        view: JSON for the browser, in pieces that travel only when they change.
        on_change: Called after each change, with the settings as they were.
    """

    def __init__(
        self, analysis: Any, data: Data | None, options: Mapping[str, Any], opener: Opener | None
    ) -> None:
        self.settings: Settings = {"analysis": analysis} | {name: options[name] for name in SETTINGS}
        self.data, self.opener = data, opener
        self.report: Report | None = None
        self.selection: Selection | None = None
        self.view: dict[str, str] = {}
        self.on_change: Callable[[Settings], None] = lambda before: None
        self._fixed = {name: value for name, value in options.items() if name not in SETTINGS}
        self._offers_models = analysis is None
        self._typesetter = page.Typesetter()
        self.change({})

    def fitted_report(self) -> Report:
        """The report in view, or an error if there is no model yet."""
        if self.report is None:
            raise SummclustError("There is no model yet. Choose one in the widget, or set its analysis.")
        return self.report

    def refit(self, **changes: Any) -> None:
        """Fit the model with other `summclust` arguments."""
        current = self.settings["analysis"]
        if "formula" in changes:
            changes["model"] = changes.pop("formula")
        if "family" in changes and not changes["family"]:
            changes.setdefault("refit", None)
        if current is None:
            if "model" not in changes:
                raise SummclustError(
                    "There is no model yet. Give one, as in formula='y ~ x', cluster='state'."
                )
            changes.setdefault("data", self.data and self.data.source)
            fitted = summclust(**changes)
        elif changes.keys() & {
            "model",
            "fevar",
            "absorb",
            "contrasts",
        }:  # The coefficient may have left the model.
            fitted = current.update(**{"coef": None} | changes)
        else:
            fitted = current.update(**{"coef": self.settings["coef"]} | changes)
        self.change({"analysis": fitted} | ({"coef": fitted.coef} if "coef" in changes else {}))

    def change(
        self,
        changes: Mapping[str, Any],
        data: Data | None = None,
        selection: Any = _SAME,
        tab: str | None = None,
    ) -> None:
        """Draw the view for these settings, data or chosen cluster. If that fails, nothing changes.

        Given the `tab` in sight, the other tabs may be left empty until the next change.
        """
        old, new = self.settings, self.settings | dict(changes)
        analysis, data = new["analysis"], data or self.data
        if analysis is not old["analysis"]:
            if not isinstance(analysis, BaseAnalysis | None):
                raise SummclustError(
                    f"analysis must be the result of summclust(...), not a {type(analysis).__name__}."
                )
            new |= self._lapsed(analysis, data) | dict(changes)
            selection = None
            if analysis is not None and not (data and data.source is analysis.source):
                data = Data.of(analysis.source)
        selection = self.selection if selection is _SAME else selection
        report, new = _checked(new, self._fixed)
        view = self._drawn(new, data, report, selection, tab)
        self.settings, self.data, self.report, self.selection, self.view = new, data, report, selection, view
        self.on_change(old)

    def _lapsed(self, analysis: Any, data: Data | None) -> Settings:
        """The settings that do not carry over to a new analysis."""
        lapsed: Settings = {"coef": _if_estimable(analysis, self.settings["coef"])}
        before, defaults = self.settings["analysis"], widget_defaults()
        if self.data and data is not self.data:  # These may be slow, and were asked of the earlier data.
            lapsed |= {name: defaults[name] for name in ("bootstrap", "randomization", "placebo")}
        if before and not (
            analysis and (analysis.source, analysis.cluster) == (before.source, before.cluster)
        ):
            lapsed["other_clusters"] = None
        if before:
            tests = (self.settings["joint"] or {}).items()
            kept = {key: names for key, names in tests if all(_if_estimable(analysis, n) for n in names)}
            lapsed["joint"] = kept or None
        if analysis is not None and frame.why_no_rho(analysis):
            lapsed["rho"] = 0.0  # Its slider is about to go.
        return lapsed

    def _drawn(
        self,
        settings: Settings,
        data: Data | None,
        report: Report | None,
        selection: Selection | None,
        tab: str | None,
    ) -> dict[str, str]:
        around: dict[str, Any] = {"settings": {name: settings[name] for name in SETTINGS}}
        tabs, model = dict.fromkeys(page.TABS, "null"), None
        if report and data:
            shown = sketch.of(report, tab) or report
            only = None if shown is report else tab
            card = selection and selection.card(page.part_of(shown))
            around |= frame.of(shown) | {"card": card, "code": python_code(report, data), "only_tab": only}
            tabs, model = tabs | self._typesetter.tabs(shown, only), forms.model_form(report)
        if data is self.data and self.view:
            columns = self.view["data_form"]
        else:
            columns = page.as_json(data and forms.data_form(data, self._offers_models))
        view = {"frame": page.as_json(around), "model_form": page.as_json(model), "data_form": columns}
        return view | {f"tab_{name}": blocks for name, blocks in tabs.items()}


def _if_estimable(analysis: Any, coef: str | None) -> str | None:
    try:
        return analysis and analysis.name_of(coef)
    except SummclustError:
        return None


def _checked(settings: Settings, fixed: Mapping[str, Any]) -> tuple[Report | None, Settings]:
    """The report for these settings, if there is a model, and the settings in their plain form."""
    analysis, coef = settings["analysis"], settings["coef"]
    keywords = {**fixed, **{name: settings[name] for name in SETTINGS}}
    if analysis is None:
        if coef is not None:
            raise SummclustError(f"There is no model yet, so no coefficient {coef!r}. Fit one first.")
        report, options = None, Options.checked(**keywords)
    else:
        coef = str(analysis.name_of(coef))
        report = Report(analysis, **keywords | {"coef": coef})
        options = report.options
    plain = {name: getattr(options, name) for name in SETTINGS}
    return report, plain | {"analysis": analysis, "coef": coef, "rho": options.rho or 0.0}
