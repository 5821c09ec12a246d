"""Small made-up files, clustered by g. Each estimate and CV3 is from one plain refit per cluster."""

from pathlib import Path

import pandas as pd
import pytest

import summclust_report as sr

CASES = Path(__file__).parent / "cases"


def analyse(data, formula="y ~ x", **keywords):
    return sr.summclust(formula, CASES / data if isinstance(data, str) else data, cluster="g", **keywords)


def numbers(analysis):
    return pytest.approx(tuple(analysis.inference().loc["CV3", ["estimate", "std_error"]]), abs=5e-5)


def findings(analysis):
    return {finding.code: finding for finding in analysis.warnings()}


@pytest.mark.parametrize("file", ["write_table.txt", "footnote.csv", "plain.csv.zip", "plain.rds"])
def test_ordinary_files(file):
    assert numbers(analyse(file)) == (0.7349, 0.1320)


def test_a_factor_saved_as_labelled_codes():
    warning = findings(analyse("factor.dta", "y ~ x + region"))["labelled_regressor"]
    assert warning.severity == "warning" and "1 = east" in warning.message and "C(region)" in warning.advice
    dummies = analyse("factor.dta", "y ~ x + C(region)")
    assert numbers(dummies) == (0.6886, 0.1512)
    assert "labelled_regressor" not in findings(dummies)


@pytest.mark.parametrize(
    "sample",
    ["m < '2004-01-01'", "stata_date(m) < '2004-01-01'", "year(m) < 2004", "m < 528", "m <= '2003m12'"],
)
def test_a_monthly_date(sample):
    analysis = analyse("monthly.dta", sample=sample)
    assert (analysis.n_obs, numbers(analysis)) == (36, (0.8047, 0.1813))


def test_a_currency():
    with pytest.raises(sr.SummclustError, match=r"'k' .* 'USD -1.1', with a unit, a currency"):
        analyse("currency.csv", "y ~ x + k")


def test_one_labelled_value():
    for formula in ("y ~ x + age", "age ~ x", "y ~ log(age)"):
        with pytest.raises(sr.SummclustError, match=r"'90 or more'.*Pass the file's path"):
            analyse(pd.read_stata(CASES / "topcoded.dta"), formula)
    analysis = analyse("topcoded.dta", "y ~ x + age")
    assert numbers(analysis) == (0.4303, 0.0745)
    assert "labelled_regressor" not in findings(analysis)


def test_nan_is_no_cluster():
    data = pd.read_csv(CASES / "nan_cluster.csv")
    analysis = analyse(data.assign(g=data["g"].map(str)))
    assert (analysis.n_obs, analysis.n_clusters, numbers(analysis)) == (69, 12, (0.7313, 0.1319))
    assert "In g, text such as 'nan' counts as missing" in findings(analysis)["rows_dropped"].message


def test_the_never_treated_are_not_lost_in_silence():
    found = findings(analyse("staggered.csv", "y ~ I(t >= first) | g + t"))
    assert "no row of 6 of the 12 g clusters" in found["rows_dropped"].message
    assert found["clusters_lost"].severity == "warning"
    assert found["clusters_lost"].message == (
        "Missing values of first remove 6 of the 12 g clusters altogether: 7, 8, 9, 10, 11 and 12."
    )
    assert "fillna(first, 9999)" in found["clusters_lost"].advice
    filled = analyse("staggered.csv", "y ~ I(t >= fillna(first, 9999)) | g + t")
    assert numbers(filled) == (1.1827, 0.7010)
    assert not {"clusters_lost", "rows_dropped"} & findings(filled).keys()
