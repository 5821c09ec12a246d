"""How a column gets its type: ids, stray words and missing values."""

import pandas as pd
import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import read_data

LONG = 123456789012345678


@pytest.fixture
def read(save):
    """The cells of one column as read, with None for missing, and the notes."""

    def read(cells, **options):
        frame = read_data(save("".join(["v,g\n", *(f"{cell},1\n" for cell in cells)])), **options)
        return [None if pd.isna(value) else value for value in frame["v"]], " ".join(frame.attrs["notes"])

    return read


@pytest.mark.parametrize("ids", [(), "v", "g"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["007", "7", ""], ["007", "7", None]),
        (["01.1", "01.2"], ["01.1", "01.2"]),
        ([LONG, LONG + 1], [LONG, LONG + 1]),
        ([LONG, LONG + 1, "."], [LONG, LONG + 1, None]),
        ([f"{LONG}.0", f"{LONG + 1}.0"], [f"{LONG}.0", f"{LONG + 1}.0"]),
        ([f"{LONG}001", f"{LONG}002"], [f"{LONG}001", f"{LONG}002"]),
        (["12E3", "12000", "5"], ["12E3", "12000", "5"]),
        (["01", "02", "2A", "95"], ["01", "02", "2A", "95"]),
        (["US", "NA", "DE", ""], ["US", "NA", "DE", None]),
        (["Ohio", "ohio", "Ohio "], ["Ohio", "ohio", "Ohio "]),
        ([" Ohio", " Utah"], ["Ohio", "Utah"]),
        ([10, 9, -1], [10, 9, -1]),
    ],
)
def test_ids_stay_as_typed_whether_or_not_they_are_named(cells, expected, ids, read):
    assert read(cells, ids=ids)[0] == expected


def test_ids_that_would_merge_as_numbers(read):
    assert read(["1.1", "1.10"], ids="v")[0] == ["1.1", "1.10"]
    values, notes = read(["1.1", "1.10"])
    assert values == [1.1, 1.1]
    assert "'1.1' and '1.10'" in notes


def test_a_quantity_with_leading_zeros_is_a_number(read):
    values, notes = read(["01", "12"], columns=["v", "g"], ids="g")
    assert values == [1, 12]
    assert "leading zeros" in notes


def test_ids_that_a_spreadsheet_rounded_get_a_note(read, save):
    assert "may have merged" in read(["1.23457E+17", "1.23458E+17"], ids="v")[1]
    path = save(pd.DataFrame({"v": [float(LONG)]}), "dta")
    assert "may have merged" in read_data(path, ids="v").attrs["notes"][0]


@pytest.mark.parametrize(
    ("cells", "value", "note"),
    [
        (["US", "NA"], "NA", "kept as a label"),
        (["north", "NA"], None, "read as missing"),
        ([1, "NA"], None, "read as missing"),
        (["Some", "None"], "None", "kept as a label"),
    ],
)
def test_a_marker_among_ids_is_never_settled_silently(cells, value, note, read):
    values, notes = read(cells, ids="v")
    assert values[1] == value
    assert f"{note} (1 row, first in row 3)" in notes


@pytest.mark.parametrize("word", ["oops", "#DIV/0!", "1O", "12%", "$5", "1.5.2", "<5", "0x10"])
@pytest.mark.parametrize("number", [17, 1.5])
@pytest.mark.parametrize("options", [{}, {"columns": "v", "ids": "g"}])
def test_a_stray_word_names_column_row_and_value(word, number, options, read, small_batches):
    with pytest.raises(SummclustError) as error:
        read([number] * 700 + [word, number], **options)
    assert f"Column 'v' of data.csv is numeric but for {word!r} in row 702" in str(error.value)


def test_a_stray_word_in_every_format(extension, save):
    path = save(pd.DataFrame({"g": [1, 2, 3], "x": ["1.5", "oops", "2"]}), extension)
    row = 3 if extension in ("csv", "csv.gz", "tsv", "xlsx") else 2
    with pytest.raises(SummclustError, match=f"'x' .* 'oops' in row {row}"):
        read_data(path, columns=["g", "x"], ids="g")
    assert read_data(path, columns="g")["g"].tolist() == [1, 2, 3]
    assert read_data(path, ids="x")["x"].tolist() == ["1.5", "oops", "2"]


def test_a_word_that_outnumbers_the_numbers_is_still_a_stray(read):
    with pytest.raises(SummclustError, match="'refused' in row 2"):
        read(["refused"] * 100 + [i / 7 for i in range(30)])


def test_the_row_number_counts_titles_and_empty_rows(save):
    with pytest.raises(SummclustError, match="'oops' in row 6"):
        read_data(save("Title\n\ng,x\n1,2\n\n3,oops\n4,5\n"))


def test_a_total_row_gets_a_note(read):
    assert "'Total' in row 4" in read(["a", "b", "Total"], ids="v")[1]


def test_true_and_false(read):
    assert read(["TRUE", "false", "NA"])[0] == [True, False, None]


def test_a_column_with_no_values(read):
    assert read(["", "NA"])[0] == read(["", "NA"], ids="v")[0] == [None, None]


@pytest.mark.parametrize("extension", ["dta", "parquet", "sav"])
def test_stored_text_stays_text_unless_it_is_a_quantity(extension, save):
    path = save(pd.DataFrame({"g": ["1", "2"], "x": ["3", "4"], "c": ["NA", "Chad"]}), extension)
    assert read_data(path).to_dict("list") == {"g": ["1", "2"], "x": ["3", "4"], "c": ["NA", "Chad"]}
    frame = read_data(path, columns=["g", "x"], ids="g")
    assert frame.to_dict("list") == {"g": ["1", "2"], "x": [3, 4]}
    assert "'x' is stored as text" in frame.attrs["notes"][0]
