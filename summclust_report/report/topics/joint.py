"""Joint tests of several coefficients."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...analysis.joint import HTZ
from ...analysis.methods import CV1, CV1_OWN
from ...analysis.numbers import degrees, statistic
from ...analysis.own_convention import Convention
from ...errors import SummclustError, listing
from ..model import Block, Column, Paragraph, Table
from ..strict import Json, by_row, strict
from ..text import Span, Text, as_text, rich, sentence, sentences
from ..tolerance import Quantity, Tolerance, size
from .footnotes import bootstrap_draws, not_shown
from .part import Part, labels, numbers
from .request import Request
from .topic import Account, Topic


def collect(request: Request) -> Json:
    """Each test under its heading."""
    return {
        "joint": {heading: test(request, names) for heading, names in (request.options.joint or {}).items()}
    }


def test(request: Request, names: Sequence[str]) -> Json:
    """Every method's test that the coefficients are zero, or the reason why there is none."""
    analysis, options = request.analysis, request.options
    settings = {"draws": options.draws, "seed": options.seed, "weights": options.bootstrap_weights}

    def compute() -> Json:
        try:
            table = analysis.joint_test(names, **settings)
        except SummclustError as error:
            return {"methods": {}, "recommended": None, "reason": str(error)}
        methods, own = by_row(table), analysis.own_convention(names[0])
        if CV1.name in methods and own != Convention():
            p_value = own.joint_p_value(*table.loc[CV1.name, ["statistic", "df_num", "df_denom"]])
            methods[CV1_OWN.name] = {"p_value": p_value}
        return {"methods": methods, "reason": None} | strict(table.attrs)

    return {"coefficients": list(names)} | request.remember(("joint", *names, *settings.values()), compute)


def quantities(heading: str, found: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    """One test's numbers."""
    draws = int(size(found.get("draws")))
    for method, row in found["methods"].items():
        numbers = {key: value for key, value in row.items() if key != "p_value"}
        yield from tolerance.every_number((heading, method), numbers, 1e-3)
        if "statistic" in row and row.get("df_denom") is None:
            gap = tolerance.of_share(row["p_value"], draws, bool(found.get("enumerated")))
            yield (heading, method, "p_value"), row["p_value"], gap
        else:
            yield from tolerance.test((heading, method), {"p_value": row["p_value"]}, 0.0)


def _compared(model: Json, tolerance: Tolerance) -> Iterator[Quantity]:
    for heading, found in (model.get("joint") or {}).items():
        yield from quantities(f"joint test {heading}", found, tolerance)


def recommended(found: Json) -> Json | None:
    """The row of the test to report."""
    return _row(found, found["recommended"]) if found["recommended"] else None


def own(found: Json) -> Json | None:
    """The row of the test that the user would print."""
    return found["methods"].get(CV1_OWN.name) or found["methods"].get(CV1.name)


def _row(found: Json, method: str) -> Json:
    """A bootstrap's row has its draws, which bound a P value of 0."""
    row = found["methods"][method]
    return row | (
        {key: found[key] for key in ("draws", "weights", "enumerated")}
        if row.get("df_denom", 0) is None
        else {}
    )


def in_a_sentence(part: Part, found: Json, subject: str) -> Text:
    """The recommended test, with HTZ and the usual test beside it. `subject` starts the sentence."""
    best = recommended(found)
    if best is None:
        reason = found["reason"] or next(iter(found["unavailable"].values()))
        return as_text(f"{subject} has no reliable result. {sentence(reason)}")
    rivals = {HTZ.name: found["methods"].get(HTZ.name), "the usual test": own(found)}
    return rich(
        "{subject} gives $P$\u00a0{p} by {method}, against {others}.",
        subject=subject,
        p=part.p_words(best),
        method=found["recommended"],
        others=listing([f"{part.p_short(row)} by {name}" for name, row in rivals.items() if row]),
    )


def table(part: Part, name: str, caption: str, found: Json, notes: Text = (), *more: Column) -> Table:
    """One row for each method. `notes` replace those on a joint test, and `more` columns follow the P values."""
    rows = {
        method: _row(found, method)
        for method in sorted(found["methods"], key=lambda m: m not in (CV1.name, CV1_OWN.name))
    }

    def column(key: str, header: str, show: Callable[[Any], str]) -> Column:
        return numbers(
            key,
            header,
            [row.get(key) for row in rows.values()],
            lambda value: "" if value is None else show(value),
        )

    p_values = Column(
        "p_value",
        "P value",
        [row["p_value"] for row in rows.values()],
        [part.p_cell(row) for row in rows.values()],
    )
    return Table(
        name,
        as_text(caption),
        (
            labels("method", "Method", list(rows)),
            column("statistic", "F", lambda value: statistic(value, 3)),
            column("df_num", "Restrictions", degrees),
            column("df_denom", "d.f.", degrees),
            p_values,
            *more,
        ),
        notes
        or sentences(
            f"{found['recommended']} is recommended. " * bool(found["recommended"])
            + "With several restrictions, CV1 and CV3 both reject too often.",
            f"The bootstraps use {bootstrap_draws(found)}." if "draws" in found else "",
            not_shown(found["unavailable"]),
        ),
        strong=tuple(n for n, method in enumerate(rows) if method == found["recommended"]),
    )


def blocks(part: Part) -> list[Block]:
    """A sentence and a table for each test."""
    found: list[Block] = []
    for n, (heading, result) in enumerate(part.model["joint"].items(), 1):
        names = listing([part.labelled(name) for name in result["coefficients"]], 6)
        said = in_a_sentence(
            part,
            result,
            f"The test that {names} {'is' if len(result['coefficients']) == 1 else 'are all'} zero",
        )
        found.append(Paragraph(sentences(Span(sentence(heading), "strong"), said)))
        if result["methods"]:
            name = part.prefix.partition("c")[0] + f"joint{f'_{n}' * (n > 1)}"
            found.append(table(part, name, f"Joint test{part.within}: {heading}", result))
    return found


def account(tests: Sequence[Json]) -> Iterator[Account]:
    """The methods of these tests, if there are any."""
    if any(found["methods"] for found in tests):
        htz = any(HTZ.name in found["methods"] for found in tests)
        drawn = any("draws" in found for found in tests)
        words = sentences(
            rich("Each divides a Wald statistic by the number of restrictions."),
            rich(HTZ.account) if htz else "",
            "The wild bootstraps impose all the restrictions, and use the CV1 statistic." * drawn,
        )
        yield Account("Joint tests.", words, (HTZ.citation,) * htz)


def _account(parts: Sequence[Part]) -> Iterator[Account]:
    leads = [part.study["leads"] for part in parts if part.study]
    return account([*leads, *(found for part in parts for found in part.model["joint"].values())])


TOPIC = Topic(
    "joint",
    "Joint tests",
    "estimates",
    blocks,
    collect=collect,
    compared=_compared,
    account=_account,
    scope="model",
)
