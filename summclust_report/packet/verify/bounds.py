"""How much memory and work a packet from a stranger may ask for. docs/packet.md lists these."""

from dataclasses import dataclass

from ...errors import SummclustError

# Each limit, with what it counts.
LIMITS = {
    "files": (20_000, "files"),
    "directory": (16 << 20, "bytes in its list of files"),
    "unpacked": (2 << 30, "bytes when unpacked"),
    "document": (128 << 20, "bytes"),
    "expansion": (500, "times its packed size when unpacked"),
    "cells": (200_000_000, "cells"),
    "text": (1 << 30, "bytes of text"),
    "coefficients": (500, "coefficients to recompute"),
    "clusters": (1_000_000, "clusters, counted once for each coefficient"),
    "design": (500_000_000, "cells in its variables and regressors"),
    "fitting": (5 * 10**12, "operations of least squares"),
    "bootstrap": (2 * 10**10, "values to draw or reassign"),
}


@dataclass(frozen=True)
class Limits:
    """The limits, or with `enforced` false, none."""

    enforced: bool = True

    def check(self, name: str, amount: float, what: str) -> None:
        """Refuse the file `what` if the amount is past the limit `name`."""
        most, unit = LIMITS[name]
        if self.enforced and amount > most:
            raise SummclustError(
                f"{what} is too large to verify: it has {amount:,.0f} {unit}, and the limit is {most:,}. "
                "If you trust its author, pass limits=False (--no-limits)."
            )
