"""What a reader must be told stays with the numbers, wherever they are copied to."""

import numpy as np
import pytest

import summclust_report as sr
from tests.report.cases import case, cells, flat, frame, synthetic


def paragraph(report):
    document = report.document
    (block,) = (block for block in document.blocks() if getattr(block, "role", "") == "quote")
    return flat(document.words(block.text))


@pytest.fixture(scope="module")
def data():
    made = frame(24)
    weights = np.random.default_rng(0).lognormal(0, 1.5, len(made))
    return made.assign(d=1 * (made["g"] < 4), one=1 * (made["g"] == 0), w=weights, region=made["g"] // 4)


def test_with_weights_the_error_model_says_so(data):
    analysis = sr.summclust("y ~ d + x0", data, cluster="g", weights="w")
    assert "over_rejection" in {finding.code for finding in analysis.warnings()}
    text = " ".join(sr.Report([analysis, analysis.update(coef="x0")]).to_text().split())
    assert "variances inversely proportional to the weights" in text
    assert "spans equal variances" not in text


def test_the_paragraph_admits_what_the_verdict_says(data):
    text = paragraph(sr.Report(sr.summclust("y ~ d + x0", data, cluster="g", weights="w")))
    assert (
        "weighted by w" in text and "in 4 of the 24 g clusters" in text and "every test is uncertain" in text
    )
    assert "P = 0.060 and a 95% confidence interval of −0.0557 to 0.0018." in paragraph(case("nlswork"))


def test_exported_tables_mark_what_is_not_identified(data):
    tables = sr.Report(sr.summclust("y ~ x0 + one", data, cluster="g"), coef=["x0", "one"]).document.tables
    assert [column.header for column in tables["comparison"].columns[1:]] == ["x0", "one †"]
    header, *rows = next(table for name, table in tables.items() if "regression" in name).records()
    assert {row[0]: row[header.index("identified")] for row in rows} == {
        "x0": True,
        "one": False,
        "Intercept": True,
    }


def test_the_regression_table_keeps_cv1_beside_singular_subsamples():
    table = case("nlswork").document.tables["regression"]
    assert cells(table)["msp"]["std_error_CV1"] == "0.00825"
    assert "std_error_CV3-kept" in table.records()[0]


def test_side_by_side_shows_how_the_models_differ(data):
    base = sr.summclust("y ~ x0 | g", data, cluster="g")
    models = [base, base.update(model="y ~ x0 + x1 | g", sample="w > 0.1"), base.update(nested_dof=False)]
    rows = {row[0]: row[1:] for row in sr.Report(models).document.tables["comparison"].records()}
    assert rows["terms"] == [None, "x1", None] and rows["sample"] == [None, "w > 0.1", None]
    assert rows["std_error_CV1-own"][0] == pytest.approx(
        rows["std_error_CV1-own"][2]
    )  # The user's own, either way.


def test_three_clusters_cannot_give_a_bootstrap_p_value_below_the_ties():
    made = frame(3)
    analysis = sr.summclust("y ~ x0", made.assign(y=made["y"] + 50 * made["x0"]), cluster="g")
    assert analysis.bootstrap()["p_value"]["WCR-C"] == 0
    tests = cells(sr.Report(analysis, bootstrap=True).document.tables["inference"])
    assert tests["WCR-C"]["p_value"] == "<0.0278"  # 6 of 216
    with pytest.raises(sr.SummclustError, match="too few draws for a test at the 1% level"):
        analysis.bootstrap(level=0.99)


def test_no_advice_to_run_a_bootstrap_that_is_undefined():
    assert not [finding for finding in synthetic(2).warnings() if "bootstrap" in finding.advice]


def test_nested_dimensions_get_a_note_and_no_repeated_warnings(data):
    analysis = sr.summclust("y ~ x0", data, cluster=["region", "g"])
    findings = analysis.warnings()
    assert (
        "Every g cluster lies within one region"
        in next(f for f in findings if f.code == "nested_clusters").message
    )
    assert not [finding for finding in findings if "^" in finding.title]
    with pytest.raises(AttributeError, match=r"dimensions\['region'\].rejection_rates"):
        analysis.rejection_rates()


def test_an_untouched_packet_from_a_fit_verifies_without_a_doubt(data, tmp_path):
    fit = pytest.importorskip("pyfixest").feols("y ~ d + x0", data, vcov={"CRV1": "g"}, weights="w")
    data.to_csv(tmp_path / "d.csv", index=False)
    sr.Report(sr.summclust(fit)).save(tmp_path / "p.zip")
    result = sr.verify(tmp_path / "p.zip", tmp_path / "d.csv")
    assert result.ok and "prints" not in str(result)
