"""The clustered standard error that the user would print, which is often not our CV1."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class OwnTest:
    """A fit's own CV1 tests, for the same sample and clusters.

    Args:
        source: The library that made the fit, such as "pyfixest".
        std_errors: Its standard errors, under our names for the coefficients.
        df: The degrees of freedom of its t tests, or None if it uses the normal distribution.
    """

    source: str
    std_errors: Mapping[str, float]
    df: float | None
