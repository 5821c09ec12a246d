"""Which of a formula's i() and C() terms are event studies, and which of their periods are leads and lags."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real

import numpy as np
import pandas as pd

from ..core.solver.arrays import Array, Mask, combine, is_nested
from ..errors import SummclustError, listing, unknown_name
from ..inputs.expressions import Node
from ..inputs.factor_terms import FactorTerm, Level, factor_terms
from .estimation import Estimation
from .groups import node_codes
from .targets import Target

CODE = 99  # Among smaller event times, a far-off level of this size stands for "never treated".


@dataclass(frozen=True)
class Study:
    """A factor term read as an event study.

    Attributes:
        term: The term.
        periods: Its levels in order, without those that stand for "never treated".
        leads, lags: The coefficients before the event and from it on, of those that the data determine.
        by_sign: Whether the event is at period 0. If not, it is taken to follow the reference period.
    """

    term: FactorTerm
    periods: tuple[Level, ...]
    leads: tuple[str, ...]
    lags: tuple[str, ...]
    by_sign: bool

    @classmethod
    def of(cls, estimation: Estimation, term: FactorTerm) -> "Study":
        """Negative periods are leads. Where there are none, those before the reference period are."""
        estimated = {name for name in term.coefficients if estimation.determines(name)}
        periods = _without_codes(term.levels, estimated)
        by_sign = _are_numbers(periods) and periods[0].value < 0 <= periods[-1].value
        references = [i for i, level in enumerate(periods[:-1]) if level.coefficient is None]
        n_before = sum(level.value < 0 for level in periods) if by_sign else max(references, default=0)
        leads, lags = (
            tuple(str(level.coefficient) for level in side if level.coefficient in estimated)
            for side in (periods[:n_before], periods[n_before:])
        )
        return cls(term, periods, leads, lags, by_sign)

    @property
    def joint_leads(self) -> Target:
        """The leads together, which are zero under parallel trends."""
        return Target.joint("the leads", [Target.coefficient(name) for name in self.leads])

    @property
    def average_of_lags(self) -> dict[str, float]:
        """The weights of the lags' plain mean, as a contrast takes them."""
        return {name: 1 / len(self.lags) for name in self.lags}


def study_of(estimation: Estimation, name: str) -> Study | None:
    """The event study that a coefficient belongs to: a term in time, with a reference, leads and lags."""
    for term in factor_terms(estimation.layout):
        if name in term.coefficients and term.references:
            study = Study.of(estimation, term)
            if name in (*study.leads, *study.lags) and study.leads and study.lags:
                return study if _is_in_time(estimation, study) else None
    return None


def find_study(estimation: Estimation, term: object, coef: str) -> Study:
    """The term that a user names, by itself, its variable or a coefficient. By default it is `coef`'s.

    If `coef` has none, it is the model's one event study. A term that is asked for need not look like time.
    """
    terms = factor_terms(estimation.layout)
    if not terms:
        raise SummclustError(
            "The model has no term with a coefficient for each period. Write one, as in i(t, ref=-1) or "
            "i(year, treated, ref=2003). For dummies of your own, use joint_test and contrasts."
        )
    if term is None:
        found = [each for each in terms if coef in each.coefficients]
        found = found or [
            each for each in terms if any(study_of(estimation, c) for c in each.coefficients[:3])
        ]
    else:
        found = [each for each in terms if term == each.name or term in each.coefficients]
        found = found or [t for t in terms if term in (t.variable.name, *t.variable.node.columns)]
        if not found:
            raise unknown_name("term", term, [each.name for each in terms], "the model")
    if len(found) != 1:
        names = listing([repr(each.name) for each in found or terms], conjunction="or")
        raise SummclustError(f"Say which term is the event study: term={names}.")
    study = Study.of(estimation, found[0])
    if not (study.leads or study.lags):
        raise SummclustError(
            f"No coefficient of {study.term.name} is identified. Leave out a reference period, as in "
            "i(t, ref=-1), and a second one if every unit is treated in the end."
        )
    return study


