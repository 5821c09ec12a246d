"""The package's one error, and the wording that its messages share."""

import difflib
from collections.abc import Iterable, Sequence


class SummclustError(ValueError):
    """Bad input. The message names the value, the cause and the remedy."""


def listing(items: Sequence[object], most: int = 8, conjunction: str = "and") -> str:
    """'a, b and c', cut to 'a, b and 3 more' when there are over `most`."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return f" {conjunction} ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unknown_name(kind: str, name: object, known: Iterable[object], where: str = "") -> SummclustError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = [str(item) for item in known]
    folded = {item.strip().casefold(): item for item in names}
    nearest = difflib.get_close_matches(str(name).strip().casefold(), folded, n=1)
    if nearest:
        hint = f"Did you mean {folded[nearest[0]]!r}?"
    else:
        hint = (
            f"Choose from {listing([repr(item) for item in names], 12, 'or')}."
            if names
            else "There are none."
        )
    return SummclustError(f"No {kind} named {name!r}{f' in {where}' if where else ''}. {hint}")
