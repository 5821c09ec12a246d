"""The document that every format shows. Frozen, and free of any markup."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

from .text import Text, as_text, plain

Value = str | float | int | bool | None


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: Text
    role: Literal["body", "quote", "reference"] = "body"


@dataclass(frozen=True)
class Verdict:
    """The answer in a few sentences. `severity` is "critical", "warning" or "clear"."""

    kind: ClassVar[str] = "verdict"
    severity: str
    headline: str
    paragraphs: tuple[Text, ...]


@dataclass(frozen=True)
class Notice:
    """One finding. `severity` is "critical", "warning" or "note"."""

    kind: ClassVar[str] = "notice"
    severity: str
    title: str
    message: Text
    advice: Text


@dataclass(frozen=True)
class Facts:
    """Terms and their descriptions."""

    kind: ClassVar[str] = "facts"
    items: tuple[tuple[str, Text], ...]


@dataclass(frozen=True)
class Bibliography:
    """BibTeX entries, to be copied as they are."""

    kind: ClassVar[str] = "bibliography"
    source: str


@dataclass(frozen=True)
class Column:
    """`values` are raw and cover every row. `cells` are formatted and cover the rows that are shown."""

    key: str
    header: str
    values: Sequence[Value]
    cells: Sequence[str]
    role: Literal["label", "number", "prose", "status"] = "number"


@dataclass(frozen=True)
class Table:
    """The first column heads the rows. `name` is stable, unique in the document, and safe as a file name."""

    kind: ClassVar[str] = "table"
    name: str
    caption: Text
    columns: tuple[Column, ...]
    notes: Text = ()
    shown: Sequence[int] | None = None  # Which of the raw rows have cells; None for all of them.
    strong: tuple[int, ...] = ()  # The shown rows that hold the headline result.
    breaks: tuple[int, ...] = ()  # The shown rows that start a new group.
    link: str = ""  # Tables and figures with the same link have the same clusters, by position.
    sortable: bool = False
    unprinted: tuple[Column, ...] = ()  # Further columns, for the CSV file only.

    @property
    def positions(self) -> Sequence[int]:
        """The place of each shown row among the raw ones."""
        return range(len(self.columns[0].values)) if self.shown is None else self.shown

    def records(self) -> list[list[Value]]:
        """The column keys, then every row's raw values. None is undefined, and ±inf an unbounded end."""
        columns = (*self.columns, *self.unprinted)
        rows = zip(*(column.values for column in columns), strict=True)
        return [[column.key for column in columns], *map(list, rows)]


@dataclass(frozen=True)
class Figure:
    """`figures.specs.spec(chart)` draws `data`, a mapping from each of its named data sets to the rows."""

    kind: ClassVar[str] = "figure"
    name: str
    chart: str
    caption: Text
    notes: Text
    descriptions: tuple[str, ...]  # Each panel in words, for readers who cannot see it.
    data: Mapping[str, list[dict[str, Any]]]
    link: str = ""


Block = Paragraph | Verdict | Notice | Facts | Bibliography | Table | Figure


@dataclass(frozen=True)
class Section:
    """Level 2 belongs to the last section of level 1. `topic` is the name of its `Topic`."""

    name: str
    topic: str
    title: str
    blocks: tuple[Block, ...]
    level: int = 1


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: tuple[Section, ...]
    colophon: str

    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {block.name: block for block in self.blocks() if isinstance(block, Table)}

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return {block.name: block for block in self.blocks() if isinstance(block, Figure)}

    @cached_property
    def numbers(self) -> dict[str, str]:
        """ "Table 2" or "Figure 1", by name."""
        numbered = (("Table", self.tables), ("Figure", self.figures))
        return {name: f"{word} {n}" for word, names in numbered for n, name in enumerate(names, 1)}

    def words(self, text: str | Text) -> str:
        """Plain text, with its references resolved."""
        return "".join(self.numbers[s.text] if s.style == "reference" else plain((s,)) for s in as_text(text))
