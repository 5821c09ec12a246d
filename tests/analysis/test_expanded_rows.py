"""Frequency weights and absorbed trends give the further tests what repeated rows and dummies give them."""

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.analysis.event_study import event_study
from summclust_report.analysis.periods import find_study
from tests.analysis.test_joint import joint_test


@pytest.fixture(scope="module")
def castle():
    data = sr.datasets.load("castle")
    start = data["year"].where(data["post"] == 1).groupby(data["sid"]).transform("min")
    n = np.random.default_rng(0).integers(1, 4, len(data))
    return data.assign(t=(data["year"] - start).clip(-3, 2).fillna(-1), n=n, region=data["sid"] % 7)


def results(data, effects, **keywords):
    one = sr.summclust(f"l_homicide ~ post {effects}", data, cluster="sid", **keywords)
    contrasts = {"rise": {"t::1": 1, "t::0": -1}}
    study = sr.summclust(
        f"l_homicide ~ i(t, ref=-1) {effects}", data, cluster="sid", contrasts=contrasts, **keywords
    )
    tables = [
        one.randomization_test(draws=199),
        one.placebo_rates(draws=40, level=0.5)[["CV1", "CV3", "CV3-adj"]],
        one.clustering_test("region", draws=199),
        study.clustering_test("region", "rise", draws=199),
        joint_test(study, ["rise", "t::-2", "t::-3"], draws=199).stack(),
        event_study(study.estimations, find_study(study.estimation, None, study.coef)).stack(),
    ]
    return np.concatenate(tables)


def test_frequency_weights(castle):
    repeated = castle.loc[castle.index.repeat(castle["n"])].reset_index(drop=True)
    weighted = results(castle, "| sid + year", weights="n", weights_type="frequency")
    np.testing.assert_allclose(weighted, results(repeated, "| sid + year"), rtol=1e-8)


def test_absorbed_trends(castle):
    dummies = results(castle, "+ C(sid):year | sid + year")
    np.testing.assert_allclose(results(castle, "| sid[year] + year"), dummies, rtol=1e-6)


def test_a_joint_test_of_contrasts_is_that_of_what_they_span(castle):
    contrasts = {"sum": {"t::1": 1, "t::0": 1}, "rise": {"t::1": 1, "t::0": -1}}
    study = sr.summclust("l_homicide ~ i(t, ref=-1) | sid + year", castle, cluster="sid", contrasts=contrasts)
    expected = joint_test(study, ["t::0", "t::1"], [0.1, 0.2], methods=["CV1", "CV3", "HTZ"])
    pd.testing.assert_frame_equal(joint_test(study, ["sum", "rise"], [0.3, 0.1], draws=9)[:3], expected)
    with pytest.raises(sr.SummclustError, match="follow from the others"):
        joint_test(study, ["sum", "rise", "t::0"])
    with pytest.raises(sr.SummclustError, match="no regressor of its own"):
        study.randomization_test("rise")
