"""The page, in real Chromium."""

import re

import pytest

from summclust_report.report.render import html
from tests.report.cases import AWKWARD, case, example


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report from disk. The test fails if the page asks for anything else, or its script fails."""
    contexts, trouble = [], []

    def opened(name, **settings):
        contexts.append(browser.new_context(offline=True, **settings))
        page, address = contexts[-1].new_page(), case(name).save(tmp_path / "report.html").as_uri()
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.on("pageerror", trouble.append)
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not trouble


def column(page, table, number):
    return page.locator(f'[data-table="{table}"] tbody tr > :nth-child({number})').all_text_contents()


def test_it_reads_fully_without_javascript(show):
    page, document = show("nlswork", java_script_enabled=False), case("nlswork").document
    assert len(case("nlswork").to_html().encode()) < 2_000_000
    assert page.locator("h2").first.inner_text() == "Verdict"
    assert page.locator("table").count() == len(document.tables)
    assert column(page, "inference", 3) == list(document.tables["inference"].columns[2].cells)
    assert page.locator("#panels-block path[data-position]:visible").count() == 4 * 12
    assert page.locator("svg:visible").count() == sum(len(f.descriptions) for f in document.figures.values())


def test_tables_have_headers_and_figures_have_alt_text(show):
    page = show("organ_donations")
    assert (
        page.locator(
            "thead td, thead th:not([scope=col]), tbody tr > :first-child:not(th[scope=row])"
        ).count()
        == 0
    )
    labels = page.eval_on_selector_all("svg", "all => all.map(svg => svg.role + ' ' + svg.ariaLabel)")
    figures = case("organ_donations").document.figures.values()
    assert labels == [f"img {words}" for figure in figures for words in figure.descriptions]
    assert labels and all("California" in label for label in labels)
    ids = page.eval_on_selector_all("[id]", "all => all.map(element => element.id)")
    links = page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href').slice(1))")
    assert len(set(ids)) == len(ids)
    assert set(links) <= set(ids)


def test_pointing_at_a_cluster_gives_its_numbers_and_lights_it_everywhere(show):
    page = show("nlswork")
    page.locator('#panels-block path[data-position="10"]').first.hover()
    tooltip = page.locator(".sr-tooltip").inner_text().splitlines()
    assert tooltip[:3] == ["11", "Observations: 5,736", "Leverage: 17.01"]
    assert page.locator("path.sr-active:visible").count() == 5
    assert page.locator("tr.sr-active th").all_text_contents() == ["11"]
    page.locator('[data-table="clusters"] tr[data-position="3"]').hover()
    assert set(page.eval_on_selector_all(".sr-active", "all => all.map(e => e.dataset.position)")) == {"3"}
    assert page.locator("path.sr-active:visible").count() == 5


def test_tables_sort_by_value_and_return_to_their_order(show):
    page, clusters = show("nlswork"), example("nlswork").clusters()
    for number, key in ((1, "n_obs"), (4, "omit_one_estimate")):
        order = list(map(str, clusters[key].sort_values().index))
        for expected in (order[::-1], order, list(map(str, clusters.index))):
            page.locator('[data-table="clusters"] thead button').nth(number).click()
            assert column(page, "clusters", 1) == expected


def test_powers_of_ten_sort_by_value(show):
    page = show("1e-9")
    page.locator('[data-table="regression"] thead button').nth(1).click()
    assert column(page, "regression", 1) == list(
        case("1e-9").analysis.estimates.sort_values(ascending=False).index
    )


def test_labels_stay_text(show):
    page = show("awkward")
    assert page.locator("h1").inner_text() == case("awkward").options.title
    assert page.title().startswith(case("awkward").options.title)
    assert column(page, "clusters", 1) == sorted(AWKWARD)
    page.locator(f'#influence-block path[data-position="{sorted(AWKWARD).index("</script>")}"]').first.hover()
    assert page.locator(".sr-tooltip").inner_text().splitlines()[0] == "</script>"


@pytest.mark.parametrize("name", ["nlswork", "awkward", "several"])
def test_it_fits_a_phone(show, name):
    page = show(name, viewport={"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    scales = page.locator("svg:visible").evaluate_all("all => all.map(svg => svg.getScreenCTM().a)")
    assert all(scale > 0.9 for scale in scales)


def brightness(page, selector, style):
    colour = page.locator(selector).first.evaluate(f"element => getComputedStyle(element).{style}")
    return sum(map(int, re.findall(r"\d+", colour)[:3])) / 3


def test_it_follows_dark_mode_but_prints_on_white_with_whole_tables(show):
    page = show("nlswork", color_scheme="dark", viewport={"width": 660, "height": 900})
    assert brightness(page, "body", "backgroundColor") < 50 < 150 < brightness(page, "svg text", "fill")
    page.emulate_media(media="print")
    assert brightness(page, "body", "backgroundColor") == 255
    hidden = "all => all.flatMap(e => [e.scrollHeight - e.clientHeight, e.scrollWidth - e.clientWidth])"
    assert max(page.eval_on_selector_all(".sr-scroll", hidden)) <= 1


def test_a_notebook_gets_tables_and_png_figures_with_no_script():
    view = case("G=3")._repr_html_()
    assert view.count('<img src="data:image/png;base64,') == len(case("G=3").document.figures)
    assert view.count("<table") == len(case("G=3").document.tables)
    assert not re.search("<script|<svg| id=", view)


def test_fragments_and_their_styles_keep_to_themselves():
    document = case("nlswork").document
    fragments = "".join(html.fragment(document, section.blocks) for section in document.sections)
    assert re.findall('data-figure="(\\w+)"', fragments) == list(document.figures)
    assert not re.search("<script|<svg| id=|href=", fragments)
    rules = re.findall(r"([^{}]+)\{", re.sub(r"/\*.*?\*/", "", html.stylesheet()))
    assert all(".summclust" in selector for rule in rules if "@" not in rule for selector in rule.split(","))
