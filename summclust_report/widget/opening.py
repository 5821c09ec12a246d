"""Data that come through the page: an example, an upload or a typed path."""

import os
import shutil
import tempfile
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import datasets
from ..errors import SummclustError
from ..inputs.sources import READING, Source, open_source
from ..literals import literal

MOST_BYTES = 2_000_000_000  # In one upload.

Paths = bool | str | os.PathLike[str] | None


def served() -> bool:
    """Whether Voila started this kernel, so that whoever uses the page may not be the account's owner."""
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila") or "VOILA_KERNEL_ID" in os.environ


@dataclass(frozen=True)
class Data:
    """`code` is the Python expression that gives these data again. A user's own frame has none."""

    source: Source
    name: str
    code: str | None

    @classmethod
    def of(cls, source: Source) -> "Data":
        """Data that the user gave in Python."""
        return cls(source, source.name, literal(str(source.path)) if source.path else None)


class Opener:
    """Opens files for one widget, within what its `paths` allows."""

    def __init__(self, paths: Paths) -> None:
        if paths is None:
            paths = Path.cwd() if served() else True
        self.takes_paths, self.folder = paths is not False, None
        if not isinstance(paths, bool):
            if not isinstance(paths, str | os.PathLike) or not os.path.isdir(os.path.expanduser(paths)):
                raise SummclustError(
                    f"paths={paths!r} is not a folder. Give the folder that the path box may read, True for "
                    "any file, or False for no path box."
                )
            self.folder = Path(paths).expanduser().resolve()
        self._uploads: Path | None = None
        self._arriving: Path | None = None
        self._chosen: tuple[Path, str] | None = None  # The last file, and the name the user knows it by.

    def example(self, name: str) -> Data:
        """One of the package's data sets."""
        return Data(open_source(datasets.load(name)), name, f"sr.datasets.load({literal(name)})")

    def path(self, text: str, options: dict[str, str]) -> Data:
        """The file whose path was typed, if it may be read."""
        if not self.takes_paths:
            raise SummclustError("This page does not open files by path. Upload the file.")
        text = text.strip()
        if len(text) > 2 and text[0] == text[-1] == '"':  # As Windows copies a path.
            text = text[1:-1]
        if not text or "\0" in text:
            raise SummclustError("Type the path of a data file, such as wages.dta.")
        path = Path(os.path.expanduser(text))
        if self.folder:
            path = self.folder / text
            if not Path(os.path.realpath(path)).is_relative_to(self.folder):
                raise SummclustError(
                    f"{text!r} is outside the folder that this page may read. Give a path inside that "
                    "folder, or upload the file."
                )
        self._chosen = path, text
        return self.read(options)

    def receive(self, name: str, size: int, offset: int, piece: bytes) -> bool:
        """Store one piece of an upload, and say whether it was the last."""
        if max(size, offset + len(piece)) > MOST_BYTES:
            raise SummclustError(
                f"{name} has {size / 1e9:.1f} GB, and an upload may have {MOST_BYTES / 1e9:g} GB. Open it by "
                "its path."
            )
        if offset == 0:
            self._arriving = self._place(name)
        path = self._arriving
        try:
            if path is None or (offset and (path.name != name or path.stat().st_size != offset)):
                raise SummclustError(f"Part of {name} was lost on the way. Upload it again.")
            with path.open("ab") as file:
                file.write(piece)
        except OSError as error:
            raise SummclustError(f"Cannot store {name}: {error.strerror}.") from error
        if offset + len(piece) < size:
            return False
        self._arriving, self._chosen = None, (path, name)
        return True

    def _place(self, name: str) -> Path:
        """A new folder for each upload, since an earlier analysis may still read a file of the same name."""
        if name in ("", "..") or "\0" in name or Path(name).name != name:
            raise SummclustError(f"{name!r} is not a file's name. Rename the file and upload it again.")
        if self._uploads is None:
            self._uploads = Path(tempfile.mkdtemp(prefix="summclust-"))
            weakref.finalize(self, shutil.rmtree, self._uploads, ignore_errors=True)
        if self._arriving:
            shutil.rmtree(self._arriving.parent, ignore_errors=True)
        return Path(tempfile.mkdtemp(dir=self._uploads)) / name

    def read(self, options: dict[str, str]) -> Data:
        """The last file chosen, whether or not it could be read then."""
        if self._chosen is None:
            raise SummclustError("Choose a file first.")
        path, name = self._chosen
        source = open_source(path, **reading_options(options))
        source.temporary = self._uploads in path.parents
        return Data(source, path.name, literal(name))

    def close(self) -> None:
        """Delete the uploads."""
        if self._uploads:
            shutil.rmtree(self._uploads, ignore_errors=True)


def reading_options(typed: dict[str, str]) -> dict[str, Any]:
    """An empty box leaves the choice to the reader."""
    return {name: typed[name] for name in READING if typed.get(name)}
