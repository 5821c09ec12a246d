"""The widget in real JupyterLab and Voila, with no network."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import summclust_report as sr
from tests.widget import servers

PATIENCE = 1000 * servers.PATIENCE
FIRST = """
import summclust_report as sr
analysis = sr.summclust(data=sr.datasets.load("nlswork"), **sr.datasets.example("nlswork"))
first = sr.Explorer(analysis)
first
"""


@pytest.fixture
def page(browser):
    """A page that can reach loopback only, and must not try anything else."""
    context = browser.new_context(viewport={"width": 1440, "height": 950})
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    context.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    context.route(lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"), refuse)
    yield context.new_page()
    context.close()
    expect.set_options(timeout=None)
    assert not [url for url in outside if "fontawesome" not in url]  # Voila's own page asks for that.


def tab(widget, name):
    widget.get_by_role("tab", name=name).click()


def numbers(widget):
    return widget.locator(".sx-value")


def enter(widget, label, text):
    widget.get_by_label(label, exact=True).fill(text)
    widget.get_by_label(label, exact=True).press("Enter")


def save(page, widget, format):
    widget.get_by_label("Format").select_option(label=format)
    with page.expect_download() as download:
        widget.get_by_role("button", name="Download").click()
    return download.value.path().read_text("utf-8")


def test_jupyterlab(page, paper, tmp_path):
    servers.write_notebook(tmp_path / "two.ipynb", FIRST, "sr.Explorer(analysis, graph=False)")
    opening = ["−0.0269", "0.0112", "0.00825", "5.5", "8.4%–11%"]
    with servers.jupyterlab(tmp_path) as address:
        page.goto(address("two.ipynb"))
        servers.run_all_cells(page)
        first, second = page.locator(".sx").nth(0), page.locator(".sx").nth(1)
        expect(numbers(first)).to_have_text(opening)
        expect(page.locator("[class^=sx-snapshot]")).to_have_count(2)
        expect(page.locator("[class^=sx-snapshot]:visible")).to_have_count(0)

        tab(first, "Rejection rates")
        for _ in range(20):
            first.get_by_label("Slider for ρ").press("ArrowRight")
        effective = paper.effective_clusters(rho=0.2)
        low, high = sorted(paper.rejection_rates(rho=0.2, variances=v)["CV1"] for v in (None, "stress"))
        expect(first).to_contain_text("G*(0.2)")
        expect(numbers(first)).to_have_text([*opening[:3], f"{effective:.1f}", f"{low:.0%}–{high:.0%}"])
        expect(first.get_by_role("tabpanel")).to_contain_text(f"a true null {low:.0%} to {high:.0%} of the")

        tab(first, "Clusters")
        point = first.locator('[data-chart=panels] path[aria-label="10"]').first
        expect(point).to_be_visible()
        first.get_by_label("Coefficient", exact=True).select_option("union")
        expect(numbers(first).first).to_have_text(f"{paper.estimates['union']:.4f}")
        expect(first).to_have_attribute("aria-busy", "false")
        eleven = paper.clusters("union").loc[11]
        drawn = point.evaluate("point => point.__data__.datum.partial_leverage")
        assert drawn == pytest.approx(eleven["partial_leverage"])
        point.click()
        card = first.get_by_label("Chosen cluster")
        expect(card).to_contain_text("ind_code = 11")
        expect(card.locator("tbody tr").last).to_contain_text(f"{eleven['omit_one_estimate']:.5f}")
        expect(first.locator("tr.sr-active > th")).to_have_text("11")

        enter(first, "Sample", "agee > 30")
        expect(first.get_by_role("alert")).to_contain_text("Did you mean 'age'?")
        expect(card).to_contain_text("ind_code = 11")

        first.get_by_role("button", name="Run the bootstrap").click()
        p_value = paper.bootstrap("union").loc["WCR-S", "p_value"]
        expect(first.get_by_role("row", name="WCR-S").first).to_contain_text(f"{p_value:.4f}")
        expect(first.get_by_role("alert")).to_be_hidden()
        expect(first.get_by_label("Sample", exact=True)).to_have_value("20 <= age <= 40")
        assert save(page, first, "HTML") == sr.Report(paper, coef="union", rho=0.2, bootstrap=True).to_html()

        tab(first, "Code")
        first.get_by_role("button", name="Copy the code").click()
        expect(first).to_contain_text("Copied.")
        assert "sr.Report(analysis, rho=0.2, bootstrap=True)" in page.evaluate(
            "navigator.clipboard.readText()"
        )

        expect(numbers(second)).to_have_text(opening)
        second.get_by_label("Cluster by").select_option("age")
        expect(second.get_by_label("Slider for ρ")).to_be_hidden()
        expect(second).to_contain_text("The age fixed effects are nested in the age clusters")

        session = "jupyterapp.shell.currentWidget.sessionContext"
        page.evaluate(f"void {session}.session.kernel.requestExecute({{code: 'first.level = 0.8'}})")
        expect(first.get_by_label("Confidence level, %")).to_have_value("80")
        expect(first).to_contain_text("of 12 ind_code")

        expect(page.locator("[class^=sx-snapshot]").first).to_contain_text("80% interval")

        # Saved, and opened again once its kernel is gone.
        page.evaluate("jupyterapp.shell.currentWidget.context.save()")
        page.evaluate(f"{session}.shutdown()")
        page.goto(address("two.ipynb"))
        snapshot = page.locator("[class^=sx-snapshot]").first
        expect(snapshot).to_be_visible()
        expect(snapshot).to_contain_text("union in a regression")


def test_voila(page, tmp_path):
    random = np.random.default_rng(0)
    x, noise = random.normal(size=(2, 300_000))
    data = pd.DataFrame(
        {"log wage": x + noise, "x": x, "firm": random.choice(["<b>a</b>", *"bcdefg"], len(x))}
    )
    data.to_csv(tmp_path / "wages.csv", index=False)
    assert (tmp_path / "wages.csv").stat().st_size > 11e6  # More than one message may hold.
    (served := tmp_path / "served").mkdir()
    data.head(500).to_csv(served / "few.csv", index=False)
    notebook = shutil.copy(Path(__file__).parents[2] / "notebooks" / "explorer.ipynb", served)
    with servers.voila(served, notebook) as address:
        page.goto(address)
        widget = page.locator(".sx")
        path_box = "Or a path in this page's data folder"
        enter(widget, path_box, "../wages.csv")
        expect(widget.get_by_role("alert")).to_contain_text("outside the folder")
        enter(widget, path_box, "few.csv")
        expect(widget).to_contain_text("3 columns of few.csv")

        tab(widget, "Data")
        widget.locator("[type=file]").set_input_files(tmp_path / "wages.csv")
        expect(widget).to_contain_text("3 columns of wages.csv")
        expect(widget.get_by_role("button", name="Fit the model")).to_be_disabled()
        for label, column in {"Outcome": "log wage", "Regressors": "x", "Cluster variable": "firm"}.items():
            widget.get_by_role("combobox", name=label, exact=True).select_option(label=column)
        expect(widget.get_by_label("Formula")).to_have_value("`log wage` ~ x")
        widget.get_by_role("button", name="Fit the model").click()

        expected = sr.summclust("`log wage` ~ x", data, cluster="firm").inference().loc["CV3"]
        expect(numbers(widget).nth(1)).to_have_text(f"{expected['std_error']:#.3g}")
        tab(widget, "Clusters")
        widget.get_by_role("button", name="<b>a</b>").click()
        expect(widget.get_by_label("Chosen cluster")).to_contain_text("firm = <b>a</b>")
        (model,) = json.loads(save(page, widget, "JSON"))["models"]
        assert model["coefficients"][0]["inference"]["CV3"] == pytest.approx(expected.to_dict())
        assert 'DATA = [\\"wages.csv\\"]' in save(page, widget, "Notebook")

        tab(widget, "Model")  # An edit that is not fitted yet outlasts a refit from the side bar.
        widget.get_by_label("Formula").fill("`log wage` ~ x | firm")
        enter(widget, "Sample", "x > 0")
        expect(widget.get_by_label("Sample condition")).to_have_value("x > 0")
        expect(widget.get_by_role("button", name="Remove firm")).to_be_visible()

        widget.get_by_label("with the rows of data").check()  # Consent does not pass to other data.
        tab(widget, "Data")
        enter(widget, path_box, "few.csv")
        expect(widget.get_by_label("with the rows of data")).not_to_be_checked()
