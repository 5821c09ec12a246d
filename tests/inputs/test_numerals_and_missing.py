"""Numbers that would become dummies, the text of missing values, and clusters that are lost."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyreadstat
import pytest

import summclust_report as sr


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    rows = np.arange(120)
    return pd.DataFrame(
        {"g": rows // 12, "t": rows % 12, "x": rng.normal(size=120), "y": rng.normal(size=120)}
    )


def analyse(data, formula="y ~ x", cluster="g", **keywords):
    return sr.summclust(formula, data, cluster=cluster, **keywords)


def findings(analysis, **keywords):
    return {finding.code: finding for finding in analysis.warnings(**keywords)}


@pytest.mark.parametrize(
    "form",
    [
        "USD {}",
        "{} EUR",
        "R${}",
        "₹{}",
        "Rs. {}",
        "{} kg",
        "{}kg",
        "{}k",
        "{} m2",
        "{} years",
        "{}-",
        "({})",
        "{} km/h",
    ],
)
@pytest.mark.parametrize("step", [1, 0.25])
def test_a_quantity_with_a_unit_is_refused(form, step, data, tmp_path):
    data["v"] = [form.format(step * t) for t in data["t"]]
    data.to_csv(tmp_path / "d.csv")
    for source in (data, tmp_path / "d.csv"):
        with pytest.raises(sr.SummclustError, match=r"Column 'v' .*(holds numbers|is numeric)"):
            analyse(source, "y ~ x + v")
    assert len(analyse(data, "y ~ x + C(v)").regression_table()) == 13


@pytest.mark.parametrize(
    "labels",
    [
        "Q1,Q2,Q3,Q4",
        "wave 1,wave 2,wave 3,wave 4",
        "1 north,2 south,3 east,4 west",
        "1.NL,2.NL,3.NL,4.NL",
        "4th,5th,6th,7th",
        "1970s,1980s,1990s,2000s",
        "18-24,25-34,35-44,45+",
        "1A,2A,3A,1B,2B,3B",
        "E10.1,E11.9,E12.2,E13.0",
        "2001Q2,2002Q2,2003Q2,2004Q1",
        "2001 Fall,2002 Fall,2003 Fall,2001 Spring,2002 Spring,2003 Spring",
    ],
)
def test_categories_with_digits_stay_categories(labels, data):
    labels = labels.split(",")
    assert (
        len(analyse(data.assign(v=labels * (120 // len(labels))), "y ~ x + v").regression_table())
        == len(labels) + 1
    )


def test_a_number_whose_only_label_is_unused_gets_a_warning(data, tmp_path):
    data.to_stata(tmp_path / "d.dta", value_labels={"t": {-9: "refused"}})
    frame = pd.read_stata(tmp_path / "d.dta")
    assert "t (12 values)" in findings(analyse(frame, "y ~ x + t"))["numbers_as_dummies"].message
    assert "numbers_as_dummies" not in findings(analyse(frame, "y ~ x + C(t)"))
    assert "numbers_as_dummies" not in findings(analyse(data.astype({"t": "category"}), "y ~ x + t"))


@pytest.mark.parametrize("text", ["nan", "<NA>", "NaT", "None"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_the_text_of_a_missing_value_is_no_id(text, dtype, data):
    absent = data.index % 17 == 0
    expected = analyse(data[~absent], "y ~ x | t").inference()
    for name in "gt":
        typed = data.assign(**{name: data[name].astype(str).mask(absent, text).astype(dtype)})
        pd.testing.assert_frame_equal(analyse(typed, "y ~ x | t").inference(), expected)


def test_such_text_that_is_kept_gets_a_note(data):
    data["v"] = ["Catholic", "Muslim", "None", "Other"] * 30
    assert "'None' in v" in findings(analyse(data, cluster="v"))["missing_as_label"].message
    kept = analyse(data.replace("None", "nan"), "y ~ x + v")
    assert kept.n_obs == 120 and "'nan' in v" in findings(kept)["missing_as_label"].message


@pytest.mark.parametrize("extension", ["dta", "parquet", "sav"])
def test_text_is_text_where_a_format_has_its_own_missing_values(extension, data, tmp_path):
    data = data.assign(ans=["yes", "no", "N/A", ".", "null", ""] * 20, sic=["2834", "283X", "3571", ""] * 30)
    path = tmp_path / f"d.{extension}"
    {"dta": pd.DataFrame.to_stata, "parquet": pd.DataFrame.to_parquet, "sav": pyreadstat.write_sav}[
        extension
    ](data, path)
    for condition, rows in {
        'ans != "N/A"': 100,
        'ans == "."': 20,
        "!missing(ans)": 100,
        "!missing(sic)": 90,
    }.items():
        assert sr.from_stata(f"summclust y x, cluster(g) sample({condition})", path).analysis.n_obs == rows
    assert analyse(path, cluster="ans").n_clusters == 5
    assert sr.read_data(path)["sic"][1] == "283X"


def test_missing_of_codes_in_a_text_file(data, tmp_path):
    data.assign(sic=["2834", "283X", "3571", "NA"] * 30).to_csv(tmp_path / "d.csv")
    assert analyse(tmp_path / "d.csv", sample="not missing(sic)").n_obs == 90


@pytest.mark.parametrize("partitions", [None, 7])
def test_lost_clusters_are_counted_over_all_chunks(partitions, data):
    data["z"] = data["t"].where(data["g"] >= 3)
    data["x"] = data["x"].mask((data["t"] == 0) | ((data["g"] == 5) & (data["t"] > 1)))
    found = findings(analyse(dd.from_pandas(data, partitions) if partitions else data, "y ~ x + z"))
    assert (
        found["clusters_lost"].message
        == "Missing values of z remove 3 of the 10 g clusters altogether: 0, 1 and 2."
    )


def test_which_losses_are_a_warning(data):
    data = data.assign(z=data["t"].where(data["g"] >= 2), w=1.0 * (data["g"] >= 4), h=data["g"] % 2)
    fifth = analyse(data, "y ~ x + z")
    assert "2 of the 10 g clusters" in findings(fifth)["rows_dropped"].message
    assert "clusters_lost" not in findings(fifth)
    assert "clusters_lost" in findings(fifth, thresholds=sr.Thresholds(clusters_lost=0.1))
    weighted = findings(analyse(data, weights="w"))
    assert "4 of the 10" in weighted["rows_dropped"].message and "clusters_lost" not in weighted
    assert "rows_dropped" not in findings(analyse(data, sample="g > 5"))
    undecided = findings(analyse(data, sample="z >= 0 and g < 6"))
    assert "of z remove 2 of the 6 g" in undecided["clusters_lost"].message
    two_way = findings(analyse(data, "y ~ x + z", ["t", "g"], sample="g < 6"))
    assert "2 of the 6 g clusters" in two_way["clusters_lost"].message
    crossed = findings(analyse(data, "y ~ x + z", "g^h", sample="g < 6"))
    assert crossed["clusters_lost"].message.endswith(": 0 × 0 and 1 × 1.")


@pytest.mark.parametrize("function", ["lag", "l", "lead", "diff"])
def test_a_lag_says_how_to_make_the_column(function, data):
    with pytest.raises(sr.SummclustError, match=r"Make the column first.*groupby") as error:
        analyse(data, f"y ~ {function}(x)")
    assert "log" not in str(error.value)


@pytest.mark.parametrize("other", ["zürich", "Zürich.", " Zürich", "Zu\u0308rich", "\uff3aürich"])
def test_two_typings_of_one_label_get_a_note(other, data):
    data["v"] = ["Zürich", "Bern", "Genf"] * 39 + [other] * 3
    for formula, sample in (("y ~ x + v", None), ("y ~ x | v", None), ("y ~ x", "v in ['Zürich', 'Bern']")):
        assert repr(other) in findings(analyse(data, formula, sample=sample))["similar_labels"].message
    assert "similar_labels" not in findings(analyse(data[:-3], "y ~ x + I(v == 'Bern')"))


def test_lost_clusters_of_mixed_types(data):
    mixed = data.assign(
        g=data["g"].astype(object).mask(data["g"] == 1, "b"), x=data["x"].where(data["g"] > 2)
    )
    assert findings(analyse(mixed))["clusters_lost"].message.endswith(": 0, 2 and b.")
