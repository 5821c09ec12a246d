"""Why a fit's own clustered standard error differs from ours.

Libraries share the sandwich and differ in its small-sample factor. A cause is named only when the fit's
factor, put on our sandwich, gives back the fit's number.
"""

import math
from collections.abc import Iterator

import pandas as pd

from ..errors import listing
from ..inputs.fitted import Recovered, Scaling
from .findings import Finding
from .one_way import Analysis
from .two_way import TwoWayAnalysis

Either = Analysis | TwoWayAnalysis

SAME = 1e-7  # Relative gap under which two standard errors are the same,
REPRODUCED = 1e-5  # and under which a convention explains one, given that libraries demean by iteration.


def convention_notes(analysis: Either, recovered: Recovered, name: str) -> list[Finding]:
    """`name` is the fit's name for our coefficient. A fit clustered otherwise has nothing to compare."""
    fit, scaling = recovered.fit, recovered.fit.scaling
    if scaling is None or recovered.own_clustering is None or name not in fit.std_errors:
        return []
    method = "CV3" if scaling.jackknife else "CV1"
    theirs, ours = float(fit.std_errors[name]), _error(analysis, method)
    if ours == 0 or math.isclose(ours, theirs, rel_tol=SAME):
        return []
    parts = analysis.parts
    counts = _cluster_counts(recovered.own_clustering, scaling)
    terms = [
        _unscaled(part, method) * scaling.factor(fit.n_obs, count)
        for part, count in zip(parts, counts, strict=True)
    ]
    variance = sum(terms[:2]) - sum(terms[2:])
    if math.isnan(theirs):
        explained, their_text = variance < 0, "a negative variance"
    else:
        explained, their_text = math.isclose(variance, theirs**2, rel_tol=2 * REPRODUCED), f"{theirs:.7g}"
    other = _with_other_count(analysis, parts) if explained and method == "CV1" else None
    causes = list(_causes(analysis, parts, other, scaling, fit.n_obs, counts)) if explained else []
    if explained and not causes:
        return []
    message = (
        f"Our {method} standard error for {analysis.coef} is {ours:.7g}, and {fit.library} has {their_text}."
    )
    if not causes:
        message += " Its small-sample factor does not account for the gap."
        advice = "The coefficients agree. Check the options of the fit's covariance, and that it converged."
    else:
        message += f" The fit {'; it '.join(causes)}."
        advice = "Only the convention differs. Say which one you report."
        if other and math.isclose(_error(other, method), theirs, rel_tol=REPRODUCED):
            advice = f"Pass nested_dof={other.specification.nested_dof} to get its number. CV3 is unaffected."
    return [Finding("cv1_convention", "note", message, advice, title=f"{method} differs from the fit's own")]


def _cluster_counts(clusters: list[pd.Series], scaling: Scaling) -> list[int]:
    """The G in each term of the fit's variance. It counts clusters whose weights are all zero."""
    counts = [values.nunique() for values in clusters]
    if len(clusters) == 2:
        counts.append(len(pd.concat(clusters, axis=1, ignore_index=True).drop_duplicates()))
    return [min(counts)] * len(counts) if scaling.smallest_g else counts


def _error(analysis: Either, method: str) -> float:
    return float(analysis.inference(methods=[method])["std_error"].iloc[0])


def _with_other_count(analysis: Either, parts: list[Analysis]) -> Either | None:
    """The analysis with `nested_dof` the other way, where that changes anything."""
    nested = any(part.estimation.nested for part in parts)
    return analysis.update(nested_dof=not analysis.specification.nested_dof) if nested else None


def _k(part: Either) -> int:
    return part.estimation.k


def _unscaled(part: Analysis, method: str) -> float:
    groups = part.n_clusters
    factor = (groups - 1) / groups if method == "CV3" else part.estimation.factor
    return _error(part, method) ** 2 / factor


def _causes(
    analysis: Either,
    parts: list[Analysis],
    other: Either | None,
    scaling: Scaling,
    n_obs: int,
    counts: list[int],
) -> Iterator[str]:
    """Each way in which the fit's factor departs from ours, as a phrase that follows "The fit"."""
    if scaling.jackknife:
        yield "scales the jackknife by its CV1 factor, where the paper has (G − 1)/G"
    else:
        yield from _factor_causes(parts, other, scaling, n_obs)
    if scaling.cluster_factor and scaling.smallest_g and len(parts) > 1:
        yield f"takes the smallest G, {counts[0]:,}, in all three terms of the two-way variance"
    if isinstance(analysis, TwoWayAnalysis):
        chosen = analysis.variance_terms().loc["CV3" if scaling.jackknife else "CV1", "chosen"]
        if chosen != "three_term":
            yield f"keeps the three-term variance, where we take the larger one-way variance by {chosen}"


def _factor_causes(
    parts: list[Analysis], other: Either | None, scaling: Scaling, n_obs: int
) -> Iterator[str]:
    if not scaling.cluster_factor:
        yield "leaves out the factor G/(G − 1)"
    if n_obs != parts[0].n_obs and (scaling.cluster_factor or scaling.k is not None):
        yield f"counts rows with zero weight, {n_obs - parts[0].n_obs:,} here, in N and G"
    if scaling.k is None:
        yield "leaves out the factor (N − 1)/(N − k)"
        return
    if not scaling.minus_one:
        yield "has N/(N − k) for (N − 1)/(N − k)"
    ours = list(dict.fromkeys(map(_k, parts)))
    if ours != [scaling.k]:
        count = listing([f"{k:,}" for k in ours], conjunction="or")
        yield f"counts k = {scaling.k:,} where we count {count}{_reason(parts, other, scaling.k)}"


def _reason(parts: list[Analysis], other: Either | None, k: int) -> str:
    """What the fit's count amounts to, if it is one of the usual ones."""
    first = parts[0]
    nested = list(dict.fromkeys(effect.name for part in parts for effect in part.estimation.nested))
    if k == first.n_parameters:
        return ", as it counts the fixed effects nested in the clusters (nested_dof=True)"
    if other is not None and k == _k(other):
        return f", as it does not count the {listing(nested)} effects, which are nested in the clusters"
    if k == first.n_parameters + len(first.dropped_columns):
        return ", as it counts collinear columns too"
    if first.fixed_effects and k - len(first.coefficients) in (0, 1):
        return ", as it does not count the fixed effects"
    levels = sum(groups.size - 1 for groups in first.estimation.effects.values())
    if first.fixed_effects and k == len(first.coefficients) + levels + 1:
        return ", as it counts redundant fixed effects too"
    if len(parts) == 1 and isinstance(other, Analysis) and not other.specification.nested_dof:
        return f" (or {_k(other):,} without the {listing(nested)} effects, which are nested in the clusters)"
    return ""
