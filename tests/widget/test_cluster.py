import pytest

import summclust_report as sr
from summclust_report.analysis import build
from tests.widget.screen import ask, frame, words


def choose(explorer, position, link="clusters", **more):
    assert ask(explorer, "select", link=link, position=position, **more) is None
    return card(explorer)


def card(explorer):
    found = frame(explorer)["card"]
    return found | {"text": words(found["html"])}


def without(analysis, coef, decimals):
    """The start of the row that a fit on the smaller sample should give."""
    tests = analysis.inference(coef)
    numbers = tests.loc["CV3", "estimate"], *tests.loc[["CV1", "CV3"], "std_error"]
    return f"Without it {analysis.n_obs:,} " + " ".join(
        f"{n:.{decimals}f}".replace("-", "−") for n in numbers
    )


def test_a_cluster_shows_its_numbers_and_the_result_without_it(explorer, paper, nlswork):
    shown, own = choose(explorer, 3), paper.clusters().loc[4]
    assert shown["title"] == "ind_code = 4"
    assert f"{own['n_obs']:,} observations" in shown["text"]
    assert f"Partial leverage {own['partial_leverage']:.4f}" in shown["text"]
    assert without(paper.update(data=nlswork[nlswork["ind_code"] != 4]), "msp", 6) in shown["text"]
    assert "refit differs" not in shown["text"]


def test_the_card_follows_the_coefficient_without_another_fit(panel, monkeypatch):
    explorer = sr.Explorer(sr.summclust("y ~ x + z", panel, cluster="firm"))
    smaller = explorer.analysis.update(data=panel[panel["firm"] != 5])
    choose(explorer, 5)
    monkeypatch.setattr(build, "gather", lambda *_: pytest.fail("refitted"))
    explorer.coef = "z"
    decimals = len(card(explorer)["text"].split("Without it ")[1].split()[1].split(".")[1])
    assert without(smaller, "z", decimals) in card(explorer)["text"]
    assert ask(explorer, "drop") is None
    assert (explorer.analysis.n_clusters, explorer.coef, frame(explorer)["card"]) == (7, "z", None)
    assert 'sample="firm != 5"' in explorer.code()


def test_a_two_way_result_stays_two_way_without_the_cluster(panel):
    analysis = sr.summclust("y ~ x", panel, cluster=["firm", "year"])
    explorer = sr.Explorer(analysis)
    for link, title, rest in [
        ("d2_clusters", "year = 1", "year != 1"),
        ("d3_clusters", "firm × year = 0 × 1", "firm != 0 or year != 1"),
    ]:
        shown = choose(explorer, 1, link)
        decimals = len(shown["text"].split("Without it ")[1].split()[1].split(".")[1])
        assert (shown["title"], shown["link"]) == (title, link)
        assert without(analysis.update(data=panel.query(rest)), "x", decimals) in shown["text"]


def test_a_coefficient_that_needs_the_cluster_gets_no_number(panel):
    explorer = sr.Explorer(sr.summclust("y ~ once + x", panel, cluster="firm"))
    shown = choose(explorer, 2)
    assert "once is not identified" in shown["text"] and not shown["can_drop"]
    assert "cannot be trusted" in choose(explorer, 3)["text"]
    explorer.coef = "x"
    assert "Without it 210" in choose(explorer, 2)["text"]


def test_one_of_two_clusters_leaves_an_estimate_only(panel):
    explorer = sr.Explorer(sr.summclust("y ~ x", panel, cluster="firm", sample="firm < 2"))
    assert "It has no standard error: The sample has only one firm cluster" in choose(explorer, 0)["text"]


def test_a_refit_that_rescales_a_regressor_is_told_from_the_omit_one_estimate(panel):
    explorer = sr.Explorer(sr.summclust("y ~ scale(x)", panel, cluster="firm"))
    assert "The refit differs" in choose(explorer, 0)["text"]


def test_a_streamed_file_is_read_again_only_on_request(panel, tmp_path):
    panel.to_csv(tmp_path / "panel.csv", index=False)
    explorer = sr.Explorer(sr.summclust("y ~ x", tmp_path / "panel.csv", cluster="firm", stream=True))
    shown = choose(explorer, 0)
    assert shown["can_refit"] and "Without it, the estimate is" in shown["text"]
    assert "Without it 210" in choose(explorer, 0, refit=True)["text"]


def test_the_choice_ends_with_its_analysis(explorer):
    choose(explorer, 0)
    explorer.update(cluster="race")
    assert frame(explorer)["card"] is None
    assert "no longer in the view" in ask(explorer, "select", link="clusters", position=11)
