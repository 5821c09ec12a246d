"""Stored data and results against recomputed ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import listing
from ...report.contents import Contents
from ...report.quantities import quantities
from ...report.results import collect
from ...report.strict import Json
from ...report.tolerance import EXACT, Name, Tolerance, agree
from ...version import __version__
from .judgement import edition_note, flags_of, judgements
from .outcome import Difference, Verification
from .parsing import damaged
from .renaming import renamed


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
    def edition(self) -> int:
        """The edition of the rules that the file followed."""
        return int(self.stored.get("rules_edition", 1))

    @property
    def same_release(self) -> bool:
        """Whether this release made the file."""
        return bool(self.stored["package_version"] == __version__)

    @property
    def data_differ(self) -> bool:
        """Whether any model's data fail their fingerprint."""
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

    def recomputed(self, report: Contents, tolerances: Sequence[Tolerance]) -> Json:
        """Compute the report's results, with every optional part that the file has, and compare them."""
        models = self.stored["models"]
        if not self.same_release:
            models = [renamed(*pair) for pair in zip(models, report.analyses, strict=True)]
        like = self.stored | {"models": models}
        fresh = collect(report.analyses, report.coefficients, report.options, like=like)
        for triple in zip(models, fresh["models"], tolerances, strict=True):
            self.results(*triple)
        return fresh

    def results(self, model: Json, fresh: Json, tolerance: Tolerance) -> None:
        """The tolerances come from the recomputed numbers, so that a stored one cannot widen its own."""
        prefix, self.relative = self._prefix(model), max(self.relative, tolerance.relative)
        recomputed = {name: (value, gap) for name, value, gap in quantities(fresh, tolerance)}
        stored = self._quantities(model, tolerance)
        for name, value in stored:
            label = prefix + ", ".join(name)
            if name in recomputed:
                self._compare(label, value, *recomputed[name])
            else:
                self.compared += 1
                detail = "is not among the recomputed results"
                self.differences.append(Difference("result", label, value, None, detail))
        ours = {result["name"]: result for result in fresh["coefficients"]}
        for result in (result for result in model["coefficients"] if result["name"] in ours):
            for what, then, now in judgements(result, ours[result["name"]], self.edition):
                self._compare(f"{prefix}{result['name']}, {what}", then, now, 0)
        if self.same_release and not self.differences:
            flags = dict(flags_of(fresh))
            for name, flag in flags_of(model):
                self._compare(prefix + ", ".join(name), flag, flags.get(name), 0)
        held = dict(stored)
        left_out = [repr(", ".join(name)) for name in recomputed if name not in held]
        if left_out and self.same_release and not self.differences:
            self.notes.append(f"{prefix}{self.name} does not hold {listing(left_out, 3)}.")

    def _quantities(self, model: Json, tolerance: Tolerance) -> list[tuple[Name, Any]]:
        """The schema lets a topic add fields, so a fault in those shows only when they are read."""
        try:
            return [(tuple(map(str, name)), value) for name, value, _ in quantities(model, tolerance)]
        except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
            cause = f"the results of model {model['name']!r:.60} are not what the format says"
            raise damaged(self.name, cause) from error

    def _compare(self, label: str, stored: Any, recomputed: Any, gap: float) -> None:
        self.compared += 1
        if isinstance(stored, float):
            self.seen.add((stored, recomputed))
        if not agree(stored, recomputed, gap):
            self.differences.append(Difference("result", label, stored, recomputed))

    def finished(self) -> Verification:
        """All that was found."""
        version = self.stored["package_version"]
        release = f"It was made with release {version:.40}, and this is {__version__}."
        notes = [*self.notes, None if self.same_release else release, edition_note(self.stored, self.edition)]
        return Verification(
            self.name,
            tuple(self.differences),
            True if self.data_differ else False if self.data_known else None,
            self.compared,
            self.relative,
            tuple(dict.fromkeys(filter(None, notes))),
        )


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
