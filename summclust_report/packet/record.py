"""A model's data as the results file records them: the columns' types, and a fingerprint."""

import copy
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from ..analysis.base import BaseAnalysis
from ..errors import SummclustError
from ..inputs.columns import Categories, label_text, plain, sort_order
from ..inputs.layout import LISTED_LEVELS
from ..inputs.rows import select_rows
from ..inputs.sources import Source
from ..report.contents import Contents
from ..report.options import Options
from ..report.strict import Json
from .columns import storage
from .fingerprint import Digests
from .usage import Usage

_records: WeakKeyDictionary[BaseAnalysis, dict[tuple[str, ...], Json]] = WeakKeyDictionary()


def with_fingerprints(report: Contents) -> Json:
    """The results with each model's record added to its "data"."""
    models = [
        model | {"data": model["data"] | record_of(analysis, report.options)}
        for model, analysis in zip(report.results["models"], report.analyses, strict=True)
    ]
    return report.results | {"models": models}


def record_of(analysis: BaseAnalysis, options: Options) -> Json:
    """The `survey` of an analysis's data, which is made once."""
    usage, known = Usage.by(analysis, options), _records.setdefault(analysis, {})
    if usage.others not in known:
        record = survey(analysis.source, usage)
        if record["fingerprint"]["rows"] != analysis.estimation.layout.survey.counts["kept"]:
            raise SummclustError(
                f"{analysis.source.name} has changed since the analysis read it. Run the analysis again."
            )
        known[usage.others] = record
    return copy.deepcopy(known[usage.others])


def survey(source: Source, usage: Usage) -> Json:
    """One pass over the rows, where they are. The fingerprint covers only the regression's."""
    found = source.fold(usage.columns, usage.ids, partial(_Record, usage), _together)
    return {
        "columns": {name: column.described() for name, column in found.columns.items()},
        "rows_read": found.rows_read,
        "fingerprint": found.digests.fingerprint,
        "exact_digest": found.digests.exact,
    }


class _Record:
    def __init__(self, usage: Usage, frame: pd.DataFrame) -> None:
        keep, attrs = select_rows(usage.model, frame).keep, frame.attrs
        frame = frame.copy(deep=False)
        frame.attrs = {}
        sample = frame if keep.all() else frame[keep]
        self.rows_read = len(frame)
        self.digests = Digests(sample, {*usage.ids} - {*usage.model.tested_columns})
        self.columns = {name: _Column(name, usage) for name in usage.columns}
        for name, column in self.columns.items():
            column.see(frame[name], sample[name], attrs)


def _together(records: Iterable[_Record]) -> _Record:
    records = iter(records)
    total = copy.deepcopy(next(records, None))  # Dask may use a task's input again.
    if total is None:
        raise SummclustError("The data have no rows.")
    for record in records:
        total.rows_read += record.rows_read
        total.digests.add(record.digests)
        for name, column in total.columns.items():
            column.add(record.columns[name])
    return total


class _Column:
    """Values are recorded only where the results name them anyway: never a person's id that is absorbed."""

    def __init__(self, name: str, usage: Usage) -> None:
        self.name, model = name, usage.model
        self.drawn = (
            name in usage.others
        )  # The order of its categories decides which of them gets which draw.
        named = [*model.cluster_nodes, *(variable.node for variable in model.variables)]
        self.named = any(name in node.columns for node in named)
        self.dummies = any(name in node.columns for effect in model.fevar for node in effect.nodes)
        self.compared = name not in usage.ids or name in (
            *model.text_columns,
            *(model.condition.columns if model.condition else ()),
        )
        self.found: Json = {}
        self.settled = False
        self.order: dict[str, None] = {}  # A categorical's labels, if their order is not the sorted one.
        self.present: set[str] = set()
        self.value_labels: dict[str | int | float, str] = {}

    def see(self, values: pd.Series, sample: pd.Series, attrs: Mapping[Any, Any]) -> None:
        self.found, self.settled = storage(values), bool(values.count())
        if label := attrs.get("variable_labels", {}).get(self.name):
            self.found["label"] = str(label)
        if unit := attrs.get("date_units", {}).get(self.name):
            self.found["date_unit"] = unit
        if isinstance(values.dtype, pd.CategoricalDtype):
            self._see_categories(values.dtype, sample)
        if (self.named or self.dummies) and (labels := attrs.get("value_labels", {}).get(self.name)):
            self._see_labels(labels, sample)

    def _see_labels(self, labels: Mapping[Any, Any], sample: pd.Series) -> None:
        """Those of the sample's codes, and of unused ones that read alike, which put the code in a name."""
        codes = [
            code
            for code in Categories.of(plain(sample)).labels.tolist()
            if isinstance(code, str | int | float)
        ]
        used = {code for code in codes if code in labels}
        texts = {str(labels[code]) for code in used}
        self.value_labels |= {
            code if isinstance(code, str) else _plain(code): str(text)
            for code, text in labels.items()
            if code in used
            or (isinstance(code, int | float) and not texts.isdisjoint([str(text), label_text(code)]))
        }

    def add(self, later: "_Column") -> None:
        """A chunk in which the column is all missing says nothing of its type."""
        if not self.settled:
            self.found, self.settled = later.found, later.settled
        self.order |= later.order
        self.present |= later.present
        self.value_labels |= later.value_labels

    def _see_categories(self, dtype: pd.CategoricalDtype, sample: pd.Series) -> None:
        labels = dtype.categories
        texts = list(map(label_text, labels.tolist()))
        natural = pd.Index(texts) if self.found["type"] == "text" else labels
        if dtype.ordered and self.compared:
            self.found["ordered"] = True
            self.order |= dict.fromkeys(texts)
            self.present.update(texts)
        elif (self.named or self.dummies or self.drawn) and (sort_order(natural) != range(len(labels))).any():
            self.order |= dict.fromkeys(texts)
            self.present.update(texts[code] for code in sample.cat.codes.unique() if code >= 0)

    def described(self) -> Json:
        found = dict(self.found)
        if self.order and (
            self.named or self.drawn or "ordered" in found or len(self.present) <= LISTED_LEVELS
        ):
            found["categories"] = [text for text in self.order if text in self.present]
        if self.value_labels and (self.named or len(self.value_labels) <= LISTED_LEVELS):
            found["value_labels"] = [list(pair) for pair in sorted(self.value_labels.items(), key=_by_code)]
        return found


def _plain(code: Any) -> int | float:
    return int(code) if code == int(code) else float(code)


def _by_code(pair: tuple[Any, str]) -> tuple[bool, Any]:
    return isinstance(pair[0], str), pair[0]
