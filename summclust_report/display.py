"""How a bare analysis shows in a notebook.

The card is a small report, and an analysis knows nothing of reports, so the package's `__init__` supplies it.
"""

from collections.abc import Callable
from typing import Any

card: Callable[[Any], str]
