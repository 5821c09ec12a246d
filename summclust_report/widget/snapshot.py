"""The card that a saved notebook shows when no kernel runs it. It follows the widget's state."""

import os
from collections.abc import Callable
from typing import Any

from ..report.render import html, text
from ..saving import Report
from .opening import served

_NOTE = "This is the widget as it was left. Run the cell to use its controls."
_EMPTY = "Run the cell to choose data and a model."


class Snapshot:
    """Drawing it takes longer than a change does, so it waits for a pause, or for the end of a cell."""

    def __init__(self, current: Callable[[], Report | None]) -> None:
        self.id = os.urandom(8).hex()
        self._current = current
        self._shell: Any = None  # The IPython that has displayed it.
        self._outdated = False

    def html(self) -> str:
        """The verdict and its figure."""
        report = self._current()
        return html.card(report.document, _NOTE, report.templates) if report else f"<p><em>{_EMPTY}</em></p>"

    def display(self, widget: Any) -> None:
        """Show the widget, then the card as an output of its own, which the live widget hides.

        As a fallback in the widget's own output, JupyterLab would ignore it in a trusted notebook, and so
        would nbconvert.
        """
        from IPython import get_ipython
        from IPython.display import display

        display(widget[0], metadata=widget[1], raw=True)
        if not served():
            self._shell = get_ipython()
            display(self._bundle(), raw=True, display_id=self.id)

    def outdate(self) -> None:
        """Note that the widget has changed."""
        if self._shell and not self._outdated:
            self._outdated = True
            self._shell.events.register("post_run_cell", self.refresh)

    def refresh(self, _: object = None) -> None:
        """Bring the card up to date wherever it is displayed."""
        if self._outdated:
            from IPython.display import update_display

            self._outdated = False
            self._shell.events.unregister("post_run_cell", self.refresh)
            update_display(self._bundle(), raw=True, display_id=self.id)

    def _bundle(self) -> dict[str, str]:
        report = self._current()
        words = text.page(report.document.opening()) if report else _EMPTY
        return {"text/html": f'<div class="sx-snapshot-{self.id}">{self.html()}</div>', "text/plain": words}
