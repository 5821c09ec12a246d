"""Importing libraries without meeting a user's file of the same name."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager


def library_path() -> list[str]:
    """`sys.path`, with the standard library first and the script's folder and the working one last.

    Python looks beside the script first. A script named code.py is then imported, and so run again, by
    any library that wants the standard module `code`, as IPython does.
    """
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    own = {os.path.realpath(os.curdir), os.path.dirname(os.path.realpath(script)) if script else None}
    standard = os.path.realpath(sysconfig.get_path("stdlib"))

    def rank(entry: str) -> int:
        folder = os.path.realpath(entry)
        return 0 if folder == standard else 2 if folder in own else 1

    return sorted(sys.path, key=rank)


@contextmanager
def libraries_first() -> Iterator[None]:
    """Import by `library_path` within the block. It also serves as a decorator."""
    original = sys.path
    sys.path = reordered = library_path()
    try:
        yield
    finally:
        if sys.path is reordered:
            original.extend(entry for entry in reordered if entry not in original)
            sys.path = original
