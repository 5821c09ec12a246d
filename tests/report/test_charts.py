"""The charts of intervals, event studies and equal-sized clusters, and what happens when none can be drawn."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest

from summclust_report.report.figures import catalogue, event_study, intervals, points, ranked, scatter, static
from summclust_report.report.figures.event_study import Period
from summclust_report.report.figures.intervals import Estimate
from summclust_report.report.figures.whiskers import Interval


def drawn(drawing):
    """The texts of the SVG, which has a finite size and every point."""
    json.dumps(drawing.data, allow_nan=False)
    picture = static.svg(drawing.figure("figure", "Caption"))
    assert 600 < float(re.search(r'width="([^"]*)"', picture)[1]) < 720
    assert picture.count('aria-roledescription="point"') == len(drawing.data["points"])
    return re.findall(r"<text[^>]*>([^<]*)", picture)


def axis(drawing, field):
    ends = [row[field] for row in drawing.data["guides"] if row["role"] == "frame"]
    return min(ends), max(ends)


def rivals(name, value, error):
    widths = {("own", "Yours"): 2, ("recommended", "Adjusted"): 3}
    found = [Interval(*key, [(value - t * error, value + t * error)]) for key, t in widths.items()]
    return Estimate(name, value, found)


def clusters(size):
    random = np.random.default_rng(0)
    share = random.dirichlet(np.ones(size))
    return {
        "name": [f"c{g}" for g in range(size)],
        "n_obs": [10] * size,
        "leverage": (3 * share).tolist(),
        "partial_leverage": share.tolist(),
        "omit_one_estimate": (1 + random.normal(size=size) / 100).tolist(),
        "singular": [False] * size,
        "identified": [True] * size,
        "treated": [g < 3 for g in range(size)],
    }


@pytest.mark.parametrize("name", catalogue.CHARTS)
def test_every_chart_is_valid_vega_lite(name):
    assert catalogue.altair_chart(name).to_dict(validate=True)["params"] == [
        {"name": "selected", "value": -1}
    ]


def test_one_estimate_names_its_intervals_and_shows_zero():
    drawing = intervals.dot_and_whiskers([rivals("x", 10, 1)])
    assert {"Yours", "Adjusted"} <= set(drawn(drawing))
    assert [(row["low"], row["high"]) for row in drawing.data["lines"]] == [(8, 12), (7, 13)]
    assert axis(drawing, "x")[0] < 0


def test_the_legend_has_the_symbols_of_the_points():
    drawing = intervals.dot_and_whiskers([rivals("Pooled", 1, 1), rivals("<b> & c", 2, 1)])
    assert {"Pooled", "&lt;b&gt; &amp; c", "Yours", "Adjusted"} <= set(drawn(drawing))
    for entry, point in zip(drawing.data["key"], drawing.data["points"][:2], strict=True):
        assert point["name"] == f"Pooled: {entry['text']}"
        assert all(entry[key] == point[key] for key in ("fill", "stroke", "shape"))


def test_estimates_of_unlike_size_have_their_ends_written():
    assert {"0.070", "0.130", "−300", "900"} <= set(
        drawn(intervals.dot_and_whiskers([rivals("a", 0.1, 0.01), rivals("b", 300, 200)]))
    )


def test_a_set_may_be_in_pieces_unbounded_empty_or_undefined():
    sets = {"pieces": [(-math.inf, -1), (2, "inf")], "none": [], "unknown": [(None, None)]}
    drawing = intervals.dot_and_whiskers([Estimate("x", 3, [Interval("check", *s) for s in sets.items()])])
    low, high = axis(drawing, "x")
    assert {"empty", "undefined"} <= set(drawn(drawing))
    assert [(row["low"], row["high"]) for row in drawing.data["lines"]] == [(low, -1), (2, high)]
    assert [row["at"] for row in drawing.data["arrows"]] == [low, high]
    assert "−∞ to −1.0 and 2.0 to ∞" in drawing.descriptions[0]


def test_an_event_study_marks_its_reference_and_is_not_flattened_by_one_period():
    periods = [
        Period(str(t), 1.0, (0.5, 1.5), (1 - w, 1 + w), (1 - 2 * w, 1 + 2 * w), t == -1, t == -3)
        for t, w in {-3: 500, -2: 1, -1: 1, 0: 1, 1: 1}.items()
    ]
    drawing = event_study.by_period([*periods, Period("2", None)], "Years")
    assert {"−3", "2", "Years", "Reference period", "Rests on few clusters"} <= set(drawn(drawing))
    assert [row["y"] for row in drawing.data["points"]] == [1, 1, 0, 1, 1]
    assert [row["shape"] for row in drawing.data["points"]][:3] == ["triangle-up", "circle", "diamond"]
    assert axis(drawing, "y")[1] < 10 and len(drawing.data["arrows"]) == 2
    assert (drawing.data["bands"][1]["low"], drawing.data["bands"][1]["high"]) == (-1, 3)


@pytest.mark.parametrize(("size", "named"), [(12, 12), (5000, 20)])
def test_dot_plots_are_sorted_and_name_the_clusters(size, named):
    table = clusters(size)
    drawing = ranked.dot_plots(table, 1.0)
    assert sum(text.startswith("c") for text in drawn(drawing)) == 3 * named
    shown = [row for row in drawing.data["points"] if row["panel"] == 1]
    assert shown == sorted(shown, key=lambda row: -row["partial_leverage"]) and len(shown) < 300
    assert shown[0]["position"] == np.argmax(table["partial_leverage"])
    assert all((row["shape"] == "cross") == (row["position"] < 3) for row in shown)


def test_the_omit_one_plot_is_scaled_to_its_points():
    table = clusters(30)
    drawing = scatter.omit_one(points.points(table), 1.0, (0.5, 1.5), "95%")
    assert np.ptp(axis(drawing, "y")) < 1.3 * np.ptp(table["omit_one_estimate"])
    assert "0.500 to 1.50, is wider than the axis" in "".join(span.text for span in drawing.key)


@pytest.mark.parametrize(("size", "lost"), [(12, 1), (1500, 1), (3, 3)])
def test_a_cluster_without_an_omit_one_estimate_is_named_and_not_drawn(size, lost):
    table = clusters(size)
    table["omit_one_estimate"][:lost], table["singular"][:lost] = [None] * lost, [True] * lost
    rows, means = points.points(table), dict.fromkeys(points.FIELDS.values())
    lone = scatter.omit_one(rows, 1.0, (None, None), "95%")
    for drawing in (lone, ranked.dot_plots(table, 1.0), scatter.around_means(scatter.PANELS, rows, means)):
        json.dumps(drawing.data, allow_nan=False)
        assert "no estimate to draw without cluster c0" in "".join(span.text for span in drawing.key)
        assert "NaN" not in static.svg(drawing.figure("figure", "Caption"))
    assert len(lone.data["points"]) == len(rows) - lost


START = """
import sys, summclust_report as sr
analysis = sr.summclust(data=sr.datasets.load("Grunfeld"), **sr.datasets.example("Grunfeld"))
report = sr.Report(analysis, bootstrap=False)
"""


def run(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_a_run_that_draws_nothing_does_not_import_altair(tmp_path):
    run(START + "report.to_text(); assert not {'altair', 'vl_convert'} & set(sys.modules)", tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces ulimit -v")
def test_under_a_limit_on_virtual_memory_the_report_is_written_without_figures(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_AS, (16 << 30, 16 << 30))"
    done = run(limit + START + "for end in 'html tex pdf zip'.split(): report.save(f'r.{end}')", tmp_path)
    assert "ulimit -v allows this process 16 GB" in done.stderr
    assert "The figures are left out" in (tmp_path / "r.html").read_text("utf-8")
    assert r"\begin{figure}" not in (tmp_path / "r.tex").read_text("utf-8")
