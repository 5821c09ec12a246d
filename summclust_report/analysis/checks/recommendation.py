"""What to report: the CV3 standard error with CV3-adj's test, and the bootstrap as a check on it.

docs/advice.md has the rule and the evidence for it.
"""

from collections.abc import Sequence

import pandas as pd

from ...errors import listing
from ..findings import Recommendation
from ..methods import CV1_OWN, RANDOMIZATION, WCR_C, WCR_S
from ..numbers import Format, nominal, number, p_equals
from ..resampling import distinct_draws
from . import inference
from .evidence import Evidence
from .rule import Outcome

_ANY_CLUSTER = "which assumes that any cluster could have been treated"


def independence(clusterings: Sequence[str]) -> str:
    """What clustered standard errors assume, to follow "assuming that"."""
    if len(clusterings) == 1:
        return f"the {clusterings[0]} clusters are independent"
    return f"observations in different {listing(clusterings)} clusters are independent"


def calls_for_bootstrap(e: Evidence) -> bool:
    """Whether the recommended test has few degrees of freedom or disagrees with CV1, and a bootstrap exists."""
    disagree = any(rule.test(e).severity for rule in (inference.cv3_gap, inference.conclusion_changes))
    return (disagree or e.df < e.limits.bootstrap_df) and not e.why_undefined(WCR_S)


def recommend(e: Evidence, outcomes: Sequence[Outcome]) -> Recommendation:
    """The test to report, whether it bears out the user's conclusion, and the numbers behind both."""
    fired = [outcome for outcome in outcomes if outcome.result.severity in ("warning", "critical")]
    if any(outcome.rule.hopeless for outcome in fired):
        return _without_standard_error(e)
    if e.too_fine is not None:
        return _too_fine(e, e.too_fine)
    kind = f"{'two-way ' * e.two_way}jackknife ({e.jackknife.name}) standard error"
    adjusted = f"the adjusted ({e.test.name})" if e.test != e.jackknife else "its"
    row, show = e.tests.loc[e.test.name], Format.of([e.coefficient.estimate], 3, e.errors[e.jackknife.name])
    sentences = [
        f"Report the estimate, {show(row['estimate'])}, with the {kind}, {number(e.errors[e.jackknife.name])}, "
        f"and {adjusted} test: {p_equals(row['p_value'], e.alpha)}, with a {nominal(e.level)} interval from "
        f"{show(row['ci_lower'])} to {show(row['ci_upper'])}.",
        _own(e),
        _bootstrap(e),
        _power(e),
        ""
        if fired
        else f"All clear: no check gives cause for doubt, assuming that {independence(e.clusterings)}.",
    ]
    others = {} if e.bootstrap is None else {"the bootstrap": e.bootstrap.loc[WCR_S.name, "p_value"]}
    bootstraps = [WCR_S, WCR_C] if inference.bootstraps_disagree.test(e).severity else [WCR_S]
    if e.randomization is not None:
        others["the randomization test"] = e.randomization["p_value"]
    return Recommendation(
        (e.jackknife.name, *(method.name for method in bootstraps if e.bootstrap is not None)),
        " ".join(filter(None, sentences)),
        e.test.name,
        _conclusion(e, row["p_value"], others),
        f"Report the {'two-way ' * e.two_way}{e.jackknife.name} standard error with "
        f"{'its' if e.test == e.jackknife else 'the ' + e.test.name} P value and interval.",
        not _dissent(e, row["p_value"], others),
    )


def _dissent(e: Evidence, p: float, others: dict[str, float]) -> list[str]:
    """Those of the user's own test and the `others` that fall on the other side of the level from `p`."""
    tests = {e.own_name: e.p_values[CV1_OWN.name], **others}
    return [name for name, other in tests.items() if (other >= e.alpha if p < e.alpha else other < e.alpha)]


def _conclusion(e: Evidence, p: float, others: dict[str, float], by: str = "") -> str:
    """'x is not significant at 5%, although your standard error says that it is.'"""
    rejects = p < e.alpha
    claim = f"{e.label} is {'not ' * (not rejects)}significant at {nominal(e.alpha)}{by}"
    if not (dissent := _dissent(e, p, others)):
        return f"{claim}, as {e.own_name} says." if e.errors[CV1_OWN.name] else f"{claim}."
    return f"{claim}, although {listing(dissent)} say{'s' * (len(dissent) == 1)} that it is{' not' * bool(rejects)}."


