"""Warning rules about the tests: whether they exist, agree, and have the size that they claim."""

import math
from dataclasses import replace

from ...errors import listing
from ..estimators import LeastSquares
from ..methods import CV1, CV1_OWN, Method
from ..numbers import nominal, number, p_equals, percent_range
from ..t_tests import why_no_size
from .evidence import Evidence
from .rule import Result, rule


@rule(
    "zero_standard_error",
    "Zero standard error",
    "The CV1 or CV3 standard error is zero",
    caveat="The standard error is zero by construction, so there is no test.",
    hopeless=True,
)
def zero_error(e: Evidence) -> Result:
    zero = [method for method in (CV1.name, e.jackknife.name) if not e.errors[method]]
    if not zero:
        return Result("both are positive")
    return Result(
        f"{listing(zero)} zero",
        "critical",
        f"The standard error of {e.label} is exactly zero by {listing(zero)}, so it gives no t statistic, P value "
        "or interval. This is no sign of precision: nothing varies between the clusters that carry the estimate.",
        "The coefficient needs variation across more clusters.",
    )


@rule(
    "cv3_gap",
    "CV3 well above CV1",
    "CV3 / CV1 is over {cv3_gap:g}; critical over {cv3_gap_critical:g}",
    "default",
)
def cv3_gap(e: Evidence) -> Result:
    cv1, cv3 = e.errors[CV1.name], e.errors[e.jackknife.name]
    if not cv1:
        return Result("the CV1 standard error is zero", applies=False)
    if math.isnan(cv3):
        return Result(f"{e.jackknife.name} is undefined", applies=False)
    value = f"{e.jackknife.name} / CV1 = {cv3 / cv1:,.2f}"
    if cv3 / cv1 <= e.limits.cv3_gap:
        return Result(value)
    whose = (
        "the CV1 one" if number(cv1) == number(e.errors[CV1_OWN.name]) else "CV1 by this report's convention"
    )
    return Result(
        value,
        "critical" if cv3 / cv1 > e.limits.cv3_gap_critical else "warning",
        f"The {e.jackknife.name} standard error, {number(cv3)}, is {cv3 / cv1:,.2f} times {whose}, {number(cv1)} "
        f"(threshold: {e.limits.cv3_gap:g}).",
        defers=True,
    )


@rule(
    "conclusion_changes",
    "The conclusion changes",
    "Your own CV1 test and the recommended one disagree about rejecting zero",
    edition=2,
)
def conclusion_changes(e: Evidence) -> Result:
    p = dict([(e.own_name, e.p_values[CV1_OWN.name]), e.recommended])
    if any(map(math.isnan, p.values())):
        return Result("a standard error is zero" if e.identified else "there is no test", applies=False)
    value, message = _comparison(e, p)
    return Result(value, "warning", message, defers=True) if message else Result(value)


@rule(
    "bootstraps_disagree",
    "The bootstraps disagree",
    "The classic and the score bootstrap fall on different sides of the level",
    caveat="The classic and the score wild bootstrap disagree, so neither may be reliable.",
)
def bootstraps_disagree(e: Evidence) -> Result:
    if e.bootstrap is None:
        return Result("not run", applies=False)
    value, message = _comparison(e, dict(e.bootstrap["p_value"].items()))
    advice = f"Report both, and give more weight to {e.bootstrap.index[-1]}."
    return Result(value, "warning", message, advice) if message else Result(value)


@rule(
    "bootstrap_gap",
    "Bootstrap interval with a gap",
    "A bootstrap rejects values inside its own interval",
    caveat="The bootstrap's interval spans a gap, and so is conservative.",
    estimator=LeastSquares,
)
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
        f"At {nominal(e.alpha)}, {low} rejects zero ({shown[low]}) and {high} does not ({shown[high]})."
    )


def _over_rejection(e: Evidence, method: Method, test: str) -> Result:
    if why_no_size(e.estimation, e.coefficient, method):
        return Result("it has no rejection rate here", applies=False)
    rates = e.rejection_range(method)
    value = f"{percent_range(*rates)} at ρ = {e.rho:g}"
    if max(rates) <= e.limits.over_rejection * e.alpha:
        return Result(value)
    correlation = f", if errors have a correlation of {e.rho:g} within clusters" if e.rho else ""
    return Result(
        value,
        "warning",
        f"In this design {test} rejects a true null {percent_range(*rates)} of the time at the "
        f"{nominal(e.alpha)} level{correlation}.",
    )


_TOO_OFTEN = "can reject a true null over {over_rejection:g} times as often as it should"


@rule(
    "over_rejection",
    "CV1 over-rejects",
    f"Your own CV1 test {_TOO_OFTEN}",
    "default",
    edition=2,
    estimator=LeastSquares,
)
def over_rejection(e: Evidence) -> Result:
    found = _over_rejection(e, CV1_OWN, "your test" if e.fitted else "the usual test")
    return replace(found, defers=True)


@rule(
    "recommended_over_rejects",
    "The recommended test over-rejects",
    f"It {_TOO_OFTEN}",
    "default",
    caveat="In this design even the adjusted test can reject too often.",
    edition=2,
    estimator=LeastSquares,
)
def recommended_over_rejects(e: Evidence) -> Result:
    found = _over_rejection(e, e.test, f"even {e.test.name}")
    return replace(found, advice="Do not rest a claim on a P value near the level.")


COMPARISON_RULES = (zero_error, conclusion_changes, cv3_gap)
ONE_WAY_RULES = (over_rejection, recommended_over_rejects, bootstraps_disagree, bootstrap_gap)
