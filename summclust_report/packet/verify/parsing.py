"""A packet's JSON files, parsed and checked against their schemas. Unknown fields are let be."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import SummclustError, listing
from ...report import results
from ...report.strict import Json
from ...version import __version__
from .. import members

SCHEMAS = Path(__file__).parents[1] / "schemas"
_TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "null",
    "number": "a number",
    "object": "an object",
    "string": "text",
}


def parse(content: bytes, name: str) -> Any:
    """Strict JSON, with one reading."""

    def refuse(word: str) -> None:
        raise ValueError(f"{word} is not a number in JSON")

    def whole(digits: str) -> int:
        if len(digits) > 40:
            raise ValueError("a number has over 40 digits")
        return int(digits)

    def unique(pairs: list[tuple[str, Any]]) -> Json:
        found = dict(pairs)
        if len(found) < len(pairs):  # A reader could see one value, and we would check the other.
            raise ValueError("an object has the same key twice")
        return found

    try:
        return json.loads(content, parse_constant=refuse, parse_int=whole, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise damaged(name, f"it is not valid JSON ({error})") from None


def read_manifest(content: bytes, name: str) -> Json:
    """A packet's manifest.json."""
    manifest = _versioned(content, name, "packet's manifest", members.FORMAT_VERSION)
    _validate(manifest, "manifest", name)
    return manifest


def read_results(content: bytes, name: str) -> Json:
    """A results file."""
    stored = _versioned(content, name, "results file", results.FORMAT_VERSION)
    _validate(stored, "results", name)
    for model in stored["models"]:
        for described in (model["data"].get("columns") or {}).values():
            for key in [key for key, value in described.items() if value is None]:
                del described[key]
        for coefficient in model["coefficients"]:  # A schema cannot say that lists have one length.
            for listed in filter(None, (part.get("clusters") for part in coefficient["dimensions"])):
                if any(isinstance(v, list) and len(v) != len(listed["name"]) for v in listed.values()):
                    raise damaged(name, "its lists of clusters differ in length")
    return stored


def _versioned(content: bytes, name: str, what: str, newest: int) -> Json:
    found = parse(content, name)
    version = found.get("format_version") if isinstance(found, dict) else None
    if type(version) is not int or version < 1:
        raise SummclustError(f"{name} is not a {what} of summclust-report: it has no valid format_version.")
    if version > newest:
        raise SummclustError(
            f"{name} has format version {version}, which is newer than summclust-report {__version__} "
            f"can read (version {newest}). Upgrade summclust-report."
        )
    return dict(found)


@cache
def _validator(schema: str) -> Any:
    from jsonschema import Draft202012Validator

    return Draft202012Validator(json.loads((SCHEMAS / f"{schema}.schema.json").read_bytes()))


def _validate(content: Json, schema: str, name: str) -> None:
    for error in _validator(schema).iter_errors(content):
        steps = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in error.absolute_path)
        place = "".join(steps).lstrip(".")
        raise damaged(name, f"{f'{place!r:.200}' if place else 'it'} {_complaint(error)}")


def _complaint(error: Any) -> str:
    """jsonschema's own message would quote the value, which may be the whole file."""
    wanted = error.validator_value
    match error.validator:
        case "required":
            return f"lacks {listing([repr(key) for key in wanted if key not in error.instance])}"
        case "type":
            types = [wanted] if isinstance(wanted, str) else wanted
            return f"should be {listing([_TYPES[kind] for kind in types], conjunction='or')}"
        case "enum":
            return f"should be {listing(list(map(repr, wanted)), conjunction='or')}"
        case "minItems" if not error.instance:
            return "is empty"
    return "is not what the format says"


def damaged(name: str, cause: str) -> SummclustError:
    """The error for a file that is not as its format says."""
    return SummclustError(f"{name} is damaged: {cause}. Ask its author for a new copy.")
