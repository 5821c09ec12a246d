"""The frame of a fit's rows: the user's columns, and the fit's own vectors under the user's names."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import SummclustError
from .. import files
from ..columns import Categories, codes_of, numbers, plain
from ..expressions import quote
from ..sources import FrameSource, open_source
from .alignment import frame_rows, is_column_of, same_groups, vector_rows
from .fitted_model import FittedModel, GroupVector

HEAD = 200  # Rows compared before a whole column is.


class FitTable:
    """Columns are added as the model needs them. `lost` says why the user's columns are not there."""

    def __init__(self, fit: FittedModel, data: Any) -> None:
        self.columns: dict[str, pd.Series] = {}
        self.attrs: dict[Any, Any] = {}
        self.sample, self.n_rows = fit.sample, len(fit.sample)
        self.added = list(fit.made)  # Columns that the user's data do not have.
        self.most_rows = fit.sample.n_given  # Of the frames that the fit's rows were found in.
        self.unchecked: list[str] = []  # Arguments whose Series went by position, unchecked.
        self.left_out: pd.DataFrame | None = None  # The rows that the fit was given and did not use.
        self._changed: pd.DataFrame | None = None
        self.lost: str | None = f"this {fit.library} fit does not keep its data frame"
        labels = fit.sample.labels
        for level, name in enumerate([] if labels is None else labels.names):
            if name is not None and labels is not None:
                self.columns[str(name)] = pd.Series(labels.get_level_values(level), name=str(name))
        if fit.data is not None and not self._take(fit, fit.data):
            self.lost, self._changed = "the data frame has been changed since the fit", fit.data
        if data is not None and not self._take(fit, data):
            raise SummclustError(
                f"data does not line up with the {self.n_rows:,} rows that the fit used: its length, "
                "order or values differ. Pass the frame that was fitted, or leave data out and give the "
                "clusters as a vector."
            )

    def _take(self, fit: FittedModel, data: Any) -> bool:
        whole = _whole_frame(data)
        whole = whole.loc[:, ~whole.columns.duplicated(keep=False)]
        n_rows = len(whole)
        if fit.sample.split is not None and fit.sample.split[0] in whole:
            whole = _split(whole, *fit.sample.split)
        positions = frame_rows(fit, whole)
        if positions is None:
            return False
        if fit.sample.labels is None and data is not fit.data and isinstance(data, pd.DataFrame):
            self.sample = replace(fit.sample, labels=whole.index[positions])  # The index that the fit lost.
        self.most_rows = max(self.most_rows, n_rows)
        if len(whole) == fit.sample.n_given > len(positions):
            self.left_out = whole.iloc[np.delete(np.arange(len(whole)), positions)]
        rows = whole.iloc[positions].reset_index(drop=True)
        self.attrs |= rows.attrs
        rows.attrs = {}
        self.columns = {name: values for name, values in self.columns.items() if name not in rows}
        self.columns |= dict(rows.items())
        self.lost = None
        return True

    def rows_of(self, vector: Any, argument: str) -> pd.Series:
        """A vector's values in the fit's rows."""
        if self.lost and self._changed is not None and is_column_of(self._changed, vector):
            raise SummclustError(
                f"The vector given as {argument} cannot be lined up with the fit: it is a column of the fit's "
                "data frame, which has been changed since. Fit the model again."
            )
        values = vector_rows(self.sample, vector, self.frame(), argument)
        if (
            isinstance(vector, pd.Series)
            and self.sample.labels is None
            and not is_column_of(self.frame(), values)
        ):
            self.unchecked.append(argument)
        return values

    @property
    def remedy(self) -> str:
        """What to do when the user's columns are `lost`."""
        other = "give the clusters as a vector" if self._changed is None else "fit the model again"
        return f"Pass the frame that was fitted as data, or {other}."

    def frame(self, extra: dict[str, np.ndarray] | None = None) -> pd.DataFrame:
        """The columns so far and any `extra` ones, indexed by position."""
        frame = pd.DataFrame({**self.columns, **(extra or {})}, index=pd.RangeIndex(self.n_rows), copy=False)
        frame.attrs = self.attrs
        return frame

    def name_groups(self, groups: GroupVector, default: str) -> list[str]:
        """The column, or the columns whose combinations, make these groups. One is added if need be."""
        parts = [part.strip() for part in (groups.name or "").split("^")]
        if groups.coded and len(parts) > 1 and all(self._is_complete(part) for part in parts):
            cells = (
                pd.DataFrame({part: codes_of(self.columns[part]) for part in parts}).groupby(parts).ngroup()
            )
            if same_groups(cells, groups.values):
                return parts
        name = self._find(groups.name, groups.values, _same_values)
        if name is None and groups.coded:
            name = self._find(groups.name, groups.values, _same_ids)
        return [name or self.add(groups.name or default, groups.values)]

    def name_effect(self, effect: GroupVector) -> str:
        """The effect as it is written after the bar. Blank text is a level to the fit, and missing to us."""
        names = self.name_groups(effect, "effect")
        if not all(map(self._is_complete, names)):
            names = [self.add(names[0], pd.Series(codes_of(effect.values)))]
        return "^".join(map(quote, names))

    def name_weights(self, weights: pd.Series, frequency: bool) -> str:
        """Some libraries rescale analytic weights, which changes no result."""
        name = None if weights.name is None else str(weights.name)
        found = self._find(name, weights, _equal if frequency else _proportional)
        return found or self.add(name or "weights", weights)

    def name_offset(self, offset: pd.Series) -> str:
        """A column, or the logarithm of one, as an exposure is."""
        name = None if offset.name is None else str(offset.name)
        if found := self._find(name, offset, _equal):
            return found
        with np.errstate(over="ignore"):
            exposure = self._find(None, pd.Series(np.exp(offset)), _equal)
        return f"log({quote(exposure)})" if exposure else self.add(name or "offset", offset)

    def _is_complete(self, name: str) -> bool:
        return name in self.columns and not missing_ids(self.columns[name]).any()

    def _find(
        self, name: str | None, values: pd.Series, same: Callable[[pd.Series, pd.Series], bool]
    ) -> str | None:
        for other in sorted(self.columns, key=lambda other: other != name):
            column = self.columns[other]
            try:
                if same(column.iloc[:HEAD], values.iloc[:HEAD]) and same(column, values):
                    return other
            except (TypeError, ValueError, NotImplementedError):  # It holds lists, say, or text for numbers.
                continue
        return None

    def add(self, name: str, values: pd.Series) -> str:
        """Add a column under this name, or with a number if it is taken."""
        unique, count = name, 1
        while unique in self.columns:
            count += 1
            unique = f"{name}_{count}"
        self.columns[unique] = values.rename(unique)
        self.added.append(unique)
        return unique


