"""Figures as SVG, PNG and Altair charts. The libraries load on first use."""

import json
import re
from functools import lru_cache
from typing import Any

from ..model import Figure
from .specs import Spec, spec

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def filled(figure: Figure, panel: int | None = None) -> Spec:
    """The figure's spec with its rows inside."""
    datasets = {
        name: [
            {k: _NOT_XML.sub("\ufffd", v) if isinstance(v, str) else v for k, v in row.items()}
            for row in rows
        ]
        for name, rows in figure.data.items()
    }
    return spec(figure.chart, panel) | {"datasets": datasets}


def svg(figure: Figure, panel: int | None = None) -> str:
    return _drawn(json.dumps(filled(figure, panel)))


@lru_cache(maxsize=16)  # A packet wants the same picture for several formats.
def _drawn(content: str) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(content, allowed_base_urls=[])


def png(figure: Figure) -> bytes:
    import vl_convert

    return vl_convert.svg_to_png(svg(figure), scale=2)


def altair_chart(figure: Figure) -> Any:
    import altair

    content = filled(figure)
    return (altair.ConcatChart if "concat" in content else altair.LayerChart).from_dict(content)
