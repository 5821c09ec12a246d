import subprocess

import summclust_report as sr

MARRIED = "1 if married & living with the spouse, as the respondent reported at interview"


def test_stata_labels_name_coefficients_and_clusters(nlswork, tmp_path, pdflatex):
    industries = {"ind_code": {11: "Services", 4: "Other", 5: "Other"}}
    nlswork.to_stata(tmp_path / "wages.dta", variable_labels={"msp": MARRIED}, value_labels=industries)
    analysis = sr.summclust("ln_wage ~ msp + union", tmp_path / "wages.dta", cluster="ind_code")
    report = sr.Report(analysis, coef=["msp", "union"])
    text = " ".join(sr.Report(analysis).to_text().split())
    assert all(
        words in text for words in (f"tests for {MARRIED} (msp)", "Services", "Other (4)", "Other (5)")
    )
    assert f"{MARRIED} (msp)" in str(report.document.tables["m1_regression"].columns[0])
    report.save(tmp_path / "a.tex")
    for _ in range(2):
        subprocess.run(
            [pdflatex, "-interaction=batchmode", "a.tex"], cwd=tmp_path, check=True, capture_output=True
        )
    assert "Overfull" not in (tmp_path / "a.log").read_text("latin-1")


def test_a_users_labels_reach_the_findings(paper):
    results = sr.Report(paper, labels={"msp": "Married", "ind_code": "industry"}).to_dict()
    findings = {
        finding["code"]: finding["message"] for finding in results["models"][0]["coefficients"][0]["findings"]
    }
    assert (
        "12 industry clusters carry as much information about Married" in findings["low_effective_clusters"]
    )
