"""The checks behind the warnings. Each is one `Rule`, listed here in the order that a report shows them."""

from . import assumptions, data, design, inference, instruments, nonlinear, two_way
from .rule import Rule

ONE_WAY = (
    design.not_identified,
    nonlinear.subsample_separation,
    instruments.disagree,
    *instruments.RULES,
    *assumptions.RULES,
    *inference.COMPARISON_RULES,
    *inference.ONE_WAY_RULES,
    *design.DESIGN_RULES,
    *nonlinear.RULES,
    instruments.dropped,
    *data.DATA_RULES,
    data.rho_undefined,
    data.absorb_not_nested,
)
RULES: tuple[Rule, ...] = (*ONE_WAY, two_way.fallback, two_way.nesting)
BY_CODE = {rule.code: rule for rule in RULES}
EDITION = 2  # Of the rules as a whole, with the verdict and the advice that follow from them.


def is_circumstantial(code: str) -> bool:
    """Whether a finding tells how the data or the fit came, and so need not recur on a packet's data."""
    return code not in BY_CODE or not BY_CODE[code].listed or BY_CODE[code].circumstantial


def editions() -> dict[str, int]:
    """For each check's code, the edition of the rules in which it last changed."""
    return {rule.code: rule.edition for rule in RULES}
