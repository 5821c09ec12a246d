"""The words under a table of tests: how each was run, and why one is missing."""

from collections.abc import Iterable, Mapping

from ...analysis.methods import ANDERSON_RUBIN, BOOTSTRAPS, BY_NAME, names_of
from ...errors import listing
from ..strict import Json, raw
from ..text import Span, Text, as_text, sentence, sentences
from .part import Part

RECOMMENDED = "Recommended"
NO_TEST = "Undefined: a standard error of zero gives no test or interval."
NO_ERROR = "Undefined: some subsample has no finite estimate."


def notes(part: Part, rows: Json) -> Text:
    """For the table of estimates."""
    singular, clusters = (part.dimensions[0].results[key] for key in ("n_singular", "n_clusters"))
    kept = [method for method in rows if BY_NAME[method].drops_singular]
    missing = {m: reason for m, reason in part.result["unavailable"].items() if _is_missed(part, m)}
    slow = part.result["too_slow"]
    skipped = part.options.bootstrap == "auto" and not part.model["first_stage"]
    skipped = skipped and part.check_name not in rows | part.result["unavailable"]
    return sentences(
        _headline_note(part),
        "The tests are two-sided, of a zero coefficient.",
        "; ".join(f"{m}: {BY_NAME[m].description}" for m in rows if BY_NAME[m].description) + ".",
        f"{listing(kept)}: without the singular subsamples, {singular:,} of {clusters:,}." if kept else "",
        _bootstrap_note(part),
        _gap_note(rows, part.options.alpha),
        _randomization_note(part),
        _anderson_rubin_note(part),
        "The bootstrap was not needed: bootstrap=True runs it." if skipped else "",
        f"{listing(slow)} would be slow here: methods={slow} adds them." if slow else "",
        *without_test(rows.values()),
        f"Not shown, being defined for one-way clustering only: {listing(list(missing))}."
        if part.two_way and missing
        else not_shown(missing),
    )


def without_test(rows: Iterable[Json]) -> list[str]:
    """Why some of these t tests have no P value."""
    errors = [row.get("std_error") for row in rows if row["p_value"] is None]
    return [NO_TEST * (0 in errors), NO_ERROR * (None in errors)]


def _anderson_rubin_note(part: Part) -> Text:
    if not (test := part.tests.get(ANDERSON_RUBIN.name)):
        return ()
    shape = "" if "ci_lower" in test else f" Its confidence set is no interval: it is {part.interval(test)}."
    return as_text(f"{ANDERSON_RUBIN.name}: by {test['method']}; it holds even with weak instruments.{shape}")


def _headline_note(part: Part) -> str | Span:
    if not part.trusted:
        return Span("None of these standard errors can be trusted here.", "strong")
    if part.test == part.jackknife:
        return f"{part.jackknife} is recommended."
    return (
        f"{RECOMMENDED}: the {part.jackknife} standard error, with the P value and interval of {part.test}."
    )


def _randomization_note(part: Part) -> str:
    found = part.result["randomization"]
    return f"Randomization: among {assignments(found)} of the treatment." if found else ""


def assignments(found: Json) -> str:
    """'all 27 assignments' or '9,999 random assignments (seed 0)'."""
    if found["enumerated"]:
        return f"all {found['draws']:,.0f} assignments"
    return f"{found['draws']:,.0f} random assignments (seed {found['seed']})"


def _is_missed(part: Part, method: str) -> bool:
    """Whether a reader would look for this undefined method, and so needs the reason."""
    if method in names_of(BOOTSTRAPS):
        return part.options.bootstrap is not False
    if BY_NAME[method].drops_singular:
        return bool(part.dimensions[0].results["n_singular"]) and not part.two_way
    return True


def bootstrap_draws(bootstrap: Json) -> str:
    """'all 4,096 possible draws of Rademacher weights' or '9,999 draws of Webb weights and seed 0'."""
    draws = int(bootstrap.get("draws") or max(row["draws"] for row in bootstrap["methods"].values()))
    weights = bootstrap["weights"].capitalize()
    if bootstrap["enumerated"]:
        return f"all {draws:,} possible draws of {weights} weights"
    return f"{draws:,} draws of {weights} weights and seed {bootstrap['seed']}"


def _bootstrap_note(part: Part) -> str:
    bootstrap = part.result["bootstrap"]
    if not bootstrap:
        return ""
    tied = part.tied_draws / bootstrap["methods"][part.check_name]["draws"]
    if part.nonlinear:
        return (
            f"{listing(list(bootstrap['methods']))}: the restricted linearized wild cluster bootstrap, with "
            f"{bootstrap_draws(bootstrap)}; it has no standard error and no interval."
        )
    unbounded = any(
        isinstance(row[end], str) for row in bootstrap["methods"].values() for end in ("ci_lower", "ci_upper")
    )
    return (
        f"{listing(list(bootstrap['methods']))}: the restricted wild cluster bootstrap, with "
        f"{bootstrap_draws(bootstrap)}; it has no standard error, and its intervals invert the test."
        + (" Unbounded: no value on that side is rejected." if unbounded else "")
        + (
            f" In WCR-C, {part.tied_draws} draws tie with the sample; counting them would add {tied:.3f} "
            "to its P value."
            if tied > 0.001
            else ""
        )
    )


def _gap_note(rows: Json, alpha: float) -> str:
    """A bootstrap P value need not fall steadily with the distance from the estimate."""
    tests = {
        method: row for method, row in rows.items() if method in names_of(BOOTSTRAPS) and "ci_lower" in row
    }
    gaps = [
        m
        for m, row in tests.items()
        if row["p_value"] < alpha and raw(row["ci_lower"]) < 0 < raw(row["ci_upper"])
    ]
    if not gaps:
        return ""
    return (
        f"Zero is rejected by {listing(gaps)} yet lies inside the interval: the values that are not "
        "rejected have a gap, and the interval spans them all."
    )


def not_shown(reasons: Mapping[str, str]) -> str:
    """The methods that are undefined, grouped by their reason."""
    groups = {
        reason: [method for method in reasons if reasons[method] == reason] for reason in reasons.values()
    }
    return " ".join(f"Undefined here: {listing(methods)}. {sentence(why)}" for why, methods in groups.items())
