"""The terms that have a coefficient for each level of a variable, such as the periods of an event study."""

from dataclasses import dataclass
from typing import Any

from .layout import Layout
from .pieces import Piece, Role
from .variables import Term, Variable, term_name


@dataclass(frozen=True)
class Level:
    """One level of a factor term."""

    value: Any  # As in the data.
    label: str  # For display.
    coefficient: str | None  # None for a reference level. It may have been dropped as collinear.


@dataclass(frozen=True)
class FactorTerm:
    """i(t), i(t, x), C(t) or C(t):x, with its levels in the variable's order."""

    name: str  # "t", "t:x", "C(t, base=2003):x".
    variable: Variable
    by: Term  # What its dummies are multiplied by.
    levels: tuple[Level, ...]

    @property
    def references(self) -> tuple[Level, ...]:
        """The levels that have no coefficient."""
        return tuple(level for level in self.levels if level.coefficient is None)

    @property
    def coefficients(self) -> tuple[str, ...]:
        """The names of the other levels' coefficients."""
        return tuple(level.coefficient for level in self.levels if level.coefficient is not None)


def factor_terms(layout: Layout) -> list[FactorTerm]:
    """The formula's factor terms, in the order written. A table of two factors' levels is not one."""
    pieces = [piece for piece in layout.pieces if piece.role in (Role.CONTROL, Role.ENDOGENOUS)]
    return [term for piece in pieces if (term := _described(layout, piece))]


def _described(layout: Layout, piece: Piece) -> FactorTerm | None:
    factor = max(piece.factors, key=lambda factor: factor.width, default=None)
    if factor is None or factor.width != len(piece.names):
        return None
    variable, names = factor.variable, dict(zip(factor.kept, piece.names, strict=True))
    pairs = zip(layout.levels[variable.node].tolist(), layout.survey.level_names(variable.node), strict=True)
    return FactorTerm(
        term_name(piece.variables),
        variable,
        tuple(other for other in piece.variables if other != variable),
        tuple(Level(value, label, names.get(position)) for position, (value, label) in enumerate(pairs)),
    )
