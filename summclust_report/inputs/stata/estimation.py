"""Stata's estimation commands with clustered errors, such as regress and reghdfe."""

import re
from dataclasses import dataclass
from typing import Any

from ...errors import SummclustError, listing
from ..expressions import quote
from .clauses import Clauses, Command, checked_clusters, option_words, outline, refuse_labelled
from .condition import translate_conditions
from .factors import Term, formula_terms, terms
from .lines import shown
from .varlist import Variables


@dataclass(frozen=True)
class Estimator:
    """A command, with the fewest letters that name it."""

    name: str
    shortest: str
    absorbs: bool = False
    hdfe: bool = False  # Like reghdfe: nested effects count as one in CV1's k, and singletons are dropped.
    instruments: bool = False
    family: str | None = None


ESTIMATORS = (
    Estimator("regress", "reg"),
    Estimator("areg", "areg", absorbs=True),
    Estimator("reghdfe", "reghdfe", absorbs=True, hdfe=True),
    Estimator("ivregress", "ivregress", instruments=True),
    Estimator("ivreghdfe", "ivreghdfe", absorbs=True, hdfe=True, instruments=True),
    Estimator("logit", "logit", family="logit"),
    Estimator("probit", "prob", family="probit"),
    Estimator("poisson", "poisson", family="poisson"),
    Estimator("ppmlhdfe", "ppmlhdfe", absorbs=True, hdfe=True, family="poisson"),
)
# Each option with its shortest abbreviation.
_VALUED = {"vce": "vce", "cluster": "cl", "absorb": "a", "level": "l", "offset": "off", "exposure": "e"}
_SWITCHES = {"noconstant": "noc", "noabsorb": "noa", "keepsingletons": "keepsin"}
# Those that change only what Stata prints or keeps, or a convention of its standard errors.
_IGNORED = {"robust": "r", "small": "small", "first": "first", "ffirst": "ffirst", "beta": "b", "or": "or"}
_IGNORED |= {"irr": "ir", "eform": "ef", "nolog": "nolog", "noheader": "nohe", "notable": "notab", "d": "d"}
_IGNORED |= {"noomitted": "noomit", "baselevels": "base", "allbaselevels": "allbase", "vsquish": "vsquish"}
_IGNORED |= {"noemptycells": "noempty", "residuals": "res", "compact": "compact", "tolerance": "tol"}


def parse_estimation(word: str, rest: str, variables: Variables) -> Command:
    """Read the command named `word`, of which `rest` is everything after the name."""
    estimator = _estimator(word, rest)
    if estimator.name == "ivregress":
        method, rest = re.split(r"\s", rest.strip() + " ", maxsplit=1)
        if method != "2sls":
            raise SummclustError(f"Of ivregress, only 2sls is supported, and not {shown(method)}.")
    clauses = Clauses.of(rest, variables)
    options = _options(clauses.options, estimator)
    others: dict[str, Any] = dict(clauses.weighting)
    if estimator.hdfe:
        others["nested_dof"] = False
    if estimator.family:
        others |= {"family": estimator.family, "offset": _offset(options, variables)}
    return Command(
        formula=_formula(clauses.varlist, options, estimator, variables),
        cluster=_clusters(options, variables),
        sample=translate_conditions(clauses.conditions, variables) if clauses.conditions else None,
        weights=clauses.weights,
        switches={"level": _level(options["level"])} if "level" in options else {},
        others=others,
        drops_singletons=estimator.hdfe and "keepsingletons" not in options,
    )


def _estimator(word: str, rest: str) -> Estimator:
    for estimator in ESTIMATORS:
        if estimator.name.startswith(word) and word.startswith(estimator.shortest):
            return estimator
    if word == "xtreg":
        raise SummclustError(
            "xtreg does not name its panel variable. For its fe, write reghdfe y x, absorb(panel) vce(cluster g)."
        )
    names = ["summclust", *(estimator.name for estimator in ESTIMATORS)]
    raise SummclustError(
        f"{shown(word + rest)} is not a summclust command, nor another that can be read. "
        f"Start it with {listing(names, len(names), 'or')}."
    )


def _options(text: str, estimator: Estimator) -> dict[str, str]:
    """Each option's argument by its full name; a switch has an empty one."""
    applies = {
        "absorb": estimator.absorbs,
        "offset": estimator.family,
        "exposure": estimator.family == "poisson",
    }
    known = {
        name: short for name, short in (_VALUED | _SWITCHES | _IGNORED).items() if applies.get(name, True)
    }
    options: dict[str, str] = {}
    for word, argument in option_words(text):
        name = next(
            (name for name, short in known.items() if name.startswith(word) and word.startswith(short)), None
        )
        if name is None:
            raise SummclustError(
                f"The option {shown(word)} of {estimator.name} is not supported. If it changes only what Stata "
                "prints, leave it out."
            )
        if name in _VALUED and (name in options or not (argument or "").strip()):
            raise SummclustError(f"Give the option {name}() once, with an argument.")
        options[name] = argument or ""
    return options


