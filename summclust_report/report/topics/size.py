"""How often each test rejects a true null in this design: under two models of the errors, and for placebos."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...analysis.methods import CV1, CV1_OWN
from ...analysis.numbers import percent, percent_range
from ...errors import listing
from ..figures.size import curves
from ..model import Block, Column, Paragraph, Table
from ..strict import Json, strict
from ..text import Text, as_text, rich, sentence, sentences
from ..tolerance import Quantity, Tolerance, size
from .footnotes import assignments, not_shown
from .part import Part, labels
from .request import Request
from .topic import Account, Topic

EXACT_RATE, APPROXIMATE_RATE = 1e-6, 1e-3  # Absolute tolerances. A rejection rate is a numerical integral.
# Size moves fastest near 0 when clusters are large. Each point costs an eigendecomposition of order G.
# Stored results hold these points, so they cannot change within a format version.
_FINE_GRID = (0.0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9, 1.0)
_COARSE_GRID = (0.0, 0.02, 0.1, 0.5, 1.0)
_FINE_CLUSTERS = 300
_DRAWN = ("CV1", "CV2", "CV3", "CV3-adj")


def collect(request: Request) -> Json:
    """The rates under the two models of the errors, and for placebos."""
    options, reason = request.options, request.analysis.estimation.estimator.only_least_squares
    return {
        "true_size": _modelled(request) if request.one_way and options.true_size and not reason else None,
        "placebo": _placebo(request) if options.placebo else None,
    }


def _modelled(request: Request) -> Json:
    analysis, coef, options = request.analysis, request.coef, request.options
    tests = tuple(method.name for method in request.methods if method.sized)

    def rates(rho: float, methods: tuple[str, ...], variances: str | None = None) -> tuple[Json, Json]:
        found = analysis.rejection_rates(coef, rho, options.level, methods, variances)
        return strict(found.to_dict()), strict(found.attrs["unavailable"])

    def remembered(rho: float, variances: str | None = None) -> tuple[Json, Json]:
        key = "rates", coef, rho, options.level, tests, variances
        return request.remember(key, lambda: rates(rho, tests, variances))

    def curve() -> dict[float, Json]:
        grid = _FINE_GRID if analysis.n_clusters <= _FINE_CLUSTERS else _COARSE_GRID
        return {at: rates(at, drawn)[0] for at in grid[1:] if not analysis.why_not_rho(coef, at)}

    reason = analysis.rho_undefined or analysis.why_not_rho(coef, options.rho or 0.0)
    rho = 0.0 if reason else options.rho or 0.0
    (independent, unavailable), chosen = remembered(0.0), remembered(rho)[0]
    drawn, points = tuple(method for method in _DRAWN if method in independent), {}
    stored = replace(request, like=request.like and (request.like.get("true_size") or {}))
    wanted = stored.wants(
        "curve",
        options.size_curve,
        lambda: not analysis.estimation.fit.size_curve_is_costly,
    )
    if drawn and wanted and not analysis.rho_undefined:
        points = request.remember(("curve", coef, options.level, drawn), curve) | {
            0.0: independent,
            rho: chosen,
        }
    grid = sorted(at for at, found in points.items() if all(method in found for method in drawn))
    return {
        "exact": bool(analysis.size_is_exact),
        "rho": rho,
        "rho_undefined": reason,
        "rates": chosen,
        "rates_at_zero": independent,
        "stress_rates": remembered(rho, "stress")[0],
        "stress_rates_at_zero": remembered(0.0, "stress")[0],
        "unavailable": unavailable,
        "curve": {"rho": grid, "rates": {m: [points[at][m] for at in grid] for m in drawn}} if grid else None,
    }


def _placebo(request: Request) -> Json:
    options = request.options
    found = request.attempt("placebo_rates", time=options.time, seed=options.seed, level=options.level)
    if isinstance(found, str):
        return {"rates": {}, "reason": found}
    return strict({"rates": found.to_dict(), "reason": None} | found.attrs)


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    if placebo := result.get("placebo"):
        draws = int(size(placebo.get("draws")))
        yield ("placebo", "draws"), placebo.get("draws"), 0
        for method, rate in placebo["rates"].items():
            gap = tolerance.of_share(rate, draws, bool(placebo.get("enumerated")))
            yield (method, "placebo rate"), rate, gap
            yield (method, "its Monte Carlo error"), placebo.get("monte_carlo_error", {}).get(method), gap
    if not (found := result.get("true_size")):
        return
    gap = max(EXACT_RATE if found.get("exact") else APPROXIMATE_RATE, tolerance.relative)
    chosen = f"rho={found['rho']:.15g}" if found["rho"] else "the chosen rho"
    for key, name in (("rates", "true size"), ("stress_rates", "stress rate")):
        for rates, at in ((found.get(f"{key}_at_zero"), "rho=0"), (found.get(key), chosen)):
            yield from (((method, f"{name} at {at}"), rate, gap) for method, rate in (rates or {}).items())
    curve = found.get("curve") or {"rho": [], "rates": {}}
    for method, rates in curve["rates"].items():
        for rho, rate in zip(curve["rho"], rates, strict=False):
            yield (method, f"size curve at rho={rho:.15g}"), rate, gap


def rate_range(part: Part, method: str | None) -> str | None:
    """'5.1% to 7.9%' at the chosen ρ, or None. CV1-own falls back on CV1, from which it may not differ."""
    found = part.result["true_size"] or {"rates": {}}
    method = CV1.name if method == CV1_OWN.name and method not in found["rates"] else method
    return (
        percent_range(found["rates"][method], found["stress_rates"][method])
        if method in found["rates"]
        else None
    )


def in_a_sentence(part: Part) -> Text:
    """The rates of the user's own test and of the recommended one."""
    own, recommended = rate_range(part, CV1_OWN.name), rate_range(part, part.test)
    if not own:
        return ()
    rho = part.result["true_size"]["rho"]
    return rich(
        "At the {level} level, the usual test rejects a true null {own} of the time here{recommended}, if the "
        "errors are normal with {errors} within clusters.",
        level=part.significance,
        own=own,
        recommended=f", and {part.test} {recommended}" if recommended else "",
        errors=rich("a correlation of $ρ$\u00a0=\u00a0{rho}", rho=f"{rho:g}") if rho else "no correlation",
    )


