"""Saving that leaves existing files as they were when it fails."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from ..errors import SummclustError


def check_target(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is spent on it."""
    try:
        if path.is_dir():
            raise SummclustError(f"Cannot save {path}: it is a folder. Give the name of a file.")
        if not path.parent.is_dir():
            raise SummclustError(f"Cannot save {path}: there is no folder {path.parent}. Create it first.")
        if path.exists() and not os.access(path, os.W_OK):
            raise SummclustError(f"Cannot save {path}: it is read-only. Choose another name.")
    except OSError as error:
        raise _failure(path, error) from error


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write all of the files or none: each is finished beside its target before any target is replaced."""
    for path in files:
        check_target(path)
    staged: dict[Path, Path] = {}
    replaced: dict[Path, bytes | None] = {}
    try:
        for path, content in files.items():
            path = Path(os.path.realpath(path))  # Keep a symbolic link, and replace what it points to.
            staged[path] = path.with_name(f".summclust-{secrets.token_hex(6)}.tmp")
            with open(staged[path], "xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                shutil.copymode(path, staged[path])
        for count, (path, temporary) in enumerate(staged.items(), 1):
            before = path.read_bytes() if count < len(staged) and path.exists() else None
            os.replace(temporary, path)
            replaced[path] = before
    except BaseException as error:
        if len(replaced) < len(files):
            _restore(replaced)
        if isinstance(error, OSError):
            raise _failure(path, error) from error
        raise
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def _restore(replaced: Mapping[Path, bytes | None]) -> None:
    for path, before in replaced.items():
        with contextlib.suppress(OSError):
            if before is None:
                path.unlink()
            else:
                path.write_bytes(before)


def _failure(path: Path, error: OSError) -> SummclustError:
    return SummclustError(
        f"Cannot save {path}: {error.strerror or error}. "
        "Check that the folder is writable and has room, and that no other program holds the file open."
    )
