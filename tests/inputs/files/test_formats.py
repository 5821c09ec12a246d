"""What each format adds, and files that cannot be read."""

import struct
import sys
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import column_names, estimated_rows, read_data


def test_every_format_gives_the_same_frame(extension, clean, save):
    path = save(clean, extension)
    pd.testing.assert_frame_equal(read_data(path), clean, check_dtype=False, check_exact=True)
    assert column_names(path) == list(clean)
    assert estimated_rows(path) == 40
    chosen = read_data(str(path), columns=["WAGE", "firm"], ids="firm")
    assert chosen.to_dict("list") == {"WAGE": clean["wage"].tolist(), "firm": clean["firm"].tolist()}


def test_an_empty_file(extension, save):
    with pytest.raises(SummclustError, match="is empty"):
        read_data(save(b"", extension))


@pytest.mark.parametrize("extension", ["csv.gz", "xlsx", "dta", "parquet", "feather", "sav", "xpt"])
@pytest.mark.parametrize("share", [0.01, 0.3, 0.7, 0.97])
def test_a_truncated_file(extension, share, clean, save):
    data = save(clean, extension).read_bytes()
    with pytest.raises(SummclustError, match="truncated"):
        read_data(save(data[: int(share * len(data))], extension))


@pytest.mark.parametrize("named", ["csv", "xlsx", "dta", "parquet", "feather", "sav", "xpt", "sas7bdat"])
def test_a_file_in_another_format_than_its_name_says(extension, named, clean, save):
    data = save(clean, "csv" if extension == named != "csv" else extension).read_bytes()
    if named == "csv" and "sv" in extension:
        data = b"<!DOCTYPE html><title>Not found</title>"
    with pytest.raises(SummclustError, match=rf"data\.{named}.*(format|content)"):
        read_data(save(data, named))


def test_paths_that_hold_no_data(tmp_path, save):
    with pytest.raises(SummclustError, match="There is no file"):
        read_data(tmp_path / "absent.csv")
    with pytest.raises(SummclustError, match=r"folder .* is empty"):
        read_data(tmp_path)
    with pytest.raises(SummclustError, match="not supported"):
        read_data(save("x", "mat"))
    with pytest.raises(SummclustError, match="path of a data file"):
        read_data(None)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_labels_and_extended_missing_values(version, tmp_path, small_batches):
    path = tmp_path / "data.dta"
    frame = pd.DataFrame({"race": np.int32([1, 2, 3, 123456] * 10), "x": [0.5, 1.5, 777.25, 2.5] * 10})
    labels = {1: "white", 2: "other", 3: "other"}
    frame.to_stata(
        path,
        write_index=False,
        version=version,
        value_labels={"race": labels},
        variable_labels={"x": "Größe"},
    )
    dot_a, dot_z = struct.pack("<i", 2_147_483_622), struct.pack("<Q", 0x7FE01A0000000000)
    data = path.read_bytes().replace(struct.pack("<i", 123456), dot_a)
    path.write_bytes(data.replace(struct.pack("<d", 777.25), dot_z))
    frame = read_data(path, columns=["RACE", "x"], ids="race")
    np.testing.assert_array_equal(frame["RACE"], [1, 2, 3, np.nan] * 10)
    np.testing.assert_array_equal(frame["x"], [0.5, 1.5, np.nan, 2.5] * 10)
    assert frame.attrs == {"value_labels": {"RACE": labels}, "variable_labels": {"x": "Größe"}, "notes": []}


def test_stata_long_strings(tmp_path, small_batches):
    frame = pd.DataFrame({"x": np.arange(40.0), "name": ["é" * 3000, "b"] * 20})
    frame.to_stata(tmp_path / "data.dta", write_index=False, version=118)
    assert read_data(tmp_path / "data.dta", columns="name")["name"].tolist() == frame["name"].tolist()


def test_stata_label_sets_named_otherwise_than_their_variables(tmp_path):
    path = tmp_path / "data.dta"
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": [1.0, 2.0]})
    pyreadstat.write_dta(frame, path, variable_value_labels={"b": {1: "yes", 2: "no"}})
    assert read_data(path).attrs["value_labels"] == {"b": {1: "yes", 2: "no"}}


def test_spss_labels_and_declared_missing_values(tmp_path):
    path = tmp_path / "data.sav"
    pyreadstat.write_sav(
        pd.DataFrame({"q": [1.0, 2.0, 99.0]}),
        path,
        column_labels=["Agrees"],
        variable_value_labels={"q": {1: "yes", 2: "no"}},
        missing_ranges={"q": [99]},
    )
    frame = read_data(path)
    np.testing.assert_array_equal(frame["q"], [1, 2, np.nan])
    assert frame.attrs["value_labels"] == {"q": {1: "yes", 2: "no"}}
    assert frame.attrs["variable_labels"] == {"q": "Agrees"}


