"""The software and the machine that made a packet. No user name, host name or path is among them."""

import os
import platform
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import PurePath

from ...report.strict import Json
from . import wheel

_READERS = {".sav": "pyreadstat", ".zsav": "pyreadstat", ".sas7bdat": "pyreadstat", ".xpt": "pyreadstat"}


@dataclass(frozen=True)
class Pin:
    """A library's version. With `markers`, it is needed only on a system that meets one of them."""

    version: str
    markers: tuple[str, ...]


def pinned(data_files: list[str]) -> dict[str, Pin]:
    """The installed version of all that the package needs, directly or not, to read these files."""
    from packaging.requirements import Requirement
    from packaging.utils import canonicalize_name

    endings = {ending.lower() for file in data_files for ending in PurePath(file).suffixes}
    direct = [*wheel.project()["dependencies"], *(_READERS[ending] for ending in endings & _READERS.keys())]
    waiting = [(Requirement(text), "") for text in direct]
    versions, seen = {}, set()
    markers: dict[str, set[str]] = defaultdict(set)
    while waiting:
        needed, extra = waiting.pop()
        if needed.marker and not needed.marker.evaluate({"extra": extra}):
            continue
        name = str(canonicalize_name(needed.name))
        markers[name].add(
            str(needed.marker) if needed.marker and needed.marker.evaluate({"extra": ""}) else ""
        )
        with suppress(metadata.PackageNotFoundError):
            distribution = metadata.distribution(name)
            versions[name] = distribution.version
            for part in {"", *needed.extras}:
                if (name, part) not in seen:
                    seen.add((name, part))
                    waiting += [(Requirement(text), part) for text in distribution.requires or ()]
    return {
        name: Pin(versions[name], () if "" in markers[name] else tuple(sorted(markers[name])))
        for name in sorted(versions)
    }


def requirements(wheel_file: str, pins: Mapping[str, Pin]) -> bytes:
    """requirements.txt. The package comes from the packet's own wheel: on an index, its name is not ours."""
    lines = [
        f"{name}=={pin.version}" + (f" ; {' or '.join(pin.markers)}" if pin.markers else "")
        for name, pin in pins.items()
    ]
    return "".join(f"{line}\n" for line in (f"./{wheel_file}", *lines)).encode()


def machine() -> Json:
    """What a data editor asks about the hardware."""
    memory = None
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf.
        memory = round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30)
    return {
        "python": platform.python_version(),
        "system": platform.system().replace("Darwin", "macOS"),
        "architecture": platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": memory,
    }
