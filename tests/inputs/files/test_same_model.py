"""A file gives the model that the frame it was saved from gives, or a refusal."""

import functools
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import summclust_report as sr
from summclust_report.inputs import files
from tests.designs import random_data

LEVELS = ["low", "medium", "high", "top", "unused"]


@pytest.fixture
def data():
    return random_data(6, clusters=10)


def assert_same_model(source, data, formula, reading=None, **keywords):
    found = sr.summclust(formula, source, cluster="g", **keywords, **reading or {})
    expected = sr.summclust(formula, data, cluster="g", **keywords)
    assert (found.n_obs, found.coef) == (expected.n_obs, expected.coef)
    pd.testing.assert_frame_equal(found.regression_table(), expected.regression_table(), rtol=1e-9)


@pytest.mark.parametrize("how", ["parquet", "streamed", "feather", "arrow", "folder"])
@pytest.mark.parametrize(
    ("levels", "ordered", "sample"),
    [
        (LEVELS, True, "v >= 'medium'"),
        (LEVELS, False, None),
        (["90", "10", "35", "20"], False, "v != '10'"),
        ([1, 2, 5, 9], False, None),
    ],
)
def test_categoricals_stay_so(data, save, small_batches, monkeypatch, tmp_path, how, levels, ordered, sample):
    monkeypatch.setattr(files, "read_chunks", functools.partial(files.read_chunks, rows=50))
    data["v"] = pd.Categorical.from_codes(data["small"].mask(data.index == 3, -1), levels, ordered)
    data.to_parquet(tmp_path / "folder", partition_cols=["half"])
    sources = {"feather": save(data, "feather"), "arrow": pa.table(data), "folder": tmp_path / "folder"}
    source = sources.get(how, save(data, "parquet"))
    assert_same_model(source, data, "y ~ v + x", {"stream": how == "streamed" or None}, sample=sample)


def test_categories_without_one_order_are_sorted_with_a_note(tmp_path):
    pl.DataFrame({"v": pl.Series(["b", "a"], dtype=pl.Categorical)}).write_parquet(tmp_path / "p.parquet")
    (tmp_path / "parts").mkdir()
    for ordered in (True, False):
        for name, levels in (("1", ["b", "a"]), ("2", ["a", "c", "b"])):
            pd.DataFrame({"v": pd.Categorical(levels, levels, ordered)}).to_parquet(tmp_path / "parts" / name)
        if ordered:
            with pytest.raises(sr.SummclustError, match="ordered categories of column 'v' differ"):
                sr.read_data(tmp_path / "parts")
    for name, values in (("p.parquet", "ba"), ("parts", "baacb")):
        read = sr.read_data(tmp_path / name)
        assert read["v"].tolist() == list(values) and list(read["v"].cat.categories) == sorted(set(values))
        assert "so they are sorted" in read.attrs["notes"][0]


def test_codes_compared_with_text_stay_text(data, save, extension):
    data = data[["y", "x", "g"]].assign(zip=[f"0{code}000" for code in data["small"]])
    assert_same_model(save(data, extension), data, "y ~ x + I(zip == '02000')", sample="zip != '01000'")


def test_a_stata_string_of_digits_and_a_stata_date(data, tmp_path):
    data = data.assign(st=(10 * data["small"]).astype(str), day=pd.to_datetime(data["person"] * 20, unit="D"))
    data.loc[5, "day"] = pd.NaT
    data.to_stata(tmp_path / "d.dta", convert_dates={"day": "td"})
    command = 'summclust y x if st != "10" & year(day) > 1971 & month(day) != 2, cluster(g)'
    kept = (data["st"] != "10") & ~(data["day"].dt.year <= 1971) & (data["day"].dt.month != 2)
    assert sr.from_stata(command, tmp_path / "d.dta").analysis.n_obs == kept.sum()
    found = sr.summclust("y ~ x", tmp_path / "d.dta", cluster="g", sample="stata_date(day) >= '1972-03-01'")
    assert found.n_obs == (data["day"] >= "1972-03-01").sum()


