"""The arguments of `summclust` that define a model, checked, and resolved against the data's columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError, unknown_name
from .expressions import Node, column, parse_condition
from .formula import FixedEffect, parse_formula
from .tokens import tokenize
from .variables import Term, Variable, read_variable

FAMILIES = ("logit", "probit", "poisson")
WEIGHTS_TYPES = ("analytic", "frequency")

Contrasts = tuple[
    tuple[str, tuple[tuple[str, float], ...]], ...
]  # Each name, with its coefficients' weights.


@dataclass(frozen=True)
class Specification:
    """A model as text, under the names of `summclust`'s arguments. It is what a results file stores."""

    formula: str
    cluster: tuple[str, ...]
    coef: str | None = None
    fevar: tuple[str, ...] = ()
    absorb: tuple[str, ...] = ()
    sample: str | None = None
    weights: str | None = None
    nested_dof: bool = True
    weights_type: str = "analytic"
    contrasts: Contrasts = ()
    family: str | None = None
    offset: str | None = None
    refit: bool | None = None

    @classmethod
    def of(
        cls,
        formula: str,
        *,
        cluster: Any,
        coef: Any = None,
        fevar: Any = (),
        absorb: Any = (),
        sample: Any = None,
        weights: Any = None,
        nested_dof: Any = True,
        weights_type: Any = "analytic",
        contrasts: Any = None,
        family: Any = None,
        offset: Any = None,
        refit: Any = None,
    ) -> "Specification":
        """Check the arguments as a user gives them."""
        clusters = _names("cluster", cluster)
        if len(clusters) not in (1, 2):
            raise SummclustError(
                f"cluster must name one column, or two for two-way clustering; it names {len(clusters)}. "
                "For one-way clustering on an intersection, write cluster='a^b'."
            )
        texts = {"formula": formula, "coef": coef, "sample": sample, "weights": weights}
        for name, value in (texts | {"family": family, "offset": offset}).items():
            if not isinstance(value, str) and (value is not None or name == "formula"):
                raise SummclustError(f"{name} must be a string, not {type(value).__name__}.")
        for name, value in (("nested_dof", nested_dof), ("refit", False if refit is None else refit)):
            if not isinstance(value, bool | np.bool_):
                raise SummclustError(f"{name} must be True or False, not {value!r}.")
        if not isinstance(weights_type, str) or weights_type not in WEIGHTS_TYPES:
            raise unknown_name("weights_type", weights_type, WEIGHTS_TYPES)
        if weights_type == "frequency" and weights is None:
            raise SummclustError("weights_type='frequency' needs weights: name the column of counts.")
        offset = offset if offset and offset.strip() else None
        _check_family(family, offset, refit)
        return cls(
            formula=formula,
            cluster=clusters,
            coef=coef,
            fevar=tuple(dict.fromkeys(_names("fevar", fevar))),
            absorb=tuple(dict.fromkeys(_names("absorb", absorb))),
            sample=sample if sample and sample.strip() else None,
            weights=weights,
            nested_dof=bool(nested_dof),
            weights_type=weights_type,
            contrasts=check_contrasts(contrasts),
            family=family,
            offset=offset,
            refit=None if refit is None else bool(refit),
        )

    def keywords(self) -> dict[str, Any]:
        """What `summclust` needs besides the formula and the data, without the defaults."""
        values = {
            f.name: getattr(self, f.name) for f in fields(self)[1:] if getattr(self, f.name) != f.default
        }
        values = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        if self.contrasts:
            values["contrasts"] = {name: dict(weights) for name, weights in self.contrasts}
        return values | ({"cluster": self.cluster[0]} if len(self.cluster) == 1 else {})


def _check_family(family: str | None, offset: str | None, refit: object) -> None:
    if family is not None and family not in FAMILIES:
        raise unknown_name("family", family, FAMILIES)
    if family is None and offset is not None:
        raise SummclustError("offset needs a family. For least squares, subtract it: I(y - offset) ~ x.")
    if family is None and refit is not None:
        raise SummclustError("refit needs a family: linear models' omit-one estimates are always exact.")


