"""An analysis keeps to the data that it read, or refuses."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import summclust_report as sr
from summclust_report.inputs import sources
from summclust_report.packet.record import record_of
from summclust_report.report.options import Options
from tests.designs import assert_same, random_data

DATA = pd.concat([random_data(0, clusters=8)] * 9, ignore_index=True)[["y", "x", "z", "g"]]
EXPECTED = sr.summclust("y ~ x", DATA, cluster="g", sample="g != 1")
EDITS = {
    "one value": lambda values: values.__setitem__(700, 0.5),
    "last value": lambda values: values.__setitem__(-1, 0.5),
    "shuffle": np.random.default_rng(0).shuffle,
    "sign": lambda values: np.negative(values, out=values),
}


def refused(analysis, what):
    for use in (lambda: analysis.update(model="y ~ x + z"), lambda: analysis.update(cluster=["g", "z"])):
        with pytest.raises(sr.SummclustError, match=f"{what}.* has changed since"):
            use()


@pytest.mark.parametrize("stream", [False, True])
def test_a_rewritten_file(tmp_path, stream):
    DATA.to_csv(path := tmp_path / "data.csv", index=False)
    analysis = sr.summclust("y ~ x", path, cluster="g", stream=stream)
    DATA.assign(x=-DATA["x"]).to_csv(path, index=False)
    refused(analysis, "data.csv")
    with pytest.raises(sr.SummclustError, match="has changed"):
        analysis.update(stream=not stream)
    if stream:
        with pytest.raises(sr.SummclustError, match="has changed"):
            record_of(analysis, Options.checked())
    else:
        assert_same(analysis.without(1), EXPECTED, 1e-9)


def test_an_edited_dask_frame():
    frame = dd.from_pandas(DATA, npartitions=11)
    analysis = sr.summclust("y ~ x", frame, cluster="g")
    frame["x"] = -frame["x"]
    assert_same(analysis.without(1), EXPECTED, 1e-9)


@pytest.mark.parametrize("edit", EDITS)
def test_the_arrays_behind_a_dask_frame(edit):
    data = DATA.copy()
    frame = dd.from_map(lambda rows: data.iloc[rows].copy(), [slice(0, 900), slice(900, None)])
    analysis, values = sr.summclust("y ~ x", frame, cluster="g"), data["x"].to_numpy(copy=True)
    EDITS[edit](values)
    data["x"] = values
    refused(analysis, "'x'")


@pytest.mark.parametrize("edit", EDITS)
def test_a_shared_array(edit, monkeypatch):
    arrays = {name: values.to_numpy(copy=True) for name, values in DATA.items()}
    small = sr.summclust("y ~ x", pd.DataFrame(arrays, copy=False), cluster="g")
    monkeypatch.setattr(sources, "COPIED_CELLS", 0)
    large = sr.summclust("y ~ x", pd.DataFrame(arrays, copy=False), cluster="g")
    arrow = sr.summclust("y ~ x", pa.table(arrays), cluster="g")
    EDITS[edit](arrays["x"])
    assert_same(small.without(1), EXPECTED, 1e-9)
    refused(arrow, "'x'")
    if int(pd.__version__.split(".")[0]) >= 3:  # Before that, every frame is copied.
        refused(large, "'x'")


@pytest.mark.skipif(int(pd.__version__.split(".")[0]) < 3, reason="Every frame is copied.")
def test_a_shared_array_that_the_analysis_has_not_used(monkeypatch):
    monkeypatch.setattr(sources, "COPIED_CELLS", 0)
    arrays = {name: values.to_numpy(copy=True) for name, values in DATA.items()}
    analysis = sr.summclust("y ~ x", pd.DataFrame(arrays, copy=False), cluster="g")
    arrays["z"] *= 2
    assert_same(analysis.without(1), EXPECTED, 1e-9)
    refused(analysis, "'z'")
