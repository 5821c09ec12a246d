"""PDF through Typst. The document goes in as JSON, so no text is ever read as Typst markup."""

import json
import re
import sys
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import SummclustError
from ..figures import static
from ..model import Block, Document, Figure, Table
from . import layout, templates

_FONT = "Libertinus Serif"
_FONT_BESIDE_LATEX = "New Computer Modern"
_SLACK = 20  # Pixels on each side. That font is wider than the one by which Vega lays out a figure.
_PROBE = b"""#set document(date: datetime(year: 2000, month: 1, day: 1))
#for letter in json(bytes(sys.inputs.content)) [#letter#parbreak()]"""
_PICTURE = b"""#set document(date: none)
#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(json(bytes(sys.inputs.content))), format: "svg")"""


def page(document: Document, folder: Path | None = None) -> bytes:
    """The whole report."""
    import typst

    document = layout.drawable(document)
    sections = [
        {"name": s.name, "title": s.title, "level": s.level, "blocks": [_block(block) for block in s.blocks]}
        for s in document.sections
    ]
    content = {key: getattr(document, key) for key in ("title", "subtitle", "colophon", "numbers", "compact")}
    content, missing = _settable(content | {"sections": sections})
    content["colophon"] = f"{layout.stand_in_note(missing)} {document.colophon}".strip()
    try:
        return _compile(templates.read(folder, "typst/report.typ").encode(), content)
    except typst.TypstError as error:
        if folder is None:
            raise
        raise SummclustError(
            f"Cannot use typst/report.typ in {folder}: {error}. Correct the file or remove it."
        ) from error


def pictures(figures: Sequence[Figure]) -> list[bytes]:
    """Each figure as a vector PDF. Unlike vl-convert's own, these repeat byte for byte."""
    drawings, _ = _settable([_widened(_svg(figure, _FONT_BESIDE_LATEX)) for figure in figures])
    return [_compile(_PICTURE, drawing) for drawing in drawings]


def _svg(figure: Figure, font: str) -> str:
    return re.sub(r'(<text [^>]*font-family=")[^"]*', rf"\g<1>{font}", static.svg(figure))


def _widened(svg: str) -> str:
    def size(found: re.Match[str]) -> str:
        width, height = float(found[1]) + 2 * _SLACK, found[2]
        return f'width="{width:g}" height="{height}" viewBox="{-_SLACK} 0 {width:g} {height}"'

    return re.sub(r'width="([\d.]+)" height="([\d.]+)" viewBox="[^"]*"', size, svg, count=1)


def _block(block: Block) -> dict[str, Any]:
    if not isinstance(block, Table | Figure):
        return {"kind": block.kind, **asdict(block)}
    texts = {key: [asdict(span) for span in getattr(block, key)] for key in ("caption", "notes")}
    shared = {"kind": block.kind, "name": block.name, **texts}
    if isinstance(block, Figure):
        return shared | {"svg": _svg(block, _FONT), "alt": " ".join(block.descriptions)}
    prose = any(column.role == "prose" for column in block.columns)
    columns = [
        {
            "role": column.role,
            "header": layout.header_lines(column),
            "centred": layout.is_centred(block, column),
            "cells": [asdict(cell) for cell in layout.cells(block, column, sys.maxsize if prose else None)],
        }
        for column in block.columns
    ]
    return shared | {"columns": columns, "strong": block.strong, "breaks": block.breaks}


@cache
def _fonts() -> Any:
    import typst

    return typst.Fonts()


def _compile(source: bytes, content: Any, **settings: Any) -> bytes:
    import typst

    inputs = {"content": json.dumps(content)}
    return typst.compile(source, font_paths=_fonts(), sys_inputs=inputs, **settings)


def _settable(content: Any) -> tuple[Any, set[str]]:
    """The content with a stand-in for each letter that no font has, which Typst would draw as a box."""
    text = json.dumps(content, ensure_ascii=False)
    unusual = {letter for letter in set(text) if letter > "\u017f" and unicodedata.category(letter) != "Cf"}
    broken = {letter for letter in unusual if unicodedata.category(letter) == "Cs"}
    missing = broken | _without_font(sorted(unusual - broken))
    layout.warn_of_stand_ins(
        missing, "No installed font has some letters", "Install one that has, such as Noto."
    )
    return json.loads(text.translate({ord(letter): layout.stand_in(letter) for letter in missing})), missing


def _without_font(letters: list[str]) -> set[str]:
    """Typst refuses to make a PDF/A file with such a letter, and names it."""
    import typst

    try:
        _compile(_PROBE, letters, pdf_standards=["a-2b"])
    except typst.TypstError as error:
        named = set(getattr(error, "diagnostic", "")) & set(letters) - set("┌─│╭╰")
        rest = [letter for letter in letters if letter not in named]
        if named or len(letters) == 1:
            return named | _without_font(rest) if named else set(letters)
        return _without_font(rest[::2]) | _without_font(rest[1::2])
    return set()
