"""From what the user calls a coefficient to the one that is meant."""

from ..errors import SummclustError, listing, unknown_name
from .estimation import Estimation


def default_coefficient(estimation: Estimation) -> str:
    """The coefficient of interest, when the user names none."""
    first = estimation.layout.model.terms[:1]
    if first and (name := ":".join(v.name for v in first[0])) in estimation.layout.constant:
        return name
    if not estimation.layout.names:
        raise SummclustError("The model has no coefficient to examine. Put a regressor after '~'.")
    return estimation.layout.regressors[0] if estimation.layout.regressors else estimation.layout.names[-1]


def resolve(estimation: Estimation, name: object) -> str:
    """The coefficient that `name` means. It must be one whose value the data determine."""
    known = [*estimation.layout.names, *estimation.layout.constant]
    if not isinstance(name, str):
        raise SummclustError(f"coef must be the name of one coefficient, not {name!r:.60}.")
    if name not in estimation.column and name not in estimation.layout.constant:
        matches = [other for other in known if _spelling(other) == _spelling(name)]
        if len(matches) != 1:
            raise unknown_name("coefficient", name, known, "the model")
        name = matches[0]
    effects = listing([effect.name for effect in estimation.effects])
    if name not in estimation.position:
        explained_by = f"absorbed by the fixed effects ({effects}), or " if effects else ""
        raise SummclustError(
            f"The coefficient of {name} cannot be estimated: in this sample the variable is {explained_by}"
            "constant or collinear with the other regressors. Remove what it is collinear with, or choose "
            "another coefficient."
        )
    if estimation.fit.entangled[estimation.position[name]]:
        raise SummclustError(
            f"The coefficient of {name} is not identified: it is collinear with "
            f"{listing(estimation.dropped, conjunction='or')}, so its value would depend on which column is "
            "dropped. Leave out the redundant one yourself, or choose another coefficient."
        )
    return name


def _spelling(name: str) -> str:
    return name.replace("`", "").replace(" ", "")
