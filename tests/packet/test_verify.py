import copy
import json

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.packet.verify.comparison import Comparison
from summclust_report.report.tolerance import Tolerance


def names(result, kind="result"):
    return [difference.name for difference in result.differences if difference.kind == kind]


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


def replace(content, path, value):
    for key in path[:-1]:
        content = content[key]
    content[path[-1]] = value


def test_no_number_can_be_changed_unseen(members):
    """Each in turn, so that a number added to the results is also added to the comparison."""
    stored, count = json.loads(members["results.json"]), 0
    for model in stored["models"]:
        fresh, kinds = copy.deepcopy(model), set()
        for path, value in leaves(fresh):
            kind = tuple(key for key in path if isinstance(key, str) and not key.startswith(("CV", "C(")))
            if type(value) not in (int, float) or {"data", "findings"} & set(path) or kind in kinds:
                continue
            kinds.add(kind)
            replace(model, path, value + 1 if isinstance(value, int) else value * 1.01 + 0.01)
            comparison = Comparison("edited", stored)
            comparison.results(model, fresh, Tolerance(True))
            assert comparison.differences, path
            replace(model, path, value)
            count += 1
    assert count > 200


def test_each_changed_number_is_named(repacked):
    def edit(results):
        result = results["models"][0]["coefficients"][0]
        result["inference"]["CV3"]["std_error"] *= 1 + 1e-6
        result["inference"]["CV1"]["std_error"] *= 1 + 1e-9
        result["bootstrap"]["methods"]["WCR-S"]["p_value"] += 3 / 999
        result["bootstrap"]["methods"]["WCR-C"]["p_value"] += 2 / 999
        result["dimensions"][0]["clusters"]["leverage"][0] = None

    result = sr.verify(repacked({"results.json": edit}))
    expected = ["CV3, std_error", "WCR-S, p_value", "state Åland, leverage"]
    assert names(result) == [f"model One-way, law, {name}" for name in expected]
    assert not result and result.data_differ is False
    assert "The results differ" in str(result) and "leverage: stored undefined, recomputed" in str(result)


def test_a_tiny_p_value_is_compared_in_proportion(panel, saved):
    path = saved("y ~ x", panel := panel.assign(y=panel["y"] + 1000 * panel["x"]))
    results = json.loads(path.read_text("utf-8"))
    results["models"][0]["coefficients"][0]["inference"]["CV1"]["p_value"] /= 2
    path.write_text(json.dumps(results))
    assert names(sr.verify(path, panel)) == ["x, CV1, p_value"]


def test_other_data_are_told_from_other_results(panel, saved):
    path = saved("y ~ x", panel)
    changed = panel.copy()
    changed.loc[5, "x"] += 0.1
    result = sr.verify(path, changed)
    assert (
        result.data_differ and names(result, "data") == ["column x"] and "x, CV3, estimate" in names(result)
    )
    assert "The data differ" in str(result)
    assert "has 71 rows" in str(sr.verify(path, panel[1:]))
    assert "wrong merge" in str(sr.verify(path, panel.assign(x=panel["x"].to_numpy()[::-1])))
    hopeless = sr.verify(path, panel.assign(x=1.0))
    assert hopeless.data_differ and not hopeless.ok and "cannot be recomputed" in str(hopeless)


def test_rows_and_columns_outside_the_regression_do_not_count(panel, saved):
    result = sr.verify(saved("y ~ x", panel, sample="t > 0"), panel[panel["t"] > 0].assign(other="a"))
    assert result.ok and "There are 60 rows" in str(result)


def test_rounded_data_verify_with_the_wider_tolerance(panel, saved):
    result = sr.verify(saved("y ~ x", panel, {"bootstrap": True}), panel.astype("float32"))
    assert result.ok and result.tolerance == 1e-4 and "about 7 digits" in str(result)


def test_results_without_a_fingerprint(panel, saved):
    path = saved("y ~ x", panel)
    results = json.loads(path.read_text("utf-8"))
    results["models"][0]["data"] = {"name": "the data"}
    path.write_text(json.dumps(results))
    result = sr.verify(path, panel)
    assert result.ok and result.data_differ is None and "no fingerprint" in str(result)


@pytest.mark.parametrize(
    ("formula", "keywords"),
    [
        ("y ~ one | g + t", {}),
        ("y ~ two | g + t", {}),
        ("y ~ x + C(g)", {}),
        ("y ~ only + x", {}),
        ("y ~ x", {"cluster": ["g", "t"]}),
        ("y ~ x", {"cluster": "g^two"}),
    ],
)
def test_row_order_changes_nothing_in_awkward_designs(formula, keywords, panel, saved):
    late = panel["t"] > 2
    panel = panel.assign(one=late & (panel["g"] < 2), two=late & (panel["g"] < 3), only=panel["g"] == 1)
    path = saved(formula, panel, {"bootstrap": True, "draws": 1999}, **keywords)
    for seed in range(4):
        result = sr.verify(path, panel.sample(frac=1, random_state=seed))
        assert result.ok, result


