"""Joint tests, against R and against dense matrices with one refit a draw."""

import itertools
import json
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import summclust_report as sr
from summclust_report.analysis import joint
from summclust_report.core import band, hotelling
from tests.core.test_several_effects import every_effect_absorbed  # noqa: F401
from tests.designs import EFFECTS, random_case, random_data
from tests.oracle import Oracle, pinv, psd_power

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "joint.json").read_text())


def joint_test(analysis, coefs, null=0.0, **keywords):
    target, values = joint.hypothesis(analysis.estimation, analysis.name_of, coefs, null)
    return joint.joint_test(analysis.estimations, target, values, **keywords)


def castle_study(first=-5, **keywords):
    data = sr.datasets.load("castle")
    start = data["year"].where(data["post"] == 1).groupby(data["sid"]).transform("min")
    t = (data["year"] - start).clip(first, 3)
    dummies = {f"lead{-j}" if j < 0 else f"lag{j}": 1 * (t == j) for j in range(first, 4) if j != -1}
    formula = f"l_homicide ~ {' + '.join(dummies)} | sid + year"
    return sr.summclust(formula, data.assign(**dummies), **{"cluster": "sid"} | keywords)


def grunfeld(**keywords):
    data = sr.datasets.load("Grunfeld")
    return sr.summclust("inv ~ value + capital | firm + year", data, **{"cluster": "firm"} | keywords)


@pytest.mark.parametrize(("case", "analysis"), [("A1", castle_study), ("A2", grunfeld)])
def test_against_r(case, analysis):
    null, expected = REFERENCE[case]["null"], REFERENCE[case]["values"]["joint"]
    table = joint_test(analysis(), list(null), null)
    for method in ("CV1", "CV3", "HTZ"):
        row = expected[method]
        assert list(table.loc[method]) == pytest.approx(
            [row["F"], len(null), row["df_denom"], row["p"]], rel=1e-8
        )
    assert table.attrs["recommended"] == "WCR-S"
    if wild := expected.get("WCR"):
        assert list(table["p_value"][["WCR-C", "WCR-S"]]) == [wild["p_C"], wild["p_S"]]
        assert (table.attrs["draws"], table.attrs["enumerated"]) == (wild["draws"], True)


def wald(oracle, y, null):
    """CV1's Q for the first coefficients."""
    weights, residuals = oracle.weights, oracle.M @ y
    scores = np.array([residuals[m] @ weights[m] for m in oracle.masks])
    difference = y @ weights - null
    return difference @ np.linalg.solve(oracle.factor * scores.T @ scores, difference)


def slow_bootstrap(oracle, null, method):
    q = len(null)
    others, target = oracle.X[:, q:], oracle.y - oracle.X[:, :q] @ null
    residuals = target - others @ (pinv(others) @ target)
    fitted = oracle.y - residuals
    for m in oracle.masks if method == "WCR-S" else ():
        residuals[m] = target[m] - others[m] @ (pinv(others[~m]) @ target[~m])
    signs = np.column_stack(oracle.masks) @ np.transpose(list(itertools.product([-1, 1], repeat=oracle.G)))
    drawn = np.array([wald(oracle, fitted + v * residuals, null) for v in signs.T])
    return np.mean(drawn > wald(oracle, oracle.y, null) * (1 + 1e-8))


def slow_htz(oracle, null):
    q, weights = len(null), oracle.weights
    columns = [oracle.M[:, m] @ psd_power(oracle.M[np.ix_(m, m)], -0.5) @ weights[m] for m in oracle.masks]
    scores, difference = np.array([oracle.y @ each for each in columns]), oracle.y @ weights - null
    root = np.linalg.inv(np.linalg.cholesky(sum(each.T @ each for each in columns))).T
    blocks = [root.T @ g.T @ h @ root for g in columns for h in columns]
    eta = q * (q + 1) / sum(np.trace(block @ block) + np.trace(block) ** 2 for block in blocks)
    return difference @ np.linalg.solve(scores.T @ scores, difference) * (eta - q + 1) / (
        eta * q
    ), eta - q + 1


