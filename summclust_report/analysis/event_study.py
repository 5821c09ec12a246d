"""An event study's table: every period's test, and a band that covers all the periods at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.band import half_widths
from ..core.coefficient import Coefficient
from ..core.effective_clusters import effective_clusters
from ..core.solver.arrays import Vector
from ..core.variances import t_tests, two_way_choice
from ..errors import SummclustError
from .arguments import check_level
from .estimation import Estimation
from .joint import Restrictions
from .methods import CV2_BM, CV3_ADJ, Method
from .periods import Study
from .t_tests import standard_error, why_undefined
from .targets import Target
from .threads import threads_for

COLUMNS = ["estimate", "std_error", "p_value", "ci_lower", "ci_upper"]
COLUMNS += ["band_lower", "band_upper", "n_treated", "effective_clusters"]
_BINNING = "Bin the periods, as in i(clip(t, -4, 4), ref=-1), so that each rests on several clusters."


def event_study(estimations: Sequence[Estimation], study: Study, level: float = 0.95) -> pd.DataFrame:
    """The table of a study, with one estimation, or with the three of two-way clustering.

    Returns:
        By period: estimate, std_error (CV3), the recommended p_value, ci_lower and ci_upper, band_lower,
        band_upper, n_treated (NaN unless the regressor is 0/1) and effective_clusters. A reference period
        has the estimate 0. What is undefined is NaN. `attrs` has `term`, `level`, `by_sign`, the names of the
        `leads` and `lags`, `why_no_band`, and lists with an entry for each row: `labels`, `coefficients`
        (None for a reference), `tests` (the method's name, or None), `df` and `reasons` (why there is no test).
    """
    level, first, names = check_level(level), estimations[0], [*study.leads, *study.lags]
    with threads_for(first.order):
        parts = [[Restrictions(each, Target.coefficient(name)) for each in estimations] for name in names]
        rows = {name: _period(name, part, level) for name, part in zip(names, parts, strict=True)}
        try:
            widths, why_no_band = _band(estimations, [part[0] for part in parts], level), None
        except SummclustError as error:
            widths, why_no_band = np.full(len(names), np.nan), str(error)
    for row, width in zip(rows.values(), widths, strict=True):
        row |= {"band_lower": row["estimate"] - width, "band_upper": row["estimate"] + width}

    absent = {"reason": "The data do not identify this period's coefficient."}
    records = [rows.get(p.coefficient, absent) if p.coefficient else {"estimate": 0.0} for p in study.periods]
    index = pd.Index([period.value for period in study.periods], name="period")
    table = pd.DataFrame(records, index, COLUMNS, dtype=float)
    table.attrs = {
        "term": study.term.name,
        "level": level,
        "by_sign": study.by_sign,
        "leads": list(study.leads),
        "lags": list(study.lags),
        "why_no_band": why_no_band,
        "labels": [period.label for period in study.periods],
        "coefficients": [period.coefficient for period in study.periods],
        "tests": [record.get("test") for record in records],
        "df": [record.get("df") for record in records],
        "reasons": [record.get("reason") for record in records],
    }
    return table


def _period(name: str, parts: list[Restrictions], level: float) -> dict[str, Any]:
    """One period's row. It has no test if some subsample does not identify it."""
    first, coefficient = parts[0].estimation, parts[0].members[0]
    treated = first.treatment(name)
    error, df = _error(parts, first.estimator.jackknife)
    row = {
        "estimate": coefficient.estimate,
        "std_error": error,
        "n_treated": np.nan if treated is None else treated[0].sum(),
        "effective_clusters": min(effective_clusters(part.members[0].gamma(0)) for part in parts[:2]),
    }
    reason = next((part.why_lost for part in parts if part.why_lost), None)
    if reason or not error:
        return row | {"reason": reason or "The standard error is zero."}
    method = (
        first.estimator.jackknife if len(parts) > 1 or why_undefined(first, coefficient, CV3_ADJ) else CV3_ADJ
    )
    error, df = _error(parts, method)
    p_value, lower, upper = t_tests(np.array([coefficient.estimate]), np.array(error), np.array(df), level)[
        0, 4:
    ]
    return row | {"p_value": p_value, "ci_lower": lower, "ci_upper": upper, "test": method.name, "df": df}


def _error(parts: list[Restrictions], method: Method) -> tuple[float, float]:
    found = np.array([standard_error(part.estimation, part.members[0], method) for part in parts])
    if len(parts) == 1:
        return float(found[0, 0]), float(found[0, 1])
    chosen, error = two_way_choice(found[:, :1])
    return float(error[0]), float((*found[:2, 1], found[:2, 1].min())[chosen[0]])


def _band(estimations: Sequence[Estimation], periods: list[Restrictions], level: float) -> Vector:
    """The half-widths, or an error that says why there are none."""
    first = estimations[0]
    if len(estimations) > 1:
        raise SummclustError("The band is defined for one-way clustering only.")
    first.estimator.require_least_squares("The band")
    if reasons := [period.why_lost for period in periods if period.why_lost]:
        raise SummclustError(f"{' '.join(reasons[:2])} {_BINNING}")
    if first.fit.cv2_is_costly:
        raise SummclustError("The band needs CV2 for every period, which is slow with these fixed effects.")
    members: list[Coefficient] = [period.members[0] for period in periods]
    for member in members:
        if reason := why_undefined(first, member, CV2_BM):
            raise SummclustError(reason)
        if not standard_error(first, member, CV2_BM)[0]:
            raise SummclustError("Some period's standard error is zero.")
    sandwiches = [member.sandwich("CV2") for member in members]
    df = np.array([sandwich.degrees_of_freedom for sandwich in sandwiches])
    return half_widths(np.column_stack([sandwich.scores for sandwich in sandwiches]), df, level)
