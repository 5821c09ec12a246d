"""What the browser may ask for. Every request gets one reply, which carries any error."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from logging import Logger
from typing import Any

from .. import datasets, progress
from ..analysis.build import summclust
from ..errors import SummclustError, unknown_name
from . import page, probes
from .cluster import Selection
from .downloads import download
from .forms import MODEL_FIELDS
from .opening import Data, Opener
from .session import Session
from .settings import SETTINGS

Message = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """A message from the browser. `send` takes a message and buffers back to it at once."""

    session: Session
    message: Message
    buffers: Sequence[Any]
    send: Callable[..., None]

    @property
    def opener(self) -> Opener:
        """What opens files for this widget, if it may open any."""
        if self.session.opener is None:
            raise SummclustError("This widget was given its data, and opens no others.")
        return self.session.opener

    def tell(self, step: str, share: float | None) -> None:
        """Show how far a long step has come. An empty `step` has ended."""
        words = step if share is None else f"{step}: {share:.0%}"
        self.send({"request": self.message.get("request"), "progress": words})

    def values(self, allowed: Collection[str]) -> Message:
        """The message's values, which must all be among those allowed."""
        for name in self.message["values"].keys() - set(allowed):
            raise unknown_name("control", name, allowed)
        return dict(self.message["values"])


def answer(request: Request, log: Logger) -> Message:
    """Do what is asked. The reply has an `error`, or perhaps a `note` for the user."""
    action = request.message.get("action")
    reply = {"request": request.message.get("request"), "error": None, "note": None}
    try:
        if action not in _ACTIONS:
            raise unknown_name("action", action, _ACTIONS)
        with progress.listening(request.tell):
            reply["note"] = _ACTIONS[action](request)
    except SummclustError as error:
        reply["error"] = str(error)
    except Exception as error:
        reply["error"] = f"An unexpected error, whose details are in the kernel's log: {error!r}"
        log.exception("The explorer failed on %r", action)
    return reply


def _set(request: Request) -> None:
    request.session.change(request.values(SETTINGS), tab=request.message.get("tab"))


def _fit(request: Request) -> None:
    request.session.refit(**request.values(MODEL_FIELDS))


def _select(request: Request) -> None:
    """Data that are streamed take a pass over the file to refit, so that waits for a second request."""
    message, selection = request.message, None
    if message.get("position") is not None:
        report = request.session.fitted_report()
        refit = bool(message.get("refit")) or report.analysis.source.in_memory
        selection = Selection(report, message["link"], message["position"], refit)
    request.session.change({}, selection=selection)


def _drop(request: Request) -> None:
    session, coef = request.session, request.session.settings["coef"]
    if session.selection is None:
        raise SummclustError("Choose a cluster first.")
    session.change({"analysis": session.selection.without(coef), "coef": coef})


def _period(request: Request) -> None:
    study, position = page.part_of(request.session.fitted_report()).study, request.message["position"]
    if not study or position not in range(len(study["periods"])):
        raise SummclustError("That period is no longer in the view. Choose another.")
    period = study["periods"][position]
    if period["coefficient"] is None:
        raise SummclustError(
            f"Period {period['label']} is the reference, so it has no coefficient to examine."
        )
    request.session.change({"coef": period["coefficient"]})


def _joint(request: Request) -> None:
    """Add a joint test, or without `names` remove one."""
    session, heading, names = request.session, request.message["heading"], request.message.get("names")
    tests = {**(session.settings["joint"] or {}), heading: names}
    session.change({"joint": {heading: names for heading, names in tests.items() if names is not None}})


def _contrast(request: Request) -> None:
    """Add a contrast and examine it, or without `weights` remove one."""
    session, name, weights = request.session, request.message["name"], request.message.get("weights")
    analysis = session.fitted_report().analysis
    if weights is None:
        kept = {other: dict(row) for other, row in analysis.specification.contrasts if other != name}
        session.refit(contrasts=kept)
    else:
        session.change({"analysis": analysis.with_contrasts({name: dict(weights)}), "coef": name})


def _search(request: Request) -> None:
    probes.clusterings(request.session.fitted_report().analysis, search=True)
    request.session.change({})


def _download(request: Request) -> str:
    message, report = request.message, request.session.fitted_report()
    name, content, notes = download(
        report, message["format"], *(bool(message.get(key)) for key in ("include_data", "appendix"))
    )
    request.send({"request": message.get("request"), "name": name}, [content])
    return " ".join(notes)


def _example(request: Request) -> None:
    name = request.message["name"]
    data = request.opener.example(name)
    analysis = summclust(data=data.source, **datasets.example(name))
    request.session.change({"analysis": analysis, "coef": None}, data)


def _open(request: Request, data: Data) -> None:
    request.session.change({"analysis": None}, data)


def _path(request: Request) -> None:
    _open(request, request.opener.path(request.message["path"], request.message["options"]))


def _upload(request: Request) -> None:
    message = request.message
    if request.opener.receive(message["name"], message["size"], message["offset"], b"".join(request.buffers)):
        _read(request)


def _read(request: Request) -> None:
    _open(request, request.opener.read(request.message["options"]))


_ACTIONS: dict[Any, Callable[[Request], Any]] = {
    "set": _set,
    "fit": _fit,
    "select": _select,
    "drop": _drop,
    "period": _period,
    "joint": _joint,
    "contrast": _contrast,
    "search": _search,
    "download": _download,
    "example": _example,
    "path": _path,
    "upload": _upload,
    "read": _read,
}
