"""Every check, passed ones too, with its threshold, where that comes from, and its result."""

from ..model import Block, Column, Table
from ..text import as_text
from .part import Part


def blocks(part: Part) -> list[Block]:
    checks = part.result["checks"]

    def column(key: str, header: str) -> Column:
        values = [check[key] for check in checks]
        return Column(key, header, values, values, "prose")

    origins, outcomes = ([check[key] for check in checks] for key in ("origin", "outcome"))
    columns = (
        column("title", "Check"),
        column("rule", "Raised when"),
        Column("origin", "Origin", origins, origins, "label"),
        column("value", "Here"),
        Column("outcome", "Result", outcomes, outcomes, "status"),
    )
    notes = (
        "Origin: “paper” is a rule or threshold of MacKinnon, Nielsen and Webb (2023a); “default” is this "
        "software's own rule of thumb. Passing every check does not show that the clustering is at the right level."
    )
    return [
        Table(part.prefix + "checks", as_text(f"Every check for {part.subject}"), columns, as_text(notes))
    ]
