"""From a packet that cannot be trusted to a list of the numbers that are not as it says."""

from .outcome import Difference, Verification
from .run import compare, verify

__all__ = ["Difference", "Verification", "compare", "verify"]
