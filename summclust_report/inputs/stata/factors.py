"""Stata's factor variables as the terms of a formula: i.a, ib2.a, 1.a, c.x, a#b and a##b."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from ...errors import SummclustError
from ...limits import MAX_COLUMNS
from ..expressions import quote
from .clauses import outline, refuse_labelled
from .lines import shown
from .varlist import Variables, refuse_time_series

_PART = re.compile(
    r"(?:(?P<operator>[ic]|i?b(?P<base>[0-9]+)|i?(?P<level>[0-9]+))\.)?(?P<names>[^.()]+|\(.*\))"
)


@dataclass(frozen=True)
class Factor:
    """One variable of a term. It is a number, the dummies of all levels but `base`, or that of one `level`."""

    name: str
    is_number: bool
    base: int | None = None
    level: int | None = None

    def written(self, power: int = 1) -> str:
        """In a formula."""
        name = quote(self.name)
        if self.is_number:
            return name if power == 1 else f"I({name}**{power})"
        if self.level is not None:
            return f"I({name} == {self.level})"
        return f"C({name})" if self.base is None else f"C({name}, base={self.base})"


Term = tuple[Factor, ...]


def terms(varlist: str, variables: Variables, bare_is_number: bool = True) -> list[Term]:
    """The terms of a varlist, in Stata's order. Within an interaction, a variable without c. is categorical."""
    text = re.sub(r"\s*(#+|-)\s*", r"\1", varlist)
    found: list[Term] = []
    for word in re.finditer(r"\S+", outline(text)):
        found += _word_terms(text[slice(*word.span())], variables, bare_is_number)
    return list(dict.fromkeys(found))


def formula_terms(groups: list[list[Term]]) -> list[str]:
    """Each group as a sum. As in Stata, a base that is named once holds wherever the variable appears."""
    bases: dict[str, int] = {}
    for factor in (factor for group in groups for term in group for factor in term):
        if factor.base is not None and bases.setdefault(factor.name, factor.base) != factor.base:
            raise SummclustError(f"{factor.name} is given two base levels. Name one.")

    def written(term: Term) -> str:
        powers = Counter(Factor(f.name, f.is_number, bases.get(f.name), f.level) for f in term)
        return ":".join(factor.written(power) for factor, power in powers.items())

    return [" + ".join(dict.fromkeys(map(written, group))) for group in groups]


def _word_terms(word: str, variables: Variables, bare_is_number: bool) -> list[Term]:
    """a##b#c is a, b#c and a#b#c."""
    if word in variables.columns:
        return [(factor,) for factor in _named([word], bare_is_number, variables)]
    crossed = [
        [_part(part, variables, bare_is_number and "#" not in word) for part in _split(block, "#")]
        for block in _split(word, "##")
    ]
    blocks = [[sum(choice, ()) for choice in _product(parts, word)] for parts in crossed]
    found: list[Term] = []
    for block in blocks:
        found += [*block, *(left + right for left, right in _product([found, block], word))]
    return sorted(found, key=len) if len(blocks) > 1 else found


def _product(lists: list[list[Term]], word: str) -> list[tuple[Term, ...]]:
    combinations = list(itertools.islice(itertools.product(*lists), MAX_COLUMNS + 1))
    if len(combinations) > MAX_COLUMNS:
        raise SummclustError(f"{shown(word)} has over {MAX_COLUMNS:,} terms. Write fewer interactions.")
    return combinations


def _split(text: str, separator: str) -> list[str]:
    """At the separators that stand outside parentheses."""
    ends = list(itertools.accumulate(len(part) + len(separator) for part in outline(text).split(separator)))
    return [text[start : end - len(separator)] for start, end in zip([0, *ends], ends, strict=False)]


def _part(text: str, variables: Variables, bare_is_number: bool) -> list[Term]:
    part = _PART.fullmatch(text)
    if part is None:
        refuse_time_series(text)
        raise SummclustError(
            f"Cannot read {shown(text)} as a factor variable. Write i.a, ib2.a, 1.a or c.x, joined by # or ##."
        )
    inner = part["names"].removeprefix("(").removesuffix(")")
    if inner != part["names"] and not part["operator"]:
        if "(" in inner.replace(".(", "."):
            raise SummclustError(f"{shown(text)} has parentheses within parentheses. Write its terms out.")
        return terms(inner, variables, bare_is_number)
    is_number = part["operator"] == "c" if part["operator"] else bare_is_number
    base, level = (int(part[key]) if part[key] else None for key in ("base", "level"))
    return [(factor,) for factor in _named(variables.many(inner), is_number, variables, base, level)]


def _named(
    names: list[str], is_number: bool, variables: Variables, base: int | None = None, level: int | None = None
) -> list[Factor]:
    for name in names if is_number or base is not None or level is not None else ():
        refuse_labelled(name, variables, f"write i.{name}")
    return [Factor(name, is_number, base, level) for name in names]
