"""What a fitted model holds, in one form for every library."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...errors import SummclustError

SUPPORTED = (
    "statsmodels (OLS, WLS, GLM, Logit, Probit, Poisson), pyfixest (feols, fepois, feglm) or linearmodels "
    "(OLS, PanelOLS, PooledOLS, AbsorbingLS, IV2SLS)"
)


@dataclass(frozen=True)
class UsedRows:
    """The rows that the fit used: their positions among the `n_given` it was given, and their index."""

    positions: np.ndarray
    n_given: int
    labels: pd.Index | None = None
    split: tuple[str, Any] | None = None  # The fit was given only the rows where this column has this value.

    def __len__(self) -> int:
        return len(self.positions)


@dataclass(frozen=True)
class GroupVector:
    """A fixed effect or a clustering, one value for each row used."""

    name: str | None
    values: pd.Series
    coded: bool = False  # The library has replaced the labels by numbers of its own.

    @classmethod
    def of(cls, values: Any, name: object = None, coded: bool = False) -> "GroupVector":
        """From any vector, whose index is dropped."""
        return cls(None if name is None else str(name), pd.Series(values).reset_index(drop=True), coded)


@dataclass(frozen=True)
class Scaling:
    """The small-sample factor on the fit's clustered variance: G/(G − 1) times (N − 1)/(N − k), or less."""

    k: int | None  # None where there is no factor in N.
    cluster_factor: bool = True
    minus_one: bool = True  # Otherwise N/(N − k).
    smallest_g: bool = False  # All three terms of a two-way variance take the smallest G.
    jackknife: bool = False  # The factor multiplies the jackknife's sum of squares, not the sandwich.

    def factor(self, n_obs: int, n_clusters: int) -> float:
        """The factor for N rows in G clusters."""
        rows = 1.0 if self.k is None else (n_obs - self.minus_one) / (n_obs - self.k)
        return rows * (n_clusters / (n_clusters - 1) if self.cluster_factor else 1.0)


@dataclass(frozen=True)
class FittedModel:
    """Another library's fit: its rows, its estimates and how it computed its standard errors."""

    library: str
    sample: UsedRows
    outcome: pd.Series
    design: pd.DataFrame  # Under the fit's names. Columns that it dropped as collinear may be among them.
    estimates: pd.Series
    covariance: pd.DataFrame
    demeaned: bool = False  # The design has had the fixed effects taken out.
    collinear: bool = False  # The fit has kept collinear columns, and spread their effect over them.
    partialled: tuple[str, ...] = ()  # Columns of the design that are in the model, with no estimate.
    formula: str | None = None
    data: pd.DataFrame | None = None  # The user's frame, if the library keeps it.
    weights: pd.Series | None = None
    effects: list[GroupVector] = field(default_factory=list)
    clusters: list[GroupVector] = field(default_factory=list)
    scaling: Scaling | None = None
    df: float | None = None  # Of its t tests. None for the normal distribution.
    frequency: bool = False  # The weights count rows.
    made: tuple[str, ...] = ()  # Columns of `data` that the library computed.
    endogenous: tuple[str, ...] = ()  # Columns of the design,
    instruments: tuple[str, ...] = ()  # and those that are excluded instruments.
    family: str | None = None
    offset: pd.Series | None = None

    @property
    def n_obs(self) -> int:
        """The N in its small-sample factor."""
        return round(self.weights.sum()) if self.frequency and self.weights is not None else len(self.sample)

    def uses(self, column: str) -> bool:
        """Whether a column of the design is in the model, and was not dropped as collinear."""
        return column in self.estimates.index or column in self.partialled or column in self.instruments

    @cached_property
    def std_errors(self) -> pd.Series:
        """NaN where a two-way variance is negative."""
        with np.errstate(invalid="ignore"):
            return pd.Series(np.sqrt(np.diag(self.covariance)), self.covariance.index)


def doubles(values: Any, name: object) -> pd.Series:
    """Any vector as a Series of doubles, indexed by position."""
    return pd.Series(np.asarray(values, dtype=float).reshape(-1), name=None if name is None else str(name))


def matrix(values: Any, names: Any) -> pd.DataFrame:
    """Any matrix as a frame of doubles, indexed by position."""
    return pd.DataFrame(np.asarray(values, dtype=float), columns=[str(name) for name in names])


def by_name(values: Any, names: Any) -> pd.Series:
    """One number for each coefficient."""
    return doubles(values, None).set_axis([str(name) for name in names])


def square(values: Any, names: Any) -> pd.DataFrame:
    """A covariance matrix, labelled on both sides."""
    return matrix(values, names).set_axis([str(name) for name in names])


def unsupported(what: str) -> SummclustError:
    """The error for a model that there is no estimator for."""
    return SummclustError(
        f"The model is {what}, for which these diagnostics do not hold. Pass a formula, or a fit from "
        f"{SUPPORTED}."
    )


def varying_slopes(what: str) -> SummclustError:
    """The error for absorbed slopes that cannot be recovered."""
    return SummclustError(
        f"The model absorbs varying slopes ({what}), which cannot be recovered from the fit. "
        "Pass the data, and a formula with `| unit[year]`."
    )
