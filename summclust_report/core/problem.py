"""What a fit starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

from .arrays import Codes, Sparse, Vector
from .effects import Effect


@dataclass(frozen=True)
class Problem:
    """A regression on rows that may be reduced moments (see `moments`)."""

    columns: Sequence[Vector]  # The numeric regressors.
    precision: Vector  # Their relative rounding noise, where it exceeds a double's.
    origins: Vector  # What has been subtracted from each of them, and from the outcome.
    outcome: Vector
    ones: Vector  # ι of the weighted rows, divided by `scale` as the columns are.
    root: Vector
    scale: Vector
    dummies: Sparse  # Weighted sparse regressors whose coefficients are wanted.
    has_slopes: bool  # Whether any of those is a dummy times a numeric variable.
    effects: Sequence[Effect]  # Effects whose coefficients are not wanted.
    left_out: Sequence[Effect]  # Those of them that leverage and singularity leave out. All are nested.
    cluster: Codes
    n_clusters: int
    n_obs: int