def _are_numbers(levels: Sequence[Level]) -> bool:
    values = [level.value for level in levels]
    return all(isinstance(value, Real) for value in values) and values == sorted(values)


def _without_codes(levels: tuple[Level, ...], estimated: set[str]) -> tuple[Level, ...]:
    """Without an end level such as −1000 or ∞, which lies farther from the others than they span."""
    for at_start in (True, False):
        if len(levels) < 4 or not _are_numbers(levels):
            break
        end, rest = (levels[0], levels[1:]) if at_start else (levels[-1], levels[:-1])
        others = np.array([level.value for level in rest], dtype=float)
        others = others[np.abs(others) < CODE] if (np.abs(others) < CODE).sum() > 1 else others
        far = np.abs(others - end.value).min() > np.ptp(others)
        if far and (end.coefficient not in estimated or np.abs(others).max() < CODE <= abs(end.value)):
            levels = rest
    return levels


def _is_in_time(estimation: Estimation, study: Study) -> bool:
    """Whether the levels are periods: numbered around a reference of −1, or passed through as time goes by."""
    values = {level.value: level for level in study.periods}
    if study.by_sign and 0 in values and -1 in values and values[-1].coefficient is None:
        return True
    if not (_are_numbers(study.periods) or all(isinstance(v, date | pd.Period) for v in values)):
        return False
    names = [str(level.coefficient) for level in study.periods if level.coefficient is not None]
    weight = estimation.sample.moments.weight
    cells = weight > 0
    place, total, count = np.zeros(
        (3, len(weight))
    )  # Each row's period, its value, and its number of periods.
    for position, name in enumerate(names):
        column = estimation.regressor(name)
        place, total, count = np.where(column != 0, position, place), total + column, count + (column != 0)
    if count[cells].max() > 1:
        return False
    own, timed = study.term.variable.node, cells & (count > 0)
    for unit, times in _panels(estimation, study):
        calendar = times.pop(own, None)
        if any(_rises(place, unit, time, timed) for time in times.values()):
            return True
        if calendar is None or total[~cells].any():
            continue
        # Calendar time is multiplied by something that differs among the units, and not within them.
        rows = cells & np.isin(calendar, calendar[timed])
        of_units = _fixed_by(total, [unit], rows) and np.ptp(total[rows]) > 0
        finer = (
            _fixed_by(calendar, [unit, time], cells) and not _fixed_by(time, [unit, calendar], cells)
            for time in times.values()
        )
        if of_units and not any(finer):
            return True
    return False


def _fixed_by(values: Array, keys: list[Array], rows: Mask) -> bool:
    return is_nested(*combine([key[rows] for key in keys]), values[rows])


def _panels(estimation: Estimation, study: Study) -> Iterator[tuple[Array, dict[Node, Array]]]:
    """Each way to read the model as a panel: the units' codes, and those of the variables that could be time."""
    own, codes = study.term.variable.node, node_codes(estimation.sample)
    terms = [term for term in estimation.categorical_terms if study.term.by or own not in term.nodes]
    groupings = [*estimation.effects.values(), *terms]
    nodes = [node for groups in groupings for node in groups.nodes]
    for units in (*groupings, estimation.clusters):
        if own not in units.nodes:
            yield units.codes, {node: codes[node] for node in nodes if node not in units.nodes}


def _rises(place: Array, unit: Array, time: Array, rows: Mask) -> bool:
    """Whether, in every unit, the level is fixed by the time and never falls, and often rises with it."""
    order = np.lexsort((time[rows], unit[rows]))
    step, later, same = (
        np.diff(place[rows][order]),
        np.diff(time[rows][order]) != 0,
        np.diff(unit[rows][order]) == 0,
    )
    if (step[same] < 0).any() or step[same & ~later].any():
        return False
    binned = np.isin(place[rows][order][1:], (0, place.max())) & (step == 0)  # The ends may pool periods.
    steps = step[same & later & ~binned]
    return bool(len(steps) and (steps > 0).mean() > 0.25)