def check_contrasts(contrasts: Any) -> Contrasts:
    """{"gap": {"a": 1, "b": -1}} as tuples. The coefficients' names are not looked up here."""
    if contrasts is None:
        return ()
    rule = "contrasts must give each name a dict of weights, as in {'gap': {'a': 1, 'b': -1}}"
    if not isinstance(contrasts, Mapping):
        raise SummclustError(f"{rule}; it is {contrasts!r:.60}.")
    for name, weights in contrasts.items():
        if not isinstance(name, str) or not name.strip() or not isinstance(weights, Mapping | pd.Series):
            raise SummclustError(f"{rule}; it has {name!r:.60}: {weights!r:.60}.")
        for coef, weight in weights.items():
            if not isinstance(coef, str) or not isinstance(weight, Real) or not _is_moderate(weight):
                raise SummclustError(
                    f"The contrast {name} must give each coefficient's name a number, zero or between 1e-50 "
                    f"and 1e50 in size; it has {coef!r:.60}: {weight!r:.60}."
                )
        if not any(weight for _, weight in weights.items()):
            raise SummclustError(f"The contrast {name} needs a coefficient with a weight other than zero.")
    return tuple(
        (name, tuple((str(coef), float(weight)) for coef, weight in weights.items()))
        for name, weights in contrasts.items()
    )


def _is_moderate(weight: Any) -> bool:
    return bool(weight == 0 or 1e-50 <= abs(weight) <= 1e50)


def _names(argument: str, value: Any) -> tuple[str, ...]:
    names = () if value is None else tuple(value) if isinstance(value, Iterable) else (value,)
    if isinstance(value, str):
        return (value,)
    if not all(isinstance(name, str) for name in names):
        raise SummclustError(f"{argument} must be a column's name or a list of names, not {value!r:.60}.")
    return tuple(map(str, names))


@dataclass(frozen=True)
class Grouping:
    """A fixed effect or a clustering: the combinations of one or more categorical variables."""

    name: str
    nodes: tuple[Node, ...]
    slopes: Term = ()  # For an effect such as unit[year].

    @classmethod
    def of(cls, variables: Term, slopes: Term = ()) -> "Grouping":
        """The combinations of these variables, named as in a^b or a^b[year]."""
        unique = {variable.node: _plain_name(variable) for variable in variables}
        trends = f"[{', '.join(slope.name for slope in slopes)}]" if slopes else ""
        return cls("^".join(unique.values()) + trends, tuple(unique), slopes)


def _plain_name(variable: Variable) -> str:
    return variable.node.value if variable.node.kind == "column" else variable.name


def _offset(text: str | None, known: Collection[str]) -> Variable | None:
    if text is None:
        return None
    return Variable(text, column(text)) if text in known else read_variable(tokenize(text, "offset"), text)


def _unwrapped(node: Node) -> tuple[Node, ...]:
    return node.arguments if node.kind == "list" or (node.kind, node.value) == ("call", "stata") else (node,)


