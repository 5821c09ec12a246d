"""The replication packet and its notebook, and `verify`. docs/packet.md has the format.

`open_data`, `write_outputs` and `compare` are what a packet's own script calls.
"""

from .build import notebook_bytes, packet_bytes
from .outputs import json_bytes, write_outputs
from .record import with_fingerprints
from .sources import open_data
from .verification import Difference, Verification
from .verifying import compare, verify

__all__ = [
    "Difference",
    "Verification",
    "compare",
    "json_bytes",
    "notebook_bytes",
    "open_data",
    "packet_bytes",
    "verify",
    "with_fingerprints",
    "write_outputs",
]
