"""Progress of long steps: a bar on stderr, or a listener such as the widget's."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Any

DELAY = 2.0  # Seconds of work before a bar appears by itself.
INTERVAL = 0.2  # Seconds between two calls of a listener.

# Told of a step's description and the share of it that is done (None if unknown), and ("", None) at its end.
Listener = Callable[[str, float | None], object]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the progress of the steps that run in this block to `listener`, in place of stderr."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def quiet() -> AbstractContextManager[None]:
    """A block in which no step shows its progress."""
    return listening(lambda description, share: None)


class Progress:
    """One step's count of work done. It costs next to nothing until it is shown."""

    def __init__(self, description: str, total: int | None, unit: str, delay: float) -> None:
        self._description, self._total, self._unit = description, total, unit
        self._due, self._done = monotonic() + delay, 0
        self._listener, self._told = _listener.get(), False
        self._bar: Any = None

    def update(self, amount: int = 1) -> None:
        """Count some more work as done."""
        self._done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif monotonic() < self._due or (self._done == self._total and not self._told):
            return
        elif self._listener is None:
            self._bar = self._open_bar()
        else:
            self._due, self._told = monotonic() + INTERVAL, True
            self._listener(self._description, min(self._done / self._total, 1) if self._total else None)

    def close(self) -> None:
        """Take away whatever was shown."""
        if self._bar is not None:
            self._bar.close()
        elif self._listener is not None and self._told:
            self._listener("", None)

    def _open_bar(self) -> Any:
        from tqdm import tqdm

        return tqdm(
            desc=self._description,
            total=self._total,
            initial=self._done,
            unit=f" {self._unit}",
            unit_scale=(self._total or 0) >= 10_000,
            mininterval=0.5,
            leave=False,
        )


@contextmanager
def progress_bar(
    description: str, total: int | None, unit: str, progress: bool | None = None
) -> Iterator[Progress]:
    """A step that shows its progress at once if `progress` is true, never if false, and after a while if None."""
    step = Progress(description, total, unit, DELAY if progress is None else 0 if progress else float("inf"))
    try:
        step.update(0)
        yield step
    finally:
        step.close()
