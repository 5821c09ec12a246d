"""Every number of one model's results under a name, with the gap that rounding can explain.

Only fields of format version 1 are read, and no wording, so that later releases are free in both.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .results import Json

EXACT, ROUNDED = 1e-7, 1e-4  # Relative, when the data are the same to the last bit and when they are not.
TRUE_SIZE, APPROXIMATE_SIZE = 1e-6, 1e-3  # Absolute. A true size is a numerical integral.
DRAWS = 2  # Bootstrap statistics that may fall on the other side of the sample's.
INTERVAL = 1e-4  # Of a bootstrap interval's width.

_TEST = ("estimate", "std_error", "t", "df", "p_value", "ci_lower", "ci_upper", "identified")
_MEASURES = ("n_obs", "leverage", "partial_leverage", "omit_one_estimate", "omit_one_estimate_kept")
_PER_CLUSTER = (*_MEASURES[:4], "singular", "identified", "treated")
_STATISTICS = ("min", "q1", "median", "mean", "q3", "max", "coefvar")
_MEANS = tuple(f"{a}_{b}" for a in ("harmonic", "geometric", "quadratic") for b in ("mean", "ratio"))
# These tell how the data came, or of rows outside the sample, or of a fit that was made elsewhere.
CIRCUMSTANTIAL = frozenset(
    {"rows_dropped", "collinear_dropped", "similar_labels", "missing_in_condition", "file_read"}
    | {"cv1_convention", "demeaned_columns", "lined_up_by_position", "terms_redefined"}
)

Name = tuple[str, ...]
Quantity = tuple[Name, Any, float]  # With the largest gap allowed.


@dataclass(frozen=True)
class Tolerance:
    exact: bool  # Whether the data are the same to the last bit.

    @property
    def relative(self) -> float:
        return EXACT if self.exact else ROUNDED

    def of(self, value: Any, floor: float = 0.0) -> float:
        return self.relative * max(size(value), floor)


def size(value: Any) -> float:
    return abs(value) if isinstance(value, int | float) and math.isfinite(value) else 0.0


def agree(stored: Any, recomputed: Any, gap: float) -> bool:
    if type(stored) in (int, float) and type(recomputed) in (int, float):
        return bool(abs(stored - recomputed) <= gap)
    return bool(stored == recomputed)


def quantities(model: Json, tolerance: Tolerance, codes: Mapping[str, set[str]]) -> Iterator[Quantity]:
    """`codes` has, by coefficient, the checks that both the stored and the recomputed results ran."""
    yield ("n_obs",), model["n_obs"], 0
    yield ("n_parameters",), model["n_parameters"], 0
    if isinstance(counts := model.get("n_clusters"), dict):
        yield from ((("n_clusters", name), count, 0) for name, count in counts.items())
    for result in model["coefficients"]:
        for name, value, gap in _coefficient(result, tolerance, codes.get(result["name"], set())):
            yield (result["name"], *name), value, gap
    tables = model.get("regression") or {}
    for method, rows in tables.items():
        for coefficient, row in rows.items():
            error = max(size(table.get(coefficient, {}).get("std_error")) for table in tables.values())
            yield from _test(("regression table", coefficient, method), row, error, tolerance)


def _coefficient(result: Json, tolerance: Tolerance, codes: set[str]) -> Iterator[Quantity]:
    tests = result["inference"]
    error = max(size(row.get("std_error")) for row in tests.values()) or size(tests["CV1"]["estimate"])
    for method, row in tests.items():
        yield from _test((method,), row, error, tolerance)
    yield from _bootstrap(result.get("bootstrap") or {}, error, tolerance)
    yield from _true_size(result.get("true_size") or {}, tolerance)
    for method, terms in (result.get("variance_terms") or {}).items():
        for name, value in {**terms["one_way"], "three_term": terms.get("three_term")}.items():
            yield (method, "std_error by", name), value, tolerance.of(value, error)
    for part in result["dimensions"]:
        yield from _dimension(part, error, tolerance)
    for code in sorted(codes):  # A two-way analysis has a check for each dimension.
        outcomes = [check["outcome"] for check in result["checks"] if check["code"] == code]
        severities = [finding["severity"] for finding in result["findings"] if finding["code"] == code]
        yield ("check", code), " / ".join(outcomes), 0
        yield ("warning", code), " / ".join(severities) or "none", 0
    yield ("verdict",), result["verdict"], 0


def _test(name: Name, row: Json, error: float, tolerance: Tolerance) -> Iterator[Quantity]:
    for field in (field for field in _TEST if field in row):
        value = row[field]
        if field == "p_value":  # A relative error in t is multiplied by about t², or 2|log P|, in P.
            p = min(size(value), 1.0) + 1e-300
            gap = tolerance.relative * p * (2 - 2 * math.log(p)) + 1e-300
        elif field.startswith("ci_"):
            gap = tolerance.of(value, max(error, *(size(row.get(end)) for end in ("ci_lower", "ci_upper"))))
        else:
            gap = tolerance.of(value, 1.0 if field in ("t", "df") else error)
        yield (*name, field), value, gap


def _bootstrap(bootstrap: Json, error: float, tolerance: Tolerance) -> Iterator[Quantity]:
    """Rounded data can deal the same weights to other clusters, and then simulation error is the bound."""
    redrawn = not (tolerance.exact or bootstrap.get("enumerated"))
    for field in (field for field in ("weights", "enumerated", "seed", "null") if field in bootstrap):
        yield ("bootstrap", field), bootstrap[field], 0
    for method, row in bootstrap.get("methods", {}).items():
        draws, p = max(row["draws"], 1), min(size(row.get("p_value")), 1.0)
        ends = [row.get("ci_lower"), row.get("ci_upper")]
        width = max(abs(ends[1] - ends[0]) if all(map(size, ends)) else 0.0, error)
        yield (method, "draws"), row["draws"], 0
        gap = (DRAWS + 0.001) / draws + redrawn * 4 * math.sqrt(2 * p * (1 - p) / draws)
        yield (method, "p_value"), row.get("p_value"), gap
        for side, end in zip(("ci_lower", "ci_upper"), ends, strict=True):
            yield (
                (method, side),
                end,
                tolerance.of(end) + width * (INTERVAL + redrawn * 5 / math.sqrt(draws)),
            )


def _true_size(found: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    if not found:
        return
    gap = max(TRUE_SIZE if found.get("exact") else APPROXIMATE_SIZE, tolerance.relative)
    for key, rho in (("rates_at_zero", 0), ("rates", found["rho"]))[: 2 if found["rho"] else 1]:
        yield from (((m, f"true size at rho={rho:.15g}"), rate, gap) for m, rate in found[key].items())
    if not found["rho"]:  # The same rates are stored twice.
        yield from (((m, "true size at the chosen rho"), rate, gap) for m, rate in found["rates"].items())
    curve = found.get("curve") or {"rho": [], "rates": {}}
    for method, rates in curve["rates"].items():
        for rho, rate in zip(curve["rho"], rates, strict=False):
            yield (method, f"size curve at rho={rho:.15g}"), rate, gap


def _dimension(part: Json, error: float, tolerance: Tolerance) -> Iterator[Quantity]:
    by, means = f"by {part['cluster']}", part["variability"].get("mean", {})
    floors = {key: error if key.startswith("omit") else size(means.get(key)) for key in _MEASURES}
    for field in ("n_clusters", "n_singular", "n_unidentified", "n_treated"):
        yield (by, field), part.get(field), 0
    for row in part["effective_clusters"]:
        yield (by, f"G*({row['rho']:.15g})"), row.get("value"), tolerance.of(row.get("value"))
    rows = part["variability"] | part["alternative_means"]
    for statistic in (name for name in (*_STATISTICS, *_MEANS) if name in rows):
        for key in (key for key in _MEASURES if key in rows[statistic]):
            value, mean = rows[statistic][key], size(means.get(key))
            if statistic == "coefvar" or statistic.endswith(
                "ratio"
            ):  # It is as uncertain as the mean below it.
                gap = tolerance.of(value, 1.0) * (max(floors[key] / mean, 1.0) if mean else 1.0)
            else:
                gap = tolerance.of(value, floors[key])
            yield (by, f"{statistic} of {key}"), value, gap
    listed = part.get("clusters") or {"name": []}
    labels = list(distinct(f"{part['cluster']} {name.strip()}" for name in listed["name"]))
    for key in (key for key in _PER_CLUSTER if isinstance(listed.get(key), list)):
        for label, value in zip(labels, listed[key], strict=True):
            yield (label, key), value, 0 if key == "n_obs" else tolerance.of(value, floors.get(key, 0.0))


def distinct(names: Iterator[str]) -> Iterator[str]:
    """The names, with a number after each repeat."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} (#{seen[name]})"
