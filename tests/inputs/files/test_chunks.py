"""A stream gives what a whole read does, without holding the file."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import can_stream, delimited, estimated_rows, read_chunks, read_data


def assert_streams_as_whole(path, **options):
    whole, chunks = read_data(path, **options), list(read_chunks(path, rows=7, **options))
    assert {len(chunk) for chunk in chunks[:-1]} == {7}
    assert all(chunk.attrs == whole.attrs and chunk.dtypes.equals(whole.dtypes) for chunk in chunks)
    pd.testing.assert_frame_equal(pd.concat(chunks), whole, check_exact=True)
    return whole


@pytest.mark.parametrize("columns", [None, ["y"], ["hours", "firm", "y"]])
def test_every_format(extension, columns, clean, save, small_batches):
    path = save(clean, extension)
    assert_streams_as_whole(path, columns=columns, ids="firm")
    assert can_stream(path) == (extension in ("csv", "csv.gz", "tsv", "parquet"))


def test_the_last_row_decides_the_type_of_the_first_chunk(save, small_batches):
    path = save("a;b;c;d;e;\n" + "7;1;1;1.234;123456789012345678;\n" * 600 + "007;1,5;NA;1.234,5;;\n")
    for columns in (None, list("abcde")):
        whole = assert_streams_as_whole(path, columns=columns, ids=["a", "e"])
        assert whole.iloc[0].tolist() == ["7", 1, 1, 1234, 123456789012345678]


def test_a_late_stray_word_is_refused_before_the_first_chunk(save, small_batches):
    chunks = read_chunks(save("g,x\n" + "1,1.5\n" * 600 + "1,oops\n"), columns=["x"], rows=7)
    with pytest.raises(SummclustError, match="'oops' in row 602"):
        next(chunks)


def test_a_rewritten_file_is_surveyed_again(save):
    assert next(read_chunks(save("g\n7\n"), columns="g"))["g"][0] == 7
    assert next(read_chunks(save("g\n007\n"), columns="g"))["g"][0] == "007"


def test_a_file_that_changes_in_mid_stream_is_refused(save):
    chunks = read_chunks(save("g\n1\n2\n"), columns="g", rows=1)
    next(chunks)
    save("g\n1\n2\n3\n")
    with pytest.raises(SummclustError, match="changed while"):
        list(chunks)


@pytest.mark.parametrize("extension", ["csv", "parquet"])
def test_memory_does_not_grow_with_the_rows(extension, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 1 << 17)
    peaks = []
    for rows in (150_000, 600_000):
        frame = pd.DataFrame({"g": np.arange(rows) % 50, "x": np.arange(rows) / 4})
        path = tmp_path / f"{rows}.{extension}"
        frame.to_csv(path) if extension == "csv" else frame.to_parquet(path, row_group_size=50_000)
        before = pa.total_allocated_bytes()
        chunks = read_chunks(path, columns=["g", "x"], ids="g", rows=10_000)
        peaks.append(max(pa.total_allocated_bytes() - before for _ in chunks))
    assert 0 < peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("extension", ["csv", "csv.gz"])
def test_rows_are_estimated_from_the_start(extension, save, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 1 << 17)
    path = save(pd.DataFrame({"x": np.random.default_rng(0).random(80_000)}), extension)
    assert estimated_rows(path) == pytest.approx(80_000, rel=0.2)
