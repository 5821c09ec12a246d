"""linearmodels OLS, IV2SLS, PanelOLS, PooledOLS and AbsorbingLS. None of them keeps the user's frame."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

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


def read_linearmodels(result: Any) -> FittedModel:
    """What a linearmodels result holds."""
    kind = type(result.model).__name__
    if kind in ("PanelOLS", "PooledOLS"):
        return _panel(result, result.model)
    if kind == "AbsorbingLS":
        return _absorbing(result, result.model)
    if kind in ("OLS", "_OLS", "IV2SLS"):
        return _cross_section(result, result.model)
    raise unsupported(f"a linearmodels {kind} fit")


def _panel(result: Any, model: Any) -> FittedModel:
    index = model.dependent.index
    positions = np.flatnonzero(model.not_null)
    if model._singleton_index is not None:
        positions = positions[~model._singleton_index]
    names = [
        name if name is not None else default
        for name, default in zip(index.names, ("entity", "time"), strict=True)
    ]
    entity, time = (GroupVector.of(index.get_level_values(level), name) for level, name in enumerate(names))
    effects = [entity] * getattr(model, "entity_effects", False) + [time] * getattr(
        model, "time_effects", False
    )
    if getattr(model, "other_effects", False):
        others = model._other_effect_cats.dataframe
        effects += [GroupVector.of(values, name, coded=True) for name, values in others.items()]
    covariance = result._deferred_cov.__self__
    clusters = _clusters(covariance) if type(covariance).__name__ == "ClusteredCovariance" else []
    scaling = None
    if clusters:
        debiased = covariance._group_debias
        scaling = Scaling(len(index) - int(covariance._nobs_eff), cluster_factor=debiased, minus_one=debiased)
    return FittedModel(
        library="linearmodels",
        sample=UsedRows(positions, len(model.not_null), index.set_names(names)),
        outcome=doubles(model.dependent.values2d, model.dependent.vars[0]),
        design=matrix(model.exog.values2d, model.exog.vars),
        estimates=by_name(result.params, result.params.index),
        covariance=square(result.cov, result.params.index),
        formula=model.formula,
        weights=doubles(model.weights.values2d, model.weights.vars[0]) if model._is_weighted else None,
        effects=effects,
        clusters=clusters,
        scaling=scaling,
        df=float(result.df_resid) if result._debiased else None,
    )


def _absorbing(result: Any, model: Any) -> FittedModel:
    absorbed = model._absorb_inter
    effects = [GroupVector.of(values, name) for name, values in absorbed.cat.items()]
    for interaction in model._interaction_list:
        names = [str(name) for name in (*interaction.cat, *interaction.cont)]
        if interaction.cont.shape[1]:
            raise varying_slopes(f"the interaction of {' and '.join(names)}")
        cells = interaction.cat.groupby(list(interaction.cat), observed=True).ngroup()
        effects.append(GroupVector.of(cells, "^".join(names), coded=True))
    # Absorbing a number is the same as regressing on it. The fit reports no coefficient for it.
    design = pd.concat(
        [matrix(model.exog.ndarray, model.exog.cols), matrix(absorbed.cont, absorbed.cont.columns)], axis=1
    )
    partialled = tuple(str(name) for name in absorbed.cont.columns)
    return replace(_common(result, model, design), partialled=partialled, effects=effects)


def _cross_section(result: Any, model: Any) -> FittedModel:
    blocks = [matrix(block.ndarray, block.cols) for block in (model.exog, model.endog, model.instruments)]
    return replace(
        _common(result, model, pd.concat(blocks, axis=1)),
        formula=model.formula or None,
        endogenous=tuple(blocks[1].columns),
        instruments=tuple(blocks[2].columns),
    )


def _common(result: Any, model: Any, design: pd.DataFrame) -> FittedModel:
    """What the models of linearmodels.iv share."""
    covariance = result._cov_estimator
    clusters = _clusters(covariance) if type(covariance).__name__ == "ClusteredCovariance" else []
    k = round(len(design) * (1 - 1 / covariance._scale)) if covariance.debiased else None
    labels = model.dependent.pandas.index if _is_labelled(model.dependent.original) else None
    weights = doubles(model.weights.ndarray, getattr(getattr(model, "_weights", None), "name", None))
    return FittedModel(
        library="linearmodels",
        sample=UsedRows(np.flatnonzero(~model._drop_locs), len(model._drop_locs), labels),
        outcome=doubles(model.dependent.ndarray, model.dependent.cols[0]),
        design=design,
        estimates=by_name(result.params, result.params.index),
        covariance=square(result.cov, result.params.index),
        weights=None if (weights == 1).all() else weights,
        clusters=clusters,
        scaling=Scaling(k, cluster_factor=covariance.debiased) if clusters else None,
        df=float(result.df_resid) if result.debiased else None,
    )


def _is_labelled(values: Any) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame)


def _clusters(covariance: Any) -> list[GroupVector]:
    """Asked to cluster on nothing, linearmodels makes each row a cluster: that is no clustering."""
    codes = np.asarray(covariance._clusters)
    if codes.ndim == 1 and np.array_equal(codes, np.arange(len(codes))):
        return []
    return [GroupVector.of(values, coded=True) for values in codes.reshape(len(codes), -1).T]