def test_spss_without_the_extra(clean, save, monkeypatch):
    path = save(clean, "sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(SummclustError, match=r"pip install pyreadstat"):
        read_data(path)


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return workbook


def test_excel_with_a_title_gaps_and_numbers_typed_as_text(workbook):
    rows = [["Wages"], [], [None, " id ", "x"], [None, "007", 1.234], [], [None, 7, "2.5"], [None, 8, "#N/A"]]
    frame = read_data(workbook(data=rows))
    assert list(frame) == ["id", "x"]
    assert frame["id"].tolist() == ["007", "7", "8"]
    np.testing.assert_array_equal(frame["x"], [1.234, 2.5, np.nan])


def test_excel_stored_numbers_ignore_the_decimal_mark(workbook):
    path = workbook(data=[["x", "z"], [1.234, "1,5"], [5.678, "2,5"]])
    for decimal in (None, ","):
        assert read_data(path, decimal=decimal).to_dict("list") == {"x": [1.234, 5.678], "z": [1.5, 2.5]}


def test_excel_error_cells_are_missing_with_a_note(workbook):
    frame = read_data(workbook(data=[["g", "x"], [1, 2], [2, "#DIV/0!"]]))
    assert frame["x"].isna().tolist() == [False, True]
    assert "#DIV/0! in B3" in " ".join(frame.attrs["notes"])


def test_a_sheet_of_remarks_is_passed_over(workbook):
    frame = read_data(workbook(About=[["Wages in 2020"], ["x", "hours worked"]], Data=[["x"], [1]]))
    assert frame["x"].tolist() == [1] and "'Data'" in frame.attrs["notes"][0]


def test_excel_sheets(workbook):
    path = workbook(First=[["x"], [1]], Second=[["x"], [2]])
    with pytest.raises(SummclustError, match=r"'First' and 'Second'.*--sheet"):
        read_data(path)
    assert [read_data(path, sheet=sheet)["x"][0] for sheet in ("first", "Second", 2, "3")] == [1, 2, 1, 2]
    with pytest.raises(SummclustError, match="Did you mean 'Second'"):
        read_data(path, sheet="Secnd")
    with pytest.raises(SummclustError, match="counted from 1"):
        read_data(path, sheet=0)


@pytest.mark.parametrize("extension", ["parquet", "feather"])
def test_arrow_types(extension, save):
    long = 123456789012345678
    frame = pd.DataFrame(
        {
            "long": pd.array([long, long + 1, None], "Int64"),
            "whole": [Decimal(long), Decimal(long + 1), None],
            "money": [Decimal("1.234"), Decimal("0.007"), Decimal("5.000")],
            "flag": pd.array([True, None, False], "boolean"),
            "kind": pd.Categorical(["a", None, "b"], ["b", "a", "unused"]),
            "day": pd.to_datetime(["2020-01-01", None, "2020-01-03"]),
            "nothing": [None] * 3,
        }
    )
    read = read_data(save(frame, extension))
    assert read["long"].tolist() == read["whole"].tolist() == [long, long + 1, pd.NA]
    assert read["money"].tolist() == [1.234, 0.007, 5]
    assert list(read["kind"].cat.categories) == ["b", "a", "unused"]
    assert read["kind"].cat.codes.tolist() == [1, -1, 0]
    assert read["nothing"].isna().all()
    pd.testing.assert_frame_equal(read[["flag", "day"]], frame[["flag", "day"]])
    assert read.attrs["notes"] == []


def test_a_partitioned_folder(tmp_path):
    table = pa.table({"firm": ["007", "7", "7"], "year": [2001, 2001, None], "x": [1.5, 2.5, 3.5]})
    parquet.write_to_dataset(table, tmp_path, partition_cols=["firm", "year"])
    (tmp_path / "_SUCCESS").touch()
    frame = read_data(tmp_path, ids="firm").sort_values("x")
    assert frame["firm"].tolist() == ["007", "7", "7"]
    np.testing.assert_array_equal(frame["year"], [2001, 2001, np.nan])


def test_a_folder_whose_files_differ(tmp_path):
    parquet.write_table(pa.table({"x": [1], "g": [1], "z": [1]}), tmp_path / "a.parquet")
    parquet.write_table(pa.table({"g": ["b"], "x": [2.5]}), tmp_path / "b.parquet")
    assert read_data(tmp_path, columns="x")["x"].tolist() == [1, 2.5]
    with pytest.raises(SummclustError, match="'g' has different types"):
        read_data(tmp_path, columns="g")
    with pytest.raises(SummclustError, match=r"b\.parquet .* no column 'z'"):
        read_data(tmp_path, columns="z")


def test_an_old_stata_file_in_a_code_page(tmp_path, clean, save):
    path, raw = tmp_path / "old.dta", "Москва".encode("cp1251").decode("latin-1")
    pd.DataFrame({"city": [raw], "x": [1.5]}).to_stata(
        path, write_index=False, version=114, variable_labels={"x": raw}
    )
    frame = read_data(path, encoding="cp1251")
    assert frame["city"][0] == frame.attrs["variable_labels"]["x"] == "Москва"
    with pytest.raises(SummclustError, match="not valid utf-8"):
        read_data(path, encoding="utf-8")
    with pytest.raises(SummclustError, match="--encoding does not apply"):
        read_data(save(clean, "dta"), encoding="cp1251")
