"""What to report: the CV3 standard error with CV3-adj's test, and the bootstrap as a check on it.

docs/advice.md has the rule and the evidence for it.
"""

from collections.abc import Sequence

import pandas as pd

from ...errors import listing
from ..anderson_rubin import AMPLE_CLUSTERS
from ..findings import Recommendation
from ..methods import CV1_OWN, RANDOMIZATION, WCR_S
from ..numbers import Format, nominal, number, p_equals, set_in_words
from ..resampling import distinct_draws
from . import inference, instruments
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
    bootstraps = e.estimation.estimator.bootstraps
    if not bootstraps or e.why_undefined(bootstraps[-1]):
        return False
    disagree = any(rule.test(e).severity for rule in (inference.cv3_gap, inference.conclusion_changes))
    return disagree or (e.df if e.test.adjusted_df else e.effective(0)) < e.limits.bootstrap_df


def recommend(e: Evidence, outcomes: Sequence[Outcome]) -> Recommendation:
    """The test to report, whether it bears out the user's conclusion, and the numbers behind both."""
    fired = [outcome for outcome in outcomes if outcome.result.severity in ("warning", "critical")]
    if any(outcome.rule.hopeless for outcome in fired):
        return _without_standard_error(e)
    if e.too_fine is not None:
        return _too_fine(e, e.too_fine)
    if e.confidence_set == []:
        return _no_value_fits(e)
    (test, p), two_way = e.recommended, "two-way " * e.two_way
    show = Format.of([e.coefficient.estimate], 3, e.errors[e.jackknife.name])
    sentences = [
        f"Report the estimate, {show(e.coefficient.estimate)}, with the {two_way}jackknife ({e.jackknife.name}) "
        f"standard error, {number(e.errors[e.jackknife.name])}, "
        + (_t_test(e, show) if e.anderson_rubin is None else _anderson_rubin(e, e.anderson_rubin, show)),
        _bootstrap(e),
        _power(e),
        "The first stage is weak, so do not divide the estimate by its standard error."
        * any(outcome.rule is instruments.weak and e.anderson_rubin is not None for outcome in fired),
        _own(e),
        ""
        if fired
        else f"All clear: no check gives cause for doubt, assuming that {independence(e.clusterings)}.",
    ]
    others, bootstraps = {}, []
    if e.bootstrap is not None:
        classic, score = e.bootstrap.index
        others["the bootstrap"] = e.bootstrap.loc[score, "p_value"]
        bootstraps = [score, classic] if inference.bootstraps_disagree.test(e).severity else [score]
    if e.randomization is not None:
        others["the randomization test"] = e.randomization["p_value"]
    return Recommendation(
        (e.jackknife.name, *bootstraps),
        " ".join(filter(None, sentences)),
        test,
        _conclusion(e, p, others),
        f"Report the {two_way}{e.jackknife.name} standard error with "
        f"{'its' if test == e.jackknife.name else 'the ' + test} P value and "
        f"{'interval' if e.anderson_rubin is None else 'confidence set'}.",
        not _dissent(e, p, others),
    )


def _t_test(e: Evidence, show: Format) -> str:
    row, adjusted = (
        e.tests.loc[e.test.name],
        f"the adjusted ({e.test.name})" if e.test != e.jackknife else "its",
    )
    few = f", on {e.df:.1f} degrees of freedom" * (e.limits.randomization_df <= e.df < e.limits.bootstrap_df)
    return (
        f"and {adjusted} test{few}: {p_equals(row['p_value'], e.alpha)}, with a {nominal(e.level)} interval from "
        f"{show(row['ci_lower'])} to {show(row['ci_upper'])}."
    )


def _anderson_rubin(e: Evidence, table: pd.DataFrame, show: Format) -> str:
    method, p = table.attrs["recommended"], e.recommended[1]
    draws = distinct_draws(table.attrs, table.attrs["draws"]) if "draws" in table.attrs else None
    return (
        f"and the Anderson-Rubin test, which holds even with weak instruments: {p_equals(p, e.alpha, draws)} by "
        f"{method}, and the {nominal(e.level)} set is {set_in_words(e.confidence_set or [], show)}. The "
        f"jackknife's t test gives {p_equals(e.p_values[e.test.name], e.alpha)}."
    )


def _no_value_fits(e: Evidence) -> Recommendation:
    advice = "Report the estimate from each instrument on its own, and no test of the pooled one."
    text = (
        f"The Anderson-Rubin test rejects every value of the coefficient at {nominal(e.alpha)}, the estimate "
        f"of {number(e.coefficient.estimate)} too. {advice}"
    )
    return Recommendation((), text, None, f"The instruments disagree about the effect of {e.label}.", advice)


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
    if e.anderson_rubin is not None:
        waiting = WCR_S.name not in (*e.anderson_rubin.index, *e.anderson_rubin.attrs["unavailable"])
        advised = waiting and e.effective(0) < AMPLE_CLUSTERS
        return "Run the bootstrap: without it, the Anderson-Rubin test rejects too often." * advised
    if e.bootstrap is None:
        return "Check the test with the wild cluster bootstrap." * calls_for_bootstrap(e)
    score = e.bootstrap.index[-1]
    p, draws = e.bootstrap.loc[score, ["p_value", "draws"]]
    found = f"({score}: {p_equals(p, e.alpha, distinct_draws(e.bootstrap.attrs, int(draws)))})"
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
