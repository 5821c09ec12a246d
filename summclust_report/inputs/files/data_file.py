"""A path with its reading options, and the format that it holds."""

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from ...errors import SummclustError

PathLike = str | os.PathLike[str]

SUFFIXES = {
    "text": (".csv", ".tsv", ".tab", ".txt", ".dat", ".psv", ".raw", ".gz", ""),
    "Stata": (".dta",),
    "Excel": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    "Parquet": (".parquet", ".parq", ".pq"),
    "Feather": (".feather", ".arrow", ".ipc"),
    "SPSS": (".sav", ".zsav"),
    "SAS": (".sas7bdat", ".xpt"),
}
SIGNATURES = {
    b"<stata_dta>": "Stata",
    b"PK\x03\x04": "Excel or zip",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1\x15": "Parquet",
    b"ARROW1\x00": "Feather",
    b"$FL2@": "SPSS",
    b"$FL3@": "SPSS",
    b"HEADER RECORD*": "SAS",
    b"%PDF-": "PDF",
    b"<!DOCTYPE": "HTML",
    b"<html": "HTML",
    b"<?xml": "XML",
    b"version https://git-lfs": "Git LFS pointer",
}
OPTIONS = {"sep": ("text",), "encoding": ("text", "Stata", "SPSS", "SAS"), "sheet": ("Excel",)}


@dataclass(frozen=True)
class DataFile:
    """A path with its format and reading options. Equal ones hold the same data, so one can key a cache."""

    path: Path
    format: str
    files: tuple[Path, ...]
    versions: tuple[tuple[int, int], ...]
    sep: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None

    @property
    def name(self) -> str:
        return self.path.name

    def open(self) -> IO[bytes]:
        """The file's bytes, unpacked if it is gzipped."""
        with self.path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        return cast(IO[bytes], gzip.open(self.path)) if packed else self.path.open("rb")


def format_of(path: Path) -> str | None:
    if path.is_dir():
        return "Parquet"
    if path.suffix.lower() == ".gz" and format_of(path.with_suffix("")) != "text":
        return None
    return next((name for name, suffixes in SUFFIXES.items() if path.suffix.lower() in suffixes), None)


def locate(
    path: PathLike,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> DataFile:
    """Check the path and the options, before any data is read."""
    if not isinstance(path, str | os.PathLike):
        raise SummclustError(f"Expected the path of a data file, not a {type(path).__name__}.")
    given, path = os.fspath(path), Path(os.path.abspath(os.path.expanduser(path)))
    with readable(path.name, "data"):
        if not path.exists():
            raise SummclustError(f"There is no file {given!r}. Check the name and the working folder.")
        format = format_of(path)
        if format is None:
            raise SummclustError(
                f"Cannot read {path.name}: its format is not supported. "
                "Save it as .csv or .tsv (gzipped or not), .dta, .xlsx, .parquet, .feather, .sav or .xpt."
            )
        files = _data_files(path) if path.is_dir() else (path,)
        for file in files:
            _check_start(file, format)
        versions = tuple((file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    source = DataFile(path, format, files, versions, sep, decimal, encoding, sheet)
    for option, formats in OPTIONS.items():
        if getattr(source, option) is not None and format not in formats:
            raise SummclustError(f"--{option} does not apply to the {format} file {path.name}. Leave it out.")
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError, TypeError):
        raise SummclustError(
            f"--encoding {encoding!r} is not a known encoding. Try utf-8, utf-16 or cp1252."
        ) from None
    if decimal not in (None, ".", ","):
        raise SummclustError(f"--decimal must be '.' or ',', not {decimal!r}.")
    return source


def _data_files(folder: Path) -> tuple[Path, ...]:
    """The files under a folder, less bookkeeping such as _SUCCESS and .crc files."""
    files = sorted(
        file
        for file in folder.rglob("*")
        if file.is_file()
        and not any(part[0] in "._" and "=" not in part for part in file.relative_to(folder).parts)
    )
    if not files:
        raise SummclustError(
            f"The folder {folder.name} is empty. Give a data file or a folder of Parquet files."
        )
    return tuple(files)


def _check_start(file: Path, format: str) -> None:
    if not file.is_file():
        raise SummclustError(f"{file.name} is a pipe or a device. Save its data to a file first.")
    with file.open("rb") as stream:
        start = stream.read(32)
    if not start:
        raise SummclustError(f"{file.name} is empty. Save or download it again.")
    found = next((name for signature, name in SIGNATURES.items() if start.startswith(signature)), format)
    if not found.startswith(format):
        raise SummclustError(
            f"{file.name} is named like a {format} file but holds {found} content. "
            "Give it the right extension, or export the data again."
        )


@contextmanager
def readable(name: str, format: str) -> Iterator[None]:
    """Turn whatever a format library raises on a bad file into one message."""
    try:
        yield
    except SummclustError:
        raise
    except PermissionError as error:
        raise SummclustError(f"There is no permission to read {name}. Close it in other programs.") from error
    except MemoryError as error:
        raise SummclustError(
            f"{name} is damaged or too large for memory. Try it as CSV or Parquet."
        ) from error
    except BaseException as error:
        # A panic in calamine's Rust code does not derive from Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        raise SummclustError(
            f"Cannot read {name} as a {format} file: it is truncated, damaged or in another format "
            f"({cause}). Save or download it again."
        ) from error
