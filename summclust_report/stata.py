"""`from_stata`: a report from a summclust command as it is typed in Stata."""

import inspect
from typing import Any

import pandas as pd

from .analysis.build import analyse
from .analysis.checks.data import singletons_kept
from .errors import unknown_name
from .inputs.files import declared_dates
from .inputs.sources import FILE_OPTIONS, FileSource, FrameSource, Source, open_source
from .inputs.specification import Specification
from .inputs.stata import Variables, parse_command
from .inputs.stata.lines import single_line
from .saving import Report


def from_stata(command: str, data: Any, **keywords: Any) -> Report:
    """Run a Stata command such as "summclust y x z, fevar(year) cluster(state) jack" on a frame or a file.

    It also takes the regression itself, as in "reghdfe y x i.z, absorb(state year) vce(cluster state)".

    As in Stata, jackknife, addmeans, gstar, table and regtable are off unless the command has them, and in
    `if` and sample() a missing value is larger than any number. The analysis is the report's `analysis`.

    Args:
        keywords: The file options of `summclust` (sep, decimal, encoding, sheet, stream, progress), and
            any keyword of `Report`, which overrides the command.
    """
    known = [*FILE_OPTIONS, *list(inspect.signature(Report).parameters)[1:]]
    for name in keywords:
        if name not in known:
            raise unknown_name("keyword", name, known, "from_stata")
    single_line(command)  # Before the data are opened, in case the two arguments are swapped.
    source = open_source(data, **{name: keywords.pop(name) for name in FILE_OPTIONS if name in keywords})
    parsed = parse_command(command, _variables(source))
    analysis = analyse(source, Specification.of(parsed.formula, **parsed.keywords()))
    if parsed.drops_singletons:
        analysis = analysis.with_notes(*singletons_kept(analysis.estimation))
    rho = parsed.rho if keywords.get("rho") is None else keywords["rho"]
    implied = {"gstar": True} if rho is not None else {}
    return Report(analysis, **{**parsed.switches, **implied, **keywords, "rho": rho})


def _variables(source: Source) -> Variables:
    """A .dta file holds numbers, of which pandas.read_stata turns some into dates and categories."""
    columns = dict(source.frame.items()) if isinstance(source, FrameSource) else {}
    dates = [name for name, values in columns.items() if values.dtype.kind == "M"]
    coarse = [name for name in dates if (columns[name].dropna().dt.day == 1).all()]
    labelled = [name for name, values in columns.items() if isinstance(values.dtype, pd.CategoricalDtype)]
    units = source.frame.attrs.get("date_units", {}) if isinstance(source, FrameSource) else {}
    if isinstance(source, FileSource) and source.path:
        units = declared_dates(source.path, **source.options)
    return Variables(source.columns, source.name, dates, coarse, labelled, units)
