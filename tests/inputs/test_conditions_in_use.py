"""Conditions and terms as people write them in pandas select what pandas would, or are refused."""

import numpy as np
import pytest

import summclust_report as sr
from tests.designs import assert_same, random_data


@pytest.fixture
def data():
    made = random_data(6, clusters=10)
    return made.assign(a=made["half"] == 1, month=made["person"] % 12 + 1)


def analyse(data, formula="y ~ x", **keywords):
    return sr.summclust(formula, data, **{"cluster": "g"} | keywords)


def test_a_tilde_binds_as_in_pandas(data):
    expected = analyse(data.assign(x=~data["a"] * data["x"]))
    for term in ("~a * x", "x * ~a", "~(half == 1) * x"):
        assert_same(analyse(data, f"y ~ I({term})"), expected, 1e-12)
    assert analyse(data, sample="~a * x > 0").n_obs == (~data["a"] * data["x"] > 0).sum()
    assert analyse(data, sample="~~x > 1").n_obs == (data["x"] > 1).sum()
    assert analyse(data, sample="~abs(x) > 1").n_obs == (data["x"].abs() <= 1).sum()


@pytest.mark.parametrize("form", ["2020m{}", "{:02}/2020", "2020-{}", "{}"])
def test_text_that_the_alphabet_misorders_is_refused(data, form):
    with pytest.raises(sr.SummclustError, match="alphabetically"):
        analyse(data.assign(m=data["month"].map(form.format)), sample=f"m >= '{form.format(10)}'")


@pytest.mark.parametrize("form", ["2020-{:02}", "C{:02}"])
def test_padded_text_is_ordered(data, form):
    found = analyse(data.assign(m=data["month"].map(form.format)), sample=f"m >= '{form.format(10)}'")
    assert found.n_obs == (data["month"] >= 10).sum()


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_single_precision_compares_alike_in_every_container(data, dtype):
    found = analyse(data.assign(v=(data["month"] / 10).astype("float32").astype(dtype)), sample="v <= 0.3")
    assert found.n_obs == (data["month"] <= 3).sum()


def test_long_ids_in_a_categorical_with_a_gap_stay_exact(data, tmp_path):
    ids = (data["g"] + 10**17).astype("category").where(data.index > 0)
    found = analyse(data.assign(g=ids), sample=f"g != {10**17 + 1}")
    assert found.n_obs == (data["g"][1:] != 1).sum()
    sr.Report(found, graph=False).save(tmp_path / "r.json")
    assert sr.verify(tmp_path / "r.json", data.assign(g=ids)).ok


def test_codes_with_two_dots_are_not_dates(data):
    assert len(analyse(data.assign(code=data["small"].map("0{}.1.1".format)), "y ~ code").regressors) == 3


def test_a_group_transform_lines_up_with_a_filtered_frame(data):
    sizes = data.groupby("g")["small"].transform("size")
    assert_same(
        analyse(data[data["z"] > 0.2], weights=sizes),
        analyse(data.assign(n=sizes), weights="n", sample="z > 0.2"),
        1e-12,
    )


def test_without_says_when_a_term_changes_its_meaning(data):
    largest = data["g"].mode()[0]
    data["arm"] = np.where((data["g"] == largest) & data["a"], "A", data["half"].map({0: "B", 1: "C"}))
    for formula, coef, changes in (
        ("y ~ x + arm", "x", True),
        ("y ~ scale(x)", None, True),
        ("y ~ x + C(half)", None, False),
    ):
        findings = analyse(data, formula, coef=coef).without(largest).warnings()
        assert ("terms_redefined" in {finding.code for finding in findings}) == changes
    assert (
        analyse(data).without(1).without(2).without(3).specification.sample == "g != 1 and g != 2 and g != 3"
    )
    assert analyse(data, sample="x > 0 or a").without(1).specification.sample == "(x > 0 or a) and g != 1"
