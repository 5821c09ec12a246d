"""What to report, following the paper's conclusion."""

from collections.abc import Sequence

from .checks.evidence import Evidence
from .findings import Finding, Recommendation
from .numbers import number, p_equals
from .t_tests import why_no_bootstrap

DISAGREEMENT = frozenset({"cv3_gap", "conclusion_changes"})


def recommend(e: Evidence, findings: Sequence[Finding]) -> Recommendation:
    """The methods to report, and why."""
    two_way = len(e.estimations) > 1
    codes = {finding.code for finding in findings if finding.severity != "note"}
    if "coefficient_not_identified" in codes:
        return Recommendation(
            (),
            f"Report the estimate of {e.label} without a cluster-robust standard error, and say that it rests on "
            "a single cluster. No test here can be trusted.",
        )
    if "zero_standard_error" in codes:
        return Recommendation(
            (), f"Report no test for {e.label}: its standard error is zero by construction."
        )
    result = f"{number(e.errors['CV3'])} ({p_equals(e.p_values['CV3'], e.alpha)})"
    cv3 = f"the {'two-way ' * two_way}CV3 standard error, {result}"
    caution = " With so few treated or control clusters, say that every test is uncertain." * (
        "few_treated_clusters" in codes
    )
    if "bootstrap_gap" in codes:
        caution += " The bootstrap's interval spans a gap, and so is conservative."
    if e.bootstrap is not None:
        return Recommendation(*_with_bootstrap(e, cv3, codes, caution))
    if not codes:
        return Recommendation(
            ("CV3",), f"Report {cv3}. CV1 leads to the same conclusion, and no check gives cause for doubt."
        )
    opening = (
        f"Report {cv3}, not CV1."
        if codes & DISAGREEMENT
        else f"Report {cv3}. CV1 leads to the same conclusion."
    )
    if two_way:
        advice = "Given the warnings, say how few or how uneven the clusters are in each dimension."
    elif reason := why_no_bootstrap(e.estimation, e.coefficient):
        advice = f"The bootstrap cannot check it. {reason}"
    elif codes & DISAGREEMENT:
        advice = "As the two disagree, also run both wild cluster bootstraps and report the WCR-S P value."
    else:
        advice = "Given the warnings, the wild cluster bootstrap is a worthwhile check."
    return Recommendation(("CV3",), f"{opening} {advice}{caution}")


def _with_bootstrap(e: Evidence, cv3: str, codes: set[str], caution: str) -> tuple[tuple[str, ...], str]:
    assert e.bootstrap is not None
    p, draws = e.bootstrap["p_value"], int(e.bootstrap["draws"].iloc[0])
    classic, score = (
        p_equals(p[m], e.alpha) if p[m] else f"no draw of {draws:,} more extreme" for m in ("WCR-C", "WCR-S")
    )
    if "bootstraps_disagree" in codes:
        return ("CV3", "WCR-S", "WCR-C"), (
            f"Report {cv3}, with both bootstraps. They disagree, so neither may be reliable; give more weight "
            f"to WCR-S ({score}) than to WCR-C ({classic}).{caution}"
        )
    text = f"Report {cv3}, with the WCR-S bootstrap's test ({score}) and interval. WCR-C agrees with it ({classic})."
    if (p["WCR-S"] < e.alpha) != (e.p_values["CV3"] < e.alpha):
        verdict = "both reject" if p["WCR-S"] < e.alpha else "neither rejects"
        text += f" Unlike CV3, {verdict} zero at the {100 * e.alpha:g}% level, and they are usually the more reliable."
    return ("CV3", "WCR-S"), text + caution