class Model:
    """A parsed specification. `known` are the data's columns, for a name that itself holds a '^'."""

    def __init__(self, specification: Specification, known: Collection[str]) -> None:
        def variables(text: str) -> Term:
            parts = [text] if text in known else [part.strip().strip("`") for part in text.split("^")]
            return tuple(Variable(part, column(part)) for part in parts)

        formula = parse_formula(specification.formula)
        self.outcome, self.terms, self.intercept = formula.outcome, formula.terms, formula.intercept
        self.endogenous, self.instruments = formula.endogenous, formula.instruments
        self.family, self.offset = specification.family, _offset(specification.offset, known)
        self.refit = specification.refit
        if self.family and self.endogenous:
            raise SummclustError(
                f"A {self.family} model cannot have instruments. Leave out family for two-stage least squares."
            )
        for name in specification.cluster:
            pair = [part.strip() for part in re.split("[,+ ]+", name.strip())]
            if name not in known and len(pair) == 2 and all(part in known for part in pair):
                raise SummclustError(
                    f"No column named {name!r}. For two-way clustering write cluster={pair}, or --cluster "
                    f"{' '.join(pair)}. For the intersection write {'^'.join(pair)!r}."
                )
        self.clusters = [Grouping.of(variables(name)) for name in specification.cluster]
        self.fevar = [Grouping.of(variables(name)) for name in specification.fevar]
        absorbed = [*formula.effects, *(FixedEffect(variables(name)) for name in specification.absorb)]
        self.absorb = list(dict.fromkeys(Grouping.of(effect.variables, effect.slopes) for effect in absorbed))
        self.slopes = list(dict.fromkeys(slope for effect in absorbed for slope in effect.slopes))
        self.condition = parse_condition(specification.sample) if specification.sample else None
        weights = specification.weights
        self.weights = None if weights is None else weights if weights in known else weights.strip("`")
        self.frequency = specification.weights_type == "frequency"
        named = (*self.terms, *self.instruments, *(effect.variables for effect in absorbed))
        self.names = {v.node: _plain_name(v) for term in named for v in term}
        if len({frozenset(grouping.nodes) for grouping in self.clusters}) < len(self.clusters):
            raise SummclustError(
                f"Two-way clustering needs two different variables, not {self.clusters[0].name} twice."
            )
        for node in self.grouping_nodes:
            if node.whole_sample:
                raise SummclustError(f"{node.whole_sample[0]}() cannot define a fixed effect. Use a column.")
        for variable in self.whole_sample if self.frequency else ():
            raise SummclustError(
                f"{variable.node.whole_sample[0]}() in {variable.name} would not count each row as often as "
                "its frequency weight says. Compute it as a column first."
            )

    @property
    def analytic_weights(self) -> bool:
        """Whether the rows have weights that stand for their precision, and not for their number."""
        return self.weights is not None and not self.frequency

    @cached_property
    def variables(self) -> list[Variable]:
        """The variables of the terms, the instruments, the slopes and the offset, each once."""
        terms = (*self.terms, *self.instruments, self.slopes, filter(None, [self.offset]))
        return list(dict.fromkeys(variable for term in terms for variable in term))

    @cached_property
    def cluster_nodes(self) -> list[Node]:
        """The variables that make the clusters, each once."""
        return list(dict.fromkeys(node for grouping in self.clusters for node in grouping.nodes))

    @cached_property
    def grouping_nodes(self) -> list[Node]:
        """Everything that is categorical whatever its type."""
        nodes = [node for grouping in (*self.clusters, *self.fevar, *self.absorb) for node in grouping.nodes]
        return list(dict.fromkeys([*nodes, *(v.node for v in self.variables if v.categorical)]))

    @cached_property
    def columns(self) -> list[str]:
        """The data's columns that are used anywhere."""
        nodes = [self.outcome.node, *(v.node for v in self.variables), *self.grouping_nodes]
        nodes += [node for node in (self.condition, self.weights and column(self.weights)) if node]
        return list(dict.fromkeys(name for node in nodes for name in node.columns))

    @property
    def id_columns(self) -> list[str]:
        """The columns that hold ids and are not also used as numbers, which a reader keeps as typed."""
        numeric = [self.outcome, *(v for v in self.variables if not v.categorical)]
        computed = {name for variable in numeric for name in variable.node.columns}
        ids = [n.value for n in self.grouping_nodes if n.kind == "column" and n.value not in computed]
        return list(dict.fromkeys([*ids, *self.text_columns, *self.tested_columns]))

    @cached_property
    def _nodes(self) -> list[Node]:
        roots = [self.outcome.node, *(v.node for v in self.variables), *self.grouping_nodes, self.condition]
        return [node for root in roots if root for node in root.walk()]

    @cached_property
    def tested_columns(self) -> list[str]:
        """Those that are only tested by missing(), and so need not be numbers."""
        uses = Counter(node.value for node in self._nodes if node.kind == "column")
        tests = [node for node in self._nodes if (node.kind, node.value) == ("call", "missing")]
        tested = Counter(part.value for node in tests for part in node.arguments if part.kind == "column")
        return [name for name in tested if tested[name] == uses[name] and name != self.weights]

    @cached_property
    def text_columns(self) -> list[str]:
        """Those that are compared with quoted text, as in zip != '01000'."""
        names = []
        for node in self._nodes:
            if node.kind == "compare" or (node.kind == "call" and node.value in ("inlist", "inrange")):
                sides = [part for side in node.arguments for part in _unwrapped(side)]
                if any(side.kind == "constant" and isinstance(side.value, str) for side in sides):
                    names += [side.value for side in sides if side.kind == "column"]
        return names

    @property
    def whole_sample(self) -> list[Variable]:
        """The variables whose value in one row depends on the other rows."""
        return [variable for variable in (self.outcome, *self.variables) if variable.node.whole_sample]

    def name_of(self, node: Node) -> str:
        """What to call a categorical variable."""
        return str(self.names.get(node, node.value))
