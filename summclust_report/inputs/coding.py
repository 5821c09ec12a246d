"""Which dummies each term needs, given the other terms. The rule is that of R and patsy."""

from collections.abc import Collection, Sequence

import pandas as pd

from .variables import Term, Variable

Coding = dict[Variable, bool]  # A block's variables, and whether each leaves out its base.


def codings(
    terms: Sequence[Term], factors: Collection[Variable], intercept: bool
) -> dict[Term, list[Coding]]:
    """For each term, the blocks of columns that span it without overlapping the others.

    `factors` are the categorical variables that may lose a level for that.
    """
    categorical = [term for term in terms if any(variable in factors for variable in term)]
    if all(intercept and len(term) == 1 for term in categorical):
        return {term: [dict.fromkeys(term, term in categorical)] for term in terms}

    from formulaic import Formula

    # The answer depends on no data, so two rows of placeholders do.
    variables = {f"v{i}": v for i, v in enumerate(dict.fromkeys(v for term in terms for v in term))}
    names = {variable: name for name, variable in variables.items()}
    frame = pd.DataFrame(
        {name: pd.Categorical([0, 1]) if v in factors else [0.0, 1.0] for name, v in variables.items()}
    )
    written = " + ".join([str(int(intercept)), *(":".join(names[v] for v in term) for term in terms)])
    found = {}
    for block in Formula(written).get_model_matrix(frame, context={}).model_spec.structure or ():
        key = frozenset(variables.get(factor.expr) for factor in block.term.factors)
        found[key] = [{variables[f.factor.expr]: f.reduced for f in s.factors} for s in block.scoped_terms]
    return {t: [{v: c[v] for v in t if v in c} for c in found[frozenset(t)]] for t in terms}
