"""Release 1.0 misread some data and formulas. What it saved from them is verified as it read them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import pandas as pd

from ...errors import SummclustError
from ...inputs.columns import kind_of
from ...inputs.files.spelling import ALWAYS_MISSING
from ...inputs.labels import AS_RELEASE_1_0
from ...inputs.sources import FileSource, Names, T
from ..restoring import Restored, as_given
from .outcome import Verification

_CAUTION = (
    "These results may not be those of the model that the author meant. They follow only from a misreading by "
    "release 1.0, which ignored a base level in an interaction, made dummies of amounts such as 'USD 5', took "
    "'nan' in a frame for an id, and dropped text such as 'N/A'. Run the analysis again."
)


class AsFirstRead(Restored):
    """Data that are read by the rules of release 1.0."""

    def chunks(self, columns: Names, ids: Names = ()) -> Iterator[pd.DataFrame]:
        """The chunks, marked as such."""
        return (_marked(frame, self._from_file) for frame in super().chunks(columns, ids))

    def fold(
        self, columns: Names, ids: Names, each: Callable[[pd.DataFrame], T], merge: Callable[[Iterable[T]], T]
    ) -> T:
        """As for any source, with the chunks marked."""
        from_file = self._from_file
        return super().fold(columns, ids, lambda frame: each(_marked(frame, from_file)), merge)

    @property
    def _from_file(self) -> bool:
        return isinstance(as_given(self), FileSource)


def _marked(frame: pd.DataFrame, from_file: bool) -> pd.DataFrame:
    for name in (name for name in frame if from_file and kind_of(frame[name]) == "text"):
        frame[name] = frame[name].mask(frame[name].isin(ALWAYS_MISSING))
    frame.attrs[AS_RELEASE_1_0] = True
    return frame


def by_either_reading(attempt: Callable[[type[Restored]], Verification]) -> Verification:
    """Today's reading comes first. If only the old one verifies, a note says what that means."""
    try:
        today: Verification | SummclustError = attempt(Restored)
    except SummclustError as error:
        today = error
    if isinstance(today, Verification) and all(d.kind == "file" for d in today.differences):
        return today
    try:
        then = attempt(AsFirstRead)
    except SummclustError:
        then = None
    if then is not None and all(d.kind == "file" for d in then.differences):
        now = (
            today
            if isinstance(today, SummclustError)
            else next(d for d in today.differences if d.kind != "file")
        )
        return replace(then, notes=(_CAUTION, f"As this release reads them: {now}", *then.notes))
    if isinstance(today, SummclustError):
        raise today
    return today
