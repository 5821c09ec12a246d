"""The document that every format shows. Frozen, and free of any markup."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

from .text import Span, Text, as_text, plain, sentence, sentences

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
    """`values` are raw and cover every row. `cells` are formatted and cover the rows that are shown.

    A newline in the `header` starts a new line.
    """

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
    journal: bool = False  # As journals set results: columns centred on their decimal points, cells unbroken.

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
    """The chart named `chart` draws `data`, a mapping from each of its named data sets to the rows."""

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
    """A `compact` one is an appendix to a paper: small headings with no numbers, and nothing in colour.

    A section whose title is empty has no heading.
    """

    title: str
    subtitle: str
    sections: tuple[Section, ...]
    colophon: str
    compact: bool = False

    def blocks(self) -> Iterator[Block]:
        """Every block, in order."""
        return (block for section in self.sections for block in section.blocks)

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables, by name."""
        return {block.name: block for block in self.blocks() if isinstance(block, Table)}

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The figures, by name."""
        return {block.name: block for block in self.blocks() if isinstance(block, Figure)}

    @cached_property
    def numbers(self) -> dict[str, str]:
        """ "Table 2" or "Figure 1", by name."""
        numbered = (("Table", self.tables), ("Figure", self.figures))
        return {name: f"{word} {n}" for word, names in numbered for n, name in enumerate(names, 1)}

    @property
    def bibtex(self) -> str:
        """The references, for a .bib file."""
        return "".join(block.source for block in self.blocks() if isinstance(block, Bibliography))

    def without_figures(self, note: Block) -> "Document":
        """The document with `note` in place of its first figure, and none of the others."""
        first = next(iter(self.figures.values()), None)
        gone = dict.fromkeys(self.figures, "[figure left out]")

        def kept(blocks: Sequence[Block]) -> tuple[Block, ...]:
            blocks = [note if block is first else block for block in blocks]
            return tuple(_unlinked(block, gone) for block in blocks if not isinstance(block, Figure))

        sections = (replace(section, blocks=kept(section.blocks)) for section in self.sections)
        return replace(self, sections=tuple(section for section in sections if section.blocks))

    def excerpt(self, blocks: Sequence[Block]) -> "Document":
        """A document of these blocks alone. Their references to the others become words."""
        kept = {block.name for block in blocks if isinstance(block, Table | Figure)}
        others = {
            name: f"{number} of the report" for name, number in self.numbers.items() if name not in kept
        }
        return replace(self, sections=(Section("excerpt", "excerpt", "", _unlinked(tuple(blocks), others)),))

    def opening(self) -> "Document":
        """The first verdict, the figures of its section, and the titles of its warnings."""
        judged = [s for s in self.sections if any(isinstance(block, Verdict) for block in s.blocks)]
        blocks = (judged or self.sections)[0].blocks
        kept: list[Block] = [block for block in blocks if isinstance(block, Verdict | Figure)]
        titles = [sentence(b.title) for b in blocks if isinstance(b, Notice) and b.severity != "note"]
        warnings = Paragraph(sentences(Span("Warnings.", "strong"), *titles))
        return self.excerpt([*kept, warnings] if titles else kept)

    def words(self, text: str | Text) -> str:
        """Plain text, with its references resolved."""
        return "".join(self.numbers[s.text] if s.style == "reference" else plain((s,)) for s in as_text(text))


def _unlinked(item: Any, gone: Mapping[str, str]) -> Any:
    """A block, or a part of one, with the given words in place of its references to what is `gone`."""
    if isinstance(item, Span):
        return Span(gone[item.text]) if item.style == "reference" and item.text in gone else item
    if isinstance(item, tuple):
        return tuple(_unlinked(part, gone) for part in item)
    if isinstance(item, Block):
        return replace(item, **{f.name: _unlinked(getattr(item, f.name), gone) for f in fields(item)})
    return item
