"""The estimation sample within one chunk of data, and the count of the rows that it leaves out."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError, counted, listing
from ..limits import MAX_COLUMNS
from .columns import Categories, holds_dates, is_missing, is_single, kind_of, numerals, union
from .evaluation import Evaluator
from .expressions import Node, column
from .labels import AS_RELEASE_1_0, Levels, date_units, near_misses, value_labels
from .losses import LostClusters
from .numerals import Numerals, refuse_partly_labelled
from .specification import Model
from .variables import Variable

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
    # of "zero_weight"; and those that Stata's order of missing values "changed", or its precision "rounded".
    counts: Counter[str]
    missing: Counter[str]  # By variable, among the rows that meet the condition.
    attrs: dict[Any, Any]
    levels: dict[Node, pd.Index] = field(default_factory=dict)
    widths: dict[Variable, int] = field(default_factory=dict)  # Of numeric variables; 0 for a vector.
    single: frozenset[Variable] = frozenset()  # Fractions that were stored in single precision.
    origins: dict[Variable, float] = field(default_factory=dict)  # A value of those that lie far from zero.
    numerals: dict[Node, Numerals] = field(default_factory=dict)  # Of the text that is to become dummies.
    single_levels: frozenset[Node] = frozenset()  # Categorical variables stored in single precision.
    ordered: frozenset[Node] = frozenset()  # Ordered categoricals that become dummies without a C().
    # The values of each numeric regressor that has labels, or None if some value has none.
    labelled: dict[Variable, frozenset[float] | None] = field(default_factory=dict)
    printed_missing: frozenset[str] = frozenset()  # The ids in which text such as "nan" was taken as missing.
    lost: dict[tuple[Node, ...], LostClusters] = field(default_factory=dict)  # By clustering.
    near_misses: frozenset[tuple[str, str, str]] = (
        frozenset()
    )  # Column, label, and the text it nearly equals.

    @classmethod
    def combine(cls, parts: Iterable["Survey"]) -> "Survey":
        """The survey of all the chunks."""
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
            frozenset().union(*(part.single_levels for part in filled)),
            filled[0].ordered,
            {v: _all_values([part.labelled.get(v) for part in filled]) for v in filled[0].labelled},
            frozenset().union(*(part.printed_missing for part in parts)),
            {
                nodes: LostClusters.joined([part.lost[nodes] for part in parts if nodes in part.lost])
                for nodes in {nodes for part in parts for nodes in part.lost}
            },
            frozenset().union(*(part.near_misses for part in parts)),
        )

    def named_levels(self, node: Node) -> Levels:
        """A categorical variable's levels, with the labels or the dates that stand for them."""
        unit = date_units(self.attrs).get(node.value) if node.kind == "column" else None
        return Levels(self.levels[node], value_labels(self.attrs, node), unit, node in self.single_levels)

    def level_names(self, node: Node) -> list[str]:
        """What the levels are called in the names of dummies."""
        return self.named_levels(node).dummy_names()

    def former_level_names(self, node: Node) -> list[str]:
        """What release 1.0 called them, which still names a coefficient."""
        return self.named_levels(node).code_names()

    def find_level(self, node: Node, value: object) -> int | None:
        """The position of the level with this code, label or date."""
        return self.named_levels(node).find(value)

    def check_texts(self) -> None:
        """Text becomes dummies by itself only if it is neither numbers nor dates."""
        for node, found in self.numerals.items():
            found.check(self.levels[node])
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


def _all_values(parts: list[frozenset[float] | None]) -> frozenset[float] | None:
    return None if None in parts else frozenset().union(*filter(None, parts))


@dataclass(frozen=True)
class Rows:
    """A chunk's rows in the sample. `keep` marks them in the chunk."""

    survey: Survey
    keep: np.ndarray
    numbers: dict[Variable, np.ndarray] = field(default_factory=dict)
    codes: dict[Node, np.ndarray] = field(default_factory=dict)  # Positions in the survey's levels.
    weight: np.ndarray | None = None


