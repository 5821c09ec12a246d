"""statsmodels OLS, WLS, GLM, Logit, Probit and Poisson, from a formula or from arrays."""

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
)

_FAMILIES = {"OLS": None, "WLS": None, "Logit": "logit", "Probit": "probit", "Poisson": "poisson"}
_LINKS = {("Binomial", "logit"): "logit", ("Binomial", "probit"): "probit", ("Poisson", "log"): "poisson"}


def read_statsmodels(result: Any) -> FittedModel:
    """What a statsmodels result holds."""
    model = result.model
    family = _family(model)
    _refuse_others(result)
    left_out = getattr(model.data, "missing_row_idx", None) or []
    n_given = len(model.endog) + len(left_out)
    labels = model.data.row_labels
    names = model.exog_names
    clustered = result.cov_type.lower().startswith("cluster")
    weights, frequency = _weights(model, family)
    offsets = [part for name in ("offset", "exposure") if (part := getattr(model, name, None)) is not None]
    return FittedModel(
        library="statsmodels",
        sample=UsedRows(
            np.delete(np.arange(n_given), left_out), n_given, labels if isinstance(labels, pd.Index) else None
        ),
        outcome=doubles(model.endog, model.endog_names),
        design=matrix(model.exog, names),
        estimates=by_name(result.params, names),
        covariance=square(result.cov_params(), names),
        collinear=(model.df_model + 1 if family else model.rank) < len(names),
        formula=model.formula if isinstance(getattr(model, "formula", None), str) else None,
        data=_frame(getattr(model.data, "frame", None)),
        weights=None if (weights == 1).all() else doubles(weights, None),
        clusters=_clusters(result.cov_kwds["groups"]) if clustered else [],
        scaling=_scaling(result, len(names)) if result.cov_type.lower() == "cluster" else None,
        df=float(getattr(result, "df_resid_inference", result.df_resid)) if result.use_t else None,
        frequency=frequency,
        family=family,
        offset=doubles(sum(offsets), None) if offsets else None,  # The exposure is kept as its logarithm.
    )


def _family(model: Any) -> str | None:
    kind = type(model).__name__
    if kind in _FAMILIES:
        return _FAMILIES[kind]
    if kind != "GLM":
        raise unsupported(f"a statsmodels {kind} fit")
    distribution, link = type(model.family).__name__, type(model.family.link).__name__.lower()
    if (distribution, link) not in _LINKS:
        raise unsupported(f"a statsmodels GLM of the {distribution} family with the {link} link")
    if np.any(np.not_equal(model.n_trials, 1)) and model.n_trials is not None:
        raise unsupported("a statsmodels GLM for counts of successes and failures")
    return _LINKS[distribution, link]


def _weights(model: Any, family: str | None) -> tuple[np.ndarray, bool]:
    """Each row's weight, and whether it is a frequency."""
    analytic, counts = (
        np.broadcast_to(np.asarray(getattr(model, name, 1), dtype=float), len(model.endog))
        for name in ("var_weights" if family else "weights", "freq_weights")
    )
    if (counts == 1).all():
        return analytic, False
    if (analytic != 1).any():
        raise SummclustError(
            "This statsmodels fit has both freq_weights and var_weights. Fit it with one kind."
        )
    return counts, True


def _refuse_others(result: Any) -> None:
    if type(result).__name__.startswith(("Regularized", "L1")):
        raise unsupported("a regularized statsmodels fit")
    if result.model.exog is None or result.model.endog is None:
        raise SummclustError("This statsmodels fit has lost its data to remove_data(). Fit it again.")
    if np.ndim(result.model.endog) > 1:
        raise SummclustError("This statsmodels fit has several outcomes. Fit one at a time.")


def _frame(data: Any) -> pd.DataFrame | None:
    """A formula's data may be any mapping, of which only a table can be carried along."""
    if isinstance(data, pd.DataFrame):
        return data
    try:
        return (
            data.to_pandas()
            if hasattr(data, "to_pandas")
            else pd.DataFrame(data)
            if data is not None
            else None
        )
    except (TypeError, ValueError):
        return None


def _clusters(groups: Any) -> list[GroupVector]:
    if isinstance(groups, pd.DataFrame):
        return [GroupVector.of(values, name) for name, values in groups.items()]
    if np.ndim(groups) == 2:
        return [GroupVector.of(values) for values in np.asarray(groups).T]
    return [GroupVector.of(groups, getattr(groups, "name", None))]


def _scaling(result: Any, k: int) -> Scaling:
    return Scaling(k) if result.cov_kwds["use_correction"] else Scaling(None, cluster_factor=False)
