"""Fifty million rows from Parquet and from CSV, in bounded memory. Needs 10 GB of temporary space."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from common import diagnose, in_new_process, peak_resident, print_table, timed

ROWS, CHUNK = 50_000_000, 1_000_000
FORMULA = "y ~ x0 + x1 + x2 + x3 + x4 | g + year + age"


def write(path):
    rng, writer = np.random.default_rng(0), None
    for _ in range(ROWS // CHUNK):
        columns = {name: rng.normal(size=CHUNK).round(6) for name in ("y", "x0", "x1", "x2", "x3", "x4")}
        ranges = {"g": (0, 51), "year": (1990, 2020), "age": (20, 60)}
        table = pa.table(columns | {name: rng.integers(*ends, CHUNK) for name, ends in ranges.items()})
        kind = pyarrow.csv.CSVWriter if path.suffix == ".csv" else pyarrow.parquet.ParquetWriter
        writer = writer or kind(path, table.schema)
        writer.write_table(table)
    writer.close()


def stream(path):
    """Seconds, the whole process's peak resident memory, and the CV3 standard error."""
    peak, (seconds, analysis) = peak_resident(
        lambda: timed(lambda: diagnose(path, FORMULA, "g", progress=False))
    )
    return f"{seconds:.0f}", f"{peak / 1e9:.2f}", f"{analysis.inference().loc['CV3', 'std_error']:.9e}"


def case(suffix):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"rows{suffix}"))
        return suffix, f"{path.stat().st_size / 1e9:.1f}", *in_new_process(stream, path)


def main():
    header = ["Format", "File (GB)", "Seconds", "Peak memory (GB)", "CV3 s.e."]
    print_table(f"Streaming {ROWS:,} rows", header, map(case, (".parquet", ".csv")))