def _own(e: Evidence) -> str:
    error, p = e.errors[CV1_OWN.name], e.p_values[CV1_OWN.name]
    return f"{e.own_name.capitalize()} is {number(error)} ({p_equals(p, e.alpha)})." if error else ""


def _bootstrap(e: Evidence) -> str:
    if e.bootstrap is None:
        return "Check the test with the wild cluster bootstrap." * calls_for_bootstrap(e)
    p, draws = e.bootstrap.loc[WCR_S.name, ["p_value", "draws"]]
    found = f"({WCR_S.name}: {p_equals(p, e.alpha, distinct_draws(e.bootstrap.attrs, int(draws)))})"
    if (p < e.alpha) == (e.p_values[e.test.name] < e.alpha):
        return f"The wild cluster bootstrap agrees {found}."
    return f"The wild cluster bootstrap disagrees {found}: report it too, and call the result borderline."


def _power(e: Evidence) -> str:
    weak = f"With only {e.df:.1f} degrees of freedom the test has little power." * (
        e.df < e.limits.randomization_df
    )
    added = _randomization(e) if e.randomization is not None else "Add the randomization test." * e.randomizes
    return f"{weak} {added}".strip()


def _randomization(e: Evidence) -> str:
    assert e.randomization is not None
    found = f"The randomization test, {_ANY_CLUSTER}, gives {p_equals(e.randomization['p_value'], e.alpha)}."
    if (smallest := e.randomization.attrs["smallest_p"]) < e.alpha:
        return found
    return f"{found} It cannot reject here, since no P value is under {smallest:.3f}."


def _too_fine(e: Evidence, test: pd.Series) -> Recommendation:
    coarse, found = e.labelled(test.attrs["coarse"]), test.attrs["results"][1]
    opening, advice = f"Clustering by {e.cluster} is too fine", f"Cluster by {coarse}."
    if found["p_value"] is None:
        text = f"{advice} The {found['n_clusters']:,} {coarse} clusters give no test of {e.label} that can be trusted."
        return Recommendation((), text, None, f"{opening}, and no test of {e.label} can be trusted.", advice)
    text = (
        f"{advice} The estimate, {number(found['estimate'])}, then has a jackknife (CV3) standard error of "
        f"{number(found['std_error'])} (CV3-adj: {p_equals(found['p_value'], e.alpha)}), against "
        f"{number(e.errors[e.jackknife.name])} ({p_equals(e.p_values[e.test.name], e.alpha)}) by {e.cluster}. "
        f"Run the report again by {coarse}, to check those {found['n_clusters']:,} clusters."
    )
    conclusion = f"{opening}: by {coarse}, {_conclusion(e, found['p_value'], {})}"
    return Recommendation((e.jackknife.name,), text, e.test.name, conclusion, advice)


def _without_standard_error(e: Evidence) -> Recommendation:
    estimate, nothing = number(e.coefficient.estimate), f"No test of {e.label} can be trusted."
    if e.identified:
        advice = "Report no test."
        return Recommendation(
            (),
            f"Report no test for {e.label}: its standard error is zero by construction.",
            None,
            nothing,
            advice,
        )
    opening = f"Report the estimate, {estimate}, without a standard error"
    if not e.randomizes:
        text = f"{opening} or a test, and say that it rests on a single cluster."
        return Recommendation((), text, None, nothing, "Report the estimate without a test.")
    advice = "Report the randomization test's P value, and no standard error."
    if e.randomization is None:
        text = f"{opening}, and with the P value of the randomization test, {_ANY_CLUSTER}."
        conclusion = f"No standard error of {e.label} can be trusted: use the randomization test."
    else:
        text = f"{opening}. {_randomization(e)} {_own(e)}".strip()
        conclusion = _conclusion(e, e.randomization["p_value"], {}, " by randomization")
    return Recommendation((), text, RANDOMIZATION.name, conclusion, advice)
