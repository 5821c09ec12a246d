"""The randomization test and the placebo rates, against reference values and one literal refit a draw."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import summclust_report as sr
from summclust_report.analysis import reassignment
from summclust_report.analysis.regrouping import Origin
from summclust_report.core.assignments import Paths
from summclust_report.core.placebo import placebos
from tests.designs import EFFECTS, random_case, random_data
from tests.oracle import Oracle

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "advice.json").read_text())


def arguments(analysis):
    return analysis.estimation, analysis.coef, Origin(analysis.source, analysis.specification)


def randomize(analysis, **keywords):
    return reassignment.randomization_test(*arguments(analysis), **keywords)


def placebo(analysis, **keywords):
    return reassignment.placebo_rates(*arguments(analysis), **keywords)


def panel(starts=(2, 3, 9, 9, 9, 9), per_cell=3, seed=0):
    """Six clusters over five periods, with a law from each one's start."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(itertools.product(range(len(starts)), range(5), range(per_cell)), columns=list("gti"))
    n = len(data)
    data = data.assign(z=rng.normal(size=n), w=rng.uniform(0.5, 3, n), person=rng.integers(0, 70, n))
    data["law"] = law(data, starts)
    return data.assign(y=0.5 * data["law"] + data["z"] + rng.normal(size=n) + np.sin(data["g"] * data["t"]))


def law(data, starts):
    return 1.0 * (data["t"] >= np.array(starts)[data["g"]])


def every_law(data, starts=(2, 3, 9, 9, 9, 9)):
    return [law(data, dealt) for dealt in set(itertools.permutations(starts))]


@pytest.fixture(scope="module")
def castle():
    return sr.datasets.load("castle")


def test_two_treated_states(castle):
    data = castle.assign(law=1 * (castle["sid"].isin([2, 5]) & (castle["year"] >= 2006)))
    result = randomize(sr.summclust("l_homicide ~ law | sid + year", data, cluster="sid"))
    assert result["p_value"] == REFERENCE["two_treated"]["randomization_p_all_1225"]
    assert result["draws"] == 1225
    assert (result.attrs["time"], result.attrs["enumerated"], result.attrs["studentized"]) == (
        "year",
        True,
        True,
    )


def test_one_treated_state_is_judged_by_its_estimate():
    data = sr.datasets.load("organ_donations")
    data["treated"] = 1 * ((data["State"] == "California") & (data["Quarter_Num"] > 3))
    analysis = sr.summclust("Rate ~ treated | State + Quarter_Num", data, cluster="State")
    result = randomize(analysis)
    assert result["p_value"] == REFERENCE["one_treated"]["randomization_p_all_27"]
    assert result["statistic"] == pytest.approx(abs(analysis.estimates["treated"]))
    rates = placebo(analysis)
    assert list(rates.attrs["unavailable"]) == ["CV3-adj"]
    assert (rates.attrs["draws"], rates.attrs["skipped"]) == (26, 1)


CASES = {
    "two effects": ({"absorb": ["g", "t"]}, None),
    "weights": ({"absorb": ["g", "t"], "weights": "w"}, None),
    "dummies": ({"fevar": ["g", "t"], "weights": "w"}, None),
    "time that is no effect": ({"absorb": ["g"]}, "t"),
    "a crossing effect": ({"absorb": ["person"], "weights": "w"}, "t"),
}


