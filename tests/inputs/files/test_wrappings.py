"""What may lie around a table: compression, notes, row names, an index, a password."""

import bz2
import gc
import gzip
import lzma
import zipfile

import pandas as pd
import pytest

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import (
    can_stream,
    data_file,
    estimated_rows,
    footer,
    read_chunks,
    read_data,
    version_of,
)


def packed(path, how, **others):
    target = path.with_name(f"{path.name}.{how}")
    if how == "zip":
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(path, f"folder/{path.name}")
            for name, content in {f"__MACOSX/._{path.name}": "x", "README.txt": "Read me", **others}.items():
                archive.writestr(name, content)
    else:
        target.write_bytes({"gz": gzip, "bz2": bz2, "xz": lzma}[how].compress(path.read_bytes()))
    return target


@pytest.mark.parametrize("how", ["zip", "gz", "bz2", "xz"])
@pytest.mark.parametrize("extension", ["csv", "xlsx", "dta", "parquet", "feather", "sav", "xpt"])
def test_any_compression_around_any_format(how, extension, clean, save):
    plain = save(clean, extension)
    path = packed(plain, how)
    pd.testing.assert_frame_equal(read_data(path), read_data(plain))
    assert (estimated_rows(path), can_stream(path)) == (40, can_stream(plain))
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(SummclustError, match="truncated"):
        read_data(path)


def test_an_unpacked_copy_is_deleted(clean, save):
    copy = data_file.locate(packed(save(clean, "dta"), "gz")).unpacked().path
    read_data(packed(save(clean, "dta"), "xz"))
    gc.collect()
    assert not copy.parent.exists()


def test_zip_files_that_do_not_hold_one_data_file(clean, save):
    with pytest.raises(SummclustError, match=r"several data files: 'folder/data.csv' and 'b.dta'"):
        read_data(packed(save(clean), "zip", **{"b.dta": "x"}))
    path = packed(save(clean), "zip")
    content = bytearray(path.read_bytes())
    content[content.index(b"PK\x01\x02") + 8] |= 1  # The first member's flag for encryption.
    path.write_bytes(content)
    with pytest.raises(SummclustError, match="password"):
        read_data(path)


@pytest.mark.parametrize(
    "notes",
    [
        "Source: BLS\n",
        "\nSource: BLS, CPS, 2020, table 3, row 4\nDownloaded 2021\n\n",
        ",,,,\nNotes:,,,,\n1 in dollars,,,,\n",
        '"Wages are in dollars, at the prices of 2020"',
        "\nEurostat\n",
        "* provisional\n",
        "(40 rows)\n",
        '"---"\n"Query: all"\n',
    ],
)
@pytest.mark.parametrize("tail", [150, footer.TAIL])
def test_notes_under_the_table(notes, tail, clean, save, small_batches, monkeypatch):
    monkeypatch.setattr(footer, "TAIL", tail)
    path = save(clean.to_csv(index=False) + notes)
    for frame in (read_data(path), pd.concat(read_chunks(path, columns=None, rows=7))):
        pd.testing.assert_frame_equal(frame, clean, check_dtype=False)
    assert "below the table" in read_data(path).attrs["notes"][0]


def test_notes_under_a_sheet(clean, save):
    frame = read_data(save(pd.concat([clean, pd.DataFrame({"firm": [None, "Source: payroll"]})]), "xlsx"))
    pd.testing.assert_frame_equal(frame, clean, check_dtype=False)
    assert frame.attrs["notes"][0] == "Skipped 1 line below the table, starting 'Source: payroll'."


@pytest.mark.parametrize(
    "end", ["Utah", "Utah,1", "\nUtah,1", "Source: BLS\nUtah,1,2", "Utah,1\nSource: BLS"]
)
def test_a_row_that_was_cut_short_is_no_note(end, save):
    with pytest.raises(SummclustError, match=r"Row \d"):
        read_data(save("g,x,y\nOhio,1,2\nIowa,3,4\nMaine,5,6\n" + end))


@pytest.mark.parametrize(
    "last", ["Utah,,", 'Utah,1,"a\n\nSource: b"', "Isle of Man and more, 1, 2", "Isle of Man, NA, c"]
)
def test_an_odd_last_row_is_no_note(last, save):
    assert len(read_data(save("g,x,y\nOhio,1,a\nIowa,3,b\nMaine,5,c\n" + last), ids="y")) == 4


@pytest.mark.parametrize("sep", [" ", "\t", ",", ";"])
def test_row_names_without_a_header(sep, save):
    frame = read_data(save('"g" "x"\n"1" "a" 1.5\n"2" "b" NA\n"5" "b" 3\n'.replace(" ", sep), "txt"))
    assert frame["g"].tolist() == ["a", "b", "b"] and frame["x"].sum() == 4.5
    assert "row's name" in frame.attrs["notes"][0]


@pytest.mark.parametrize("content", ["id,x\n1,2,5\n2,3,5\n3,1,5\n", "g\tx\n1\t2\t5\n1\t3\t5\n2\t1\t5\n"])
def test_one_field_too_many_is_not_always_a_row_name(content, save):
    with pytest.raises(SummclustError, match="3 fields where 2"):
        read_data(save(content))


def test_stata_outsheet_and_spss_null(save):
    frame = read_data(save('g\tx\n"a"\t#NULL!\n"b"\t2\n', "out"))
    assert frame["x"].isna().tolist() == [True, False]


@pytest.mark.parametrize("index", [pd.RangeIndex(5, 85, 2, name="id"), pd.Index(range(40), name="id") ** 2])
@pytest.mark.parametrize("extension", ["parquet", "feather"])
def test_a_named_index_is_a_column(index, extension, clean, save, small_batches):
    path = save(clean.set_index(index), extension)
    assert read_data(path)["id"].tolist() == read_data(path, columns="id")["id"].tolist() == index.tolist()


def test_a_folder_with_a_file_managers_leavings(clean, tmp_path):
    clean.to_parquet(tmp_path / "a.parquet")
    version = version_of(tmp_path)
    for name in ("desktop.ini", "Thumbs.db", "README.md"):
        (tmp_path / name).write_text("x")
    assert len(read_data(tmp_path)) == 40 and version_of(tmp_path) == version
    (tmp_path / "b.csv").write_text("x\n1\n")
    assert version_of(tmp_path) != version
    with pytest.raises(SummclustError, match=r"b\.csv"):
        read_data(tmp_path)


def test_a_workbook_with_a_password(save):
    """Excel stores it as a compound file, whose directory names the stream EncryptedPackage."""
    content = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(1152, b"\0") + "EncryptedPackage".encode("utf-16-le")
    with pytest.raises(SummclustError, match="protected by a password"):
        read_data(save(content.ljust(4096, b"\0"), "xlsx"))
