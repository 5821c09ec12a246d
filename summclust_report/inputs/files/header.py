"""Find the header among the first rows of a CSV file or a worksheet."""

from collections.abc import Sequence

from ...errors import SummclustError, counted
from .spelling import MISSING, shape_of

Row = Sequence[str]


def filled(row: Row) -> set[int]:
    """The positions of the cells that are not blank."""
    return {position for position, cell in enumerate(row) if cell.strip()}


def find_header(rows: Sequence[Row], file: str) -> tuple[int, list[str]]:
    """The header's index, and a note on the title lines above it."""
    content = [index for index, row in enumerate(rows) if filled(row)]
    if not content:
        raise SummclustError(f"{file} is empty: it has no header and no data. Save or download it again.")
    body = [rows[index] for index in content[len(content) // 2 :]]
    used = set().union(*map(filled, body))
    fitting = [index for index in content if _could_head(rows[index], used)] or content
    header = fitting[0]
    if any(not _is_wordy(row) for row in body):
        for index in fitting[1:20]:
            if not _is_wordy(rows[index]):
                break
            after_gap = len(fitting) > 2 and not filled(rows[index - 1])
            prose = _is_spaced(rows[header]) and not _is_spaced(rows[index]) and not _is_spaced(body[-1])
            if _is_title(rows[header], used) or after_gap or prose:
                header = index
    names = [cell.strip() for cell in rows[header] if cell.strip()]
    if all(shape_of(name) != "word" for name in names) and names != [str(i) for i in range(len(names))]:
        raise SummclustError(
            f"{file} has numbers where the column names should be (row {header + 1}: {names[0]!r}). "
            "Add a header row, or check the separator (--sep)."
        )
    titles = [rows[index] for index in content if index < header]
    if not titles:
        return header, []
    start = " ".join(" ".join(titles[0]).split())[:60]
    return header, [f"Skipped {counted(len(titles), 'line')} above the header, starting {start!r}."]


def _could_head(row: Row, used: set[int]) -> bool:
    """Whether the row names most columns. The first may be an index, which has no name."""
    named = filled(row)
    return 2 * len(named & used) > len(used) or (len(used) == 2 and named == {max(used)})


def _is_title(row: Row, used: set[int]) -> bool:
    return row[0].startswith("#") or not used - {min(used)} <= filled(row) or len(row) > max(used) + 2


def _is_spaced(row: Row) -> bool:
    """Whether a space follows every separator, as in the title 'Wages, by firm, 2020'."""
    return len(row) > 1 and all(cell.startswith(" ") for cell in row[1:])


def _is_wordy(row: Row) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    return all(shape_of(cell) == "word" and cell not in MISSING for cell in cells)
