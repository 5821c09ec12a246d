"""Small frames with every type of column, for tests of formulas and conditions."""

import numpy as np
import pandas as pd

import summclust_report as sr
from tests.designs import random_data

DATA = random_data(0, clusters=12).assign(
    kind=lambda d: np.array(list("abc"))[d["person"] % 3],
    day=lambda d: pd.to_datetime(d["person"] * 30, unit="D"),
)


GAPS = pd.DataFrame(
    {
        "n": [1, 2, 3, np.nan, 5, 6],
        "id": pd.array([10**17, 10**17 + 1, None, 4, 5, 6], "Int64"),
        "s": ["a", "b", None, "d", "e", "f"],
        "t": pd.to_datetime(["2020-01-01", "2020-06-01", "2021-01-01", None, "2022-01-01", "2023-01-01"]),
        "c": pd.Categorical(
            ["low", "high", "mid", "low", None, "high"], ["low", "mid", "high"], ordered=True
        ),
    }
).assign(g=range(6), y=[0.3, 1.2, -0.5, 2.0, 0.1, 0.9], blank=["a", " ", None, "d", "e", "f"])
GAPS["other"] = pd.Series(["low"] * 6, dtype=GAPS["c"].dtype)
GAPS["iso"], GAPS["us"] = (GAPS["t"].dt.strftime(form) for form in ("%Y-%m-%d", "%m/%d/%Y"))
GAPS["utc"] = GAPS["t"].dt.tz_localize("UTC")


def analyse(formula, data=DATA, **keywords):
    return sr.summclust(formula, data, **{"cluster": "g"} | keywords)
