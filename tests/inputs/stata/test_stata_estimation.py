"""Stata's estimation commands."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import summclust_report as sr
from summclust_report.inputs.stata import Variables, parse_command

VARIABLES = Variables(["y", "x1", "x2", "z", "a", "b", "t", "state", "pop", "kind"], labelled=["kind"])


def parse(command):
    return parse_command(command, VARIABLES)


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    rows = np.arange(120)
    frame = pd.DataFrame(
        {"g": rows // 12, "t": rows % 4, "a": rng.integers(0, 3, 120), "n": rng.integers(1, 4, 120)}
    )
    return frame.assign(x=rng.normal(size=120), z=rng.normal(size=120), y=rng.normal(size=120))


@pytest.mark.parametrize(
    ("varlist", "right"),
    [
        ("x* z", "x1 + x2 + z"),
        ("x1 - z", "x1 + x2 + z"),
        ("i.(a b) ib3.t 1.state i.kind", "C(a) + C(b) + C(t, base=3) + I(state == 1) + C(kind)"),
        ("a##b", "C(a) + C(b) + C(a):C(b)"),
        ("c.z##c.z", "z + I(z**2)"),
        ("1.a#1.b", "I(a == 1):I(b == 1)"),
        ("ib2.t t # c.z", "C(t, base=2) + C(t, base=2):z"),
        ("i.a##c.(x1 x2)", "C(a) + x1 + x2 + C(a):x1 + C(a):x2"),
        ("(i.a c.z)#c.t", "C(a):t + z:t"),
        ("a##b#c.z", "C(a) + C(b):z + C(a):C(b):z"),
    ],
)
def test_factor_variables(varlist, right):
    assert parse(f"reg y {varlist}, vce(cluster state)").formula == f"y ~ {right}"


@pytest.mark.parametrize(
    ("command", "formula", "keywords"),
    [
        ("eststo m1: qui regress y z, r cl(st) nocons", "y ~ z - 1", {"cluster": "state"}),
        ("ivregress 2sls y z (x1 = a b), vce(cluster state) small", "y ~ z | x1 ~ a + b", {}),
        ("ivreghdfe y (x1 = z), absorb(a) cluster(state)", "y ~ 1 | a | x1 ~ z", {"nested_dof": False}),
        ("logit y z, or cl(a)", "y ~ z", {"family": "logit"}),
        ("probit y z, offset(t) cl(a)", "y ~ z", {"family": "probit", "offset": "t"}),
        ("poisson y z, exposure(pop) irr cl(a)", "y ~ z", {"family": "poisson", "offset": "log(pop)"}),
        ("ppmlhdfe y z, a(a t) cl(a)", "y ~ z | a + t", {"family": "poisson"}),
        ("areg y z [fw=pop], a(a) vce(cl a#b)", "y ~ z | a", {"cluster": "a^b", "weights_type": "frequency"}),
        (
            "reghdfe y z if t < 3, absorb(fe=a b#t state##c.t, savefe) vce(cluster a b)",
            "y ~ z | a + state[t] + b^t",
            {"cluster": ["a", "b"], "nested_dof": False, "sample": "stata(t) < 3"},
        ),
    ],
)
def test_commands(command, formula, keywords):
    parsed = parse(command)
    left, *parts = parsed.formula.split(" | ")
    assert [left, *(sorted(part.split(" + ")) for part in parts)] == [
        formula.split(" | ")[0],
        *(sorted(part.split(" + ")) for part in formula.split(" | ")[1:]),
    ]
    assert {name: parsed.keywords()[name] for name in keywords} == keywords


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("reg y z", "name its clusters"),
        ("reg y z, vce(robust)", "name its clusters"),
        ("reg y z, vce(bootstrap) cluster(a)", "name its clusters"),
        ("reg y z, vce(cluster)", "clusters must be variables"),
        ("reg y z, cl(a) hascons", "option 'hascons' of regress"),
        ("reg y z, cl(a) absorb(b)", "option 'absorb' of regress"),
        ("reg y i.b, cl(a) nocons", "base level"),
        ("reg y, cl(a)", "needs a regressor"),
        ("reg, cl(a)", "needs an outcome"),
        ("reg y L.z, cl(a)", "time-series"),
        ("reg y ibn.a, cl(a)", "as a factor variable"),
        ("reg y a###b, cl(a)", "as a factor variable"),
        ("reg y ib1.a ib2.a#b, cl(a)", "two base levels"),
        ("reg y kind, cl(a)", "write i.kind"),
        ("reg y (z = a), cl(a)", "takes no list of instruments"),
        ("reghdfe y z, a(a#c.t) cl(a)", "slope with its intercept"),
        ("ivregress liml y (z = a), cl(a)", "only 2sls"),
        ("ivregress 2sls y z, cl(a)", "takes one list of instruments"),
        ("logit y z, exposure(pop) cl(a)", "option 'exposure' of logit"),
        ("xtreg y z, fe vce(cluster a)", r"absorb\(panel\)"),
    ],
)
def test_refusals(command, message):
    with pytest.raises(sr.SummclustError, match=message):
        parse(command)


@pytest.mark.parametrize(
    ("command", "formula"),
    [
        ("reg y x i.a##c.z, vce(cluster g)", "y ~ x + C(a) * z"),
        ("areg y x c.z#c.z, absorb(g) vce(cluster g)", "y ~ x + I(z**2) + C(g)"),
    ],
)
def test_the_same_numbers_as_statsmodels(command, formula, data):
    fit = smf.ols(formula, data).fit(cov_type="cluster", cov_kwds={"groups": data["g"]})
    found = sr.from_stata(command, data).analysis.inference().loc["CV1"]
    assert (found["estimate"], found["std_error"]) == pytest.approx((fit.params["x"], fit.bse["x"]), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "command", "estimate"),
    [
        ("card", "ivregress 2sls lwage exp* black smsa* south i.region (educ = nearc4), cl(region)", 0.1315),
        ("Fatalities", "ppmlhdfe fatal beertax unemp drinkage, a(state year) e(pop) cl(state)", -0.2693),
    ],
)
def test_the_examples_as_stata_commands(name, command, estimate):
    analysis = sr.from_stata(command, sr.datasets.load(name)).analysis
    assert analysis.estimates[analysis.coef] == pytest.approx(estimate, abs=5e-5)


def test_frequency_weights_equal_the_expanded_rows(data):
    weighted = sr.from_stata("summclust y x z [fweight=n], cluster(g)", data).analysis
    expanded = sr.summclust("y ~ x + z", data.loc[data.index.repeat(data["n"])], cluster="g")
    assert weighted.n_obs == data["n"].sum()
    pd.testing.assert_frame_equal(weighted.inference(), expanded.inference(), rtol=1e-9)


def test_reghdfe_says_that_singletons_are_kept(data):
    def codes(frame, options=""):
        report = sr.from_stata(f"reghdfe y x, absorb(g a) cluster(g) level(90) {options}", frame)
        assert report.options.level == 0.9
        return {finding.code for finding in report.analysis.warnings()}

    alone = data.assign(a=data["a"].mask(data.index == 0, 9))
    assert "singletons_kept" in codes(alone) - codes(data) - codes(alone, "keepsingletons")