@pytest.mark.parametrize(("case", "balanced"), list(zip(CASES, itertools.cycle([True, False]))))
def test_against_refits(case, balanced):
    keywords, time = CASES[case]
    data = panel(per_cell=8)
    data = data if balanced else data.query("(g != 0 or t != 4) and (g != 3 or t != 2)")
    analysis = sr.summclust("y ~ law + z", data, cluster="g", **keywords)

    refits = [Oracle(data.assign(law=dealt), ["law", "z"], **keywords) for dealt in every_law(data)]
    t = np.abs([refit.t(refit.y, 0) for refit in refits])
    actual = abs(analysis.inference()["t"]["CV1"])
    result = randomize(analysis, time=time)
    assert result["statistic"] == pytest.approx(actual)
    assert result["p_value"] == np.mean(t >= actual * (1 - 1e-9))

    copies = [dealt for dealt in every_law(data) if not dealt.equals(data["law"])]
    formula = "y ~ copy + law + z"
    refits = [sr.summclust(formula, data.assign(copy=copy), cluster="g", **keywords) for copy in copies]
    rates = placebo(analysis, time=time, level=0.6)
    for method in ("CV1", "CV3", "CV3-adj"):
        defined = [refit for refit in refits if method not in refit.unavailable()]
        assert rates[method] == np.mean(
            [r.inference(methods=method)["p_value"].iloc[0] < 0.4 for r in defined]
        )


@pytest.mark.parametrize("seed", range(2 * len(EFFECTS)))
def test_a_placebo_has_the_numbers_of_a_refit(seed, monkeypatch):
    monkeypatch.setattr("summclust_report.core.solver.moments.WORTHWHILE", 1e-9)
    analysis, _ = random_case(seed)
    data, given = random_data(seed), analysis.specification.keywords()
    data["copy"] = np.random.default_rng(seed).normal(size=len(data)) * (data["g"] % 3 > 0)
    keywords = {key: given[key] for key in ("fevar", "absorb", "weights") if key in given}
    oracle, fit = Oracle(data, ["copy", *analysis.regressors], **keywords), analysis.estimation.fit
    (found,) = placebos(fit, fit.to_rows(data["copy"].to_numpy())[:, None])
    scale = np.linalg.norm(oracle.w)
    assert scale * found.estimate == pytest.approx(oracle.estimate)
    without = scale * (found.estimate + found.changes)
    np.testing.assert_allclose(without, oracle.clusters["omit_one_estimate"], atol=1e-8)
    df, a = oracle.adjustment("CV3")
    assert found.adjustment == pytest.approx((a**2 / (1 - 1 / oracle.G), df))


@pytest.mark.parametrize("df", [5, None])
def test_placebos_under_the_users_own_convention(df):
    data = panel(per_cell=1)
    analysis = sr.summclust("y ~ law + z | g + t", data, cluster="g")
    own = reassignment.OwnError("own", analysis.update(nested_dof=False).inference()["std_error"]["CV1"], df)
    copies = [dealt for dealt in every_law(data) if not dealt.equals(data["law"])]
    formula = "y ~ copy + law + z | g + t"
    refits = [sr.summclust(formula, data.assign(copy=c), cluster="g", nested_dof=False) for c in copies]
    t = np.abs([refit.inference()["t"]["CV1"] for refit in refits])
    for level in (0.5, 0.7, 0.9):
        critical = (stats.t(df) if df else stats.norm).ppf((1 + level) / 2)
        assert placebo(analysis, own=own, level=level)["own"] == np.mean(t > critical)


def test_a_treatment_of_whole_clusters_needs_no_time():
    data = panel(starts=(0, 0, 9, 9, 9, 9))
    result = randomize(sr.summclust("y ~ C(law) + z", data, cluster="g"))
    refits = [Oracle(data.assign(law=dealt), ["law", "z"]) for dealt in every_law(data, (0, 0, 9, 9, 9, 9))]
    assert result["p_value"] == np.mean([abs(r.t(r.y, 0)) >= result["statistic"] - 1e-9 for r in refits])
    assert (result["draws"], result.attrs["time"]) == (15, None)


def test_a_clusters_own_dummy_is_not_taken_for_the_treated_groups():
    data = panel(starts=(2, 9, 9, 9, 9, 9))
    dummies = pd.get_dummies(data["g"], prefix="g", dtype=float)
    by_hand = sr.summclust(
        f"y ~ law + {' + '.join(dummies.columns[:-1])} | t", data.join(dummies), cluster="g"
    )
    expected = randomize(sr.summclust("y ~ law | g + t", data, cluster="g"))
    pd.testing.assert_series_equal(randomize(by_hand), expected)


