"""gzip, bzip2, xz and zip around a data file."""

import bz2
import errno
import gzip
import lzma
import shutil
import tempfile
import weakref
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...errors import SummclustError

PACKED = (".gz", ".bz2", ".xz", ".zip")
SAMPLE = 1 << 24  # Bytes that are unpacked to estimate the size of the whole.
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}


@dataclass(frozen=True)
class Packing:
    """A compressed stream that starts with `signature`, or else the `member` of a zip file."""

    signature: bytes = b""
    member: str = ""

    def open(self, path: Path) -> IO[bytes]:
        """The unpacked bytes."""
        if self.signature:
            stream: IO[bytes] = _OPENERS[self.signature](path)
            return stream
        with zipfile.ZipFile(path) as archive:  # The member keeps the file open.
            if archive.getinfo(self.member).flag_bits & 1:
                raise SummclustError(f"{path.name} is protected by a password. Unpack it first.")
            try:
                return archive.open(self.member)
            except NotImplementedError:
                raise SummclustError(
                    f"{path.name} is compressed by a method that Python lacks. Unpack it first."
                ) from None

    def size(self, path: Path) -> int:
        """The number of unpacked bytes, which for a long stream is extrapolated from its start."""
        if not self.signature:
            with zipfile.ZipFile(path) as archive:
                return archive.getinfo(self.member).file_size
        with path.open("rb") as raw, _OPENERS[self.signature](raw) as stream:
            return len(stream.read(SAMPLE)) * path.stat().st_size // raw.tell()


def packing_of(path: Path, member: str) -> Packing | None:
    """By the first bytes, since a browser may unpack a download and keep its name. `member` is a zip file's."""
    with path.open("rb") as file:
        start = file.read(10)
    if start and path.suffix.lower() == ".zip":
        return Packing(member=member)
    if start.startswith(b"BZh") and start[4:] != b"1AY&SY":  # A header may start with these letters too.
        return None
    return next((Packing(signature) for signature in _OPENERS if start.startswith(signature)), None)


def zip_members(path: Path) -> list[str]:
    """The files in a zip file, without the hidden ones that macOS adds."""
    with zipfile.ZipFile(path) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
    return [name for name in names if not PurePosixPath(name).name.startswith(".")]


@dataclass(frozen=True)
class Unpacked:
    """A plain file. If it is a temporary copy, it is deleted with this object."""

    path: Path


def unpack(stream: IO[bytes], name: str, original: str) -> Unpacked:
    """Copy the stream to a file of this name, in a temporary folder that only the user can read."""
    folder = tempfile.mkdtemp(prefix="summclust-")
    copy = Unpacked(Path(folder, name))
    remove = weakref.finalize(copy, shutil.rmtree, folder, ignore_errors=True)
    try:
        with copy.path.open("wb") as file:
            shutil.copyfileobj(stream, file)
    except BaseException as error:
        remove()
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise SummclustError(
                f"There is no room in {tempfile.gettempdir()} to unpack {original}. Unpack it elsewhere first."
            ) from None
        raise
    return copy
