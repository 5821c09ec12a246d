"""Stored data and results against recomputed ones."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...analysis.checks import is_circumstantial
from ...errors import counted, listing
from ...report.quantities import quantities
from ...report.results import Json
from ...report.tolerance import EXACT, Name, Quantity, Tolerance, agree
from ...version import __version__
from .outcome import Difference, Verification

# Where a later release may choose other points or methods, their absence is no difference in the numbers.
_OPTIONAL = "size curve"


@dataclass
class Comparison:
    """Gathers what is found about one results file."""

    name: str
    stored: Json
    differences: list[Difference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    compared: int = 0
    relative: float = EXACT
    data_known: bool = True
    seen: set[tuple[Any, Any]] = field(default_factory=set)  # Pairs of a stored and a recomputed number.

    @property
    def same_release(self) -> bool:
        return bool(self.stored["package_version"] == __version__)

    @property
    def data_differ(self) -> bool:
        return any(difference.kind == "data" for difference in self.differences)

    def _prefix(self, model: Json) -> str:
        return f"model {model['name']}, " if len(self.stored["models"]) > 1 else ""

    def data(self, model: Json, record: Json, name: str) -> Tolerance:
        """Compare the data called `name`, of which `record` is the survey, with a model's."""
        stored, found, prefix = model["data"], record["fingerprint"], self._prefix(model)
        if not stored.get("fingerprint"):
            self.data_known = False
            self.notes.append(
                f"{self.name} has no fingerprint, so other data would show only as other results."
            )
            return Tolerance(False)
        if found["digest"] != stored["fingerprint"]["digest"]:
            self.differences += _data_differences(stored["fingerprint"], found, prefix, name)
            for column, described in (stored.get("columns") or {}).items():
                if (
                    described.get("type") != "text"
                    and record["columns"].get(column, {}).get("type") == "text"
                ):
                    self.notes.append(
                        f"Column {column} holds text in {name}, and did not in the original. If that is Stata's "
                        "value labels, give the codes, or the .dta file's path."
                    )
            return Tolerance(False)
        if stored.get("rows_read") not in (None, record["rows_read"]):
            self.notes.append(
                f"There are {record['rows_read']:,} rows in {name}, and the original had "
                f"{stored['rows_read']:,}. Those in the regression are the same."
            )
        exact = record["exact_digest"] == stored.get("exact_digest")
        if not exact:
            self.notes.append(
                f"The values in {name} match to about 7 digits and not to the last bit, as after "
                "an export, so the tolerance is wider."
            )
        return Tolerance(exact)

    def results(self, model: Json, fresh: Json, tolerance: Tolerance) -> None:
        """The tolerances come from the recomputed numbers, so that a stored one cannot widen its own."""
        prefix, self.relative = self._prefix(model), max(self.relative, tolerance.relative)
        ours, theirs = _checks(fresh), _checks(model)
        codes = {name: found & theirs.get(name, set()) for name, found in ours.items()}
        if not self.same_release:
            fresh = fresh | {
                "coefficients": [_as_judged_then(c, codes[c["name"]]) for c in fresh["coefficients"]]
            }
        recomputed = {
            name: (value, gap) for name, value, gap in [*quantities(fresh, tolerance), *_judged(fresh, codes)]
        }
        unchecked: list[Name] = []
        used = set()
        for name, value, _ in [*quantities(model, tolerance), *_judged(model, codes)]:
            if name not in recomputed and not self.same_release and name[-1].startswith(_OPTIONAL):
                unchecked.append(name)
                continue
            self.compared += 1
            used.add(name)
            label = prefix + ", ".join(name)
            if name not in recomputed:
                self.differences.append(
                    Difference("result", label, value, None, "is not among the recomputed results")
                )
                continue
            ours_value, gap = recomputed[name]
            if isinstance(value, float):
                self.seen.add((value, ours_value))
            if not agree(value, ours_value, gap):
                self.differences.append(Difference("result", label, value, ours_value))
        for then, now in (
            zip(model["coefficients"], fresh["coefficients"], strict=False) if self.same_release else ()
        ):
            stored, found = (listing(result["recommendation"]["methods"]) for result in (then, now))
            if stored != found:
                self.differences.append(
                    Difference("result", f"{prefix}{then['name']}, methods to report", stored, found)
                )
        if unchecked:
            self.notes.append(
                f"{prefix}{counted(len(unchecked), 'point')} of the size curve are no longer computed."
            )
        left_out = [", ".join(name) for name in recomputed if name not in used]
        if left_out and self.same_release and not self.differences:
            self.notes.append(f"{prefix}{self.name} does not hold {listing(list(map(repr, left_out)), 3)}.")

    def finished(self) -> Verification:
        version = self.stored["package_version"]
        notes = (
            []
            if self.same_release
            else [f"It was made with release {version:.40}, and this is {__version__}."]
        )
        return Verification(
            self.name,
            tuple(self.differences),
            True if self.data_differ else False if self.data_known else None,
            self.compared,
            self.relative,
            tuple(dict.fromkeys([*self.notes, *notes])),
        )


def _judged(model: Json, codes: dict[str, set[str]]) -> Iterator[Quantity]:
    for result in model["coefficients"]:
        for code in sorted(
            codes.get(result["name"], ())
        ):  # A two-way analysis has a check for each dimension.
            outcomes = [check["outcome"] for check in result["checks"] if check["code"] == code]
            severities = [finding["severity"] for finding in result["findings"] if finding["code"] == code]
            yield (result["name"], "check", code), " / ".join(outcomes), 0
            yield (result["name"], "warning", code), " / ".join(severities) or "none", 0
        yield (result["name"], "verdict"), result["verdict"], 0


def _checks(model: Json) -> dict[str, set[str]]:
    return {
        c["name"]: {check["code"] for check in c["checks"] if not is_circumstantial(check["code"])}
        for c in model["coefficients"]
    }


def _as_judged_then(result: Json, codes: set[str]) -> Json:
    """The verdict without the checks that the packet's release did not have."""
    severities = {finding["severity"] for finding in result["findings"] if finding["code"] in codes}
    return result | {"verdict": next((s for s in ("critical", "warning") if s in severities), "clear")}


def _data_differences(stored: Json, found: Json, prefix: str, name: str) -> Iterator[Difference]:
    if stored["rows"] != found["rows"]:
        detail = f"has {found['rows']:,} rows from {name}, and had {stored['rows']:,} in the original"
        yield Difference("data", f"{prefix}the regression", stored["rows"], found["rows"], detail)
        return
    changed = [
        column for column, digest in stored["columns"].items() if found["columns"].get(column) != digest
    ]
    for column in changed:
        digests = stored["columns"][column], found["columns"].get(column)
        yield Difference("data", f"{prefix}column {column}", *digests, f"has other values in {name}")
    if not changed:
        detail = (
            f"of {name} pair the values differently: each column alone is the same, as after a wrong merge"
        )
        yield Difference("data", f"{prefix}the rows", stored["digest"], found["digest"], detail)
