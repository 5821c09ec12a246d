"""How often each test rejects a true null in this design: a sentence, a table, and the curve against ρ."""

from collections.abc import Iterator

from ...analysis.numbers import percent
from ...errors import listing
from ..figures.rows import size_curves
from ..model import Block, Figure, Paragraph, Table
from ..strict import Json, strict
from ..text import Text, as_text, rich, sentence, sentences
from ..tolerance import Quantity, Tolerance
from .estimates import not_shown
from .part import Part, labels, numbers
from .request import Request
from .topic import Topic

TRUE_SIZE, APPROXIMATE_SIZE = 1e-6, 1e-3  # Absolute tolerances. A rejection rate is a numerical integral.
# Size moves fastest near 0 when clusters are large. Each point costs an eigendecomposition of order G.
# Stored results hold these points, so they cannot change within a format version.
_FINE_GRID = (0.0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9, 1.0)
_COARSE_GRID = (0.0, 0.02, 0.1, 0.5, 1.0)
_FINE_CLUSTERS = 300
_LINES = {"CV1": "solid", "CV2": "dotted", "CV3": "dashed"}


def in_a_sentence(part: Part) -> Text:
    """The true sizes of CV1 and CV3, with their error model."""
    size = part.result["true_size"]
    if not size or "CV1" not in size["rates"]:
        return ()
    rates = size["rates"]
    errors = rich("a correlation of $ρ$\u00a0=\u00a0{rho} within clusters", rho=f"{size['rho']:g}")
    worst = max(size["curve"]["rates"].get("CV1", [0])) if size["curve"] else 0
    return rich(
        "Under a true null, {a} {level} CV1 test rejects {cv1} of the time here{cv3}, if the errors are "
        "normal with {variance} and {errors}.{other}",
        variance=part.error_variance,
        errors=errors if size["rho"] else "no correlation",
        a=_article(part.significance),
        level=part.significance,
        cv1=_rate(size, rates["CV1"]),
        cv3=f", a CV3 test {_rate(size, rates['CV3'])}" if "CV3" in rates else "",
        other=f" Correlation within clusters could take CV1 to {_rate(size, worst)}."
        if not size["rho"] and worst > 1.2 * max(rates["CV1"], part.options.alpha)
        else "",
    )


def _rate(size: Json, rate: float) -> str:
    words = percent(rate)
    return words if size["exact"] or not words[0].isdigit() else f"about {words}"


def _article(level: str) -> str:
    return "an" if level.startswith(("8", "11", "18")) else "a"


def blocks(part: Part) -> list[Block]:
    size = part.result["true_size"]
    if not size:
        return []
    if not size["rates"]:
        return [Paragraph(as_text(not_shown(size["unavailable"])))]
    lead = rich(
        "A test's true size is the chance that it rejects a true null with these regressors and clusters. "
        "It should be {level}. {table} gives it for normal errors with {variance}, "
        "of which any two in a cluster have correlation $ρ$. Other errors give other sizes.{sampling}",
        variance=part.error_variance,
        sampling=" Sampling weights need not be related to the variance, and CV1 may then reject far more often."
        * bool(part.weights),
        level=part.significance,
        table=part.reference("true_size"),
    )
    return [Paragraph(lead), _table(part), *([_figure(part)] if size["curve"] and part.options.graph else [])]


