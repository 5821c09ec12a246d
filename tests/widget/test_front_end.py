"""The controls in real Chromium, wired straight to an explorer."""

import pytest
from playwright.sync_api import expect

import summclust_report as sr
from summclust_report.widget import sketch
from tests.widget.host import mount
from tests.widget.servers import PATIENCE


@pytest.fixture
def show(browser):
    context, errors = browser.new_context(offline=True), []
    context.set_default_timeout(1000 * PATIENCE)
    expect.set_options(timeout=1000 * PATIENCE)

    def shown(explorer, width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", errors.append)
        return mount(page, explorer)

    yield shown
    context.close()
    expect.set_options(timeout=None)
    assert not errors


def tab(widget, name):
    widget.get_by_role("tab", name=name).click()


def press(widget, name):
    widget.get_by_role("button", name=name).click()


def test_a_click_on_a_period_opens_its_diagnostics(show, castle):
    analysis = sr.summclust("l_homicide ~ i(t, ref=-1) | sid + year", castle, cluster="sid")
    widget = show(explorer := sr.Explorer(analysis, draws=199))
    expect(widget.locator("dt").first).to_have_text("Average effect")
    widget.locator('[data-chart=event_study] path[aria-label="4"]').click()
    expect(widget.get_by_role("tab", selected=True)).to_have_text("Period 1")
    expect(widget.locator(".sx-value").first).to_have_text(f"{analysis.estimates['t::1']:.4f}")
    tab(widget, "Verdict")
    expect(widget.locator("[data-table=periods] tr.sr-active > th")).to_have_text("1")
    widget.locator("[data-table=periods]").get_by_role("button", name="−2").click()
    expect(widget.get_by_role("tab", selected=True)).to_have_text("Period −2")
    explorer.update(formula="l_homicide ~ post | sid + year")
    press(widget, "99")
    expect(widget.get_by_role("tab", selected=True)).to_have_text("Verdict")
    expect(widget.get_by_role("tab", name="Period")).to_be_hidden()


def test_ticked_coefficients_make_a_joint_test_or_a_contrast(show, panel):
    widget = show(explorer := sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm")))
    tab(widget, "Combine")
    expect(widget.get_by_role("button", name="Test that all are zero")).to_be_disabled()
    for name in "xz":
        widget.get_by_role("checkbox", name=name, exact=True).check()
    press(widget, "Test that all are zero")
    expect(widget.locator("[data-table=joint]")).to_be_in_viewport()
    tab(widget, "Combine")
    widget.get_by_label("Weight of x").fill("-1/0")
    expect(widget.get_by_role("button", name="Examine the weighted sum")).to_be_disabled()
    widget.get_by_label("Weight of x").fill("-1/2")
    press(widget, "Examine the weighted sum")
    expect(widget.get_by_label("Coefficient", exact=True)).to_have_value("z - 0.5*x")
    assert explorer.analysis.specification.contrasts == (("z - 0.5*x", (("x", -0.5), ("z", 1))),)
    tab(widget, "Combine")
    press(widget, "Remove x, z")
    press(widget, "Remove z - 0.5*x")
    expect(widget.locator(".sx-chip:visible")).to_have_count(0)
    assert (explorer.coef, explorer.joint) == ("x", None)


def test_at_700_pixels_the_results_are_in_sight_and_the_probes_unfold(show, castle):
    analysis = sr.summclust("l_homicide ~ post | sid + year", castle, cluster="sid")
    widget = show(explorer := sr.Explorer(analysis, draws=199), width=700)
    expect(widget.locator(".sr-verdict")).to_be_in_viewport(ratio=1)
    assert widget.locator(".sx-excuse:visible").bounding_box()["height"] < 25
    press(widget, "More controls")
    press(widget, "Run the placebo rates")
    expect(widget.get_by_role("tabpanel")).to_contain_text("Placebos")
    widget.get_by_label("Test the clustering against").select_option("region")
    expect(widget.locator("[data-table=clustering]")).to_be_in_viewport()
    assert (explorer.placebo, explorer.other_clusters) == (True, ("region",))


def test_with_many_clusters_the_other_tabs_follow_by_themselves(show, panel, monkeypatch):
    monkeypatch.setattr(sketch, "MANY_CLUSTERS", 5)
    widget = show(explorer := sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm")))
    seen = []
    explorer.observe(lambda change: seen.append(change.new), "_tab_estimates")
    widget.get_by_label("Coefficient", exact=True).select_option("z")
    expect(widget.get_by_role("tabpanel")).to_contain_text("intervals for z")
    tab(widget, "Estimates")
    expect(widget.get_by_role("tabpanel")).to_contain_text("Estimates and tests for z")
    assert seen[0] == "null" and len(seen) == 2


def test_the_model_tab_fits_instruments_and_families(show, panel):
    data = panel.assign(w=panel["x"] + panel["z"].shift(1, fill_value=0), n=(panel["y"] ** 2).round())
    widget = show(explorer := sr.Explorer(data, draws=199))

    def choose(**choices):
        for label, value in choices.items():
            widget.get_by_label(label.replace("_", " "), exact=True).select_option(value)

    choose(Estimator="2sls", Outcome="n", Cluster_variable="firm", Endogenous_regressors="x")
    expect(widget).to_contain_text("Still to choose: an instrument.")
    choose(Instruments="w", **{"Fixed effects, absorbed": "year"})
    expect(widget.get_by_label("Formula")).to_have_value("n ~ 1 | x ~ w")
    press(widget, "Fit the model")
    expect(widget).to_contain_text("Advised, for the Anderson-Rubin test.")
    press(widget, "Run the bootstrap")
    expect(widget.get_by_role("button", name="Remove the bootstrap")).to_be_visible()
    assert (explorer.analysis.estimator, explorer.analysis.instruments) == ("2sls", ("w",))

    tab(widget, "Model")
    choose(Estimator="poisson", Regressors="x")
    widget.get_by_label("Offset").fill("z / 10")
    press(widget, "Fit the model")
    expect(widget).to_contain_text("x in a Poisson regression of n")
    expected = sr.summclust("n ~ x | year", data, cluster="firm", family="poisson", offset="z / 10")
    assert explorer.analysis.estimates["x"] == pytest.approx(expected.estimates["x"])
