"""Streamed files and Dask frames give what the same rows give in memory."""

import functools
import json
import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import summclust_report as sr
from summclust_report.inputs import files
from summclust_report.inputs.sources import DaskSource
from tests.designs import assert_same

MODELS = [
    {"model": "y ~ x + far + kind", "weights": "w"},
    {
        "model": "y ~ d + log(w) + poly(x, 2, raw=True) + kind:far | g + year",
        "sample": "year > 2000 and x < 2",
    },
    {"model": "y ~ x + far | person + year", "weights": "w"},
    {"model": "y ~ x + C(person):d", "fevar": "year", "cluster": "g^kind"},
]


@pytest.fixture(scope="module")
def data():
    """Sorted by year, so that chunks differ in their levels and the first has no row in the sample."""
    rng, n = np.random.default_rng(0), 12_000
    frame = pd.DataFrame({"year": np.sort(rng.integers(2000, 2006, n)), "person": rng.integers(0, 90, n)})
    frame["g"] = [f"state {g}" for g in rng.integers(0, 9, n) + (frame["year"] == 2005) * 3]
    frame["kind"] = np.where(frame["year"] > 2003, rng.choice(list("abc"), n), rng.choice(list("bc"), n))
    frame = frame.assign(
        x=rng.normal(size=n), far=rng.normal(1e4, 1, n), w=rng.uniform(1, 2, n), d=rng.integers(0, 2, n)
    )
    frame["y"] = frame["x"] + rng.normal(size=n) + frame["person"] % 5
    frame.loc[9000:9010, ["person", "x"]] = np.nan
    return frame


def check(source, data, model, **reading):
    found, expected = (
        sr.summclust(data=d, **{"cluster": "g"} | model | r) for d, r in ((source, reading), (data, {}))
    )
    assert not found.source.in_memory
    assert_same(found, expected, 1e-9)
    assert found.clusters().index.equals(expected.clusters().index)
    assert found.warnings() == expected.warnings()
    pd.testing.assert_frame_equal(found.regression_table(), expected.regression_table(), rtol=1e-8)
    assert_allclose(found.bootstrap(draws=199), expected.bootstrap(draws=199), 1e-7)
    return found


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(files, "read_chunks", functools.partial(files.read_chunks, rows=1500))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["model"])
@pytest.mark.parametrize("name", ["d.csv", "d.parquet", "folder"])
def test_streamed_files(data, tmp_path, small_chunks, name, model, monkeypatch):
    monkeypatch.setattr("summclust_report.inputs.layout.DENSE_CELLS", 0)
    path = tmp_path / name
    if name == "d.csv":
        data.to_csv(path, index=False)
    else:
        data.to_parquet(path, partition_cols=["year"] if name == "folder" else None)
    check(path, data, model, stream=True)


def test_a_large_file_is_streamed_by_itself_and_feeds_the_report(
    data, tmp_path, small_chunks, monkeypatch, capsys
):
    monkeypatch.setattr("summclust_report.inputs.sources.STREAM_ROWS", 1000)
    data.to_parquet(tmp_path / "d.parquet")
    analysis = check(tmp_path / "d.parquet", data, MODELS[0], progress=True)
    assert "Reading d.parquet" in capsys.readouterr().err
    assert f"{analysis.inference().loc['CV3', 'std_error']:.4g}" in sr.Report(analysis).to_html()


@pytest.mark.parametrize("term", ["center(x)", "I(scale(x) ** 2)", "bs(x, df=4)", "poly(x, 2)"])
def test_whole_sample_terms_are_refused_by_name(data, tmp_path, term):
    data.to_parquet(tmp_path / "d.parquet")
    with pytest.raises(sr.SummclustError, match="depends on the whole sample") as error:
        sr.summclust(f"y ~ d + {term}", tmp_path / "d.parquet", cluster="g", stream=True)
    assert term in str(error.value)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options, processes=True) as cluster,
        distributed.Client(cluster) as connected,
    ):
        yield connected


def partitioned(data):
    return pytest.importorskip("dask.dataframe").from_pandas(data, npartitions=11)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["model"])
def test_dask(client, data, model):
    check(partitioned(data), data, model)


def test_dask_two_way_with_unknown_categories(client, data):
    frame = partitioned(data).astype({"kind": "category", "g": "category"})
    found, expected = (sr.summclust("y ~ x + kind", d, cluster=["g", "year"]) for d in (frame, data))
    assert_allclose(found.regression_table().astype(float), expected.regression_table().astype(float), 1e-9)
    assert "CV3" in sr.Report(found).to_text()


def test_dask_with_the_clusters_as_its_index(client, data):
    check(partitioned(data).set_index("g"), data, MODELS[0])


def test_text_is_judged_on_all_the_partitions(client, data):
    frame = data.assign(kind=data["kind"].mask(data.index < 2500, "99"))
    check(partitioned(frame), frame, MODELS[0])
    frame = data.assign(kind=data["year"].astype(str).mask(data.index > 10_000, "refused"))
    with pytest.raises(sr.SummclustError, match="'kind' holds numbers"):
        sr.summclust("y ~ x + kind", partitioned(frame), cluster="g")


def test_only_moments_come_back_from_the_workers(client, data):
    analysis = sr.summclust("y ~ x + far", partitioned(data), cluster="g")
    assert len(analysis.estimation.sample.moments) == 12 * (1 + 3)


def test_the_fingerprint_is_taken_on_the_workers(client, data, monkeypatch, tmp_path):
    monkeypatch.delattr(DaskSource, "chunks")  # The only way to fetch rows.
    frame = partitioned(data)
    found, expected = (sr.Report(sr.summclust(data=d, cluster="g", **MODELS[1])) for d in (frame, data))
    found.save(tmp_path / "found.json")
    expected.save(tmp_path / "expected.json")
    ours, theirs = (json.loads(path.read_text())["models"][0]["data"] for path in tmp_path.glob("*.json"))
    assert ours == theirs and ours["fingerprint"]["rows"] == found.analysis.n_obs
    assert sr.verify(tmp_path / "expected.json", frame).ok


def test_bad_input_on_a_worker_keeps_its_message(client, data):
    with pytest.raises(sr.SummclustError, match="must not be negative"):
        sr.summclust("y ~ d", partitioned(data), cluster="g", weights="x")


@pytest.mark.parametrize("fatal_call", [5, 17], ids=["levels", "moments"])
def test_a_worker_lost_in_mid_run(client, data, tmp_path, fatal_call):
    def dying(partition):
        with open(tmp_path / "calls", "a") as calls:
            calls.write(".")
        if (tmp_path / "calls").stat().st_size >= fatal_call and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return partition

    frame = partitioned(data)
    check(frame.map_partitions(dying, meta=frame._meta), data, MODELS[0])
    assert (tmp_path / "died").exists()
