"""The columns that a model's terms become, once every level is known."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from ..errors import SummclustError, unknown_name
from ..limits import MAX_COLUMNS
from .columns import label_text, plain_labels
from .expressions import Node
from .formula import Term, Variable
from .rows import FLOAT32, Rows, Survey
from .specification import Grouping, Model

LISTED_LEVELS = 200  # A fevar with more levels gets no coefficients of its own, and is absorbed if it can be.
DENSE_SLOPES = 64  # An interaction of dummies and numbers with more columns is kept sparse,
DENSE_CELLS = (
    10_000_000  # or with four times as many if they are this small. Dense columns lose fewer digits.
)


@dataclass(frozen=True)
class Factor:
    """A categorical variable within a term. `base` is the position of the level that gets no column."""

    variable: Variable
    size: int
    base: int | None

    @property
    def width(self) -> int:
        """The number of its dummies."""
        return self.size - (self.base is not None)


@dataclass(frozen=True)
class Piece:
    """A block of columns: every combination of the factors' dummies, times every product of the numbers."""

    factors: tuple[Factor, ...]
    numbers: Term
    names: tuple[str, ...]
    is_fevar: bool
    is_dense: bool
    origin: float = 0  # Subtracted from a sparse slope whose dummies are among the absorbed effects.

    @property
    def combinations(self) -> int:
        """The number of combinations of the factors' dummies."""
        return math.prod(factor.width for factor in self.factors)

    def combination(self, codes: dict[Node, np.ndarray], length: int) -> np.ndarray:
        """Each row's combination of dummies, or −1 where a factor is at its base."""
        position, at_base = np.zeros(length, dtype=np.intp), np.zeros(length, dtype=bool)
        for factor in self.factors:
            level = codes[factor.variable.node]
            position = position * factor.width + level
            if factor.base is not None:
                position -= level > factor.base
                at_base |= level == factor.base
        return np.where(at_base, -1, position)

    def products(self, rows: Rows) -> list[np.ndarray]:
        """The product of the numbers in every row, once for each column of a polynomial or a spline."""
        parts = [np.atleast_2d(rows.numbers[variable].T) for variable in self.numbers]
        return [reduce(np.multiply, columns) for columns in itertools.product(*parts)]


