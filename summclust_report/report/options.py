"""A report's options, checked once and kept in a form that JSON can hold."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.arguments import check_level, check_rho, significance, whole
from ..analysis.findings import Thresholds
from ..analysis.methods import BOOTSTRAPS, names_of
from ..errors import SummclustError, unknown_name
from ..limits import MAX_DRAWS

METHODS = ("CV1", "CV2", "CV2-BM", "CV3", "CV3J", "CV3-adj", "CV3-kept", "CV3J-kept")
SWITCHES = ("jackknife", "addmeans", "gstar", "table", "regtable", "graph", "true_size")


@dataclass(frozen=True)
class Options:
    """The keywords of `Report`, which documents them."""

    coef: tuple[str, ...] | None
    rho: float | None
    level: float
    title: str | None
    labels: Mapping[str, str]
    names: tuple[str, ...] | None
    digits: int
    jackknife: bool
    addmeans: bool
    gstar: bool
    table: bool
    regtable: bool
    graph: bool
    true_size: bool
    methods: tuple[str, ...] | None
    bootstrap: bool | str
    draws: int
    seed: int
    bootstrap_weights: str | None
    thresholds: Thresholds | None
    prefix: str | None

    @classmethod
    def checked(cls, **given: Any) -> "Options":
        rho, title, prefix, weights = (given[key] for key in ("rho", "title", "prefix", "bootstrap_weights"))
        if title is not None and not (isinstance(title, str) and title.strip()):
            raise _bad("title", title, "some text, or None for the default")
        if prefix is not None and not (
            isinstance(prefix, str) and re.fullmatch(r"[A-Za-z0-9][\w-]*", prefix, re.ASCII)
        ):
            raise _bad("prefix", prefix, "ASCII letters, digits, - and _, starting with a letter or digit")
        if weights is not None and not (
            isinstance(weights, str) and weights.lower() in ("rademacher", "webb")
        ):
            raise _bad(
                "bootstrap_weights",
                weights,
                "'rademacher', 'webb', or None to choose by the number of clusters",
            )
        methods = _names("methods", given["methods"])
        for method in methods or ():
            if method in names_of(BOOTSTRAPS):
                raise SummclustError(
                    f"methods= lists the t tests. For {method}, pass bootstrap=True or --bootstrap."
                )
            if method not in METHODS:
                raise unknown_name("method", method, METHODS)
        bootstrap = given["bootstrap"]
        if not (isinstance(bootstrap, str) and bootstrap == "auto"):
            bootstrap = _switch("bootstrap", bootstrap, "'auto', True or False")
        return cls(
            coef=_names("coef", given["coef"]),
            rho=None if rho is None else check_rho(rho) + 0.0,
            level=check_level(given["level"]),
            title=title,
            labels=_labels(given["labels"]),
            names=_names("names", given["names"]),
            digits=whole("digits", given["digits"], 1, 8),
            methods=methods,
            bootstrap=bootstrap,
            draws=whole("draws", given["draws"], 1, MAX_DRAWS),
            seed=whole("seed", given["seed"], 0, 2**64 - 1),
            bootstrap_weights=weights and weights.lower(),
            thresholds=_thresholds(given["thresholds"]),
            prefix=prefix,
            **{name: _switch(name, given[name]) for name in SWITCHES},
        )

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, from which `Report(analyses, **this)` makes the same report."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        values = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
        limits = dataclasses.asdict(self.thresholds) if self.thresholds else None
        limits = limits and {key: float(value) for key, value in limits.items()}
        return values | {"labels": dict(self.labels), "thresholds": limits}

    @property
    def alpha(self) -> float:
        return significance(self.level)

    @property
    def t_tests(self) -> list[str]:
        """The methods to show. The verdict rests on CV1 and CV3, so those are always among them."""
        chosen = {"CV1", "CV3", *(self.methods or METHODS)}
        return [name for name in METHODS if name in chosen and (self.jackknife or "CV3J" not in name)]


def _bad(name: str, value: object, wanted: str) -> SummclustError:
    return SummclustError(f"{name}={value!r} is not valid. Give {wanted}.")


def _switch(name: str, value: object, wanted: str = "True or False") -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _bad(name, value, wanted)
    return bool(value)


def _names(name: str, value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    ordered = isinstance(value, Iterable) and not isinstance(value, str | set | frozenset)
    items = tuple(value) if ordered else (value,)
    if not items or not all(isinstance(item, str) for item in items):
        raise _bad(name, value, "a name or a list of names")
    for item in items:
        if items.count(item) > 1:
            raise SummclustError(f"{name} lists {item!r} twice. List each once.")
    return tuple(map(str, items))


def _labels(labels: Any) -> dict[str, str]:
    if labels is None:
        return {}
    if not (
        isinstance(labels, Mapping) and all(isinstance(text, str) for pair in labels.items() for text in pair)
    ):
        raise _bad("labels", labels, "a dict from names to the text to print, such as {'msp': 'Married'}")
    return dict(sorted(labels.items()))


def _thresholds(thresholds: Any) -> Thresholds | None:
    if thresholds is None or isinstance(thresholds, Thresholds):
        return thresholds
    if not isinstance(thresholds, Mapping):
        raise _bad("thresholds", thresholds, "a Thresholds object, or a dict of its fields")
    known = [field.name for field in dataclasses.fields(Thresholds)]
    for key in thresholds:
        if key not in known:
            raise unknown_name("threshold", key, known)
    return Thresholds(**thresholds)
