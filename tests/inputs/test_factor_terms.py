"""i(), bases in interactions, and the default coefficient."""

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from summclust_report.inputs.factor_terms import factor_terms
from tests.designs import assert_same
from tests.oracle import Oracle

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")


def make_panel():
    """Twelve units over six years. Half are treated from 2004, and the others have rel = −1000."""
    rng = np.random.default_rng(5)
    data = pd.DataFrame({"g": np.arange(72) // 6 + 1, "t": 2001 + np.arange(72) % 6})
    data["x"], data["y"], data["w"] = rng.normal(size=72), rng.normal(size=72), rng.uniform(1, 3, 72)
    data["tr"], data["post"] = 1 * (data["g"] <= 6), 1 * (data["t"] >= 2004)
    data["rel"] = np.where(data["tr"], data["t"] - 2004, -1000)
    data["kind"], data["flag"] = rng.choice(list("abc"), 72), rng.random(72) < 0.5
    return data.assign(when=1.0 * data["t"])


PANEL = make_panel()


def analyse(formula, data=PANEL, **keywords):
    return sr.summclust(formula, data, cluster="g", **keywords)


def note(analysis, code):
    return " ".join(str(finding) for finding in analysis.warnings() if finding.code == code)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ i(t) + x",
        "y ~ 0 + i(t) + x",
        "y ~ i(t, ref=2003) + x | g",
        "y ~ i(t, x)",
        "y ~ i(t, tr, ref=2003) + x | g + t",
        "y ~ i(when, tr, ref=2003.0) | g + t",
        "y ~ i(kind, x, ref='b') + x | t",
        "y ~ i(t, kind, ref=2001, ref2='a') | g",
        "y ~ i(t, kind, ref=2001)",
        "y ~ i(t, ref=2002):x + w",
    ],
)
def test_i_has_pyfixests_names_and_numbers(formula):
    fit = pf.feols(formula, PANEL, vcov={"CRV1": "g"})
    table = analyse(formula, nested_dof=False).regression_table("CV1")
    assert set(table.index) == set(fit.coef().index)
    assert_allclose(table.loc[fit.coef().index, ["estimate", "std_error"]], np.c_[fit.coef(), fit.se()], 1e-6)
    recovered = sr.summclust(fit)
    assert set(recovered.coefficients) == set(table.index)
    assert set(recovered.columns_in_use) <= set(PANEL) and recovered.source.derived is None


@pytest.mark.parametrize(
    ("formula", "recovered"),
    [
        ("y ~ i(rel, ref=-1) | g + t", "y ~ i(rel, ref=-1) | g + t"),
        ("y ~ i(t, tr) | g + t", "y ~ i(t, tr, ref=2006) | g + t"),
        ("y ~ i(t, flag, ref=2001)", "y ~ i(t, C(flag), ref=2001)"),
        ("y ~ i(t, x, ref=2001):w", "y ~ i(t, ref=2001):x:w"),
    ],
)
def test_a_fit_needs_only_raw_columns(formula, recovered):
    fit = pf.feols(formula, PANEL, vcov={"CRV1": "g"})
    analysis = sr.summclust(fit)
    assert analysis.specification.formula == recovered
    assert_allclose(analyse(recovered).estimates[fit.coef().index], fit.coef(), 1e-6)


def test_a_fit_with_bins_keeps_its_own_columns():
    fit = pf.feols("y ~ i(t, ref=2003, bin={2001: [2001, 2002]}) | g", PANEL, vcov={"CRV1": "g"})
    binned = analyse("y ~ i(where(t < 2003, 2001, t), ref=2003) | g")
    assert_same(sr.summclust(fit), binned, 1e-6)


@pytest.mark.parametrize(
    ("formula", "coef"),
    [
        ("y ~ x + C(t, base=2003):tr | g + t", "C(t, base=2003)[2005]:tr"),
        ("y ~ x + C(t, base=2003):tr | g + t", "tr:C(t,base=2003)[T.2005]"),
        ("y ~ x + tr:C(t, Treatment(2003)) + C(g) + C(t)", "tr:C(t, Treatment(2003))[2005]"),
        ("y ~ x + C(t, base=2003)*tr | g + t", "C(t, base=2003)[T.2005]:tr"),
        ("y ~ x + i(t, tr, 2003) | g + t", "t::2005.0:tr"),
        ("y ~ x + i(rel, ref=c(-1, -1000)) | g + t", "rel::1"),
        ("y ~ x + i(rel, -1) | g + t", "rel::1"),
        ("y ~ x + i(rel, tr, ref=[-1]) | g + t", "rel::1:tr"),
    ],
)
def test_an_event_study_is_measured_against_its_base(formula, coef):
    dummies = {f"d{t}": PANEL["tr"] * (PANEL["t"] == t) for t in (2005, 2001, 2002, 2004, 2006)}
    oracle = Oracle(PANEL.assign(**dummies), [*dummies, "x"], absorb=["g", "t"], weights="w")
    analysis = analyse(formula, coef=coef, weights="w")
    assert_allclose(analysis.clusters()["omit_one_estimate"], oracle.clusters["omit_one_estimate"], 1e-8)
    assert_allclose(analysis.inference().loc["CV1", "std_error"], oracle.error("CV1")[0], 1e-8)
    assert analysis.treated().sum() == 6 and not note(analysis, "base_unused")


