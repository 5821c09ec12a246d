"""From the results to the document: what the report says, and in which order."""

import dataclasses
from collections.abc import Iterator

from ...errors import listing
from ..model import Block, Document, Section
from ..options import Options
from ..results import Json
from . import checks, clusters, comparison, estimates, methods, regression, size, summary, verdict
from .part import Part

Topic = tuple[str, str, list[Block]]  # Its name, its title and its blocks.


def build(results: Json, options: Options) -> Document:
    models = results["models"]
    single = len(models) == 1 and len(models[0]["coefficients"]) == 1
    parts = [
        Part(options, model, result, "" if single else f"m{m}_c{c}_", len(models) > 1)
        for m, model in enumerate(models, 1)
        for c, result in enumerate(model["coefficients"], 1)
    ]
    sections = (
        [] if single else [Section("comparison", "comparison", "Side by side", comparison.blocks(parts))]
    )
    for part in parts:
        for topic, title, blocks in _topics(part):
            section = Section(part.prefix + topic, topic, title, tuple(blocks), 1 if single else 2)
            if topic == "verdict" and not single:
                section = dataclasses.replace(section, title=part.heading, level=1)
            sections += [section] if blocks else []
    sections += methods.sections(parts)
    return Document(
        options.title or "Cluster diagnostics",
        _subtitle(parts),
        tuple(sections),
        f"Made with summclust-report {results['package_version']}.",
    )


def _topics(part: Part) -> Iterator[Topic]:
    yield "verdict", "Verdict", verdict.blocks(part)
    yield "estimates", "Estimates", estimates.blocks(part)
    yield "true_size", "True size of the tests", size.blocks(part)
    for dimension in part.dimensions:
        title = f"Leverage and influence by {dimension.label}" if part.two_way else "Leverage and influence"
        yield f"{dimension.prefix}leverage", title, clusters.summary(part, dimension)
    yield "checks", "Checks", checks.blocks(part)
    yield "summary", "The results in a paragraph", summary.blocks(part)
    yield (
        "clusters",
        "Cluster by cluster",
        [b for dimension in part.dimensions for b in clusters.listed(part, dimension)],
    )
    if part.result is part.model["coefficients"][-1]:
        yield "regression", "All coefficients", regression.blocks(part)


def _subtitle(parts: list[Part]) -> str:
    first = parts[0]
    if first.among_models:
        return f"{len({id(part.model) for part in parts})} specifications compared"
    names = listing([part.label for part in parts])
    return f"{names} in a regression of {first.outcome}, clustered by {first.clustering}"
