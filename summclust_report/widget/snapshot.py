"""The static view that a saved notebook shows when no kernel runs it."""

from typing import Any

from ..saving import Report
from .opening import served

_NOTE = "This is the widget as it was first shown. Run the cell to use its controls."
_EMPTY = "Run the cell to choose data and a model."


def html(report: Report | None, owner: str | None) -> str:
    """A live widget hides the snapshots that name it as their `owner`."""
    body = f"<p><em>{_NOTE}</em></p>{report._repr_html_()}" if report else f"<p><em>{_EMPTY}</em></p>"
    return f'<div class="sx-snapshot-{owner}">{body}</div>' if owner else f"<div>{body}</div>"


def display(widget: Any, report: Report | None, owner: str) -> None:
    """Show the widget, then its snapshot as an output of its own.

    As a fallback in the widget's own output, JupyterLab would ignore it in a trusted notebook, and so
    would nbconvert.
    """
    from IPython.display import display

    display(widget[0], metadata=widget[1], raw=True)
    if not served():
        text = report.to_text() if report else _EMPTY
        display({"text/html": html(report, owner), "text/plain": text}, raw=True)
