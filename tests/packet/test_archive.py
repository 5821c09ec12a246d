"""Packets that were edited, damaged, or made too large."""

import io
import json
import random
import re
import zipfile

import jsonschema
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import summclust_report as sr
from summclust_report.packet.columns import TYPES
from summclust_report.packet.verify.bounds import LIMITS, Limits
from summclust_report.packet.verify.held import checked_data
from summclust_report.packet.verify.parsing import SCHEMAS


def test_a_changed_or_missing_file_is_named(repacked):
    result = sr.verify(repacked({"report.html": b"<p>Fine.", "replicate.py": None}, sums=False))
    assert sorted((d.kind, d.name) for d in result.differences) == [
        ("file", "replicate.py"),
        ("file", "report.html"),
    ]
    assert "not as they were saved" in str(result)


def test_the_author_may_fill_in_the_readme_and_zip_it_again(repacked):
    changes = {"README.md": b"Done.", "LICENSE": b"CC0", ".DS_Store": b"", "tables/": b""}
    result = sr.verify(repacked(changes, sums=False, root="packet/"))
    assert result.ok and "README.md has been changed" in str(result) and "check: LICENSE." in str(result)


def test_other_copies_of_a_number_are_checked_even_with_new_checksums(repacked, members):
    name = "tables/m1_c1_inference.csv"
    table = re.sub(rb"(?m)^(CV3,[^,]*),[^,]*", rb"\1,0.001", members[name])
    changes = {name: table, "specification.json": lambda found: found["models"][1].pop("sample")}
    result = sr.verify(repacked(changes))
    assert [d.name for d in result.differences] == ["specification.json", f"{name}, CV3, std_error"]


def test_a_table_that_this_release_lays_out_otherwise_is_held_to_the_results_file(
    repacked, members, version_1
):
    assert "tables/" not in str(sr.verify(version_1 / "packet.zip"))
    name = "tables/m1_c1_true_size.csv"
    edited = {
        name: re.sub(rb"(?m)^(rho=0),[^,]*", rb"\1,0.0123", members[name]),
        "tables/new.csv": b"a,b\nc,0.0456",
    }
    notes = " ".join(sr.verify(repacked(edited)).notes)
    assert f"{name} has 0.0123," in notes and "tables/new.csv has 0.0456," in notes


def test_nothing_is_run_or_unpacked(repacked, tmp_path, monkeypatch):
    (tmp_path / "own" / "html").mkdir(parents=True)
    (tmp_path / "own" / "html" / "table.html").write_text("{{ 1 / 0 }}")
    path = repacked(
        {
            "replicate.py": b"open('ran', 'w')",
            "results.json": lambda results: results["options"].update(templates=str(tmp_path / "own")),
        }
    )
    before = set(tmp_path.rglob("*"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "no such folder"))
    assert sr.verify(path).ok
    formula = "wage ~ I(open('ran', 'w'))"
    with pytest.raises(sr.SummclustError, match="open"):
        sr.verify(
            repacked({"results.json": lambda r: r["models"][0]["specification"].update(formula=formula)})
        )
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("name", ["manifest", "results"])
def test_the_schemas_are_schemas(name):
    jsonschema.Draft202012Validator.check_schema(json.loads((SCHEMAS / f"{name}.schema.json").read_bytes()))


def test_the_schema_knows_every_type_of_column():
    schema = json.loads((SCHEMAS / "results.schema.json").read_bytes())
    assert schema["$defs"]["column"]["properties"]["type"]["enum"] == list(TYPES)


def parquet_of(column, **options):
    pq.write_table(pa.table({"wage": column}), buffer := io.BytesIO(), **{"compression": "none"} | options)
    return buffer.getvalue()


