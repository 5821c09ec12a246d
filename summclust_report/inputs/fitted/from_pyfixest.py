"""pyfixest's feols, fepois and feglm, from version 0.40.

Its `_data` is indexed by position, and holds only the rows used: no missing values and, by default, no
singletons. Every design matrix that it keeps is demeaned.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import SummclustError
from .fitted_model import (
    FittedModel,
    GroupVector,
    Scaling,
    UsedRows,
    by_name,
    doubles,
    matrix,
    square,
    unsupported,
    varying_slopes,
)

_EVENT_STUDIES = ("twfe", "saturated")  # Least squares, on columns that event_study() adds to the data:
_EVENT_COLUMNS = ("is_treated", "rel_time", "first_treated_period")
_FAMILIES = {
    **dict.fromkeys(["feols", *_EVENT_STUDIES]),
    "fepois": "poisson",
    "feglm-logit": "logit",
    "feglm-probit": "probit",
}


def read_pyfixest(fit: Any) -> FittedModel:
    """What a pyfixest fit holds."""
    _refuse_others(fit, type(fit).__name__)
    family, given = _FAMILIES[fit._method], fit._Y_untransformed
    outcome = given.drop(index=fit.na_index) if family else given  # Those are the separated rows.
    split = None if fit._sample_split_var is None else (fit._sample_split_var, fit._sample_split_value)
    design = _working_design(fit) if family else matrix(fit._Xd, fit._Xd.columns)
    endogenous, instruments = _first_stage(fit) if fit._is_iv else ([], design[[]])
    offset = getattr(fit, "_offset_df", None)
    return FittedModel(
        library="pyfixest",
        sample=UsedRows(outcome.index.to_numpy(), len(given) + len(fit._na_index), split=split),
        outcome=doubles(outcome, fit._depvar),
        design=pd.concat([design, instruments], axis=1),
        estimates=by_name(fit.coef(), fit._coefnames),
        covariance=square(fit._vcov, fit._coefnames),
        demeaned=fit._has_fixef,
        formula=fit._fml,
        data=getattr(fit, "_data", None),
        weights=doubles(fit._weights_df, fit._weights_name) if fit._has_weights else None,
        effects=_effects(fit) if fit._has_fixef else [],
        clusters=[GroupVector.of(fit._cluster_df[name], name) for name in fit._clustervar]
        if fit._is_clustered
        else [],
        scaling=_scaling(fit) if fit._is_clustered else None,
        df=None if family else float(fit._df_t),
        frequency=fit._has_weights and fit._weights_type == "fweights",
        made=_EVENT_COLUMNS if fit._method in _EVENT_STUDIES else (),
        endogenous=tuple(endogenous),
        instruments=tuple(instruments.columns),
        family=family,
        offset=None if offset is None else doubles(offset, offset.columns[0]),
    )


def _refuse_others(fit: Any, kind: str) -> None:
    if kind == "FixestMulti":
        raise SummclustError(
            "This pyfixest result holds several models. Pass one of them: fit.fetch_model(0)."
        )
    if kind == "FeolsCompressed":
        raise SummclustError(
            "This pyfixest fit is compressed and has lost its rows. Fit it without use_compression."
        )
    method = getattr(fit, "_method", kind)
    if method not in _FAMILIES:
        raise unsupported(f"a fit from pyfixest's {method}")
    if slopes := re.search(r"[^\s+]*\[.*?\]+", fit._fixef or ""):
        raise varying_slopes(slopes[0])
    if fit._lean:
        raise SummclustError("This pyfixest fit has lost its data to lean=True. Fit it again without that.")
    if not len(fit._coefnames):
        raise SummclustError("This pyfixest fit has fixed effects and no coefficient. Add a regressor.")


def _working_design(fit: Any) -> pd.DataFrame:
    """A nonlinear fit keeps only its last iteration's weighted design, without the collinear columns."""
    design = matrix(fit._X / np.sqrt(fit._irls_weights).reshape(-1, 1), fit._coefnames)
    if "Intercept" in design:
        design["Intercept"] = 1.0
    return design.assign(**dict.fromkeys(map(str, fit._collin_vars), 0.0))


def _first_stage(fit: Any) -> tuple[list[str], pd.DataFrame]:
    """The names of the endogenous regressors, and the excluded instruments."""
    exogenous = matrix(fit._Zd, fit._Zd.columns)
    endogenous = [str(name) for name in fit._Xd.columns if name not in exogenous]
    return endogenous, exogenous[[name for name in exogenous if name not in fit._Xd]]


def _effects(fit: Any) -> list[GroupVector]:
    """The codes come in no fixed order. Those of a^b are named a_b, or __fixed_effect__(a_b)."""

    def bare(name: str) -> str:
        return re.sub(r"[\s`]", "", re.sub(r"^__fixed_effect__\((.*)\)$", r"\1", name)).replace("^", "_")

    codes = dict(zip(map(bare, fit._k_fe.index), np.asarray(fit._fe).T, strict=True))
    effects = dict.fromkeys(effect.strip() for effect in fit._fixef.split("+"))
    return [GroupVector.of(codes[bare(effect)], effect, coded=True) for effect in effects]


def _scaling(fit: Any) -> Scaling:
    options = fit._ssc_dict
    return Scaling(
        k=int(fit._df_k) if options["k_adj"] else None,
        cluster_factor=options["G_adj"],
        smallest_g=options["G_df"] == "min",
        jackknife=fit._vcov_type_detail == "CRV3",
    )
