import numpy as np
import pandas as pd
import pyreadstat
import pytest

from summclust_report.inputs.files import columnar, delimited, encoding, labelled

WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False, compression={"method": "gzip", "mtime": 0}),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}


@pytest.fixture(params=WRITERS)
def extension(request):
    return request.param


@pytest.fixture
def clean():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "firm": rng.choice(["007", "7", "12"], 40),
            "city": rng.choice(["Zürich", "São Paulo", "Besançon"], 40),
            "y": rng.normal(size=40).round(4),
            "wage": rng.uniform(0, 3e6, 40).round(2),
            "hours": rng.integers(0, 5000, 40),
        }
    )
    frame.loc[3, "y"] = np.nan
    return frame


@pytest.fixture
def save(tmp_path):
    """Write a frame, text or bytes to data.<extension>."""

    def save(content, extension="csv"):
        path = tmp_path / f"data.{extension}"
        if isinstance(content, pd.DataFrame):
            WRITERS[extension](content, path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def small_batches(monkeypatch):
    """Make a small file span many batches, as a large one does."""
    monkeypatch.setattr(delimited, "BLOCK", 64)
    monkeypatch.setattr(encoding, "BLOCK", 64)
    monkeypatch.setattr(columnar, "BATCH_ROWS", 6)
    monkeypatch.setattr(labelled, "CELLS_AT_A_TIME", 30)