def test_several_data_sets_in_any_order(make_panel, saved):
    frames = [make_panel(0), make_panel(1), make_panel(2).rename(columns={"y": "z"})]
    path = saved([sr.summclust(f"{frame.columns[-1]} ~ x", frame, cluster="g") for frame in frames])
    assert sr.verify(path, frames[::-1]).ok
    result = sr.verify(path, [frames[2], frames[0], frames[1].assign(y=frames[1]["y"] * 2)])
    assert names(result, "data") == ["model (2), column y"]
    with pytest.raises(sr.SummclustError, match="No column named 'z'"):
        sr.verify(path, frames[0])


def test_a_fit_verifies_against_the_whole_data(panel, saved):
    smf = pytest.importorskip("statsmodels.formula.api")
    panel.loc[3, "x"] = np.nan
    analysis = sr.summclust(smf.ols("y ~ x + np.exp(x) + C(t)", panel).fit(), cluster="g")
    assert "Rows dropped by the fit" in [finding.title for finding in analysis.warnings()]
    assert sr.verify(saved(analysis), panel).ok


def test_a_fits_own_tests_are_restored(panel, saved):
    analysis = sr.summclust("y ~ x", panel, cluster="g")
    path = saved(analysis.with_own_tests(sr.OwnTest("pyfixest", {"x": 5.0}, None)))
    assert sr.verify(path, panel).ok


def test_a_stata_command(panel, tmp_path):
    panel.loc[3, "t"] = np.nan
    report = sr.from_stata("summclust y x if t > 1, cluster(g) jack rho(0.5)", panel)
    assert sr.verify(report.save(tmp_path / "r.json"), panel).ok


def test_a_stata_files_labels_and_dates_reach_any_copy(panel, saved, tmp_path):
    months = pd.period_range("2004-01", periods=6, freq="M")[panel["t"]]
    jobs = {1: "clerk", 2: "3", 3: "nurse", 4: "nurse"}
    data = panel.assign(month=months.to_timestamp(), job=panel.index % 2 + 1 + (panel["g"] > 6))
    data.to_stata(file := tmp_path / "d.dta", convert_dates={"month": "tm"}, value_labels={"job": jobs})
    path = saved("y ~ x + C(job)", file, cluster="month", sample="month > '2004-01'")
    assert "2004-02" in path.read_text("utf-8")
    for written in (months.strftime("%Ym%m"), months.to_timestamp(), panel["t"] + 528):
        result = sr.verify(path, data.assign(month=written))
        assert result.ok, result


def test_file_options(panel, saved, tmp_path):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        panel[:30].to_excel(writer, sheet_name="Old")
        panel.to_excel(writer, sheet_name="New")
    path = saved("y ~ x", book, sheet="New")
    assert sr.verify(path, book).ok
    assert sr.verify(path, book, sheet="Old").data_differ


def test_example_data_need_not_be_given(saved):
    data = sr.datasets.load("Grunfeld")
    assert "example data set Grunfeld" in str(sr.verify(saved("inv ~ value", data, cluster="firm")))
    with pytest.raises(sr.SummclustError, match=r"holds no data.*--data.*'inv', 'value' and 'firm'"):
        sr.verify(saved("inv ~ value", data[1:], cluster="firm"))


def test_bad_arguments(version_1, tmp_path):
    for path, keywords, message in [
        (tmp_path / "none.zip", {}, "no such file"),
        (tmp_path, {}, "not a replication packet"),
        (version_1 / "wages.csv", {}, "Give a packet"),
        (5, {}, "Give a packet"),
        (version_1 / "packet.zip", {"sep": ";"}, "applies only to a data file"),
        (version_1 / "packet.zip", {"seperator": ";"}, "No keyword named"),
        (version_1 / "results.json", {}, "It was made from 'wages.csv'"),
    ]:
        with pytest.raises(sr.SummclustError, match=message):
            sr.verify(path, **keywords)


def test_a_label_cannot_fake_the_verdict(repacked):
    def edit(results):
        results["models"][0] |= {"name": "\x1b[2J\nVerified: packet.zip.", "n_obs": 1}

    text = str(sr.verify(repacked({"results.json": edit})))
    assert "\x1b" not in text and "\nVerified" not in text and text.startswith("NOT VERIFIED")


def test_results_without_a_recommendation_are_damaged(repacked):
    def edited(results):
        del results["models"][0]["coefficients"][0]["recommendation"]

    with pytest.raises(sr.SummclustError, match=r"damaged.*recommendation"):
        sr.verify(repacked({"results.json": edited}))