def select_rows(model: Model, frame: pd.DataFrame) -> Rows:
    """Evaluate the model's variables, and keep the rows that meet its condition and lack none of them."""
    columns = {name: frame[name] for name in model.columns}
    for series in columns.values():
        series.attrs = {}  # pandas would copy them in every operation.
    evaluator = Evaluator(columns, frame.index, units=date_units(frame.attrs))
    weights = [Variable(model.weights, column(model.weights))] if model.weights else []
    texts = [v.node for v in model.variables if not v.categorical and _is_categorical(v, columns)]
    numeric = [
        model.outcome,
        *(v for v in model.variables if not v.categorical and v.node not in texts),
        *weights,
    ]
    numbers = {variable: evaluator.numbers(variable.node) for variable in numeric}
    checked = [] if frame.attrs.get(AS_RELEASE_1_0) else texts
    for node in checked:
        refuse_partly_labelled(columns[node.value])
    series = {node: evaluator.series(node) for node in (*model.grouping_nodes, *texts)}
    as_stored = {node: Categories.of(values) for node, values in series.items()}
    groupings = () if frame.attrs.get(AS_RELEASE_1_0) else (*model.clusters, *model.fevar, *model.absorb)
    ids = {node for grouping in groupings for node in grouping.nodes}
    categories = {node: found.as_ids() if node in ids else found for node, found in as_stored.items()}
    printed = frozenset(model.name_of(node) for node in ids if categories[node] is not as_stored[node])

    doubtful = {v: values for v, values in numbers.items() if not _is_ordinary(values)}
    gaps = {model.name_of(node): found.codes < 0 for node, found in categories.items()}
    gaps |= {variable.name: np.isnan(values) for variable, values in doubtful.items()}
    for variable in (v for v in doubtful if v.node.whole_sample):  # Their values are not final yet.
        gaps[variable.name] &= np.any([is_missing(columns[name]) for name in variable.node.columns], axis=0)
    keep, wanted, undecided, counts, missing = _choose(
        model, evaluator, gaps, numbers[weights[0]] if weights else None
    )
    lost = {}
    if counts["kept"] < counts["read"] - counts["excluded"]:
        nodes = {model.name_of(node): node for node in categories} | {v.name: v.node for v in doubtful}
        lacking = [(name, nodes[name], gap) for name, gap in gaps.items()]
        lacking += [("the sample condition", model.condition, undecided)] if model.condition else []
        for clustering in model.clusters:
            parts = [categories[node] for node in clustering.nodes]
            if found_lost := LostClusters.of(parts, wanted | undecided, keep, lacking, columns):
                lost[clustering.nodes] = found_lost
    expressions = [*filter(None, [model.condition]), *(variable.node for variable in numbers), *series]
    survey = Survey(
        counts,
        missing,
        frame.attrs,
        printed_missing=printed,
        lost=lost,
        near_misses=near_misses(expressions, columns),
    )
    if not counts["kept"]:
        return Rows(survey, keep)

    chosen = None if keep.all() else np.flatnonzero(keep)
    index = frame.index if chosen is None else frame.index[chosen]
    for variable, values in numbers.items():
        transformed = {"poly", *variable.node.whole_sample} & set(variable.node.functions)
        if transformed:
            rows = {name: columns[name][keep] for name in variable.node.columns}
            numbers[variable] = replace(evaluator, columns=rows, index=index, final=True).numbers(
                variable.node
            )
        elif chosen is not None:
            numbers[variable] = values[chosen]
        if transformed or variable in doubtful:
            _check_range(variable, numbers[variable], index)
    weight = numbers[weights[0]] if weights else None
    categories = {node: found.select(chosen) for node, found in categories.items()}
    spelled = {n: numerals(columns[n.value]) for n in checked if kind_of(columns[n.value]) == "text"}
    for node, found in spelled.items():
        if len(categories[node].labels) > MAX_COLUMNS:  # Do not gather millions of labels first.
            found.check(categories[node].labels)
    survey = replace(
        survey,
        levels={node: found.labels for node, found in categories.items()},
        widths={variable: values.shape[1] if values.ndim == 2 else 0 for variable, values in numbers.items()},
        single=frozenset(v for v, values in numbers.items() if _is_single(v, values, columns)),
        origins={v: float(x[0]) for v, x in numbers.items() if x.ndim == 1 and _is_far(x)},
        numerals=spelled,
        single_levels=frozenset(node for node, values in series.items() if is_single(values.dtype)),
        ordered=frozenset(node for node in texts if getattr(series[node].dtype, "ordered", False)),
        labelled={
            v: _labelled_values(numbers[v], labels)
            for v in model.variables
            if v in numbers and (labels := value_labels(frame.attrs, v.node))
        },
    )
    return Rows(survey, keep, numbers, {node: found.codes for node, found in categories.items()}, weight)


def _labelled_values(values: np.ndarray, labels: Mapping[Any, Any]) -> frozenset[float] | None:
    if not all(value in labels for value in values[:64].tolist()):
        return None
    found = frozenset(pd.unique(values).tolist())
    return found if found <= labels.keys() else None


def _choose(
    model: Model, evaluator: Evaluator, gaps: dict[str, np.ndarray], weight: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, Counter[str], Counter[str]]:
    """The rows that are kept, that meet the condition and that leave it undecided; and the survey's counts."""
    counts, wanted = Counter(read=len(evaluator.index)), np.ones(len(evaluator.index), dtype=bool)
    usable = ~np.logical_or.reduce(list(gaps.values()))
    undecided = ~wanted
    if model.condition is not None:
        test = evaluator.numbers(model.condition)
        wanted, undecided = np.abs(test) > 0, np.isnan(test)
        counts.update(excluded=_count(test == 0), unknown=_count(undecided))
        if "stata" in model.condition.functions:
            plain = replace(evaluator, stata=False).numbers(model.condition)
            differs = usable & (wanted != (np.abs(plain) > 0))
            tested = [evaluator.columns[name] for name in model.condition.columns]
            if differs.any() and any(is_single(values.dtype) for values in tested):
                counts["rounded"] = _count(differs & ~np.any(list(map(is_missing, tested)), axis=0))
            counts["changed"] = _count(differs) - counts["rounded"]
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
    return keep, wanted, undecided, counts, +missing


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
