import maketables
import pyfixest as pf
import pytest

import summclust_report as sr


def cells(models, **options):
    table = maketables.ETable(models, **options).df
    return {row: list(values) for (_, row), values in table.iterrows()}


def test_the_papers_model_has_its_cv3_error_and_its_effects_as_marks(paper):
    table = cells([paper], coef_fmt="b:.6f* (se:.6f) [ci95l:.6f, ci95u:.6f]")
    assert table["msp"] == ["-0.026940** (0.011150) [-0.051481, -0.002399]"]
    assert list(table)[:6] == ["msp", "union", "race", "age", "birth_yr", "grade"]
    assert table["grade"] == ["x"]
    assert [table[row] for row in ("Observations", "Clusters", "S.E. type")] == [
        ["17,395"],
        ["12"],
        ["CV3 by ind_code"],
    ]


def test_beside_a_pyfixest_fit_and_a_two_way_analysis():
    data = sr.datasets.load("PetersenCL")
    two_way = sr.summclust("y ~ x", data, cluster=["firm", "year"])
    absorbed = sr.summclust("y ~ x | year", data, cluster="firm")
    table = cells([pf.feols("y ~ x | year", data), absorbed, two_way], coef_fmt="se:.8f")
    assert float(table["x"][2]) == pytest.approx(two_way.inference().loc["CV3", "std_error"], abs=1e-8)
    assert table["year"] == ["x", "x", "-"]
    assert [bool(cell) for cell in table["Intercept"]] == [False, False, True]
    assert table["Clusters"][1:] == ["500", "500 and 10"]


def test_a_coefficient_that_a_subsample_does_not_identify_is_flagged(paper):
    analysis = sr.summclust(
        data=sr.datasets.load("organ_donations"), **sr.datasets.example("organ_donations")
    )
    assert cells([paper, analysis])["Not identified in every subsample"] == ["-", "treated"]
