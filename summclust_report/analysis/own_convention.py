"""How the standard error that the user would print differs from our CV1.

pyfixest, fixest, reghdfe and `xtreg, fe` count effects that are nested in the clusters as one parameter,
so most users' standard errors are smaller than the paper's CV1.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scipy import special

from .estimation import Estimation
from .own_test import OwnTest

SAME = 1e-6  # A smaller relative gap is a library's rounding, or its iterative demeaning.


@dataclass(frozen=True)
class Convention:
    """The user's standard error is `scale` times CV1. Its test has `df` degrees of freedom, or else CV1's."""

    scale: float = 1.0
    df: float | None = None

    def applied(self, error: float, df: float) -> tuple[float, float]:
        """The user's standard error and degrees of freedom, from CV1's."""
        return error * self.scale, self.df or df

    def joint_p_value(self, statistic: float, q: float, df: float) -> float:
        """The user's P value for a joint test whose F statistic is `statistic` by our CV1."""
        scale, df = self.applied(1.0, df)
        statistic /= scale**2
        return float(special.chdtrc(q, q * statistic) if math.isinf(df) else special.fdtrc(q, df, statistic))


def own_convention(
    estimations: Sequence[Estimation], own: OwnTest | None, name: str, cv1: Callable[[], float]
) -> Convention:
    """A fit's own convention, or for a formula the one with the smaller k. `cv1` gives our standard error."""
    estimation = estimations[0]
    if own and name in own.std_errors and (ours := cv1()):
        scale = own.std_errors[name] / ours
        usual = len(estimations) == 1 and own.df == estimation.clusters.size - 1
        return Convention(1.0 if abs(scale - 1) < SAME else scale, None if usual else own.df or math.inf)
    nested = list(dict.fromkeys(effect for e in estimations[:2] for effect in e.nested))
    if not nested or estimation.k < estimation.fit.rank:  # The user has chosen, by nested_dof=False.
        return Convention()
    n = estimation.sample.n_obs
    return Convention(math.sqrt((n - estimation.k) / (n - min(estimation.k_without(nested), estimation.k))))