def blocks(part: Part) -> list[Block]:
    """The table, and for a single coefficient the curve."""
    found, placebo = part.result["true_size"], part.result["placebo"]
    reasons = sentences(
        _left_out(part),
        not_shown(found["unavailable"]) if found else "",
        (placebo and placebo["reason"]) or "",
    )
    if not any(each and each["rates"] for each in (found, placebo)):
        return [Paragraph(reasons)] if reasons else []
    drawn = found and found["curve"] and part.options.graph and (part.expanded or not part.prefix)
    return [_table(part, reasons), *([_figure(part)] if drawn else [])]


def _left_out(part: Part) -> str:
    if part.least_squares or not part.options.true_size:
        return ""
    return (
        "Exact rejection rates are left out: they can be computed only for ordinary or weighted least squares, "
        f"and this is a {part.kind}."
    )


def _table(part: Part, reasons: Text) -> Table:
    found, placebo = part.result["true_size"] or {}, part.result["placebo"] or {}
    methods = [m for m in part.tests if m in found.get("rates_at_zero", ()) or m in placebo.get("rates", ())]
    decimals = max(part.options.digits - 3, 1)
    columns, unprinted = [labels("method", "Test", methods)], []
    for rho, end in {found["rho"]: "", 0.0: "_at_zero"}.items() if found else ():
        equal, stress = ([found[key + end].get(m) for m in methods] for key in ("rates", "stress_rates"))
        cells = [
            " to ".join(dict.fromkeys(percent(rate, decimals) for rate in sorted(filter(None, pair))))
            for pair in zip(equal, stress, strict=True)
        ]
        columns.insert(1, Column(f"rho={rho:g}", f"ρ = {rho:g}", equal, cells))
        unprinted.append(Column(f"rho={rho:g}, stress", "", stress, ()))
    if placebo.get("rates"):
        rates, errors = ([placebo[key].get(m) for m in methods] for key in ("rates", "monte_carlo_error"))
        cells = [
            "" if rate is None else f"{100 * rate:.1f}%" + (f" ± {100 * error:.1f}" if error else "")
            for rate, error in zip(rates, errors, strict=True)
        ]
        columns.append(Column("placebo", "Placebos", rates, cells))
        unprinted.append(Column("placebo_error", "", errors, ()))
    return Table(
        part.prefix + "true_size",
        as_text(f"How often {part.significance} tests of {part.subject} reject a true null"),
        tuple(columns),
        sentences(*_notes(part, found), _placebo_note(placebo), reasons),
        strong=tuple(n for n, method in enumerate(methods) if method == part.test),
        unprinted=tuple(unprinted),
    )


