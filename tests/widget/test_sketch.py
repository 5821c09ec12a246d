"""With many clusters, the tab in sight comes first."""

import pytest

import summclust_report as sr
from summclust_report.widget import sketch
from summclust_report.widget.page import TABS
from tests.widget.screen import ask, blocks, frame, view


@pytest.fixture(params=["one-way", "two-way", "event study"])
def explorer(request, panel, castle, monkeypatch):
    monkeypatch.setattr(sketch, "MANY_CLUSTERS", 5)
    model, data, cluster = {
        "one-way": ("y ~ x + z + once", panel.iloc[25:], "firm"),
        "two-way": ("y ~ x + z", panel, ["firm", "year"]),
        "event study": ("l_homicide ~ i(t, ref=-1) | sid + year", castle, "sid"),
    }[request.param]
    return sr.Explorer(sr.summclust(model, data, cluster=cluster), draws=199, rho=0.2)


def test_the_tab_in_sight_is_already_as_it_will_be(explorer):
    explorer.coef = coef = explorer.analysis.regressors[1]
    ask(
        explorer,
        "select",
        link=next(b for b in explorer.report().document.figures.values() if b.link.endswith("clusters")).link,
        position=1,
    )
    whole, around, code = view(explorer), frame(explorer), explorer.code()
    final = {tab: blocks(explorer, tab) for tab in TABS}
    for tab in TABS:
        assert ask(explorer, "set", values={"coef": coef}, tab=tab) is None
        assert blocks(explorer, tab) == final[tab]
        assert frame(explorer) | {"only_tab": None} == around and explorer.code() == code
        assert (frame(explorer)["only_tab"] == tab) == (tab not in ("leverage", "writeup"))
    ask(explorer, "set", values={"coef": coef}, tab="verdict")
    assert explorer._tab_estimates == "null"
    assert ask(explorer, "set", values={}) is None
    assert view(explorer) == whole
