"""Every check, passed ones too, with its threshold, where that comes from, and its result."""

from ..model import Block, Column, Paragraph, Table
from ..strict import Json, by_field
from ..text import as_text, rich
from .part import Part
from .request import Request
from .topic import Topic


def blocks(part: Part) -> list[Block]:
    checks = part.result["checks"]

    def column(key: str, header: str) -> Column:
        values = [check[key] for check in checks]
        return Column(key, header, values, values, "prose")

    origins, outcomes = ([check[key] for check in checks] for key in ("origin", "outcome"))
    columns = (
        column("title", "Check"),
        Column("outcome", "Result", outcomes, outcomes, "status"),
        column("value", "Here"),
        column("rule", "Raised when"),
        Column("origin", "Origin", origins, origins, "label"),
    )
    notes = (
        "Origin of the threshold: “paper” is MacKinnon, Nielsen and Webb (2023a), and “default” is a rule of "
        "thumb of this software. A check with no origin needs no threshold."
    )
    lead = rich(
        "{table} lists all {count} checks: {passed} passed. None of them can show that the clustering is at "
        "the right level.",
        table=part.reference("checks"),
        count=str(len(checks)),
        passed=str(outcomes.count("passed")),
    )
    caption = as_text(f"Every check for {part.subject}")
    return [Paragraph(lead), Table(part.prefix + "checks", caption, columns, as_text(notes))]


def collect(request: Request) -> Json:
    """Every check. `verify` compares their outcomes by each rule's edition."""
    return {"checks": [by_field(check) for check in request.analysis.checks(**request.evidence)]}


TOPIC = Topic("checks", "Checks", "verdict", blocks, collect=collect)
