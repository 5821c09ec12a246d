"""What must not change a result, and designs that ruin naive cross-products."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from summclust_report.core.solver import moments
from tests.designs import EFFECTS, assert_same, random_data


@pytest.fixture(params=[1e-9, np.inf], ids=["rows", "reduced"], autouse=True)
def both_representations(request, monkeypatch):
    monkeypatch.setattr(moments, "WORTHWHILE", request.param)


@pytest.fixture(params=EFFECTS, ids=str)
def analysis(request):
    data = random_data(11)
    data["z"] = np.round(data["z"] * 2**20) / 2**20  # So that adding 1e8 is exact.
    return sr.summclust("y ~ x + z + d + own", data, cluster="g", weights="w", **request.param)


def test_row_order(analysis):
    shuffled = analysis.update(data=analysis.source.frame.sample(frac=1, random_state=0))
    assert_same(analysis, shuffled, 1e-9)
    assert_allclose(analysis.bootstrap(draws=199), shuffled.bootstrap(draws=199), 1e-7)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda g: "c" + (20 - g).astype(str),
        lambda g: g + 0.5,
        lambda g: g + 10**17,
        lambda g: g.astype("Int16").astype("category"),
        lambda g: pd.to_datetime(g, unit="D"),
        lambda g: g.map(lambda v: v if v % 2 else f"c{v}"),
    ],
)
def test_type_of_the_labels(relabel):
    data = random_data(4, clusters=15)
    analysis = sr.summclust("y ~ x + z | g + small", data, cluster="g")
    relabelled = analysis.update(data=data.assign(g=relabel(data["g"])))
    assert_same(analysis, relabelled, 1e-9, by_cluster=False)
    assert_allclose(analysis.bootstrap(draws=199), relabelled.bootstrap(draws=199), 1e-7)


@pytest.mark.parametrize("change", ["z * 1e8", "z * 1e-8", "z + 1e8"])
def test_rescaled_or_shifted_control(analysis, change):
    assert_same(analysis, analysis.update(data=analysis.source.frame.eval(f"z = {change}")), 1e-7)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_units_of_the_outcome_the_regressor_and_the_weights(analysis, factor):
    data = analysis.source.frame
    assert_same(analysis, analysis.update(data=data.assign(w=data["w"] * factor)), 1e-9)
    for column in ("x", "y"):
        other = analysis.update(data=data.assign(**{column: data[column] * factor}))
        assert_allclose(other.inference()["t"], analysis.inference()["t"], 1e-9)
        assert [f.code for f in other.warnings()] == [f.code for f in analysis.warnings()]


def test_raw_cubic_in_calendar_year(analysis):
    data = analysis.source.frame.assign(
        year=np.random.default_rng(0).integers(1990, 2011, 261)[: analysis.n_obs]
    )
    raw, centred = (
        analysis.update(model=f"y ~ x + own + I({t}) + I(({t})**2) + I(({t})**3)", data=data)
        for t in ("year", "year - 2000")
    )
    assert raw.dropped_columns == centred.dropped_columns
    assert_same(raw, centred, 1e-7)


@pytest.mark.parametrize("effects", ["", "+ C(small)", "| person"])
def test_columns_far_from_zero_keep_their_intercept(effects):
    data = random_data(5).eval("far = 2000 + z").eval("high = y + 500")
    near, far = (
        sr.summclust(f"{m} {effects}", data, cluster="g", weights="w")
        for m in ("y ~ x + z", "high ~ x + far")
    )
    assert_same(near, far, 1e-9, "z", "far")
    if "Intercept" in near.coefficients:
        intercept, slope = (near.clusters(name)["omit_one_estimate"] for name in ("Intercept", "z"))
        table = far.clusters("Intercept")
        assert_allclose(
            table["omit_one_estimate"], table["identified"] * (intercept + 500 - 2000 * slope), 1e-9
        )


def exact_slope(x, y):
    x, y = ([Fraction(value) for value in column] for column in (x, y))
    n, xy = len(x), sum(a * b for a, b in zip(x, y, strict=True))
    return float((n * xy - sum(x) * sum(y)) / (n * sum(a * a for a in x) - sum(x) ** 2))


@pytest.mark.parametrize("factor", [1e3, 1e6, 1e8])
def test_a_cluster_with_a_huge_regressor_is_not_singular(factor):
    data = random_data(2)
    data.loc[data["g"] == 3, "x"] *= factor
    table = sr.summclust("y ~ x", data, cluster="g").clusters()
    assert not table["singular"].any()
    expected = [exact_slope(*data.loc[data["g"] != g, ["x", "y"]].to_numpy().T) for g in table.index]
    assert_allclose(table["omit_one_estimate"], expected, 1e-7)


def test_a_huge_cluster_with_effects(analysis):
    data = analysis.source.frame.copy()
    data.loc[data["g"] == 3, "x"] *= 1e6
    extreme = analysis.update(data=data)
    assert extreme.clusters()["singular"].equals(analysis.clusters()["singular"])
    assert extreme.clusters().loc[3, "omit_one_estimate"] == pytest.approx(
        analysis.without(3).estimates["x"], rel=1e-7
    )


def test_collinearity_in_single_precision_is_found():
    """Stata stores floats, so a generated sum is collinear to seven digits only."""
    data = random_data(1)
    data = data.assign(total=data["z"] + data["w"]).astype(
        {"z": "float32", "w": "float32", "total": "float32"}
    )
    assert sr.summclust("y ~ x + z + w + total", data, cluster="g").dropped_columns == ("total",)


@pytest.mark.parametrize("values", [2000 + np.arange(259) % 80 / 4, 45 + 0.3 * np.sin(np.arange(259))])
def test_powers_of_a_single_precision_column_are_kept(values):
    data = random_data(1).assign(t=values.astype("float32"))
    single = sr.summclust("y ~ x + t + I(t**2) + I(t**3)", data, cluster="g")
    assert_same(single, single.update(model="y ~ x + poly(t, 3)"), 1e-7)


def test_a_huge_cluster_in_single_precision_is_not_singular():
    data = random_data(2)
    data["x"] = (data["x"] * np.where(data["g"] == 3, 1e7, 1)).astype("float32")
    single = sr.summclust("y ~ x + z", data, cluster="g")
    assert_same(single, single.update(data=data.astype(float)), 1e-12)


def trend_panel(units, years, seed):
    rng, n = np.random.default_rng(seed), units * years
    unit, t = np.divmod(np.arange(n), years)
    columns = {"x": rng.normal(size=n), "y": rng.normal(size=n), "w": rng.uniform(0.2, 5, n)}
    return pd.DataFrame({"unit": unit, "t": t, "year": 2010 + t, "g": unit % 10, **columns})


@pytest.mark.parametrize("dense_cells", [0, 10**7])
@pytest.mark.parametrize("route", ["fevar", "absorb"])
@pytest.mark.parametrize("seed", range(6))
def test_unit_trends_in_calendar_years(seed, route, dense_cells, monkeypatch):
    monkeypatch.setattr("summclust_report.inputs.layout.DENSE_CELLS", dense_cells)
    data, keywords = trend_panel(70, 3, seed), {"cluster": "g", "weights": "w", route: ["unit", "year"]}
    raw, centred = (sr.summclust(f"y ~ x + C(unit):{t}", data, **keywords) for t in ("year", "t"))
    assert raw.n_parameters == centred.n_parameters == 142
    assert_same(raw, centred, 1e-7)


@pytest.mark.parametrize("units", [70, 260])
def test_quadratic_unit_trends_in_calendar_years(units):
    data = trend_panel(units, 12, 0)
    models = (f"y ~ x + C(unit):{t} + C(unit):I({t}**2) | unit + year" for t in ("year", "t"))
    assert_same(*(sr.summclust(model, data, cluster="g") for model in models), 1e-7)
