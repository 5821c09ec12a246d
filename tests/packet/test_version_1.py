"""The promise to referees: what release 1.0 saved, every later release verifies."""

import pandas as pd
import pytest

import summclust_report as sr


def test_the_packet_verifies_from_its_own_data(version_1):
    result = sr.verify(version_1 / "packet.zip")
    assert result.ok and result.data_differ is False, result
    assert result.compared > 1000 and result.tolerance == 1e-7


def test_the_packet_verifies_from_a_shuffled_export(version_1):
    result = sr.verify(
        version_1 / "packet.zip", pd.read_csv(version_1 / "wages.csv").sample(frac=1, random_state=0)
    )
    assert result.ok and result.data_differ is False, result


def test_a_packet_whose_advice_and_names_are_of_release_1_0_verifies(version_1):
    for data in (None, version_1 / "laws.dta"):
        result = sr.verify(version_1 / "laws.zip", data)
        assert result.ok and result.compared > 1000 and "edition 1 of the rules" in str(result), result


def test_what_release_1_0_misread_verifies_with_a_caution(version_1, tmp_path):
    data = [version_1 / "misread.dta", pd.read_stata(version_1 / "misread.dta")]
    result = sr.verify(version_1 / "misread.json", data)
    assert result.ok and "a misreading by release 1.0" in result.notes[0], result
    assert "misreading" not in str(sr.verify(version_1 / "packet.zip"))

    later = tmp_path / "later.json"
    later.write_text((version_1 / "misread.json").read_text("utf-8").replace('"1.0.0"', '"1.1.0"'), "utf-8")
    with pytest.raises(sr.SummclustError, match="USD"):
        sr.verify(later, data)


def test_the_results_file_verifies(version_1):
    result = sr.verify(version_1 / "results.json", version_1 / "wages.csv")
    assert result.ok and result.data_differ is False, result
    assert result.compared > 250 and result.tolerance == 1e-7


def test_wording_and_added_fields_do_not_count(repacked):
    def later(results):
        results |= {"package_version": "1.7.0", "added": [1]}
        results["options"]["added"] = True
        result = results["models"][0]["coefficients"][0]
        result["inference"]["CV3"]["added"] = 1.5
        result["recommendation"]["text"] = "Other words."
        result["checks"].append({"code": "added", "outcome": "passed"})
        for item in (*result["findings"], *result["checks"]):
            item.update(message="Other words.", title="Another title", value="1.0")

    result = sr.verify(repacked({"results.json": later, "manifest.json": lambda m: m.update(added=1)}))
    assert result.ok, result
    assert "release 1.7.0" in str(result) and "were ignored: added" in str(result)


def test_a_release_may_compute_more_than_the_packet_holds(repacked):
    def earlier(results):
        results["package_version"] = "0.9.0"
        result = results["models"][0]["coefficients"][0]
        del result["inference"]["CV2"]
        result["checks"] = [check for check in result["checks"] if check["code"] != "uneven_partial_leverage"]

    assert sr.verify(repacked({"results.json": earlier})).ok
