"""What a file declares of its columns: dates, labels and single precision."""

import operator

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import summclust_report as sr
from summclust_report.inputs.dates import UNITS
from summclust_report.inputs.rows import select_rows
from summclust_report.inputs.specification import Model, Specification

STATA = {"td": "days", "tw": "weeks", "tm": "months", "tq": "quarters", "th": "half_years", "ty": "years"}
STATA["tc"] = "milliseconds"
SYMBOLS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("1957-01-01") + pd.to_timedelta(rng.integers(0, 2500, 120), unit="D")
    frame = pd.DataFrame({"g": np.arange(120) % 8, "x": rng.normal(size=120), "y": rng.normal(size=120)})
    return frame.assign(d=days.where(np.arange(120) != 7))


@pytest.fixture
def stata(tmp_path):
    def stata(frame, **options):
        frame.to_stata(tmp_path / "d.dta", write_index=False, **options)
        return tmp_path / "d.dta"

    return stata


def selected(frame, sample):
    model = Model(Specification.of("y ~ x", cluster="g", sample=sample), list(frame))
    return select_rows(model, frame).keep.tolist()


def findings(analysis):
    return {finding.code: finding for finding in analysis.warnings()}


@pytest.mark.parametrize("format", STATA)
def test_stata_dates_compare_as_the_dates_that_pandas_reads(format, data, stata):
    path = stata(data, convert_dates={"d": format})
    frame, dates = sr.read_data(path), pd.read_stata(path)["d"]
    assert frame.attrs["date_units"] == {"d": STATA[format]}
    for text in ("1959-01-01", "1958-12-31", "1961-08-17", str(dates[0].date())):
        for symbol, test in SYMBOLS.items():
            assert selected(frame, f"d {symbol} '{text}'") == test(dates, text).tolist()
            assert selected(frame, f"'{text}' {symbol} d + 0") == test(pd.Timestamp(text), dates).tolist()
    assert selected(frame, f"d in ['{dates[0].date()}']") == (dates == dates[0]).tolist()
    assert (
        selected(frame, "year(d) == 1958 or quarter(d) == 3")
        == ((dates.dt.year == 1958) | (dates.dt.quarter == 3)).tolist()
    )
    assert selected(frame, "stata_date(d) < '1960-03-01'") == (dates < "1960-03-01").tolist()
    assert selected(frame, "d > 2") == (frame["d"] > 2).tolist()


@pytest.mark.parametrize(
    ("extension", "format", "origin", "per_day"),
    [
        ("sav", "ADATE10", "1582-10-14", 86400),
        ("sav", "QYR8", "1582-10-14", 86400),
        ("xpt", "YYMMDD10", "1960-01-01", 1),
        ("xpt", "MONYY7", "1960-01-01", 1),
        ("xpt", "DATETIME20", "1960-01-01", 86400),
    ],
)
def test_spss_and_sas_dates(extension, format, origin, per_day, data, tmp_path):
    days = (data["d"].to_numpy("M8[D]") - np.datetime64(origin)) / np.timedelta64(1, "D")
    write = pyreadstat.write_sav if extension == "sav" else pyreadstat.write_xport
    write(data.assign(d=days * per_day), tmp_path / f"d.{extension}", variable_format={"d": format})
    frame = sr.read_data(tmp_path / f"d.{extension}")
    assert list(frame.attrs["date_units"]) == ["d"]
    for sample in ("d < '1960-03-01'", "stata_date(d) < '1960-03-01'"):
        assert selected(frame, sample) == (data["d"] < "1960-03-01").tolist()


@pytest.mark.parametrize(
    ("unit", "number", "text"),
    [
        ("days", 16101, "2004-01-31"),
        ("weeks", 2339, "2004w52"),
        ("months", -1, "1959-12"),
        ("quarters", 177, "2004Q2"),
        ("half_years", 89, "2004H2"),
        ("years", 2004, "2004"),
        ("milliseconds", 90_000_000, "1960-01-02 01:00:00"),
        ("spss_seconds", 12_219_379_200, "1970-01-01"),
    ],
)
def test_a_date_prints_as_text_that_reads_back(unit, number, text):
    assert UNITS[unit].texts(np.array([number, number + 0.5])) == [text, None]
    assert UNITS[unit].number(text, "==", "d") == number


def test_clusters_of_dates_are_named_by_date(data, stata):
    analysis = sr.summclust("y ~ x", stata(data, convert_dates={"d": "tq"}), cluster="d")
    assert list(analysis.cluster_names[:2]) == ["1957Q1", "1957Q2"]
    assert analysis.without("1957Q2").n_obs == analysis.without(-11).n_obs < analysis.n_obs


