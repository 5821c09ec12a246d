"""pyfixest's feols.

Its `_data` is indexed by position, and holds only the rows used: no missing values and, by default, no
singletons. Every design matrix that it keeps is demeaned.
"""

import re
from typing import Any

from ...errors import SummclustError
from .fitted_model import (
    FittedModel,
    GroupVector,
    Scaling,
    UsedRows,
    by_name,
    doubles,
    instrumented,
    matrix,
    not_least_squares,
    square,
    varying_slopes,
)

_OTHER_METHODS = {
    "fepois": "a Poisson GLM, from pyfixest's fepois",
    "did2s": "a two-stage fit, from pyfixest's did2s",
}


def read_pyfixest(fit: Any) -> FittedModel:
    """What a pyfixest fit holds."""
    _refuse_others(fit, type(fit).__name__)
    outcome = fit._Y_untransformed
    effects = [effect.strip() for effect in fit._fixef.split("+")] if fit._has_fixef else []
    return FittedModel(
        library="pyfixest",
        sample=UsedRows(outcome.index.to_numpy(), len(outcome) + len(fit._na_index)),
        outcome=doubles(outcome, fit._depvar),
        design=matrix(fit._Xd, fit._Xd.columns),
        estimates=by_name(fit.coef(), fit._coefnames),
        covariance=square(fit._vcov, fit._coefnames),
        demeaned=fit._has_fixef,
        formula=fit._fml,
        data=getattr(fit, "_data", None),
        weights=doubles(fit._weights, fit._weights_name) if fit._has_weights else None,
        effects=[
            GroupVector.of(_codes(fit, effect), effect, coded=True) for effect in dict.fromkeys(effects)
        ],
        clusters=[GroupVector.of(fit._cluster_df[name], name) for name in fit._clustervar]
        if fit._is_clustered
        else [],
        scaling=_scaling(fit) if fit._is_clustered else None,
        df=float(fit._df_t),
    )


def _refuse_others(fit: Any, kind: str) -> None:
    if kind == "FixestMulti":
        raise SummclustError(
            "This pyfixest result holds several models. Pass one of them: fit.fetch_model(0)."
        )
    if kind == "Feiv" or getattr(fit, "_is_iv", False):
        raise instrumented("pyfixest")
    if kind == "FeolsCompressed":
        raise SummclustError(
            "This pyfixest fit is compressed and has lost its rows. Fit it without use_compression."
        )
    method = getattr(fit, "_method", kind)
    if kind != "Feols" or method != "feols":
        family = "a GLM" if method.startswith("feglm") else "a fit"
        raise not_least_squares(_OTHER_METHODS.get(method, f"{family} from pyfixest's {method}"))
    if slopes := re.search(r"[^\s+]*\[.*?\]+", fit._fixef or ""):
        raise varying_slopes(slopes[0])
    if fit._has_weights and fit._weights_type != "aweights":
        raise SummclustError(
            f"The fit has frequency weights ({fit._weights_name}), and weights are analytic here. "
            "Fit it with weights_type='aweights', or repeat each row that many times."
        )
    if fit._lean:
        raise SummclustError("This pyfixest fit has lost its data to lean=True. Fit it again without that.")
    if not len(fit._coefnames):
        raise SummclustError("This pyfixest fit has fixed effects and no coefficient. Add a regressor.")


def _codes(fit: Any, effect: str) -> Any:
    """The columns of `_fe` come in no fixed order, under names such as __fixed_effect__(a_b) for a^b."""
    wanted = f"__fixed_effect__({effect.replace('^', '_')})"
    spelled = {re.sub(r"[\s`]", "", name): name for name in fit._fe.columns}
    return fit._fe[spelled[re.sub(r"[\s`]", "", wanted)]]


def _scaling(fit: Any) -> Scaling:
    options = fit._ssc_dict
    return Scaling(
        k=int(fit._df_k) if options["k_adj"] else None,
        cluster_factor=options["G_adj"],
        smallest_g=options["G_df"] == "min",
        jackknife=fit._vcov_type_detail == "CRV3",
    )
