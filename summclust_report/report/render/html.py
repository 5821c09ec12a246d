"""HTML: a standalone page, a view for notebooks, and fragments for the widget."""

import base64
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from ...analysis.numbers import POWER, exponent
from ..figures import static
from ..figures.catalogue import CHARTS
from ..figures.chart import COLOURS
from ..model import Block, Document, Figure, Table
from ..text import Text, as_text
from . import layout, templates

Pictures = Literal["svg", "png", "none"]

_TAGS = {"strong": "strong", "emphasis": "em", "code": "code", "variable": "i", "sub": "sub", "sup": "sup"}
_UNBROKEN = re.compile(r"^\*\(|\bWCL?R-[CS]\b|\bCV[23]J?-(?:BM|adj|kept)\b")  # A browser would break these.
_ELEMENT = re.compile(r"<[a-z]+ [^>]*>")
_POINT = re.compile(r' aria-label="(\d+)" role="graphics-symbol"')
_CLUTTER = re.compile(r' (?:aria-[a-z]+|role|class|pointer-events|font-family)="[^"]*"| opacity="1"')
_LONG_DECIMAL = re.compile(r"(\.\d\d)\d+")
_COLOUR = re.compile(f' (fill|stroke)="({"|".join(COLOURS.values())})"')
_COLOUR_NAMES = {colour: name for name, colour in COLOURS.items()}


def page(document: Document, folder: Path | None = None) -> str:
    """The whole report in one file, with inline SVG figures."""
    style = templates.read(folder, "html/page.css") + stylesheet(folder)
    script = templates.read(folder, "html/report.js")
    return _render("html/page.html", layout.drawable(document), folder, "svg", style=style, script=script)


def embedded(document: Document, folder: Path | None = None) -> str:
    """The report as part of another page. Its figures are PNG, which an untrusted notebook keeps."""
    return _render("html/embedded.html", layout.drawable(document), folder, "png", style=stylesheet(folder))


def card(document: Document, note: str = "", folder: Path | None = None) -> str:
    """The first verdict, its figure and the titles of its warnings, small enough to store in a notebook."""
    shown = layout.drawable(document.opening())
    context = {"blocks": list(shown.blocks()), "style": stylesheet(folder), "note": note}
    return _render("html/card.html", shown, folder, "png", numbered=False, **context)


def stylesheet(folder: Path | None = None) -> str:
    """CSS for the fragments. All of it applies only inside an element of class "summclust"."""
    return templates.read(folder, "html/report.css")


def fragment(
    document: Document, blocks: Sequence[Block], pictures: Pictures = "none", folder: Path | None = None
) -> str:
    """Some of a document's blocks, such as a section's, with no ids, scripts or heading.

    Tables and figures have no numbers, and a reference is an <a data-block=name> that quotes the caption.
    With pictures="none" a figure holds an empty <div class="sr-chart" data-figure=name data-chart=chart>.
    A row of a table of clusters has its cluster's position in `data-position`.
    """
    return _render("html/blocks.html", document, folder, pictures, blocks=blocks, numbered=False)


def _render(name: str, document: Document, folder: Path | None, pictures: Pictures, **more: Any) -> str:
    context = {
        "document": document,
        "pictures": pictures,
        "standalone": name == "html/page.html",
        "numbered": True,
    }
    return templates.render(_configure, folder, name, **context | more)


