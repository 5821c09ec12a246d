"""Which terms are event studies, and their table."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import summclust_report as sr
from summclust_report.analysis.event_study import event_study
from summclust_report.analysis.periods import find_study, study_of


@pytest.fixture(scope="module")
def castle():
    data, rng = sr.datasets.load("castle"), np.random.default_rng(0)
    start = data["year"].where(data["post"] == 1).groupby(data["sid"]).transform("min")
    raw = data["year"] - start
    return data.assign(
        raw=raw.fillna(-1),
        t=raw.clip(-4, 3).fillna(-1),
        coded=raw.clip(-4, 3).fillna(-1000),
        shifted=raw.clip(-4, 3).fillna(-1) + 5,
        tr=1 * start.notna(),
        day=pd.to_datetime(data["year"].astype(str)),
        score=rng.integers(-2, 3, len(data)),
        grade=rng.integers(1, 6, len(data)),
        coin=rng.integers(0, 2, len(data)),
    )


def fitted(castle, right, **keywords):
    return sr.summclust(f"l_homicide ~ {right}", castle, **{"cluster": "sid"} | keywords)


def table_of(analysis, term=None, level=0.95):
    return event_study(analysis.estimations, find_study(analysis.estimation, term, analysis.coef), level)


@pytest.mark.parametrize(
    ("right", "leads", "lags", "periods"),
    [
        ("i(t, ref=-1) | sid + year", 3, 4, 8),
        ("i(t, tr, ref=-1) | sid + year", 3, 4, 8),
        ("C(t, base=-2) | sid + year", 3, 4, 8),
        ("i(t, ref=-4) | sid + year", 3, 4, 8),
        ("i(coded, ref=-1) | sid + year", 3, 4, 8),
        ("i(coded, ref=-1) | year", 3, 4, 8),
        ("i(coded, ref=[-1, -1000]) | sid + year", 3, 4, 8),
        ("C(shifted, base=4) | sid + year", 3, 4, 8),
        ("i(year, tr, ref=2005) | sid + year", 5, 5, 11),
        ("i(day, tr, ref='2005-01-01') | sid + day", 5, 5, 11),
        ("C(year, base=2005):tr | sid + year", 5, 5, 11),
        ("C(year, base=2005):tr + C(year, base=2005) + tr", 5, 5, 11),
    ],
)
def test_terms_in_time(castle, right, leads, lags, periods):
    analysis = fitted(castle, right)
    found = [study for name in analysis.regressors if (study := study_of(analysis.estimation, name))]
    assert len(found) == leads + lags
    assert {(len(s.leads), len(s.lags), len(s.periods)) for s in found} == {(leads, lags, periods)}


@pytest.mark.parametrize(
    "right",
    [
        "post | sid + year",
        "C(grade) | sid + year",
        "C(grade, base=3) | sid + year",
        "C(score, base=0) | sid + year",
        "C(grade, base=3) * coin | sid + year",
        "C(grade, base=3) * tr | sid + year",
        "i(year, coin, ref=2005) | sid + year",
        "C(year, base=2005) | sid",
        "C(sid, base=20) | year",
    ],
)
def test_other_terms(castle, right):
    analysis = fitted(castle, right)
    assert not any(study_of(analysis.estimation, name) for name in analysis.regressors)


@pytest.mark.parametrize("weights", [None, "popwt"])
def test_the_table_has_each_coefficients_own_results(castle, weights):
    analysis = fitted(castle, "i(t, ref=-1) | sid + year", weights=weights)
    table = table_of(analysis, level=0.9)
    assert list(table.index) == list(range(-4, 4))
    assert table.loc[-1].dropna().to_dict() == {"estimate": 0}
    names = [name for name in table.attrs["coefficients"] if name]
    periods = table.drop(-1).set_axis(names)
    for name, row in periods.iterrows():
        tests = analysis.inference(name, 0.9, ["CV3", "CV3-adj"])
        expected = [
            *tests.iloc[0][["estimate", "std_error"]],
            *tests.iloc[1][["p_value", "ci_lower", "ci_upper"]],
        ]
        expected += [analysis.treated(name).sum(), analysis.effective_clusters(name)]
        assert list(row.drop(["band_lower", "band_upper"])) == pytest.approx(expected)

    # Every half-width is the same normal quantile in its own t distribution, and that quantile covers 90%.
    reduced = analysis.regression_table("CV2-BM").loc[names]
    widths = (periods["band_upper"] - periods["band_lower"]) / 2
    c = stats.norm.ppf(stats.t.cdf(widths / reduced["std_error"], reduced["df"]))
    assert c == pytest.approx(c[0])
    draws = np.random.default_rng(1).multivariate_normal(
        [0] * 7, analysis.vcov("CV2").loc[names, names], 200_000
    )
    assert (np.abs(draws) < c[0] * reduced["std_error"].to_numpy()).all(axis=1).mean() == pytest.approx(
        0.9, abs=0.003
    )
    pd.testing.assert_frame_equal(table_of(analysis.update(data=dd.from_pandas(castle, 3)), level=0.9), table)


def test_a_period_that_rests_on_one_state(castle):
    table = table_of(fitted(castle, "i(raw, ref=-1) | sid + year"))
    first = table.iloc[0]
    assert first["n_treated"] == 1
    assert first[["p_value", "ci_lower"]].isna().all()
    assert table["band_lower"].isna().all()
    assert table.attrs["reasons"][0] in table.attrs["why_no_band"]
    assert "Without sid" in table.attrs["why_no_band"]
    assert table.attrs["tests"][:2] == [None, "CV3-adj"]


def test_two_way_clustering_has_cv3_and_no_band(castle):
    analysis = fitted(castle, "i(t, ref=-1) | sid + year", cluster=["sid", "year"])
    table, columns = table_of(analysis), ["std_error", "p_value", "ci_lower"]
    for name, (_, row) in zip(table.attrs["coefficients"], table.iterrows(), strict=True):
        if name:
            assert list(row[columns]) == pytest.approx(list(analysis.inference(name).loc["CV3", columns]))
    assert "one-way" in table.attrs["why_no_band"]


def test_choosing_the_term(castle):
    analysis = fitted(castle, "coin + C(grade) + i(t, ref=-1) | sid + year")
    assert table_of(analysis).attrs["term"] == table_of(analysis, "t").attrs["term"]
    assert list(table_of(analysis, "grade").index) == [1, 2, 3, 4, 5]
    with pytest.raises(sr.SummclustError, match="No term named 'time'"):
        table_of(analysis, "time")
    with pytest.raises(sr.SummclustError, match="Say which term"):
        table_of(fitted(castle, "post + C(grade)"))
    with pytest.raises(sr.SummclustError, match="no term with a coefficient for each period"):
        table_of(fitted(castle, "post"))
