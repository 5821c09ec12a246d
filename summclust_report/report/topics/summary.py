"""A paragraph to paste into a paper, in an author's voice. It says nothing that the results do not show."""

from ...analysis.checks import BY_CODE
from ...analysis.methods import ANDERSON_RUBIN, CV1, CV3
from ...analysis.numbers import percent, statistic
from ...errors import counted, listing
from ..model import Block, Paragraph
from ..strict import Json
from ..text import Text, rich, sentences
from . import clustering, event_verdict, first_stage, joint, marginal_effect, separation
from .footnotes import assignments, bootstrap_draws
from .part import Dimension, Part
from .topic import Topic


def blocks(part: Part) -> list[Block]:
    """For an event study, it is about the average effect and the leads."""
    part = part.whole
    defined = event_verdict.definition(part) if part.study else ""
    leads = joint.in_a_sentence(part, part.study["leads"], "A joint test of the leads") if part.study else ""
    opening = (
        f"We cluster by {part.clustering}, and follow MacKinnon, Nielsen and Webb (2023a, 2023b) in checking how "
        f"much {'the coefficient on ' * (not part.study)}{part.label} depends on individual clusters. The sample has "
        f"{part.model['n_obs']:,} observations{f', weighted by {part.weights}' if part.weights else ''}."
    )
    described = [_dimension(part, dimension) for dimension in part.dimensions[:2]]
    return [
        Paragraph(
            sentences(
                opening,
                _estimator(part),
                *described,
                _treated(part),
                defined,
                _result(part),
                leads,
                *caveats(part).values(),
            ),
            "quote",
        )
    ]


def _estimator(part: Part) -> str:
    if part.least_squares:
        return ""
    detail = first_stage.instruments(part) or separation.dropped(part)
    usual, jackknife = (first_stage.strength(part, method.name) for method in (CV1, CV3))
    found = [f"{statistic(f, 1)} by {name}" for name, f in ((CV1.name, usual), (CV3.name, jackknife)) if f]
    strength = f" The first-stage F is {listing(found)}." * bool(found)
    return f"We fit a {part.kind}{f', in which {detail}' * bool(detail)}.{strength}"


def _dimension(part: Part, dimension: Dimension) -> Text:
    results, show = dimension.results, part.in_words
    low, mean, high = (results["variability"][row] for row in ("min", "mean", "max"))
    smallest, largest = f"{low['n_obs']:,.0f}", counted(round(high["n_obs"]), "observation")
    sizes = f"each have {largest}" if low["n_obs"] == high["n_obs"] else f"range from {smallest} to {largest}"
    omitted = (
        f"Omitting one {dimension.label} cluster at a time gives estimates from "
        f"{show(low['omit_one_estimate'])} to {show(high['omit_one_estimate'])}."
    )
    if results["n_unidentified"]:
        omitted = (
            f"The coefficient {'has no finite estimate' if part.nonlinear else 'is not identified'} in "
            f"{results['n_unidentified']:,} of the "
            f"{results['n_clusters']:,} subsamples that omit one {dimension.label} cluster."
        )
    return rich(
        "The {count} {label} clusters {sizes}. The largest partial leverage is {top} of the total, against "
        "{mean} on average, and the effective number of clusters (Carter, Schnepel and Steigerwald 2017) is "
        "$G$*(0)\u00a0=\u00a0{gstar}. {omitted}",
        label=dimension.label,
        count=f"{results['n_clusters']:,}",
        sizes=sizes,
        top=percent(high["partial_leverage"], None if mean["partial_leverage"] >= 0.01 else 3),
        mean=percent(mean["partial_leverage"], None if mean["partial_leverage"] >= 0.01 else 3),
        gstar=f"{dimension.effective_clusters:,.1f}",
        omitted=omitted,
    )


def _result(part: Part) -> Text:
    estimate, test = part.in_words(part.headline["estimate"]), part.recommended
    if not part.trusted or not test:
        return sentences(f"The estimate is {estimate}.", _randomization(part) or "We base no test on it.")
    subject = "This" if part.test == part.jackknife else "The adjusted test of Hansen (2022)"
    if part.test == ANDERSON_RUBIN.name:
        by = f"a wild cluster bootstrap ({test['method']})" if "draws" in test else "the jackknife"
        subject = f"The test of Anderson and Rubin (1949), by {by},"
    return sentences(
        rich(
            "The estimate is {estimate}, with a {kind}jackknife ({jackknife}) standard error of {error}. {test} "
            "gives $P$\u00a0{p} and a {level} confidence {region} of {interval}. The conventional (CV1) standard "
            "error is {own} ($P$\u00a0{own_p}).",
            estimate=estimate,
            kind="two-way " * part.two_way,
            jackknife=part.jackknife,
            error=part.error(part.headline),
            test=subject,
            region="set" if "intervals" in test else "interval",
            p=part.p_words(test),
            level=part.confidence,
            interval=part.interval(test),
            own=part.error(part.own),
            own_p=part.p_words(part.own),
        ),
        _bootstrap(part),
        marginal_effect.in_a_sentence(part),
        _randomization(part),
        *(_clustering(part, test) for test in clustering.tests_of(part)),
    )


def _bootstrap(part: Part) -> Text:
    if not part.check or part.check["p_value"] is None:
        return ()
    return rich(
        "The restricted wild cluster bootstrap ({name}), with {draws}, gives $P$\u00a0{p}.",
        name=part.check_name,
        draws=bootstrap_draws(part.result["bootstrap"]),
        p=part.p_words(part.check),
    )


def _randomization(part: Part) -> Text:
    if not (found := part.result["randomization"]):
        return ()
    return rich(
        "A randomization test over {draws} of the treatment, which assumes that any cluster could have been "
        "treated, gives $P$\u00a0{p}.",
        draws=assignments(found),
        p=part.p_words(found),
    )


def _clustering(part: Part, test: Json) -> Text:
    coarse = test["results"][1]
    if not part.rejects(test) or coarse["cluster"] in part.model["n_clusters"] or coarse["p_value"] is None:
        return clustering.in_a_sentence(part, test)
    return rich(
        "{said} Clustered by {coarse}, the standard error is {error} ($P$\u00a0{p}).",
        said=clustering.in_a_sentence(part, test),
        coarse=part.labelled(coarse["cluster"]),
        error=part.error(coarse),
        p=part.p_words(coarse),
    )


def caveats(part: Part) -> dict[str, str]:
    """What a paper must tell its reader, by the title of the rule that fired. A hopeless design needs one."""
    rules = [BY_CODE[f.code] for f in part.findings if f.severity != "note" and f.code in BY_CODE]
    if not part.trusted and not part.recommended:
        rules = [rule for rule in rules if rule.hopeless] or rules
    return {rule.title: rule.caveat for rule in rules if rule.caveat}


def _treated(part: Part) -> str:
    counts = [
        f"{d.results['n_treated']:,} of the {d.results['n_clusters']:,} {d.label} clusters"
        for d in part.dimensions[:2]
        if 0 < (d.results["n_treated"] or 0) < d.results["n_clusters"]
    ]
    return f"There are treated observations in {listing(counts)}." if counts else ""


TOPIC = Topic("summary", "The results in a paragraph", "writeup", blocks)
