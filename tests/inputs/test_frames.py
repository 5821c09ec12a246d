"""Faults that users have reported in similar packages, and bad input."""

import decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import summclust_report as sr
from tests.designs import assert_same, random_data


@pytest.fixture
def data():
    return random_data(6, clusters=10)


def analyse(data, formula="y ~ x + z", **keywords):
    return sr.summclust(formula, data, **{"cluster": "g"} | keywords)


def note(analysis, code):
    return next(finding.message for finding in analysis.warnings() if finding.code == code)


@pytest.mark.parametrize("dtype", ["float", "Int64", "str", "object", "category", "int64[pyarrow]"])
def test_a_missing_cluster_id(data, dtype):
    gaps = data.assign(g=data["g"].astype(dtype).mask(data.index < 5))
    assert_same(analyse(gaps), analyse(data[5:]), 1e-12)
    assert "5 rows with a missing value (g in 5)" in note(analyse(gaps), "rows_dropped")


def test_a_restriction_together_with_missing_values(data):
    data.loc[::7, "z"], data.loc[::11, "w"], data.loc[::3, "own"] = np.nan, np.nan, np.nan
    analysis = analyse(data, sample="w > 1")
    assert_same(analysis, analyse(data[data["w"] > 1].dropna(subset="z")), 1e-12)
    assert "24 rows where a missing value leaves the sample condition undecided" in note(
        analysis, "rows_dropped"
    )


@pytest.mark.parametrize(
    "index", [np.zeros(259), np.arange(259)[::-1], pd.MultiIndex.from_arrays([[1] * 259] * 2)]
)
def test_a_duplicated_or_shuffled_index(data, index):
    data.loc[3, "x"] = np.nan
    keywords = {"formula": "y ~ x + center(z) + I(half == d)", "sample": "z < w", "weights": "w"}
    assert_same(analyse(data.set_axis(index), **keywords), analyse(data, **keywords), 1e-12)


def test_index_levels_are_columns(data):
    assert_same(analyse(data.set_index(["g", "small"]), fevar="small"), analyse(data, fevar="small"), 1e-12)


def test_vectors_are_lined_up(data):
    expected = analyse(data, weights="w", sample="z < 2")
    shuffled = data.sample(frac=1, random_state=0)
    assert_same(
        analyse(data, cluster=shuffled["g"], weights=shuffled["w"] * 2, sample=shuffled["z"] < 2),
        expected,
        1e-12,
    )
    assert_same(
        analyse(data, cluster=data["g"].tolist(), weights=data["w"].to_numpy(), sample="z < 2"),
        expected,
        1e-12,
    )
    assert analyse(data, cluster=[data["g"].to_numpy(), "small"]).cluster == ("cluster", "small")
    assert analyse(data, cluster=data[["g", "small"]]).cluster == ("g", "small")
    for wrong in (data["g"][1:], data["g"].to_numpy()[1:]):
        with pytest.raises(sr.SummclustError, match=r"index|259 rows"):
            analyse(data, cluster=wrong)


def test_categories_left_unused_the_base_among_them(data):
    typed = data.astype({"small": "category", "g": "category"})
    analysis = analyse(typed, "y ~ x + small", sample="small != 0 and g != 4")
    assert analysis.coefficients == ("x", "small[T.2]", "small[T.3]", "Intercept")
    assert_same(analysis, analyse(data.query("small != 0 and g != 4"), "y ~ x + C(small)"), 1e-12)


@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d.astype({"d": bool}),
        lambda d: d.astype({"d": "boolean", "x": "Float64", "small": "UInt8"}),
        lambda d: d.astype(object),
        lambda d: d.assign(x=d["x"].map(decimal.Decimal), small=(d["small"] * 60 - 100).astype("int8")),
        lambda d: d.assign(small=pd.to_datetime(d["small"], unit="D", utc=True)),
        lambda d: d.assign(small=pd.to_datetime(d["small"] * 40, unit="D").dt.to_period("M")),
        lambda d: d.assign(small=pd.cut(d["small"], 4)),
        lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
        lambda d: pa.table(d.astype({"small": str}).astype({"small": "category"})),
        lambda d: pytest.importorskip("polars").from_pandas(
            d.astype({"small": str}).astype({"small": "category"})
        ),
    ],
)
def test_column_and_frame_types(data, convert):
    keywords = {"formula": "y ~ d + x", "fevar": "small", "sample": "x > -2"}
    assert_same(analyse(convert(data), **keywords), analyse(data, **keywords), 1e-10)