def test_draws_depend_on_the_seed_and_not_on_how_the_rows_arrive(castle, tmp_path):
    import dask.dataframe as dd

    data = pd.concat([castle] * 4, ignore_index=True).sample(frac=1, random_state=0)
    data.to_parquet(tmp_path / "castle.parquet")
    model = {"model": "l_homicide ~ post | sid + year", "cluster": "sid", "weights": "popwt"}
    first = sr.summclust(data=castle, **model)
    expected, rates = randomize(first, draws=499), placebo(first, draws=60, level=0.5)
    assert round(expected["p_value"] * 500, 9).is_integer()
    assert randomize(first, draws=499, seed=1)["p_value"] != expected["p_value"]
    assert rates.attrs["monte_carlo_error"]["CV3"] == np.sqrt(rates["CV3"] * (1 - rates["CV3"]) / 60)
    for source in ({"data": dd.from_pandas(data, 3)}, {"data": tmp_path / "castle.parquet", "stream": True}):
        other = sr.summclust(**source, **model)
        assert randomize(other, draws=499)["p_value"] == expected["p_value"]
        assert placebo(other, draws=60, level=0.5)["CV3-adj"] == rates["CV3-adj"]


def test_every_assignment_occurs_once():
    paths = Paths(np.eye(3), np.array([0, 1, 1, 2, 2, 2]))
    dealt = np.concatenate(list(paths.assignments(60, 0, 40_000)))
    assert (paths.count(60), paths.count(59)) == (60, None)
    assert sorted(map(tuple, dealt)) == sorted(set(itertools.permutations(paths.actual)))


@pytest.mark.parametrize(
    ("formula", "time", "reason"),
    [
        ("y ~ z | g + t", None, "varies within the g clusters"),
        ("y ~ z | g + t", "t", "varies within g and t"),
        ("y ~ law | g", None, "time='year'"),
        ("y ~ law | g + t + t2", None, "Any of t and t2"),
        ("y ~ law | g", "g", "cannot serve as time"),
        ("y ~ law | g", "gap", "gap is missing in 1 observation"),
        ("y ~ law | g", "nowhere", "No column named 'nowhere'"),
        ("y ~ law | g", 3, "time must be a column's name"),
        ("y ~ t | g", "t", "same in every cluster"),
        ("y ~ law + law:z | g + t", None, "also determines law:z"),
        ("y ~ law + ever | t", None, "also determines ever"),
        ("y ~ law | ever + t", None, "also determines ever"),
        ("y ~ blip | g + t", None, "not a treatment that starts once"),
    ],
)
def test_reasons(formula, time, reason):
    data = panel().query("g != 5 or t != 0")
    data = data.assign(ever=1 * (data["g"] < 2), blip=data["law"] * (data["t"] < 4), t2=-data["t"])
    analysis = sr.summclust(formula, data.assign(gap=data["t"].mask(data.index == 0)), cluster="g")
    assert reason in reassignment.why_not_reassigned(*arguments(analysis), time)
    for run in (randomize, placebo):
        with pytest.raises(sr.SummclustError, match=reason):
            run(analysis, time=time)


def test_the_size_of_the_treated():
    data = panel(starts=(2, 9, 9, 9, 9, 9)).assign(w=lambda frame: frame["g"] + 1.0)
    equal = sr.summclust("y ~ law + z | g + t", data, cluster="g")
    assert reassignment.treated_size(equal.estimation, "law") == (0.5, 1)
    assert reassignment.treated_size(equal.update(weights="w").estimation, "law") == pytest.approx(
        (1 / 12, 1 / 4)
    )
    assert reassignment.treated_size(equal.estimation, "z") is None
