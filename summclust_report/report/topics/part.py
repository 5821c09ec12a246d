"""One coefficient of one model, with the names and number formats that its sections share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from ...analysis.draws import constant_draws
from ...analysis.findings import Finding
from ...analysis.methods import ANDERSON_RUBIN, CV1, CV1_OWN, RANDOMIZATION, WCLR_S, WCR_S
from ...analysis.numbers import Format, nominal, p_value, set_in_words, significant
from ...analysis.resampling import distinct_draws
from ...errors import listing
from ..model import Column
from ..options import Options
from ..strict import Json, raw
from ..text import Span

AVERAGE, AVERAGE_LABEL = "Average effect", "the average effect"  # The mean of an event study's lags.
ESTIMATORS = {"ols": "OLS", "2sls": "2SLS", "logit": "logit", "probit": "probit", "poisson": "Poisson"}


@dataclass(frozen=True)
class Dimension:
    """One way of clustering. `prefix` keeps its names apart from the other dimensions'."""

    results: Json
    label: str
    prefix: str

    @property
    def effective_clusters(self) -> float:
        """G*(0)."""
        return self.results["effective_clusters"][0]["value"]


@dataclass(frozen=True)
class Part:
    options: Options
    model: Json
    result: Json
    prefix: str
    among_models: bool
    expanded: bool = False  # With the figures that a report leaves out for brevity.
    focus: int = 0  # The dimension that a topic about one way of clustering looks at.

    def labelled(self, name: str) -> str:
        return self.options.labels.get(name, name)

    def titled(self, name: str) -> str:
        """For tables and captions, where a Stata variable label names a coefficient. In a sentence it reads badly."""
        stored = self.model["variable_labels"].get(name)
        return self.options.labels.get(name, f"{stored} ({name})" if stored and stored != name else name)

    @property
    def title(self) -> str:
        return self.titled(self.result["name"])

    @property
    def label(self) -> str:
        return self.labelled(self.result["name"])

    @property
    def outcome(self) -> str:
        return self.labelled(self.model["outcome"])

    @property
    def estimator(self) -> str:
        """'OLS', '2SLS', 'logit', 'probit' or 'Poisson'."""
        return ESTIMATORS[self.model["estimator"]]

    @property
    def least_squares(self) -> bool:
        return self.model["estimator"] == "ols"

    @property
    def nonlinear(self) -> bool:
        """If so, a subsample without an estimate has None for it, and not 0."""
        return "family" in self.model["specification"]

    @property
    def kind(self) -> str:
        """'regression' or 'Poisson regression'."""
        return "regression" if self.least_squares else f"{self.estimator} regression"

    @property
    def heading(self) -> str:
        return f"Model {self.model['name']}: {self.label}" if self._numbered else self._named

    @property
    def _numbered(self) -> bool:
        return self.among_models and not self.options.names

    @property
    def _named(self) -> str:
        return f"{self.model['name']}: {self.label}" if self.among_models else f"Coefficient on {self.label}"

    @property
    def within(self) -> str:
        """What a caption adds to say which model it is about."""
        if not self.among_models:
            return ""
        return f" in model {self.model['name']}" if self._numbered else f" ({self.model['name']})"

    @property
    def subject(self) -> str:
        return self.title + self.within

    @cached_property
    def dimensions(self) -> list[Dimension]:
        found = self.result["dimensions"]
        labels = [self.labelled(dimension["cluster"]) for dimension in found]
        if len(found) == 1:
            return [Dimension(found[0], labels[0], "")]
        labels[2] = self.options.labels.get(found[2]["cluster"], f"{labels[0]} × {labels[1]}")
        return [Dimension(found[n], labels[n], f"d{n + 1}_") for n in range(3)]

    @property
    def dimension(self) -> Dimension:
        """The one in focus."""
        return self.dimensions[self.focus]

    @property
    def two_way(self) -> bool:
        return len(self.dimensions) > 1

    @property
    def clustering(self) -> str:
        return listing([dimension.label for dimension in self.dimensions[:2]])

    @property
    def sample(self) -> str:
        """'17,395 observations in 12 ind_code clusters'."""
        counts = [f"{d.results['n_clusters']:,} {d.label} clusters" for d in self.dimensions[:2]]
        return f"{self.model['n_obs']:,} observations in {listing(counts)}"

    @property
    def weights(self) -> str:
        """Empty for an unweighted regression, as one with frequency weights is."""
        return "" if self.frequencies else self.labelled(self.model["specification"].get("weights", ""))

    @property
    def frequencies(self) -> bool:
        """Whether each row of the data stands for several observations."""
        return self.model["specification"].get("weights_type") == "frequency"

    @property
    def study(self) -> Json | None:
        """The event study that the coefficient belongs to, if this part shows it."""
        return self.result["event_study"]

    @cached_property
    def whole(self) -> "Part":
        """What stands for it in a verdict: in an event study, the average effect."""
        if not self.study:
            return self
        average = self.study["average"]
        options = replace(self.options, labels={average["name"]: AVERAGE_LABEL, **self.options.labels})
        return replace(self, options=options, result=average | {"event_study": self.study})

    @property
    def tied_draws(self) -> int:
        """The draws that are known to tie with the sample. P = 0 says no more than that P is at most their share."""
        bootstrap = self.result["bootstrap"]
        return (
            constant_draws(bootstrap["weights"])
            if bootstrap and bootstrap["enumerated"] and not self.nonlinear
            else 0
        )

    @cached_property
    def tests(self) -> Json:
        """Every test that was run, by method. Each has a p_value, and most have an interval."""
        bootstrap, randomization = self.result["bootstrap"], self.result["randomization"]
        tests = self.result["inference"] | (bootstrap["methods"] if bootstrap else {})
        others = {RANDOMIZATION.name: randomization, ANDERSON_RUBIN.name: self._anderson_rubin}
        return tests | {name: test for name, test in others.items() if test}

    @property
    def _anderson_rubin(self) -> Json | None:
        """That test by its recommended `method`. A set of one piece also has ci_lower and ci_upper."""
        found = self.result.get("anderson_rubin")
        if not (found and found["recommended"]):
            return None
        row = found["methods"][found["recommended"]]
        test = {"method": found["recommended"], "p_value": row["p_value"], "intervals": row["intervals"]}
        if len(row["intervals"]) == 1:
            test["ci_lower"], test["ci_upper"] = row["intervals"][0]
        return test | {key: found[key] for key in ("draws", "weights", "enumerated", "seed") if key in found}

    @property
    def jackknife(self) -> str:
        """The method whose standard error is recommended."""
        return self.result["jackknife"]

    @property
    def headline(self) -> Json:
        """The estimate with that standard error. `recommended` has the P value and interval to go with it."""
        return self.tests[self.jackknife]

    @property
    def test(self) -> str | None:
        """The method whose P value and interval are recommended, if any."""
        return self.result["recommendation"]["test"]

    @property
    def recommended(self) -> Json | None:
        """That method's results, if it was run."""
        return self.tests.get(self.test or "")

    @property
    def own(self) -> Json:
        """The CV1 test that the user would print."""
        return self.tests.get(CV1_OWN.name) or self.tests[CV1.name]

    @property
    def check_name(self) -> str:
        """The bootstrap that checks the recommended test."""
        return (WCLR_S if self.nonlinear else WCR_S).name

    @property
    def check(self) -> Json | None:
        """Its results, if it was run and there is a test to check."""
        return self.tests.get(self.check_name) if self.trusted else None

    @property
    def trusted(self) -> bool:
        """Whether a standard error can be recommended."""
        return bool(self.result["recommendation"]["methods"])

    def rejects(self, test: Json | None) -> bool:
        """Whether a test exists and rejects zero."""
        return bool(test and test["p_value"] is not None and test["p_value"] < self.options.alpha)

    @property
    def findings(self) -> list[Finding]:
        """The findings, the gravest first."""
        return [Finding(**finding) for finding in self.result["findings"]]

    @property
    def name(self) -> str:
        """A short name among the report's other coefficients."""
        if not self.among_models:
            return self.label
        return self.model["name"] + f" {self.label}" * (len(self.model["coefficients"]) > 1)

    @property
    def confidence(self) -> str:
        return nominal(self.options.level)

    @property
    def significance(self) -> str:
        return nominal(self.options.alpha)

    @cached_property
    def in_table(self) -> Format:
        """For the estimate and all that is in its units."""
        errors = [self.result["inference"][method]["std_error"] for method in (self.jackknife, CV1.name)]
        unit = min(filter(None, errors), default=None)
        return Format.of([self.headline["estimate"], *errors], self.options.digits, unit)

    @cached_property
    def in_words(self) -> Format:
        """Sentences have the three digits that the findings have, whatever the tables have."""
        return Format.of([self.headline["estimate"]], 3, self.headline["std_error"])

    def error(self, row: Json) -> str:
        return significant(row["std_error"]) if row["std_error"] != 0 else "0"

    def p_cell(self, test: Json, decimals: int | None = None) -> str:
        """A test's P value for a table. A bootstrap's P of 0 is bounded by its draws."""
        draws = test.get("draws") if test["p_value"] == 0 else None
        settings = test if "enumerated" in test else self.result["bootstrap"]
        decimals = decimals or max(self.options.digits, 3)
        return p_value(
            test["p_value"], decimals, self.options.alpha, draws and distinct_draws(settings, draws)
        )

    def p_short(self, test: Json) -> str:
        """'0.034' or '<0.001'."""
        return self.p_cell(test, 3)

    def p_words(self, row: Json) -> str:
        """'= 0.034' or '< 0.001'."""
        cell = self.p_short(row)
        return f"<\u00a0{cell[1:]}" if cell.startswith("<") else f"=\u00a0{cell}"

    def interval(self, row: Json) -> str:
        """'−0.0515 to −0.0024', or its unbounded kinds, or a set of several pieces or none."""
        if "intervals" in row:
            return set_in_words([list(map(raw, piece)) for piece in row["intervals"]], self.in_words)
        low, high = row["ci_lower"], row["ci_upper"]
        if isinstance(low, str):
            return "unbounded" if isinstance(high, str) else f"unbounded below, up to {self.in_words(high)}"
        if isinstance(high, str):
            return f"from {self.in_words(low)}, unbounded above"
        return f"{self.in_words(low)} to {self.in_words(high)}"

    def reference(self, name: str) -> Span:
        return Span(self.prefix + name, "reference")


def in_groups(parts: Sequence[Part], most: int) -> list[tuple[str, str, Sequence[Part]]]:
    """Even groups that fit a page's width, each with the end of its table's name and of its caption."""
    count = math.ceil(len(parts) / most)
    width = math.ceil(len(parts) / count)
    return [
        (f"_{n + 1}" * bool(n), f" ({n + 1} of {count})" * (count > 1), parts[n * width : (n + 1) * width])
        for n in range(count)
    ]


def numbers(key: str, header: str, values: Sequence[Any], show: Callable[[Any], str]) -> Column:
    return Column(key, header, [raw(value) for value in values], [show(value) for value in values])


def labels(
    key: str,
    header: str,
    values: Sequence[str],
    cells: Sequence[str] | None = None,
    role: Literal["label", "prose"] = "label",
) -> Column:
    return Column(key, header, values, values if cells is None else cells, role)
