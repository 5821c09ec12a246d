"""MacKinnon, Nielsen and Webb (2023): the numbers printed in section 3, and the examples of section 5."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import summclust_report as sr

TESTS = ["estimate", "std_error", "t", "p_value", "ci_lower", "ci_upper"]


@pytest.fixture(scope="module")
def models(paper):
    effects = ["grade", "age", "birth_yr", "ind_code"]
    return {"base": paper, "fevar": paper.update(fevar=effects), "absorb": paper.update(absorb="ind_code")}


def assert_printed(values, printed):
    numbers = printed.split()
    assert [f"{v:.{len(n.partition('.')[2])}f}" for v, n in zip(values, numbers, strict=True)] == numbers


@pytest.mark.parametrize(
    ("model", "method", "printed"),
    [
        ("base", "CV1", "-0.026940 0.008248 -3.2663 0.0075 -0.045093"),  # For the short rows, see the errata.
        ("base", "CV3", "-0.026940 0.011150 -2.4161 0.0342 -0.051481 -0.002399"),
        ("base", "CV3J", "-0.026940 0.011004 -2.4482 0.0324 -0.051160 -0.002720"),
        ("base", "CV3-kept", "-0.026940 0.006701 -4.0200 0.0030 -0.042099 -0.011780"),
        ("fevar", "CV1", "-0.018955 0.007014 -2.7025 0.0206 -0.034392"),
        ("fevar", "CV3", "-0.018955 0.007586 -2.4987 0.0296 -0.035651"),
        ("absorb", "CV1", "-0.018955 0.007014 -2.7025 0.0206 -0.034392"),
        ("absorb", "CV3", "-0.018955 0.007586 -2.4987 0.0296 -0.035651"),
        ("absorb", "CV3-kept", "-0.018955 0.004173 -4.5418 0.0014 -0.028396 -0.009514"),
    ],
)
def test_regression_output(models, model, method, printed):
    assert_printed(models[model].inference().loc[method, TESTS][: len(printed.split())], printed)


SIZES = "35.00 144.50 905.00 1449.58 2112.50 5736.00 1.19"
WITH_INDUSTRY = "-0.021394 -0.020316 -0.019050 -0.018880 -0.018852 -0.012367 0.126464"


@pytest.mark.parametrize(
    ("model", "column", "printed"),
    [
        *((model, "n_obs", SIZES) for model in ("base", "fevar", "absorb")),
        ("base", "leverage", "0.085945 0.633594 2.794231 4.583333 6.190322 17.008305 1.166238"),
        ("fevar", "leverage", "1.079703 1.617131 3.752372 5.500000 7.066207 17.728424 0.957329"),
        ("absorb", "leverage", "0.079703 0.617131 2.752372 4.500000 6.066207 16.728424 1.170068"),
        ("base", "omit_one_estimate", "-0.032772 -0.027655 -0.026891 -0.026398 -0.025268 -0.019198 0.131277"),
        ("fevar", "omit_one_estimate", WITH_INDUSTRY),
        ("absorb", "omit_one_estimate", WITH_INDUSTRY),
        ("base", "omit_one_estimate_kept", "-0.032772 -0.027917 -0.027082 -0.027571 -0.026587 -0.024202"),
        ("absorb", "omit_one_estimate_kept", "-0.021394 -0.020601 -0.019281 -0.019538 -0.019028 -0.016767"),
    ],
)
def test_cluster_variability(models, model, column, printed):
    assert_printed(models[model].variability()[column][: len(printed.split())], printed)


def test_cluster_by_cluster(paper):
    table = paper.clusters()
    assert (paper.n_obs, table.index.tolist()) == (17395, list(range(1, 13)))
    assert table["n_obs"].tolist() == [119, 35, 170, 3451, 974, 2626, 1599, 513, 836, 114, 5736, 1222]
    assert_printed(
        table["leverage"],
        "0.581881 0.085945 0.685307 12.753229 2.448713 7.815303 4.565341 2.494440 3.131195 0.336320 17.008305 3.094021",
    )
    assert_printed(
        table["omit_one_estimate"],
        "-0.026959 -0.027206 -0.026823 -0.021861 -0.024202 -0.027393 -0.026587 -0.029519 -0.032772 -0.027917 "
        "-0.019198 -0.026333",
    )


def test_alternative_means(paper):
    table = paper.alternative_means()
    assert_printed(table["n_obs"], "206.576 0.143 623.091 0.430 2193.268 1.513")
    assert_printed(table["leverage"], "0.608440 0.132751 2.042731 0.445687 6.870062 1.498923")
    assert_printed(table["omit_one_estimate"], "nan nan nan nan 0.026605 -1.007868")
    assert_printed(table["omit_one_estimate_kept"], "nan nan nan nan 0.027654 -1.003015")


def test_stored_results(models):
    stored = models["base"].stored_results(rho=0.5)
    assert_printed([stored[name] for name in ("gstarzero", "gstarrho", "gstarone")], "5.495 1.433 1.376")
    scalars = "beta cv1se cv1t cv1p cv3lci cv3Juci cv3sedrop"
    assert_printed(
        map(stored.get, scalars.split()), "-0.026940 0.008248 -3.2663 0.0075 -0.051481 -0.002720 0.006701"
    )
    assert stored["cvstuff"][1, 1] == stored["cv3se"] == pytest.approx(stored["regresstab"][0, 1])
    shapes = [stored[name].shape for name in ("cvstuff", "scall", "bonus", "regresstab", "partlev")]
    assert shapes == [(3, 6), (12, 4), (6, 4), (55, 6), (12,)]
    assert not {"gstarone", "gstarrho", "cv3sedrop"} & models["fevar"].stored_results().keys()


def test_erratum_printed_partial_leverages_are_those_of_the_first_control(models):
    union = models["base"].update(
        model="ln_wage ~ union + race", sample="20 <= age <= 40 and not missing(msp)"
    )
    printed = "0.000700 0.004399 0.038554 0.083333 0.105043 0.353148 1.320154"
    assert_printed(union.variability()["partial_leverage"], printed)
    assert_printed(
        union.alternative_means()["partial_leverage"], "0.004988 0.059853 0.025557 0.306684 0.134308 1.611699"
    )
    assert_printed([models["base"].variability().loc["coefvar", "partial_leverage"]], "1.136495")
    assert_allclose(
        *(models[name].clusters()["partial_leverage"] for name in ("fevar", "absorb")), rtol=1e-10
    )


@pytest.mark.parametrize(
    ("model", "method", "right", "printed"),
    [
        ("base", "CV1", "-0.008786", "-0.008787"),
        *((model, "CV1", "-0.003518", "-0.003517") for model in ("fevar", "absorb")),
        *((model, "CV3", "-0.002259", "-0.002258") for model in ("fevar", "absorb")),
    ],
)
def test_erratum_printed_intervals_come_from_rounded_numbers(models, model, method, right, printed):
    estimate, error, upper = models[model].inference().loc[method, ["estimate", "std_error", "ci_upper"]]
    t = stats.t.ppf(0.975, 11)
    assert_printed([upper, estimate + t * error], f"{right} {right}")
    assert_printed([round(estimate, 7) + t * round(error, 7)], printed)


def test_erratum_coefvar_of_kept_estimates(models):
    found = np.array(
        [models[m].variability().loc["coefvar", "omit_one_estimate_kept"] for m in ("base", "absorb")]
    )
    assert_printed(found, "0.081920 0.068145")
    assert_printed(found * np.sqrt(9 / 11), "0.074100 0.061639")


def test_erratum_gamma_has_another_divisor_than_the_scaled_variance(paper):
    scaled_variance = paper.variability().loc["coefvar", "partial_leverage"] ** 2
    assert paper.effective_clusters() == pytest.approx(12 / (1 + scaled_variance * 11 / 12), rel=1e-12)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(5)
    g = np.repeat(np.arange(6), [9, 14, 20, 33, 41, 83])
    columns = {"x": rng.normal(g, 1 + g), "d": rng.random(200) < 0.2 + 0.1 * g, "y": rng.normal(size=200)}
    return pd.DataFrame({"g": g, "treated": g < 2, **columns}).astype(float)


def clusters_of(formula, data):
    analysis = sr.summclust(formula, data, cluster="g")
    table = analysis.clusters()
    return analysis.estimates.iloc[0], table["n_obs"] / len(data), *(table[c] for c in table.columns[1:4])


def test_example_1_the_mean(data):
    estimate, share, leverage, _, without = clusters_of("y ~ 1", data)
    own = data.groupby("g")["y"].mean().to_numpy()
    assert_allclose(leverage, share)
    assert_allclose(estimate, leverage @ own)
    assert_allclose(without - estimate, leverage * (without - own))


def test_example_2_a_regressor_and_a_constant(data):
    _, share, leverage, partial, _ = clusters_of("y ~ x", data)
    x, total = data.groupby("g")["x"], data["x"].var(ddof=0)
    around = (x.var(ddof=0) + (x.mean() - data["x"].mean()) ** 2).to_numpy()
    assert_allclose(leverage, share * (total + around) / total)
    assert_allclose(partial, share * around / total)


def test_example_3_a_regressor_and_cluster_effects(data):
    estimate, share, leverage, partial, without = clusters_of("y ~ x | g", data)
    spread = share * data.groupby("g")["x"].var(ddof=0).to_numpy()
    own = np.array([np.polyfit(rows["x"], rows["y"], 1)[0] for _, rows in data.groupby("g")])
    assert_allclose([leverage, partial], [spread / spread.sum()] * 2)
    assert_allclose(estimate, leverage @ own)
    assert_allclose(without - estimate, leverage * (without - own))


def test_example_4_a_treatment_and_a_constant(data):
    _, share, leverage, partial, _ = clusters_of("y ~ d", data)
    own, d = data.groupby("g")["d"].mean().to_numpy(), data["d"].mean()
    assert_allclose(leverage, share * (own / d + (1 - own) / (1 - d)))
    assert_allclose(partial, share * (own / d + (d - own) / (1 - d)))


def test_example_4_by_cluster_with_its_erratum(data):
    _, share, leverage, partial, _ = clusters_of("y ~ treated", data)
    treated, d = np.arange(6) < 2, data["treated"].mean()
    assert_allclose(leverage, share / np.where(treated, d, 1 - d))
    assert_allclose(partial, share * np.where(treated, (1 - d) / d, d / (1 - d)))  # Printed: (d + 1)/d.


def test_example_5_a_treatment_and_cluster_effects(data):
    _, share, leverage, _, _ = clusters_of("y ~ d | g", data)
    own = data.groupby("g")["d"].mean().to_numpy()
    assert_allclose(leverage, share * own * (1 - own) / (share @ (own * (1 - own))))
