"""The two forms that a packet comes in: a zip archive, and the folder that it unzips to."""

import os
import re
import struct
import zipfile
from collections import Counter
from pathlib import Path
from typing import IO

from ...errors import SummclustError
from ..members import MANIFEST
from .archive import DAMAGE, Archive
from .bounds import Limits

_SMALL = 32 << 20  # A file up to this size may be packed as tightly as it likes.


class Zipped(Archive):
    """It is read in memory. zipfile stops at each file's declared size, and checks the CRC there."""

    def __init__(self, path: Path, limits: Limits) -> None:
        super().__init__(path.name, limits)
        try:
            limits.check("directory", _directory_size(path), self.name)
            self._zip = zipfile.ZipFile(path)
        except SummclustError:
            raise
        except DAMAGE as error:
            raise self.damaged("it is cut short, or is not a zip archive") from error

    def sizes(self) -> dict[str, int]:
        entries = self._zip.infolist()
        self.limits.check("files", len(entries), self.name)
        self.limits.check("unpacked", sum(entry.file_size for entry in entries), self.name)
        named = [(entry.filename.replace("\\", "/"), entry) for entry in entries]
        for name, entry in named:
            self._admit(name, entry)
        named = [(name, entry) for name, entry in named if not name.endswith("/")]
        for name, count in Counter(name.casefold() for name, _ in named).items():
            if count > 1:  # We would check one, and an unzip program would keep the other.
                raise self.damaged(f"it has {count} files named {name!r}")
        self._entries = dict(named)
        return {name: entry.file_size for name, entry in named}

    def _admit(self, name: str, entry: zipfile.ZipInfo) -> None:
        if re.match(r"/|[A-Za-z]:", name) or ".." in name.split("/") or entry.external_attr >> 28 == 0o12:
            raise self.damaged(f"{name!r} is a link, or would be unpacked outside its folder")
        if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise SummclustError(
                f"Cannot read {name!r} in {self.name}: it is encrypted, or compressed in an unusual way. "
                "Zip the packet again with the default settings."
            )
        if entry.file_size > _SMALL:
            expansion = entry.file_size / max(entry.compress_size, 1)
            self.limits.check("expansion", expansion, f"{name!r} in {self.name}")

    def stream(self, name: str) -> IO[bytes]:
        return self._zip.open(self._entries[name])

    def close(self) -> None:
        self._zip.close()


class Unzipped(Archive):
    """No link is followed. What a replicator adds by following the README is passed over."""

    def __init__(self, path: Path, limits: Limits) -> None:
        self._folder = path.resolve()
        super().__init__(self._folder.name, limits)

    def sizes(self) -> dict[str, int]:
        found: dict[str, int] = {}
        waiting = [self._root()]
        try:
            while waiting:
                with os.scandir(waiting.pop()) as entries:
                    for entry in entries:
                        path = Path(entry.path)
                        if entry.is_file(follow_symlinks=False):
                            found[path.relative_to(self._folder).as_posix()] = entry.stat().st_size
                            self.limits.check("files", len(found), self.name)
                        elif entry.is_dir(follow_symlinks=False) and not _is_the_replicators(path):
                            waiting.append(path)
        except OSError as error:
            raise SummclustError(f"Cannot read {error.filename}: {error.strerror}.") from error
        return found

    def _root(self) -> Path:
        """Unzipping a packet that was zipped again puts it one folder down."""
        if (self._folder / MANIFEST).exists():
            return self._folder
        inner = [path.parent for path in self._folder.glob(f"*/{MANIFEST}") if not path.parent.is_symlink()]
        if len(inner) != 1:
            raise self.no_packet()
        return inner[0]

    def stream(self, name: str) -> IO[bytes]:
        return open(self._folder / name, "rb")


def _is_the_replicators(folder: Path) -> bool:
    """The script's output, an environment, or a tool's own folder."""
    is_output = folder.name == "output" and (folder.parent / MANIFEST).exists()
    return is_output or folder.name.startswith((".", "__")) or (folder / "pyvenv.cfg").exists()


def _directory_size(path: Path) -> int:
    """From the archive's last record, since zipfile builds an object for every entry as it opens it."""
    with open(path, "rb") as stream:
        stream.seek(max(0, path.stat().st_size - 70_000))
        tail = stream.read()
    end = tail.rindex(b"PK\x05\x06")
    if tail[max(end - 20, 0) : end].startswith(b"PK\x06\x07"):  # Zip64.
        return int(struct.unpack_from("<Q", tail, tail.rindex(b"PK\x06\x06", 0, end) + 40)[0])
    return int(struct.unpack_from("<L", tail, end + 12)[0])