def _notes(part: Part, found: Json) -> list[str | Text]:
    if not found:
        return []
    curve, reason = found["curve"], found["rho_undefined"]
    worst = (
        {m: max(rates) for m, rates in curve["rates"].items() if m in (CV1.name, part.test)} if curve else {}
    )
    reach = [
        f"{m} to {percent(rate)}"
        for m, rate in worst.items()
        if rate > 1.2 * max(found["rates"][m], part.options.alpha)
    ]
    return [
        rich(
            "The errors are normal, with correlation $ρ$ within clusters. Each range spans {variances} and the "
            "stress model.",
            variances="variances inversely proportional to the weights"
            if part.weights
            else "equal variances",
        ),
        f"Another ρ could take {listing(reach)}." if reach else "",
        "" if found["exact"] else "With so many clusters the rates are approximate.",
        f"The chosen ρ is not shown: {sentence(reason)}" if reason and curve else "",
        "" if curve or reason else "The curve over ρ is left out: size_curve=True adds it.",
    ]


def _placebo_note(placebo: Json) -> str:
    if not placebo.get("rates"):
        return ""
    error = "" if placebo["enumerated"] else ", ± the Monte Carlo standard error"
    return f"Placebos: the share rejected among {assignments(placebo)} of the treatment{error}."


def _figure(part: Part) -> Block:
    found = part.result["true_size"]
    return curves(found["curve"], found["rho"], part.options.alpha).figure(
        part.prefix + "size_curve",
        rich("Rejection rates against $ρ$ for {subject}", subject=part.subject),
        f"The curves take the errors' variances to be equal, after any weighting. "
        f"A test above the horizontal line, at {part.significance}, "
        "rejects too often.",
    )


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(part.result["true_size"] and part.result["true_size"]["rates"] for part in parts):
        words = (
            "With normal errors, the chance that a $t$ test rejects is a one-dimensional integral (Imhof 1961), "
            "which depends on the design and not on the outcome. The first model gives the errors equal "
            "variances, after any weighting. The stress model gives them equal variances before weighting, and "
            "then quadruples them in every cluster of above-average partial leverage. Other errors give other "
            "rates."
        )
        yield Account("Rejection rates.", rich(words), ("Imhof1961",))
    if any(part.result["placebo"] and part.result["placebo"]["rates"] for part in parts):
        words = (
            "A copy of the regressor, dealt to other clusters, is added beside the real one and tested. This "
            "needs no model of the errors, but it averages over assignments."
        )
        yield Account("Placebos.", rich(words))


TOPIC = Topic(
    "true_size", "Rejection rates", "size", blocks, collect=collect, compared=_compared, account=_account
)
