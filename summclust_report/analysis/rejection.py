"""How often a t test rejects a true null, for normal errors whose variance may differ by cluster."""

import numpy as np
import pandas as pd

from ..core.coefficient import Coefficient
from ..core.solver.arrays import Vector, sums
from ..core.variances import critical_value
from ..errors import SummclustError, listing
from .estimation import Estimation
from .methods import Method
from .own_convention import Convention
from .t_tests import variance_factor

STRESS = 4  # The factor on the variance of a cluster with more than its share of the information.


def stress_variances(estimation: Estimation, coefficient: Coefficient) -> Vector:
    """σ_g² on the weighted rows: the cluster's mean weight, times 4 if its partial leverage exceeds 1/G.

    The mean weight makes the unweighted errors equally variable, as they are under sampling weights.
    """
    clusters = estimation.clusters
    weight = sums(clusters.codes, clusters.size, estimation.sample.moments.weight) / estimation.sizes
    return weight * np.where(coefficient.partial_leverage * clusters.size > 1 + 1e-6, STRESS, 1)


def chosen_variances(estimation: Estimation, coefficient: Coefficient, variances: object) -> Vector | None:
    """The σ_g² that a user asks for, in the order of the clusters."""
    if variances is None:
        return None
    if isinstance(variances, str) and variances == "stress":
        return stress_variances(estimation, coefficient)
    if not isinstance(variances, pd.Series):
        raise SummclustError(
            f"variances must be None, 'stress' or a Series indexed by cluster, not {variances!r:.60}."
        )
    clusters = estimation.clusters
    if not variances.index.is_unique:
        raise SummclustError("variances has a cluster twice. Give one variance for each.")
    if len(missing := np.flatnonzero(~clusters.index.isin(variances.index))):
        raise SummclustError(
            f"variances has no value for {clusters.name} {listing(clusters.names(missing))}. "
            "Index it as clusters() is."
        )
    values = variances.reindex(clusters.index)
    numbers = values.to_numpy(float, na_value=np.nan) if values.dtype.kind in "iuf" else np.zeros(len(values))
    if len(bad := np.flatnonzero(~(np.isfinite(numbers) & (numbers > 0)))):
        raise SummclustError(
            f"variances must be positive numbers, and has {str(values.iloc[bad[0]])!r:.60} for "
            f"{clusters.name} {clusters.names(bad[:1])[0]}."
        )
    return numbers


def rejection_rate(
    estimation: Estimation,
    coefficient: Coefficient,
    method: Method,
    rho: float,
    level: float,
    variances: Vector | None,
    own: Convention,
) -> float:
    """The chance that (w'u)² > t² c Σ_g (q_g'û_g)², where c is the method's factor and t its critical value."""
    assert method.terms is not None
    sandwich = coefficient.sandwich(method.terms.sandwich)
    factor = 1 / sandwich.bias if method.rescaled else variance_factor(estimation, method.terms)
    df = sandwich.degrees_of_freedom if method.adjusted_df else estimation.clusters.size - 1
    scale, df = own.applied(1.0, df) if method.own else (1.0, df)
    return sandwich.ratio(rho, variances).exceeds(factor * (scale * float(critical_value(df, level))) ** 2)
