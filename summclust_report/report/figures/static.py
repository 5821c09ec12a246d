"""Figures as SVG, PNG and Altair charts. The libraries load on first use."""

import json
import mmap
import re
import struct
import sys
import zlib
from functools import cache, lru_cache
from typing import Any

from ...errors import SummclustError
from ..model import Figure
from . import catalogue
from .chart import Data

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_RESERVED_GB = 66  # V8, which runs Vega, sets aside 64 GB of addresses that it never uses, and a little more.


@cache  # Once V8 has started, the addresses are taken, and need not be found again.
def why_not() -> str | None:
    """Why figures cannot be drawn in this process. V8 would end it, with no exception to catch."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return None
    try:
        mmap.mmap(-1, _RESERVED_GB << 30, flags=mmap.MAP_PRIVATE, prot=0).close()
    except (OSError, OverflowError):
        return (
            f"Drawing reserves {_RESERVED_GB} GB of virtual memory, though it uses little, and ulimit -v allows "
            f"this process {limit / 2**30:.3g} GB in all. Lift that limit, or make the report on another machine."
        )
    return None


def svg(figure: Figure, panel: int | None = None) -> str:
    """The whole figure, or one of its panels alone."""
    if reason := why_not():
        raise SummclustError(f"Cannot draw the figure. {reason}")
    return _drawn(json.dumps(catalogue.spec(figure.chart, panel) | {"datasets": _datasets(figure)}))


@lru_cache(maxsize=16)  # A packet wants the same picture for several formats.
def _drawn(content: str) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(content, allowed_base_urls=[])


def png(figure: Figure, scale: float = 2) -> bytes:
    """The whole figure, with `scale` pixels to each of the SVG's."""
    import vl_convert

    return vl_convert.svg_to_png(svg(figure), scale=scale)


def small_png(figure: Figure) -> bytes:
    """The same pixels in about a quarter of the bytes, which may differ from one zlib to another."""
    picture, start = png(figure), 8
    chunks: dict[bytes, bytes] = {}
    while start < len(picture):  # A chunk is its length, its kind, its content and a checksum.
        length, kind = struct.unpack_from(">I4s", picture, start)
        chunks[kind] = chunks.get(kind, b"") + picture[start + 8 : start + 8 + length]
        start += 12 + length
    chunks[b"IDAT"] = zlib.compress(zlib.decompress(chunks[b"IDAT"]))
    return picture[:8] + b"".join(
        struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
        for kind, content in chunks.items()
    )


def altair_chart(figure: Figure) -> Any:
    """The figure as an Altair chart with its rows inside, for the user to restyle."""
    return catalogue.altair_chart(figure.chart).properties(datasets=_datasets(figure))


def _datasets(figure: Figure) -> Data:
    return {
        name: [
            {k: _NOT_XML.sub("\ufffd", v) if isinstance(v, str) else v for k, v in row.items()}
            for row in rows
        ]
        for name, rows in figure.data.items()
    }
