import datetime
import decimal

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.packet import parquet
from summclust_report.packet.fingerprint import Digests


def digest(values, is_id=False):
    return Digests(pd.DataFrame({"v": values}), ["v"] if is_id else []).fingerprint["digest"]


DAYS = ["2020-01-31", None, "1959-12-31"]
SAME = {
    "whole": [
        [1, None, -30],
        pd.array([1, None, -30], "Int8"),
        pd.Categorical([1, None, -30], [1, -30, 7]),
        ["1", " ", "-30"],
        [decimal.Decimal(1), None, decimal.Decimal("-30.0")],
        pd.array([1, None, -30], "int64[pyarrow]"),
    ],
    "fractions": [
        [0.1, 2.7],
        np.float32([0.1, 2.7]),
        np.float32([0.1, 2.7]).astype(float),
        [0.1 + 1e-15, 2.7],
    ],
    "zeros": [[0.0], [-0.0], [0], [False]],
    "truths": [[True, None, False], pd.array([True, None, False]), [1, None, 0], ["TRUE", "", "False"]],
    "text": [["a", None, "é"], ["a ", "", "é"], pd.Categorical(["a", None, "é"], ["é", "z", "a"])],
    "days": [
        DAYS,
        pd.to_datetime(DAYS),
        pd.to_datetime(DAYS).as_unit("s"),
        [datetime.date(2020, 1, 31), None, datetime.date(1959, 12, 31)],
        ["2020-01-31 00:00:00", "", "1959-12-31T00:00"],
        [21945, None, -1],
    ],
    "moments": [["2020-01-31T10:30"], pd.to_datetime(["2020-01-31 11:30+01:00"])],
    "long ids": [[2**60 + 1, 5], [str(2**60 + 1), "5"], np.uint64([2**60 + 1, 5])],
}


@pytest.mark.parametrize("spellings", SAME.values(), ids=SAME)
@pytest.mark.parametrize("is_id", [False, True])
def test_the_same_values_have_one_fingerprint(spellings, is_id):
    assert len({digest(values, is_id) for values in spellings}) == 1


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1.0], [1.000001]),
        ([0.0], [np.nan]),
        ([1, 1, 2], [1, 2, 2]),
        ([1, 1, 2], [3, 3, 2]),
        (["007"], ["7"]),
        (["a"], ["A"]),
        ([1e45], [1e46]),
        ([20_000_001], [20_000_000]),
        ([2**60], [2**60 + 1]),
        (["2020-01-31T10:30:00"], ["2020-01-31T10:30:01"]),
    ],
)
def test_other_values_have_another(first, second):
    assert digest(first, True) != digest(second, True)


@pytest.mark.parametrize("form", ["{:.8g}", "{:.9g}", "{:.15g}", "{!s}"])
def test_single_precision_survives_an_export(form):
    rng = np.random.default_rng(0)
    values = np.float32(rng.uniform(-10, 10, 50_000) * 10.0 ** rng.integers(-9, 20, 50_000))
    assert digest([float(form.format(value)) for value in values]) == digest(values)


def test_order_and_chunks_do_not_count_but_pairing_does(panel):
    shuffled = panel.sample(frac=1, random_state=0)[["y", "t", "x", "g"]]
    whole, pieces = Digests(panel, []), Digests(shuffled[:7], [])
    pieces.add(Digests(shuffled[:0], []))
    pieces.add(Digests(shuffled[7:], []))
    assert (whole.fingerprint, whole.exact) == (pieces.fingerprint, pieces.exact)
    ours, mixed = whole.fingerprint, Digests(panel.assign(x=panel["x"].to_numpy()[::-1]), []).fingerprint
    assert ours["columns"] == mixed["columns"] and ours["digest"] != mixed["digest"]


def test_every_format_gives_the_same_fingerprint(panel, tmp_path):
    panel = panel.astype({"x": "float32", "y": "float32"}).assign(b=panel["t"] > 2, s=["a", "b", ""] * 24)
    panel.to_stata(tmp_path / "d.dta")
    panel[::-1].to_csv(tmp_path / "d.csv")
    panel.to_excel(tmp_path / "d.xlsx")
    panel.to_parquet(tmp_path / "d.parquet")
    runs = [(panel, {}), *((path, {}) for path in tmp_path.iterdir()), (tmp_path / "d.csv", {"stream": True})]
    reports = [
        sr.Report(sr.summclust("y ~ x + b + s", d, cluster="g", **k), true_size=False) for d, k in runs
    ]
    first, *others = (report.to_dict()["models"][0]["data"]["fingerprint"] for report in reports)
    assert first["rows"] == 48 and others == [first] * 5


