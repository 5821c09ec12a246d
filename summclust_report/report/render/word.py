"""Word, through python-docx: real tables, pictures, and captions that renumber when pasted into a paper."""

import io
import zipfile
from datetime import datetime
from itertools import zip_longest
from typing import Any

from ...imports import libraries_first
from ..figures import static
from ..model import Block, Document, Facts, Figure, Notice, Paragraph, Table, Verdict
from ..text import Span, Text, as_text, sentences
from . import layout, word_table
from .word_table import element

_PAGE, _MARGIN = (595, 842), 65  # A4, in points.
_ROOM = _PAGE[0] - 2 * _MARGIN
_FONT = "Times New Roman"
_FONT_FLAGS = {
    "strong": "bold",
    "emphasis": "italic",
    "variable": "italic",
    "sub": "subscript",
    "sup": "superscript",
}
_DATE = datetime(2000, 1, 1)  # So that the same report gives the same bytes.
# For each style: its size, the space before and after, and its hanging indent, in points.
_STYLES = {
    "Normal": (11, 0, 6, 0),
    "Title": (19, 0, 4, 0),
    "Subtitle": (12, 0, 12, 0),
    "Heading 1": (13, 14, 6, 0),
    "Heading 2": (11.5, 12, 5, 0),
    "Caption": (10.5, 10, 4, 0),
    "Table Text": (9, 1, 1, 0),
    "Notes": (9, 4, 10, 0),
    "Fact": (10.5, 0, 2, 100),
    "Reference": (10, 0, 3, 16),
}
_COMPACT_SIZES = {
    "Normal": 10,
    "Title": 14,
    "Subtitle": 10,
    "Heading 1": 10.5,
    "Heading 2": 10,
    "Caption": 10,
    "Reference": 9,
}


@libraries_first()
def page(document: Document) -> bytes:
    """The whole report as a .docx file."""
    import docx

    writer = _Writer(docx.Document(), layout.drawable(document))
    _set_up(writer.file, document)
    writer.write()
    return _repeatable(writer.file)


class _Writer:
    """Appends a document's blocks to a python-docx file."""

    def __init__(self, file: Any, document: Document) -> None:
        self.file, self.document = file, document

    def write(self) -> None:
        self.paragraph(self.document.title, "Title")
        self.paragraph(self.document.subtitle, "Subtitle")
        for section in self.document.sections:
            if section.title:
                self.paragraph(section.title, f"Heading {section.level}")
            for block, following in zip_longest(section.blocks, section.blocks[1:]):
                self.block(block)
                if (
                    isinstance(block, Paragraph)
                    and isinstance(following, Table)
                    and not self.document.compact
                ):
                    self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        self.paragraph(self.document.colophon, "Notes")

    def block(self, block: Block) -> None:
        if isinstance(block, Paragraph):
            self.paragraph(block.text, "Reference" if block.role == "reference" else "Normal")
        elif isinstance(block, Verdict):
            headline = self.paragraph(Span(f"{block.headline.rstrip('.')}.", "strong"))
            headline.paragraph_format.keep_with_next = True
            for text in block.paragraphs:
                self.paragraph(text)
        elif isinstance(block, Notice):
            title = f"{block.title.rstrip('.')}."
            full = Span(f"{block.severity.capitalize()}: {title}", "strong")
            lead = Span(title, "emphasis") if self.document.compact else full
            self.paragraph(sentences(lead, block.message, block.advice))
        elif isinstance(block, Facts):
            for term, text in block.items:
                self.paragraph((Span(term, "emphasis"), Span("\t"), *text), "Fact")
        elif isinstance(block, Table | Figure):
            self.caption(block)
            word_table.add(self.file, block, _ROOM) if isinstance(block, Table) else self.picture(block)
            self.paragraph(block.notes and sentences(Span("Notes:", "emphasis"), block.notes), "Notes")

    def paragraph(self, text: str | Span | Text, style: str = "Normal") -> Any:
        paragraph = self.file.add_paragraph(style=style)
        self.runs(paragraph, as_text(text))
        return paragraph

    def runs(self, paragraph: Any, text: Text) -> None:
        for span in text:
            if span.style == "reference":
                _field(paragraph, f"REF {self.bookmark(span.text)} \\h", self.document.numbers[span.text])
                continue
            font = paragraph.add_run(layout.printable(span.text)).font
            if span.style == "code":
                font.name, font.size = "Courier New", self.file.styles["Notes"].font.size
            elif span.style in _FONT_FLAGS:
                setattr(font, _FONT_FLAGS[span.style], True)

    def bookmark(self, name: str) -> str:
        return f"summclust_{self.document.numbers[name].replace(' ', '_')}"

    def caption(self, block: Table | Figure) -> None:
        word, number = self.document.numbers[block.name].split()
        paragraph, mark = self.paragraph("", "Caption"), list(self.document.numbers).index(block.name)
        paragraph._p.append(element("bookmarkStart", id=mark, name=self.bookmark(block.name)))
        paragraph.add_run(f"{word} ")
        _field(paragraph, f"SEQ {word} \\* ARABIC", number)
        paragraph._p.append(element("bookmarkEnd", id=mark))
        self.runs(paragraph, (Span(". "), *block.caption))

    def picture(self, figure: Figure) -> None:
        from docx.enum.text import WD_ALIGN_PARAGRAPH
        from docx.shared import Pt

        paragraph = self.paragraph("", "Table Text")
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        shape = paragraph.add_run().add_picture(io.BytesIO(static.png(figure, 3)), width=Pt(0.9 * _ROOM))
        shape._inline.docPr.set("descr", layout.printable(" ".join(figure.descriptions)))


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """Text that Word works out again when asked to update its fields."""
    paragraph._p.append(field := element("fldSimple", instr=instruction))
    field.append(paragraph.add_run(shown)._r)


def _set_up(file: Any, document: Document) -> None:
    """The page, its number, and plain black styles in place of those of python-docx's template."""
    from docx.enum.style import WD_STYLE_TYPE
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    sheet = file.sections[0]
    sheet.page_width, sheet.page_height = map(Pt, _PAGE)
    sheet.left_margin = sheet.right_margin = sheet.top_margin = sheet.bottom_margin = Pt(_MARGIN)
    footer = sheet.footer.paragraphs[0]
    footer.style, footer.alignment = "Normal", WD_ALIGN_PARAGRAPH.CENTER
    _field(footer, "PAGE", "1")
    for name, (size, before, after, hanging) in _STYLES.items():
        known = name in file.styles
        style = file.styles[name] if known else file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for settings in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            settings.getparent().remove(settings)
        style.font.name, style.font.bold = _FONT, name.startswith("Heading")
        style.font.size = Pt(_COMPACT_SIZES.get(name, size) if document.compact else size)
        setting = style.paragraph_format
        setting.space_before, setting.space_after, setting.line_spacing = Pt(before), Pt(after), 1
        setting.left_indent, setting.first_line_indent = Pt(hanging), Pt(-hanging)
    file.styles["Caption"].paragraph_format.keep_with_next = True
    for name in ("Title", "Subtitle"):
        file.styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    about = file.core_properties
    about.title, about.author, about.comments = layout.printable(document.title)[:255], "", ""
    about.created = about.modified = _DATE


def _repeatable(file: Any) -> bytes:
    """The file's bytes, without the time of day that python-docx stamps on each of its parts."""
    file.save(stamped := io.BytesIO())
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, _DATE.timetuple()[:6])
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
