"""Joint tests of Rβ = r: the methods as data, when each is undefined, and the table."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.hotelling import hotelling_df
from ..core.solver.arrays import Matrix, column_norms
from ..core.variances import jackknife_terms
from ..core.wald import f_test, two_way_wald, wald_statistic, whitener
from ..errors import SummclustError, counted, listing
from ..progress import progress_bar
from .arguments import real
from .draws import Draws
from .estimation import Estimation
from .methods import CV1, CV2_BM, CV3, CV3L, WCLR_C, WCLR_S, WCR_C, WCR_S, Method, chosen_methods
from .resampling import bootstrap_p_values
from .t_tests import cluster_terms
from .targets import Target
from .threads import threads_for

HTZ = Method(
    "HTZ",
    CV2_BM.terms,
    "CV2 with Hotelling's approximation",
    "HTZ refers the Wald statistic with CV2 to an $F$ distribution whose degrees of freedom depend on the "
    "design (Pustejovsky and Tipton 2018).",
    "PustejovskyTipton2018",
    adjusted_df=True,
)
JOINT = (CV1, CV3, CV3L, HTZ, WCR_C, WCR_S, WCLR_C, WCLR_S)
COLUMNS = ["statistic", "df_num", "df_denom", "p_value"]
BINNING = "Test fewer coefficients, or bin them so that each rests on several clusters."

Row = tuple[float, float, float, float]


class Restrictions:
    """A target's rows under one clustering."""

    def __init__(self, estimation: Estimation, target: Target) -> None:
        self.estimation, self.target = estimation, target
        self.members = [estimation.combination(row) for row in target.rows]
        self.estimates = np.array([member.estimate for member in self.members])
        self.noise = np.array([member.zero_error for member in self.members])

    @cached_property
    def why_lost(self) -> str | None:
        """Which subsamples do not identify Rβ, or None if all do."""
        clusters = self.estimation.clusters
        lost = ~np.array([member.identified for member in self.members])
        if not lost.any():
            return None
        names = [" and ".join(row) for row, gone in zip(self.target.rows, lost, strict=True) if gone.any()]
        without = listing(clusters.names(np.flatnonzero(lost.any(axis=0))), 4, "or")
        return f"Without {clusters.name} {without}, the sample does not identify {listing(names, 4, 'or')}."

    @cached_property
    def reduced_weights(self) -> Matrix:
        """CV2's weights, (M_gg⁺)^½W_g."""
        return np.column_stack([member.sandwich_weights("CV2") for member in self.members])

    def terms(self, method: Method) -> Matrix:
        """T, whose T'T is the method's variance of Rβ̂. A bootstrap's is CV1's."""
        fit = self.estimation.fit
        if method.terms and method.terms.jackknife:
            return jackknife_terms(
                np.column_stack([cluster_terms(m, method.terms) for m in self.members]), method.centred
            )
        if method.terms and method.terms.needs_blocks:
            return fit.cluster_sums(self.reduced_weights * fit.residuals[:, None])
        return np.sqrt(self.estimation.factor) * np.column_stack([m.scores for m in self.members])

    def hotelling_df(self) -> float:
        """HTZ's η."""
        root = whitener(np.column_stack([member.weights() for member in self.members]))
        return hotelling_df(self.estimation.fit, self.reduced_weights @ root)


def hypothesis(
    estimation: Estimation, name_of: Callable[[str], str], coefs: Any, null: Any
) -> tuple[Target, list[float]]:
    """R and r from a user's `coefs` and `null`, which is one number, or one for each by position or name."""
    listed = [coefs] if isinstance(coefs, str) else list(coefs) if np.iterable(coefs) else []
    if not listed or not all(isinstance(name, str) for name in listed):
        raise SummclustError(f"coefs must be a list of coefficients' names, not {coefs!r:.60}.")
    names = list(map(name_of, listed))
    if isinstance(null, Mapping | pd.Series):
        given = {name_of(str(name)): value for name, value in null.items()}
        if given.keys() != set(names):
            raise SummclustError(f"null must have a value for each of {listing(names)}, and for no other.")
        null = [given[name] for name in names]
    values = list(null) if np.iterable(null) and not isinstance(null, str) else [null] * len(names)
    if len(values) != len(names):
        raise SummclustError(
            f"null has {counted(len(values), 'value')} for {counted(len(names), 'coefficient')}."
        )
    target = Target.joint(listing(names), [estimation.target(name) for name in names])
    return target, [real("null", value) for value in values]


def why_no_joint_test(estimations: Sequence[Estimation], target: Target) -> str | None:
    """Why no method can test the target, whatever the outcome, or None."""
    q, fewest = len(target.rows), min((each.clusters for each in estimations), key=lambda groups: groups.size)
    matrix = target.matrix(estimations[0].position)
    matrix = matrix[:, matrix.any(axis=0)]
    if np.linalg.matrix_rank(matrix / column_norms(matrix)) < q:
        return f"Some of {target.name} repeat or follow from the others. Leave those out."
    if q >= fewest.size:
        most = counted(fewest.size - 1, "restriction")
        return f"{fewest.size} {fewest.name} clusters can test at most {most}, not {q}. {BINNING}"
    return None


