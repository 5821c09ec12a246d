"""An event study's numbers and tables: every period, the test of the leads, and the average of the lags."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...analysis.event_study import event_study
from ...analysis.findings import Thresholds
from ...analysis.methods import CV1_OWN
from ...analysis.numbers import Format
from ...analysis.periods import Study, study_of
from ..model import Block, Column, Paragraph, Table
from ..strict import Json, strict
from ..text import Span, as_text, rich, sentences, with_symbols
from ..tolerance import Quantity, Tolerance, size
from . import clustering, estimates, joint, leverage, verdict
from . import size as rates
from .event_verdict import period_name
from .notices import notices
from .part import AVERAGE, AVERAGE_LABEL, Part, labels, numbers
from .request import Request
from .topic import Account, Topic

_OF_THE_AVERAGE = (verdict.TOPIC, estimates.TOPIC, clustering.TOPIC, rates.TOPIC, leverage.TOPIC)


def collect(request: Request) -> Json:
    """The study, with the first of its coefficients that the report is about. The others are `shown_with` it."""
    study = study_of(request.analysis.estimation, request.coef)
    if study is None:
        return {"event_study": None}
    first = next(
        name for name in (*(request.options.coef or ()), request.coef) if name in (*study.leads, *study.lags)
    )
    if first != request.coef:
        return {"event_study": None, "shown_with": first}
    key = "event study", study.term.name, repr(replace(request.options, coef=None)), request.like is None
    return {"event_study": request.remember(key, lambda: _study(request, study))}


def _study(request: Request, study: Study) -> Json:
    analysis, options = request.analysis, request.options
    table, limits = (
        event_study(analysis.estimations, study, options.level),
        options.thresholds or Thresholds(),
    )
    periods = []
    for n, row in enumerate(table.to_dict("records")):
        found = {key: table.attrs[f"{key}s"][n] for key in ("label", "coefficient", "test", "reason")}
        own = [None, None]
        if estimated := found["coefficient"] in (*study.leads, *study.lags):
            own = (
                analysis.inference(found["coefficient"], options.level, CV1_OWN.name)[
                    ["ci_lower", "ci_upper"]
                ]
                .iloc[0]
                .tolist()
            )
        few = (
            row["n_treated"] < limits.treated_clusters
            or row["effective_clusters"] < limits.effective_clusters_critical
        )
        periods.append(
            found
            | row
            | {"own_lower": own[0], "own_upper": own[1], "few": estimated and (few or not found["test"])}
        )
    # One lag that rests on a single cluster would leave the average without a test.
    tested = tuple(row["coefficient"] for row in periods if row["test"] and row["coefficient"] in study.lags)
    averaged = replace(study, lags=tested or study.lags)
    average = Request(
        analysis.with_contrasts({AVERAGE: averaged.average_of_lags}),
        AVERAGE,
        replace(
            options,
            labels={AVERAGE: AVERAGE_LABEL, **options.labels},
            true_size=False,
            placebo=False,
            randomization=False,
            methods=("CV3",),
        ),
        request.like and (request.like.get("event_study") or {}).get("average"),
    )
    parts = [topic.collect(average) for topic in _OF_THE_AVERAGE if topic.collect]
    return {
        "term": study.term.name,
        "time": study.term.variable.name,
        "periods": strict(periods),
        "why_no_band": table.attrs["why_no_band"],
        "by_sign": study.by_sign,
        "lags": list(study.lags),
        "averaged": list(averaged.lags),
        "leads": joint.test(request, study.leads),
        "average": {"name": AVERAGE} | {key: value for part in parts for key, value in part.items()},
    }


def _compared(result: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    if not (study := result.get("event_study")):
        return
    for row in study["periods"]:
        name, error = ("event study", f"period {row['label']}"), size(row.get("std_error"))
        yield from tolerance.test(name, row, error)
        others = ("own_lower", "own_upper", "band_lower", "band_upper", "n_treated", "effective_clusters")
        yield from tolerance.every_number(name, {key: row.get(key) for key in others}, 10 * error)
    yield from joint.quantities("joint test of the leads", study["leads"], tolerance)
    for topic in _OF_THE_AVERAGE:
        yield from (
            ((AVERAGE, *name), value, gap)
            for name, value, gap in topic.quantities(study["average"], tolerance)
        )


def blocks(part: Part) -> list[Block]:
    """The verdict has the figure. The sections that follow are about one period."""
    if not part.study:
        return []
    leads, advice = part.study["leads"], part.result["recommendation"]
    label = next(
        period_name(row) for row in part.study["periods"] if row["coefficient"] == part.result["name"]
    )
    chosen = bool(part.options.coef or part.model["specification"].get("coef"))
    focus = sentences(
        Span(f"The rest is about period {label}.", "strong"),
        with_symbols(advice["conclusion"]),
        with_symbols(advice["text"]) if chosen else "For another, name its coefficient in coef=.",
    )
    tests = (
        [joint.table(part, part.prefix + "leads", f"Joint test of the leads{part.within}", leads)]
        if leads["methods"]
        else []
    )
    return [
        _table(part, part.study),
        *tests,
        Paragraph(focus),
        *(notices(part.findings, advice["advice"]) if chosen else []),
    ]


def _table(part: Part, study: Json) -> Table:
    rows = [row if row["test"] else row | {"std_error": None} for row in study["periods"]]
    errors = [row["std_error"] for row in rows if row["std_error"]]
    show = Format.of(
        [row["estimate"] for row in rows], part.options.digits - 1 or 1, min(errors, default=None)
    )

    def column(key: str, header: str, cell: Callable[[Any], str] = show) -> Column:
        return numbers(
            key, header, [row[key] for row in rows], lambda value: "" if value is None else cell(value)
        )

    cells = [
        period_name(row) + " †" * row["few"] + " (reference)" * (row["coefficient"] is None) for row in rows
    ]
    columns = [
        labels("period", part.labelled(study["time"]), [row["label"] for row in rows], cells),
        column("estimate", "Estimate"),
        column("std_error", f"{part.jackknife} s.e."),
        column("p_value", "P value", lambda p: part.p_short({"p_value": p})),
        column("ci_lower", f"Lower {part.confidence}"),
        column("ci_upper", f"Upper {part.confidence}"),
        column("n_treated", "Treated clusters", Format(0)),
        column("effective_clusters", "Effective clusters", Format(1)),
    ]
    tests = " or ".join(dict.fromkeys(row["test"] for row in rows if row["test"]))
    return Table(
        part.prefix + "periods",
        as_text(f"Event study of {part.outcome}{part.within}"),
        tuple(column for column in columns if any(column.cells)),
        sentences(
            f"P values and intervals are {tests}'s, for one period at a time." * bool(tests),
            "The periods after the reference count as lags." * (not study["by_sign"]),
            "† Rests on few clusters." * any(row["few"] for row in rows),
            "A period has no test when some subsample cannot estimate it."
            * any(row["reason"] for row in rows),
            f"There is no simultaneous band. {study['why_no_band']}" if study["why_no_band"] else "",
        ),
        link=part.prefix + "periods",
        unprinted=tuple(column(key, key) for key in ("own_lower", "own_upper", "band_lower", "band_upper")),
    )


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    if any(part.study and not part.study["why_no_band"] for part in parts):
        words = (
            "Its critical value is that of the largest $|z|$ among normal variables with CV2's correlations, "
            "carried over to each period's own $t$ distribution."
        )
        yield Account("Simultaneous band.", rich(words))


TOPIC = Topic(
    "event_study", "Event study", "verdict", blocks, collect=collect, compared=_compared, account=_account
)
