"""Notes on how an analysis came from another library's fit."""

from ..errors import counted, listing
from ..inputs.columns import is_missing
from ..inputs.fitted import Recovered, Wording
from .base import BaseAnalysis
from .findings import Finding, Thresholds


def doubts(recovered: Recovered, moved: list[str]) -> list[Finding]:
    """What could not be recovered or checked. `moved` are the coefficients that collinearity makes differ."""
    notes, fit = [], recovered.fit
    if recovered.table.most_rows > fit.sample.n_given:
        share = f"{fit.sample.n_given:,} of the data's {recovered.table.most_rows:,} rows"
        message = f"The {fit.library} fit was given {share}."
        advice = "The analysis starts from the same subset, which its specification does not record."
        notes.append(Finding("rows_dropped", "note", message, advice, title="A subset of the data"))
    for argument in dict.fromkeys(recovered.table.unchecked):
        message = f"The {fit.library} fit keeps no index, so the {argument} Series was lined up by position."
        advice = "Check that it is in the order of the rows that were fitted, or pass their frame as data."
        notes.append(Finding("lined_up_by_position", "note", message, advice, title="Lined up by position"))
    if moved:
        message = (
            f"The {fit.library} fit keeps collinear columns, and spreads their effect over them. The analysis "
            f"drops the redundant ones, so it differs from the fit in {listing(moved)}."
        )
        advice = (
            "The fitted values are the same. For a categorical, remove its unused categories before fitting."
        )
        notes.append(
            Finding("collinear_dropped", "note", message, advice, title="Collinear columns in the fit")
        )
    return notes


def omissions(analysis: BaseAnalysis, recovered: Recovered, wording: Wording) -> list[Finding]:
    """What the library left out before we saw the model."""
    notes, fit = [], recovered.fit
    if lost := fit.sample.n_given - len(fit.sample):
        causes = ["for missing values"]
        if fit.effects:
            causes += ["as singletons of a fixed effect"] + ["as separated"] * bool(fit.family)
        message = (
            f"The {fit.library} fit left out {lost:,} of the {fit.sample.n_given:,} rows it was given"
            f", {listing(causes, conjunction='or')}."
        )
        lost_clusters = _lost_clusters(analysis, recovered)
        notes += [finding for finding in lost_clusters if finding.severity == "warning"]
        message += "".join(f" {finding.message}" for finding in lost_clusters if finding.severity == "note")
        advice = f"The analysis starts from the same {counted(len(fit.sample), 'row')}."
        if recovered.table.left_out is None:
            advice += " To learn whether whole clusters were lost, pass the fit's data frame as data."
        notes.append(Finding("rows_dropped", "note", message, advice, title="Rows dropped by the fit"))
    known = {*wording.names, *fit.estimates.index, *fit.instruments}
    if dropped := [name for name in fit.design.columns if name not in known]:
        message = f"The {fit.library} fit dropped {listing(dropped)} as collinear, and so does the analysis."
        advice = "Coefficients of the columns they are collinear with depend on that choice."
        notes.append(
            Finding("collinear_dropped", "note", message, advice, title="Columns dropped by the fit")
        )
    if wording.demeaned:
        message = (
            f"{fit.library} keeps {listing(wording.demeaned)} only with the fixed effects taken out, and so "
            "does the analysis. Estimates and leverage are unaffected while the effects stay in the model, "
            "but treated clusters cannot be counted."
        )
        advice = "To keep the raw values, compute them as columns of the data before fitting."
        notes.append(
            Finding("demeaned_columns", "note", message, advice, title="Regressors recovered demeaned")
        )
    return notes


def _lost_clusters(analysis: BaseAnalysis, recovered: Recovered) -> list[Finding]:
    """The clusters that the fit lost altogether, where the frame that it was given is known."""
    findings = []
    for clusters in (estimation.clusters for estimation in analysis.estimations[:2]):
        found = recovered.lost_clusters([node.value for node in clusters.nodes])
        if found is None or not found[0]:
            continue
        count, rows = found
        total = count + clusters.size
        gaps = {name: is_missing(rows[name]).sum() for name in analysis.columns_in_use if name in rows}
        causes = sorted(filter(gaps.get, gaps), key=lambda name: -gaps[name])
        message = f"The fit lost {count:,} of the {total:,} {clusters.name} clusters altogether"
        message += f", to missing values of {listing(causes, 3)}." if causes else "."
        advice = "Say in the paper that the results describe the remaining clusters."
        if causes and causes[0] != analysis.outcome:
            advice = (
                f"If a missing {causes[0]} has a meaning, such as never treated, give it a value and fit again. "
                "Otherwise say in the paper that the results describe the remaining clusters."
            )
        severity = "warning" if causes and count / total > Thresholds().clusters_lost else "note"
        findings.append(Finding("clusters_lost", severity, message, advice, title="Whole clusters lost"))
    return findings
