import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def panel():
    """An unbalanced panel in random order, with a shuffled index and a few missing values in x."""
    rng = np.random.default_rng(7)
    n = 14 * 9
    data = pd.DataFrame({"unit": np.arange(n) // 9, "year": 2000 + np.arange(n) % 9})
    data["state"] = [f"S{unit // 2}" for unit in data["unit"]]
    data["kind"] = rng.choice(["a", "b", "c"], n)
    data["flag"] = rng.random(n) < 0.4
    data["x"] = rng.normal(size=n) + rng.normal(size=14)[data["unit"]]
    data["z"] = rng.uniform(1, 3, n)
    data["w"] = rng.uniform(0.5, 4, n)
    data["y"] = 0.5 * data["x"] + rng.normal(size=n) + rng.normal(size=14)[data["unit"]]
    data = data.sample(n - 11, random_state=1)
    data.loc[data.index[[2, 30, 31, 77]], "x"] = np.nan
    return data


@pytest.fixture
def complete(panel):
    return panel.dropna()


@pytest.fixture(scope="session")
def assert_same():
    """Two analyses have the same sample, tests and cluster measures for their coefficient of interest."""

    def check(ours, expected):
        assert ours.n_obs == expected.n_obs
        pd.testing.assert_frame_equal(ours.inference(), expected.inference(), rtol=1e-8)
        if hasattr(expected, "clusters"):
            left, right = (a.clusters().sort_values("partial_leverage") for a in (ours, expected))
            np.testing.assert_allclose(left.to_numpy(float), right.to_numpy(float), rtol=1e-8, atol=1e-12)

    return check


@pytest.fixture(scope="session")
def note():
    """The text of the findings with a code, or None."""
    return lambda analysis, code: " ".join(str(f) for f in analysis.warnings() if f.code == code) or None