@pytest.mark.parametrize("seed", range(2 * len(EFFECTS) + 3))
def test_against_refits(seed, monkeypatch):
    check_against_refits(*random_case(seed, clusters=7), monkeypatch)


@pytest.mark.parametrize("seed", [9, 20])
def test_with_every_effect_absorbed(seed, every_effect_absorbed, monkeypatch):  # noqa: F811
    check_against_refits(*random_case(seed, clusters=7), monkeypatch)


def check_against_refits(analysis, oracle, monkeypatch):
    names, null = list(analysis.regressors), np.array([0.1, -0.2, 0.3][: len(analysis.regressors)])
    oracle.weights = pinv(oracle.X)[: len(names)].T
    scores = np.array([oracle.u[m] @ oracle.weights[m] for m in oracle.masks])
    if np.linalg.matrix_rank(scores, rtol=1e-9) < len(names):
        with pytest.raises(sr.SummclustError, match="singular"):
            joint_test(analysis, names)
        return
    table = joint_test(analysis, names, null, weights="rademacher")
    assert table["statistic"]["CV1"] == pytest.approx(wald(oracle, oracle.y, null) / len(names))
    for method in ("WCR-C", "WCR-S"):
        assert table["p_value"][method] == slow_bootstrap(oracle, null, method)
    if "own" in names:  # One cluster alone has this regressor.
        assert all("does not identify own" in table.attrs["unavailable"][m] for m in ("CV3", "HTZ"))
        return
    estimates = oracle.y @ oracle.weights
    changes = np.array([(pinv(oracle.X[~m]) @ oracle.y[~m])[:3] - estimates for m in oracle.masks])
    expected = (estimates - null) @ np.linalg.solve(6 / 7 * changes.T @ changes, estimates - null) / 3
    assert table["statistic"]["CV3"] == pytest.approx(expected)
    statistic, df = slow_htz(oracle, null)
    if df < 0:
        assert "no degrees of freedom" in table.attrs["unavailable"]["HTZ"]
        return
    assert list(table.loc["HTZ"][["statistic", "df_denom"]]) == pytest.approx([statistic, df])
    monkeypatch.setattr(hotelling, "DIRECT_CLUSTERS", 0)
    for large in (0.5, 1e9):
        monkeypatch.setattr(hotelling, "LARGE", large)
        assert joint_test(analysis, names, methods="HTZ")["df_denom"]["HTZ"] == pytest.approx(df)


@pytest.mark.parametrize("effects", [EFFECTS[4], EFFECTS[7], EFFECTS[8]])
def test_wcr_s_when_a_cluster_loses_one_direction_of_two(effects, every_effect_absorbed):  # noqa: F811
    data = random_data(0, clusters=7).assign(twin=lambda frame: frame["x"] + frame["own"])
    analysis = sr.summclust("y ~ x + twin + z", data, cluster="g", **effects)
    oracle, null = Oracle(data, ["x", "twin", "z"], **effects), np.array([0.1, 0.1, 0.2])
    oracle.weights = pinv(oracle.X)[:3].T
    table = joint_test(analysis, ["x", "twin", "z"], null, methods="WCR-S", weights="rademacher")
    assert table["p_value"]["WCR-S"] == slow_bootstrap(oracle, null, "WCR-S")


def test_one_restriction_gives_the_t_tests():
    analysis = castle_study()
    table = joint_test(analysis, "lead2", draws=999, seed=3)
    expected = analysis.inference("lead2", methods=["CV1", "CV3", "CV2-BM"])["p_value"]
    assert list(table["p_value"][:3]) == pytest.approx(list(expected))
    assert list(table["p_value"][3:]) == list(analysis.bootstrap("lead2", 999, 3)["p_value"])


def test_neither_the_order_nor_the_source_changes_a_result():
    analysis, names = castle_study(weights="popwt"), ["lead5", "lead4", "lag0"]
    data = dd.from_pandas(analysis.source.frame.sample(frac=1, random_state=0).reset_index(drop=True), 3)
    other = joint_test(analysis.update(data=data), names[::-1], draws=999)
    pd.testing.assert_frame_equal(other, joint_test(analysis, names, draws=999), rtol=1e-9)


