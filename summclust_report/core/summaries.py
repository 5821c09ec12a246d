"""Summaries of a cluster-level quantity (the paper's section 2.3)."""

import numpy as np

from .effective_clusters import effective_clusters
from .solver.arrays import Vector

__all__ = ["alternative_means", "effective_clusters", "variability"]


def variability(values: Vector) -> list[float]:
    """Minimum, first quartile, median, mean, third quartile, maximum and coefficient of variation.

    Quartiles follow Stata's `summarize, detail`. coefvar = sd/|mean|, and is NaN when the mean is zero.
    """
    if len(values) < 2:  # A nonlinear model may have hardly any finite omit-one estimate.
        return [float(values[0]) if len(values) else np.nan] * 6 + [np.nan]
    ordered, places = np.sort(values), len(values) * np.array([0.25, 0.5, 0.75])
    q1, median, q3 = (ordered[np.ceil(places).astype(int) - 1] + ordered[places.astype(int)]) / 2
    mean = _mean(values)
    coefvar = values.std(ddof=1) / abs(mean) if mean else np.nan
    coefvar = 0 if coefvar < 1e-12 else coefvar
    return [float(x) for x in (ordered[0], q1, median, mean, q3, ordered[-1], coefvar)]


def alternative_means(values: Vector, signed: bool) -> list[float]:
    """Harmonic, geometric and quadratic means, each followed by its ratio to the arithmetic mean.

    The first two are NaN for a `signed` quantity, and take their limit, 0, when a value is zero.
    """
    if not len(values):
        return [np.nan] * 6
    harmonic = geometric = np.nan if signed else 0.0
    if not signed and values.min() > 0:
        harmonic, geometric = 1 / np.mean(1 / values), np.exp(np.log(values).mean())
    mean = _mean(values) or np.nan
    return [float(x) for m in (harmonic, geometric, np.sqrt(np.mean(values**2))) for x in (m, m / mean)]


def _mean(values: Vector) -> float:
    mean = float(values.mean())
    return mean if abs(mean) > 1e-13 * np.abs(values).max() else 0.0
