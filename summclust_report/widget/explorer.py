"""`Explorer`: the report as a live widget."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import anywidget
import ipywidgets
import traitlets
from traitlets.utils.bunch import Bunch

from .. import datasets
from ..analysis.base import BaseAnalysis
from ..errors import SummclustError, unknown_name
from ..inputs.sources import READING, open_source
from ..report.options import BY_NAME
from ..saving import Report
from . import actions, assets, controls, page
from .code import python_code
from .downloads import OFFERS
from .opening import Data, Opener, Paths
from .session import Session, Settings
from .settings import SETTINGS, SWITCHES, widget_defaults
from .snapshot import Snapshot

_PIECES = ("setup", "data_form", "model_form", "frame", "status", *(f"tab_{tab}" for tab in page.TABS))


class _Setting(traitlets.TraitType):
    """A trait whose value is the session's."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj._session.settings[self.name]

    def set(self, obj: Any, value: Any) -> None:
        obj._session.change({self.name: value})


# A trait for each setting, and one of JSON for each piece of the view.
_Traits: Any = type(
    "_Traits",
    (traitlets.HasTraits,),
    {
        "__module__": __name__,
        "analysis": _Setting(help="The analysis in view, or None before a model is chosen."),
        **{name: _Setting(help=BY_NAME[name].help) for name in SETTINGS},
        **{f"_{piece}": traitlets.Unicode("null").tag(sync=True) for piece in _PIECES},
    },
)


class Explorer(_Traits, anywidget.AnyWidget):
    """The report on one coefficient, with controls. Nothing is refitted unless the model or sample changes.

    `analysis` is a trait, and so is each option that has a control, such as `coef`, `rho`, `level` and
    `bootstrap`. They can be set, observed and linked. A bad value raises, and changes nothing.

    Args:
        analysis: The result of `summclust`, or a `Report` on one coefficient. Given data (a frame or a
            path), the widget asks for a model. Given nothing, it asks for an upload or a path first.
        paths: What the path box of `Explorer()` may read: a folder, True for any file, False for no box.
            By default any file in a notebook, and under Voila only the notebook's folder.
        **options: The keywords of `Report`, and for a path those of `read_data`. The bootstrap is off until
            asked for.

    Example:
        >>> explorer = sr.Explorer(analysis)
        >>> explorer.level = 0.9
        >>> explorer.report().options.level
        0.9
    """

    def __init__(self, analysis: Any = None, *, paths: Paths = None, **options: Any) -> None:
        if paths is not None and analysis is not None:
            raise SummclustError("paths applies only to Explorer() without data, which has a path box.")
        opener = Opener(paths) if analysis is None else None
        layout = {"layout": options.pop("layout")} if "layout" in options else {}
        self._session = session = Session(*_start(analysis, options), opener)
        self._snapshot = Snapshot(lambda: session.report)
        self._esm, self._css = assets.script(), assets.stylesheet()
        self._setup = page.as_json(_what_never_changes(opener) | {"id": self._snapshot.id})
        self._publish(session.settings)
        super().__init__(**layout)
        session.on_change = self._publish
        self.on_msg(lambda _, message, buffers: self._answer(message, buffers))

    def report(self) -> Report:
        """The `Report` of what the widget shows."""
        return self._session.fitted_report()

    def code(self) -> str:
        """Python code that makes the same report."""
        report = self.report()
        assert self._session.data is not None
        return python_code(report, self._session.data)

    def update(self, **changes: Any) -> None:
        """Refit with other `summclust` arguments, such as cluster="year" or sample="age < 30"."""
        self._session.refit(**changes)

    def controls(self, *names: str) -> ipywidgets.VBox:
        """Plain ipywidgets that follow the explorer and steer it, for a page of your own.

        Args:
            *names: The options to have a control for, in order. By default, all that have one.

        Returns:
            A box whose children are those controls, and then a label for any error.

        Example:
            >>> explorer = sr.Explorer(analysis)
            >>> explorer.controls("level").children[0].value = 0.9
            >>> explorer.level
            0.9
        """
        return controls.linked_to(self, names)

    def close(self) -> None:
        """Close the widget, and delete the files uploaded to it."""
        if hasattr(self, "_snapshot"):
            self._snapshot.refresh()
            if self._session.opener:
                self._session.opener.close()
        super().close()

    def _publish(self, before: Settings) -> None:
        with self.hold_sync():
            for piece, text in (self._session.view | {"status": "null"}).items():
                setattr(self, f"_{piece}", text)
        self._snapshot.outdate()
        for name, value in self._session.settings.items():
            if value != before[name]:
                self.notify_change(Bunch(name=name, old=before[name], new=value, owner=self, type="change"))

    def _answer(self, message: actions.Message, buffers: Sequence[Any]) -> None:
        """The reply is a trait, so that it reaches the browser in one message with the view it is about."""
        if message.get("settled"):  # The user has paused.
            self._snapshot.refresh()
            return
        with self.hold_sync():
            request = actions.Request(self._session, message, buffers, self.send)
            self._status = page.as_json(actions.answer(request, self.log))

    def _repr_mimebundle_(self, **keywords: Any) -> Any:
        bundle = super()._repr_mimebundle_(**keywords)
        return bundle and (bundle[0] | {"text/html": self._snapshot.html()}, bundle[1])

    def _ipython_display_(self) -> None:
        self._snapshot.display(super()._repr_mimebundle_())

    def __repr__(self) -> str:
        shown = self._session.report if hasattr(self, "_session") else None
        return f"<Explorer of {shown.document.subtitle}>" if shown else "<Explorer with no model yet>"


def _what_never_changes(opener: Opener | None) -> dict[str, Any]:
    return {
        "tabs": list(page.TABS.items()),
        "switches": [(option.name, option.label, option.help) for option in SWITCHES],
        "formats": [{"key": key, **asdict(offer)} for key, offer in OFFERS.items()],
        "opener": opener
        and {"paths": opener.takes_paths, "confined": bool(opener.folder), "examples": datasets.names()},
    }


def _start(given: Any, options: dict[str, Any]) -> tuple[Any, Data | None, dict[str, Any]]:
    """The analysis, the data, and every keyword of `Report`."""
    defaults = widget_defaults()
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
