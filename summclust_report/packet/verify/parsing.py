"""A packet's JSON files, parsed and checked for shape. Fields that this release does not know are let be."""

import json
from dataclasses import dataclass
from typing import Any

from ...errors import SummclustError, unknown_name
from ...report import results
from ...report.results import Json
from ...version import __version__
from .. import members
from ..columns import TYPES


@dataclass(frozen=True)
class Maybe:
    """A field that may be null or absent."""

    shape: Any


@dataclass(frozen=True)
class Each:
    """An object with any keys, whose values all have one shape."""

    shape: Any


_NUMBER = Maybe((int, float, str))  # Text is "inf" or "-inf".
_TEST = {"estimate": (int, float), "std_error": (int, float, type(None))}
_COLUMN = {
    "type": str,
    **dict.fromkeys(["label", "zone", "frequency"], Maybe(str)),
    "categories": Maybe([str]),
    "value_labels": Maybe([[(int, float, str)]]),
}
_DATA = {
    "name": str,
    "options": Maybe(dict),
    "columns": Maybe(Each(_COLUMN)),
    "rows_read": Maybe(int),
    "fingerprint": Maybe({"rows": int, "digest": str, "columns": Each(str)}),
}
_DIMENSION = {
    "cluster": str,
    "n_clusters": int,
    "variability": Each(dict),
    "alternative_means": Each(dict),
    "effective_clusters": [{"rho": (int, float), "value": _NUMBER}],
    "clusters": Maybe({"name": [str], "n_obs": [int], "leverage": list, "omit_one_estimate": list}),
}
_SIZE = {
    "rho": (int, float),
    "rates": dict,
    "rates_at_zero": dict,
    "curve": Maybe({"rho": [(int, float)], "rates": Each(list)}),
}
_COEFFICIENT = {
    "name": str,
    "verdict": str,
    "findings": [{"code": str, "severity": str, "message": str}],
    "checks": [{"code": str, "outcome": str}],
    "recommendation": {"methods": [str]},
    "inference": Each(_TEST),
    "bootstrap": Maybe({"methods": Each({"draws": int})}),
    "true_size": Maybe(_SIZE),
    "variance_terms": Maybe(Each({"one_way": dict})),
    "dimensions": [_DIMENSION],
}
_MODEL = {
    "name": str,
    "specification": {"formula": str, "cluster": (str, list)},
    "data": _DATA,
    "n_obs": int,
    "n_parameters": int,
    "coefficients": [_COEFFICIENT],
    "regression": Maybe(Each(Each(_TEST))),
}
_RESULTS = {"package_version": str, "options": dict, "models": [_MODEL]}
_MANIFEST = {"data": [{"file": str, "included": bool, "models": [int]}]}


def parse(content: bytes, name: str) -> Any:
    def refuse(word: str) -> None:
        raise ValueError(f"{word} is not a number in JSON")

    def whole(digits: str) -> int:
        if len(digits) > 40:
            raise ValueError("a number has over 40 digits")
        return int(digits)

    def unique(pairs: list[tuple[str, Any]]) -> Json:
        if len(found := dict(pairs)) < len(
            pairs
        ):  # A reader could see one value, and we would check the other.
            raise ValueError("an object has the same key twice")
        return found

    try:
        return json.loads(content, parse_constant=refuse, parse_int=whole, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise _damaged(name, f"it is not valid JSON ({error})") from None


def read_manifest(content: bytes, name: str) -> Json:
    manifest = _versioned(content, name, "packet's manifest", members.FORMAT_VERSION)
    _check(manifest, _MANIFEST, "", name)
    return manifest


def read_results(content: bytes, name: str) -> Json:
    stored = _versioned(content, name, "results file", results.FORMAT_VERSION)
    _check(stored, _RESULTS, "", name)
    if not stored["models"] or not all(model["coefficients"] for model in stored["models"]):
        raise _damaged(name, "it has a list of models or coefficients that is empty")
    for model in stored["models"]:
        for column, described in (model["data"].get("columns") or {}).items():
            if described["type"] not in TYPES:
                raise unknown_name("type", described["type"], TYPES, f"{name}, for the column {column!r}")
            if any(len(pair) != 2 for pair in described.get("value_labels") or ()):
                raise _damaged(name, f"the value labels of {column!r} are not pairs")
            for key in [key for key, value in described.items() if value is None]:
                del described[key]
        for coefficient in model["coefficients"]:
            if not ({"CV1", "CV3"} <= coefficient["inference"].keys() and coefficient["dimensions"]):
                raise _damaged(name, f"it lacks the main results for {coefficient['name']!r}")
            for listed in filter(None, (part.get("clusters") for part in coefficient["dimensions"])):
                if any(isinstance(v, list) and len(v) != len(listed["name"]) for v in listed.values()):
                    raise _damaged(name, "its lists of clusters differ in length")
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


def _check(value: Any, shape: Any, place: str, name: str) -> None:
    if isinstance(shape, Maybe):
        if value is not None:
            _check(value, shape.shape, place, name)
        return
    wanted = dict if isinstance(shape, dict | Each) else list if isinstance(shape, list) else shape
    if not issubclass(type(value), wanted):
        raise _damaged(name, f"{place.lstrip('.')!r:.200} is missing, or is not what the format says")
    if isinstance(shape, dict):
        for key, inner in shape.items():
            _check(value.get(key), inner, f"{place}.{key}", name)
    elif isinstance(shape, Each):
        for key, item in value.items():
            _check(item, shape.shape, f"{place}.{key}", name)
    elif isinstance(shape, list):
        for position, item in enumerate(value):
            _check(item, shape[0], f"{place}[{position}]", name)


def _damaged(name: str, cause: str) -> SummclustError:
    return SummclustError(f"{name} is damaged: {cause}. Ask its author for a new copy.")
