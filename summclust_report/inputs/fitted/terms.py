"""From the name of a design column, such as C(g)[T.2]:x or year::1990, back to the user's columns."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from ...errors import SummclustError
from ..columns import Categories, kind_of, label_text, plain_labels
from ..evaluation import Evaluator
from ..expressions import quote
from ..formula import parse_formula
from ..tokens import split_outside_brackets
from ..variables import Variable

_LEVEL = re.compile(r"(?P<variable>.+?)(?:\[(?P<contrast>T\.)?(?P<level>.*)\]|::(?P<fixest>.*))", re.DOTALL)


@dataclass(frozen=True)
class Rebuilt:
    """A design column as the user's data give it."""

    values: np.ndarray
    term: str | None  # The term of our grammar that it comes from, if there is one,
    name: str  # and the name it has then.


class Rebuilder:
    """Names are read with our own grammar. One that it does not cover cannot be rebuilt."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.columns = {str(name): values for name, values in frame.items()}
        self.evaluator = Evaluator(self.columns, frame.index)
        self._levels: dict[Variable, tuple[np.ndarray, list[object]]] = {}

    def column(self, name: str) -> Rebuilt | None:
        """The design column with this name, or None if the frame and our grammar cannot give it."""
        try:
            parts = [
                self._part(text)
                for text in ([name] if name in self.columns else split_outside_brackets(name, ":"))
            ]
        except SummclustError:
            return None
        terms = [part.term for part in parts if part.term is not None]
        with np.errstate(all="ignore"):
            values = reduce(np.multiply, (part.values for part in parts))
        return Rebuilt(
            values,
            ":".join(terms) if len(terms) == len(parts) else None,
            ":".join(part.name for part in parts),
        )

    def indicator_terms(self, names: Sequence[str]) -> dict[str, str]:
        """For those of these columns that pyfixest's i() made, the i() term that gives them.

        Its references are the levels of the data that none of the columns has.
        """
        groups: dict[tuple[tuple[str, bool], ...], dict[str, list[str]]] = {}
        for name in (name for name in names if name not in self.columns):
            parts = [part.partition("::") for part in split_outside_brackets(name, ":")]
            if any(marked for _, marked, _ in parts):
                key = tuple((variable, bool(marked)) for variable, marked, _ in parts)
                groups.setdefault(key, {})[name] = [level for _, _, level in parts]
        terms: dict[str, str] = {}
        for key, members in groups.items():
            levels = zip(*members.values(), strict=True)
            with suppress(SummclustError):
                arguments = [self._argument(*part, found) for part, found in zip(key, levels, strict=True)]
                terms |= dict.fromkeys(members, _indicator_term(arguments))
        return terms

    def _argument(self, text: str, is_factor: bool, levels: Sequence[str]) -> tuple[str, list[str] | None]:
        """One variable of an i() term as we write it, and for a factor its references."""
        if not is_factor:
            term = self._part(text).term
            if term is None or (text not in self.columns and _LEVEL.fullmatch(text)):
                raise SummclustError(f"{text} is not a number.")
            return term, None
        spelling, variable = self._variable(text)
        present = {self._level(variable, level) for level in set(levels)}
        if None in present or text not in self.columns:
            raise SummclustError(f"The levels of {text} are not those of a column.")
        floats = all(level.endswith(".0") for level in levels)
        others = [label for code, label in enumerate(self._levels[variable][1]) if code not in present]
        return spelling, [_literal(label, floats) for label in others]

    def _part(self, text: str) -> Rebuilt:
        found = None if text in self.columns else _LEVEL.fullmatch(text)
        spelling, variable = self._variable(found["variable"] if found else text)
        if found is None:
            if variable.categorical or self._kind(variable) != "number":
                raise SummclustError(f"{text} is not a number.")
            return Rebuilt(self.evaluator.numbers(variable.node), spelling, variable.name)
        values, label = self._dummy(variable, found["level"] if found["fixest"] is None else found["fixest"])
        if found["fixest"] is None and (variable.categorical or self._kind(variable) in ("text", "category")):
            return Rebuilt(values, spelling, f"{variable.name}[{found['contrast'] or ''}{label}]")
        if found["contrast"] and found["level"] == "True":  # A boolean is a 0/1 number to us.
            return Rebuilt(values, spelling, variable.name)
        return Rebuilt(values, None, text)

    def _variable(self, text: str) -> tuple[str, Variable]:
        """Transforms such as center() are left alone: the library may have taken them over other rows."""
        is_call = (
            re.fullmatch(r"[\w.]+\(.*\)", text, re.DOTALL) and len(split_outside_brackets(text, " ")) == 1
        )
        spelling = quote(text) if text in self.columns else text if is_call else f"{{{text}}}"
        formula = parse_formula(f"`\0` ~ {spelling}")
        variables = [variable for term in formula.terms for variable in term]
        node = variables[0].node if len(variables) == 1 and not formula.effects else None
        if (
            node is None
            or node.whole_sample
            or "poly" in node.functions
            or not self.columns.keys() >= set(node.columns)
        ):
            raise SummclustError(f"{text} is not a column, or a transform of one row at a time.")
        return spelling, variables[0]

    def _kind(self, variable: Variable) -> str:
        return kind_of(self.columns[variable.node.value]) if variable.node.kind == "column" else "number"

    def _dummy(self, variable: Variable, level: str) -> tuple[np.ndarray, str]:
        """The rows at this level, and our text for it. A level that no row has gives zeros."""
        code = self._level(variable, level)
        codes, labels = self._levels[variable]
        if code is None:
            return np.zeros(len(codes)), level
        return (codes == code).astype(float), label_text(labels[code])

    def _level(self, variable: Variable, level: str) -> int | None:
        """The code of the level that a library spells so."""
        if variable not in self._levels:
            found = Categories.of(self.evaluator.series(variable.node))
            if (found.codes < 0).any():
                raise SummclustError(f"{variable.name} has a level that we read as missing.")
            self._levels[variable] = found.codes, plain_labels(found.labels).tolist()
        labels = self._levels[variable][1]
        spellings = {level, level.removesuffix(".0"), {"True": "1", "False": "0"}.get(level, level)}
        for wanted in ({level}, spellings):
            for code, label in enumerate(labels):
                if wanted & {str(label), repr(label)}:
                    return code
        return None


def _literal(label: object, as_float: bool) -> str:
    """A reference written as a float gives the term pyfixest's names for a column of floats: t::2.0."""
    if not isinstance(label, int | float):
        return repr(label_text(label))
    return repr(float(label) if as_float else label)


def _indicator_term(arguments: list[tuple[str, list[str] | None]]) -> str:
    def option(keyword: str, references: list[str]) -> str:
        return f", {keyword}={references[0] if len(references) == 1 else '[' + ', '.join(references) + ']'}"

    (first, references), *others = arguments
    if references is None or len(others) > 1:
        return ":".join(
            name if found is None else f"i({name}{option('ref', found)})" for name, found in arguments
        )
    ref = option("ref", references) if references else ""
    if not others:
        return f"i({first}{ref})"
    ((second, references),) = others
    if references:
        return f"i({first}, {second}{ref}{option('ref2', references)})"
    return f"i({first}, {second if references is None else f'C({second})'}{ref})"
