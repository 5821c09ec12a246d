"""The table of clusters. Its numbers are those of `leverage`."""

from ...analysis.numbers import Format
from ..figures.rows import EXTREMES, MOST_POINTS, extremes
from ..model import Block, Column, Paragraph, Table
from ..text import Span, as_text, rich, sentences
from .leverage import HEADERS, about, formats_of
from .part import Dimension, Part, labels
from .topic import Topic


def blocks(part: Part) -> list[Block]:
    """A table for each way of clustering."""
    return [block for dimension in part.dimensions for block in _listed(part, dimension)]


def _listed(part: Part, dimension: Dimension) -> list[Block]:
    clusters, size = dimension.results["clusters"], dimension.results["n_clusters"]
    if clusters is None or not part.options.table:
        return []
    shown = extremes(clusters, EXTREMES) if size > MOST_POINTS else None
    rows = range(size) if shown is None else shown
    formats = formats_of(part, dimension) | {"n_obs": Format(0)}
    columns = [labels("cluster", dimension.label, clusters["name"], [clusters["name"][g] for g in rows])]
    for key in list(HEADERS)[:4]:
        columns.append(
            Column(key, HEADERS[key], clusters[key], [formats[key](clusters[key][g]) for g in rows])
        )
    if 0 < (dimension.results["n_treated"] or 0) < size:
        treated = clusters["treated"]
        columns.append(
            Column("treated", "Treated", treated, ["yes" if treated[g] else "no" for g in rows], "label")
        )
    if dimension.results["n_singular"]:
        flags = zip(clusters["singular"], clusters["identified"], strict=True)
        states = [
            "not identified" if not known else "singular" if singular else "full rank"
            for singular, known in flags
        ]
        columns.append(labels("subsample", "Subsample", states, [states[g] for g in rows]))
    notes = sentences(
        ""
        if shown is None
        else f"Only the {len(shown):,} most extreme of the {size:,} clusters are listed. The results "
        "file (.json) and the replication packet hold them all.",
        "The omit-one estimate is the coefficient when that cluster is left out.",
        "Singular: without the cluster, some coefficient cannot be estimated."
        if dimension.results["n_singular"]
        else "",
        f"Not identified: {part.label} is one of those, and its estimate is set to 0."
        if dimension.results["n_unidentified"]
        else "",
    )
    name = f"{part.prefix}{dimension.prefix}clusters"
    caption = as_text(f"Cluster-by-cluster results for {about(part, dimension)}")
    lead = rich(
        "{table} lists {which} {label} clusters.",
        table=Span(name, "reference"),
        which=f"the {size:,}" if shown is None else "the most extreme",
        label=dimension.label,
    )
    return [Paragraph(lead), Table(name, caption, tuple(columns), notes, shown, link=name, sortable=True)]


TOPIC = Topic("clusters", "Cluster by cluster", "clusters", blocks)