@pytest.mark.parametrize("extension", ["csv", "xlsx", "parquet"])
def test_dates_do_not_become_dummies(data, save, extension):
    data["day"] = pd.to_datetime(data["person"], unit="D")
    with pytest.raises(sr.SummclustError, match="holds dates"):
        sr.summclust("y ~ x + day", save(data, extension), cluster="g")
    assert_same_model(save(data, extension), data, "y ~ x + days(day)")


@pytest.mark.parametrize(
    ("content", "mark"), [("x;nace\n1.757;10.11\n812;10.12\n", ","), ('x,q\n"1,757","1,2"\n812,3\n', ".")]
)
def test_another_column_does_not_turn_thousands_into_decimals(save, content, mark):
    with pytest.raises(sr.SummclustError, match="--decimal"):
        sr.read_data(save(content), columns="x")
    assert sr.read_data(save(content), columns="x", decimal=mark)["x"].tolist() == [1757, 812]


def test_a_mark_taken_from_another_column_gets_a_note(save):
    read = sr.read_data(save("x;z\n1.757;0.5\n2.812;0.25\n"), columns="x")
    assert read["x"].tolist() == [1.757, 2.812] and "'1.757' in row 2" in read.attrs["notes"][0]


def test_north_america_is_a_region(save, tmp_path):
    assert sr.read_data(save("g,x\nNA,1\nEMEA,2\n"), ids="g")["g"].tolist() == ["NA", "EMEA"]
    pd.DataFrame({"g": ["NA", "Europe"], "x": [1, 2]}).to_parquet(tmp_path / "hive", partition_cols=["g"])
    assert sr.read_data(tmp_path / "hive", ids="g")["g"].tolist() == ["Europe", "NA"]


def test_a_formula_saved_without_its_value_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "z"], [1, 2], [3, "=A3*2"]):
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    read = sr.read_data(tmp_path / "d.xlsx")
    assert np.isnan(read["z"][1]) and "without their values" in read.attrs["notes"][0]


def test_value_labels_name_clusters_apart_and_find_them(data, tmp_path):
    data.to_stata(tmp_path / "d.dta", value_labels={"g": {4: "5", 3: "Ohio"}})
    analysis = sr.summclust("y ~ x", tmp_path / "d.dta", cluster="g")
    assert analysis.cluster_names[3:6] == ("Ohio", "5 (4)", "5")
    assert analysis.without("Ohio").n_obs == (data["g"] != 3).sum()


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [({"columns": 3}, "columns must be"), ({"columns": "x", "sep": ";"}, "Change --sep")],
)
def test_a_bad_argument_is_not_blamed_on_the_file(save, keywords, cause):
    with pytest.raises(sr.SummclustError, match=cause):
        sr.read_data(save("g,x\n1,2\n"), **keywords)


@pytest.mark.parametrize("extension", ["parquet", "feather"])
def test_periods_are_not_their_inner_integers_in_a_new_process(data, save, extension):
    data["year"] = pd.period_range("1988", periods=4, freq="Y").take(data["small"])
    code = "import sys, summclust_report as sr; print(sr.read_data(sys.argv[1])['year'].max())"
    run = subprocess.run([sys.executable, "-c", code, save(data, extension)], capture_output=True, text=True)
    assert run.stdout.strip() == "1991", run.stderr


def test_what_read_stata_has_converted_is_not_guessed_at(data, tmp_path):
    data["year"] = pd.to_datetime((1988 + data["small"]).astype(str))
    data.to_stata(
        tmp_path / "d.dta", convert_dates={"year": "ty"}, value_labels={"half": {0: "no", 1: "yes"}}
    )
    converted, late = pd.read_stata(tmp_path / "d.dta"), (data["small"] >= 2).sum()
    assert sr.from_stata("summclust y x if year >= 1990, cl(g)", tmp_path / "d.dta").analysis.n_obs == late
    for condition in ("year(year) >= 1990", "year >= td(1jan1990)"):
        assert sr.from_stata(f"summclust y x if {condition}, cl(g)", converted).analysis.n_obs == late
    for command, cause in (
        ("x if year >= 1990", "months, quarters or years"),
        ("half", "regress on its codes"),
    ):
        with pytest.raises(sr.SummclustError, match=cause):
            sr.from_stata(f"summclust y {command}, cl(g)", converted)