def test_a_lead_that_rests_on_one_state():
    analysis, leads = castle_study(first=-10), [f"lead{j}" for j in range(2, 11)]
    (state,) = analysis.treated("lead10").loc[lambda treated: treated].index
    table = joint_test(analysis, leads, draws=99)
    assert list(table.index) == ["CV1", "WCR-C", "WCR-S"]
    assert f"Without sid {state}, the sample does not identify lead10." in table.attrs["unavailable"]["HTZ"]
    with pytest.raises(sr.SummclustError, match=r"CV3 is undefined here.*bin them"):
        joint_test(analysis, leads, methods=["CV1", "CV3"])


def test_a_singular_variance_is_not_pseudo_inverted():
    data = sr.datasets.load("organ_donations").assign(ca=lambda frame: 1 * (frame["State"] == "California"))
    data = data.assign(**{f"q{j}": data["ca"] * (data["Quarter_Num"] == j) for j in (4, 5)})
    data = data[data["State"].isin(["California", "Ohio", "Florida"])]
    analysis = sr.summclust("Rate ~ q4 + q5 | State + Quarter_Num", data, cluster="State")
    with pytest.raises(sr.SummclustError, match=r"singular. Without State California"):
        joint_test(analysis, ["q4", "q5"])


def test_two_way_takes_the_smallest_statistic():
    analysis, names = grunfeld(cluster=["firm", "year"]), ["value", "capital"]
    table, estimates = joint_test(analysis, names), analysis.estimates[names]
    assert list(table.attrs["unavailable"]) == ["HTZ", "WCR-C", "WCR-S"]
    for method in ("CV1", "CV3"):
        matrices = [part.vcov(method) for part in (analysis, *analysis.parts[:2])]
        definite = [m.loc[names, names] for m in matrices if np.linalg.eigvalsh(m.loc[names, names])[0] > 0]
        expected = min(estimates @ np.linalg.solve(matrix, estimates) for matrix in definite) / 2
        assert table["statistic"][method] == pytest.approx(expected)
    for name in names:
        assert list(joint_test(analysis, name)["p_value"]) == pytest.approx(
            list(analysis.inference(name)["p_value"][:2])
        )


@pytest.mark.parametrize(
    ("coefs", "keywords", "reason"),
    [
        ([], {}, "must be a list"),
        (None, {}, "must be a list"),
        (["value", "capitol"], {}, "Did you mean 'capital'"),
        (["value", "value"], {}, "repeat or follow from the others"),
        (["value", "capital"], {"null": [1]}, "1 value for 2 coefficients"),
        (["value", "capital"], {"null": {"value": 1}}, "a value for each"),
        (["value"], {"null": np.nan}, "finite number"),
        (["value"], {"methods": "CV2"}, "No method named 'CV2'"),
        (["value"], {"weights": "mammen"}, "No bootstrap weights"),
    ],
)
def test_bad_arguments(coefs, keywords, reason):
    with pytest.raises(sr.SummclustError, match=reason):
        joint_test(grunfeld(), coefs, **keywords)


def test_as_many_restrictions_as_clusters():
    analysis = sr.summclust("y ~ x + z + d", random_data(0, clusters=3), cluster="g")
    with pytest.raises(sr.SummclustError, match="3 g clusters can test at most 2 restrictions, not 3"):
        joint_test(analysis, ["x", "z", "d"])


@pytest.mark.parametrize("rho", [0, 0.5, 0.9, 1])
def test_the_bands_critical_value(rho):
    """Equicorrelated normals are independent given their common part."""
    c = band.largest_normal((1 - rho) * np.eye(6) + rho, 0.95)
    shift, spread = (
        np.sqrt(rho) * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000),
        np.sqrt(1 - rho) + 1e-12,
    )
    inside = stats.norm.cdf(c, shift, spread) - stats.norm.cdf(-c, shift, spread)
    assert np.mean(inside**6) == pytest.approx(0.95, abs=1e-3)
