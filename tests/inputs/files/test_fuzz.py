"""Seeded damage: a frame or a SummclustError comes out, and nothing else."""

import csv
import io
import random

import pandas as pd
import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import read_chunks, read_data

CELLS = [
    *("", " ", ".", "NA", "#N/A", ".a", "nan", "inf", "-inf", "TRUE", "false", "word", "US", "é", "Total"),
    *("0", "-0", "+7", "7", " 7", "007", "−3", "1.", ".5", "1.5", "1,5", "1.234", "1,234", "1 234", "1e5"),
    *("1e999", "1,234.5", "1.234,5", "9" * 18, "9" * 19, "9" * 400, "5%", "$5", '"', "a\nb", "٣", "\u00a0"),
]
PIECES = [*CELLS, *',,,;;\t|\n\n\n\r""', "\ufeff", "\x1a", "sep=", "g", "x"]


def attempt(path, **options):
    """The frame, or None after a refusal that the reader meant, and did not merely catch."""
    try:
        whole = read_data(path, **options)
    except SummclustError as error:
        assert not str(error).startswith("Cannot read"), (path.read_bytes(), options)
        return None
    pd.testing.assert_frame_equal(pd.concat(read_chunks(path, rows=3, **options)), whole, check_exact=True)
    return whole


@pytest.mark.parametrize("seed", range(3))
def test_odd_cells(seed, save, small_batches):
    rng, read = random.Random(seed), 0
    for _ in range(150):
        cells = rng.choices(rng.sample(CELLS, rng.randint(1, 3)), k=rng.randint(1, 12))
        text, sep = io.StringIO(), rng.choice(",;\t")
        csv.writer(text, delimiter=sep).writerows([("g", "x"), *enumerate(cells)])
        options = {"columns": rng.choice([None, ["g", "x"]]), "ids": rng.choice([(), "g", "x"])}
        frame = attempt(save(text.getvalue()), decimal=rng.choice([None, None, ".", ","]), **options)
        if frame is not None:
            read += 1
            assert frame["g"].tolist() == list(range(len(cells))), text.getvalue()
            if options["ids"] == "x":
                present = pd.Series(cells)[frame["x"].notna()]
                assert frame["x"].nunique() >= present.str.strip().nunique(), text.getvalue()
    assert read > 50


@pytest.mark.parametrize("seed", range(3))
def test_text_with_no_structure(seed, save):
    rng = random.Random(seed)
    for _ in range(200):
        text = rng.choice(["", "g,x\n", "g;x\n"]) + "".join(rng.choices(PIECES, k=rng.randint(1, 25)))
        data = text.encode(rng.choice(["utf-8", "utf-16", "cp1252"]), "replace")
        attempt(save(data, rng.choice(["csv", "txt"])), columns=None, sep=rng.choice([None, None, ",", " "]))


def test_damaged_bytes(extension, clean, save, seed=0):
    rng, original, refused = random.Random(seed), save(clean, extension).read_bytes(), 0
    for _ in range(60):
        data = bytearray(original)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([1, 1, 1, 0, 20])] = rng.randbytes(1)
        try:
            read_data(save(bytes(data), extension))
        except SummclustError:
            refused += 1
    assert refused
