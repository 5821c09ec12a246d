"""An earlier release's names for coefficients and clusters, turned into this one's."""

import re
from contextlib import suppress

import numpy as np

from ...analysis.base import BaseAnalysis
from ...errors import SummclustError
from ...report.strict import Json

_FRACTION = re.compile(r"[0-9]+\.[0-9]+(e-[0-9]+)?")


def renamed(model: Json, analysis: BaseAnalysis) -> Json:
    """A stored model under the analysis's names. One that the analysis does not know stays as it is."""

    def coefficient(name: str) -> str:
        with suppress(SummclustError):
            return analysis.name_of(name)
        return name

    clusters = {part.cluster: set(part.cluster_names) for part in analysis.parts}
    results = [
        result
        | {
            "name": coefficient(result["name"]),
            "dimensions": [
                _dimension(part, clusters.get(part["cluster"], set())) for part in result["dimensions"]
            ],
        }
        for result in model["coefficients"]
    ]
    regression = model.get("regression") and {
        method: {coefficient(name): row for name, row in rows.items()}
        for method, rows in model["regression"].items()
    }
    return model | {"coefficients": results, "regression": regression}


def _dimension(part: Json, known: set[str]) -> Json:
    """Release 1.0 gave every digit of a label in single precision: 0.20000000298023224 for 0.2."""
    if not part.get("clusters"):
        return part
    with np.errstate(over="ignore"):
        names = [
            name if name in known else _FRACTION.sub(lambda found: str(np.float32(found[0])), name)
            for name in part["clusters"]["name"]
        ]
    return part | {"clusters": part["clusters"] | {"name": names}}