REFUSED = {
    "newer packet": ({"manifest.json": b'{"format_version": 2}', "results.json": None}, "version 2.*Upgrade"),
    "newer results": ({"results.json": b'{"format_version": 2}'}, "version 2.*Upgrade"),
    "newer model": (
        {"results.json": lambda r: r["models"][0]["specification"].update(iv="z")},
        "'iv'.*Upgrade",
    ),
    "another zip": ({"manifest.json": None}, "not a replication packet"),
    "no results": ({"results.json": None}, "damaged: it has no 'results.json'"),
    "no models": ({"results.json": lambda r: r.update(models=[])}, "empty"),
    "no numbers": (
        {"results.json": lambda r: r["models"][0]["coefficients"][0].update(inference={})},
        "lacks",
    ),
    "wrong shape": (
        {"results.json": lambda r: r["models"][1].update(n_obs="7")},
        r"models\[1\].n_obs' should be a whole",
    ),
    "wrong type": (
        {"results.json": lambda r: r["models"][0]["data"]["columns"]["wage"].update(type="money")},
        "wage.type' should be 'number', 'float32'",
    ),
    "no data list": ({"manifest.json": lambda m: m.pop("data")}, "manifest.json.*it lacks 'data'"),
    "cut JSON": ({"results.json": b'{"format_version": 1, "mod'}, "not valid JSON"),
    "deep JSON": ({"results.json": b"[" * 100_000}, "not valid JSON"),
    "two values": ({"results.json": b'{"a": 1, "a": 2}'}, "same key twice"),
    "two files": ({"RESULTS.json": b"{}"}, "2 files named"),
    "outside": ({"../up.txt": b""}, "outside its folder"),
    "expands": ({"zeros": bytes(40 << 20)}, "too large.*times its packed size"),
    "many draws": ({"results.json": lambda r: r.update(options=r["options"] | {"draws": 10**9})}, "draws"),
    "many models": ({"results.json": lambda r: r.update(models=r["models"] * 251)}, "502 coefficients"),
    "no Parquet": ({"data/data.parquet": b"PAR1"}, "data.parquet is damaged"),
    "packed Parquet": ({"data/data.parquet": parquet_of([1.0], compression="zstd")}, "uncompressed"),
    "nested Parquet": ({"data/data.parquet": parquet_of([[1.0]])}, "flat"),
    "long labels": (
        {
            "data/data.parquet": parquet_of(
                pa.DictionaryArray.from_arrays([0] * 20_000, ["a" * 100_000]), store_schema=False
            )
        },
        "too large.*bytes of text",
    ),
    "data removed": ({"data/data.parquet": None}, "holds no data"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_says_why(case, repacked):
    changes, message = REFUSED[case]
    with pytest.raises(sr.SummclustError, match=message):
        sr.verify(repacked(changes))


@pytest.mark.parametrize("limit", sorted(LIMITS.keys() - {"expansion"}))
def test_every_limit_is_enforced(limit, version_1, monkeypatch):
    monkeypatch.setitem(LIMITS, limit, (1, f"of {limit}"))
    with pytest.raises(sr.SummclustError, match=f"too large.*of {limit}.*limits=False"):
        sr.verify(version_1 / "packet.zip")


def test_limits_can_be_lifted(version_1, monkeypatch):
    for limit in LIMITS:
        monkeypatch.setitem(LIMITS, limit, (1, ""))
    assert sr.verify(version_1 / "packet.zip", limits=False).ok


def test_a_damaged_download_is_refused(version_1, tmp_path):
    content, path = (version_1 / "packet.zip").read_bytes(), tmp_path / "damaged.zip"
    with zipfile.ZipFile(version_1 / "packet.zip") as archive:
        middles = [entry.header_offset + 150 for entry in archive.infolist() if entry.compress_size > 200]
    flipped = [content[:at] + bytes([content[at] ^ 0x10]) + content[at + 1 :] for at in middles]
    for damaged in (b"", b"<html>", content[:100], content[:-30], content[500:], *flipped):
        path.write_bytes(damaged)
        with pytest.raises(sr.SummclustError, match="damaged"):
            sr.verify(path)


def test_a_damaged_data_file_never_ends_the_process(members):
    """pyarrow aborts when it is asked for the name of a codec that does not exist."""
    content, refused = members["data/data.parquet"], 0
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    for at in range(footer, footer + 500):
        try:
            data = checked_data(content[:at] + b"\x0f" + content[at + 1 :], "data.parquet", Limits())
            list(data.chunks(data.columns))
        except sr.SummclustError:
            refused += 1
    assert refused > 100


def test_a_wrong_value_anywhere_is_a_difference_or_a_refusal(version_1, tmp_path):
    rng, text, outcomes = random.Random(0), (version_1 / "results.json").read_text("utf-8"), set()
    for _ in range(60):
        place = results = json.loads(text)
        while True:
            key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
            key = "models" if place is results else key
            if not (isinstance(place[key], dict | list) and place[key]) or rng.random() < 0.15:
                break
            place = place[key]
        place[key] = rng.choice([None, True, -1, 1e308, "x", [], [None], {}, {"a": [1]}])
        (tmp_path / "r.json").write_text(json.dumps(results))
        try:
            outcomes.add(str(sr.verify(tmp_path / "r.json", version_1 / "wages.csv")).split(":")[0])
        except sr.SummclustError:
            outcomes.add("refused")
    assert outcomes >= {"NOT VERIFIED", "refused"}
