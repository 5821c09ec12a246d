"""Reading a packet that cannot be trusted: within limits, and with nothing run or written."""

import hashlib
import re
import struct
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import IO, Self

from ...errors import SummclustError, counted, listing
from ..members import CHECKSUMS, MANIFEST, RESULTS
from .bounds import Limits
from .outcome import Difference
from .parsing import damaged

_BLOCK = 1 << 20
_EDITABLE = "README.md"  # The author has its to-dos to fill in.
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.DS_Store$|Thumbs\.db$)")
_SUM = re.compile(r"([0-9a-fA-F]{64}) [ *](?:\./)?(.+)")
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    OverflowError,
)


class Archive(ABC):
    """A packet's files. `members` has their sizes, by name from its root: the folder of the manifest."""

    def __init__(self, name: str, limits: Limits) -> None:
        self.name, self.limits = name, limits

    @abstractmethod
    def sizes(self) -> dict[str, int]:
        """Every file in the container, by its whole name."""

    @abstractmethod
    def stream(self, name: str) -> IO[bytes]:
        """Open a file by its whole name."""

    def close(self) -> None:  # noqa: B027
        """Let go of the container."""

    def __enter__(self) -> Self:
        try:
            sizes = {name: size for name, size in self.sizes().items() if not _CLUTTER.search(name)}
            manifests = [name for name in sizes if name.split("/")[-1] == MANIFEST]
            if not manifests:
                raise self.no_packet()
        except SummclustError:
            self.close()
            raise
        root = self._prefix = min(manifests, key=len).removesuffix(MANIFEST)
        self.members = {
            name.removeprefix(root): size for name, size in sizes.items() if name.startswith(root)
        }
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def damaged(self, cause: str) -> SummclustError:
        """The error for a packet that cannot be read."""
        return damaged(self.name, cause)

    def no_packet(self) -> SummclustError:
        """The error for some other archive or folder."""
        return SummclustError(
            f"{self.name} is not a replication packet: it has no {MANIFEST}. Give a .zip that "
            "summclust-report saved, or the folder that it unzips to."
        )

    def _blocks(self, name: str) -> Iterator[bytes]:
        if name not in self.members:
            raise self.damaged(f"it has no {name!r}")
        try:
            with self.stream(self._prefix + name) as stream:
                while block := stream.read(_BLOCK):
                    yield block
        except DAMAGE as error:
            raise self.damaged(f"{name!r} cannot be read") from error

    def read(self, name: str, limit: str = "document") -> bytes:
        """A whole file, if it is within the `limit` of that name."""
        if name in self.members:
            self.limits.check(limit, self.members[name], f"{name!r} in {self.name}")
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
        self.limits.check("unpacked", sum(self.members.get(name, 0) for name in listed), self.name)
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
