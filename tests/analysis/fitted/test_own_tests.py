"""A fit's own clustered tests are kept as the fit prints them."""

import linearmodels as lm
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import summclust_report as sr

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def p_value(analysis, name):
    own = analysis.own_tests
    t = abs(analysis.estimates[name]) / own.std_errors[name]
    return 2 * (stats.norm.sf(t) if own.df is None else stats.t.sf(t, own.df))


@pytest.mark.parametrize("clusters", ["state", "unit+year"])
def test_pyfixest(complete, clusters):
    fit = pf.feols("y ~ z + x | unit + year", complete, vcov={"CRV1": clusters})
    assert p_value(sr.summclust(fit), "z") == pytest.approx(fit.pvalue()["z"], rel=1e-6)


@pytest.mark.parametrize("use_t", [False, True])
def test_statsmodels(complete, use_t):
    options = {"cov_type": "cluster", "cov_kwds": {"groups": complete["unit"]}, "use_t": use_t}
    fit = smf.ols("y ~ x + flag", complete).fit(**options)
    assert p_value(sr.summclust(fit), "flag") == pytest.approx(fit.pvalues["flag[T.True]"], rel=1e-9)


@pytest.mark.parametrize("debiased", [False, True])
def test_linearmodels(complete, debiased):
    indexed = complete.set_index(["unit", "year"])
    panel = lm.PanelOLS.from_formula("y ~ z + EntityEffects", indexed)
    absorbing = lm.iv.AbsorbingLS(
        complete["y"], complete[["z"]], absorb=complete[["kind"]].astype("category")
    )
    for fit in (
        panel.fit(cov_type="clustered", cluster_entity=True, debiased=debiased),
        absorbing.fit(cov_type="clustered", clusters=complete["unit"], debiased=debiased),
    ):
        assert p_value(sr.summclust(fit), "z") == pytest.approx(fit.pvalues["z"], rel=1e-6)


def test_other_errors_clusters_or_samples_are_not_the_users_own_cv1(complete):
    fit = pf.feols("y ~ x | year", complete, vcov={"CRV1": "state"})
    for analysis in (
        sr.summclust(fit, cluster="unit"),
        sr.summclust(fit, sample="year > 2001"),
        sr.summclust(fit).without("S0"),
        sr.summclust(pf.feols("y ~ x | year", complete, vcov={"CRV3": "state"})),
        sr.summclust(pf.feols("y ~ x | year", complete, vcov="hetero"), cluster="state"),
    ):
        assert analysis.own_tests is None


@pytest.mark.parametrize(
    "effects", ["unit", "unit + year", "unit + state + year", "state + unit^flag + kind"]
)
@pytest.mark.parametrize("clusters", [["state"], ["unit", "year"]])
def test_k_without_nested_effects_is_pyfixests(complete, effects, clusters):
    formula = f"y ~ x + z | {effects}"
    fit = pf.feols(formula, complete, vcov={"CRV1": "+".join(clusters)}, fixef_rm="none")
    estimations = sr.summclust(formula, complete, cluster=clusters).estimations
    nested = [effect for estimation in estimations[:2] for effect in estimation.nested]
    assert estimations[0].k_without(nested) == fit._df_k