def test_long_ids_in_arrow_do_not_merge(data):
    ids = pa.array(data["g"].to_numpy() + 10**17, mask=data.index.to_numpy() == 0)
    assert analyse(pa.table(data.drop(columns="g")).append_column("g", ids)).n_clusters == 10


def test_zero_weights_and_a_whole_cluster_of_them(data):
    data.loc[(data["g"] == 2) | (data.index < 3), "w"] = 0
    analysis = analyse(data, weights="w")
    assert analysis.n_clusters == 9
    assert_same(analysis, analyse(data[data["w"] > 0], weights="w"), 1e-12)
    assert "with a weight of zero" in note(analysis, "rows_dropped")


@pytest.mark.parametrize("effects", [{"absorb": "g"}, {"fevar": "g"}, {"absorb": ["person", "g"]}])
def test_a_regressor_that_the_effects_absorb(data, effects):
    data["level"] = np.sqrt(data["g"] + 0.1)
    analysis = analyse(data, "y ~ x + level", **effects)
    assert "level" in note(analysis, "collinear_dropped")
    assert_same(analysis, analyse(data, "y ~ x", **effects), 1e-10)
    for ask in (lambda: analyse(data, "y ~ level", **effects), lambda: analysis.inference("level")):
        with pytest.raises(
            sr.SummclustError, match=r"level cannot be estimated.*absorbed by the fixed effects"
        ):
            ask()


def test_a_dummy_for_a_single_row(data):
    row = data.index[data["g"] == data["g"].mode()[0]][0]
    analysis, without = (
        analyse(data.assign(one=data.index == row), "y ~ x + one"),
        analyse(data.drop(row), "y ~ x"),
    )
    assert analysis.clusters()["singular"].sum() == 1
    for method in ("CV2-BM", "CV3"):
        np.testing.assert_allclose(
            analysis.inference(methods=method), without.inference(methods=method), 1e-9
        )


@pytest.mark.parametrize(
    "relabel",
    [
        lambda g: pd.cut(g, 4),
        lambda g: g.map(lambda v: (v, "it's")),
        lambda g: g.map("R&D '{}' \\".format),
        lambda g: pd.to_datetime(g, unit="h", utc=True),
        lambda g: pd.to_datetime(g * 40, unit="D").dt.to_period("M"),
        lambda g: (g / 3).astype("float32"),
        lambda g: g + 10**17,
    ],
)
def test_leaving_out_a_cluster_of_any_type(data, relabel):
    analysis = analyse(data.assign(g=relabel(data["g"])))
    table = analysis.clusters()
    assert analysis.without(table.index[1]).estimates["x"] == pytest.approx(
        table["omit_one_estimate"].iloc[1]
    )


def test_labels_that_differ_in_case_or_spaces(data):
    data["g"] = data["g"].map(
        dict(enumerate(["Ohio", "ohio ", "Iowa", "007", "7", "NA", "a", "b", "c", "d"]))
    )
    assert analyse(data).n_clusters == 10
    assert "'Ohio' / 'ohio '" in note(analyse(data), "similar_labels")


