"""Every number of one model's results under a name, with the gap that rounding can explain.

No wording is read, so that later releases are free in it.
"""

from collections.abc import Iterator

from .strict import Json
from .tolerance import Quantity, Tolerance
from .topics import TOPICS


def quantities(model: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    """The sample's counts, and then each topic's numbers."""
    yield ("n_obs",), model["n_obs"], 0
    yield ("n_parameters",), model["n_parameters"], 0
    if isinstance(counts := model.get("n_clusters"), dict):
        yield from ((("n_clusters", name), count, 0) for name, count in counts.items())
    for result in model["coefficients"]:
        found = [q for topic in TOPICS if topic.scope != "model" for q in topic.quantities(result, tolerance)]
        for name, value, gap in found:
            yield (result["name"], *name), value, gap
    yield from (q for topic in TOPICS if topic.scope == "model" for q in topic.quantities(model, tolerance))
