"""A table in Word, ruled as journals rule them, with its decimal points in line."""

from typing import Any

from ..model import Column, Table
from . import layout

_LARGEST, _SMALLEST = 9, 5  # Points.
_MARGIN = 0.35  # On each side of a cell, in ems.
_MOST_KEPT = 30  # A table of more rows may break across pages.
# The widths of Times New Roman, in ems. A digit has half of one.
_EMS = {letter: width for letters, width in {" .,:;ijlt'": 0.27, "()[]fr-⁻⁰¹²³⁴⁵⁶⁷⁸⁹": 0.34, "aces": 0.44,
    "−<×": 0.57, "%mw": 0.82, "MW@": 0.95}.items() for letter in letters}  # fmt: skip


def element(tag: str, **attributes: object) -> Any:
    """A piece of Word's XML for which python-docx has no class."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def add(file: Any, table: Table, room: float) -> None:
    """Append the table to a python-docx document, `room` points wide. Its type shrinks to fit."""
    from docx.shared import Pt

    size, widths = _fit(table, room)
    count = len(table.columns[0].cells)
    grid = file.add_table(count + 1, len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width)
    margins = element("tblCellMar")
    margins.extend(element(side, w=round(20 * _MARGIN * size), type="dxa") for side in ("left", "right"))
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    columns = [_entries(table, column) for column in table.columns]
    whole = count <= _MOST_KEPT and all(column.role != "prose" for column in table.columns)
    style = file.styles["Table Text"].style_id
    for number, row in enumerate(grid.rows, -1):  # The header is row -1.
        row._tr.get_or_add_trPr().extend(map(element, ("cantSplit", "tblHeader")[: 1 + (number < 0)]))
        rules = {"top": 8, "bottom": 4} if number < 0 else {"bottom": 8} if number == count - 1 else {}
        for place, (cell, column) in enumerate(zip(row.cells, table.columns, strict=True)):
            lead, text, pad = columns[place][number + 1]
            cell.width = Pt(widths[place])
            _rule(cell, rules, low=number < 0 and not layout.is_centred(table, column))
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            font = paragraph.add_run(text).font
            font.size, font.bold = Pt(size), (place == 0 and number in table.strong) or None
            setting = paragraph.paragraph_format
            setting.alignment = _alignment(table, column)
            setting.left_indent, setting.right_indent = (Pt(size * _ems(blank)) for blank in (lead, pad))
            setting.space_before = Pt(6) if number in table.breaks else None
            setting.keep_with_next = whole or number < 0 or number == count - 1


def _entries(table: Table, column: Column) -> list[tuple[str, str, str]]:
    """The header and each cell, between the two texts whose widths indent it."""
    rooms = layout.rooms(column.cells, column.role, layout.is_centred(table, column))
    cells = zip((column.header, *column.cells), [("", ""), *rooms], strict=True)
    return [(lead, layout.printable(cell), pad) for cell, (lead, pad) in cells]


def _alignment(table: Table, column: Column) -> Any:
    from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN

    return (
        ALIGN.CENTER if layout.is_centred(table, column) else ALIGN.RIGHT if column.role == "number" else None
    )


def _rule(cell: Any, rules: dict[str, int], low: bool) -> None:
    """Rules are in eighths of a point. A `low` cell has its text at the bottom."""
    settings = cell._tc.get_or_add_tcPr()
    if rules:
        settings.append(borders := element("tcBorders"))
        borders.extend(
            element(side, val="single", sz=weight, color="000000") for side, weight in rules.items()
        )
    if low:
        settings.append(element("vAlign", val="bottom"))


def _ems(text: str) -> float:
    return sum(_EMS.get(c) or (1 if c > "\u2e7f" else 0.72 if c.isupper() else 0.5) for c in text)


def _fit(table: Table, room: float) -> tuple[float, list[float]]:
    """The size of the type and each column's width, in points."""
    needs = []
    for number, column in enumerate(table.columns):
        lines = [c.lead + line + c.pad for c in layout.cells(table, column) for line in c.lines]
        boldness = 1.1 if number == 0 and table.strong else 1.03
        needs.append(boldness * max(map(_ems, [*lines, *layout.header_lines(column)])) + 2 * _MARGIN + 0.1)
    size = max(_SMALLEST, min(_LARGEST, int(2 * room / sum(needs)) / 2))  # Word counts in half points.
    wants = [column.role == "prose" for column in table.columns]
    wants = wants if any(wants) else [number > 0 or len(needs) == 1 for number in range(len(needs))]
    spare = room - size * sum(needs)
    if spare < 0:
        return size, [room * need / sum(needs) for need in needs]
    return size, [size * need + spare * want / sum(wants) for need, want in zip(needs, wants, strict=True)]
