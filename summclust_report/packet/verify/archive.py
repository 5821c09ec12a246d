"""Reading a packet that cannot be trusted: in memory, within limits, and with nothing run."""

import hashlib
import re
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ...errors import SummclustError, counted, listing
from ..members import CHECKSUMS, MANIFEST, RESULTS
from .bounds import Limits
from .outcome import Difference

_BLOCK = 1 << 20
_SMALL = 32 << 20  # A file up to this size may be packed as tightly as it likes.
_EDITABLE = "README.md"  # The author has its to-dos to fill in.
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.DS_Store$|Thumbs\.db$)")
_SUM = re.compile(r"([0-9a-fA-F]{64}) [ *](?:\./)?(.+)")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    OverflowError,
)


class Archive:
    """`members` are named from the packet's root, which is a folder if someone has zipped it again."""

    def __init__(self, path: Path, limits: Limits) -> None:
        self.name, self.limits = path.name, limits
        try:
            limits.check("directory", _directory_size(path), self.name)
            self.zip = zipfile.ZipFile(path)
        except SummclustError:
            raise
        except _DAMAGE as error:
            raise self.damaged("it is cut short, or is not a zip archive") from error

    def __enter__(self) -> "Archive":
        try:
            self.members = self._members()
        except SummclustError:
            self.zip.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.zip.close()

    def damaged(self, cause: str) -> SummclustError:
        return SummclustError(f"{self.name} is damaged: {cause}. Ask its author for a new copy.")

    def _members(self) -> dict[str, zipfile.ZipInfo]:
        entries = self.zip.infolist()
        self.limits.check("files", len(entries), self.name)
        self.limits.check("unpacked", sum(entry.file_size for entry in entries), self.name)
        named = [(entry.filename.replace("\\", "/"), entry) for entry in entries]
        for name, entry in named:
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
        named = [(name, entry) for name, entry in named if not (name.endswith("/") or _CLUTTER.search(name))]
        for name, count in Counter(name.casefold() for name, _ in named).items():
            if count > 1:  # We would check one, and an unzip program would keep the other.
                raise self.damaged(f"it has {count} files named {name!r}")
        manifests = sorted((name for name, _ in named if name.split("/")[-1] == MANIFEST), key=len)
        if not manifests:
            raise SummclustError(
                f"{self.name} is not a replication packet: it has no {MANIFEST}. Give a .zip that "
                "summclust-report saved."
            )
        root = manifests[0].removesuffix(MANIFEST)
        return {name.removeprefix(root): entry for name, entry in named if name.startswith(root)}

    def _blocks(self, name: str) -> Iterator[bytes]:
        """zipfile stops at the declared size, and checks the CRC there."""
        if name not in self.members:
            raise self.damaged(f"it has no {name!r}")
        try:
            with self.zip.open(self.members[name]) as stream:
                while block := stream.read(_BLOCK):
                    yield block
        except _DAMAGE as error:
            raise self.damaged(f"{name!r} cannot be unpacked") from error

    def read(self, name: str, limit: str = "document") -> bytes:
        if name in self.members:
            self.limits.check(limit, self.members[name].file_size, f"{name!r} in {self.name}")
        return b"".join(self._blocks(name))

    def check_sums(self) -> tuple[list[Difference], list[str]]:
        """The files that are missing or changed, and notes on the rest."""
        listed = {}
        for line in self.read(CHECKSUMS).decode("utf-8-sig", errors="replace").splitlines():
            if match := _SUM.fullmatch(line):
                listed[match[2]] = match[1].lower()
            elif line.strip():
                raise self.damaged(f"{CHECKSUMS} has a line that is not a checksum")
        self.limits.check("files", len(listed), self.name)
        if RESULTS not in listed:
            raise self.damaged(f"{CHECKSUMS} has no line for {RESULTS}")
        differences, notes = [], []
        for name, expected in listed.items():
            digest = hashlib.sha256()
            for block in self._blocks(name) if name in self.members else ():
                digest.update(block)
            if name in self.members and digest.hexdigest() == expected:
                continue
            state = "has been changed: its checksum differs" if name in self.members else "is missing"
            if name == _EDITABLE:
                notes.append(f"{name} {state}. It is the author's to edit.")
            else:
                differences.append(Difference("file", name, expected, None, state))
        if added := sorted(self.members.keys() - listed.keys() - {CHECKSUMS}):
            notes.append(f"{counted(len(added), 'file')} had no checksum to check: {listing(added)}.")
        return differences, notes


def _directory_size(path: Path) -> int:
    """From the archive's last record, since zipfile builds an object for every entry as it opens it."""
    with open(path, "rb") as stream:
        stream.seek(max(0, path.stat().st_size - 70_000))
        tail = stream.read()
    end = tail.rindex(b"PK\x05\x06")
    if tail[max(end - 20, 0) : end].startswith(b"PK\x06\x07"):  # Zip64.
        return int(struct.unpack_from("<Q", tail, tail.rindex(b"PK\x06\x06", 0, end) + 40)[0])
    return int(struct.unpack_from("<L", tail, end + 12)[0])