def test_a_base_is_honoured_among_many_sparse_columns_and_in_chunks(tmp_path):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"g": np.arange(1800) // 300, "t": np.arange(1800) % 300, "y": rng.normal(size=1800)})
    data.assign(tr=data["g"] % 2).to_csv(path := tmp_path / "long.csv", index=False)
    analysis = analyse("y ~ C(t, base=7):tr | g + t", path, stream=True)
    gaps = data.groupby(["t", data["g"] % 2])["y"].mean().unstack().diff(axis=1)[1]
    assert_allclose(analysis.estimates, (gaps - gaps[7]).drop(7), atol=1e-9)


def test_a_base_never_changes_the_model():
    analysis = analyse("y ~ C(t, base=2003):x | g")
    assert_allclose(analysis.estimates, analyse("y ~ C(t):x | g").estimates)
    assert "not differences from the base" in note(analysis, "base_unused")


@pytest.mark.parametrize(
    ("formula", "coef", "passed"),
    [
        ("y ~ tr*post | g + t", "tr:post", "tr"),
        ("y ~ tr + x + post + tr:post | g", "tr:post", "tr"),
        ("y ~ tr + x | g", "x", "tr"),
        (
            "y ~ C(rel, Treatment(-1)) | g + t",
            "C(rel, Treatment(-1))[T.-3]",
            "C(rel, Treatment(-1))[T.-1000]",
        ),
    ],
)
def test_the_default_is_the_first_coefficient_that_can_be_estimated(formula, coef, passed):
    analysis = analyse(formula)
    assert analysis.coef == coef and f"first regressor, {passed}," in note(analysis, "default_coefficient")
    assert passed in note(analysis, "collinear_dropped")
    assert not note(analyse(formula, coef=coef), "default_coefficient")
    fitted = sr.summclust(pf.feols(formula, PANEL, vcov={"CRV1": "g"}))
    assert fitted.coef == coef and f"first regressor, {passed}," in note(fitted, "default_coefficient")


def test_the_default_is_never_the_intercept_or_a_fevar():
    with pytest.raises(sr.SummclustError, match="tr cannot be estimated"):
        analyse("y ~ tr", fevar="g")


def test_an_interaction_is_found_in_either_order():
    assert analyse("y ~ tr*post | g + t", coef="post:tr").coef == "tr:post"


def test_factor_terms_list_their_levels():
    layout = analyse("y ~ x + i(t, tr, ref=2003) + C(kind, base='b') + i(t, kind)").estimation.layout
    event, kind = factor_terms(layout)
    assert (event.variable.name, [v.name for v in event.by]) == ("t", ["tr"])
    assert [level.value for level in event.levels] == list(range(2001, 2007))
    assert [level.label for level in event.references] == ["2003"]
    assert event.coefficients[1:3] == ("t::2002:tr", "t::2004:tr")
    assert [level.coefficient for level in kind.levels][:2] == ["C(kind, base='b')[T.a]", None]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("i(t, ref=1999)", "No level named 1999"),
        ("i(t, ref=x)", "a reference must be a number"),
        ("i(t, x, 2001, 2002)", "too many arguments"),
        ("i(t, reff=1)", "Did you mean 'ref'"),
        ("i(t, bin={'a': [1]})", "clip"),
        ("i()", "lacks a variable"),
        ("i(t, t)", "with itself"),
        ("i(center(t))", "not supported"),
        ("log(i(t))", "whole term"),
        ("x | i(t)", "come columns"),
        ("i(t, tr) | g + t", r"as ref does"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(sr.SummclustError, match=message):
        analyse(f"y ~ {terms}")


def test_a_fevar_with_one_level():
    expected = analyse("y ~ x", sample="kind == 'a'")
    assert_same(analyse("y ~ x", fevar="kind", sample="kind == 'a'"), expected, 1e-10)
    alone = analyse("y ~ x", PANEL.assign(first=PANEL["g"] == 1), fevar="first")
    assert_same(alone.without(1), analyse("y ~ x", sample="g > 1"), 1e-10)
