"""A report's options. Each field of `Options` is a keyword of `Report`, a flag, and perhaps a control."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..analysis.arguments import check_level, check_rho, significance
from ..analysis.findings import Thresholds
from ..analysis.methods import BOOTSTRAPS, CV1, CV1_OWN, CV3, CV3_ADJ, CV3L, T_TESTS, Method, names_of
from ..errors import SummclustError, unknown_name
from ..limits import MAX_DRAWS
from .declaration import Kind, Option


def _option(kind: Kind, default: Any, help: str, **details: Any) -> Any:
    return dataclasses.field(metadata={"kind": kind, "default": default, "help": help, **details})


def _shown(what: str, label: str) -> Any:
    return _option("switch", True, f"Show {what}.", label=label)


def _check_methods(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if name in names_of(BOOTSTRAPS):
            raise SummclustError(
                f"methods= lists the t tests. For {name}, pass bootstrap=True or --bootstrap."
            )
        if name not in names_of(T_TESTS):
            raise unknown_name("method", name, names_of(T_TESTS))
    return names


def _check_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", prefix, re.ASCII):
        raise SummclustError(
            f"prefix={prefix!r} is not valid. Give ASCII letters, digits, - and _, starting with a letter or digit."
        )
    return prefix


@dataclass(frozen=True)
class Options:
    """The options of one report, checked."""

    coef: tuple[str, ...] | None = _option(
        "names", None, "The coefficients of interest. By default, each analysis's own.", label="Coefficient"
    )
    rho: float | None = _option(
        "number",
        None,
        "The correlation of errors within a cluster, from 0 to 1, for G* and the rejection rates.",
        label="Correlation ρ",
        check=check_rho,
    )
    level: float = _option("number", 0.95, "The confidence level.", label="Confidence", check=check_level)
    title: str | None = _option("text", None, "The document's title.")
    labels: Mapping[str, str] = _option("labels", None, "The text to print for variables and coefficients.")
    names: tuple[str, ...] | None = _option("names", None, "A heading for each analysis.")
    digits: int = _option(
        "whole", 4, "The significant digits of a standard error. The other numbers follow.", bounds=(1, 8)
    )
    jackknife: bool = _shown("CV3J", "CV3J")
    addmeans: bool = _shown("the alternative means", "Alternative means")
    gstar: bool = _shown("the effective number of clusters", "Effective clusters")
    table: bool = _shown("the table of clusters", "Table of clusters")
    regtable: bool = _shown("the table of all coefficients", "All coefficients")
    graph: bool = _shown("the figures", "Figures")
    true_size: bool = _shown("each test's rejection rate", "")
    methods: tuple[str, ...] | None = _option(
        "names",
        None,
        "The t tests to show beside those of the verdict. By default, all.",
        check=_check_methods,
    )
    bootstrap: bool | str = _option(
        "auto",
        "auto",
        "Run WCR-C and WCR-S. With auto, they run when the advice calls for them.",
        label="Bootstrap",
    )
    draws: int = _option("whole", 9999, "The number of draws of each resampling test.", bounds=(1, MAX_DRAWS))
    seed: int = _option("whole", 0, "Fixes those draws.", bounds=(0, 2**64 - 1))
    bootstrap_weights: str | None = _option(
        "choice",
        None,
        "The bootstrap's weights. By default, Webb's for under 10 clusters.",
        choices=("rademacher", "webb"),
    )
    thresholds: Thresholds | None = _option(  # noqa: RUF009
        "thresholds", None, "Where the warnings begin: the fields of Thresholds."
    )
    prefix: str | None = _option(
        "text",
        None,
        "The start of every LaTeX label and figure file's name. By default, the saved file's name.",
        check=_check_prefix,
    )
    style: str = _option(
        "choice",
        "full",
        "The full report, or an appendix of two pages for a paper's readers.",
        choices=("full", "appendix"),
    )
    sections: tuple[str, ...] | None = _option(
        "names", None, "The sections to keep, such as verdict and estimates."
    )
    randomization: bool | str = _option(
        "auto",
        "auto",
        "Run the randomization test. With auto, it runs when the advice calls for it.",
        label="Randomization test",
    )
    placebo: bool = _option(
        "switch", False, "Give each test's rejection rate for placebo treatments.", label="Placebo rates"
    )
    time: str | None = _option(
        "text", None, "The column of periods for those two. By default, the fixed effect that serves."
    )
    joint: Mapping[str, tuple[str, ...]] | None = _option(
        "groups", None, "Joint tests: the coefficients under each heading."
    )
    other_clusters: tuple[str, ...] | None = _option(
        "names",
        None,
        "Coarser or finer variables to test the clustering against.",
        label="Test the clustering against",
    )
    size_curve: bool | str = _option(
        "auto", "auto", "Draw the rejection rates against rho. With auto, unless that would be slow."
    )

    @classmethod
    def checked(cls, **given: Any) -> "Options":
        """Any option may be left out."""
        for name in given.keys() - BY_NAME.keys():
            raise unknown_name("option", name, BY_NAME, "Report")
        return cls(**{o.name: o.checked(given.get(o.name, o.default)) for o in OPTIONS if o is not TEMPLATES})

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, from which `Report(analyses, **this)` makes the same report."""
        return {field.name: _plain(getattr(self, field.name)) for field in dataclasses.fields(self)}

    @property
    def alpha(self) -> float:
        """The significance level."""
        return significance(self.level)

    @property
    def t_tests(self) -> list[Method]:
        """The methods to show. Those that the verdict rests on are always among them."""
        chosen = [
            m
            for m in T_TESTS
            if m in (CV1, CV1_OWN, CV3, CV3L, CV3_ADJ) or not self.methods or m.name in self.methods
        ]
        return [method for method in chosen if self.jackknife or not method.centred]


def _plain(value: Any) -> Any:
    if isinstance(value, Thresholds):
        return {key: float(limit) for key, limit in dataclasses.asdict(value).items()}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return list(value) if isinstance(value, tuple) else value


# No field of `Options`, so that no stored result can name templates for `verify` to run.
TEMPLATES = Option("templates", "text", None, "A folder whose templates replace those of the same name.")
OPTIONS = (*(Option(field.name, **field.metadata) for field in dataclasses.fields(Options)), TEMPLATES)
BY_NAME = {option.name: option for option in OPTIONS}
