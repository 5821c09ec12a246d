"""2SLS against R's values, and against literal refits."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from tests import literal
from tests.designs import EFFECTS, random_data


@pytest.fixture(scope="module", params=["B1", "B2"])
def case(request):
    found = literal.CASES[request.param]
    data = (
        sr.datasets.load("card")
        if request.param == "B1"
        else pd.read_csv(literal.REFERENCE / "prison.csv.gz")
    )
    return sr.summclust(found["model"], data, cluster=found["cluster"]), found


def test_estimates_and_diagnostics_match_r(case):
    analysis, found = case
    values, clusters = found["values"], analysis.clusters()
    assert (analysis.coef, analysis.n_obs, analysis.n_parameters) == (
        found["coef"],
        values["n_obs"],
        values["k"],
    )
    tests = analysis.inference()
    assert list(tests.index) == ["CV1", "CV3", "CV3J"]
    assert_allclose(tests["estimate"], values["estimate"], 1e-8)
    assert_allclose(tests["std_error"], [values[f"se_{method}"] for method in tests.index], 1e-8)
    assert_allclose(clusters["omit_one_estimate"], values["omit_one"], 1e-8)
    assert_allclose(clusters["leverage"] + (found["id"] == "B1"), values["leverage_all_dummies"], 1e-8)
    for column in ("partial_leverage", "first_stage_share"):
        assert_allclose(clusters[column], values[column], 1e-7)
    first = values["first_stage"]
    assert_allclose(clusters["first_stage_f"], first["omit_one_F_CV1"], 1e-8)
    assert_allclose(
        analysis.first_stage(draws=99)["statistic"][["CV1", "CV3"]], [first["F_CV1"], first["F_CV3"]], 1e-8
    )


def test_anderson_rubin_matches_r(case):
    analysis, found = case
    for expected in found["values"]["anderson_rubin"]:
        table = analysis.anderson_rubin(expected["null"], draws=999, weights="rademacher")
        for method in ("CV1", "CV3", "HTZ"):
            row = table.loc[method, ["statistic", "df_denom", "p_value"]].astype(float)
            assert_allclose(row, list(expected[method].values()), 1e-7)
        if "WCR" in expected:
            assert table.attrs["draws"] == expected["WCR"]["draws"]
            assert table["p_value"][["WCR-C", "WCR-S"]].tolist() == [
                expected["WCR"]["p_C"],
                expected["WCR"]["p_S"],
            ]
        assert_allclose(table["intervals"]["CV3"], found["values"]["anderson_rubin_set_CV3_95"], 1e-7)


def instrumented_data(seed, clusters=None, strength=1.0):
    """`own` and `lone` vary in the largest cluster alone."""
    data, rng = random_data(seed, clusters), np.random.default_rng([seed, 1])
    for name in ("z1", "z2", "z3"):
        data[name] = rng.standard_normal(len(data)) + 5
    data["lone"] = (data["own"] != 0) * rng.standard_normal(len(data))
    shock = rng.standard_normal(len(data))
    data["a"] = strength * (data["z1"] + 0.5 * data["z2"] + data["lone"]) + data["x"] + shock + 100
    data["b"] = data["z3"] - data["z2"] + rng.standard_normal(len(data))
    data["y"] += data["a"] - data["b"] + shock
    return data


MODELS = [  # Controls, endogenous regressors, instruments.
    (["x", "d"], ["a"], ["z1"]),
    ([], ["a"], ["z1", "lone"]),  # One subsample loses an instrument, and stays identified.
    (["own", "x"], ["a", "b"], ["z1", "z2", "z3"]),
    (["x"], ["a"], ["lone"]),  # One loses the only instrument.
    (["x"], ["a", "b"], ["z2", "lone"]),
]


@pytest.mark.parametrize("seed", range(36))
def test_every_subsample_agrees_with_a_refit(seed):
    data, (controls, endogenous, instruments) = instrumented_data(seed), MODELS[seed % len(MODELS)]
    keywords = EFFECTS[seed % len(EFFECTS)] | ({"weights": "w"} if seed % 7 < 3 else {})
    formula = f"y ~ {' + '.join(controls) or 1} | {' + '.join(endogenous)} ~ {' + '.join(instruments)}"
    analysis = sr.summclust(formula, data, cluster="g", **keywords)
    names, effects = [*endogenous, *controls], [*keywords.get("fevar", ()), *keywords.get("absorb", ())]
    root = np.sqrt(data[["w"]].to_numpy()) if "weights" in keywords else np.ones((len(data), 1))
    centred = data.assign(a=data["a"] - 100)
    x, z, c = (
        root * literal.matrix(centred, group, effects) for group in (names, instruments + controls, controls)
    )
    y, cluster = root[:, 0] * data["y"].to_numpy(), data["g"].to_numpy()
    subsamples = [cluster != g for g in np.unique(cluster)]

    estimates = literal.two_stage(y, x, z, len(names))
    refits = np.array([literal.two_stage(y[rows], x[rows], z[rows], len(names)) for rows in subsamples])
    assert_allclose(analysis.estimates[names], estimates, 1e-7)
    for j, name in enumerate(names):
        table = analysis.clusters(name)
        assert table["identified"].tolist() == (~np.isnan(refits[:, j])).tolist()
        assert_allclose(table["omit_one_estimate"], np.nan_to_num(refits[:, j]), 1e-6, 1e-9)
    errors = literal.jackknife(np.nan_to_num(refits) - estimates)
    assert_allclose(analysis.regression_table()["std_error"][names], errors, 1e-6)

    excluded = z[:, : len(instruments)]
    statistics = [
        literal.cluster_f(x[rows, 0], excluded[rows], c[rows], cluster[rows]) for rows in subsamples
    ]
    if instruments != ["lone"]:  # Alone, its score in that one cluster is all but zero.
        assert_allclose(analysis.clusters()["first_stage_f"], statistics, 1e-6)
    assert analysis.clusters()["first_stage_share"].sum() == pytest.approx(1)


def test_a_contrast_can_be_identified_where_its_parts_are_not():
    data = instrumented_data(3)
    data["b"] = data["a"] + data["own"]  # They differ in one cluster only.
    analysis = sr.summclust(
        "y ~ x | a + b ~ z1 + own", data, cluster="g", contrasts={"sum": {"a": 1, "b": 1}}
    )
    (lost,) = analysis.clusters("a").query("not identified").index
    alone = sr.summclust("y ~ x | a ~ z1", data[data["g"] != lost], cluster="g")
    assert analysis.clusters("sum")["identified"].all()
    assert analysis.clusters("sum")["omit_one_estimate"][lost] == pytest.approx(alone.estimates["a"])


def test_the_omit_one_f_counts_nested_effects_as_the_sample_does():
    data = instrumented_data(4)
    analysis = sr.summclust("y ~ x | inner | a ~ z1", data, cluster="g", nested_dof=False)
    expected = [
        analysis.without(g).first_stage(methods="CV1")["statistic"].item() for g in analysis.clusters().index
    ]
    assert_allclose(analysis.clusters()["first_stage_f"], expected, 1e-8)


def test_only_the_partial_share_ignores_where_x_is_measured_from():
    data = instrumented_data(5)
    first, second = (
        sr.summclust(f"y ~ x | {a} ~ z1", data, cluster="g").clusters() for a in ("a", "I(a - 50 * x - 9)")
    )
    assert_allclose(first["first_stage_partial_share"], second["first_stage_partial_share"], 1e-7)
    assert not np.allclose(first["first_stage_share"], second["first_stage_share"])


@pytest.mark.parametrize(
    ("seed", "instruments", "strength"), [*itertools.product([1, 2], ["z1", "z1 + z2"], [1, 0.05])]
)
def test_a_set_holds_the_nulls_that_a_joint_test_does_not_reject(seed, instruments, strength):
    data = instrumented_data(seed, 8, strength)
    draws = {"draws": 256, "weights": "rademacher"}
    analysis = sr.summclust(f"y ~ x | small | a ~ {instruments}", data, cluster="g", weights="w")
    sets = analysis.anderson_rubin(level=0.9, **draws)["intervals"].dropna()
    ends = [end for pieces in sets for piece in pieces for end in piece if np.isfinite(end)]
    for null in [-1e4, 1, *(end + side * 1e-4 * (1 + abs(end)) for end in ends for side in (-1, 1))]:
        moved = sr.summclust(
            f"y ~ {instruments} + x | small",
            data.assign(y=data["y"] - null * data["a"]),
            cluster="g",
            weights="w",
        )
        p_values = moved.joint_test(instruments.split(" + "), methods=list(sets.index), **draws)["p_value"]
        for method, pieces in sets.items():
            assert any(low <= null <= high for low, high in pieces) == (p_values[method] >= 0.1), (
                method,
                null,
            )


def test_a_set_can_be_in_pieces_unbounded_or_empty():
    data = instrumented_data(1, 30, strength=0)

    def pieces(formula):
        table = sr.summclust(formula, data, cluster="g").anderson_rubin(draws=299)
        return table["intervals"][["CV3", "WCR-S"]].tolist()

    assert pieces("y ~ x | a ~ z1") == [[(-np.inf, np.inf)]] * 2
    for (low, first), (second, high) in pieces("I(y + 9 * z1) ~ x | a ~ z1"):
        assert -np.inf == low < first < second < high == np.inf
    assert pieces("I(y + 5 * z2 + 5 * z3) ~ x | b ~ z2 + z3") == [[], []]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x | a + b ~ z1", "instrument"),
        ("y ~ x | a ~ I(2 * x)", r"too few instruments.*I\(2 \* x\) is constant"),
        ("y ~ x | small | a ~ I(small + 0)", "absorbed by the fixed effects"),
        ("y ~ x | I(3 * x) ~ z1", "do not identify"),
        ("y ~ x | a + I(2 * a) ~ z1 + z2", "do not identify"),
    ],
)
def test_a_model_that_is_not_identified_is_refused(formula, message):
    with pytest.raises(sr.SummclustError, match=message):
        sr.summclust(formula, instrumented_data(0), cluster="g")
