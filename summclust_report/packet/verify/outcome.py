"""What `verify` finds, and how it reads."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from ...errors import counted

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_HEADINGS = {"data": "Data", "file": "Files", "result": "Results"}
_MOST_WITH_OTHER_DATA = 12  # With other data nearly every number differs, and a full list says no more.


@dataclass(frozen=True)
class Difference:
    """One thing that is not as the packet says. `detail` words it when the two values do not."""

    kind: Literal["data", "file", "result"]
    name: str
    stored: Any = None
    recomputed: Any = None
    detail: str = ""

    def __str__(self) -> str:
        if self.detail:
            return _printable(f"{self.name} {self.detail}")
        return _printable(f"{self.name}: stored {_shown(self.stored)}, recomputed {_shown(self.recomputed)}")


@dataclass(frozen=True)
class Verification:
    """`data_differ` is None when a results file has no fingerprint to tell by."""

    name: str
    differences: tuple[Difference, ...] = field(repr=False)
    data_differ: bool | None
    compared: int
    tolerance: float
    notes: tuple[str, ...] = ()
    ok: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ok", not self.differences)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        lines = list(map(_printable, self._summary()))
        for kind, heading in _HEADINGS.items():
            found = [difference for difference in self.differences if difference.kind == kind]
            shown = found[:_MOST_WITH_OTHER_DATA] if kind == "result" and self.data_differ else found
            lines += ["", f"{heading}:", *(f"  {difference}" for difference in shown)] if found else []
            lines += [f"  and {len(found) - len(shown):,} more"] if len(shown) < len(found) else []
        lines += ["", "Notes:", *(f"  {_printable(note)}" for note in self.notes)] if self.notes else []
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _summary(self) -> list[str]:
        wrong = sum(difference.kind == "result" for difference in self.differences)
        within = f"relative tolerance {self.tolerance:.0e}".replace("e-0", "e-")
        numbers = (
            f"{wrong:,} of {counted(self.compared, 'value')} differ{'s' * (wrong == 1)} ({within})."
            if wrong
            else f"All {self.compared:,} values agree with the recomputed ones ({within})."
        )
        data = [] if self.data_differ is None else ["The data match the fingerprint."]
        if self.ok:
            return [f"Verified: {self.name}.", *data, numbers]
        if self.data_differ:
            cause = "These are not the data that it was made from"
            if not self.compared:
                return [f"NOT VERIFIED: {self.name}. The data differ.", f"{cause}."]
            cause += (
                ", so a difference below is no fault in its results."
                if wrong
                else ", but may be a rounded copy."
            )
            return [f"NOT VERIFIED: {self.name}. The data differ.", cause, numbers]
        reason = "The results differ." if wrong else "Its files are not as they were saved."
        return [f"NOT VERIFIED: {self.name}. {reason}", *data, numbers]


def _shown(value: Any) -> str:
    return "undefined" if value is None else f"{value:.10g}" if isinstance(value, float) else f"{value!s:.80}"


def _printable(text: str) -> str:
    """A packet's text must not steer the terminal, or fake a line of the verdict."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
