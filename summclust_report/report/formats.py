"""The files that a report can be saved as, and the switches that apply to each."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import SummclustError, listing
from . import atomic

FORMATS = (".html", ".tex", ".pdf", ".docx", ".md", ".json", ".txt", ".ipynb", ".zip")
APPLIES_TO = {"fragment": (".tex", ".md"), "include_data": (".zip", ".ipynb")}


def format_of(path: Path) -> str:
    suffix = ".html" if path.suffix.lower() == ".htm" else path.suffix.lower()
    if suffix not in FORMATS:
        endings = listing(FORMATS, len(FORMATS), conjunction="or")
        raise SummclustError(f"Cannot tell the format of {path.name!r} from its ending. Use {endings}.")
    return suffix


def check_switches(paths: Sequence[Path], **switches: bool) -> None:
    """`fragment` and `include_data` must apply to at least one of the files."""
    formats = set(map(format_of, paths))
    for name, chosen in switches.items():
        if chosen and not formats.intersection(APPLIES_TO[name]):
            others = listing([repr(path.name) for path in paths]) or "printed text"
            raise SummclustError(
                f"{name} applies to {listing(APPLIES_TO[name])} files, not to {others}. Leave it out."
            )


def check_outputs(paths: Sequence[Path], **switches: bool) -> None:
    """Refuse what cannot be saved, before any work is spent on it."""
    for path in paths:
        atomic.check_target(path)
    check_switches(paths, **switches)
