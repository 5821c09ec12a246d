"""From what the user calls a coefficient to the one that is meant."""

import re
from collections.abc import Callable

from ..errors import SummclustError, listing, unknown_name
from ..inputs.layout import Layout
from ..inputs.pieces import Role
from ..inputs.tokens import split_outside_brackets
from ..inputs.variables import term_name
from .estimation import Estimation
from .findings import Finding


def default_coefficient(estimation: Estimation) -> tuple[str, list[Finding]]:
    """The coefficient of interest when the user names none, with a note if it is not the first one written.

    It is the first that can be estimated. Terms that hold the first term's variables come before the rest, so
    where fixed effects absorb `treated` in treated*post, it is the interaction. If the first term is only
    collinear with other regressors, the user has a choice to make, and the rest are not tried.
    """
    layout = estimation.layout
    if not layout.names and not layout.constant:
        raise SummclustError("The model has no coefficient to examine. Put a regressor after '~'.")
    if not layout.model.terms:
        return layout.names[-1], []
    term = layout.model.terms[0]
    first = term_name(term) if term_name(term) in layout.constant else layout.regressors[0]
    if estimation.determines(first) or first in estimation.estimator.separated:
        return first, []
    role = Role.ENDOGENOUS if layout.model.endogenous else Role.CONTROL
    pieces = [piece for piece in layout.pieces if piece.variables and piece.role is role]
    related = [piece for piece in pieces if {v.node for v in term} <= {v.node for v in piece.variables}]
    pieces = related if first in estimation.position else related + pieces
    chosen = next((name for piece in pieces for name in piece.names if estimation.determines(name)), None)
    return (first, []) if chosen is None else (chosen, [passed_over(first, chosen)])


def passed_over(first: str, chosen: str) -> Finding:
    """The note that the default coefficient is not the first regressor's."""
    message = (
        f"The coefficient of interest is {chosen}. The first regressor, {first}, is constant, or collinear with "
        "the fixed effects or other regressors, so its coefficient cannot be estimated."
    )
    advice = f"If {chosen} is not the one you mean, name that one with coef."
    return Finding("default_coefficient", "note", message, advice, title="Coefficient of interest")


def resolve(estimation: Estimation, name: object) -> str:
    """The coefficient or the contrast that `name` means. It must be one whose value the data determine."""
    if not isinstance(name, str):
        raise SummclustError(f"coef must be the name of one coefficient, not {name!r:.60}.")
    if name in estimation.contrasts or estimation.determines(name):
        return name
    layout = estimation.layout
    found = Speller(layout).find(name)
    if found is None:
        raise unknown_name(
            "coefficient", name, [*layout.names, *layout.constant, *estimation.contrasts], "the model"
        )
    if found in estimation.estimator.separated:
        raise SummclustError(
            f"{found} has no finite estimate. The rows that would determine it are separated: the model can "
            "predict their outcome perfectly, by letting a coefficient run to infinity. Merge rare levels, "
            "leave out what predicts the outcome perfectly, or choose another coefficient."
        )
    effects = listing([effect.name for effect in estimation.effects])
    if found not in estimation.position:
        explained_by = f"absorbed by the fixed effects ({effects}), or " if effects else ""
        raise SummclustError(
            f"The coefficient of {found} cannot be estimated: in this sample the variable is {explained_by}"
            "constant or collinear with the other regressors. Remove what it is collinear with, or choose "
            "another coefficient."
        )
    if not estimation.determines(found):
        dummies = any(piece.factors and found in piece.names for piece in layout.pieces)
        example = ", as ref does in i(t, x, ref=2003)" if dummies else ""
        raise SummclustError(
            f"The coefficient of {found} is not identified: it is collinear with "
            f"{listing(estimation.dropped, conjunction='or')}, so its value would depend on which column is "
            f"dropped. Leave out the redundant one yourself{example}, or choose another coefficient."
        )
    return found


class Speller:
    """Finds a column under the other spellings that people and libraries give it.

    Spaces and backticks do not count. Failing that, nor do the order within an interaction, the T. of
    C(g)[T.2], and the .0 of t::2004.0. A spelling that fits several columns finds none.
    """

    def __init__(self, layout: Layout) -> None:
        self._names = layout.aliases | {name: name for name in (*layout.names, *layout.constant)}
        self._spelled: dict[Callable[[str], object], dict[object, set[str]]] = {}

    def find(self, name: str) -> str | None:
        """The layout's own name for it."""
        if name in self._names:
            return self._names[name]
        for spelling in (_bare, _loose):
            if spelling not in self._spelled:
                self._spelled[spelling] = {}
                for other, meant in self._names.items():
                    self._spelled[spelling].setdefault(spelling(other), set()).add(meant)
            if len(matches := self._spelled[spelling].get(spelling(name), set())) == 1:
                return next(iter(matches))
        return None


def _bare(name: str) -> str:
    return name.replace("`", "").replace(" ", "")


def _loose(name: str) -> tuple[str, ...]:
    parts = (part.replace("[T.", "[") for part in split_outside_brackets(_bare(name), ":"))
    return tuple(sorted(re.sub(r"((?:::|\[)-?\d+)\.0(\]?)$", r"\1\2", part) for part in parts))
