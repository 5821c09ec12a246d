"""`Explorer`: the report as a live widget."""

import os
from collections.abc import Mapping
from typing import Any

import anywidget
import traitlets
from traitlets.utils.bunch import Bunch

from .. import datasets
from ..analysis.base import BaseAnalysis
from ..analysis.build import summclust
from ..errors import SummclustError, unknown_name
from ..inputs.sources import READING, open_source
from ..report.options import Options
from ..saving import Report
from . import actions, assets, page, snapshot
from .cluster import Selection
from .code import python_code, report_defaults
from .downloads import OFFERS
from .opening import Data, Opener, Paths

SETTINGS = ("coef", "rho", "level", "bootstrap", *actions.SWITCHES)
_SAME: Any = object()


class _Setting(traitlets.TraitType):
    """A trait that takes a value only once the view for it is drawn, so that the two never disagree."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj._settings[self.name]

    def set(self, obj: Any, value: Any) -> None:
        obj._change({self.name: value})


def _sent() -> Any:
    """JSON for the browser. Each piece travels only when it changes."""
    return traitlets.Unicode("null").tag(sync=True)


class Explorer(anywidget.AnyWidget):
    """The report on one coefficient, with controls. Nothing is refitted unless the model or sample changes.

    Args:
        analysis: The result of `summclust`, or a `Report` on one coefficient. Given data (a frame or a
            path), the widget asks for a model. Given nothing, it asks for an upload or a path first.
        paths: What the path box of `Explorer()` may read: a folder, True for any file, False for no box.
            By default any file in a notebook, and under Voila only the notebook's folder.
        **options: The keywords of `Report`, and for a path those of `read_data`. The bootstrap is off until
            asked for.

    The traits `analysis`, `coef`, `rho`, `level`, `bootstrap`, `jackknife`, `addmeans`, `gstar`, `table`,
    `regtable` and `graph` can be set, observed and linked. A bad value raises, and changes nothing.
    """

    analysis, coef, rho, level, bootstrap = (_Setting() for _ in range(5))
    jackknife, addmeans, gstar, table, regtable, graph = (_Setting() for _ in range(6))

    _setup, _data_form, _model_form, _frame, _status = (_sent() for _ in range(5))
    _tab_verdict, _tab_clusters, _tab_estimates, _tab_size, _tab_leverage, _tab_writeup = (
        _sent() for _ in page.TABS
    )

    def __init__(self, analysis: Any = None, *, paths: Paths = None, **options: Any) -> None:
        self._opener = Opener(paths) if analysis is None else None
        if paths is not None and analysis is not None:
            raise SummclustError("paths applies only to Explorer() without data, which has a path box.")
        self._snapshot_id = os.urandom(8).hex()
        layout = {"layout": options.pop("layout")} if "layout" in options else {}
        analysis, self._data, options = _start(analysis, options)
        self._settings: dict[str, Any] = {"analysis": analysis} | {n: options.pop(n) for n in SETTINGS}
        self._options = options
        self._report: Report | None = None
        self._selection: Selection | None = None
        self._typesetter = page.Typesetter()
        self._change({})
        self._esm, self._css = assets.script(), assets.stylesheet()
        self._setup = page.as_json(self._what_never_changes())
        super().__init__(**layout)
        self.on_msg(lambda _, message, buffers: actions.answer(self, message, buffers))

    def report(self) -> Report:
        """The `Report` of what the widget shows."""
        if self._report is None:
            raise SummclustError("There is no model yet. Choose one in the widget, or set its analysis.")
        return self._report

    def code(self) -> str:
        """Python code that makes the same report."""
        report = self.report()
        assert self._data is not None
        return python_code(report, self._data)

    def update(self, **changes: Any) -> None:
        """Refit with other `summclust` arguments, such as cluster="year" or sample="age < 30"."""
        current = self.analysis
        if "formula" in changes:
            changes["model"] = changes.pop("formula")
        if current is None:
            if "model" not in changes:
                raise SummclustError(
                    "There is no model yet. Give one, as in formula='y ~ x', cluster='state'."
                )
            changes.setdefault("data", self._data and self._data.source)
            fitted = summclust(**changes)
        elif changes.keys() & {"model", "fevar", "absorb"}:  # The coefficient may have left the model.
            fitted = current.update(**{"coef": None} | changes)
        else:
            fitted = current.update(**{"coef": self.coef} | changes)
        self._change({"analysis": fitted} | ({"coef": fitted.coef} if "coef" in changes else {}))

    def _change(self, changes: Mapping[str, Any], data: Data | None = None, selection: Any = _SAME) -> None:
        """Draw the view for these changes. Only if that succeeds does anything change."""
        old, new = self._settings, self._settings | dict(changes)
        analysis, data = new["analysis"], data or self._data
        if analysis is not old["analysis"]:
            if not isinstance(analysis, BaseAnalysis | None):
                raise SummclustError(
                    f"analysis must be the result of summclust(...), not a {type(analysis).__name__}."
                )
            selection = None
            if data is not self._data:  # The bootstrap may be slow, and was asked of the earlier data.
                new["bootstrap"] = self._data is None and new["bootstrap"]
            if analysis is not None and not (data and data.source is analysis.source):
                data = Data.of(analysis.source)
            if "coef" not in changes:
                new["coef"] = _if_estimable(analysis, old["coef"])
            if analysis is not None and "rho" not in changes and page.why_no_rho(analysis):
                new["rho"] = 0.0  # Its slider is about to be disabled.
        selection = self._selection if selection is _SAME else selection
        report = _checked(new, self._options)
        frame: dict[str, Any] = {"settings": {name: new[name] for name in SETTINGS}}
        pieces = dict.fromkeys([*(f"_tab_{tab}" for tab in page.TABS), "_model_form"], "null")
        if report and data:
            part = page.part_of(report)
            frame |= page.availability(report) | {
                "severity": part.result["verdict"],
                "subtitle": report.document.subtitle,
                "numbers": list(page.key_numbers(part)),
                "card": selection and selection.card(part),
                "code": python_code(report, data),
            }
            pieces = {f"_tab_{tab}": text for tab, text in self._typesetter.tabs(report).items()}
            pieces["_model_form"] = page.as_json(page.model_form(analysis, dict(report.options.labels)))
        if data is not self._data or (data and self._data_form == "null"):
            pieces["_data_form"] = page.as_json(data and page.data_form(data))
        pieces |= {"_frame": page.as_json(frame), "_status": "null"}

        self._settings, self._data, self._report, self._selection = new, data, report, selection
        with self.hold_sync():
            for name, text in pieces.items():
                setattr(self, name, text)
        for name, value in new.items():
            if value != old[name]:
                self.notify_change(Bunch(name=name, old=old[name], new=value, owner=self, type="change"))

    def _what_never_changes(self) -> dict[str, Any]:
        opener = self._opener
        return {
            "id": self._snapshot_id,
            "formats": [(key, offer.label, offer.holds_data) for key, offer in OFFERS.items()],
            "opener": opener
            and {"paths": opener.takes_paths, "confined": bool(opener.folder), "examples": datasets.names()},
        }

    def _repr_mimebundle_(self, **keywords: Any) -> Any:
        bundle = super()._repr_mimebundle_(**keywords)
        return bundle and (bundle[0] | {"text/html": snapshot.html(self._report, None)}, bundle[1])

    def _ipython_display_(self) -> None:
        snapshot.display(super()._repr_mimebundle_(), self._report, self._snapshot_id)

    def close(self) -> None:
        """Close the widget, and delete the files uploaded to it."""
        if opener := getattr(self, "_opener", None):
            opener.close()
        super().close()

    def __repr__(self) -> str:
        shown = getattr(self, "_report", None)
        return f"<Explorer of {shown.document.subtitle}>" if shown else "<Explorer with no model yet>"


def _start(given: Any, options: dict[str, Any]) -> tuple[Any, Data | None, dict[str, Any]]:
    """The analysis, the data, and every keyword of `Report`."""
    defaults: dict[str, Any] = report_defaults() | {"rho": 0.0, "bootstrap": False}
    reading = {name: options.pop(name) for name in READING if name in options}
    for name in options.keys() - defaults.keys():
        raise unknown_name("option", name, defaults, "Explorer")
    if reading and not isinstance(given, str | os.PathLike):
        raise SummclustError(f"{next(iter(reading))} applies only when Explorer is given the path of a file.")
    if isinstance(given, Report):
        defaults |= given.options.to_dict() | {"templates": given.templates}
        if defaults["coef"] and len(defaults["coef"]) == 1:
            defaults["coef"] = defaults["coef"][0]
        given = given.analyses[0] if len(given.analyses) == 1 else given.analyses
    if isinstance(given, BaseAnalysis):
        return given, Data.of(given.source), defaults | options
    is_fit = (hasattr(given, "params") or hasattr(given, "coef")) and not hasattr(given, "columns")
    if is_fit or isinstance(given, list | tuple | dict):
        raise SummclustError(
            f"Explorer was given a {type(given).__name__}. Pass one result of summclust(...), which "
            "also takes a fitted model, or else a data frame or a file's path."
        )
    return None, None if given is None else Data.of(open_source(given, **reading)), defaults | options


def _if_estimable(analysis: Any, coef: str | None) -> str | None:
    try:
        return analysis and analysis.name_of(coef)
    except SummclustError:
        return None


def _checked(settings: dict[str, Any], others: dict[str, Any]) -> Report | None:
    """The report for these settings, which are put into their plain form. With no model, only the checks."""
    analysis, keywords = settings["analysis"], others | {name: settings[name] for name in SETTINGS}
    if analysis is None:
        if settings["coef"] is not None:
            raise SummclustError(
                f"There is no model yet, so no coefficient {settings['coef']!r}. Fit one first."
            )
        report, options = None, Options.checked(**keywords)
    else:
        settings["coef"] = str(analysis.name_of(settings["coef"]))
        report = Report(analysis, **keywords | {"coef": settings["coef"]})
        options = report.options
    settings |= {name: getattr(options, name) for name in SETTINGS[1:]} | {"rho": options.rho or 0.0}
    return report
