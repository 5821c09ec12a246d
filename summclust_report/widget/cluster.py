"""One chosen cluster: its own numbers, and the result without it."""

from dataclasses import replace
from typing import Any

from ..analysis.methods import CV1, CV1_OWN
from ..analysis.numbers import Format, percent, significant
from ..errors import SummclustError, counted
from ..report.model import Block, Document, Paragraph, Section, Table
from ..report.render import html
from ..report.results import Json, strict
from ..report.text import as_text
from ..report.topics.part import Part, labels, numbers
from ..saving import Report
from .page import part_of


class Selection:
    """The cluster at `position` in one of an analysis's dimensions. It is refitted once, when first shown."""

    def __init__(self, report: Report, link: str, position: int, refit: bool) -> None:
        links = [f"{dimension.prefix}clusters" for dimension in part_of(report).dimensions]
        parts = report.analysis.parts
        if link not in links or position not in range(parts[links.index(link)].n_clusters):
            raise SummclustError("That cluster is no longer in the view. Choose another.")
        self.analysis, self.dimension, self.position, self.refit = (
            report.analysis,
            links.index(link),
            position,
            refit,
        )
        self._part = parts[self.dimension]
        self._without: Any = None
        self._refusals: dict[str, str] = {}

    def without(self, coef: str) -> Any:
        """The whole analysis, two-way if it was, on the sample without this cluster."""
        if self._without is None and coef not in self._refusals:
            # The dimension names the cluster, and the specification says what is fitted without it.
            part = replace(self._part, specification=replace(self.analysis.specification, coef=coef))
            try:
                self._without = part.without(self._part.clusters(coef).index[self.position])
            except SummclustError as error:
                self._refusals[coef] = str(error)
        if self._without is None:
            raise SummclustError(self._refusals[coef])
        return self._without

    def card(self, part: Part) -> Json:
        """What the browser shows of the cluster, for the coefficient in view."""
        dimension, coef = part.dimensions[self.dimension], part.result["name"]
        own = self._part.clusters(coef).iloc[self.position]
        means = dimension.results["variability"]["mean"]
        facts = (
            f"{counted(int(own['n_obs']), 'observation')} ({percent(own['n_obs'] / self.analysis.n_obs)} of "
            f"the sample). Leverage {significant(own['leverage'], 4)} (mean "
            f"{significant(means['leverage'], 4)}). Partial leverage "
            f"{significant(own['partial_leverage'], 4)} (mean {significant(means['partial_leverage'], 4)})."
        )
        blocks: list[Block] = []
        refitted = False
        if not own["identified"]:
            lost = "has no finite estimate" if part.nonlinear else "is not identified"
            remark = f"Without this cluster, the coefficient on {part.label} {lost}."
        else:
            remark = f"Without it, the estimate is {part.in_table(own['omit_one_estimate'])}."
            if self.refit:
                try:
                    blocks, remark = self._comparison(part, own["omit_one_estimate"], own["singular"])
                    refitted = True
                except SummclustError as error:
                    remark += f" It has no standard error: {error}"
        blocks = [Paragraph(as_text(facts)), *blocks, *([Paragraph(as_text(remark))] if remark else [])]
        document = Document("", "", (Section("cluster", "cluster", "", tuple(blocks)),), "")
        return {
            "title": f"{dimension.label} = {self._part.cluster_names[self.position]}",
            "link": f"{dimension.prefix}clusters",
            "position": self.position,
            "html": html.fragment(document, blocks),
            "can_drop": refitted,
            "can_refit": bool(own["identified"]) and not self.refit,
        }

    def _comparison(self, part: Part, omit_one: float, singular: bool) -> tuple[list[Block], str]:
        coef, show = part.result["name"], part.in_table
        fits = [self.analysis, self.without(coef)]
        jackknife, shown = part.jackknife, part.options.t_tests
        usable = (m.name for m in shown if m.name == part.test and not fits[1].why_undefined(m, coef))
        test = next(usable, jackknife)
        usual = CV1_OWN.name if CV1_OWN.name in part.tests and not self.analysis.own_tests else CV1.name
        methods = list(dict.fromkeys([usual, jackknife, test]))
        tests = [fit.inference(coef, part.options.level, methods).to_dict("index") for fit in fits]

        def values(method: str, key: str) -> list[Any]:
            return [strict(found[method][key]) for found in tests]

        columns = (
            labels("sample", "Sample", ["With it", "Without it"]),
            numbers("n_obs", "Rows", [fit.n_obs for fit in fits], Format(0)),
            numbers("estimate", "Estimate", values(jackknife, "estimate"), show),
            numbers("cv1", f"{usual} s.e.", values(usual, "std_error"), show),
            numbers("cv3", f"{jackknife} s.e.", values(jackknife, "std_error"), show),
            numbers("p_value", f"{test} P", values(test, "p_value"), lambda p: part.p_cell({"p_value": p})),
            numbers("ci_lower", f"Lower {part.confidence}", values(test, "ci_lower"), show),
            numbers("ci_upper", f"Upper {part.confidence}", values(test, "ci_upper"), show),
        )
        remarks = ["Without it, some other coefficient cannot be estimated."] if singular else []
        estimate, error = (tests[1][jackknife][key] for key in ("estimate", "std_error"))
        if abs(estimate - omit_one) > 1e-6 * (abs(omit_one) + error):
            remarks.append(
                f"The omit-one estimate is {show(omit_one)}. The refit differs because it builds the "
                "regressors anew from the smaller sample."
            )
        if not all(other.clusters(coef)["identified"].all() for other in fits[1].parts[:2]):
            remarks.append(
                "Without it, the coefficient rests on one other cluster, so these tests cannot be trusted."
            )
        if None in values(test, "p_value"):
            remarks.append("A standard error of zero gives no test or interval.")
        caption = as_text(f"The coefficient on {part.label}, with and without the cluster")
        return [Table("without", caption, columns, strong=(1,))], " ".join(remarks)
