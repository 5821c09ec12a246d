"""Linear combinations of coefficients, which then go by their names as coefficients do."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import SummclustError, listing, unknown_name
from ..inputs.specification import Contrasts, Specification, check_contrasts
from .estimation import Estimation
from .methods import CV1
from .naming import Speller
from .own_test import OwnTest
from .t_tests import standard_error
from .targets import Target


def add_contrasts(
    specification: Specification,
    estimations: Sequence[Estimation],
    contrasts: object,
    aliases: Mapping[str, str],
) -> tuple[Specification, tuple[Estimation, ...]]:
    """An analysis's parts with these contrasts too, which replace any of the same name. Nothing is refitted.

    `contrasts` is as `summclust` takes it, and may name coefficients by their `aliases`.
    """
    added = _spelled(estimations[0], check_contrasts(contrasts), aliases)
    merged = tuple((dict(specification.contrasts) | dict(added)).items())
    return replace(specification, contrasts=merged), tuple(define(each, added) for each in estimations)


def _spelled(estimation: Estimation, contrasts: Contrasts, aliases: Mapping[str, str]) -> Contrasts:
    """The contrasts with their coefficients under the layout's own names."""
    layout, speller, result = estimation.layout, Speller(estimation.layout), []
    for name, weights in contrasts:
        if name in (*layout.names, *layout.constant, *layout.instruments, *layout.aliases, *aliases):
            raise SummclustError(f"The contrast {name} has the name of a coefficient. Give it another.")
        row: dict[str, float] = {}
        for given, weight in weights:
            coef = speller.find(given if given in estimation.column else aliases.get(given, given))
            if coef is None:
                raise unknown_name("coefficient", given, layout.names, f"the model, for the contrast {name}")
            if coef in row:
                raise SummclustError(f"The contrast {name} gives {coef} two weights. Give it one.")
            row[coef] = weight
        result.append((name, tuple(row.items())))
    return tuple(result)


def define(estimation: Estimation, contrasts: Contrasts) -> Estimation:
    """A copy of the estimation that knows these contrasts too, given under the layout's own names."""
    targets = []
    for name, weights in contrasts:
        row = {coef: weight for coef, weight in weights if weight}
        if not estimation.is_estimable(row):
            doubtful = [coef for coef in row if not estimation.determines(coef)]
            raise SummclustError(
                f"The contrast {name} cannot be estimated. In this sample {listing(doubtful)} "
                f"{'is' if len(doubtful) == 1 else 'are'} constant, or collinear with the fixed effects or "
                "other regressors, and the contrast's value would depend on which column is dropped."
            )
        # An estimable contrast has the same value in every solution, so also where dropped columns have 0.
        targets.append(Target(name, ({coef: row[coef] for coef in row if coef in estimation.position},)))
    return estimation.with_contrasts(targets)


def extend_own_tests(own: OwnTest | None, estimations: Sequence[Estimation]) -> OwnTest | None:
    """Add each contrast's standard error by the fit's convention, where that is our CV1 times one factor."""
    if own is None:
        return None
    estimation = estimations[0]

    def cv1(name: str) -> float:
        return standard_error(estimation, estimation.coefficient(name), CV1)[0]

    errors = {name: error for name, error in own.std_errors.items() if name not in estimation.contrasts}
    for name, target in estimation.contrasts.items() if len(estimations) == 1 else ():
        ratios = [errors.get(coef, math.nan) / (cv1(coef) or math.nan) for coef in target.rows[0]]
        if all(math.isclose(ratio, ratios[0], rel_tol=1e-5) for ratio in ratios) and cv1(name):
            errors[name] = ratios[0] * cv1(name)
    return replace(own, std_errors=errors)
