"""Rerun the benchmarks, and print their tables as Markdown: python benchmarks/run.py [NAME ...]"""

import importlib
import os
import platform
import sys
from importlib.metadata import version

NAMES = (
    "speed",
    "effects",
    "bootstrap",
    "growth",
    "large",
    "streaming",
    "startup",
    "widget",
    "approximation",
    "advice",
    "joint",
    "estimators",
)

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        raise SystemExit(f"No benchmark named {unknown.pop()!r}. Choose from {', '.join(NAMES)}.")
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "pyfixest", "wildboottest")
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
    for name in chosen:
        importlib.import_module(name).main()
