"""A packet's README, with the headings that journals' data editors look for."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import counted, listing
from ...report.contents import Contents
from ...report.model import Paragraph
from ...report.render import templates
from ...report.strict import Json
from .holdings import Holding

_MARKUP = re.compile(r"[\\`*\[\]<>|&~#$]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_SPACE = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_PLAIN_NAME = re.compile(r"[\w.-]+")  # It needs no quotes in any shell.
_MAIN_PACKAGES = ("summclust-report", "numpy", "scipy", "pandas")
_TYPES = {"float32": "number (single precision)", "boolean": "true or false"}


@dataclass(frozen=True)
class Facts:
    """What the README tells besides the report itself."""

    results: Json
    manifest: Json
    holdings: Sequence[Holding]
    versions: Mapping[str, str]
    files: Mapping[str, bytes]
    seconds: float
    single_rows: Sequence[tuple[str, int]]


def text(report: Contents, facts: Facts) -> str:
    """README.md."""
    document, models = report.document, facts.results["models"]
    exhibits = [
        (document.numbers[name], document.words(block.caption), _file(name, facts.files))
        for blocks in (document.tables, document.figures)
        for name, block in blocks.items()
    ]
    references = [b.text for b in document.blocks() if isinstance(b, Paragraph) and b.role == "reference"]
    bootstraps = [c["bootstrap"] for model in models for c in model["coefficients"] if c["bootstrap"]]
    page = templates.render(
        _configure,
        report.templates,
        "packet/README.md.jinja",
        document=document,
        models=models,
        options=report.options,
        included=facts.manifest["data"][0]["included"],
        data=[_data_set(holding, models) for holding in facts.holdings],
        machine=facts.manifest["machine"],
        packages=[f"{name} {facts.versions[name]}" for name in _MAIN_PACKAGES if name in facts.versions],
        # A user's copy of release 1.0's template reads `draws` and `random`.
        draws=sorted({row["draws"] for found in bootstraps for row in found["methods"].values()}),
        random=any(not found["enumerated"] for found in bootstraps),
        minutes=math.ceil(facts.seconds / 60),
        megabytes=math.ceil(sum(map(len, facts.files.values())) / 1e6),
        single_rows=[counted(count, f"{name} cluster") for name, count in facts.single_rows],
        fitted=any(a.own_tests or any(n.code != "terms_redefined" for n in a.notes) for a in report.analyses),
        templates=bool(report.templates),
        exhibits=exhibits,
        references=[document.words(reference) for reference in references],
    )
    return "\n".join(map(_wrapped, page.split("\n")))


def _wrapped(line: str) -> str:
    """Only lines of our own words are wrapped: a user's, at the start of a line, could begin a list."""
    if not line.startswith("~"):
        return line
    indent = " " * len(match[0]) if (match := re.match(r"- |\d\. | +", line[1:])) else ""
    return textwrap.fill(
        line[1:], 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _file(name: str, files: Mapping[str, bytes]) -> str:
    table = f"tables/{name}.csv"
    figures = sorted((file for file in files if file.endswith(f"-{name}.pdf")), key=len)
    return table if table in files else figures[0] if figures else "report.html"


def _data_set(holding: Holding, models: Sequence[Json]) -> Json:
    users = [models[position] for position in holding.models]
    columns = {name: found for model in users for name, found in model["data"]["columns"].items()}
    return {
        "file": f"data/{holding.file}",
        "argument": f"data/{holding.file}" if _PLAIN_NAME.fullmatch(holding.file) else "FILE",
        "original": holding.source.name if holding.source.path else None,
        "frame": holding.path is None,
        "example": holding.example,
        "credit": holding.source.credit,
        "derived": holding.source.derived,
        "rows": users[0]["data"]["rows_read"],
        "models": [model["name"] for model in users],
        "columns": [
            (
                name,
                _TYPES.get(c["type"], c["type"]) + ", categorical" * ("categorical" in c),
                c.get("label", ""),
            )
            for name, c in columns.items()
        ],
    }


def _configure() -> dict[str, Any]:
    return {"filters": {"words": _words, "code": _code, "listing": lambda items: listing(list(items), 100)}}


def _words(value: object) -> str:
    """Text that Markdown shows as it is."""
    return _MARKUP.sub(r"\\\g<0>", _SPACE.sub(" ", str(value)).strip())


def _code(value: object, in_table: bool = False) -> str:
    content = _SPACE.sub(" ", str(value))
    if in_table and "|" in content:  # Renderers disagree on a bar inside code inside a table.
        return _words(content)
    fence = "`" * (max(map(len, re.findall("`+", content)), default=0) + 1)
    return f"{fence} {content} {fence}" if "`" in content else f"{fence}{content}{fence}"
