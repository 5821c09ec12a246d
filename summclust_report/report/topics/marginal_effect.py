"""A logit, probit or Poisson model's average marginal effect."""

from collections.abc import Iterator, Sequence

from ...analysis.numbers import Format, degrees, statistic
from ...errors import SummclustError
from ..model import Block, Column, Paragraph, Table
from ..strict import Json, strict
from ..text import Text, as_text, rich, sentences
from ..tolerance import Quantity, Tolerance, size
from .part import Part, labels, numbers
from .request import Request
from .topic import Account, Topic

_UNITS = {"logit": "the probability", "probit": "the probability", "poisson": "the expected value"}


def collect(request: Request) -> Json:
    """The effect with its jackknife test, or the reason why there is none."""
    analysis, coef, level = request.analysis, request.coef, request.options.level
    if not analysis.specification.family:
        return {"marginal_effect": None}

    def compute() -> Json:
        try:
            found = analysis.marginal_effect(coef, level)
        except SummclustError as error:
            return {"reason": str(error)}
        return strict(found.to_dict() | found.attrs) | {"reason": None}

    return {"marginal_effect": request.remember(("marginal effect", coef, level), compute)}


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    found = result.get("marginal_effect") or {}
    yield from tolerance.test(("average marginal effect",), found, size(found.get("std_error")))


def effect(part: Part) -> Json | None:
    """The part's average marginal effect, if it has one."""
    found = part.result.get("marginal_effect")
    return None if not found or found["reason"] else found


def in_words(found: Json) -> Format:
    """For the effect and its standard error, in a sentence or a journal's table."""
    return Format.of([found["estimate"]], 3, found["std_error"])


def in_a_sentence(part: Part) -> Text:
    """The effect, with its standard error if that can be trusted."""
    if not (found := effect(part)):
        return ()
    show = in_words(found)
    error = f", with a standard error of {show(found['std_error'])}" * bool(
        part.trusted and found["std_error"]
    )
    return as_text(f"The average marginal effect is {show(found['estimate'])}{error}.")


def blocks(part: Part) -> list[Block]:
    """One row, in the outcome's own units."""
    if not part.result["marginal_effect"] or part.study:
        return []
    if not (found := effect(part)):
        return [Paragraph(as_text(part.result["marginal_effect"]["reason"]))]
    show = Format.of([found["estimate"]], part.options.digits, found["std_error"])
    columns = (
        labels("method", "Method", [found["method"]]),
        numbers("estimate", "Effect", [found["estimate"]], show),
        numbers("std_error", "Standard error", [found["std_error"]], show),
        numbers("t", "t", [found["t"]], lambda t: statistic(t, max(part.options.digits, 2))),
        numbers("df", "d.f.", [found["df"]], degrees),
        Column("p_value", "P value", [found["p_value"]], [part.p_cell(found)]),
        numbers("ci_lower", f"Lower {part.confidence}", [found["ci_lower"]], show),
        numbers("ci_upper", f"Upper {part.confidence}", [found["ci_upper"]], show),
    )
    change = "a change from 0 to 1 in" if found["discrete"] else "a small rise, per unit, in"
    notes = sentences(
        f"The change in {_UNITS[part.model['estimator']]} of {part.outcome} for {change} {part.label}, averaged "
        f"over the {part.model['n_obs']:,} observations.",
        "For whether there is an effect at all, use the test of the coefficient."
        if found["std_error"] is not None
        else "Undefined: some subsample has no such effect.",
    )
    caption = as_text(f"Average marginal effect of {part.subject}")
    return [Table(part.prefix + "marginal_effect", caption, columns, notes)]


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(effect(part) and not part.study for part in parts):
        words = (
            "The jackknife computes the average again in each subsample, over that subsample's observations. Its "
            "standard error so includes the variation in the regressors, and differs from the delta method's."
        )
        yield Account("Average marginal effects.", rich(words))


TOPIC = Topic(
    "marginal_effect",
    "Marginal effect",
    "estimates",
    blocks,
    collect=collect,
    compared=_compared,
    account=_account,
)
