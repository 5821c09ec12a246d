"""The table of clusters. Its numbers are those of `leverage`."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.numbers import Format
from ..figures.points import EXTREMES, MOST_POINTS, extremes
from ..model import Block, Column, Table
from ..text import as_text, sentences
from ..tolerance import distinct
from .first_stage import cluster_columns
from .leverage import HEADERS, about, formats_of
from .part import Dimension, Part, in_groups, labels
from .topic import Topic

_SHORT = {"partial_leverage": "Share", "omit_one_estimate": "Without"}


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
    columns += cluster_columns(clusters, rows)
    if 0 < (dimension.results["n_treated"] or 0) < size:
        treated = clusters["treated"]
        columns.append(
            Column("treated", "Treated", treated, ["yes" if treated[g] else "no" for g in rows], "label")
        )
    if dimension.results["n_singular"] or dimension.results["n_unidentified"]:
        flags = zip(clusters["singular"], clusters["identified"], strict=True)
        states = [
            "not identified" if not known else "singular" if singular else "full rank"
            for singular, known in flags
        ]
        columns.append(labels("subsample", "Subsample", states, [states[g] for g in rows]))
    unidentified = (
        f"Not identified: without the cluster, {part.label} has no finite estimate."
        if part.nonlinear
        else f"Not identified: {part.label} is one of those, and its estimate is set to 0."
    )
    notes = sentences(
        "" if shown is None else _only_extremes(len(shown), size),
        "The omit-one estimate is the coefficient when that cluster is left out.",
        "The omit-one F is the first stage's then, by CV1." * ("first_stage_f" in clusters),
        "Singular: without the cluster, some coefficient cannot be estimated."
        if dimension.results["n_singular"]
        else "",
        unidentified if dimension.results["n_unidentified"] else "",
    )
    name = f"{part.prefix}{dimension.prefix}clusters"
    caption = as_text(f"Cluster-by-cluster results for {about(part, dimension)}")
    return [Table(name, caption, tuple(columns), notes, shown, link=name, sortable=True)]


def shared(parts: Sequence[Part]) -> list[Block]:
    """For each cluster variable, the coefficients' partial leverages and omit-one estimates side by side."""
    by_variable: dict[str, list[Part]] = {}
    for part in parts if parts[0].options.table else ():
        for focus, dimension in enumerate(part.dimensions):
            if dimension.results["clusters"]:
                by_variable.setdefault(dimension.label, []).append(replace(part, focus=focus))
    return [
        _side_by_side(
            f"clusters{f'_by_{n}' * (n > 1)}{suffix}", f"Cluster-by-cluster results, by {label}{count}", group
        )
        for n, (label, members) in enumerate(by_variable.items(), 1)
        for suffix, count, group in in_groups(members, 4)
    ]


def _side_by_side(name: str, caption: str, parts: Sequence[Part]) -> Table:
    listed = [part.dimension.results["clusters"] for part in parts]
    positions = [{key: g for g, key in enumerate(distinct(iter(clusters["name"])))} for clusters in listed]
    keys = list(dict.fromkeys(key for position in positions for key in position))
    shown = None
    if len(keys) > MOST_POINTS:
        extreme = {c["name"][g] for c in listed for g in extremes(c, EXTREMES // len(parts))}
        shown = [n for n, key in enumerate(keys) if key in extreme]
    rows = range(len(keys)) if shown is None else shown
    columns, unprinted = [labels("cluster", parts[0].dimension.label, keys, [keys[n] for n in rows])], []
    for part, clusters, position in zip(parts, listed, positions, strict=True):
        for key in list(HEADERS)[:4]:
            values = [clusters[key][position[each]] if each in position else None for each in keys]
            if key not in _SHORT:
                unprinted.append(Column(part.prefix + key, HEADERS[key], values, ()))
                continue
            show = (
                part.in_words
                if key == "omit_one_estimate"
                else Format(3 + (len(keys) > 100) + (len(keys) > 1000))
            )
            cells = ["" if values[n] is None else show(values[n]) for n in rows]
            columns.append(Column(part.prefix + key, f"{part.name}\n{_SHORT[key]}", values, cells))
    notes = sentences(
        "" if shown is None else _only_extremes(len(shown), len(keys)),
        "Share: the cluster's partial leverage. Without: the estimate when it is left out"
        + ", or 0 if there is none" * (not all(part.nonlinear for part in parts))
        + ".",
    )
    return Table(
        name, as_text(caption), tuple(columns), notes, shown, sortable=True, unprinted=tuple(unprinted)
    )


def _only_extremes(shown: int, size: int) -> str:
    return (
        f"Only the {shown:,} most extreme of the {size:,} clusters are listed. The results file (.json) and the "
        "replication packet hold them all."
    )


TOPIC = Topic("clusters", "Cluster by cluster", "clusters", blocks, shared)
