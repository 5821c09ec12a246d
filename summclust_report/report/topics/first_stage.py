"""The first stage of 2SLS: its F statistics, and how far they rest on any one cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...analysis.methods import CV1, CV3
from ...analysis.numbers import percent, statistic
from ...errors import SummclustError, listing
from ..model import Block, Column, Table
from ..strict import Json, strict
from ..text import as_text, rich, sentences
from ..tolerance import Quantity, Tolerance
from .part import Part, labels
from .request import Request
from .topic import Account, Topic

_METHODS = (CV1.name, CV3.name)


def collect(request: Request) -> Json:
    """Each endogenous regressor's F statistics, and their clusters by each way of clustering."""
    analysis = request.analysis
    if not analysis.endogenous:
        return {"first_stage": None}

    def compute() -> Json:
        regressors = {
            name: {
                "f": _statistics(analysis, name),
                "by": {part.cluster: _clusters(part, name) for part in analysis.parts[:2]},
            }
            for name in analysis.endogenous
        }
        return strict({"instruments": analysis.instruments, "regressors": regressors})

    return {"first_stage": request.remember("first stage", compute)}


def _statistics(analysis: Any, name: str) -> Json:
    if len(analysis.parts) == 1:
        return dict(analysis.first_stage_of(name).statistics)
    found = dict.fromkeys(_METHODS)
    for method in _METHODS:
        with suppress(SummclustError):
            found[method] = analysis.first_stage(name, methods=method)["statistic"].item()
    return found


def _clusters(analysis: Any, name: str) -> Json:
    stage = analysis.first_stage_of(name)
    without, share = stage.omit_one, stage.shares[1]

    def extreme(values: Any, sign: int) -> Json | None:
        if np.isnan(values).all():
            return None
        g = int(np.nanargmax(sign * values))
        return {"cluster": analysis.cluster_names[g], "value": values[g]}

    return {
        "n_examined": len(stage.examined),
        "least_f": extreme(without, -1),
        "most_f": extreme(without, 1),
        "least_share": extreme(share, -1),
        "most_share": extreme(share, 1),
    }


def _compared(model: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    regressors = (model.get("first_stage") or {}).get("regressors", {})
    yield from tolerance.every_number(("first stage",), regressors, 1.0)


def strength(part: Part, method: str) -> float | None:
    """The first-stage F of the part's coefficient, or of the model's only endogenous regressor."""
    regressors = (part.model["first_stage"] or {}).get("regressors", {})
    found = next(iter(regressors.values())) if len(regressors) == 1 else regressors.get(part.result["name"])
    return found and found["f"][method]


def instruments(part: Part) -> str:
    """'educ is instrumented by nearc4', or nothing for a model without instruments."""
    if not (found := part.model["first_stage"]):
        return ""
    regressors, used = (list(map(part.labelled, found[key])) for key in ("regressors", "instruments"))
    by = listing(used) if len(used) <= 4 else f"{len(used):,} variables"
    return f"{listing(regressors)} {'is' if len(regressors) == 1 else 'are'} instrumented by {by}"


def blocks(part: Part) -> list[Block]:
    """A column for each endogenous regressor."""
    if not (found := part.model["first_stage"]):
        return []
    regressors = found["regressors"]
    rows: list[tuple[str, str, Callable[[Json], tuple[Any, str]]]] = [
        (f"f_{method}", f"F, by {method}", _f(method)) for method in _METHODS
    ]
    for dimension in part.dimensions[:2]:
        cluster, label = dimension.results["cluster"], dimension.label
        for key, heading, show in (
            ("least_f", f"Least CV1 F without one {label}", _show_f),
            ("most_f", f"Greatest CV1 F without one {label}", _show_f),
            ("least_share", f"Least share of one {label}", percent),
            ("most_share", f"Greatest share of one {label}", percent),
        ):
            rows.append((dimension.prefix + key, heading, _extreme(cluster, key, show)))
    columns = [labels("statistic", "Statistic", [row[0] for row in rows], [row[1] for row in rows])]
    for name, stage in regressors.items():
        values, cells = zip(*(entry(stage) for _, _, entry in rows), strict=True)
        columns.append(Column(name, part.labelled(name), values, cells))
    partly = any(
        stage["by"][d.results["cluster"]]["n_examined"] < d.results["n_clusters"]
        for stage in regressors.values()
        for d in part.dimensions[:2]
    )
    notes = sentences(
        f"Here {instruments(part)}. F tests that the instruments do not matter"
        f"{', with two-way clustering; the other rows cluster one way' * part.two_way}.",
        "The cluster is named in parentheses. Shares of the first stage sum to 100%, and a cluster with a "
        "negative one opposes it.",
        "With several endogenous regressors, a large F for each does not show that the instruments are strong."
        * (len(regressors) > 1),
        "For speed, only the clusters that move F most to first order were omitted." * partly,
        "Undefined: too few clusters bear on the instruments."
        * any(None in column.values for column in columns),
    )
    name = part.prefix.partition("c")[0] + "first_stage"
    caption = as_text(f"The first stage{part.within}, and how it rests on single clusters")
    return [Table(name, caption, tuple(columns), notes, breaks=tuple(range(len(_METHODS), len(rows), 4)))]


def _show_f(value: float | None) -> str:
    return statistic(value, 1)


def _f(method: str) -> Callable[[Json], tuple[Any, str]]:
    return lambda stage: (stage["f"][method], _show_f(stage["f"][method]))


def _extreme(cluster: str, key: str, show: Callable[[Any], str]) -> Callable[[Json], tuple[Any, str]]:
    def entry(stage: Json) -> tuple[Any, str]:
        found = stage["by"][cluster][key]
        return (
            (found["value"], f"{show(found['value'])} ({found['cluster']})") if found else (None, "undefined")
        )

    return entry


def cluster_columns(clusters: Json, rows: Sequence[int]) -> list[Column]:
    """What 2SLS adds to the table of clusters."""
    if "first_stage_f" not in clusters:
        return []
    shares, statistics = clusters["first_stage_partial_share"], clusters["first_stage_f"]
    return [
        Column(
            "first_stage_partial_share", "First-stage share", shares, [statistic(shares[g], 3) for g in rows]
        ),
        Column(
            "first_stage_f",
            "Omit-one F",
            statistics,
            ["" if statistics[g] is None else _show_f(statistics[g]) for g in rows],
        ),
    ]


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(part.model["first_stage"] for part in parts):
        words = (
            "Each omit-one estimate refits both stages. Leverage, partial leverage and $G$* are those of the "
            "second stage. A cluster's share of the first stage is its part of the covariance between the "
            "regressor and its fitted value, once the other regressors are partialled out of both. An omit-one "
            "$F$ has the $N$, $G$ and $k$ of its own subsample."
        )
        yield Account("Two-stage least squares.", rich(words))


TOPIC = Topic(
    "first_stage",
    "First stage",
    "estimates",
    blocks,
    collect=collect,
    compared=_compared,
    account=_account,
    scope="model",
)
