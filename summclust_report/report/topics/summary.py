"""A paragraph to paste into a paper, in an author's voice. It says nothing that the results do not show."""

from ...analysis.numbers import percent
from ...errors import counted, listing
from ..model import Block, Paragraph
from ..text import Text, rich, sentences
from . import size
from .estimates import bootstrap_draws
from .part import Dimension, Part
from .topic import Topic
from .verdict import bootstrap_in_a_sentence, tests_in_words


def blocks(part: Part) -> list[Block]:
    opening = (
        f"We cluster by {part.clustering}, and follow MacKinnon, Nielsen and Webb (2023a, 2023b) in checking how "
        f"much the coefficient on {part.label} depends on individual clusters. The sample has "
        f"{part.model['n_obs']:,} observations{f', weighted by {part.weights}' if part.weights else ''}."
    )
    described = [_dimension(part, dimension) for dimension in part.dimensions[:2]]
    return [Paragraph(sentences(opening, *described, _result(part), _caution(part)), "quote")]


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
            f"The coefficient is not identified in {results['n_unidentified']:,} of the "
            f"{results['n_clusters']:,} subsamples that omit one {dimension.label} cluster."
        )
    elif results["n_singular"]:
        omitted += (
            f" In {results['n_singular']:,} of these subsamples some other coefficient is not identified, "
            "and we use a generalized inverse."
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
    show, cv1, cv3 = part.in_words, part.result["inference"]["CV1"], part.headline
    if not part.trusted or cv3["p_value"] is None or cv1["p_value"] is None:
        return sentences(
            f"The estimate is {show(cv3['estimate'])}. Cluster-robust inference is not reliable in this "
            "design, so we base no test on it."
        )
    bootstrap = part.result["bootstrap"]
    return sentences(
        rich(
            "The estimate is {estimate}, with a {kind}jackknife (CV3) standard error of {se3} "
            "($P$\u00a0{p3}; {level} confidence interval {interval}). The conventional (CV1) standard error "
            "is {se1} ($P$\u00a0{p1}).",
            estimate=show(cv3["estimate"]),
            **tests_in_words(part),
        ),
        bootstrap_in_a_sentence(part),
        f"It imposes the null and uses {bootstrap_draws(bootstrap)}. The WCR-S {part.confidence} interval is "
        f"{part.interval(bootstrap['methods']['WCR-S'])}."
        if bootstrap
        else "",
        size.in_a_sentence(part),
    )


def _caution(part: Part) -> str:
    """What the verdict tells the author to admit."""
    if not part.trusted:
        return ""
    codes = {finding["code"] for finding in part.result["findings"]}
    said = []
    if "few_treated_clusters" in codes:
        counts = [
            f"{d.results['n_treated']:,} of the {d.results['n_clusters']:,} {d.label} clusters"
            for d in part.dimensions[:2]
            if d.results["n_treated"] < d.results["n_clusters"]
        ]
        said += [f"There are treated observations in {listing(counts)}."] * bool(counts)
        said.append("With so few treated or control clusters, every test is uncertain.")
    if "bootstraps_disagree" in codes:
        said.append("The two bootstraps disagree, so neither may be reliable.")
    if "bootstrap_gap" in codes:
        said.append("The bootstrap's interval spans a gap, and so is conservative.")
    if part.result["verdict"] == "critical":
        said.append("The diagnostics show that these tests may be unreliable, so we read them with caution.")
    return " ".join(said)


TOPIC = Topic("summary", "The results in a paragraph", "writeup", blocks)
