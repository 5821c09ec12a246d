"""From stored specifications and options, and data, to new results."""

import dataclasses
from collections.abc import Sequence

from ...analysis.base import BaseAnalysis
from ...analysis.build import analyse
from ...analysis.findings import Thresholds
from ...analysis.own_test import OwnTest
from ...errors import SummclustError, listing
from ...inputs.sources import Source
from ...inputs.specification import Specification
from ...report.contents import Contents
from ...report.options import Options
from ...report.strict import Json
from ..record import survey
from ..usage import Usage
from .comparison import Comparison
from .workload import Workload


def stored_specification(model: Json, name: str) -> Specification:
    """A stored model's specification. `name` is its file's."""
    keywords = dict(model["specification"])
    for key in keywords.keys() - {field.name for field in dataclasses.fields(Specification)}:
        raise SummclustError(
            f"A model in {name} uses {key!r:.60}, which this release lacks. Upgrade summclust-report."
        )
    return Specification.of(keywords.pop("formula"), **keywords)


def stored_options(comparison: Comparison) -> Options:
    """Only fields of `Options` are taken: never `templates`, which would run the packet's own."""
    stored = comparison.stored["options"]
    options = {
        field.name: stored[field.name] for field in dataclasses.fields(Options) if field.name in stored
    }
    unknown = stored.keys() - options.keys()
    if isinstance(limits := options.get("thresholds"), dict):
        known = {field.name for field in dataclasses.fields(Thresholds)}
        unknown |= limits.keys() - known
        options["thresholds"] = {key: value for key, value in limits.items() if key in known}
    if unknown:
        comparison.notes.append(f"Options that this release lacks were ignored: {listing(sorted(unknown))}.")
    try:
        return Options.checked(**options)
    except SummclustError as error:
        raise SummclustError(f"Cannot recompute {comparison.name}: {error}") from error


def _choose(
    model: Json, specification: Specification, options: Options, sources: Sequence[Source], work: Workload
) -> tuple[Source, Json]:
    """The data that are most like the model's, and their survey."""
    stored, found, errors = model["data"], [], []
    wanted = stored.get("fingerprint") or {"columns": {}}
    for source in sources:
        try:
            usage = Usage.of(specification, source.columns, options)
            work.add_formula(source, usage)
            record = survey(source, usage)
        except SummclustError as error:
            errors.append((source.name != stored["name"], error))
            continue
        ours = record["fingerprint"]
        likeness = (
            record["exact_digest"] == stored.get("exact_digest"),
            ours["digest"] == wanted.get("digest"),
            source.name == stored["name"] != Source.name,
            len(ours["columns"].items() & wanted["columns"].items()),
            -abs(ours["rows"] - wanted.get("rows", model["n_obs"])),
        )
        found.append((likeness, source, record))
    if not found:
        failure = min(errors, key=lambda pair: pair[0])[1]
        needed = listing(list(stored.get("columns") or ()), 30)
        if needed and str(failure).startswith("No column named"):
            raise SummclustError(f"{failure} The model needs the columns {needed}.")
        raise failure
    return max(found, key=lambda item: item[0])[1:]


def recompute(
    comparison: Comparison, options: Options, candidates: Sequence[Sequence[Source]], work: Workload
) -> Contents | None:
    """Returns None if the data differ so much that the results cannot be had from them."""
    models, chosen, tolerances = comparison.stored["models"], [], []
    for model, sources in zip(models, candidates, strict=True):
        specification = stored_specification(model, comparison.name)
        source, record = _choose(model, specification, options, sources, work)
        work.add_fit(source, Usage.of(specification, source.columns, options))
        tolerances.append(comparison.data(model, record, source.name))
        chosen.append((source, specification))
    try:
        analyses = [
            _with_own_tests(analyse(*pair), model) for pair, model in zip(chosen, models, strict=True)
        ]
        report = _report(analyses, options, comparison.data_differ)
    except SummclustError as error:
        if not comparison.data_differ:
            raise SummclustError(f"Cannot recompute {comparison.name}: {error}") from error
        comparison.notes.append(f"The results cannot be recomputed from these data. {error}")
        return None
    work.add_report(report, models)
    report.results = comparison.recomputed(report, tolerances)  # Its tables are compared too.
    return report


def _with_own_tests(analysis: BaseAnalysis, model: Json) -> BaseAnalysis:
    own = model.get("own_tests")
    return analysis.with_own_tests(OwnTest(own["source"], own["std_errors"], own["df"])) if own else analysis


def _report(analyses: Sequence[BaseAnalysis], options: Options, data_differ: bool) -> Contents:
    """Other data may lack a level that a label names."""
    labels = {
        name: label
        for name, label in options.labels.items()
        if not data_differ or any(name in analysis.columns_in_use for analysis in analyses)
    }
    return Contents(analyses, **options.to_dict() | {"labels": labels})
