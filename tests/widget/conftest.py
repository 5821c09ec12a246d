import numpy as np
import pandas as pd
import pytest

import summclust_report as sr


@pytest.fixture
def explorer(paper):
    yield (widget := sr.Explorer(paper))
    widget.close()


@pytest.fixture(scope="session")
def castle():
    """With the years since a state's law, binned, and nine regions of states."""
    data = sr.datasets.load("castle")
    first = data[data["post"] > 0].groupby("sid")["year"].min()
    since = (data["year"] - data["sid"].map(first)).clip(-3, 2).fillna(-1)
    return data.assign(t=since.astype(int), region=data["sid"] // 6)


@pytest.fixture
def panel():
    """Eight firms over six years. `once` is 1 in one firm only."""
    random = np.random.default_rng(0)
    firm, year = np.repeat(np.arange(8), 30), np.tile(np.arange(6), 40)
    x, z, noise = random.normal(size=(3, 240))
    y = x + random.normal(size=8)[firm] + noise
    return pd.DataFrame(
        {"y": y, "x": x, "z": z, "once": 1 * ((firm == 2) & (year > 2)), "firm": firm, "year": year}
    )
