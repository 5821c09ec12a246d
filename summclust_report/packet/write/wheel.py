"""A wheel of the package that is running, so that a packet never asks an index for it.

It is made from the package's own files, and needs no build tool, no network and no record of an installation.
The same files give the same bytes on every machine. The format is that of the Python Packaging Authority's
"Binary distribution format".
"""

import base64
import hashlib
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import SummclustError
from ...report.render.templates import FOLDER as TEMPLATES
from ...version import __version__
from .zipping import zipped

PACKAGE = Path(__file__).resolve().parents[2]
NAME = f"{PACKAGE.name}-{__version__}-py3-none-any.whl"

_INFO = f"{PACKAGE.name}-{__version__}.dist-info"
_BESIDE_TEMPLATES = ("pyproject.toml", "LICENSE")  # In a checkout, and also in a wheel: see pyproject.toml.
_WHEEL = "Wheel-Version: 1.0\nGenerator: summclust-report\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def project() -> dict[str, Any]:
    """The [project] table of pyproject.toml."""
    return dict(tomllib.loads(_read(TEMPLATES.parent / "pyproject.toml").decode())["project"])


def wheel_bytes() -> bytes:
    """The wheel, uncompressed, since versions of zlib differ in their output."""
    inside = {
        **dict(_files(PACKAGE, "")),
        **dict(_files(TEMPLATES, "templates/")),
        **{name: TEMPLATES.parent / name for name in _BESIDE_TEMPLATES},
    }
    files = {f"{PACKAGE.name}/{name}": _read(inside[name]) for name in sorted(inside)}
    described = project()
    scripts = "".join(f"{name} = {target}\n" for name, target in described["scripts"].items())
    files |= {
        f"{_INFO}/METADATA": _metadata(described).encode(),
        f"{_INFO}/WHEEL": _WHEEL.encode(),
        f"{_INFO}/entry_points.txt": f"[console_scripts]\n{scripts}".encode(),
    }
    record = "".join(f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items())
    return zipped(files | {f"{_INFO}/RECORD": f"{record}{_INFO}/RECORD,,\n".encode()}, zipfile.ZIP_STORED)


def _files(folder: Path, prefix: str) -> Iterator[tuple[str, Path]]:
    """Without what Python and editors leave behind."""
    for path in folder.iterdir():
        if path.name.startswith((".", "#")) or path.name.endswith(("__pycache__", ".pyc", "~")):
            continue
        if path.is_dir():
            yield from _files(path, f"{prefix}{path.name}/")
        else:
            yield prefix + path.name, path


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SummclustError(
            f"Cannot copy the package into the packet: {path}: {error.strerror}. Install it again."
        ) from error


def _metadata(described: dict[str, Any]) -> str:
    fields = [
        ("Metadata-Version", "2.1"),
        ("Name", described["name"]),
        ("Version", __version__),
        ("Summary", described["description"]),
        ("License", described["license"]),
        ("Requires-Python", described["requires-python"]),
        *(("Requires-Dist", requirement) for requirement in described["dependencies"]),
    ]
    return "".join(f"{name}: {value}\n" for name, value in fields)


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
