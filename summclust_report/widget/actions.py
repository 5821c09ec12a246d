"""What the browser may ask for. Every request gets one reply, which carries any error."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from .. import datasets
from ..analysis.build import summclust
from ..errors import SummclustError, unknown_name
from .cluster import Selection
from .downloads import download
from .opening import Data, Opener
from .page import as_json

if TYPE_CHECKING:
    from .explorer import Explorer

SWITCHES = ("jackknife", "addmeans", "gstar", "table", "regtable", "graph")
_SETTABLE = ("coef", "rho", "level", "bootstrap", *SWITCHES)
_MODEL = ("formula", "cluster", "fevar", "absorb", "sample", "weights")
_LINKS = {"clusters": 0, "d1_clusters": 0, "d2_clusters": 1, "d3_clusters": 2}

Message = dict[str, Any]


def answer(explorer: "Explorer", message: Message, buffers: Sequence[Any]) -> None:
    """The reply is a trait, so that it reaches the browser in one message with the view that it is about."""
    reply = {"request": message.get("request"), "error": None, "note": None}
    with explorer.hold_sync():
        try:
            if message.get("action") not in _ACTIONS:
                raise unknown_name("action", message.get("action"), _ACTIONS)
            reply["note"] = _ACTIONS[message["action"]](explorer, message | {"buffers": buffers})
        except SummclustError as error:
            reply["error"] = str(error)
        except Exception as error:
            reply["error"] = f"An unexpected error, whose details are in the kernel's log: {error!r}"
            explorer.log.exception("The explorer failed on %r", message.get("action"))
        explorer._status = as_json(reply)


def _only(values: Message, allowed: Sequence[str]) -> Message:
    for name in values.keys() - set(allowed):
        raise unknown_name("control", name, allowed)
    return dict(values)


def _set(explorer: "Explorer", message: Message) -> None:
    explorer._change(_only(message["values"], _SETTABLE))


def _fit(explorer: "Explorer", message: Message) -> None:
    explorer.update(**_only(message["values"], _MODEL))


def _select(explorer: "Explorer", message: Message) -> None:
    """Data that are streamed take a pass over the file to refit, so that waits for a second request."""
    selection = None
    if message.get("position") is not None:
        analysis = explorer.report().analysis
        refit = bool(message.get("refit")) or analysis.source.in_memory
        selection = Selection(analysis, _LINKS[message["link"]], message["position"], refit)
    explorer._change({}, selection=selection)


def _drop(explorer: "Explorer", message: Message) -> None:
    if explorer._selection is None:
        raise SummclustError("Choose a cluster first.")
    explorer._change({"analysis": explorer._selection.without(explorer.coef), "coef": explorer.coef})


def _download(explorer: "Explorer", message: Message) -> str:
    name, content, notes = download(explorer.report(), message["format"], bool(message.get("include_data")))
    explorer.send({"request": message.get("request"), "name": name}, [content])
    return " ".join(notes)


def _opener(explorer: "Explorer") -> Opener:
    if explorer._opener is None:
        raise SummclustError("This widget was given its data, and opens no others.")
    return explorer._opener


def _example(explorer: "Explorer", message: Message) -> None:
    _opener(explorer)
    data = Data.example(message["name"])
    analysis = summclust(data=data.source, **datasets.example(message["name"]))
    explorer._change({"analysis": analysis, "coef": None}, data)


def _path(explorer: "Explorer", message: Message) -> None:
    explorer._change({"analysis": None}, _opener(explorer).path(message["path"], message["options"]))


def _upload(explorer: "Explorer", message: Message) -> None:
    piece = b"".join(message["buffers"])
    if _opener(explorer).receive(message["name"], message["size"], message["offset"], piece):
        _read(explorer, message)


def _read(explorer: "Explorer", message: Message) -> None:
    explorer._change({"analysis": None}, _opener(explorer).read(message["options"]))


_ACTIONS: dict[str, Callable[["Explorer", Message], Any]] = {
    action.__name__[1:]: action
    for action in (_set, _fit, _select, _drop, _download, _example, _path, _upload, _read)
}
