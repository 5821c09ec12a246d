"""`Report`: a report's contents, and the ways to save them, which include the packet."""

import copy
import inspect
import os
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from .analysis.base import BaseAnalysis
from .errors import SummclustError, listing
from .report import atomic
from .report.contents import Contents
from .report.formats import APPLIES_TO, FORMATS, check_outputs, check_switches, format_of
from .report.options import OPTIONS


def _with_options(report: type["Report"]) -> type["Report"]:
    """Put the declared options into the signature and the docstring, for `help()` and completion."""
    *leading, _ = inspect.signature(report.__init__).parameters.values()
    keywords = [inspect.Parameter(o.name, inspect.Parameter.KEYWORD_ONLY, default=o.default) for o in OPTIONS]
    report.__init__.__signature__ = inspect.Signature([*leading, *keywords])  # type: ignore[attr-defined]
    lines = "\n        ".join(f"{option.name}: {option.help}" for option in OPTIONS)
    report.__doc__ = (report.__doc__ or "").replace("{options}", lines)
    return report


@_with_options
class Report(Contents):
    """The verdict, warnings, tables and figures for one analysis or several.

    Args:
        analysis: A result of `summclust`, or a list of them, or a dict whose keys head them.
        {options}

    Example:
        >>> report = sr.Report(analysis, labels={"post": "the law"})
        >>> report.save("report.html").name
        'report.html'
    """

    def __init__(
        self, analysis: BaseAnalysis | Sequence[BaseAnalysis] | Mapping[str, BaseAnalysis], **options: Any
    ) -> None:
        super().__init__(analysis, **options)

    @cached_property
    def _recorded(self) -> dict[str, Any]:
        """The results with the data's fingerprint, which takes another pass over the rows."""
        from .packet.record import with_fingerprints

        try:
            return with_fingerprints(self)
        except SummclustError as error:  # The results themselves no longer need the file.
            warnings.warn(f"The results have no fingerprint of the data. {error}", stacklevel=4)
            return self.results

    def to_dict(self) -> dict[str, Any]:
        """The results file: every number at full precision, with the specification and these options."""
        return copy.deepcopy(self._recorded)

    def files(self, name: str, *, fragment: bool = False, include_data: bool = False) -> dict[str, bytes]:
        """What `save(name)` writes, by file name: that file first, then any that go with it."""
        path = Path(name)
        check_switches([path], fragment=fragment, include_data=include_data)
        suffix = format_of(path)
        if suffix not in (".json", ".zip", ".ipynb"):
            return self.rendered(name, fragment)
        from .packet import members, write  # Slow to import.

        if suffix == ".json":
            return {path.name: members.json_bytes(self._recorded)}
        if suffix == ".zip":
            return {path.name: write.packet_bytes(self, include_data=include_data)}
        return {path.name: write.notebook_bytes(self, path, include_data=include_data)}

    def save(
        self, path: str | os.PathLike[str], include_data: bool = False, *, fragment: bool = False
    ) -> Path:
        """Write .html, .tex, .pdf, .docx, .md, .json, .txt, .ipynb or .zip (a packet), and return the path.

        Args:
            path: Its ending chooses the format. A save that fails leaves every existing file as it was.
            include_data: Put the columns in use into a packet or notebook.
            fragment: Write LaTeX to \\input, or Markdown for Quarto to include.
        """
        if not isinstance(path, str | os.PathLike):
            raise SummclustError(f"Cannot save to {path!r}. Give a file name, such as 'report.html'.")
        target = Path(path).expanduser()
        save_all(self, [target], fragment=fragment, include_data=include_data)
        return target

    def __repr__(self) -> str:
        names = list(dict.fromkeys(name for chosen in self.coefficients for name in chosen))
        return f"<Report on {listing(names)}: print it, or save it as {listing(FORMATS, len(FORMATS), 'or')}>"


def save_all(report: Report, paths: Sequence[Path], **switches: bool) -> list[Path]:
    """Returns every file written: for LaTeX and Markdown, the figures and references too."""
    check_outputs(paths, **switches)
    data_files = {
        os.path.realpath(analysis.source.path) for analysis in report.analyses if analysis.source.path
    }
    files: dict[Path, bytes] = {}
    for path in paths:
        if os.path.realpath(path) in data_files:
            raise SummclustError(f"Cannot save {path}: it is the data file. Choose another name.")
        own = {name: chosen and format_of(path) in APPLIES_TO[name] for name, chosen in switches.items()}
        for name, content in report.files(str(path), **own).items():
            if files.setdefault(path.with_name(name), content) != content:
                raise SummclustError(f"Two of the outputs would both write {name}. Give one another name.")
    atomic.write_files(dict(reversed(files.items())))
    return list(files)
