"""Cheap evidence that data which are too large to copy are still those that an analysis read."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..errors import SummclustError

T = TypeVar("T")
WIDTH = 1021  # A column is summed as a table of this width, by row and by column.


def changed(name: str) -> SummclustError:
    """The error for data that are no longer those that were analysed."""
    return SummclustError(
        f"{name} has changed since the analysis read it. Call summclust() again for the present data, or "
        "analyse a copy that stays as it is."
    )


class Checksums:
    """The first checksum seen under each key, which later ones must equal."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, ...], Hashable] = {}

    def confirm(self, found: Mapping[tuple[str, ...], Hashable]) -> None:
        """Each key names the columns that its checksum covers."""
        for key, checksum in sorted(found.items(), key=lambda item: len(item[0])):
            if self._known.setdefault(key, checksum) != checksum:
                raise changed(f"The data's column {' or '.join(map(repr, dict.fromkeys(key)))}")


def of_arrays(frame: pd.DataFrame) -> dict[tuple[str, ...], Hashable]:
    """For the columns that may share a NumPy array with the user. It notices an edit or a shuffle."""
    found: dict[tuple[str, ...], Hashable] = {}
    for name, column in frame.items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufbM" and column.dtype.itemsize <= 8:
            bits = column.to_numpy().view(f"u{column.dtype.itemsize}")
            table, rest = bits[: len(bits) - len(bits) % WIDTH].reshape(-1, WIDTH), bits[-WIDTH:]
            sums = [table.sum(axis=axis, dtype=np.uint64) for axis in (0, 1)]
            found[(str(name),)] = hash(tuple(part.tobytes() for part in (*sums, rest)))
    return found


def spot_checks(frame: pd.DataFrame) -> dict[tuple[str, ...], Hashable]:
    """As `of_arrays`, from some evenly spaced rows. It is cheap enough for columns that may never be used."""
    return of_arrays(frame.iloc[:: len(frame) // WIDTH + 1])


def beside(each: Callable[[pd.DataFrame], T], frame: pd.DataFrame) -> tuple[T, Counter[tuple[str, ...]]]:
    """`each` of a partition, and sums of hashes that depend on neither the rows' order nor the partitions.

    A column's hashes are also multiplied by the first column's, which ties its values to their rows.
    Floats count in single precision, since Dask may add them up in another order each time.
    """
    result, sums, hashes = each(frame), Counter[tuple[str, ...]](), {}
    for name, column in frame.items():
        with suppress(TypeError, ValueError), np.errstate(over="ignore"):  # It holds lists, say.
            values = column.to_numpy("float32", na_value=np.nan) if column.dtype.kind == "f" else column
            hashes[str(name)] = pd.util.hash_pandas_object(pd.Series(values), index=False).to_numpy()
    for name, own in hashes.items():
        first = next(iter(hashes))
        sums.update({(name,): int(own.sum()), (first, name): int(own @ hashes[first])})
    return result, sums


def together(
    merge: Callable[[Iterable[T]], T], parts: list[tuple[T, Counter[Any]]]
) -> tuple[T, Counter[tuple[str, ...]]]:
    """Merge what `beside` gives. The sums wrap around at 2⁶⁴."""
    total = sum((sums for _, sums in parts), Counter())
    return merge([result for result, _ in parts]), Counter({key: n % 2**64 for key, n in total.items()})
