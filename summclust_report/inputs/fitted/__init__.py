"""A model that another library has fitted, as a plain data frame and a formula in our grammar.

The libraries are never imported, and nothing they store as text is run.
"""

from .fitted_model import FittedModel, Scaling
from .reading import read_fit
from .recovery import Recovered, recover
from .wording import Wording

__all__ = ["FittedModel", "Recovered", "Scaling", "Wording", "read_fit", "recover"]
