"""The software and the machine that made a packet. No user name, host name or path is among them."""

import os
import platform
from contextlib import suppress
from importlib import metadata

from ...report.results import Json
from ...version import __version__

PACKAGE = "summclust-report"
_OPTIONAL = {".sav": "pyreadstat", ".zsav": "pyreadstat", ".sas7bdat": "pyreadstat", ".xpt": "pyreadstat"}


def pinned(data_files: list[str]) -> dict[str, str]:
    """The installed version of the package and of all that it needs, directly or not."""
    from packaging.requirements import Requirement
    from packaging.utils import canonicalize_name

    readers = [
        name for ending, name in _OPTIONAL.items() for file in data_files if file.lower().endswith(ending)
    ]
    waiting = [(name, "") for name in (PACKAGE, *readers)]
    versions, seen = {}, set()
    while waiting:
        name, extra = item = waiting.pop()
        if item in seen:
            continue
        seen.add(item)
        with suppress(metadata.PackageNotFoundError):
            distribution = metadata.distribution(name)
            versions[name] = distribution.version
            for needed in map(Requirement, distribution.requires or ()):
                if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                    waiting += [(canonicalize_name(needed.name), part) for part in ("", *needed.extras)]
    if PACKAGE not in versions:  # It runs from a checkout that was never installed.
        versions = {name: metadata.version(name) for name in ("numpy", "pandas", "pyarrow", "scipy")}
    return {PACKAGE: __version__} | {name: versions[name] for name in sorted(versions) if name != PACKAGE}


def machine() -> Json:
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
