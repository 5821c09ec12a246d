"""What Stata's commands share, `varlist [if exp] [weight] [, options]`, and what a command is read into."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import SummclustError, listing
from .lines import shown
from .varlist import Variables

_TEXT = re.compile(r"""`".*?"'|"[^"]*\"""")
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Command:
    """A command in our terms. `sample` is in our condition grammar, and `switches` are `Report` keywords."""

    formula: str
    cluster: tuple[str, ...]
    sample: str | None
    weights: str | None
    fevar: tuple[str, ...] = ()
    absorb: tuple[str, ...] = ()
    rho: float | None = None
    switches: Mapping[str, Any] = field(default_factory=dict)
    others: Mapping[str, Any] = field(default_factory=dict)  # Further keywords of `summclust`.
    drops_singletons: bool = False  # Stata would leave out the rows that are alone in a fixed effect.

    def keywords(self) -> dict[str, Any]:
        """The keywords of `summclust`."""
        return {
            "cluster": self.cluster[0] if len(self.cluster) == 1 else list(self.cluster),
            "fevar": self.fevar,
            "absorb": self.absorb,
            "sample": self.sample,
            "weights": self.weights,
            **self.others,
        }


@dataclass(frozen=True)
class Clauses:
    """A command after its name. `weighting` holds the keywords of `summclust` that its kind of weight needs."""

    varlist: str
    conditions: list[str]
    weights: str | None
    weighting: dict[str, str]
    options: str

    @classmethod
    def of(cls, text: str, variables: Variables) -> "Clauses":
        """Cut the text at its first comma, its weight and its `if`."""
        comma = outline(text).find(",")
        head, options = (text, "") if comma < 0 else (text[:comma], text[comma + 1 :])
        head, weights, weighting = _split_weights(head, variables)
        return cls(*_split_condition(head), weights, weighting, options)


def checked_clusters(names: tuple[str, ...]) -> tuple[str, ...]:
    """The cluster variables, if there are no more than two."""
    if len(names) > 2:
        raise SummclustError(
            f"cluster() names {listing(names)}. Give one variable, or two for two-way clustering."
        )
    return names


def refuse_labelled(name: str, variables: Variables, dummies: str) -> None:
    """A categorical column cannot stand where Stata would use its codes. `dummies` says how to get those."""
    if name in variables.labelled:
        raise SummclustError(
            f"{name} is categorical here, where Stata would regress on its codes. Pass the .dta file's path, or "
            f"read it with convert_categoricals=False. For dummies, {dummies}."
        )


def outline(text: str) -> str:
    """The text at the same length, with whatever stands in quotes or brackets blanked to underscores."""
    plain = _TEXT.sub(lambda match: "_" * len(match[0]), text)
    if macro := re.search(r"\$[\w{]+\}?|`\w*'?", plain):
        raise SummclustError(
            f"{shown(macro[0])} is a Stata macro, whose value is not known here. Type the value."
        )
    if '"' in plain:
        raise SummclustError(f'A quotation in {shown(text)} is never closed. Add the closing ".')
    blanked = []
    expected: list[str] = []
    for character in plain:
        if character in ")]" and (not expected or expected.pop() != character):
            raise SummclustError(
                f"{shown(text)} has a {character!r} that closes nothing. Check its brackets."
            )
        blanked.append("_" if expected else character)
        if character in _CLOSERS:
            expected.append(_CLOSERS[character])
    if expected:
        raise SummclustError(f"{shown(text)} lacks a {expected[-1]!r}. Check its brackets.")
    return "".join(blanked)


def _split_weights(head: str, variables: Variables) -> tuple[str, str | None, dict[str, str]]:
    for brackets in re.finditer(r"\[_*\]", outline(head)):
        clause = re.fullmatch(r"\[\s*([a-z]+)\s*=(?!=)(.*)\]", head[brackets.start() : brackets.end()])
        if clause is None:
            continue
        kind, variable = clause[1], clause[2].strip()
        # With clustered errors, probability weights give the same numbers as analytic ones.
        if not any(
            name.startswith(kind) for name in ("aweights", "pweights", "fweights", "frequency", "weights")
        ):
            raise SummclustError(
                f"{shown(clause[0])} is not supported. Write [aweight=w], [pweight=w] or [fweight=n]."
            )
        if not re.fullmatch(r"[^\W\d][\w.~]*", variable):
            raise SummclustError(
                f"The weight in {shown(clause[0])} must be one variable. Compute it as a column first."
            )
        weighting = {"weights_type": "frequency"} if kind.startswith("f") else {}
        return f"{head[: brackets.start()]} {head[brackets.end() :]}", variables.one(variable), weighting
    return head, None, {}


def _split_condition(head: str) -> tuple[str, list[str]]:
    blanked = outline(head)
    if re.search(r"\sin\s+[-\dfl]+\s*(/|$)", blanked):
        raise SummclustError(
            "An 'in' range of rows is not supported. Select rows by their values, with sample()."
        )
    keyword = re.search(r"\sif(?![\w.])", blanked)
    return (head, []) if keyword is None else (head[: keyword.start()], [head[keyword.end() :]])


def option_words(text: str) -> Iterator[tuple[str, str | None]]:
    """Each option as typed, with what stands in its parentheses if it has any."""
    for option in re.finditer(r"([^\s(]+|\(_*\))(?:\s*\((_*)\))?", outline(text)):
        yield text[slice(*option.span(1))], None if option[2] is None else text[slice(*option.span(2))]