def _clusters(options: dict[str, str], variables: Variables) -> tuple[str, ...]:
    kind, _, names = " ".join(options.get("vce", "").split()).partition(" ")
    clustered = len(kind) > 1 and "cluster".startswith(kind)
    if clustered == ("cluster" in options) or (kind and not clustered and not "robust".startswith(kind)):
        raise SummclustError("The Stata command must name its clusters once, as in vce(cluster state).")
    groupings = terms(names if clustered else options["cluster"], variables, bare_is_number=False)
    if not groupings or any(f.is_number or f.level is not None for term in groupings for f in term):
        raise SummclustError(
            "The clusters must be variables, as in vce(cluster state) or vce(cluster state#year)."
        )
    return checked_clusters(tuple("^".join(factor.name for factor in term) for term in groupings))


def _formula(varlist: str, options: dict[str, str], estimator: Estimator, variables: Variables) -> str:
    word, rest = re.split(r"(?=[\s(])", varlist.strip() + " ", maxsplit=1)
    if not word:
        raise SummclustError(f"The Stata command needs an outcome: {estimator.name} y x, vce(cluster g)")
    outcome, *more = variables.many(word)
    refuse_labelled(outcome, variables, "compute one as a column")
    controls, *instrumented = _split_instruments(" ".join([*more, rest]), estimator)
    groups = [terms(part, variables) for part in (controls, *instrumented)]
    if not all(groups[1:]) or not any(groups):
        raise SummclustError("The Stata command needs a regressor, and any (x = z) a variable on each side.")
    if any(factor.name == outcome for group in groups for term in group for factor in term):
        raise SummclustError(
            f"The outcome {outcome!r} is also among the regressors. Take it out of the list."
        )
    dummies = any(not f.is_number and f.level is None for group in groups for term in group for f in term)
    if "noconstant" in options and dummies and "absorb" not in options:
        raise SummclustError(
            "With noconstant, Stata still leaves out a base level, and a formula does not. Name the levels, as in "
            "2.a 3.a, or keep the constant."
        )
    right, *first_stage = formula_terms(groups)
    effects = _effects(options["absorb"], variables) if "absorb" in options else ""
    right = (right or "1") + " - 1" * ("noconstant" in options and not effects)
    return " | ".join(filter(None, [f"{quote(outcome)} ~ {right}", effects, " ~ ".join(first_stage)]))


def _split_instruments(text: str, estimator: Estimator) -> list[str]:
    """The controls and, if there is an (x = z), the endogenous regressors and the instruments."""
    spans = [found.span() for found in re.finditer(r"\(_*\)", outline(text))]
    spans = [(start, end) for start, end in spans if "=" in text[start:end]]
    if len(spans) != estimator.instruments:
        wanted = "one" if estimator.instruments else "no"
        raise SummclustError(f"{estimator.name} takes {wanted} list of instruments such as (x = z1 z2).")
    if not spans:
        return [text]
    start, end = spans[0]
    return [f"{text[:start]} {text[end:]}", *text[start + 1 : end - 1].split("=", 1)]


def _effects(text: str, variables: Variables) -> str:
    """absorb(a b#c d##c.t), as a + b^c + d[t]. Names to save the effects under, and savefe, are passed over."""
    listed = terms(re.sub(r"\w+\s*=|,\s*save\w*\s*$", " ", text), variables, bare_is_number=False)
    slopes: dict[Term, list[str]] = {term: [] for term in listed if not any(f.is_number for f in term)}
    for term in listed:
        levels, numbers = tuple(f for f in term if not f.is_number), [f for f in term if f.is_number]
        # a##c.t also lists c.t alone, which the slopes of a contain.
        within_another = not levels and any(set(term) < set(other) for other in listed)
        if any(f.level is not None for f in term) or (
            numbers and not within_another and (levels not in slopes or len(numbers) > 1)
        ):
            raise SummclustError(
                f"absorb({text.strip()}) is not supported. Write a, a#b, or a##c.t for a slope with its intercept."
            )
        if numbers and levels:
            slopes[levels].append(quote(numbers[0].name))
    return " + ".join(
        "^".join(quote(factor.name) for factor in levels) + f"[{', '.join(names)}]" * bool(names)
        for levels, names in slopes.items()
    )


def _offset(options: dict[str, str], variables: Variables) -> str | None:
    if "offset" in options and "exposure" in options:
        raise SummclustError("Give offset() or exposure(), and not both.")
    if "exposure" in options:
        return f"log({quote(variables.one(options['exposure'].strip()))})"
    return quote(variables.one(options["offset"].strip())) if "offset" in options else None


def _level(text: str) -> float:
    if not re.fullmatch(r"[1-9][0-9](\.[0-9]*)?", text.strip()):
        raise SummclustError(f"level() must be a percentage from 10 to 99.99, not {shown(text)}.")
    return round(float(text) / 100, 10)
