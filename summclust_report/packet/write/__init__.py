"""From a report to a packet, or to a notebook alone."""

from .assembly import notebook_bytes, packet_bytes
from .exports import write_outputs

__all__ = ["notebook_bytes", "packet_bytes", "write_outputs"]
