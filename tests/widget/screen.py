"""The browser's side of the widget, in Python: send a request, and read what would be shown."""

import html
import json
import re

from summclust_report.widget.page import TABS


def ask(explorer, action, buffers=(), **message):
    """Returns the error that the widget shows, or None."""
    explorer._handle_custom_msg({"action": action, "request": "test", **message}, list(buffers))
    status = json.loads(explorer._status)
    assert status["request"] == "test"
    return status["error"]


def frame(explorer):
    return json.loads(explorer._frame)


def run(explorer, name):
    """The state of a slow part's button."""
    return next(found for found in frame(explorer)["runs"] if found["name"] == name)


def blocks(explorer, *tabs):
    return [block for tab in tabs or TABS for block in json.loads(getattr(explorer, f"_tab_{tab}"))]


def words(markup):
    spaced = re.sub(r"</(td|th|p|dt|dd)>", " ", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def text(explorer, *tabs):
    return words(" ".join(block["html"] for block in blocks(explorer, *tabs)))


def view(explorer):
    """Everything that the browser is told, but for the reply to its last request."""
    return {name: value for name, value in explorer.get_state().items() if name != "_status"}


def download(explorer, format, **message):
    """The name and content of the file that the browser gets."""
    sent = []
    explorer.send = lambda content, buffers: sent.append((content["name"], buffers[0]))
    assert ask(explorer, "download", format=format, **message) is None
    (found,) = sent
    return found
