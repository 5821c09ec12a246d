"""The columns that a model's terms become, once every level is known."""

import copy
import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SummclustError, unknown_name
from ..limits import MAX_COLUMNS
from .coding import Coding, codings
from .columns import plain_labels
from .expressions import Node
from .labels import AS_RELEASE_1_0
from .pieces import Factor, Piece, Role
from .rows import FLOAT32, Survey
from .specification import Grouping, Model
from .variables import Term, Variable, term_name

LISTED_LEVELS = 200  # A fevar with more levels gets no coefficients of its own, and is absorbed if it can be.
DENSE_SLOPES = 64  # An interaction of dummies and numbers with more columns is kept sparse,
DENSE_CELLS = (
    10_000_000  # or with four times as many if they are this small. Dense columns lose fewer digits.
)


class Layout:
    """Columns are numbered with those of the dense pieces first. `names` lists them as they were written.

    Attributes:
        levels: The sorted values of each categorical variable.
        effects: The fixed effects that get no coefficients.
        pieces: The blocks of columns in the order written, the intercept last. Each is `dense` or `sparse`.
        names: The coefficients, of which the `regressors` are the formula's and the `endogenous` come first.
        instruments: The columns of the excluded instruments, which are dense and have no coefficients.
        constant: The terms that have no column, since their variable has one level in the sample.
    """

    def __init__(self, model: Model, survey: Survey) -> None:
        survey.check_texts()
        self.model, self.survey = model, survey
        self._check_numbers()
        self.levels = {node: plain_labels(labels) for node, labels in survey.levels.items()}
        fevar = [effect for effect in model.fevar if effect not in model.absorb]
        listed = [e for e in fevar if len(e.nodes) == 1 and len(self.levels[e.nodes[0]]) <= LISTED_LEVELS]
        self.effects: list[Grouping] = [*model.absorb, *(effect for effect in fevar if effect not in listed)]
        roles = self._roles(listed)
        blocks = self._blocks(roles)
        self._check_width([coding for term in roles for coding in blocks[term]])
        self.constant = [term_name(t) for t in model.terms if not any(map(self._width, blocks[t]))]
        pieces = [self._piece(coding, role) for term, role in roles.items() for coding in blocks[term]]
        self._intercept = [Piece((), (), (), ("Intercept",), Role.CONTROL, False)] * (
            model.intercept and not self.effects
        )
        self._arrange([piece for piece in pieces if piece.names])

    def _arrange(self, pieces: list[Piece]) -> None:
        def names(*roles: Role) -> list[str]:
            return [name for piece in pieces if piece.role in roles for name in piece.names]

        self.pieces = pieces + self._intercept
        self.dense = [piece for piece in pieces if piece.is_dense]
        self.dense_names = [name for piece in self.dense for name in piece.names]
        self.sparse = self._intercept + [piece for piece in pieces if not piece.is_dense]
        self.endogenous, self.instruments = names(Role.ENDOGENOUS), names(Role.INSTRUMENT)
        self.regressors = names(Role.ENDOGENOUS, Role.CONTROL)
        self.names = self.regressors + names(Role.FEVAR) + ["Intercept"] * len(self._intercept)
        columns = pd.Index(self.names + self.instruments)
        if columns.has_duplicates:
            raise SummclustError(
                f"Two coefficients would both be named {columns[columns.duplicated()][0]!r}. Rename the column, "
                "or give the variable's values one type."
            )

    @cached_property
    def key_nodes(self) -> list[Node]:
        """The categorical variables, besides the clusters, that the sparse columns and the effects need."""
        nodes = [factor.variable.node for piece in self.sparse for factor in piece.factors]
        nodes += [node for effect in (*self.effects, *self.model.fevar) for node in effect.nodes]
        return [node for node in dict.fromkeys(nodes) if node not in self.model.cluster_nodes]

    @property
    def bases(self) -> dict[str, str]:
        """The first level that each of the formula's categorical variables leaves out."""
        return {
            factor.variable.name: self.survey.level_names(factor.variable.node)[factor.omitted[0]]
            for piece in self.pieces
            for factor in piece.factors
            if factor.omitted and not piece.is_fevar
        }

    @property
    def aliases(self) -> dict[str, str]:
        """Coefficients' names by the names that they have when levels are spelled by their codes."""
        return {
            former: name
            for piece in self.pieces
            if piece.factors
            for former, name in zip(
                self._names(piece.variables, piece.factors, self.survey.former_level_names),
                piece.names,
                strict=True,
            )
            if former != name
        }

    @property
    def precision(self) -> np.ndarray:
        """Each dense column's relative rounding noise, where it exceeds a double's.

        A column that feeds several terms passes the same rounding to all, so it cannot make them differ.
        """
        terms = (*self.model.terms, *self.model.instruments)
        uses = Counter(name for term in terms for v in term for name in set(v.node.columns))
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
        outcome = None if self.model.family else self.model.outcome
        return np.array([known.get(v, 0.0) if v else 0.0 for v in (*alone, outcome)])

    def unused_bases(self) -> list[tuple[Piece, Factor]]:
        """Where C(t, base=...) names a base that has a column all the same, as it does in C(t, base=1):x."""
        if self.survey.attrs.get(AS_RELEASE_1_0):
            return []
        pairs = ((piece, factor) for piece in self.pieces for factor in piece.factors)
        return [(piece, f) for piece, f in pairs if f.variable.base is not None and not f.omitted]

    def without_base(self, piece: Piece, factor: Factor) -> "Layout":
        """The layout without the columns of one of the `unused_bases`. The others keep their names."""
        based = replace(factor, omitted=(self._position(factor.variable, factor.variable.base),))
        factors = tuple(based if other is factor else other for other in piece.factors)
        names = self._names(piece.variables, factors, self.survey.level_names)
        narrower, layout = replace(piece, factors=factors, names=names), copy.copy(self)
        layout.key_nodes = self.key_nodes
        layout._arrange([narrower if p is piece else p for p in self.pieces if p not in self._intercept])
        return layout

    def _is_factor(self, variable: Variable) -> bool:
        return variable not in self.survey.widths

    def _check_numbers(self) -> None:
        for variable in (*self.model.slopes, *filter(None, [self.model.offset])):
            if self.survey.widths.get(variable) != 0:
                what = "An offset" if variable == self.model.offset else "A slope after '|'"
                raise SummclustError(f"{what} must be one column of numbers, and {variable.name} is not.")

    def _roles(self, listed: list[Grouping]) -> dict[Term, Role]:
        """Every term, in the order of the columns. A fevar that the formula has too is the formula's."""
        model = self.model
        roles = dict.fromkeys(model.terms, Role.CONTROL) | dict.fromkeys(model.endogenous, Role.ENDOGENOUS)
        roles |= dict.fromkeys(model.instruments, Role.INSTRUMENT)
        for effect in listed:
            roles.setdefault((Variable(f"C({effect.name})", effect.nodes[0], True),), Role.FEVAR)
        return roles

    def _blocks(self, roles: dict[Term, Role]) -> dict[Term, list[Coding]]:
        """The endogenous terms and the instruments are each coded given the exogenous ones."""
        factors = {v for term in roles for v in term if self._is_factor(v) and v.references is None}
        constant = self.model.intercept or bool(self.effects)
        exogenous = [term for term, role in roles.items() if role in (Role.CONTROL, Role.FEVAR)]
        blocks: dict[Term, list[Coding]] = {}
        for others in filter(None, (self.model.endogenous, self.model.instruments)):
            blocks |= codings([*exogenous, *others], factors, constant)
        return blocks | codings(exogenous, factors, constant)

    def _factor(self, variable: Variable, reduced: bool) -> Factor:
        if variable.references is not None:
            omitted = sorted({self._position(variable, level) for level in variable.references})
        else:  # A base that is not a level is an error even where it is not needed.
            base = 0 if variable.base is None else self._position(variable, variable.base)
            omitted = [base] * reduced
        return Factor(variable, len(self.levels[variable.node]), tuple(omitted), reduced)

    def _position(self, variable: Variable, level: Any) -> int:
        position = self.survey.find_level(variable.node, level)
        if position is None:
            known = self.survey.level_names(variable.node)
            raise unknown_name("level", level, known, f"the sample's {variable.name}")
        return position

    def _width(self, coding: Coding) -> int:
        return math.prod(
            self._factor(v, reduced).width if self._is_factor(v) else max(self.survey.widths[v], 1)
            for v, reduced in coding.items()
        )

    def _check_width(self, blocks: list[Coding]) -> None:
        total = sum(map(self._width, blocks))
        if total <= MAX_COLUMNS:
            return
        widest = max(blocks, key=self._width)
        ids = [self.model.name_of(v.node) for v in widest if self._is_factor(v)]
        numbers = [v.name for v in widest if not self._is_factor(v)]
        remedy = "If it is an id or a fixed effect, put it after `|`, where it is absorbed."
        if ids and len(numbers) == 1:
            remedy = f"Absorb these slopes, with their intercepts: `| {'^'.join(ids)}[{numbers[0]}]`."
        raise SummclustError(
            f"The model has {total:,} columns after dummies; the limit is {MAX_COLUMNS:,}. "
            f"{term_name(tuple(widest))} alone gives {self._width(widest):,}. {remedy}"
        )

    def _piece(self, coding: Coding, role: Role) -> Piece:
        factors = tuple(self._factor(v, reduced) for v, reduced in coding.items() if self._is_factor(v))
        numbers = tuple(variable for variable in coding if not self._is_factor(variable))
        names = self._names(tuple(coding), factors, self.survey.level_names)
        small = len(names) <= 4 * DENSE_SLOPES and len(names) * self.survey.counts["kept"] <= DENSE_CELLS
        dense = bool(numbers) and (not factors or len(names) <= DENSE_SLOPES or small)
        dense |= role in (Role.ENDOGENOUS, Role.INSTRUMENT)
        nodes = {factor.variable.node for factor in factors}
        centred = (
            not dense and len(numbers) == 1 and any(nodes <= set(effect.nodes) for effect in self.effects)
        )
        origin = self.survey.origins.get(numbers[0], 0) if centred else 0
        return Piece(tuple(coding), factors, numbers, names, role, dense, origin)

    def _names(
        self, variables: Term, factors: tuple[Factor, ...], labels: Callable[[Node], list[str]]
    ) -> tuple[str, ...]:
        """The first factor's level changes slowest, and the columns of a polynomial or a spline fastest."""
        options = {f.variable: self._suffixes(f, labels(f.variable.node)) for f in factors}
        for number in (variable for variable in variables if not self._is_factor(variable)):
            options[number] = [f"[{i + 1}]" for i in range(self.survey.widths[number])] or [""]
        choices = (dict(zip(options, choice, strict=True)) for choice in itertools.product(*options.values()))
        return tuple(":".join(v.name + suffix[v] for v in variables) or "Intercept" for suffix in choices)

    def _suffixes(self, factor: Factor, labels: list[str]) -> list[str]:
        """[T.2] or [2] for C(), and ::2 for i(), or ::2.0 as in pyfixest if the reference is written so."""
        variable = factor.variable
        if not variable.indicator:
            return [f"[{'T.' * factor.reduced}{labels[position]}]" for position in factor.kept]
        levels = self.levels[variable.node]
        if levels.dtype.kind == "i" and any(isinstance(level, float) for level in variable.references or ()):
            labels = [label + ".0" * (label == str(code)) for label, code in zip(labels, levels, strict=True)]
        return [f"::{labels[position]}" for position in factor.kept]
