"""No topic can keep its numbers from `verify`."""

import json

import numpy as np
import pandas as pd
import pytest

import summclust_report as sr
from summclust_report.report.quantities import quantities
from summclust_report.report.tolerance import Tolerance
from summclust_report.report.topics.topic import Topic
from tests.report.cases import frame

# Settings, which the options fix, and what follows from a number that is compared.
NOT_RESULTS = {"rho", "level", "smallest_p", "null"}


def paths(item, path=()):
    if isinstance(item, dict | list):
        for key, part in item.items() if isinstance(item, dict) else enumerate(item[:2]):
            yield from paths(part, (*path, key))
    elif isinstance(item, float) and not NOT_RESULTS & set(path):
        yield path


def reports():
    data = frame(12, size=12).eval("region = g // 3")
    data = data.assign(d=1 * (data["g"] < 5), t=data.groupby("g").cumcount() % 4)
    base = sr.summclust("y ~ d + x0", data, cluster="g")
    every = {
        "bootstrap": True,
        "randomization": True,
        "placebo": True,
        "other_clusters": "region",
        "draws": 199,
    }
    panel = pd.DataFrame(
        {"g": np.arange(120) // 6, "t": np.arange(120) % 6, "y": np.random.default_rng(0).normal(size=120)}
    )
    study = sr.summclust("y ~ i(t, I(g < 9), ref=2) | g + t", panel, cluster="g")
    every["joint"] = {"Both": ["d", "x0"]}
    return {
        "event study": sr.Report(study, draws=199),
        "one-way": sr.Report(base, rho=0.3, **every),
        "two-way": sr.Report(base.update(cluster=["g", "t"])),
    }


@pytest.mark.parametrize("name", ["one-way", "two-way", "event study"])
def test_every_number_in_the_results_is_compared(name):
    (model,) = json.loads(json.dumps(reports()[name].results))["models"]
    places = list(paths(model))
    for n, path in enumerate(places):
        parent = model
        for key in path[:-1]:
            parent = parent[key]
        parent[path[-1]] = 1000.5 + n
    compared = {value for _, value, _ in quantities(model, Tolerance(True))}
    assert len(places) > 200
    assert [path for n, path in enumerate(places) if 1000.5 + n not in compared] == []


def test_a_topic_that_states_no_tolerances_has_all_its_numbers_compared():
    topic = Topic("new", "New", "estimates", collect=lambda request: {})
    found = topic.quantities({"new": {"a": [1.0, "inf"], "why": "words"}}, Tolerance(True))
    assert [(name, value) for name, value, _ in found] == [
        (("new", "a", "1"), 1.0),
        (("new", "a", "2"), "inf"),
    ]
