"""Every check, passed ones too, with its threshold, where that comes from, and its result."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..model import Block, Column, Paragraph, Table
from ..strict import Json, by_field
from ..text import as_text, rich
from .part import Part, in_groups
from .request import Request
from .topic import Topic

_ORIGINS = (
    "Origin of the threshold: “paper” is MacKinnon, Nielsen and Webb (2023a), and “default” is a rule of "
    "thumb of this software. A check with no origin needs no threshold."
)


def collect(request: Request) -> Json:
    """Every check. `verify` compares their outcomes by each rule's edition."""
    return {"checks": [by_field(check) for check in request.assessment.checks]}


def _column(checks: Sequence[Json], key: str, header: str, role: str = "prose", name: str = "") -> Column:
    values = [check.get(key, "") for check in checks]
    return Column(name + key, header, values, values, role)  # type: ignore[arg-type]


def blocks(part: Part) -> list[Block]:
    """One coefficient's checks, with what each found."""
    checks = part.result["checks"]
    columns = (
        _column(checks, "title", "Check"),
        _column(checks, "outcome", "Result", "status"),
        _column(checks, "value", "Here"),
        _column(checks, "rule", "Raised when"),
        _column(checks, "origin", "Origin", "label"),
    )
    outcomes = Counter(check["outcome"] for check in checks)
    raised = outcomes["warning"] + outcomes["critical"]
    lead = rich(
        "{table} lists every check. {raised}.",
        table=part.reference("checks"),
        raised=f"Of these, {raised} raised a warning" if raised else "No check raised a warning",
    )
    caption = as_text(f"Every check for {part.subject}")
    return [Paragraph(lead), Table(part.prefix + "checks", caption, columns, as_text(_ORIGINS))]


def shared(parts: Sequence[Part]) -> list[Block]:
    """A column of outcomes for each coefficient."""
    tables: list[Block] = []
    for suffix, count, members in in_groups(parts, 4):
        own = [{check["title"]: check for check in part.result["checks"]} for part in members]
        known = {title: check for checks in own for title, check in checks.items()}
        rows = list(known.values())
        aligned = [
            (part, [checks.get(title, {}) for title in known])
            for part, checks in zip(members, own, strict=True)
        ]
        columns = (
            _column(rows, "title", "Check"),
            *(_outcomes(part, checks) for part, checks in aligned),
            _column(rows, "rule", "Raised when"),
        )
        values = tuple(_column(checks, "value", part.name, name=part.prefix) for part, checks in aligned)
        unprinted = (*values, _column(rows, "origin", "Origin"))
        tables.append(Table(f"checks{suffix}", as_text(f"Every check{count}"), columns, unprinted=unprinted))
    return tables


def _outcomes(part: Part, checks: Sequence[Json]) -> Column:
    """A check that does not apply is blank, which keeps the column narrow."""
    column = _column(checks, "outcome", part.name, "status", part.prefix)
    return replace(column, cells=["" if cell == "not applicable" else cell for cell in column.cells])


TOPIC = Topic("checks", "Checks", "verdict", blocks, shared, collect)
