"""What a file says about its columns, which a frame carries in its `attrs`, and the names that it gives levels."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from ..errors import SummclustError
from .columns import as_typed, kind_of, label_text, plain_labels
from .dates import UNITS, DateUnit
from .expressions import Node

Attrs = Mapping[Any, Any]

AS_RELEASE_1_0 = "as_release_1_0"  # Set by `verify` alone, to repeat that release's misreadings.


def carried(frame: pd.DataFrame, attrs: Attrs) -> dict[str, Any]:
    """The part of a user's `attrs` that describes the columns of `frame`.

    A date that has left the range it had in its file has been recoded, and is no longer in the file's unit.
    """
    keys = ("value_labels", "variable_labels", "date_units")
    found = {key: dict(attrs[key]) for key in keys if isinstance(attrs.get(key), dict)}
    for name, (low, high) in attrs.get("date_ranges", {}).items():
        if name in frame and frame[name].dtype.kind in "iuf" and frame[name].count():
            margin = max(high - low, 24)  # A shift, such as a lead, keeps the unit.
            if frame[name].min() < low - margin or frame[name].max() > high + margin:
                found.get("date_units", {}).pop(name, None)
    return found


def date_units(attrs: Attrs) -> dict[str, DateUnit]:
    """The unit of each column that is declared to be a date."""
    return {name: UNITS[unit] for name, unit in attrs.get("date_units", {}).items() if unit in UNITS}


def value_labels(attrs: Attrs, node: Node) -> Mapping[Any, Any]:
    """The labels of a column's codes. A computed variable has none."""
    return attrs.get("value_labels", {}).get(node.value, {}) if node.kind == "column" else {}


def folded(label: object) -> str:
    """A label without what may differ between two typings of it: case, spaces, a final period, Unicode form."""
    return "".join(normalize("NFKC", str(label)).split()).casefold().removesuffix(".")


def near_misses(
    expressions: Iterable[Node], columns: Mapping[str, pd.Series]
) -> frozenset[tuple[str, str, str]]:
    """Each column and label that a test for equality tells from some quoted text by its typing alone."""
    quoted: dict[str, set[str]] = {}
    for node in (node for root in expressions for node in root.walk()):
        if node.value == "inlist" or (
            node.kind == "compare" and {"==", "!=", "in", "not in"} & set(node.value)
        ):
            texts = {
                part.value for part in node.walk() if part.kind == "constant" and isinstance(part.value, str)
            }
            for name in node.columns if texts else ():
                quoted.setdefault(name, set()).update(texts)
    found = set()
    for name, texts in quoted.items():
        wanted = {folded(text): text for text in sorted(texts) if folded(text)}
        labels = columns[name].dropna().unique() if kind_of(columns[name]) in ("text", "category") else ()
        found |= {
            (name, str(x), wanted[folded(x)]) for x in labels if str(x) not in texts and folded(x) in wanted
        }
    return frozenset(found)


@dataclass(frozen=True)
class Levels:
    """The sorted codes of a categorical variable, and what its file says about them."""

    codes: pd.Index
    labels: Mapping[Any, Any]
    unit: DateUnit | None
    single: bool  # They were stored in single precision.

    def names(self, positions: Any = slice(None)) -> list[str]:
        """For display. A label stands for its code, and is followed by it if another level reads the same."""
        uses = Counter(map(str, self.labels.values()))
        if self.labels:
            uses.update(label_text(code) for code in self.codes.tolist() if code not in self.labels)
        return self._names(plain_labels(self.codes[positions]), uses)

    def dummy_names(self) -> list[str]:
        """As `names`, but none reads like another level's code, since a code names a coefficient too."""
        uses = Counter(map(str, self.labels.values()))
        others = {*self.labels, *self.codes.tolist()} if self.labels else ()
        uses.update({label_text(c) for c in others if label_text(c) != str(self.labels.get(c))})
        return self._names(plain_labels(self.codes), uses)

    def code_names(self) -> list[str]:
        """The codes as release 1.0 wrote them in the names of dummies, with every digit of a single."""
        codes = plain_labels(self.codes)
        if self.single and codes.dtype.kind == "f":
            codes = pd.Index(codes.to_numpy(np.float32).astype(float))
        return [label_text(code) for code in codes]

    def find(self, value: object) -> int | None:
        """The position of the level that has this code, or else this name or date."""
        codes = plain_labels(self.codes).tolist()
        if self.single and isinstance(value, float):
            value = float(as_typed(np.array([value]))[0])
        for spellings in (codes, map(label_text, codes), self.code_names(), self.dummy_names()):
            for position, spelling in enumerate(spellings):
                if spelling == value:
                    return position
        if self.unit and isinstance(value, str):
            with suppress(SummclustError, ValueError):
                return int(codes.index(self.unit.number(value, "==", None)))
        return None

    def _names(self, codes: pd.Index, uses: Counter[str]) -> list[str]:
        names = [label_text(code) for code in codes]
        if self.unit and codes.dtype.kind in "iuf":
            dates = self.unit.texts(codes.to_numpy(float))
            names = [date or name for date, name in zip(dates, names, strict=True)]
        for position, code in enumerate(codes.tolist() if self.labels else ()):
            if code in self.labels and (label := str(self.labels[code])).strip():
                names[position] = label + f" ({label_text(code)})" * (uses[label] > 1)
        return names
