import json

import altair
import numpy as np
import pytest

import summclust_report as sr
from summclust_report.report.figures import catalogue, points, static
from tests.report.cases import case, example, synthetic


def guides(figure, role, panel=0):
    return [row for row in figure.data["guides"] if (row["role"], row["panel"]) == (role, panel)]


def test_figure_is_the_four_panel_altair_chart():
    chart = sr.Report(example("nlswork"), graph=False).figure()
    assert isinstance(chart, altair.ConcatChart)
    content = chart.properties(title="Mine").to_dict(validate=True)
    assert len(content["concat"]) == 4
    drawn = content["datasets"]["points"]
    assert [row["leverage"] for row in drawn] == pytest.approx(
        example("nlswork").clusters()["leverage"].tolist()
    )


def test_the_other_figures_are_valid_altair_charts_too():
    for report, name in ((case("nlswork"), "size_curve"), (case("organ_donations"), "treatment")):
        assert isinstance(report.figure(name), altair.LayerChart)
    with pytest.raises(sr.SummclustError, match="Did you mean 'influence'"):
        case("nlswork").figure("influnce")


def test_panels_have_lines_at_the_means_and_name_the_extreme_clusters():
    figure, means = case("nlswork").document.figures["panels"], example("nlswork").variability().loc["mean"]
    assert (guides(figure, "vertical")[0]["x"], guides(figure, "horizontal")[0]["y"]) == tuple(means.iloc[:2])
    assert guides(figure, "vertical", 3)[0]["x"] == means["omit_one_estimate"]
    assert [row["text"] for row in figure.data["names"] if row["panel"] == 0] == ["11", "4"]


def test_the_influence_plot_shows_the_estimate_and_names_the_recommended_interval():
    document = case("nlswork").document
    figure = document.figures["influence"]
    assert guides(figure, "solid")[0]["y"] == example("nlswork").estimates["msp"]
    assert "95% CV3-adj interval, −0.0557 to 0.00183, is wider" in document.words(figure.notes)
    ordered = sorted(figure.data["points"], key=lambda row: row["rank"])
    assert ordered == sorted(ordered, key=lambda row: row["estimate"])


def test_treated_clusters_are_marked_only_where_there_are_both_kinds():
    analysis = example("organ_donations").update(sample="State != 'Alaska' or Quarter_Num > 1")
    drawn = sr.Report(analysis).document.figures["treatment"].data["points"]
    assert [row["name"] for row in drawn if row["group"] == "Treated"] == ["California"]
    assert "treatment" not in case("nlswork").document.figures
    assert "treatment" not in case("G=3").document.figures


def test_equal_clusters_get_dot_plots_in_place_of_panels_against_size():
    report = case("organ_donations")
    assert list(report.document.figures) == ["ranked", "against_estimate"]
    assert len(report.figure().to_dict()["concat"]) == 4


def test_the_size_curve_marks_the_chosen_rho():
    drawn = sr.Report(example("nlswork"), rho=0.42).document.figures["size_curve"].data["points"]
    marked = {row["method"]: row["rate"] for row in drawn if row["area"] == max(r["area"] for r in drawn)}
    assert marked == example("nlswork").rejection_rates(rho=0.42, methods=list(marked)).to_dict()


@pytest.mark.parametrize("name", ["nlswork", "organ_donations", "1e-9", "awkward", "zero error"])
def test_every_point_is_drawn(name):
    for figure in case(name).document.figures.values():
        json.dumps(figure.data, allow_nan=False)
        assert all(
            f"datum.role == '{row['role']}'" in str(catalogue.spec(figure.chart))
            for row in figure.data["guides"]
        )
        drawn = static.svg(figure).count('aria-roledescription="point"')
        panels = len(catalogue.CHARTS[figure.chart].axes)
        assert drawn == sum(1 if "panel" in row else panels for row in figure.data["points"])


def test_thinning_keeps_the_extremes_and_a_cluster_that_stands_apart():
    random = np.random.default_rng(0)
    leverage = random.uniform(1, 2, 20_000)
    clusters = {
        "name": list(map(str, range(20_000))),
        "n_obs": (100 * leverage).round().tolist(),
        "leverage": leverage.tolist(),
        "partial_leverage": leverage.tolist(),
        "omit_one_estimate": random.normal(size=20_000).tolist(),
        "singular": [g == 77 for g in range(20_000)],
        "identified": [True] * 20_000,
    }
    clusters["n_obs"][12_345], clusters["leverage"][12_345] = (
        120,
        1.8,
    )  # Extreme in neither, but off the line.
    kept = {row["position"] for row in points.points(clusters)}
    order = np.argsort(clusters["omit_one_estimate"])
    assert len(kept) <= points.MOST_POINTS
    assert {77, 12_345, int(leverage.argmax()), *order[:5].tolist(), *order[-5:].tolist()} <= kept


def test_fifty_thousand_clusters_stay_small_and_say_what_is_left_out():
    report = sr.Report(synthetic(50_000, size=2))
    page, table = report.to_html(), report.document.tables["clusters"]
    assert len(page.encode()) < 5_000_000
    assert "of the 50,000 clusters are drawn" in page
    assert "Only the 100 most extreme of the 50,000 clusters are listed" in page
    assert "the rates are approximate" in page
    assert len(table.records()) == 50_001
    assert int(report.analysis.clusters()["leverage"].to_numpy().argmax()) in table.positions
