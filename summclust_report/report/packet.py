"""The names that a packet's stored script imports from here. They live in `summclust_report.packet`."""

from ..packet.restoring import open_data
from ..packet.verify import Difference, Verification, compare, verify
from ..packet.write import write_outputs

__all__ = ["Difference", "Verification", "compare", "open_data", "verify", "write_outputs"]