TYPED = {
    "ordered categories": ("y ~ x + v", lambda d: pd.Categorical.from_codes(d.t % 3, ["low", "mid", "high"])),
    "numbers as categories": ("y ~ v + x", lambda d: pd.Categorical(d.t % 3, [2, 0, 1])),
    "intervals": ("y ~ x + v", lambda d: pd.cut(d.t * 5, [-1, 5, 15, 100])),
    "rank in a condition": (
        "y ~ x + I(v >= 'mid')",
        lambda d: pd.Categorical.from_codes(d.t % 2 * 2, ["low", "mid", "high"], ordered=True),
    ),
    "truth values": ("y ~ x + C(v)", lambda d: (d.t > 2).astype("boolean").mask(d.t == 0)),
    "digits as text": ("y ~ x + C(v)", lambda d: (d.t + 7).astype(str)),
    "blank text": ("y ~ x + I(v != 'a')", lambda d: np.where(d.t > 2, "a", "")),
    "dates": ("y ~ x + C(v)", lambda d: pd.to_datetime(d.t, unit="D")),
    "date objects": ("y ~ x + days(v)", lambda d: pd.to_datetime(d.t, unit="D").dt.date),
    "zones": (
        "y ~ x + C(v)",
        lambda d: pd.to_datetime(d.t * 900, unit="h", utc=True).dt.tz_convert("Europe/Oslo"),
    ),
    "quarters": ("y ~ x + year(v)", lambda d: pd.to_datetime(d.t * 200, unit="D").dt.to_period("Q")),
    "single precision": ("y ~ x + v", lambda d: (d.x**2 + 1000).astype("float32")),
    "long ids": ("y ~ x + C(v)", lambda d: (d.t + 2**59).astype("Int64").mask(d.index == 3)),
    "mixed labels": ("y ~ x + C(v)", lambda d: pd.Series([1, "b", 2.5] * 24)),
    "sparse": ("y ~ x + v", lambda d: pd.arrays.SparseArray(d.t % 2)),
}


@pytest.mark.parametrize(("formula", "values"), TYPED.values(), ids=TYPED)
def test_what_a_file_forgets_is_restored(formula, values, panel, saved, tmp_path):
    panel["v"] = values(panel)
    results = saved(formula, panel)
    panel.sample(frac=1, random_state=0).to_csv(tmp_path / "d.csv", index=False)
    parquet.write([panel[:30], panel[30:]], tmp_path / "data.parquet")
    for data in (panel, tmp_path / "d.csv", tmp_path / "data.parquet"):
        result = sr.verify(results, data)
        assert result.ok and result.tolerance == 1e-7, result


def test_value_labels_may_come_as_codes_or_as_words(panel, saved, tmp_path):
    path = tmp_path / "d.dta"
    panel.to_stata(path, value_labels={"g": {g: f"Place {chr(90 - g)}" for g in range(1, 13)}})
    words = pd.read_stata(path)
    for made_from, checked_with in ((path, panel), (path, words), (words, path)):
        result = sr.verify(saved("y ~ x", made_from), checked_with)
        assert result.ok, result


def test_a_packets_data_file_keeps_labels_that_readers_call_missing(panel, saved, tmp_path):
    panel["g"] = panel["g"].astype(str).replace({"1": "N/A", "2": "null", "3": " 4"})
    parquet.write([panel], tmp_path / "data.parquet")
    for stream in (False, True):
        assert sr.verify(saved("y ~ x", panel), tmp_path / "data.parquet", stream=stream).ok


def test_the_record_names_no_value_that_the_results_do_not(panel, saved):
    people = [f"Person {number}" for number in range(24, 0, -1)]
    panel["person"] = pd.Categorical.from_codes(np.arange(72) // 3, people)
    panel["job"] = pd.Categorical.from_codes(panel["t"] % 2, ["smith", "baker", "Unused secret"])
    panel.attrs["value_labels"] = {"g": {1: "Oslo", 99: "Unused secret"}, "t": {0: "Unused secret"}}
    text = saved("y ~ x + job | person", panel, sample="t >= 0").read_text("utf-8")
    assert "Oslo" in text and "Person" not in text and "secret" not in text


def test_partitions_of_a_dask_frame(panel, saved):
    dask = pytest.importorskip("dask.dataframe")
    assert sr.verify(saved("y ~ x", dask.from_pandas(panel, npartitions=3)), panel).ok
    assert sr.verify(saved("y ~ x", panel), dask.from_pandas(panel, npartitions=5)).ok
