"""The widget's script and stylesheet. Vega is inside the script, so the browser makes no request."""

import json
from functools import cache
from importlib.resources import files

from ..report.figures.catalogue import CHARTS, spec
from ..report.figures.chart import COLOURS
from ..report.render import html

# They are joined into one module, so each sees the names that the others define.
_SCRIPTS = "dom kernel charts tables tabs controls probes picker combine opener main"


def _read(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


@cache
def script() -> str:
    """One module, with Vega, the charts' specs and our own code."""
    import vl_convert

    specs = json.dumps({chart: spec(chart) for chart in CHARTS})
    source = "\n".join(
        [
            f"const SPECS = {specs}, COLOURS = {json.dumps(COLOURS)};",
            *(_read(f"{name}.js") for name in _SCRIPTS.split()),
        ]
    )
    return vl_convert.javascript_bundle(source)


@cache
def stylesheet() -> str:
    """The report's styles and ours. The charts' colours become variables, to follow the theme."""
    themed = (
        f'.sx .sr-chart [{paint}="{colour}"] {{ {paint}: var(--sr-{name}); }}'
        for name, colour in COLOURS.items()
        for paint in ("fill", "stroke")
    )
    return "\n".join([html.stylesheet(), _read("explorer.css"), *themed])
