"""Every chart, and its Vega-Lite spec, which Altair builds once."""

from functools import cache
from typing import Any

from ...imports import libraries_first
from . import event_study, intervals, ranked, scatter, size
from .chart import COLOURS, NARROW, WIDE, Chart, Panel

CHARTS = {
    chart.name: chart
    for chart in (*scatter.CHARTS, *ranked.CHARTS, size.CHART, *intervals.CHARTS, event_study.CHART)
}


@libraries_first()
def altair_chart(name: str, panel: int | None = None) -> Any:
    """The chart without its rows, or one of its panels alone, which is as narrow as a phone.

    It rings the point whose position is given to its parameter `selected`.
    """
    import altair as alt

    chart = CHARTS[name]
    width, height = NARROW
    if len(chart.axes) > 1:
        width = 2 * width // chart.columns
    step = chart.line_height and alt.Step(chart.line_height)
    if panel is None and len(chart.axes) > 1:
        inside = {"width": width - (22 if step else 65), "height": step or height - 50}
        views = [_view(chart, number, True).properties(**inside) for number in range(len(chart.axes))]
        whole = alt.concat(*views, columns=chart.columns, spacing=22)
    else:
        width, height = WIDE if panel is None else (width, height)
        fit = alt.AutoSizeParams(type="fit-x" if step else "fit", contains="padding")
        whole = _view(chart, panel or 0, panel is not None)
        whole = whole.properties(width=width, height=step or height + chart.taller, autosize=fit)
    return _styled(whole).add_params(alt.param(name="selected", value=-1))


@cache
@libraries_first()
def spec(name: str, panel: int | None = None) -> dict[str, Any]:
    """`altair_chart` as Vega-Lite, whatever theme or data transformer the user has enabled. Do not change it."""
    import altair as alt

    with alt.theme.enable("none"), alt.utils.schemapi.debug_mode(False):  # The tests validate every chart.
        return altair_chart(name, panel).to_dict(validate=False, context={"pre_transform": False})


def _view(chart: Chart, number: int, narrow: bool) -> Any:
    import altair as alt

    return alt.LayerChart(layer=chart.layers(Panel(number, *chart.axes[number], narrow)))


def _styled(chart: Any) -> Any:
    import altair as alt

    ink, muted = COLOURS["ink"], COLOURS["muted"]
    words: dict[str, Any] = {"labelFontSize": 12, "labelColor": muted, "titleColor": ink}
    lines: dict[str, Any] = {"gridColor": COLOURS["grid"], "domainColor": muted, "tickColor": muted}
    return chart.configure(
        view=alt.ViewConfig(stroke=None),
        axis=alt.AxisConfig(**words, **lines, titleFontSize=13, titleFontWeight="normal", titlePadding=10),
        legend=alt.LegendConfig(labelFontSize=13, labelColor=ink, orient="top", title=None, offset=8),
    )
