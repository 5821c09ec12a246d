"""Results that followed other rules than this release's."""

import json

import pytest

import summclust_report as sr
from summclust_report.analysis.checks import EDITION, editions
from summclust_report.packet.verify import judgement
from summclust_report.report.packet import compare

SAME, CHANGED = "low_effective_clusters", "uneven_partial_leverage"


@pytest.fixture
def edited(panel, saved):
    """Verify results of the given edition whose verdict, advice and two checks are wrong."""

    def verify(edition, change=lambda result: None):
        path = saved("y ~ x", panel)
        results = json.loads(path.read_text("utf-8")) | {"rules_edition": edition}
        result = results["models"][0]["coefficients"][0]
        result["verdict"] = "other"
        result["recommendation"] |= {"methods": ["other"], "test": "other"}
        for check in result["checks"]:
            check["outcome"] = "other" if check["code"] in (SAME, CHANGED) else check["outcome"]
        change(result)
        path.write_text(json.dumps({key: value for key, value in results.items() if value is not None}))
        found = sr.verify(path, panel)
        return {difference.name.removeprefix("x, ") for difference in found.differences}, " ".join(
            found.notes
        )

    return verify


@pytest.fixture(autouse=True)
def rules(monkeypatch):
    monkeypatch.setattr(judgement, "editions", lambda: editions() | {SAME: 1, CHANGED: EDITION})


def test_within_an_edition_every_judgement_counts(edited):
    names, notes = edited(EDITION)
    assert names == {f"check, {SAME}", f"check, {CHANGED}", "verdict", "methods to report", "test to report"}
    assert "edition" not in notes


@pytest.mark.parametrize("edition", [None, 1])
def test_of_an_earlier_edition_only_the_unchanged_checks_count(edition, edited):
    names, notes = edited(edition)
    assert names == {f"check, {SAME}"}
    assert "edition 1 of the rules" in notes and CHANGED in notes and SAME not in notes


def test_the_numbers_count_in_any_edition(edited):
    names, notes = edited(EDITION + 1, lambda result: result["inference"]["CV3"].update(std_error=9.0))
    assert names == {"CV3, std_error"} and "and its checks" in notes


def test_a_warning_on_how_the_data_came_is_part_of_the_verdict_and_need_not_recur(panel, saved):
    analysis = sr.summclust("y ~ x", panel, cluster="g")
    path = saved(analysis.with_notes(sr.Finding("elsewhere", "critical", "Rows were lost.", "")))
    assert json.loads(path.read_text("utf-8"))["models"][0]["coefficients"][0]["verdict"] == "critical"
    assert sr.verify(path, panel).ok


@pytest.mark.parametrize("ran", [True, False])
def test_a_test_that_a_rule_runs_is_recomputed_if_it_was_stored(ran, panel, saved):
    path = saved("y ~ x", panel, {"bootstrap": ran})
    results = json.loads(path.read_text("utf-8")) | {"package_version": "1.0.0"}
    results["options"]["bootstrap"] = "auto"
    path.write_text(json.dumps(results))
    report = sr.Report(sr.summclust("y ~ x", panel, cluster="g"), true_size=False, draws=199)
    assert sr.verify(path, panel).ok and compare(report, path).ok
