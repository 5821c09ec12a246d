"""Warning rules about the tests: whether they exist, agree, and have the size that they claim."""

import math

from ...errors import listing
from ..methods import BOOTSTRAPS, CV1, names_of
from ..numbers import number, p_equals, percent
from ..t_tests import rejection_rate, why_no_size
from .evidence import Evidence, error_variance
from .rule import Result, rule

_BOOTSTRAP = "Report CV3, and check it with both wild cluster bootstraps, WCR-C and WCR-S."


@rule("zero_standard_error", "Zero standard error", "The CV1 or CV3 standard error is zero", hopeless=True)
def zero_error(e: Evidence) -> Result:
    zero = [method for method in ("CV1", "CV3") if not e.errors[method]]
    if not zero:
        return Result("both are positive")
    return Result(
        f"{listing(zero)} zero",
        "critical",
        f"The standard error of {e.label} is exactly zero by {listing(zero)}, so it gives no t statistic, P value "
        "or interval. This is no sign of precision: nothing varies between the clusters that carry the estimate.",
        "Do not report it. The coefficient needs variation across more clusters.",
    )


@rule(
    "cv3_gap",
    "CV3 well above CV1",
    "CV3 / CV1 is over {cv3_gap:g}; critical over {cv3_gap_critical:g}",
    "default",
)
def cv3_gap(e: Evidence) -> Result:
    cv1, cv3 = e.errors["CV1"], e.errors["CV3"]
    if not cv1:
        return Result("the CV1 standard error is zero", applies=False)
    value = f"CV3 / CV1 = {cv3 / cv1:,.2f}"
    if cv3 / cv1 <= e.limits.cv3_gap:
        return Result(value)
    return Result(
        value,
        "critical" if cv3 / cv1 > e.limits.cv3_gap_critical else "warning",
        f"The CV3 standard error, {number(cv3)}, is {cv3 / cv1:,.2f} times the CV1 one, {number(cv1)} "
        f"(threshold: {e.limits.cv3_gap:g}). CV1 probably overstates the precision.",
        _BOOTSTRAP,
        advises="bootstrap",
    )


@rule(
    "conclusion_changes", "The conclusion changes", "CV1 and CV3 disagree about rejecting a zero coefficient"
)
def conclusion_changes(e: Evidence) -> Result:
    p = {method: e.p_values[method] for method in ("CV1", "CV3")}
    if any(map(math.isnan, p.values())):
        return Result("a standard error is zero", applies=False)
    value, message = _comparison(e, p)
    return Result(value, "warning", message, _BOOTSTRAP, advises="bootstrap") if message else Result(value)


@rule(
    "bootstraps_disagree", "The bootstraps disagree", "WCR-C and WCR-S fall on different sides of the level"
)
def bootstraps_disagree(e: Evidence) -> Result:
    if e.bootstrap is None:
        return Result("not run", applies=False)
    value, message = _comparison(
        e, {method: e.bootstrap.loc[method, "p_value"] for method in names_of(BOOTSTRAPS)}
    )
    advice = "Neither may be reliable. Report both, and give more weight to WCR-S."
    return Result(value, "warning", message, advice) if message else Result(value)


@rule("bootstrap_gap", "Bootstrap interval with a gap", "A bootstrap rejects values inside its own interval")
def bootstrap_gap(e: Evidence) -> Result:
    if e.bootstrap is None:
        return Result("not run", applies=False)
    methods = e.bootstrap.attrs["gaps"]
    if not methods:
        return Result("none found")
    return Result(
        listing(methods),
        "warning",
        f"The values of {e.label}'s coefficient that {listing(methods)} {'does' if len(methods) == 1 else 'do'} "
        "not reject form several pieces. The interval shown spans them all, so it can contain zero although "
        "zero is rejected. This happens when very few clusters carry the estimate.",
        "Say that the interval is conservative, and treat the bootstrap with caution.",
    )


def _comparison(e: Evidence, p: dict[str, float]) -> tuple[str, str]:
    """Two P values, and a sentence if only one of them rejects."""
    shown = {method: p_equals(value, e.alpha) for method, value in p.items()}
    value = ", ".join(f"{method}: {text}" for method, text in shown.items())
    low, high = sorted(p, key=p.__getitem__)
    if not p[low] < e.alpha <= p[high]:
        return value, ""
    return value, (
        f"At the {100 * e.alpha:g}% level, {low} rejects the null hypothesis about {e.label} ({shown[low]}) "
        f"and {high} does not ({shown[high]})."
    )


@rule(
    "over_rejection",
    "CV1 over-rejects",
    "CV1's true size is over {over_rejection:g} times the nominal one",
    "default",
)
def over_rejection(e: Evidence) -> Result:
    if why_no_size(e.estimation, e.coefficient, CV1):
        return Result("the CV1 standard error is zero", applies=False)
    size = rejection_rate(e.estimation, e.coefficient, CV1, e.rho, e.level)
    value = f"{percent(size)} at ρ = {e.rho:g}"
    if size <= e.limits.over_rejection * e.alpha:
        return Result(value)
    variance = error_variance(e.estimation.layout.model.analytic_weights)
    return Result(
        value,
        "warning",
        f"In this design a {100 * e.alpha:g}% CV1 test rejects a true null {percent(size)} of the time, if errors "
        f"are normal with {variance} and a correlation of {e.rho:g} within clusters (threshold: "
        f"{100 * e.limits.over_rejection * e.alpha:.3g}%).",
        "Do not rely on CV1's P values or intervals.",
    )


COMPARISON_RULES = (zero_error, conclusion_changes, cv3_gap)
ONE_WAY_RULES = (over_rejection, bootstraps_disagree, bootstrap_gap)
