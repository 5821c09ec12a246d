"""A formula's parts: outcome ~ regressors | fixed effects | endogenous ~ instruments."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import SummclustError
from .algebra import EXAMPLE, expand
from .tokens import Token, shown, split, tokenize, written
from .variables import Term, Variable, read_operands, term_name

_IV_EXAMPLE = "'y ~ controls | effects | x ~ z1 + z2', where the effects may be left out"
_EFFECTS = "After '|' come columns joined by '+', or by '^' for an interaction, and trends as in unit[year]"


@dataclass(frozen=True)
class FixedEffect:
    """An intercept for each combination of the `variables`, and a slope on each of the `slopes`."""

    variables: Term
    slopes: Term = ()


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Terms are in the order written."""

    outcome: Variable
    controls: tuple[Term, ...]  # The exogenous regressors, which for least squares are all of them.
    intercept: bool
    effects: tuple[FixedEffect, ...] = ()
    endogenous: tuple[Term, ...] = ()
    instruments: tuple[Term, ...] = ()

    @property
    def terms(self) -> tuple[Term, ...]:
        """Those that have coefficients, the endogenous ones first."""
        return (*self.endogenous, *self.controls)


def parse_formula(text: str) -> Formula:
    """Parse a formula, without looking at any data."""
    tokens = tokenize(text, "formula")
    sides = split(tokens, "~")
    if len(sides) == 1 or not sides[0] or not sides[1]:
        raise SummclustError(f"The formula {shown(text)} needs an outcome, '~' and regressors, {EXAMPLE}.")
    parts = split(sides[1], "|")
    first_stage = [parts.pop(), sides[2]] if len(sides) == 3 else []
    if len(sides) > 3 or len(parts) not in (1, 2) or _has_inner_formula(parts, first_stage, text):
        raise SummclustError(
            f"The formula {shown(text)} has a '~' or a '|' out of place. Join fixed effects with '+'. "
            f"Instrumental variables are written {_IV_EXAMPLE}."
        )
    outcome = _one_variable(sides[0], text, "The outcome must be one column or transform, such as I(a - b)")
    if outcome.categorical:
        raise SummclustError(f"The outcome {outcome.name} is categorical. Use a number, such as I(y == 1).")
    controls, intercept = expand(parts[0], text)
    effects = _effects(parts[1], text) if len(parts) == 2 else ()
    formula = Formula(outcome, controls, intercept, effects, *(_stage(side, text) for side in first_stage))
    _check_roles(formula)
    return formula


def _has_inner_formula(parts: list[list[Token]], first_stage: list[list[Token]], text: str) -> bool:
    """Whether there is a first stage in brackets, as linearmodels writes it, or a bar after the instruments."""
    items = [item for side in (*parts[:1], *first_stage) for item in read_operands(side, text)]
    return any(isinstance(item, Token) and item.is_symbol("~", "|") for item in items)


def _stage(tokens: Sequence[Token], text: str) -> tuple[Term, ...]:
    terms, intercept = expand(tokens, text) if tokens else ((), True)
    if not terms or not intercept:
        raise SummclustError(
            f"In {shown(text)}, the first stage needs variables on both sides of its '~', and takes its "
            f"intercept from the controls. Write {_IV_EXAMPLE}."
        )
    return terms


def _check_roles(formula: Formula) -> None:
    """The outcome is nowhere else, and no term has two roles."""
    groups = {
        "a control": formula.controls,
        "endogenous": formula.endogenous,
        "an instrument": formula.instruments,
    }
    for term in formula.instruments:
        if formula.outcome in term:
            raise SummclustError(f"The outcome {formula.outcome.name} cannot be an instrument too.")
    if any(formula.outcome in term for term in formula.terms):
        raise SummclustError(
            f"The model fits perfectly: its outcome {formula.outcome.name} is a regressor too."
        )
    roles: dict[frozenset[Variable], str] = {}
    for role, terms in groups.items():
        for term in terms:
            if (other := roles.setdefault(frozenset(term), role)) != role:
                raise SummclustError(
                    f"{term_name(term)} is both {other} and {role}. Write it once: the controls are in the "
                    "first stage by themselves."
                )


def _one_variable(tokens: Sequence[Token], text: str, rule: str) -> Variable:
    match read_operands(tokens, text):
        case [(Variable(indicator=False) as variable,)]:
            return variable
    found = shown(written(tokens, text)) if tokens else "nothing"
    raise SummclustError(f"{rule}; the formula has {found}. Put a name with spaces in backticks.")


def _effects(tokens: Sequence[Token], text: str) -> tuple[FixedEffect, ...]:
    """Each set of levels is one effect, so unit + unit[[year]] is unit[year], as in fixest."""
    if [(token.kind, token.value) for token in tokens] == [("number", "0")]:
        return ()
    slopes: dict[Term, dict[Variable, None]] = {}
    with_intercepts = set()
    for effect in split(tokens, "+"):
        opening = next((i for i, t in enumerate(effect) if t.is_symbol("[") and not t.depth), len(effect))
        variables = tuple(_one_variable(part, text, _EFFECTS) for part in split(effect[:opening], "^", ":"))
        found, intercepts = _slopes(effect[opening:], text)
        slopes.setdefault(variables, {}).update(dict.fromkeys(found))
        if intercepts:
            with_intercepts.add(variables)
    if slopes.keys() - with_intercepts:
        raise SummclustError(
            "Slopes without intercepts, as in unit[[year]], cannot be absorbed. Write unit[year] for both, or "
            "C(unit):year among the regressors."
        )
    return tuple(FixedEffect(variables, tuple(found)) for variables, found in slopes.items())


def _slopes(brackets: Sequence[Token], text: str) -> tuple[list[Variable], bool]:
    """The variables in [a, b] or [[a, b]], and whether the levels have intercepts too."""
    if not brackets:
        return [], True
    if not brackets[-1].is_symbol("]") or not all(token.depth for token in brackets[1:-1]):
        raise SummclustError(f"{_EFFECTS}; the formula has {shown(written(brackets, text))}.")
    depth = 2 if brackets[1].is_symbol("[") and brackets[-2].is_symbol("]") else 1
    parts = split(brackets[depth:-depth], ",", depth=depth)
    rule = "A slope is a column or a transform, as in unit[year, I(year**2)]"
    return [_one_variable(part, text, rule) for part in parts], depth == 1
