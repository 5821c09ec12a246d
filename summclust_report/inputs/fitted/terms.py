"""From the name of a design column, such as C(g)[T.2]:x or year::1990, back to the user's columns."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from ...errors import SummclustError
from ..columns import Categories, kind_of, label_text, plain_labels
from ..evaluation import Evaluator
from ..expressions import quote
from ..formula import Variable, parse_formula

_LEVEL = re.compile(r"(?P<variable>.+?)(?:\[(?P<contrast>T\.)?(?P<level>.*)\]|::(?P<fixest>.*))", re.DOTALL)


@dataclass(frozen=True)
class Rebuilt:
    """A design column as the user's data give it."""

    values: np.ndarray
    term: str | None  # The term of our grammar that it comes from, if there is one,
    name: str  # and the name it has then.


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """A doubled separator, such as the :: of pyfixest, does not split."""
    parts, depth = [""], 0
    for piece in re.findall(rf"`[^`]*`|{re.escape(separator)}+|.", text, re.DOTALL):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if piece == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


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
        variables = [variable for term in (*formula.terms, *formula.effects) for variable in term]
        node = variables[0].node if len(variables) == 1 else None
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
        if variable not in self._levels:
            found = Categories.of(self.evaluator.series(variable.node))
            if (found.codes < 0).any():
                raise SummclustError(f"{variable.name} has a level that we read as missing.")
            self._levels[variable] = found.codes, plain_labels(found.labels).tolist()
        codes, labels = self._levels[variable]
        spellings = {level, level.removesuffix(".0"), {"True": "1", "False": "0"}.get(level, level)}
        for wanted in ({level}, spellings):
            for code, label in enumerate(labels):
                if wanted & {str(label), repr(label)}:
                    return (codes == code).astype(float), label_text(label)
        return np.zeros(len(codes)), level