def missing_ids(values: pd.Series) -> np.ndarray:
    """Where we would find no id. A library takes blank text, or the text "nan", for a level."""
    return Categories.of(values).as_ids().codes < 0


def _same_values(column: pd.Series, values: pd.Series) -> bool:
    return same_groups(column, values) and bool((plain(column).to_numpy() == plain(values).to_numpy()).all())


def _same_ids(column: pd.Series, codes: pd.Series) -> bool:
    """A measurement that happens to be constant within clusters would make poor labels for them."""
    return same_groups(column, codes) and (column.dtype.kind != "f" or bool((numbers(column) % 1 == 0).all()))


def _equal(column: pd.Series, values: pd.Series) -> bool:
    return column.dtype.kind in "iufb" and bool(np.allclose(numbers(column), values, rtol=1e-13, atol=0))


def _proportional(column: pd.Series, weights: pd.Series) -> bool:
    if column.dtype.kind not in "iufb":
        return False
    ours, theirs = numbers(column), numbers(weights)
    with np.errstate(all="ignore"):
        alike = np.allclose(ours * theirs.sum(), theirs * ours.sum(), rtol=1e-12, atol=0)
        return bool(alike and np.array_equal(np.sign(ours), np.sign(theirs)))


def _split(frame: pd.DataFrame, name: str, value: Any) -> pd.DataFrame:
    """The rows of one of pyfixest's split samples. The full sample of fsplit has a value that no row has."""
    chosen = frame[name].isin([value])
    return frame[chosen if chosen.any() else frame[name].notna()]


def _whole_frame(data: Any) -> pd.DataFrame:
    source = open_source(data)
    if isinstance(source, FrameSource):
        return source.frame
    if source.path is not None:
        return files.read_data(source.path, **source.options)
    return pd.concat(source.chunks(source.columns))
