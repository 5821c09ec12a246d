"""The functions that formulas and conditions may call."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import SummclustError

MAX_BASIS = 100  # Columns of a polynomial or a spline.

_ONE = "log log2 log10 log1p exp expm1 sqrt abs floor ceil trunc sign square sin cos arcsinh round"
NUMERIC: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in [*_ONE.split(), "power", "minimum", "maximum", "clip"]},
    "where": lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
    "fillna": lambda values, filler: np.where(np.isnan(values), filler, values),
}
DATE_PARTS = ("year", "quarter", "month", "days")
BASES = ("poly", "bs", "cr")  # These give several columns.
WHOLE_SAMPLE = ("center", "scale", "standardize", *BASES)

# The fewest and the most arguments of every function.
ARGUMENTS: dict[str, tuple[int, int]] = {
    **dict.fromkeys(
        [*_ONE.split(), *DATE_PARTS, "I", "stata", "stata_date", "center", "scale", "standardize"], (1, 1)
    ),
    **dict.fromkeys(["power", "minimum", "maximum", "fillna"], (2, 2)),
    **dict.fromkeys(["clip", "where", "inrange"], (3, 3)),
    **dict.fromkeys(["C", *BASES], (1, 2)),
    "missing": (1, 1_000),
    "inlist": (2, 100_000),
    "Treatment": (0, 1),
}
KEYWORDS_OF = {
    "C": ("base",),
    "Treatment": ("base", "reference"),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree", "include_intercept", "lower_bound", "upper_bound"),
    "cr": ("df", "knots", "constraints", "lower_bound", "upper_bound"),
}
_SHIFTS = {"lag": "shift(1)", "l": "shift(1)", "L": "shift(1)", "shift": "shift(1)", "lead": "shift(-1)"}
_SHIFTS |= {"f": "shift(-1)", "F": "shift(-1)", "diff": "diff()", "d": "diff()", "D": "diff()"}


def refuse_time_series(name: str) -> None:
    """Lags, leads and differences, under their names in fixest, plm, dplyr and pandas."""
    if name in _SHIFTS:
        raise SummclustError(
            f"There is no function {name}(): it would need the panel's unit and period. Make the column first, "
            f"as in data['x1'] = data.sort_values('year').groupby('unit')['x'].{_SHIFTS[name]}, "
            "which is right if no unit skips a period."
        )


def transform(name: str, values: np.ndarray, arguments: list[Any], keywords: dict[str, Any]) -> np.ndarray:
    """One of formulaic's transforms, on the rows of the estimation sample. A basis is a matrix."""
    from formulaic.transforms import TRANSFORMS

    for size in (*arguments, *(keywords[key] for key in ("df", "degree") if key in keywords)):
        if not isinstance(size, int) or not 1 <= size <= MAX_BASIS:
            raise SummclustError(
                f"The size of {name}() must be a whole number from 1 to {MAX_BASIS}, not {size!r}."
            )
    if np.size(keywords.get("knots", 0)) > MAX_BASIS:
        raise SummclustError(f"{name}() takes at most {MAX_BASIS} knots.")
    try:
        with warnings.catch_warnings(action="ignore"):
            result = TRANSFORMS[name](values, *arguments, **keywords, _state={})
        result = getattr(result, "__wrapped__", result)
        return np.asarray(
            np.column_stack(list(result.values())) if isinstance(result, dict) else result, float
        )
    except Exception as error:  # formulaic, NumPy and SciPy each have errors of their own.
        raise SummclustError(f"{name}() cannot be computed with these arguments: {error}") from error
