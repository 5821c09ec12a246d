"""How often each test rejects a true null in this design: a sentence, a table, and the curve against ρ."""

from ...errors import listing
from ..figures.rows import size_curves
from ..model import Block, Figure, Paragraph, Table
from ..numbers import percent
from ..results import Json
from ..text import Text, as_text, rich, sentence, sentences
from .estimates import not_shown
from .part import Part, labels, numbers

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
