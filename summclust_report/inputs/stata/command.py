"""The parts of a summclust command: varlist, `if`, weights and options."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import SummclustError, listing
from ..expressions import quote
from .condition import translate_conditions
from .lines import shown, single_line
from .varlist import Variables

# Each option with its shortest abbreviation.
_VALUED = {"cluster": "cl", "fevar": "fe", "absorb": "ab", "sample": "sam", "rho": "r"}
_SWITCHES = {
    "jackknife": "jack",
    "addmeans": "add",
    "gstar": "gstar",
    "table": "tab",
    "regtable": "reg",
    "nograph": "nog",
}
_OLD_SYNTAX = (
    "That is the syntax of 2022. Now the outcome comes first in the varlist, then the regressor of interest."
)
_OPTION_HINTS = {
    "vce": "Write cluster(varname).",
    "xvar": _OLD_SYNTAX,
    "yvar": _OLD_SYNTAX,
    "svars": "It is now addmeans.",
}
_EXAMPLE = "summclust y x z, cluster(g)"
_START = re.compile(r"(?:(?:qui(?:etly)?|noi(?:sily)?|cap(?:ture)?)[\s:]+)*summclust(?![^\s,])")
_TEXT = re.compile(r"""`".*?"'|"[^"]*\"""")
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Command:
    """A command in our terms. `sample` is in our condition grammar, and `switches` are `Report` keywords."""

    formula: str
    cluster: tuple[str, ...]
    fevar: tuple[str, ...]
    absorb: tuple[str, ...]
    sample: str | None
    weights: str | None
    rho: float | None
    switches: Mapping[str, bool]

    def keywords(self) -> dict[str, Any]:
        """The keywords of `summclust`."""
        return {
            "cluster": self.cluster[0] if len(self.cluster) == 1 else list(self.cluster),
            "fevar": self.fevar,
            "absorb": self.absorb,
            "sample": self.sample,
            "weights": self.weights,
        }


def parse_command(command: str, variables: Variables) -> Command:
    """Read `summclust varlist [if exp] [weight], cluster(varname) [options]` against the data's columns."""
    line = single_line(command)
    start = _START.match(line)
    if start is None:
        raise SummclustError(f"{shown(line)} is not a summclust command. Write it as: {_EXAMPLE}")
    line = line[start.end() :]
    comma = _outline(line).find(",")
    head, tail = (line, "") if comma < 0 else (line[:comma], line[comma + 1 :])
    head, weights = _split_weights(head, variables)
    varlist, conditions = _split_condition(head)
    options = _options(tail)
    names = variables.many(varlist)
    formula = _formula(names)
    for name in (name for name in names if name in variables.labelled):
        raise SummclustError(
            f"{name} is categorical here, where Stata would regress on its codes. Pass the .dta file's path, or "
            "read it with convert_categoricals=False. For dummies, name it in fevar()."
        )
    if "sample" in options:
        conditions.append(options["sample"])
    cluster, fevar, absorb = (
        tuple(dict.fromkeys(variables.many(options.get(name, "")))) for name in ("cluster", "fevar", "absorb")
    )
    if not cluster:
        raise SummclustError(f"The Stata command has no cluster(). Add it after a comma: {_EXAMPLE}")
    if len(cluster) > 2:
        raise SummclustError(
            f"cluster() names {listing(cluster)}. Give one variable, or two for two-way clustering."
        )
    switches = {name: name in options for name in _SWITCHES}
    switches["graph"] = not switches.pop("nograph")
    switches["gstar"] |= "rho" in options
    return Command(
        formula=formula,
        cluster=cluster,
        fevar=fevar,
        absorb=absorb,
        sample=translate_conditions(conditions, variables) if conditions else None,
        weights=weights,
        rho=_rho(options["rho"]) if "rho" in options else None,
        switches=switches,
    )


def _outline(text: str) -> str:
    """The text at the same length, with whatever stands in quotes or brackets blanked to underscores."""
    plain = _TEXT.sub(lambda match: "_" * len(match[0]), text)
    if macro := re.search(r"\$[\w{]+\}?|`\w*'?", plain):
        raise SummclustError(
            f"{shown(macro[0])} is a Stata macro, whose value is not known here. Type the value."
        )
    if '"' in plain:
        raise SummclustError(f'A quotation in {shown(text)} is never closed. Add the closing ".')
    outline = []
    expected: list[str] = []
    for character in plain:
        if character in ")]" and (not expected or expected.pop() != character):
            raise SummclustError(
                f"{shown(text)} has a {character!r} that closes nothing. Check its brackets."
            )
        outline.append("_" if expected else character)
        if character in _CLOSERS:
            expected.append(_CLOSERS[character])
    if expected:
        raise SummclustError(f"{shown(text)} lacks a {expected[-1]!r}. Check its brackets.")
    return "".join(outline)