def _configure() -> dict[str, Any]:
    from jinja2 import pass_context
    from markupsafe import Markup, escape

    def words(text: str, running: bool = False) -> str:
        safe = str(escape(text))
        safe = _UNBROKEN.sub(r'<span class="sr-whole">\g<0></span>', safe) if running else safe
        return POWER.sub(lambda power: f"×10<sup>{exponent(power[1])}</sup>", safe) if "×" in safe else safe

    def reference(context: Any, name: str) -> str:
        document = context["document"]
        number = document.numbers[name]
        if context["numbered"]:
            return f'<a href="#{name}-block">{number}</a>' if context["standalone"] else number
        caption = (document.tables | document.figures)[name].caption
        return f'<a data-block="{name}">“{words(document.words(caption))}”</a>'

    @pass_context
    def inline(context: Any, text: str | Text) -> Markup:
        pieces = []
        for span in as_text(text):
            if span.style == "reference":
                pieces.append(reference(context, span.text))
            else:
                tag = _TAGS.get(span.style)
                pieces.append(f"<{tag}>{words(span.text)}</{tag}>" if tag else words(span.text, running=True))
        return Markup("".join(pieces))

    @lru_cache(maxsize=128)  # Most columns outlast a change in the widget.
    def cells(texts: tuple[str, ...], role: str, heads_rows: bool, centred: bool) -> list[Markup]:
        opening, closing = ('th scope="row"', "th") if heads_rows else ("td", "td")
        made = []
        for cell, (lead, room) in zip(texts, layout.rooms(texts, role, centred), strict=True):
            classes = [] if role == "number" else [f"sr-{role}"]
            classes += ["sr-words"] if len(cell) > 24 and role != "prose" else []
            content, attributes = words(cell), f' class="{" ".join(classes)}"' if classes else ""
            if role == "status":
                content = f'<span class="sr-badge sr-{escape(cell.replace(" ", "-"))}">{content}</span>'
            attributes += f' data-lead="{escape(lead)}"' if lead else ""
            attributes += f' data-pad="{room}"' if room else ""
            made.append(Markup(f"<{opening}{attributes}>{content}</{closing}>"))
        return made

    def rows(table: Table) -> list[list[Markup]]:
        """Each shown row's cells. They are put together here because a template takes five times as long."""
        columns = [
            cells(tuple(c.cells), c.role, not number, layout.is_centred(table, c))
            for number, c in enumerate(table.columns)
        ]
        return list(map(list, zip(*columns, strict=True)))

    def panels(figure: Figure) -> list[Markup]:
        """Panels are drawn apart, to stack on a phone. A chart of one panel comes both wide and narrow."""
        wanted = [None, 0] if len(figure.descriptions) == 1 else range(len(figure.descriptions))
        return [Markup(_inline_svg(figure, n, escape(figure.descriptions[n or 0]))) for n in wanted]

    filters = {
        "breadth": _breadth,
        "inline": inline,
        "rows": rows,
        "panels": panels,
        "png": _png,
        "tooltips": _tooltips,
    }
    return {"autoescape": True, "filters": filters}


def _inline_svg(figure: Figure, panel: int | None, description: str) -> str:
    """Vega's SVG, slimmed, with the page's colours and a position on each point."""

    def element(match: re.Match[str]) -> str:
        tag = _CLUTTER.sub("", _POINT.sub(r' data-position="\1"', match[0]))
        return _COLOUR.sub(
            lambda c: f' {c[1]}="var(--sr-{_COLOUR_NAMES[c[2]]})"', _LONG_DECIMAL.sub(r"\1", tag)
        )

    picture = static.svg(figure, panel)
    box = re.findall(r'viewBox="[^"]*"', picture)[0]
    body = re.sub(r"^<svg[^>]*>(<rect[^>]*>)?", "", picture)
    return f'<svg {box} role="img" aria-label="{description}">{_ELEMENT.sub(element, body)}'


def _breadth(table: Table) -> int:
    """About how many letters wide the table is."""
    return sum(min(max(map(len, column.cells)), 24) + 2 for column in table.columns)


def _png(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(static.small_png(figure)).decode()


def _tooltips(figure: Figure) -> dict[str, Any]:
    """For each point by position: a heading, then its values in the order of `fields`."""
    lines = CHARTS[figure.chart].tips
    tips = {row["position"]: [tip.words(row[tip.field]) for tip in lines] for row in figure.data["points"]}
    return {"fields": [tip.title for tip in lines[1:]], "tips": tips}