def test_one_unit_is_never_taken_for_another(data, stata):
    data = data.assign(m=data["d"].to_numpy()[::-1])
    path = stata(data, convert_dates={"d": "td", "m": "tm"})
    frame, dates = sr.read_data(path), pd.read_stata(path)
    assert selected(frame, "d >= m") == (dates["d"] >= dates["m"]).tolist()
    assert selected(frame, "fillna(m, 9999) > '1960-01'") == (~(dates["m"] <= "1960-01-01")).tolist()
    for sample, message in {
        "d - m > 0": "'d' counts days, and 'm' counts months",
        "m == '1960-01-15'": "never equals .* Write '1960-01'",
        "d <= '1960-01'": "longer period",
        "m < '01/02/1960'": "is not one",
        "m < '1960m13'": "is not one",
    }.items():
        with pytest.raises(sr.SummclustError, match=message):
            selected(frame, sample)
    frame.attrs["date_units"]["d"] = "business_days"
    with pytest.raises(sr.SummclustError, match="business calendar"):
        selected(frame, "year(stata_date(d)) > 1960")


def test_a_frame_keeps_its_units_until_a_date_is_recoded(data, stata):
    frame = sr.read_data(stata(data, convert_dates={"d": "tm"}))
    early = sr.summclust("y ~ x", frame[frame["g"] > 0], cluster="g", sample="d < '1960-01-01'")
    assert early.n_obs == ((data["d"] < "1960-01-01") & (data["g"] > 0)).sum()
    frame["d"] = frame["d"] // 12 + 1960
    assert sr.summclust("y ~ x", frame, cluster="d").cluster_names[0] == "1957"


def test_dates_in_stata_commands(data, stata):
    path = stata(data, convert_dates={"d": "tm"})
    for condition in ("d < tm(1961m2)", "d <= ym(1961, 1)", "dofm(d) < td(1feb1961)", "d < 13"):
        report = sr.from_stata(f"summclust y x if {condition}, cluster(g)", path)
        assert report.analysis.n_obs == (data["d"] < "1961-02-01").sum()
    report = sr.from_stata("summclust y x if year(dofm(d)) == 1958, cluster(g)", path)
    assert report.analysis.n_obs == (data["d"].dt.year == 1958).sum()
    for source, condition in (
        (path, "d < td(1jan1961)"),
        (path, "inrange(d, tq(1960q1), 9)"),
        (data, "d < tm(1961m1)"),
    ):
        with pytest.raises(sr.SummclustError, match=r"compares a date in \w+ with one in"):
            sr.from_stata(f"summclust y x if {condition}, cluster(g)", source)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "category"])
def test_single_precision_prints_and_matches_as_typed(dtype, data):
    data["v"] = pd.Series(np.float32([0.1, 0.2, 0.3, 1.7] * 30)).astype(dtype)
    analysis = sr.summclust("y ~ x", data, cluster="v")
    assert list(analysis.cluster_names) == ["0.1", "0.2", "0.3", "1.7"]
    assert analysis.without(0.2).n_obs == 90
    for sample in ("v == 0.2", "v in [0.2]", "fillna(v, 0) == 0.2", "-v == -0.2", "0.1 < abs(v) <= 0.2"):
        assert selected(data, sample) == [False, True, False, False] * 30


def test_a_stata_command_compares_a_float_as_stata_does_and_says_so(data):
    data["v"] = np.float32([0.1, 0.2, 0.3] * 40)
    analysis = sr.from_stata("summclust y x if v <= 0.2, cluster(g)", data).analysis
    assert analysis.n_obs == 40 and "missing_in_condition" not in findings(analysis)
    assert "by 40 rows" in findings(analysis)["precision_in_condition"].message
    assert sr.from_stata("summclust y x if v <= float(0.2), cluster(g)", data).analysis.n_obs == 80


@pytest.mark.parametrize(
    ("labels", "warns"),
    [
        ({0: "east", 1: "north", 2: "west", 9: "unused"}, True),
        ({0: "east", 1: "north"}, False),
        ({0: "0", 1: "1", 2: "2 or more"}, False),
        ({0: "1990", 1: "2000", 2: "2010"}, True),
    ],
)
def test_a_regressor_whose_values_all_have_labels(labels, warns, data, stata):
    path = stata(data.assign(v=np.arange(120) % 3), value_labels={"v": labels})
    assert ("labelled_regressor" in findings(sr.summclust("y ~ x + v", path, cluster="g"))) == warns
    assert "labelled_regressor" not in findings(sr.summclust("y ~ x + v", path, cluster="g", sample="v > 0"))
