"""Lining up `cluster`, `data` and the other arguments with the rows that a fit used."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import summclust_report as sr

FITS = {
    "formula": lambda data: smf.ols("y ~ x", data).fit(),
    "frames": lambda data: sm.OLS(data["y"], sm.add_constant(data[["x"]]), missing="drop").fit(),
    "pyfixest": lambda data: pf.feols("y ~ x", data),
}
each_library = pytest.mark.parametrize("fitted", FITS.values(), ids=list(FITS))


@pytest.fixture
def expected(panel):
    return sr.summclust("y ~ x", panel, cluster="state")


@each_library
def test_vectors_for_all_rows_or_for_those_used(panel, complete, expected, assert_same, fitted):
    fit = fitted(panel)
    for data in (panel, complete):
        state = data["state"]
        forms = [
            state,
            list(state),
            state.to_numpy(),
            pd.Categorical(state),
            pl.Series(list(state)),
            data[["state"]],
        ]
        for cluster in [*forms, state.str.lower(), state.to_numpy()[:, None], [state]]:
            assert_same(sr.summclust(fit, cluster=cluster), expected)


@each_library
def test_a_series_in_another_order(panel, assert_same, expected, fitted):
    data = panel.reset_index(drop=True)
    for name in ("state", "renamed", None):
        assert_same(sr.summclust(fitted(data), cluster=data["state"].sort_values().rename(name)), expected)


@each_library
def test_two_way_and_intersections(panel, assert_same, fitted):
    fit, expected = fitted(panel), sr.summclust("y ~ x", panel, cluster=["unit", "year"])
    pair = panel[["unit", "year"]]
    for cluster in (["unit", "year"], ("unit", pair["year"]), pair, pair.to_numpy(), list(pair.to_numpy().T)):
        assert_same(sr.summclust(fit, panel, cluster=cluster), expected)
    assert_same(
        sr.summclust(fit, panel, cluster="state^flag"), sr.summclust("y ~ x", panel, cluster="state^flag")
    )


@each_library
def test_an_order_that_cannot_be_known_is_refused(panel, fitted):
    panel.index = panel.index // 2
    fit, reordered = fitted(panel), panel.sort_values("y")
    with pytest.raises(sr.SummclustError, match="cannot be lined up"):
        sr.summclust(fit, cluster=reordered["state"])
    with pytest.raises(sr.SummclustError, match="does not line up"):
        sr.summclust(fit, reordered.reset_index(drop=True), cluster="state")


@each_library
def test_an_index_that_was_reset_after_a_filter_is_not_trusted(panel, fitted):
    data = panel.reset_index(drop=True)
    with pytest.raises(sr.SummclustError, match="cannot be lined up"):
        sr.summclust(fitted(data.dropna().query("z > 1.5").reset_index(drop=True)), cluster=data["state"])


def test_a_bare_series_that_could_go_by_index_or_by_position_is_refused(panel):
    data = panel.reset_index(drop=True).sort_values("y")
    with pytest.raises(sr.SummclustError, match="cannot be lined up"):
        sr.summclust(FITS["frames"](data), cluster=pd.Series(data["state"].to_numpy()))


def test_a_reset_index_is_not_matched_with_a_duplicated_one(panel):
    panel.index = panel.index // 2
    with pytest.raises(sr.SummclustError, match="cannot be lined up"):
        sr.summclust(FITS["frames"](panel), cluster=panel["state"].reset_index(drop=True))


def test_a_multiindex_lines_up_a_series_and_names_clusters(panel, expected, assert_same):
    data = panel.set_index(["unit", "year"])
    fit = FITS["frames"](data)
    assert_same(sr.summclust(fit, cluster=data["state"].sort_index()), expected)
    assert_same(sr.summclust(fit, cluster="unit"), expected.update(cluster="unit"))


def test_arrays_notice_data_in_another_order(complete):
    fit = sm.OLS(complete["z"].to_numpy(), sm.add_constant(complete["x"].to_numpy())).fit()
    with pytest.raises(sr.SummclustError, match="does not line up"):
        sr.summclust(fit, complete.drop(columns="y").sort_values("w"), cluster="state")


def test_a_frame_changed_after_the_fit(panel, expected, assert_same):
    fit, state = smf.ols("y ~ x", panel).fit(), panel["state"].to_numpy().copy()
    panel["region"] = panel["state"]
    panel["x"] *= 100
    panel.sort_values("y", inplace=True)
    assert_same(sr.summclust(fit, cluster="region"), expected)
    panel.reset_index(drop=True, inplace=True)
    with pytest.raises(sr.SummclustError, match="has been changed since the fit"):
        sr.summclust(fit, cluster="state")
    assert_same(sr.summclust(fit, cluster=state), expected)


def test_a_regressor_that_shares_a_columns_name(panel):
    fit = sm.OLS(panel["y"], sm.add_constant(panel[["z"]] - 2)).fit()
    assert sr.summclust(fit, panel, cluster="state").estimates["Intercept"] == pytest.approx(
        fit.params["const"]
    )
    with pytest.raises(sr.SummclustError, match="'z' could mean"):
        sr.summclust(fit, panel, cluster="state", sample="z > 1.5")


def test_data_as_a_file_or_a_polars_frame(panel, expected, assert_same, tmp_path):
    panel.to_csv(tmp_path / "panel.csv", index=False)
    panel.to_stata(tmp_path / "panel.dta", write_index=False, variable_labels={"x": "Price"})
    fit = FITS["frames"](panel)
    for data in (tmp_path / "panel.csv", pl.from_pandas(panel), tmp_path / "panel.dta"):
        analysis = sr.summclust(fit, data, cluster="state")
        assert_same(analysis, expected)
    assert analysis.variable_labels["x"] == "Price"


@each_library
def test_arguments_that_change_the_model(panel, assert_same, fitted):
    changes = {"fevar": "kind", "absorb": ["unit"], "sample": "year > 2000", "weights": "w"}
    expected = sr.summclust("y ~ x", panel, cluster="state", **changes)
    assert_same(sr.summclust(fitted(panel), panel, cluster="state", **changes), expected)
    vectors = {"sample": panel["year"] > 2000, "weights": panel["w"].to_numpy()}
    assert_same(sr.summclust(fitted(panel), panel, cluster="state", **changes | vectors), expected)


def test_a_missing_cluster_id_matters_only_in_rows_that_were_used(panel, expected, assert_same):
    panel.loc[panel["x"].isna(), "state"] = None
    assert_same(sr.summclust(FITS["formula"](panel), cluster="state"), expected)
    panel.loc[panel.index[0], "state"] = None
    for cluster in ("state", panel["state"], "state^year"):
        with pytest.raises(sr.SummclustError, match="missing in 1 row that the fit used"):
            sr.summclust(FITS["formula"](panel), cluster=cluster)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Pass cluster="),
        ({"cluster": "stat"}, "Did you mean 'state'"),
        ({"cluster": np.arange(50)}, "50 values, but the fit used 111 rows of the 115"),
        ({"cluster": ["state", "year", "kind"]}, "it has 3"),
        ({"cluster": []}, "it has 0"),
        ({"cluster": 3}, "not this int"),
        ({"cluster": {"CRV1": "state"}}, "not this dict"),
        ({"cluster": np.zeros((115, 1, 2))}, "not this ndarray"),
        ({"cluster": np.ones(115)}, "only one"),
        ({"cluster": "state", "coef": "q"}, "No coefficient named 'q'"),
        ({"cluster": "state", "coef": ["x"]}, "coef must be a string"),
        ({"cluster": "state", "sample": np.arange(115)}, "True and False"),
        ({"cluster": "state", "data": 5}, "data must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments(panel, arguments, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust(FITS["formula"](panel), **arguments)


def test_awkward_names_stay_text_and_the_users_frame_is_untouched(complete, assert_same):
    names = ["a`b", "I(x", "x:z", "x[1]", "__import__('os')", "Intercept", 7]
    rng = np.random.default_rng(3)
    columns = pd.DataFrame(rng.normal(size=(len(complete), len(names))), complete.index, names)
    data = pd.concat([complete, columns], axis=1)
    before = data.copy()
    fit = sm.OLS(data["y"], columns).fit()
    for given in (None, data):
        analysis = sr.summclust(fit, given, cluster=data["state"])
        assert analysis.estimates.to_dict() == pytest.approx(fit.params.rename(str).to_dict())
    pd.testing.assert_frame_equal(data, before)


def test_no_library_is_imported():
    code = "import sys, summclust_report.analysis.fitted; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"statsmodels", "pyfixest", "linearmodels", "patsy", "maketables"} & set(loaded.split())
