"""What a formula means, and which formulas are refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from tests.designs import assert_same
from tests.inputs.samples import DATA, analyse


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x + kind",
        "y ~ x * z",
        "y ~ x - 1",
        "y ~ 0 + x + kind",
        "y ~ x + C(small, Treatment(2))",
        "y ~ x + C(small) * C(half)",
        "y ~ x + kind:z",
        "y ~ x + z * kind",
        "y ~ x + kind / z + C(half)",
        "y ~ x + kind:C(half)",
        "y ~ x + z:kind:C(half)",
        "y ~ (x + z + d) ** 2 - z:d",
        "np.log(w) ~ x + np.sqrt(z) + I(z ** 2) + np.maximum(x, 0)",
        "y ~ x + center(z) + I(center(z) ** 2)",
        "y ~ x + bs(z, df=4)",
        "y ~ x + Q('z') + I(d * z / 2 + z % 1 - z // 2)",
    ],
)
def test_against_statsmodels(formula):
    smf = pytest.importorskip("statsmodels.formula.api")
    fit = smf.wls(formula, DATA, weights=DATA["w"]).fit(cov_type="cluster", cov_kwds={"groups": DATA["g"]})
    table = analyse(formula, weights="w").regression_table("CV1")
    assert len(table) == len(fit.params)
    assert_allclose(
        table.loc["x", ["estimate", "std_error"]].astype(float), [fit.params["x"], fit.bse["x"]], 1e-9
    )
    if "bs(" not in formula and "Q(" not in formula:
        assert_allclose(
            table.loc[fit.params.index, ["estimate", "std_error"]], np.c_[fit.params, fit.bse], 1e-8
        )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("y ~ x + poly(z, 2)", "y ~ x + z + {z**2}"),
        ("y ~ x + poly(z, 2, raw=True)", "y ~ x + z + square(z)"),
        ("y ~ x + scale(z)", "y ~ x + z"),
        ("y ~ x | small^half", "y ~ x + C(small):C(half)"),
        ("y ~ x | C(small) + year(day)", "y ~ x + C(small, base=3) + C(year(day))"),
        ("y ~ x | small + small[[z]]", "y ~ x + C(small) * z"),
        ("y ~ x + z | 0", "y ~ x + z + z"),
        ("y ~ x + days(day)", "y ~ x + person"),
        ("y ~ x + I(kind == 'a') + I(kind in ['b'])", "y ~ x + kind"),
    ],
)
def test_equivalent_spellings(first, second):
    assert_same(analyse(first), analyse(second), 1e-8)


def test_whole_sample_transforms_inside_other_functions():
    data = DATA.assign(gaps=(50 + 10 * DATA["z"]).mask(DATA.index % 7 == 0), wide=10 * DATA["x"])
    standard = (data[["gaps", "wide"]] - data[["gaps", "wide"]].mean()) / data[["gaps", "wide"]].std()
    data = data.assign(imputed=standard["gaps"].fillna(0), logged=np.log(standard["wide"] + 5))
    assert_same(analyse("y ~ fillna(scale(gaps), 0)", data), analyse("y ~ imputed", data), 1e-10)
    assert_same(analyse("y ~ log(scale(wide) + 5)", data), analyse("y ~ logged", data), 1e-10)
    assert_same(analyse("y ~ x + poly(gaps, 2)", data), analyse("y ~ x + gaps + I(gaps**2)", data), 1e-9)


def test_the_default_coefficient_is_the_first_written():
    assert analyse("y ~ x:d + z").coef == "x:d"
    assert analyse("y ~ kind + x").coef == "kind[T.b]"
    assert analyse("y ~ z + I(z**2)", coef="I(z ** 2)").coef == "I(z**2)"


def test_unusual_names_work_in_backticks():
    names = {
        "y": "log wage",
        "x": "années.d'étude",
        "z": "R&D_50%",
        "d": "class",
        "g": "a^b",
        "w": "µ | ~",
        "small": "[x]",
    }
    formula = "`log wage` ~ `années.d'étude` + log(`R&D_50%`) + class | `[x]`"
    odd = analyse(formula, DATA.rename(columns=names), cluster="a^b", weights="µ | ~", sample="`R&D_50%` < 3")
    assert odd.coef == "années.d'étude"
    assert_same(odd, analyse("y ~ x + log(z) + d | small", weights="w", sample="z < 3"), 1e-12)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ xx", "No column named 'xx'.*Did you mean 'x'"),
        ("y", "needs an outcome"),
        ("y ~ x +", "cannot be read"),
        ("y ~ x z", "backticks"),
        ("y ~ x^2", r"I\(x\*\*2\)"),
        ("y ~ x + x:x", r"I\(x\*\*2\)"),
        ("y ~ 2*x", r"I\(\.\.\.\)"),
        ("y ~ x > 0", r"I\(\.\.\.\)"),
        ("y + z ~ x", "one column"),
        ("y ~ x | g | small", "out of place"),
        ("y ~ x | z ~ d | g", "out of place"),
        ("y ~ x ~ z", "out of place"),
        ("y ~ x | z ~ 1", "variables on both sides"),
        ("y ~ x | z ~ d - 1", "intercept from the controls"),
        ("y ~ x | z ~ x + d", "x is both a control and an instrument"),
        ("y ~ x | x ~ d", "x is both a control and endogenous"),
        ("y ~ x | z ~ y", "cannot be an instrument"),
        ("y ~ x + [z ~ d]", "Instrumental"),
        ("y ~ x | g[[z]]", "without intercepts"),
        ("y ~ x | g[kind]", "one column of numbers"),
        ("y ~ x | g[poly(z, 2)]", "one column of numbers"),
        ("y ~ x | g[]", "A slope is a column"),
        ("y ~ x | g[z]^small", "come columns"),
        ("y ~ lg(z)", "Did you mean 'log'"),
        ("y ~ C(small, Sum)", "not supported"),
        ("y ~ x + C(small, base=77)", "No level named 77"),
        ("y ~ x + day", "holds dates"),
        ("kind ~ x", "holds text"),
        ("y ~ x + log(d)", "log\\(d\\) is infinite"),
        ("y ~ x + poly(z, 1000)", "from 1 to 100"),
        ("y ~ 1 | g", "no coefficient"),
        ("y ~ x + y", "fits perfectly"),
        ("y ~ I(__import__('os').getcwd())", "cannot be read"),
        ("y ~ I(z.sum())", "No function named"),
        ("y ~ I(z[0])", "may hold only"),
        ("y ~ open('x', z)", "No function named 'open'"),
        ("y ~ I((lambda: z)())", "not a complete expression"),
        ("y ~ x + " + "z + " * 30_000 + "d", "characters; the limit"),
        ("y ~ " + "(" * 50 + "x" + ")" * 50, "nested more than 40"),
        ("y ~ I(" + "-" * 5000 + "x)", "nested more than 40"),
        ("y ~ " + "*".join(f"v{i}" for i in range(30)), "more than 10,000 terms"),
        ("y ~ (x + z + d + w)**8", "more than 10,000 terms"),
        ("y ~ (x + z)**99999", "power from 1 to 8"),
        ("y ~ x + I(z * 9**9**9)", "infinite"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(formula, message):
    with pytest.raises(sr.SummclustError, match=message):
        analyse(formula)


def test_an_id_as_a_regressor_is_refused_with_the_remedy():
    data = pd.DataFrame(
        {"y": np.sin(np.arange(20_000)), "x": np.cos(np.arange(20_000)), "id": np.arange(20_000) // 2}
    )
    with pytest.raises(sr.SummclustError, match=r"C\(id\) alone gives 9,999.*put it after `\|`"):
        sr.summclust("y ~ x + C(id)", data, cluster=data["id"] % 9)
    with pytest.raises(sr.SummclustError, match=r"Absorb these slopes.*`\| id\[x\]`"):
        sr.summclust("y ~ C(id):x", data, cluster=data["id"] % 9)


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize(
    ("absorbed", "dummies"),
    [
        ("| g[year] + small", "+ C(g):year | g + small"),
        ("| g[year, I(z**2)]", "+ C(g):year + C(g):I(z**2) | g"),
        ("| small^half[year] + g", "+ C(small):C(half):year | small^half + g"),
        ("+ C(small):z | g[year]", "+ C(small):z + C(g):year | g"),
    ],
)
def test_absorbed_trends_equal_their_dummies(absorbed, dummies, weights, tmp_path):
    data = pd.concat([DATA, DATA.assign(x=DATA["w"], y=DATA["z"])]).assign(
        year=lambda d: 2000 + d["person"] % 4
    )
    data.to_parquet(path := tmp_path / "data.parquet", index=False)
    ours = analyse(f"y ~ x {absorbed}", path, weights=weights, stream=True)
    other = analyse(f"y ~ x {dummies}", data, weights=weights)
    methods, columns = ["CV1", "CV3", "CV2-BM", "CV3-adj"], ["partial_leverage", "omit_one_estimate"]
    assert ours.n_parameters == other.n_parameters
    assert_allclose(ours.inference(methods=methods), other.inference(methods=methods), 1e-7)
    assert_allclose(ours.clusters()[columns], other.clusters()[columns], 1e-7, 1e-12)
