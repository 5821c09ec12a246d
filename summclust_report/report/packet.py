"""The names that a packet's stored script imports from here. They live in `summclust_report.packet`."""

from ..packet import Difference, Verification, compare, open_data, verify, write_outputs

__all__ = ["Difference", "Verification", "compare", "open_data", "verify", "write_outputs"]