def _split_weights(head: str, variables: Variables) -> tuple[str, str | None]:
    for brackets in re.finditer(r"\[_*\]", _outline(head)):
        clause = re.fullmatch(r"\[\s*([a-z]+)\s*=(?!=)(.*)\]", head[brackets.start() : brackets.end()])
        if clause is None:
            continue
        kind, variable = clause[1], clause[2].strip()
        # With clustered errors, probability weights give the same numbers as analytic ones.
        if not any(name.startswith(kind) for name in ("aweights", "pweights", "weights")):
            raise SummclustError(
                f"{shown(clause[0])} is not supported: weights are analytic here. Write [aweight=w], "
                "or for frequency weights repeat each row that many times."
            )
        if not re.fullmatch(r"[^\W\d][\w.~]*", variable):
            raise SummclustError(
                f"The weight in {shown(clause[0])} must be one variable. Compute it as a column first."
            )
        return f"{head[: brackets.start()]} {head[brackets.end() :]}", variables.one(variable)
    return head, None


def _split_condition(head: str) -> tuple[str, list[str]]:
    outline = _outline(head)
    if re.search(r"\sin\s+[-\dfl]+\s*(/|$)", outline):
        raise SummclustError(
            "An 'in' range of rows is not supported. Select rows by their values, with sample()."
        )
    keyword = re.search(r"\sif(?![\w.])", outline)
    return (head, []) if keyword is None else (head[: keyword.start()], [head[keyword.end() :]])


def _formula(names: list[str]) -> str:
    if len(names) < 2:
        raise SummclustError(f"The Stata command needs an outcome and at least one regressor: {_EXAMPLE}")
    outcome, *regressors = names
    if outcome in regressors:
        raise SummclustError(
            f"The outcome {outcome!r} is also among the regressors. Take it out of the list."
        )
    return f"{quote(outcome)} ~ {' + '.join(quote(name) for name in dict.fromkeys(regressors))}"


def _options(text: str) -> dict[str, str]:
    """Each option's argument by its full name; a switch has an empty one."""
    options: dict[str, str] = {}
    for word, argument in _option_words(text):
        name = _option_name(word)
        if name in _SWITCHES and argument is not None:
            raise SummclustError(f"The option {name} takes no argument. Remove {shown(f'({argument})')}.")
        if name in _VALUED and argument is None:
            raise SummclustError(f"The option {name} needs an argument. Write {name}(...).")
        if name in _VALUED and name in options:
            raise SummclustError(f"The option {name}() is given twice. Put everything in one.")
        options[name] = argument or ""
    # As in Stata, an option with nothing in its parentheses is left out.
    return {name: value for name, value in options.items() if name in _SWITCHES or value.strip()}


def _option_words(text: str) -> Iterator[tuple[str, str | None]]:
    for option in re.finditer(r"([^\s(]+|\(_*\))(?:\s*\((_*)\))?", _outline(text)):
        yield text[slice(*option.span(1))], None if option[2] is None else text[slice(*option.span(2))]


def _option_name(word: str) -> str:
    for name, shortest in (_VALUED | _SWITCHES).items():
        if name.startswith(word) and word.startswith(shortest):
            return name
    known = [*(f"{name}()" for name in _VALUED), *_SWITCHES]
    hint = _OPTION_HINTS.get(word, f"Its options are {listing(known, len(known))}, with spaces between them.")
    raise SummclustError(f"summclust has no option {shown(word)}. {hint}")


def _rho(text: str) -> float:
    if (
        not re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text.strip())
        or float(text.strip()) > 1
    ):
        raise SummclustError(f"rho() must be a number from 0 to 1, not {shown(text)}.")
    return float(text.strip())
