"""The arguments of `summclust` that define a model, checked, and resolved against the data's columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import SummclustError
from .expressions import Node, column, parse_condition
from .formula import Term, Variable, parse_formula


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
    ) -> "Specification":
        """Check the arguments as a user gives them."""
        clusters = _names("cluster", cluster)
        if len(clusters) not in (1, 2):
            raise SummclustError(
                f"cluster must name one column, or two for two-way clustering; it names {len(clusters)}. "
                "For one-way clustering on an intersection, write cluster='a^b'."
            )
        for name, value in (("formula", formula), ("coef", coef), ("sample", sample), ("weights", weights)):
            if not isinstance(value, str) and (value is not None or name == "formula"):
                raise SummclustError(f"{name} must be a string, not {type(value).__name__}.")
        if not isinstance(nested_dof, bool | np.bool_):
            raise SummclustError(f"nested_dof must be True or False, not {nested_dof!r}.")
        effects = (tuple(dict.fromkeys(_names(*pair))) for pair in (("fevar", fevar), ("absorb", absorb)))
        sample = sample if sample and sample.strip() else None
        return cls(formula, clusters, coef, next(effects), next(effects), sample, weights, bool(nested_dof))

    def keywords(self) -> dict[str, Any]:
        """What `summclust` needs besides the formula and the data, without the defaults."""
        values = {
            f.name: getattr(self, f.name) for f in fields(self)[1:] if getattr(self, f.name) != f.default
        }
        values = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        return values | ({"cluster": self.cluster[0]} if len(self.cluster) == 1 else {})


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

    @classmethod
    def of(cls, variables: Term) -> "Grouping":
        """The combinations of these variables, named as in a^b."""
        unique = {variable.node: _plain_name(variable) for variable in variables}
        return cls("^".join(unique.values()), tuple(unique))


def _plain_name(variable: Variable) -> str:
    return variable.node.value if variable.node.kind == "column" else variable.name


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
        for name in specification.cluster:
            pair = [part.strip() for part in re.split("[,+ ]+", name.strip())]
            if name not in known and len(pair) == 2 and all(part in known for part in pair):
                raise SummclustError(
                    f"No column named {name!r}. For two-way clustering write cluster={pair}, or --cluster "
                    f"{' '.join(pair)}. For the intersection write {'^'.join(pair)!r}."
                )
        self.clusters = [Grouping.of(variables(name)) for name in specification.cluster]
        self.fevar = [Grouping.of(variables(name)) for name in specification.fevar]
        absorbed = (*formula.effects, *map(variables, specification.absorb))
        self.absorb = list(dict.fromkeys(map(Grouping.of, absorbed)))
        self.condition = parse_condition(specification.sample) if specification.sample else None
        weights = specification.weights
        self.weights = None if weights is None else weights if weights in known else weights.strip("`")
        self.names = {v.node: _plain_name(v) for term in (*self.terms, *absorbed) for v in term}
        if len({frozenset(grouping.nodes) for grouping in self.clusters}) < len(self.clusters):
            raise SummclustError(
                f"Two-way clustering needs two different variables, not {self.clusters[0].name} twice."
            )
        for node in self.grouping_nodes:
            if node.whole_sample:
                raise SummclustError(f"{node.whole_sample[0]}() cannot define a fixed effect. Use a column.")

    @cached_property
    def variables(self) -> list[Variable]:
        """The variables of the terms, each once."""
        return list(dict.fromkeys(variable for term in self.terms for variable in term))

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
        return list(dict.fromkeys([*ids, *self.text_columns]))

    @cached_property
    def text_columns(self) -> list[str]:
        """Those that are compared with quoted text, as in zip != '01000', or only tested by missing()."""
        roots = [self.outcome.node, *(v.node for v in self.variables), *self.grouping_nodes, self.condition]
        nodes = [node for root in roots if root for node in root.walk()]
        uses = Counter(node.value for node in nodes if node.kind == "column")
        tests = [node for node in nodes if (node.kind, node.value) == ("call", "missing")]
        tested = Counter(part.value for node in tests for part in node.arguments if part.kind == "column")
        names = [name for name in tested if tested[name] == uses[name] and name != self.weights]
        for node in nodes:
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
