"""The estimation sample within one chunk of data, and the count of the rows that it leaves out."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError, counted, listing
from ..limits import MAX_COLUMNS
from .columns import Categories, Numerals, holds_dates, is_missing, kind_of, union
from .evaluation import Evaluator
from .expressions import Node, column
from .formula import Variable
from .specification import Model

FLOAT32 = float(np.finfo(np.float32).eps) / 2
EXTREME = 1e50  # Past this size, or its inverse, squares of squares leave the range of a double.
_DATE = re.compile(
    r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-.]\d\d?[-.]\d{4}"
    r"|\d\d?/\d\d?/\d{2,4}|\d\d?[- ]?[A-Za-z]{3}[- ]?\d{4})(?![\d.])"
)


@dataclass(frozen=True)
class Survey:
    """What has to be known of all the chunks before any one can be coded."""

    # Rows that were "read" and "kept"; "excluded" or left "unknown" by the condition; "incomplete";
    # of "zero_weight"; and those that Stata's order of missing values "changed".
    counts: Counter[str]
    missing: Counter[str]  # By variable, among the rows that meet the condition.
    attrs: dict[Any, Any]
    levels: dict[Node, pd.Index] = field(default_factory=dict)
    widths: dict[Variable, int] = field(default_factory=dict)  # Of numeric variables; 0 for a vector.
    single: frozenset[Variable] = frozenset()  # Fractions that were stored in single precision.
    origins: dict[Variable, float] = field(default_factory=dict)  # A value of those that lie far from zero.
    numerals: dict[Node, Numerals] = field(default_factory=dict)  # Of the text that is to become dummies.

    @classmethod
    def combine(cls, parts: Iterable["Survey"]) -> "Survey":
        held: list[Survey] = []
        for part in parts:
            held = [cls._merged([*held, part])] if len(held) > 8 else [*held, part]
        return cls._merged(held)

    @classmethod
    def _merged(cls, parts: list["Survey"]) -> "Survey":
        filled = [part for part in parts if part.levels] or parts
        for part in filled:
            for variable in part.widths.keys() ^ filled[0].widths.keys():
                raise SummclustError(
                    f"{variable.name} holds numbers in some partitions and text in others. Give it one type."
                )
        return cls(
            sum((part.counts for part in parts), Counter()),
            sum((part.missing for part in parts), Counter()),
            parts[0].attrs,
            {node: union([part.levels[node] for part in filled]) for node in filled[0].levels},
            filled[0].widths,
            frozenset().union(*(part.single for part in filled)),
            filled[0].origins,
            {
                n: reduce(add, (p.numerals[n] for p in filled if n in p.numerals))
                for q in filled
                for n in q.numerals
            },
        )

    def check_texts(self) -> None:
        """Text becomes dummies by itself only if it is neither numbers nor dates."""
        for node, numerals in self.numerals.items():
            numerals.check(self.levels[node])
            if all(_DATE.match(str(label)) for label in self.levels[node]):
                raise holds_dates(node.value)

    def losses(self) -> list[str]:
        """Why rows were dropped, other than by failing the condition."""
        causes = listing([f"{name} in {count:,}" for name, count in self.missing.most_common()])
        reasons = {
            "unknown": "where a missing value leaves the sample condition undecided",
            "incomplete": f"with a missing value ({causes})",
            "zero_weight": "with a weight of zero",
        }
        return [
            f"{counted(self.counts[key], 'row')} {why}" for key, why in reasons.items() if self.counts[key]
        ]


@dataclass(frozen=True)
class Rows:
    survey: Survey
    keep: np.ndarray
    numbers: dict[Variable, np.ndarray] = field(default_factory=dict)
    codes: dict[Node, np.ndarray] = field(default_factory=dict)  # Positions in the survey's levels.
    weight: np.ndarray | None = None


def select_rows(model: Model, frame: pd.DataFrame) -> Rows:
    columns = {name: frame[name] for name in model.columns}
    for series in columns.values():
        series.attrs = {}  # pandas would copy them in every operation.
    evaluator = Evaluator(columns, frame.index)
    weights = [Variable(model.weights, column(model.weights))] if model.weights else []
    texts = [v.node for v in model.variables if not v.categorical and _is_categorical(v, columns)]
    numeric = [
        model.outcome,
        *(v for v in model.variables if not v.categorical and v.node not in texts),
        *weights,
    ]
    numbers = {variable: evaluator.numbers(variable.node) for variable in numeric}
    categories = {node: Categories.of(evaluator.series(node)) for node in (*model.grouping_nodes, *texts)}

    doubtful = {v: values for v, values in numbers.items() if not _is_ordinary(values)}
    gaps = {model.name_of(node): found.codes < 0 for node, found in categories.items()}
    gaps |= {variable.name: np.isnan(values) for variable, values in doubtful.items()}
    for variable in (v for v in doubtful if v.node.whole_sample):  # Their values are not final yet.
        gaps[variable.name] &= np.any([is_missing(columns[name]) for name in variable.node.columns], axis=0)
    keep, counts, missing = _choose(model, evaluator, gaps, numbers[weights[0]] if weights else None)
    if not counts["kept"]:
        return Rows(Survey(counts, missing, frame.attrs), keep)

    chosen = None if keep.all() else np.flatnonzero(keep)
    index = frame.index if chosen is None else frame.index[chosen]
    for variable, values in numbers.items():
        transformed = {"poly", *variable.node.whole_sample} & set(variable.node.functions)
        if transformed:
            rows = {name: columns[name][keep] for name in variable.node.columns}
            numbers[variable] = Evaluator(rows, index, final=True).numbers(variable.node)
        elif chosen is not None:
            numbers[variable] = values[chosen]
        if transformed or variable in doubtful:
            _check_range(variable, numbers[variable], index)
    weight = numbers[weights[0]] if weights else None
    categories = {node: found.select(chosen) for node, found in categories.items()}
    numerals = {n: Numerals.of(columns[n.value]) for n in texts if kind_of(columns[n.value]) == "text"}
    for node, found in numerals.items():
        if len(categories[node].labels) > MAX_COLUMNS:  # Do not gather millions of labels first.
            found.check(categories[node].labels)
    survey = Survey(
        counts,
        missing,
        frame.attrs,
        {node: found.labels for node, found in categories.items()},
        {variable: values.shape[1] if values.ndim == 2 else 0 for variable, values in numbers.items()},
        frozenset(v for v, values in numbers.items() if _is_single(v, values, columns)),
        {v: float(values[0]) for v, values in numbers.items() if values.ndim == 1 and _is_far(values)},
        numerals,
    )
    return Rows(survey, keep, numbers, {node: found.codes for node, found in categories.items()}, weight)


def _choose(
    model: Model, evaluator: Evaluator, gaps: dict[str, np.ndarray], weight: np.ndarray | None
) -> tuple[np.ndarray, Counter[str], Counter[str]]:
    counts, wanted = Counter(read=len(evaluator.index)), np.ones(len(evaluator.index), dtype=bool)
    usable = ~np.logical_or.reduce(list(gaps.values()))
    if model.condition is not None:
        test = evaluator.numbers(model.condition)
        wanted = np.abs(test) > 0
        counts.update(excluded=_count(test == 0), unknown=_count(np.isnan(test)))
        if "stata" in model.condition.functions:
            plain = Evaluator(evaluator.columns, evaluator.index, stata=False).numbers(model.condition)
            counts["changed"] = _count(usable & (wanted != (np.abs(plain) > 0)))
    keep = wanted & usable
    counts["incomplete"] = _count(wanted) - _count(keep)
    missing = Counter({name: _count(gap & wanted) for name, gap in gaps.items() if counts["incomplete"]})
    if weight is not None:
        if (negative := np.flatnonzero(wanted & (weight < 0))).size:
            raise SummclustError(
                f"The weights in {model.weights} must not be negative, but the row with index "
                f"{evaluator.index[negative[0]]} has {weight[negative[0]]:g}. Correct such rows or leave them out."
            )
        counts["zero_weight"] = _count(keep & (weight == 0))
        keep &= weight != 0
    counts["kept"] = _count(keep)
    return keep, counts, +missing


def _count(mask: np.ndarray) -> int:
    return int(np.count_nonzero(mask))


def _is_categorical(variable: Variable, columns: dict[str, pd.Series]) -> bool:
    kind = kind_of(columns[variable.node.value]) if variable.node.kind == "column" else "number"
    return kind in ("text", "category")


def _is_single(variable: Variable, values: np.ndarray, columns: dict[str, pd.Series]) -> bool:
    """Whether storing a column in single precision has rounded it. Whole numbers and quarters are exact."""
    stored = columns[variable.node.value].dtype if variable.node.kind == "column" else values.dtype
    if stored.kind != "f" or stored.itemsize >= 8:
        return False
    uses_last_bits = values.astype(np.float32).view(np.uint32) & 15 != 0
    return bool((uses_last_bits & ((values != np.rint(values)) | (np.abs(values) > 2**24))).any())


def _is_far(values: np.ndarray) -> bool:
    """Whether a variable, like a calendar year, is so far from zero that centring it saves digits."""
    return bool(abs(values[0]) > max(1, 4 * np.ptp(values[:: len(values) // 256 + 1])))


def _is_ordinary(values: np.ndarray) -> bool:
    """A quick proof that no value is missing, infinite or extreme."""
    with np.errstate(all="ignore"):
        return bool(EXTREME**-2 < np.einsum("i,i", values, values) < EXTREME**2)


def _check_range(variable: Variable, values: np.ndarray, index: pd.Index) -> None:
    bad = np.flatnonzero(~np.isfinite(values).reshape(len(index), -1).all(axis=1))
    if len(bad):
        what = "undefined" if np.isnan(values[bad[0]]).any() else "infinite"
        raise SummclustError(
            f"{variable.name} is {what} in {counted(len(bad), 'row')}, the first with index {index[bad[0]]}. "
            "Correct them, or leave them out with a sample condition."
        )
    largest = float(np.abs(values).max())
    if largest and not 1 / EXTREME < largest < EXTREME:
        raise SummclustError(
            f"The largest value of {variable.name} is {largest:.3g}; it must lie between {1 / EXTREME:g} "
            f"and {EXTREME:g}. Rescale the variable, or recode the value if it stands for missing."
        )
