"""2SLS and nonlinear models, from the data to the report and back through `verify`."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import summclust_report as sr
from summclust_report.cli import main
from tests.report.cases import cells, example, flat

QUICK = {"draws": 199, "graph": False}
MODELS = {
    "2SLS": ("y ~ w | g + t | x ~ z1 + z2", {"weights": "n"}),
    "two endogenous": ("y ~ w | x + v ~ z1 + z2 + z3", {}),
    "two-way 2SLS": ("y ~ w | x ~ z1", {"cluster": ["g", "t"]}),
    "Poisson event study": ("count ~ i(t, treated, ref=3) | g + t", {"family": "poisson", "offset": "w"}),
    "two-way logit": ("chosen ~ w | g", {"family": "logit", "cluster": ["g", "t"]}),
    "separated probit": ("I(chosen * (1 - rare)) ~ w + rare", {"family": "probit"}),
}


@pytest.fixture(scope="module")
def data():
    rng, n = np.random.default_rng(0), 480
    frame = pd.DataFrame(rng.normal(size=(n, 6)), columns=["z1", "z2", "z3", "w", "u", "e"])
    return frame.assign(
        g=np.arange(n) // 24,
        t=np.arange(n) % 8,
        x=lambda d: d.z1 + d.z2 / 2 + d.u,
        v=lambda d: d.z3 + d.u + rng.normal(size=n),
        y=lambda d: d.x + d.u + d.e + rng.normal(size=20)[d.g],
        n=rng.integers(1, 4, n),
        treated=lambda d: 1 * (d.g < 9),
        count=lambda d: rng.poisson(np.exp(d.w / 3)),
        chosen=lambda d: 1 * (rng.random(n) < special.expit(d.w / 2)),
        rare=1 * (rng.random(n) < 0.15),
    )


def fitted(formula, data, **keywords):
    return sr.summclust(formula, data, **{"cluster": "g"} | keywords)


def test_cards_report_leads_with_the_anderson_rubin_test():
    analysis = example("card")
    report = sr.Report(analysis, graph=False)
    ((low, high),) = analysis.anderson_rubin()["intervals"]["WCR-S"]
    text = flat(str(report))
    assert f"the 95% set is {low:.4f} to {high:.4f}" in text
    assert "Exact rejection rates are left out" in text
    stage = cells(report.document.tables["first_stage"])
    assert stage["F, by CV3"]["educ"] == "10.5"
    assert stage["Least share of one region"]["educ"] == "−12% (8)"
    assert "other way in region 8 (-12% of the first stage)" in text


def test_the_poisson_report_names_georgia_and_the_marginal_effect():
    text = flat(str(sr.Report(example("Fatalities"), **QUICK)))
    assert "lies in state ga (33%" in text
    assert "The average marginal effect is -250, with a standard error of 177." in text


@pytest.mark.parametrize(
    ("formula", "words", "pieces"),
    [
        ("y ~ 1 | x ~ e:w", "the whole line", 1),
        ("I(y + 9 * w) ~ 1 | x ~ w", "and everything above", 2),
        ("I(y + 5 * z2 - 5 * z1) ~ w | x ~ z1 + z2", "the set is empty", 0),
    ],
)
def test_a_set_is_reported_in_its_own_shape(formula, words, pieces, data):
    report = sr.Report(fitted(formula, data), draws=199)
    (result,) = report.to_dict()["models"][0]["coefficients"]
    assert len(result["anderson_rubin"]["methods"]["WCR-S"]["intervals"]) == pieces
    assert words in flat(str(report))
    assert "intervals" in report.document.figures


def test_an_anderson_rubin_test_without_its_bootstrap_asks_for_it():
    assert "Run the bootstrap" in flat(str(sr.Report(example("card"), bootstrap=False, graph=False)))
    assert "Run the bootstrap" not in example("card").recommendation().text


@pytest.mark.parametrize("name", MODELS)
def test_streamed_and_dask_data_give_the_same_errors_and_verify_from_a_frame(name, data, tmp_path):
    formula, keywords = MODELS[name]
    methods = ["CV1", "CV3L" if "family" in keywords else "CV3"]
    expected = fitted(formula, data, **keywords).inference(methods=methods)
    data.to_parquet(tmp_path / "rows.parquet", row_group_size=100)
    for source, options in ((tmp_path / "rows.parquet", {"stream": True}), (dd.from_pandas(data, 3), {})):
        analysis = fitted(formula, source, **keywords, **options)
        assert_allclose(analysis.inference(methods=methods), expected, rtol=1e-6)
    result = sr.verify(sr.Report(analysis, **QUICK).save(tmp_path / "results.json"), data)
    assert result.ok, result


@pytest.mark.parametrize("style", ["full", "appendix"])
def test_estimators_stand_side_by_side(style, data):
    models = {name: fitted(formula, data, **keywords) for name, (formula, keywords) in MODELS.items()}
    del models["Poisson event study"]
    text = flat(str(sr.Report({"OLS": fitted("y ~ x + w", data)} | models, style=style, **QUICK)))
    assert all(word in text for word in ("Anderson-Rubin", "First-stage F", "logit", "probit"))
    assert " nan " not in text and " inf " not in text


def test_the_command_line_fits_both_kinds(data, tmp_path, capsys):
    data.to_csv(path := tmp_path / "rows.csv", index=False)
    for arguments, keywords in (
        (["y ~ w | x ~ z1"], {}),
        (["count ~ x", "--family", "poisson", "--offset", "w"], {"family": "poisson", "offset": "w"}),
    ):
        assert main(["run", str(path), *arguments, "--cluster", "g"]) == 0
        error = fitted(arguments[0], data, **keywords).inference().loc["CV3", "std_error"]
        assert f"standard error, {error:#.3g}" in flat(capsys.readouterr().out)
