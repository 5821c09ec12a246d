import json
import subprocess
import sys

import pandas as pd
import pytest

import summclust_report as sr
from tests.report.cases import CASES, case, example, frame, synthetic


def first(report):
    return report.to_dict()["models"][0]["coefficients"][0]


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.mark.parametrize("name", CASES)
def test_the_file_is_strict_json_and_equals_the_dict(name):
    (content,) = case(name).files("results.json").values()
    assert json.loads(content, parse_constant=refuse) == case(name).to_dict()
    assert case(name).to_dict()["format_version"] == 1


def test_numbers_are_the_analysis_s_own_at_full_precision():
    analysis, result = example("nlswork"), first(case("nlswork"))
    assert result["inference"] == analysis.inference(methods=list(result["inference"])).to_dict("index")
    assert result["bootstrap"]["methods"] == analysis.bootstrap().to_dict("index")
    assert result["true_size"]["rates"] == analysis.rejection_rates(rho=0.5).to_dict()
    curve = result["true_size"]["curve"]
    assert curve["rates"]["CV3"] == [analysis.rejection_rates(rho=rho)["CV3"] for rho in curve["rho"]]
    (dimension,) = result["dimensions"]
    assert dimension["variability"] == analysis.variability().to_dict("index")
    assert dimension["clusters"]["partial_leverage"] == analysis.clusters()["partial_leverage"].tolist()
    found = {row["rho"]: row["value"] for row in dimension["effective_clusters"]}
    assert found == {rho: analysis.effective_clusters(rho=rho) for rho in (0, 0.5, 1)}
    regression = case("nlswork").to_dict()["models"][0]["regression"]
    assert regression["CV3-kept"] == analysis.regression_table("CV3-kept").to_dict("index")


def numbers_in(item):
    if isinstance(item, dict | list):
        return {n for part in (item.values() if isinstance(item, dict) else item) for n in numbers_in(part)}
    return {float(item)} if isinstance(item, int | float) or item in ("inf", "-inf") else set()


@pytest.mark.parametrize("name", CASES)
def test_every_number_in_a_table_is_in_the_file(name):
    stored = numbers_in(case(name).to_dict())
    for table in case(name).document.tables.values():
        assert numbers_in(table.records()[1:]) <= stored, table.name


def test_the_file_and_the_data_rebuild_the_report(tmp_path):
    path = tmp_path / "secret folder" / "data.csv"
    path.parent.mkdir()
    frame(12).assign(w=lambda d: 1 + d["x1"] ** 2).to_csv(path, index=False, sep=";")
    base = sr.summclust("y ~ x0 + x1", path, cluster="g", weights="w", sample="x0 > -2", sep=";")
    report = sr.Report(
        {"A": base, "B": base.update(absorb="g")},
        coef=["x1", "x0"],
        rho=0.25,
        level=0.9,
        labels={"y": "Wage"},
        methods=["CV2"],
        bootstrap=True,
        draws=499,
        seed=7,
        bootstrap_weights="webb",
        thresholds=sr.Thresholds(effective_clusters=3),
    )
    text = report.files("r.json")["r.json"].decode()
    assert "secret folder" not in text
    stored = json.loads(text)
    analyses = []
    for model in stored["models"]:
        keywords = model["specification"] | model["data"]["options"]
        analyses.append(sr.summclust(keywords.pop("formula"), path, **keywords))
    again = sr.Report(analyses, **stored["options"])
    assert again.files("r.json")["r.json"].decode() == text
    assert again.to_text() == report.to_text()


def test_results_outlive_a_streamed_file_but_lose_its_fingerprint(tmp_path):
    path = tmp_path / "data.csv"
    frame(5).to_csv(path, index=False)
    kept, lost = (sr.Report(sr.summclust("y ~ x0", path, cluster="g", stream=True)) for _ in range(2))
    assert "fingerprint" in kept.to_dict()["models"][0]["data"]
    path.unlink()
    with pytest.warns(UserWarning, match="no fingerprint"):
        assert "fingerprint" not in lost.to_dict()["models"][0]["data"]
    assert first(lost) == first(kept)


def test_changing_the_dict_changes_no_report():
    analysis = synthetic(6)
    report = sr.Report(analysis)
    before = report.to_dict()
    first(report)["dimensions"][0]["clusters"]["leverage"].clear()
    assert report.to_dict() == before == sr.Report(analysis).to_dict()


def test_an_intersection_of_single_rows_is_only_summarized():
    firm, year, cells = first(case("two-way"))["dimensions"]
    assert cells["clusters"] is None
    assert cells["variability"]["max"]["n_obs"] == 1
    assert len(firm["clusters"]["name"]) * len(year["clusters"]["name"]) == cells["n_clusters"]


def test_dates_as_cluster_labels_become_text():
    data = frame(4).assign(g=lambda d: pd.Timestamp("2020-01-01") + pd.to_timedelta(d["g"], "D"))
    result = json.loads(sr.Report(sr.summclust("y ~ x0", data, cluster="g")).files("r.json")["r.json"])
    assert result["models"][0]["coefficients"][0]["dimensions"][0]["clusters"]["name"][0].startswith(
        "2020-01-01"
    )


def test_another_process_writes_the_same_bytes_and_loads_altair_only_to_draw(tmp_path):
    script = """
import sys, summclust_report as sr
analysis = sr.summclust(data=sr.datasets.load("Grunfeld"), **sr.datasets.example("Grunfeld"))
report = sr.Report(analysis, rho=0.2)
report.to_dict()
assert not {"altair", "vl_convert", "typst", "jinja2"} & set(sys.modules)
for ending in ("html", "tex", "json", "pdf"):
    report.save(f"{sys.argv[1]}/r.{ending}")
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    report = sr.Report(example("Grunfeld"), rho=0.2)
    mine = {n: b for ending in ("html", "tex", "json", "pdf") for n, b in report.files(f"r.{ending}").items()}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == mine
