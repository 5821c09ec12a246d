"""From the results to the document: each topic's blocks, in sections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..errors import listing
from .model import Document, Section
from .options import Options
from .strict import Json
from .topics import STYLES
from .topics.part import Part
from .topics.topic import Topic


def parts_of(results: Json, options: Options, expanded: bool = False) -> list[Part]:
    """Each coefficient of each model. An event study's periods are one part, unless it is `expanded`."""
    models = results["models"]
    shown = [
        (f"m{m}_c{c}_", model, result)
        for m, model in enumerate(models, 1)
        for c, result in enumerate(model["coefficients"], 1)
        if expanded or "shown_with" not in result
    ]
    return [
        Part(options, model, result, prefix * (len(shown) > 1), len(models) > 1, expanded)
        for prefix, model, result in shown
    ]


def build(results: Json, options: Options, expanded: bool = False) -> Document:
    """The topics about one coefficient stay together, where the first of them stands.

    An `expanded` document gives each coefficient every table and figure of its own.
    """
    parts = parts_of(results, options, expanded)
    topics = [topic for topic in STYLES[options.style] if topic.name in (options.sections or [topic.name])]
    own = [topic for topic in topics if topic.blocks and (expanded or not (topic.shared and parts[1:]))]
    sections: list[Section] = []
    for topic in topics:
        if topic.shared and topic not in own:
            sections.append(Section(topic.name, topic.name, topic.title, tuple(topic.shared(parts))))
        elif topic is own[0]:
            last = {id(part.model): part for part in parts}
            sections += [s for part in parts for s in _about(part, own, last[id(part.model)] is part)]
    shown = tuple(section for section in sections if section.blocks)
    colophon = f"Made with summclust-report {results['package_version']}."
    if options.style == "appendix":
        return Document(
            options.title or "Appendix: Cluster-robust inference", "", shown, colophon, compact=True
        )
    return Document(options.title or "Cluster diagnostics", _subtitle(parts), shown, colophon)


def _about(part: Part, topics: Sequence[Topic], last: bool) -> list[Section]:
    """Among several coefficients, the first section takes this one's heading, and the rest go under it."""
    found = [section for topic in topics for section in _sections(part, topic, last) if section.blocks]
    if not (part.prefix and found):
        return found
    return [replace(found[0], title=part.heading), *(replace(section, level=2) for section in found[1:])]


def _sections(part: Part, topic: Topic, last: bool) -> Iterator[Section]:
    assert topic.blocks
    if topic.scope == "dimension" and part.two_way:
        for focus, dimension in enumerate(part.dimensions):
            name, title = part.prefix + dimension.prefix + topic.name, f"{topic.title} by {dimension.label}"
            yield Section(name, topic.name, title, tuple(topic.blocks(replace(part, focus=focus))))
    elif topic.scope != "model" or last:
        yield Section(part.prefix + topic.name, topic.name, topic.title, tuple(topic.blocks(part)))


def _subtitle(parts: list[Part]) -> str:
    first = parts[0]
    if first.among_models:
        return f"{len({id(part.model) for part in parts})} specifications compared"
    names = listing(["An event study" if part.study else part.label for part in parts])
    return f"{names} in a {first.kind} of {first.outcome}, clustered by {first.clustering}"
