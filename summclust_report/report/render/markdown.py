"""Markdown, with its figures beside it. A document reads anywhere, and a fragment is for Quarto to include."""

import json
import re
from itertools import groupby
from pathlib import Path
from typing import Any

from ..figures import static
from ..model import Document, Figure, Table
from ..text import Span, Text, as_text
from . import layout, templates, tex

# What CommonMark, GitHub, Pandoc or Quarto would read as markup, or as typography to improve.
_MARKUP = re.compile(
    r"""[\\*{}\[\]<>#|$@~^&"]|:(?=\S)|(?<=-)-|(?<=\.)\.|!$"""
    r"|(?<![^\W_])['_]|['_](?![^\W_])"  # These are harmless inside a word.
)
_OPENS_A_BLOCK = re.compile(r"^(?:[-+:%=(]|\w+[.)](?= |$))")  # A list, a caption or an underline.
_STYLES = {"strong": "**%s**", "emphasis": "*%s*"}
_PICTURE_SCALE = 3  # About 300 dots to the inch.


class Raw(str):
    """Markdown source. Whatever else a template prints is escaped."""


def files(
    document: Document, name: str, prefix: str, fragment: bool = False, folder: Path | None = None
) -> dict[str, bytes]:
    """The file `name`, then its figures and references, whose names start with `prefix`.

    A fragment has no front matter, and leaves the numbers of its tables and figures to Quarto.
    """
    document = layout.drawable(document)
    context = {"document": document, "prefix": Raw(prefix), "fragment": fragment}
    source = templates.render(_configure, folder, "markdown/report.md", **context)
    pictures = {f"{prefix}-{key}.png": static.png(f, _PICTURE_SCALE) for key, f in document.figures.items()}
    references = {f"{prefix}-references.bib": document.bibtex.encode()} if document.bibtex else {}
    return {name: source.encode(), **pictures, **references}


def escape(text: str) -> str:
    """Text on one line. A backtick becomes an entity, since knitr runs `r ...` even after a backslash."""
    return _MARKUP.sub(r"\\\g<0>", re.sub(r"[\t\n\r]", " ", layout.printable(text))).replace("`", "&#96;")


def _configure() -> dict[str, Any]:
    from jinja2 import pass_context

    @pass_context
    def label(context: Any, name: str) -> Raw:
        kind = "tbl" if name in context["document"].tables else "fig"
        return Raw(f"{kind}-{context['prefix']}-{name}".replace("_", "-").lower())

    def words(context: Any, span: Span) -> str:
        if span.style == "reference":
            return (
                f"@{label(context, span.text)}"
                if context["fragment"]
                else context["document"].numbers[span.text]
            )
        if span.style == "code" and "`" not in span.text and span.text.isprintable():
            return f"` {span.text} `"  # The spaces are not shown, and keep it from being run as inline code.
        return _STYLES[span.style] % escape(span.text.strip()) if span.style in _STYLES else escape(span.text)

    @pass_context
    def inline(context: Any, text: str | Text) -> Raw:
        runs = groupby(as_text(text), tex.is_math)
        source = "".join(
            tex.math(run) if math else "".join(words(context, s) for s in run) for math, run in runs
        )
        return Raw(_OPENS_A_BLOCK.sub(lambda start: f"{start[0][:-1]}\\{start[0][-1]}", source.strip()))

    def quoted(text: str) -> Raw:
        return Raw(json.dumps(inline({}, text), ensure_ascii=False))

    return {
        "comment_start_string": "<#",  # Quarto's labels open with {#.
        "comment_end_string": "#>",
        "finalize": lambda value: value if isinstance(value, Raw) else escape(str(value)),
        "filters": {
            "inline": inline,
            "label": label,
            "quoted": quoted,
            "grid": _grid,
            "alt": _alt,
            "raw": Raw,
        },
    }


def _alt(figure: Figure) -> Raw:
    return Raw(escape(" ".join(figure.descriptions)))


def _grid(table: Table) -> Raw:
    """A pipe table. Pandoc takes the columns' widths from the rule under the header."""
    columns = []
    for number, column in enumerate(table.columns):
        cells = [escape(cell).strip() for cell in (column.header, *column.cells)]
        for row in table.strong if number == 0 else ():
            cells[row + 1] = cells[row + 1] and f"**{cells[row + 1]}**"
        longest_word = max(map(len, cells[0].split()), default=0)
        width = max(3, longest_word, min(max(map(len, cells[1:]), default=0), 40))
        left = ":" if layout.is_centred(table, column) or column.role != "number" else "-"
        right = ":" if column.role == "number" else "-"
        side = str.rjust if column.role == "number" else str.ljust
        header, *rest = (side(cell, width + 2) for cell in cells)
        columns.append([header, left + "-" * width + right, *rest])
    return Raw("\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True)))
