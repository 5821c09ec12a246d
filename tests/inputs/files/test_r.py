"""R's files, written here byte by byte in the serialization that "R Internals" describes."""

import gzip
import struct

import numpy as np
import pandas as pd
import pytest
import rdata

from summclust_report.errors import SummclustError
from summclust_report.inputs.files import column_names, read_data

NA = -(2**31)
HEADER = b"X\n" + struct.pack(">4i", 3, 0x40300, 0x30500, 5) + b"UTF-8"


def string(text):
    data = b"" if text is None else text if isinstance(text, bytes) else text.encode()
    return struct.pack(">2i", 9, -1 if text is None else len(data)) + data


def pairs(**items):
    tagged = (struct.pack(">2i", 0x402, 1) + string(name) + value for name, value in items.items())
    return b"".join(tagged) + struct.pack(">i", 254)


def vector(kind, values, **attributes):
    code, pack = {
        "logical": (10, struct.Struct(">i").pack),
        "integer": (13, struct.Struct(">i").pack),
        "double": (14, struct.Struct(">d").pack),
        "bits": (14, struct.Struct(">q").pack),
        "text": (16, string),
        "list": (19, bytes),
    }[kind]
    start = struct.pack(">2i", code | 0x200 * bool(attributes), len(values))
    return start + b"".join(map(pack, values)) + (pairs(**attributes) if attributes else b"")


def text(*values):
    return vector("text", values)


def of_class(*names):
    return {"class": text(*names)}


def frame(**columns):
    attributes = {"row.names": vector("integer", [NA, -3])} | of_class("tbl_df", "data.frame")
    return vector("list", list(columns.values()), names=text(*columns), **attributes)


def test_every_type_of_column(save):
    labels = vector("double", [1, 2], names=text("yes", "no"))
    content = frame(
        whole=vector("integer", [1, NA, 3]),
        flag=vector("logical", [1, NA, 0]),
        word=text("Zürich", None, "NA"),
        kind=vector("integer", [2, NA, 1], levels=text("low", "high"), **of_class("ordered", "factor")),
        day=vector("double", [0, np.nan, 365], **of_class("Date")),
        time=vector(
            "double", [0, np.nan, 3600.5], tzone=text("Europe/Paris"), **of_class("POSIXct", "POSIXt")
        ),
        month=vector("double", [2004 + 1 / 12, np.nan, 1959.75], **of_class("yearmon")),
        long=vector("bits", [2**60 + 1, -(2**63), -5], **of_class("integer64")),
        coded=vector(
            "double", [1, 9, 2], labels=labels, label=text("Agrees"), na_values=vector("double", [9])
        ),
        scaled=vector("double", [0.5, np.nan, 1], dim=vector("integer", [3, 1])),
        matrix=vector("double", [1] * 6, dim=vector("integer", [3, 2])),
    )
    path = save(gzip.compress(HEADER + content), "rds")
    read = read_data(path)
    assert read.iloc[1].isna().all()
    assert read.iloc[[0, 2]].to_dict("list") == {
        "whole": [1, 3],
        "flag": [True, False],
        "word": ["Zürich", "NA"],
        "kind": ["high", "low"],
        "day": [pd.Timestamp("1970-01-01"), pd.Timestamp("1971-01-01")],
        "time": [pd.Timestamp("1970-01-01 01:00+01:00"), pd.Timestamp("1970-01-01 02:00:00.5+01:00")],
        "month": [pd.Timestamp("2004-02-01"), pd.Timestamp("1959-10-01")],
        "long": [2**60 + 1, -5],
        "coded": [1, 2],
        "scaled": [0.5, 1],
    }
    assert read["kind"].dtype == pd.CategoricalDtype(["low", "high"], ordered=True)
    assert read.attrs["value_labels"] == {"coded": {1: "yes", 2: "no"}}
    assert read.attrs["variable_labels"] == {"coded": "Agrees"}
    assert "matrix" in read.attrs["notes"][0]
    with pytest.raises(SummclustError, match=r"'matrix' .* is a list, a matrix"):
        read_data(path, columns="matrix")


def test_a_workspace(save):
    first, second = frame(x=vector("double", [1, 2, 3])), frame(z=text("a", "b", b"K\xf6ln"))
    assert column_names(save(b"RDX3\n" + HEADER + pairs(n=text("a"), first=first), "RData")) == ["x"]
    path = save(b"RDX3\n" + HEADER + pairs(first=first, second=second), "rda")
    with pytest.raises(SummclustError, match=r"'first' and 'second'.*--sheet"):
        read_data(path)
    with pytest.raises(SummclustError, match="Did you mean 'second'"):
        read_data(path, sheet="secnd")
    with pytest.raises(SummclustError, match="--encoding"):
        read_data(path, sheet="second")
    assert read_data(path, sheet="second", encoding="cp1252")["z"][2] == "Köln"


def test_files_without_a_data_frame(save):
    with pytest.raises(SummclustError, match="holds no data frame"):
        read_data(save(HEADER + text("a"), "rds"))
    with pytest.raises(SummclustError, match="truncated"):
        read_data(save(gzip.compress(HEADER + frame(x=text("a", "b", "c")))[:-20], "rds"))


def test_a_file_that_r_wrote():
    path = rdata.TESTDATA_PATH / "test_dataframe.rda"
    assert read_data(path).to_dict("list") == {"class": ["a", "b", "b"], "value": [1, 2, 3]}
