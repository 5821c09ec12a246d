"""The parts of a summclust command: varlist, `if`, weights and options."""

import re

from ...errors import SummclustError, listing
from ..expressions import quote
from .clauses import Clauses, Command, checked_clusters, option_words, refuse_labelled
from .condition import translate_conditions
from .estimation import parse_estimation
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
_START = re.compile(
    r"(?:(?:qui(?:etly)?|noi(?:sily)?|cap(?:ture)?)[\s:]+|(?:eststo(?:\s+\w+)?|xi)\s*:\s*)*(\w*)"
)


def parse_command(command: str, variables: Variables) -> Command:
    """Read `summclust varlist [if exp] [weight], cluster(varname) [options]`, or an estimation command."""
    line = single_line(command)
    start = _START.match(line)
    assert start is not None
    if start[1] != "summclust":
        return parse_estimation(start[1], line[start.end() :], variables)
    clauses = Clauses.of(line[start.end() :], variables)
    conditions, options = list(clauses.conditions), _options(clauses.options)
    names = variables.many(clauses.varlist)
    formula = _formula(names)
    for name in names:
        refuse_labelled(name, variables, "name it in fevar()")
    if "sample" in options:
        conditions.append(options["sample"])
    cluster, fevar, absorb = (
        tuple(dict.fromkeys(variables.many(options.get(name, "")))) for name in ("cluster", "fevar", "absorb")
    )
    if not cluster:
        raise SummclustError(f"The Stata command has no cluster(). Add it after a comma: {_EXAMPLE}")
    switches = {name: name in options for name in _SWITCHES}
    switches["graph"] = not switches.pop("nograph")
    switches["gstar"] |= "rho" in options
    return Command(
        formula=formula,
        cluster=checked_clusters(cluster),
        fevar=fevar,
        absorb=absorb,
        sample=translate_conditions(conditions, variables) if conditions else None,
        weights=clauses.weights,
        rho=_rho(options["rho"]) if "rho" in options else None,
        switches=switches,
        others=clauses.weighting,
    )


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
    for word, argument in option_words(text):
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
