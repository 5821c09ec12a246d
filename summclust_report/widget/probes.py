"""The slow parts of a report, which wait for a button: whether each applies, has run, or is advised."""

from typing import Any
from weakref import WeakKeyDictionary

from ..analysis.methods import RANDOMIZATION
from ..analysis.two_way import ONE_WAY_ONLY
from ..errors import SummclustError
from ..report.strict import Json
from ..report.topics.part import Part
from ..report.topics.request import Request

_MOST_CELLS = 1_000_000  # Larger data are searched for nesting columns only on request.
_nesting: WeakKeyDictionary[Any, Json] = WeakKeyDictionary()


def runs(analysis: Any, part: Part) -> list[Json]:
    """A button for each. `name` is its option, and `tab` is where its result appears."""
    coef, options = part.result["name"], part.options
    not_reassigned = Request(analysis, coef, options).remember(
        ("not reassigned", coef), lambda: analysis.why_undefined(RANDOMIZATION, coef)
    )
    not_reassigned = None if options.time and not part.two_way else not_reassigned  # It settles some doubts.
    placebo = part.result["placebo"] or {}
    no_rho = bool(analysis.parts[0].rho_undefined)
    return [
        _bootstrap(analysis, part),
        _run(
            ("randomization", "randomization test", "estimates"),
            part.result["randomization"],
            part.result["unavailable"].get(RANDOMIZATION.name) or not_reassigned,
            "It is the test to report here." if part.test == RANDOMIZATION.name else no_rho and "",
        ),
        _run(
            ("placebo", "placebo rates", "size"),
            placebo.get("rates"),
            placebo.get("reason") or not_reassigned,
            no_rho and "These probe the errors where ρ cannot.",
        ),
    ]


def _bootstrap(analysis: Any, part: Part) -> Json:
    """With instruments, the only bootstrap is the Anderson-Rubin test's."""
    names, coef, options = ("bootstrap", "bootstrap", "estimates"), part.result["name"], part.options
    if analysis.endogenous:
        why_not, found = analysis.why_no_anderson_rubin(coef), part.result["anderson_rubin"] or {}
        why_not = why_not and f"The only one is that of the Anderson-Rubin test. {why_not}"
        why_not = why_not or found["reason"] or found["unavailable"].get(part.check_name)
        advised = not why_not and analysis.bootstraps_anderson_rubin(coef)
        return _run(names, "draws" in found, why_not, advised and "Advised, for the Anderson-Rubin test.")
    advised = part.trusted and analysis.needs_bootstrap(coef, options.level, options.thresholds)
    why_not = part.result["unavailable"].get(part.check_name)
    return _run(names, part.result["bootstrap"], why_not, advised and "Advised, as a check on the test.")


def _run(names: tuple[str, str, str], found: Any, why_not: str | None, advice: str | bool) -> Json:
    """A button is prominent unless its `advice` is False."""
    waiting = not (found or why_not) and advice is not False
    return dict(zip(("name", "noun", "tab"), names, strict=True)) | {
        "ran": bool(found),
        "why_not": None if found else why_not,
        "prominent": waiting,
        "advice": advice if waiting else "",
    }


def clusterings(analysis: Any, search: bool = False) -> Json:
    """The columns to test the clustering against, or why there are none. Both are None until searched for."""
    if len(analysis.parts) > 1:
        return {"columns": None, "why_not": ONE_WAY_ONLY}
    source = analysis.source
    is_small = source.in_memory and analysis.n_obs * len(source.columns) <= _MOST_CELLS
    if analysis not in _nesting and (search or is_small):
        _nesting[analysis] = _search(analysis)
    return _nesting.get(analysis, {"columns": None, "why_not": None})


def _search(analysis: Any) -> Json:
    try:
        found = analysis.nesting_columns()
    except SummclustError as error:
        return {"columns": None, "why_not": str(error)}
    columns = [
        (name, f"{name} ({size:,}, {'coarser' if coarser else 'finer'})")
        for name, size, coarser in found[["n_clusters", "coarser"]].itertuples()
    ]
    reason = f"No column of the data groups the {analysis.cluster} clusters or divides them."
    return {"columns": columns, "why_not": None if columns else reason}
