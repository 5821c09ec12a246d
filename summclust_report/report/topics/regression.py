"""The full regression table, with jackknife standard errors."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ...analysis.methods import names_of
from ...analysis.numbers import Format, statistic
from ..model import Block, Column, Table
from ..strict import Json, by_row
from ..text import as_text, sentences
from ..tolerance import Quantity, Tolerance, size
from .footnotes import without_test
from .part import Part, labels, numbers
from .request import Request
from .topic import Topic


def blocks(part: Part) -> list[Block]:
    """Among several models, each prints its regressors alone."""
    tables, digits = part.model["regression"], part.options.digits
    if not tables:
        return []
    jackknife = part.jackknife
    rows, names = list(tables[jackknife].values()), list(tables[jackknife])
    formats = _formats(rows, digits)
    brief = part.among_models and not part.expanded
    shown = [n for n, name in enumerate(names) if name in part.model["regressors"] or not brief]

    def column(key: str, header: str, method: str = jackknife) -> Column:
        values = [tables[method][name][key] for name in names]
        cells = [show(value) for show, value in zip(formats, values, strict=True)]
        return Column(key if method == jackknife else f"{key}_{method}", header, values, cells)

    others = [column("std_error", f"{m} s.e.", m) for m in ("CV1", "CV3J", "CV3-kept") if m in tables]
    identified = [row["identified"] for row in rows]
    cells = [
        part.titled(name) + ("" if known else " †") for name, known in zip(names, identified, strict=True)
    ]
    columns = (
        labels("coefficient", "Coefficient", names, cells),
        column("estimate", "Estimate"),
        column("std_error", f"{jackknife} s.e."),
        numbers("t", "t", [row["t"] for row in rows], lambda t: statistic(t, 2)),
        Column("p_value", "P value", [row["p_value"] for row in rows], [part.p_cell(row) for row in rows]),
        column("ci_lower", f"Lower {part.confidence}"),
        column("ci_upper", f"Upper {part.confidence}"),
        *others[:2],  # A tenth column would not fit a page.
    )
    name = part.prefix.partition("c")[0] + "regression"
    notes = sentences(
        f"Tests and intervals are plain {jackknife}'s, with G − 1 degrees of freedom, and no check is run on them. "
        "For the recommended test of a coefficient, name it in coef=.",
        ""
        if all(identified[n] for n in shown)
        else "† Not identified without some cluster, or collinear with a dropped column. Its test is not meaningful.",
        *without_test(rows[n] for n in shown),
        f'The intercept and any fixed effects are left out: report.table("{name}").frame has them.'
        * (len(shown) < len(names)),
    )
    return [
        Table(
            name,
            as_text(
                f"{part.kind[0].upper()}{part.kind[1:]} of {part.outcome}{part.within} with jackknife standard errors"
            ),
            tuple(replace(column, cells=[column.cells[n] for n in shown]) for column in columns),
            notes,
            shown,
            sortable=True,
            unprinted=(*others[2:], Column("identified", "Identified", identified, (), "label")),
        ),
    ]


def _formats(rows: list[dict], digits: int) -> list[Format]:
    """Each row in its own units. Rows of much the same scale share their decimals."""
    own = [Format.of([row["estimate"], row["std_error"]], digits, row["std_error"]) for row in rows]
    most = max((found.decimals for found in own if not found.power), default=0)
    return [Format(most) if not found.power and most - found.decimals <= 2 else found for found in own]


def collect(request: Request) -> Json:
    """Every coefficient's test, by each method that `inference` gives unasked."""
    analysis, options = request.analysis, request.options
    if not options.regtable:
        return {"regression": None}

    def table(method: str) -> Json:
        return by_row(analysis.regression_table(method, level=options.level))

    defined = request.remember("default methods", lambda: list(analysis.inference().index))
    methods = [method for method in names_of(options.t_tests) if method in defined]
    return {
        "regressors": list(analysis.regressors),
        "regression": {
            m: request.remember(("regression", m, options.level), partial(table, m)) for m in methods
        },
    }


def _compared(model: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    tables = model.get("regression") or {}
    for method, rows in tables.items():
        for coefficient, row in rows.items():
            error = max(size(table.get(coefficient, {}).get("std_error")) for table in tables.values())
            yield from tolerance.test(("regression table", coefficient, method), row, error)


TOPIC = Topic(
    "regression", "All coefficients", "estimates", blocks, collect=collect, compared=_compared, scope="model"
)
