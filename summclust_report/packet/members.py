"""The files that every packet has, and how its JSON is written."""

import json
from typing import Any

from ..report.strict import Json

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
RESULTS = "results.json"
SPECIFICATION = "specification.json"
CHECKSUMS = "SHA256SUMS"


def specification_of(results: Json) -> Json:
    """The content of specification.json: what was asked for, without the numbers."""
    models = [{"name": model["name"], **model["specification"]} for model in results["models"]]
    return {"models": models, "options": results["options"]}


def json_bytes(content: Any) -> bytes:
    """Strict JSON in UTF-8."""
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    return text.encode(errors="backslashreplace")