class Layout:
    """Columns are numbered with those of the dense pieces first. `names` lists them as they were written."""

    def __init__(self, model: Model, survey: Survey) -> None:
        survey.check_texts()
        self.model, self.survey = model, survey
        self.levels = {node: plain_labels(labels) for node, labels in survey.levels.items()}
        fevar = [effect for effect in model.fevar if effect not in model.absorb]
        listed = [e for e in fevar if len(e.nodes) == 1 and len(self.levels[e.nodes[0]]) <= LISTED_LEVELS]
        self.effects: list[Grouping] = [*model.absorb, *(effect for effect in fevar if effect not in listed)]
        dummies = [(Variable(f"C({effect.name})", effect.nodes[0], True),) for effect in listed]
        terms = list(dict.fromkeys([*model.terms, *dummies]))
        codings = self._codings(terms, model.intercept or bool(self.effects))
        self._check_width([coding for term in terms for coding in codings[term]])
        pieces = [self._piece(c, term not in model.terms) for term in terms for c in codings[term]]
        intercept = (
            [Piece((), (), ("Intercept",), False, False)] if model.intercept and not self.effects else []
        )
        pieces = [piece for piece in pieces if piece.names]
        self.regressors = [name for piece in pieces if not piece.is_fevar for name in piece.names]
        self.names = [name for piece in (*pieces, *intercept) for name in piece.names]
        self.dense = [piece for piece in pieces if piece.is_dense]
        self.sparse = intercept + [piece for piece in pieces if not piece.is_dense]
        self.constant = [
            ":".join(v.name for v in t) for t in model.terms if not any(map(self._width, codings[t]))
        ]
        repeated = pd.Index(self.names)[pd.Index(self.names).duplicated()]
        if len(repeated):
            raise SummclustError(
                f"Two coefficients would both be named {repeated[0]!r}. Rename the column, or give the "
                "variable's values one type."
            )

    @cached_property
    def key_nodes(self) -> list[Node]:
        """The categorical variables, besides the clusters, that the sparse columns and the effects need."""
        nodes = [factor.variable.node for piece in self.sparse for factor in piece.factors]
        nodes += [node for effect in self.effects for node in effect.nodes]
        return [node for node in dict.fromkeys(nodes) if node not in self.model.cluster_nodes]

    @property
    def bases(self) -> dict[str, str]:
        """The level that each of the formula's categorical variables leaves out."""
        return {
            f.variable.name: label_text(self.levels[f.variable.node][f.base])
            for piece in (*self.dense, *self.sparse)
            for f in piece.factors
            if f.base is not None and not piece.is_fevar
        }

    @property
    def precision(self) -> np.ndarray:
        """Each dense column's relative rounding noise, where it exceeds a double's.

        A column that feeds several terms passes the same rounding to all, so it cannot make them differ.
        """
        uses = Counter(name for term in self.model.terms for v in term for name in set(v.node.columns))
        rounded = {variable for variable in self.survey.single if uses[variable.node.value] == 1}
        single = [bool(rounded.intersection(p.numbers)) for p in self.dense for _ in p.names]
        return FLOAT32 * np.array(single, dtype=float)

    @property
    def origins(self) -> np.ndarray:
        """What is subtracted from each dense column and from the outcome, if the model has a constant."""
        known = self.survey.origins if self.model.intercept or self.effects else {}
        alone = [
            p.numbers[0] if len(p.numbers) == 1 and not p.factors else None
            for p in self.dense
            for _ in p.names
        ]
        return np.array([known.get(v, 0.0) if v else 0.0 for v in (*alone, self.model.outcome)])

    def _is_factor(self, variable: Variable) -> bool:
        return variable not in self.survey.widths

    def _codings(self, terms: Sequence[Term], intercept: bool) -> dict[Term, list[dict[Variable, bool]]]:
        """For each term, its blocks of columns: their variables, and whether each leaves out a base."""
        factors = [term for term in terms if any(map(self._is_factor, term))]
        if all(intercept and len(term) == 1 for term in factors):
            return {term: [dict.fromkeys(term, term in factors)] for term in terms}

        from formulaic import Formula

        # Which blocks span the terms without overlap depends on no data, so two rows of placeholders do.
        variables = {f"v{i}": v for i, v in enumerate(dict.fromkeys(v for term in terms for v in term))}
        names = {variable: name for name, variable in variables.items()}
        frame = pd.DataFrame(
            {n: pd.Categorical([0, 1]) if self._is_factor(v) else [0.0, 1.0] for n, v in variables.items()}
        )
        written = " + ".join([str(int(intercept)), *(":".join(names[v] for v in term) for term in terms)])
        found = {}
        for block in Formula(written).get_model_matrix(frame, context={}).model_spec.structure or ():
            key = frozenset(variables.get(factor.expr) for factor in block.term.factors)
            found[key] = [
                {variables[f.factor.expr]: f.reduced for f in s.factors} for s in block.scoped_terms
            ]
        return {t: [{v: c[v] for v in t if v in c} for c in found[frozenset(t)]] for t in terms}

    def _width(self, coding: dict[Variable, bool]) -> int:
        return math.prod(
            len(self.levels[v.node]) - reduced if self._is_factor(v) else max(self.survey.widths[v], 1)
            for v, reduced in coding.items()
        )

    def _check_width(self, codings: list[dict[Variable, bool]]) -> None:
        total = sum(map(self._width, codings))
        if total > MAX_COLUMNS:
            widest = max(codings, key=self._width)
            raise SummclustError(
                f"The model has {total:,} columns after dummies; the limit is {MAX_COLUMNS:,}. "
                f"{':'.join(v.name for v in widest)} alone gives {self._width(widest):,}. "
                "If it is an id or a fixed effect, put it after `|`, where any number of levels is absorbed."
            )

    def _piece(self, coding: dict[Variable, bool], is_fevar: bool) -> Piece:
        factors, options = [], {}
        for variable, reduced in coding.items():
            if self._is_factor(variable):
                labels = [label_text(label) for label in self.levels[variable.node]]
                base = self._base(variable, labels) if reduced else None
                factors.append(Factor(variable, len(labels), base))
                options[variable] = [
                    f"[{'T.' * reduced}{label}]" for i, label in enumerate(labels) if i != base
                ]
        numbers = tuple(variable for variable in coding if variable not in options)
        options |= {v: [f"[{i + 1}]" for i in range(self.survey.widths[v])] or [""] for v in numbers}
        suffixes = (
            dict(zip(options, choice, strict=True)) for choice in itertools.product(*options.values())
        )
        names = tuple(":".join(v.name + suffix[v] for v in coding) or "Intercept" for suffix in suffixes)
        small = len(names) <= 4 * DENSE_SLOPES and len(names) * self.survey.counts["kept"] <= DENSE_CELLS
        dense = bool(numbers) and (not factors or len(names) <= DENSE_SLOPES or small)
        nodes = {factor.variable.node for factor in factors}
        centred = (
            not dense and len(numbers) == 1 and any(nodes <= set(effect.nodes) for effect in self.effects)
        )
        origin = self.survey.origins.get(numbers[0], 0) if centred else 0
        return Piece(tuple(factors), numbers, names, is_fevar, dense, origin)

    def _base(self, variable: Variable, labels: list[str]) -> int:
        if variable.base is None:
            return 0
        for position, label in enumerate(self.levels[variable.node].tolist()):
            if label == variable.base or labels[position] == variable.base:
                return position
        raise unknown_name("level", variable.base, labels, f"the sample's {variable.name}")