def joint_test(
    estimations: Sequence[Estimation],
    target: Target,
    null: Sequence[float] | float = 0.0,
    methods: str | Sequence[str] | None = None,
    draws: int = 9999,
    seed: int = 0,
    weights: str | None = None,
    progress: bool | None = None,
    among: Sequence[Method] = JOINT,
) -> pd.DataFrame:
    """Test Rβ = `null`, with one estimation, or with the three of two-way clustering.

    A method that is asked for by name and undefined is an error. By default those `among` which the
    estimator considers are tried, and the undefined ones are left out.

    Returns:
        By method: statistic (an F), df_num, df_denom and p_value. A bootstrap has CV1's statistic and no
        df_denom. `attrs` has the reasons of the `unavailable` methods, the `recommended` one or None,
        `null` and, with a bootstrap, `draws`, `weights`, `enumerated` and `seed`.
    """
    first, q = estimations[0], len(target.rows)
    usual = [method for method in among if method is HTZ or method in first.estimator.considered]
    chosen = usual if methods is None else chosen_methods(methods, JOINT)
    plan = Draws.of(first.clusters.size, draws, seed, weights)
    if reason := why_no_joint_test(estimations, target):
        raise SummclustError(f"The joint test is undefined here. {reason}")

    rows, unavailable, drawn = {}, {}, {}
    with threads_for(first.order):
        parts = [Restrictions(estimation, target) for estimation in estimations]
        difference = parts[0].estimates - null
        for method in chosen:
            if methods is None and len(parts) == 1 and method.adjusted_df and first.fit.cv2_is_costly:
                unavailable[method.name] = "It is slow with these fixed effects, and runs only when named."
                continue
            try:
                rows[method.name] = _wald_test(parts, difference, method)
            except SummclustError as error:
                if methods is not None:
                    raise SummclustError(f"{method.name} is undefined here. {error}") from None
                unavailable[method.name] = str(error)
        if not rows:
            raise SummclustError(f"The joint test is undefined here. {unavailable[CV1.name]}")
        if bootstraps := [method.name for method in chosen if not method.terms and method.name in rows]:
            with progress_bar("Joint bootstrap", plan.total, "draws", progress) as bar:
                nulls = np.broadcast_to(null, q).astype(float)
                p_values = bootstrap_p_values(first, target, parts[0].members, nulls, plan, bar.update)
            rows |= {name: (rows[name][0], q, np.nan, p_values[name]) for name in bootstraps}
            drawn = plan.described()

    table = pd.DataFrame(rows.values(), pd.Index(rows, name="method"), COLUMNS)
    estimator = first.estimator
    best = (
        estimator.bootstraps[-1] if estimator.bootstraps and len(parts) == 1 else estimator.jackknife
    ).name
    table.attrs = {"unavailable": unavailable, "recommended": best if best in rows else None}
    table.attrs |= {"null": np.broadcast_to(null, q).tolist(), **drawn}
    return table


def _wald_test(parts: list[Restrictions], difference: Matrix, method: Method) -> Row:
    """The F test, which for a bootstrap is CV1's, or an error that says why there is none."""
    first, q = parts[0], len(difference)
    sizes = [part.estimation.clusters.size for part in parts]
    if reason := first.estimation.estimator.why_not(CV2_BM if method is HTZ else method):
        raise SummclustError(reason)
    if len(parts) > 1 and not method.two_way:
        raise SummclustError("It is defined for one-way clustering only.")
    if not method.terms and sizes[0] == 2:
        raise SummclustError("Two clusters give too few distinct bootstrap samples for a test.")
    if method.terms and (method.terms.jackknife or method.terms.needs_blocks):
        for reason in filter(None, (part.why_lost for part in parts)):
            raise SummclustError(f"{reason} {BINNING}")

    df = sizes[0] - 1.0
    if len(parts) > 1:
        term, statistic = two_way_wald(difference, [part.terms(method) for part in parts], first.noise)
        df = (sizes[0], sizes[1], min(sizes))[term] - 1.0
    else:
        statistic = wald_statistic(difference, first.terms(method), first.noise)
    if np.isnan(statistic):
        cause = first.why_lost or "Too few clusters bear on them."
        raise SummclustError(
            f"The variance matrix of the {counted(q, 'estimate')} is singular. {cause} {BINNING}"
        )
    if method.adjusted_df:
        eta = first.hotelling_df()
        df = eta - q + 1
        if df < 1e-6:
            raise SummclustError(
                f"The design leaves it no degrees of freedom (η − q + 1 = {df:.2f}). {BINNING}"
            )
        statistic *= df / eta
    return f_test(statistic / q, q, df)
