"""A path with its reading options, and the format that it holds."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath
from typing import IO

from ...errors import SummclustError, listing
from .packing import PACKED, Packing, Unpacked, packing_of, unpack, zip_members

PathLike = str | os.PathLike[str]

SUFFIXES = {
    "text": (".csv", ".tsv", ".tab", ".txt", ".dat", ".psv", ".raw", ".out", ""),
    "Stata": (".dta",),
    "Excel": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    "Parquet": (".parquet", ".parq", ".pq"),
    "Feather": (".feather", ".arrow", ".ipc"),
    "R": (".rds", ".rdata", ".rda"),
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
OPTIONS = {"sep": ("text",), "encoding": ("text", "Stata", "R", "SPSS", "SAS"), "sheet": ("Excel", "R")}
NOT_DATA = ("desktop.ini", "thumbs.db", "ehthumbs.db", "icon\r")  # What file managers leave in a folder.
Version = tuple[tuple[str, int, int, int], ...]


@dataclass(frozen=True)
class DataFile:
    """A path with its format and reading options. Equal ones hold the same data, so one can key a cache."""

    path: Path
    format: str
    files: tuple[Path, ...]
    version: Version
    suffix: str  # That of the data, within any compression.
    packing: Packing | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None

    @property
    def name(self) -> str:
        """The file's name, for messages."""
        return self.path.name

    def open(self) -> IO[bytes]:
        """The data's bytes, unpacked as they are read."""
        return self.packing.open(self.path) if self.packing else self.path.open("rb")

    def unpacked(self) -> Unpacked:
        """The data as a plain file, for the libraries that need one. It lasts while the result is held."""
        return _unpacked(self) if self.packing else Unpacked(self.path)


@lru_cache(maxsize=1)
def _unpacked(source: DataFile) -> Unpacked:
    with source.open() as stream:
        return unpack(stream, f"data{source.suffix}", source.name)


def format_of(path: Path) -> str | None:
    """The format that the name shows, within any compression. A zip file is looked into."""
    if path.is_dir():
        return "Parquet"
    with readable(path.name, "zip"):
        return _named(_inner_name(path))


def _named(name: str) -> str | None:
    return next(
        (kind for kind, suffixes in SUFFIXES.items() if PurePath(name).suffix.lower() in suffixes), None
    )


def _inner_name(path: Path) -> str:
    """The name of the data in a compressed file. In a zip file, a README or a codebook may lie beside them."""
    if path.suffix.lower() != ".zip" or not path.is_file() or not path.stat().st_size:
        return path.stem if path.suffix.lower() in PACKED else path.name
    members = zip_members(path)
    found = [name for name in members if _named(name)]
    if len(found) > 1:
        found = [name for name in found if not _is_documentation(name)] or found
    if len(found) != 1:
        shown = listing([repr(name) for name in found or members], 4) or "nothing"
        raise SummclustError(
            f"{path.name} holds {'several data files' if found else 'no data file'}: {shown}. "
            "Unpack it, and give the path of the data."
        )
    return found[0]


def _is_documentation(name: str) -> bool:
    return PurePath(name).stem.lower() in ("readme", "read_me", "read me", "codebook", "license", "licence")


def version_of(path: PathLike) -> Version:
    """What changes when a file, or a file of a folder, is rewritten. It is empty if there is none."""
    path = Path(path).expanduser()
    try:
        files = _data_files(path) if path.is_dir() else (path,)
        stats = {str(file.relative_to(path)): file.stat() for file in files}
    except (OSError, SummclustError):
        return ()
    return tuple((name, stat.st_size, stat.st_mtime_ns, stat.st_ino) for name, stat in stats.items())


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
                "Save it as .csv, .tsv, .dta, .xlsx, .parquet, .feather, .rds, .sav or .xpt."
            )
        files = _data_files(path) if path.is_dir() else (path,)
        inner = _inner_name(path)
        packing = (
            packing_of(path, inner) if path.is_file() and (inner != path.name or format == "text") else None
        )
        for file in files:
            _check_start(file, format, packing)
    suffix = PurePath(inner).suffix.lower()
    source = DataFile(path, format, files, version_of(path), suffix, packing, sep, decimal, encoding, sheet)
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
    """The files under a folder, less bookkeeping such as _SUCCESS, .crc files, desktop.ini and a README."""
    files = sorted(
        file
        for file in folder.rglob("*")
        if file.is_file()
        and file.name.lower() not in NOT_DATA
        and not (_is_documentation(file.name) and _named(file.name) != "Parquet")
        and not any(part[0] in "._" and "=" not in part for part in file.relative_to(folder).parts)
    )
    if not files:
        raise SummclustError(
            f"The folder {folder.name} is empty. Give a data file or a folder of Parquet files."
        )
    return tuple(files)


def _check_start(file: Path, format: str, packing: Packing | None) -> None:
    if not file.is_file():
        raise SummclustError(f"{file.name} is a pipe or a device. Save its data to a file first.")
    with packing.open(file) if packing else file.open("rb") as stream:
        start = stream.read(32)
    if not start:
        raise SummclustError(f"{file.name} is empty. Save or download it again.")
    found = next((name for signature, name in SIGNATURES.items() if start.startswith(signature)), format)
    if not found.startswith(format):
        raise SummclustError(
            f"{file.name} is named like {_a(format)} file but holds {found} content. "
            "Give it the right extension, or export the data again."
        )


def _a(format: str) -> str:
    return f"{'an' if format in ('Excel', 'R', 'SPSS') else 'a'} {format}"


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
            f"Cannot read {name} as {_a(format)} file: it is truncated, damaged or in another format "
            f"({cause}). Save or download it again."
        ) from error