def test_stata_labels_name_the_clusters(data, tmp_path):
    labels = {"g": {0: "North", 1: "Other", 2: "Other"}, "small": {0: "none", 1: "some"}}
    data.to_stata(tmp_path / "d.dta", value_labels=labels, variable_labels={"small": "How many"})
    analysis = analyse(tmp_path / "d.dta", "y ~ small + x")
    assert analysis.cluster_names[:4] == ("North", "Other (1)", "Other (2)", "3")
    assert analysis.variable_labels == {"small": "How many"}
    assert_same(analysis, analyse(data, "y ~ small + x"), 1e-12)


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        ({}, {"cluster": "gg"}, "Did you mean 'g'"),
        ({}, {"cluster": None}, "which column holds the clusters"),
        ({}, {"coef": "zz"}, "No coefficient named 'zz'"),
        ({}, {"fevar": 3}, "fevar must be"),
        ({}, {"nested_dof": "no"}, "True or False"),
        ({}, {"sep": ";"}, "only when data is the path"),
        ({"z": np.nan}, {}, r"sample is empty.*z in 259"),
        ({"g": 1}, {}, "at least two clusters"),
        (
            {"z": lambda d: d["z"].mask(d.index == 7, np.inf)},
            {},
            "z is infinite in 1 row, the first with index 7",
        ),
        ({"z": lambda d: d["z"].mask(d.index == 7, 8.9e307)}, {}, "stands for missing"),
        ({"w": lambda d: d["w"].mask(d.index == 9, -1)}, {"weights": "w"}, "must not be negative.*index 9"),
        ({"x": 3.0}, {"coef": "x"}, "x cannot be estimated"),
        ({"z": lambda d: 2 * d["x"] + 1}, {}, "x is not identified: it is collinear with z"),
        ({"y": lambda d: d["x"] - d["z"] / 3}, {}, "fits perfectly"),
        ({"y": 2010.0}, {}, "fits perfectly"),
        ({"g": range(259)}, {"absorb": "g"}, "fits perfectly"),
        (
            {"z": lambda d: d["z"].astype(object).mask(d.index == 4, "n/a")},
            {},
            "'z' holds numbers.*index 4 has 'n/a'",
        ),
        ({"z": lambda d: d["z"].astype(str)}, {}, "numbers stored as text"),
        ({"z": 1j}, {}, "complex"),
        ({"g": lambda d: [[g] for g in d["g"]]}, {}, "lists"),
    ],
)
def test_bad_input(data, change, keywords, message):
    with pytest.raises(sr.SummclustError, match=message):
        analyse(data.assign(**change), **keywords)


def test_bad_frames_and_arguments(data):
    analysis = analyse(data)
    attempts = {
        "have no rows": lambda: analyse(data[:0]),
        "2 columns named 'x'": lambda: analyse(pd.concat([data, data["x"]], axis=1)),
        "not ndarray": lambda: analyse(data.to_numpy()),
        r"\[0, 1\]": lambda: analysis.effective_clusters(rho=1.01),
        "0.95 does": lambda: analysis.inference(level=95),
        "Did you mean 'CV3'": lambda: analysis.vcov("cv3"),
        "No subsample is singular": lambda: analysis.inference(methods=["CV3-kept"]),
        "Did you mean 'cluster'": lambda: analysis.update(clusters="small"),
        "No cluster named 99": lambda: analysis.without(99),
    }
    for message, attempt in attempts.items():
        with pytest.raises(sr.SummclustError, match=message):
            attempt()


@pytest.mark.parametrize(
    "change",
    [lambda d: d[d["w"] > 1], lambda d: d.sort_values("z"), lambda d: d[d["w"] > 1].drop(columns="g")],
    ids=["filtered", "sorted", "filtered, without the column"],
)
def test_a_series_from_before_reset_index_is_refused(data, change):
    assert_same(analyse(change(data), cluster=data["g"]), analyse(data.loc[change(data).index]), 1e-12)
    with pytest.raises(sr.SummclustError, match="may not line up"):
        analyse(change(data).reset_index(drop=True), cluster=data["g"])


def test_the_opposite_of_a_balanced_flag_is_a_sample(data):
    data = data[:200].assign(flag=np.arange(200) % 2 == 0)
    assert analyse(data, sample=~data["flag"]).n_obs == 100


def test_vectors_made_from_columns_get_plain_names(data):
    found = analyse(data, cluster=data["g"] // 2, sample=data["half"] == 0)
    assert (found.cluster, found.specification.sample) == ("g_recoded", "sample")
    assert_same(found, analyse(data.assign(g=data["g"] // 2), sample="half == 0"), 1e-12)


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"formula": "y ~ x + factor(small)"}, r"write C\(x\)"),
        ({"cluster": "g+small"}, "--cluster g small"),
        ({"formula": "y ~ x + day"}, r"holds dates. Write days\(day\)"),
        ({"sample": "stray > 1"}, "row with index 7 has 'refused'"),
        ({"sample": "person > '1960-02-01'"}, "stata_date"),
    ],
)
def test_habits_from_other_programs_get_a_remedy(data, keywords, remedy):
    data["day"] = [f"2020-01-0{day + 1}" for day in data["small"]]
    data["stray"] = data["small"].astype(str).mask(data.index == 7, "refused")
    with pytest.raises(sr.SummclustError, match=remedy):
        analyse(data, **keywords)
