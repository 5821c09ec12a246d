"""Every keyword and option reaches the script, the data file, the fingerprint and `verify`.

The script's steps are run here, and not in a kernel, which is test_build.py's part.
"""

import json

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest

import summclust_report as sr
from summclust_report.packet import parquet
from summclust_report.packet.verify.bounds import LIMITS
from summclust_report.packet.write import program
from summclust_report.packet.write.exports import output_files
from summclust_report.packet.write.holdings import holdings_of
from summclust_report.report.packet import open_data

QUICK = {"graph": False, "true_size": False, "draws": 199}
MARK = 0.7654321
CASES = {
    "frequency weights": ("y ~ x", {"weights": "n", "weights_type": "frequency"}, {"bootstrap": True}),
    "contrasts": (
        "y ~ x + z",
        {"contrasts": {"gap": {"x": 1, "z": -1}}, "coef": "gap"},
        {"coef": ["gap", "x"]},
    ),
    "trends": ("y ~ x | g[t]", {"nested_dof": False, "absorb": "t", "sample": "n < 4"}, {"true_size": True}),
    "event study": ("y ~ i(t, treated, ref=2) | g + t", {}, {}),
    "few treated": ("y ~ law | g + t", {}, {"randomization": True, "placebo": True, "time": "period"}),
    "other clusters": ("y ~ x", {"fevar": "t"}, {"other_clusters": ["region", "g^half"]}),
    "appendix": ("y ~ x", {}, {"style": "appendix", "thresholds": {"effective_clusters": 3}}),
    "joint": ("y ~ x + z + t", {}, {"joint": {"Both": ["x", "z"]}}),
    "a fit's own test": (
        lambda data: pf.feols("y ~ i(t, treated, ref=2) | g + t", data, {"CRV1": "g"}),
        {},
        {},
    ),
    "labels and dates": ("y ~ C(kind) + x | month", {"sample": "month > '2004-01-01'"}, {}),
    "2SLS": ("y ~ z | t | x ~ w", {}, {}),
    "2SLS, weak and two-way": ("y ~ 1 | x ~ z + n", {"cluster": ["g", "t"], "weights": "n"}, {}),
    "2SLS, unbounded": ("y ~ 1 | x ~ half", {}, {"style": "appendix"}),
    "Poisson": ("n ~ x | g + t", {"family": "poisson", "offset": "z"}, {"bootstrap": True}),
    "logit, linearized": ("I(y > 0) ~ x | g", {"family": "logit", "refit": False}, {}),
    "probit": ("I(y > 0) ~ law + z", {"family": "probit"}, {}),
    "a fit with instruments": (lambda data: pf.feols("y ~ z | g | x ~ w", data, {"CRV1": "g"}), {}, {}),
    "a Poisson fit": (lambda data: pf.fepois("n ~ x | t", data, {"CRV1": "g"}), {}, {}),
    "sections": ("y ~ x", {"cluster": ["g", "t"]}, {"sections": ["estimates"], "labels": {"x": "Size"}}),
}


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"g": np.repeat(np.arange(24), 6), "t": np.tile(np.arange(6), 24)})
    frame[["z", "w", "u"]] = rng.normal(size=(144, 3))
    frame.attrs = {
        "value_labels": {"kind": {1: "low", 2: "mid", 3: "high"}},
        "date_units": {"month": "months"},
    }
    return frame.assign(
        kind=rng.integers(1, 4, 144),
        month=lambda d: 528 + d.t,
        x=lambda d: d.w + d.u,
        y=lambda d: d.x + d.u + rng.normal(size=144) + rng.normal(size=24)[d.g],
        n=rng.integers(1, 5, 144),
        treated=lambda d: 1 * (d.g < 8),
        law=lambda d: 1 * ((d.g < 3) & (d.t > 2)),
        period=lambda d: pd.Categorical.from_codes(d.t, list("fbdace")),
        region=lambda d: pd.Categorical.from_codes(d.g // 2, list("lkjihgfedcba")),
        half=lambda d: d.t // 3,
    )


def fractions(part, path=()):
    """The container, key and path of each number that is not a count."""
    for key, item in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(item, dict | list):
            yield from fractions(item, (*path, key))
        elif isinstance(item, float):
            yield part, key, (*path, key)


@pytest.fixture(scope="module", params=CASES)
def report(request, data):
    model, keywords, options = CASES[request.param]
    given = (model(data),) if callable(model) else (model, data)
    return sr.Report(sr.summclust(*given, **{"cluster": "g"} | keywords), **QUICK | options)


def test_a_report_is_remade_and_verified(report, data, tmp_path):
    (holding,) = holdings_of(report, include_data=True)
    parquet.write(holding.frames(), tmp_path / holding.file)
    names = {"sr": sr, "open_data": open_data, "DATA": [tmp_path / holding.file]}
    exec("\n".join(step.code for step in program.analysis_steps(report, [holding], True)), names)
    assert output_files(names["report"]) == output_files(report)

    data.sample(frac=1, random_state=0).to_csv(tmp_path / "export.csv")
    result = sr.verify(report.save(tmp_path / "results.json"), tmp_path / "export.csv")
    assert result.ok and result.tolerance == 1e-7 and not result.notes, result


def test_every_computed_number_is_compared(report, data, tmp_path):
    results, altered = report.to_dict(), 0
    for part, key, path in fractions(results["models"][0]):
        if not {"specification", "own_tests", "level", "null", "rho"} & set(path):  # Those are inputs.
            part[key], altered = MARK, altered + 1
    (tmp_path / "r.json").write_text(json.dumps(results))
    assert sum(found.stored == MARK for found in sr.verify(tmp_path / "r.json", data).differences) >= altered


def test_a_conclusion_that_was_reversed_is_noticed(data, saved):
    results = json.loads((path := saved("y ~ x", data)).read_text("utf-8"))
    results["models"][0]["coefficients"][0]["recommendation"]["holds"] ^= True
    path.write_text(json.dumps(results))
    (difference,) = sr.verify(path, data).differences
    assert difference.name.endswith("recommendation, holds")


def test_a_column_that_only_an_option_names_is_in_the_fingerprint(data, saved):
    path = saved("y ~ x", data, {"other_clusters": ["region"]})
    differences = sr.verify(path, data.assign(region=data["g"] // 3)).differences
    assert [difference.name for difference in differences if difference.kind == "data"] == ["column region"]


@pytest.mark.parametrize(
    "options", [{"placebo": True}, {"randomization": True}, {"other_clusters": ["region"]}]
)
def test_every_test_that_draws_counts_toward_the_limit(options, data, saved, monkeypatch):
    monkeypatch.setitem(LIMITS, "bootstrap", (1, "draws"))
    path = saved("y ~ law | g + t", data, {"bootstrap": False, "randomization": False} | options)
    with pytest.raises(sr.SummclustError, match="too large"):
        sr.verify(path, data)
