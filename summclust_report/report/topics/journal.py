"""The appendix's table, as economics journals set one: a column for each specification."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...analysis.methods import ANDERSON_RUBIN, BY_NAME, CV1, CV3, CV3_ADJ, RANDOMIZATION
from ...analysis.numbers import Format
from ...errors import listing
from ..model import Block, Column, Table
from ..strict import Json
from ..text import Text, as_text, rich, sentences
from . import first_stage, joint, marginal_effect, separation
from .comparison import own_terms
from .footnotes import bootstrap_draws
from .part import Part, in_groups, labels

MOST_COLUMNS = 6
MOST_TERMS = 4  # Further regressors that get a Yes/No row each.
Entry = tuple[Any, str] | None  # A raw value and its cell, or None for a blank.


class Row(NamedTuple):
    """One line of the table."""

    key: str
    heading: str
    entry: Callable[[Part], Entry]


def tables(parts: Sequence[Part]) -> list[Block]:
    """One table for up to six specifications."""
    return [
        _table(f"results{suffix}", count, group, parts)
        for suffix, count, group in in_groups(parts, MOST_COLUMNS)
    ]


def columns(chosen: Sequence[Part], parts: Sequence[Part]) -> str:
    """'columns (1) and (3)'."""
    numbers = [f"({n})" for n, part in enumerate(parts, 1) if any(part is each for each in chosen)]
    return f"column{'s' * (len(numbers) > 1)} {listing(numbers, len(numbers))}"


def p_values(part: Part) -> dict[str, Json]:
    """The tests that a reader is given beside the conventional one, by method."""
    found = {part.test: part.recommended, part.check_name: part.check}
    if part.test == ANDERSON_RUBIN.name:
        found[part.jackknife] = part.headline
    found[RANDOMIZATION.name] = part.result["randomization"]
    return {name: test for name, test in found.items() if name and test}


def _table(name: str, count: str, group: Sequence[Part], parts: Sequence[Part]) -> Table:
    panels = [list(rows(group)) for rows in (_estimates, _specification, _tests, _clusters)]
    panels = [[row for row in panel if any(map(row.entry, group))] for panel in panels]
    panels = [panel for panel in panels if panel]
    rows = [row for panel in panels for row in panel]
    found = [labels("statistic", "", [row.key for row in rows], [row.heading for row in rows])]
    for number, part in ((n, part) for n, part in enumerate(parts, 1) if any(part is each for each in group)):
        values, cells = zip(*(row.entry(part) or (None, "") for row in rows), strict=True)
        header = f"({number})" + f"\n{part.model['name']}" * bool(part.options.names and part.among_models)
        found.append(Column(part.prefix[:-1] or "value", header, values, cells))
    outcomes = list(dict.fromkeys(part.outcome for part in group))
    return Table(
        name,
        as_text(f"Cluster-robust inference{f' for {outcomes[0]}' * (len(outcomes) == 1)}{count}"),
        tuple(found),
        _notes(group, parts),
        breaks=tuple(sum(map(len, panels[:n])) for n in range(1, len(panels))),
        journal=True,
    )


def _estimates(parts: Sequence[Part]) -> Iterator[Row]:
    for label in dict.fromkeys(part.label for part in parts):
        yield from _coefficient(label, [part for part in parts if part.label == label])


def _shared_format(parts: Sequence[Part]) -> Callable[[Part], Format]:
    """Columns of much the same scale share their decimals."""
    most = max((part.in_words.decimals for part in parts if not part.in_words.power), default=0)
    return lambda part: (
        Format(most) if not part.in_words.power and most - part.in_words.decimals <= 1 else part.in_words
    )


def _coefficient(label: str, parts: Sequence[Part]) -> Iterator[Row]:
    show = _shared_format(parts)

    def estimate(part: Part) -> Entry:
        value = part.headline["estimate"]
        return (value, show(part)(value)) if part.label == label else None

    def error(part: Part) -> Entry:
        value = part.headline["std_error"]
        return (value, f"({show(part)(value)})") if part.label == label and part.trusted else None

    def effect(key: str, form: str, part: Part) -> Entry:
        found = marginal_effect.effect(part)
        if not found or part.label != label or (key == "std_error" and not part.trusted):
            return None
        return found[key], form.format(marginal_effect.in_words(found)(found[key]))

    yield Row(label, parts[0].result["name"] if parts[0].study else label, estimate)
    yield Row(f"{label}, std_error", "", error)
    yield Row(f"{label}, marginal effect", "Average marginal effect", partial(effect, "estimate", "{}"))
    yield Row(f"{label}, marginal effect, std_error", "", partial(effect, "std_error", "({})"))


def _words(find: Callable[[Part], str]) -> Callable[[Part], Entry]:
    return lambda part: (find(part), find(part))


def _yes_no(key: str, heading: str, has: Callable[[Part], bool]) -> Row:
    return Row(key, heading, lambda part: (has(part), "Yes" if has(part) else "No"))


def _specification(parts: Sequence[Part]) -> Iterator[Row]:
    def effect(name: str) -> Row:
        return _yes_no(
            f"{name} effects",
            f"{parts[0].labelled(name)} effects",
            lambda p: name in p.model["fixed_effects"],
        )

    def term(name: str) -> Row:
        return _yes_no(name, f"Control for {name}", lambda part: name in terms[part.prefix])

    if len({part.outcome for part in parts}) > 1:
        yield Row("outcome", "Outcome", _words(lambda part: part.outcome))
    if len({part.estimator for part in parts}) > 1:
        yield Row("estimator", "Estimator", _words(lambda part: part.estimator))
    yield from map(effect, dict.fromkeys(name for part in parts for name in part.model["fixed_effects"]))
    terms = {p.prefix: [t for t in own_terms(parts)[p.prefix] if t != p.label] for p in parts}
    names = list(dict.fromkeys(name for found in terms.values() for name in found))
    if len(names) > MOST_TERMS:
        yield Row(
            "controls",
            "Further controls",
            lambda p: (len(terms[p.prefix]), str(len(terms[p.prefix]) or "No")),
        )
    else:
        yield from map(term, names)
    if any(part.weights for part in parts):
        yield _yes_no("weighted", "Weighted", lambda part: bool(part.weights))
    if len({part.clustering for part in parts}) > 1:
        yield Row("cluster", "Clustered by", _words(lambda part: part.clustering))


def _p_row(key: str, heading: str, find: Callable[[Part], Json | None]) -> Row:
    def entry(part: Part) -> Entry:
        test = find(part)
        return (test["p_value"], part.p_short(test)) if test and test["p_value"] is not None else None

    return Row(key, heading, entry)


def _tests(parts: Sequence[Part]) -> Iterator[Row]:
    def method(name: str) -> Row:
        return _p_row(f"p_value_{name}", f"P value, {name}", lambda part: p_values(part).get(name))

    def other_level(name: str) -> Iterator[Row]:
        def test(part: Part) -> Json | None:
            return part.result["clustering"][name] if "results" in part.result["clustering"][name] else None

        def result(part: Part) -> Json | None:
            return next(
                (
                    row
                    for row in (test(part) or {}).get("results", ())
                    if row["cluster"] not in part.model["n_clusters"]
                ),
                None,
            )

        label = parts[0].labelled(name)
        yield _p_row(f"p_value_by_{name}", f"P value, clustered by {label}", result)
        yield _p_row(f"level_test_{name}", f"P value, level test ({label})", test)

    shown = {name for part in parts for name in p_values(part)}
    yield from (method(name) for name in BY_NAME if name in shown)
    yield _p_row("p_value_CV1", "P value, conventional", lambda part: part.own)
    yield Row("first_stage_f", "First-stage F, jackknife", partial(_strength, CV3.name))
    yield Row("first_stage_f_CV1", "First-stage F, conventional", partial(_strength, CV1.name))
    yield from _joint("leads", lambda part: part.study and part.study["leads"], parts)
    for heading in parts[0].options.joint or ():
        yield from _joint(heading, partial(_joint_test, heading), parts)
    for name in parts[0].options.other_clusters or ():
        yield from other_level(name)


def _strength(method: str, part: Part) -> Entry:
    found = first_stage.strength(part, method)
    return None if found is None else (found, Format(1)(found))


def _joint_test(heading: str, part: Part) -> Json:
    return part.model["joint"][heading]


def _joint(heading: str, find: Callable[[Part], Json | None], parts: Sequence[Part]) -> Iterator[Row]:
    methods = dict.fromkeys(
        found["recommended"] for part in parts if (found := find(part)) and found["recommended"]
    )
    title = f"Joint P value, {heading} ({listing(list(methods), conjunction='or')})"
    yield _p_row(f"joint_{heading}", title, lambda part: (found := find(part)) and joint.recommended(found))


def _clusters(parts: Sequence[Part]) -> Iterator[Row]:
    """With two-way clustering, these are for the dimension with fewer effective clusters."""
    show = _shared_format(parts)

    def weakest(part: Part) -> Json:
        return min(part.dimensions[:2], key=lambda dimension: dimension.effective_clusters).results

    def number(key: str, heading: str, decimals: int, find: Callable[[Json], Any]) -> Row:
        return Row(
            key,
            heading,
            lambda p: (
                None if find(weakest(p)) is None else (find(weakest(p)), Format(decimals)(find(weakest(p))))
            ),
        )

    def omit_one(end: str) -> Callable[[Part], Entry]:
        def entry(part: Part) -> Entry:
            value = weakest(part)["variability"][end]["omit_one_estimate"]
            return None if weakest(part)["n_unidentified"] else (value, show(part)(value))

        return entry

    yield Row("n_obs", "Observations", lambda part: (part.model["n_obs"], f"{part.model['n_obs']:,}"))
    yield number("n_clusters", "Clusters, G", 0, lambda found: found["n_clusters"])
    yield number(
        "n_treated",
        "Treated clusters",
        0,
        lambda f: f["n_treated"] if f["n_treated"] != f["n_clusters"] else None,
    )
    yield number(
        "gstar_0", "Effective clusters, G*", 1, lambda found: found["effective_clusters"][0]["value"]
    )
    yield number(
        "max_partial_leverage",
        "Largest partial leverage",
        3,
        lambda f: f["variability"]["max"]["partial_leverage"],
    )
    yield Row("min_omit_one", "Omit-one estimates, from", omit_one("min"))
    yield Row("max_omit_one", "Omit-one estimates, to", omit_one("max"))


def _notes(group: Sequence[Part], parts: Sequence[Part]) -> Text:
    def each(words: Callable[[Part], str]) -> list[str]:
        """A sentence for each distinct remark, naming its columns unless it is true of all."""
        among = {text: [part for part in group if words(part) == text] for text in map(words, group) if text}
        return [
            f"{text[0].upper()}{text[1:]}."
            if len(found) == len(group)
            else f"In {columns(found, parts)}, {text}."
            for text, found in among.items()
        ]

    def two_way(part: Part) -> str:
        weakest = min(part.dimensions[:2], key=lambda dimension: dimension.effective_clusters)
        return part.two_way * (
            "the variance is that of Cameron, Gelbach and Miller (2011), or a one-way variance if larger, and the "
            f"rows on clusters are for {weakest.label}"
        )

    def condition(part: Part) -> str:
        sample = part.model["specification"].get("sample")
        return f"the sample is restricted to {sample}" if sample else ""

    def estimator(part: Part) -> str:
        offset = part.model["specification"].get("offset")
        detail = first_stage.instruments(part) or (f"the offset is {offset}" if offset else "")
        return (
            "" if part.least_squares else f"the model is a {part.kind}{f', in which {detail}' * bool(detail)}"
        )

    def confidence_set(part: Part) -> str:
        test = part.tests.get(ANDERSON_RUBIN.name)
        if not test or not (part.trusted or test["intervals"] == []):
            return ""
        by = f"{test['method']}, with {bootstrap_draws(test)}" if "draws" in test else test["method"]
        return f"the Anderson-Rubin test is by {by}, and its {part.confidence} set is {part.interval(test)}"

    clusterings = {part.clustering for part in group}
    by = f", clustered by {clusterings.pop()}," if len(clusterings) == 1 else ""
    return sentences(
        f"Jackknife standard errors{by} are in parentheses." * any(part.trusted for part in group),
        f"{CV3_ADJ.name} P values depend on the design, and not on the t ratio alone."
        * any(CV3_ADJ.name in p_values(part) for part in group),
        *each(estimator),
        *each(separation.dropped),
        *each(confidence_set),
        *each(condition),
        *each(lambda part: f"the weights are {part.weights}" if part.weights else ""),
        *each(two_way),
        *each(
            lambda part: (
                f"the bootstrap uses {bootstrap_draws(part.result['bootstrap'])}" if part.check else ""
            )
        ),
        rich(
            "$G$* is the effective number of clusters (Carter, Schnepel and Steigerwald 2017). A cluster's partial "
            "leverage is its share of the information about the coefficient. An omit-one estimate "
            "leaves out one cluster."
        ),
    )
