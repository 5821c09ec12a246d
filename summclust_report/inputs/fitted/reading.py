"""Which library a model comes from."""

from typing import Any

from ...errors import SummclustError, listing
from .fitted_model import SUPPORTED, FittedModel
from .from_linearmodels import read_linearmodels
from .from_pyfixest import read_pyfixest
from .from_statsmodels import read_statsmodels

_READERS = {"statsmodels": read_statsmodels, "pyfixest": read_pyfixest, "linearmodels": read_linearmodels}
_OLDEST = {"statsmodels": "0.14", "pyfixest": "0.40", "linearmodels": "6.0"}


def read_fit(model: Any) -> FittedModel:
    """What a fit holds, whichever library made it. Any other object is refused by name."""
    library, kind = type(model).__module__.partition(".")[0], type(model).__name__
    if library not in _READERS:
        hint = " The formula comes first, then the data." if hasattr(model, "columns") else ""
        raise SummclustError(f"model must be a formula or a fit from {SUPPORTED}; it is a {kind}.{hint}")
    if hasattr(model, "fit") and not hasattr(model, "params"):
        raise SummclustError(
            f"This {library} {kind} model has not been fitted. Pass the result of its fit()."
        )
    try:
        fit = _READERS[library](model)
        _check_shapes(fit)
    except SummclustError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise SummclustError(
            f"This {library} {kind} does not hold its data where the versions we know do ({error}). "
            f"Those are {_OLDEST[library]} and later. Pass the formula and the data in place of the fit."
        ) from error
    names = fit.design.columns
    if names.has_duplicates:
        repeated = listing([repr(name) for name in names[names.duplicated()].unique()])
        raise SummclustError(f"The fit has several regressors named {repeated}. Rename them and fit again.")
    return fit


def _check_shapes(fit: FittedModel) -> None:
    parts = [
        fit.outcome,
        fit.design,
        fit.weights,
        fit.offset,
        *(groups.values for groups in fit.effects + fit.clusters),
    ]
    if any(part is not None and len(part) != len(fit.sample) for part in parts):
        raise ValueError("its parts differ in length")
    if not fit.estimates.index.isin(fit.design.columns).all():
        raise ValueError("some coefficients have no column")