def _table(part: Part) -> Table:
    size = part.result["true_size"]
    found = {0.0: size["rates_at_zero"], size["rho"]: size["rates"]}
    methods, decimals = list(size["rates_at_zero"]), max(part.options.digits - 2, 1)
    accuracy = "The sizes are computed exactly for that model, not simulated."
    left_out = "The chosen ρ is not shown" if size["curve"] else "No other ρ is shown"
    if not size["exact"]:
        accuracy = (
            "The sizes are approximate: with so many clusters, only the largest terms are treated exactly."
        )
    return Table(
        part.prefix + "true_size",
        as_text(
            f"{'True' if size['exact'] else 'Approximate true'} size of {part.significance} tests for "
            f"{part.subject}"
        ),
        (
            labels("errors", "Errors", [f"rho={rho:g}" for rho in found], [f"ρ = {rho:g}" for rho in found]),
            *(
                numbers(m, m, [rates.get(m) for rates in found.values()], lambda r: percent(r, decimals))
                for m in methods
            ),
        ),
        sentences(
            rich(
                "The errors are normal, with {variance} and correlation $ρ$ within clusters.",
                variance=part.error_variance,
            ),
            accuracy,
            f"{left_out}: {sentence(size['rho_undefined'])}" if size["rho_undefined"] else "",
            not_shown(size["unavailable"]),
        ),
    )


def _figure(part: Part) -> Figure:
    size = part.result["true_size"]
    spans = [f"{m} from {percent(min(r))} to {percent(max(r))}" for m, r in size["curve"]["rates"].items()]
    return Figure(
        part.prefix + "size_curve",
        "size",
        rich(
            "{kind} size against $ρ$ for {subject}",
            kind="True" if size["exact"] else "Approximate true",
            subject=part.subject,
        ),
        rich(
            "{styles}. The dots are computed, and the large ones are at $ρ$\u00a0=\u00a0{rho}. The "
            "horizontal line is the nominal {level}. In a healthy design every curve stays close to it; a "
            "test above it rejects too often.",
            styles=listing([f"{method} is {_LINES[method]}" for method in size["curve"]["rates"]]),
            rho=f"{size['rho']:g}",
            level=part.significance,
        ),
        (f"Line chart of true size against the correlation within clusters: {', '.join(spans)}.",),
        size_curves(size["curve"], size["rho"], part.options.alpha),
    )


def collect(request: Request) -> Json:
    """The rates at ρ = 0 and at the chosen ρ, and their curve."""
    analysis, coef, options = request.analysis, request.coef, request.options
    if not (request.one_way and options.true_size):
        return {"true_size": None}

    def rates(rho: float, methods: tuple[str, ...]) -> tuple[Json, Json]:
        found = analysis.rejection_rates(coef, rho=rho, level=options.level, methods=methods)
        return strict(found.to_dict()), strict(found.attrs["unavailable"])

    def remembered(rho: float) -> tuple[Json, Json]:
        return request.remember(("size", coef, rho, options.level, tests), lambda: rates(rho, tests))

    def curve() -> dict[float, Json]:
        grid = _FINE_GRID if analysis.n_clusters <= _FINE_CLUSTERS else _COARSE_GRID
        return {at: rates(at, drawn)[0] for at in grid[1:] if not analysis.why_not_rho(coef, at)}

    tests = tuple(method.name for method in request.methods if method.sized)
    reason = analysis.rho_undefined or analysis.why_not_rho(coef, options.rho or 0.0)
    rho = 0.0 if reason else options.rho or 0.0
    (independent, unavailable), chosen = remembered(0.0), remembered(rho)[0]
    drawn, points = tuple(method for method in _LINES if method in independent), {}
    if drawn and not analysis.rho_undefined:
        points = request.remember(("curve", coef, options.level, drawn), curve) | {
            0.0: independent,
            rho: chosen,
        }
    grid = sorted(at for at, found in points.items() if all(method in found for method in drawn))
    found = {
        "exact": bool(analysis.size_is_exact),
        "rho": rho,
        "rho_undefined": reason,
        "rates": chosen,
        "rates_at_zero": independent,
        "unavailable": unavailable,
        "curve": {"rho": grid, "rates": {m: [points[at][m] for at in grid] for m in drawn}} if grid else None,
    }
    return {"true_size": found}


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    found = result.get("true_size")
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


TOPIC = Topic("true_size", "True size of the tests", "size", blocks, collect=collect, compared=_compared)
