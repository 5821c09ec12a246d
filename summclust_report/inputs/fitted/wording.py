"""Formulas in our grammar that may reproduce a fit, the one closest to the user's own first."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..expressions import quote
from ..tokens import split_outside_brackets
from .fitted_model import FittedModel
from .terms import Rebuilder, Rebuilt

ABSORBED = 1e-5  # A demeaned column this small, beside the raw one, is explained by the fixed effects.


@dataclass(frozen=True)
class Wording:
    """A fit's model as a formula in our grammar."""

    formula: str
    columns: dict[str, np.ndarray]  # What the formula needs besides the user's columns.
    names: dict[str, str]  # Our name for each of the fit's.
    demeaned: list[str]  # Those of `columns` that have had the fixed effects taken out.

    def ours(self, name: str | None) -> str | None:
        """Our name for one of the fit's coefficients."""
        return None if name is None else self.names.get(name, name)

    def theirs(self, name: str) -> str:
        """The fit's name for one of ours."""
        return next((theirs for theirs, ours in self.names.items() if ours == name), name)


@dataclass
class _Draft:
    fit: FittedModel
    terms: dict[str, str] = field(default_factory=dict)  # By the column of the design.
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    demeaned: list[str] = field(default_factory=list)

    def add_term(self, name: str, rebuilt: Rebuilt) -> None:
        self.terms[name], self.names[name] = str(rebuilt.term), rebuilt.name

    def add_column(self, name: str, rebuilt: Rebuilt | None) -> None:
        """The column as it was rebuilt, or else as the fit stores it."""
        if self.fit.uses(name):
            self.terms[name], self.names[name] = quote(name), name
            self.columns[name] = rebuilt.values if rebuilt else self.fit.design[name].to_numpy()
            self.demeaned += [name] * (self.fit.demeaned and not rebuilt)

    def sum_of(self, names: Collection[str]) -> str:
        return " + ".join(dict.fromkeys(term for name, term in self.terms.items() if name in names))


def wordings(fit: FittedModel, frame: pd.DataFrame, effects: list[str]) -> Iterator[Wording]:
    """First the user's terms wherever our grammar has them, then without i(), then column by column.

    Where the design is demeaned, its columns differ from the raw ones by a combination of the fixed
    effects. With those in the model, that changes no estimate in any subsample, and no leverage.
    """
    rebuilder, constant = Rebuilder(frame), _constant(fit)
    names = _in_order_written(fit, constant)
    estimated = {_term_key(name) for name in names if name in fit.estimates}
    names.sort(key=lambda name: _term_key(name) not in estimated)
    rebuilt = {name: _checked(fit, name, rebuilder.column(name)) for name in names}
    drafts = [_draft(fit, frame, rebuilt), _Draft(fit)]
    for name, found in rebuilt.items():
        if found and name in frame and fit.uses(name):
            drafts[1].add_term(name, found)
        else:
            drafts[1].add_column(name, None)
    if indicated := _with_indicators(fit, rebuilder, rebuilt):
        drafts.insert(0, _draft(fit, frame, indicated))

    outcome, added = _outcome(fit, rebuilder)
    intercept = {constant: "Intercept"} if constant is not None and not effects else {}
    controls = set(names) - {*fit.endogenous, *fit.instruments}
    tried = []
    for draft in drafts:
        terms = ["0" * (constant is None and not effects), draft.sum_of(controls)]
        parts = [" + ".join(filter(None, terms)) or "1", " + ".join(effects)]
        if fit.endogenous:
            parts.append(f"{draft.sum_of(fit.endogenous)} ~ {draft.sum_of(fit.instruments)}")
        formula = f"{outcome} ~ {' | '.join(filter(None, parts))}"
        if (formula, draft.demeaned) not in tried:
            tried.append((formula, draft.demeaned))
            named = {theirs: ours for theirs, ours in draft.names.items() if theirs not in fit.instruments}
            yield Wording(formula, added | draft.columns, named | intercept, draft.demeaned)


def _draft(fit: FittedModel, frame: pd.DataFrame, rebuilt: dict[str, Rebuilt | None]) -> _Draft:
    """Every term whose columns can all be written in our grammar, and the columns of the others."""
    unwritable = {_term_key(name) for name, found in rebuilt.items() if not (found and found.term)}
    draft = _Draft(fit)
    for name, found in rebuilt.items():
        if found and (name in frame or _term_key(name) not in unwritable):
            draft.add_term(name, found)
        else:
            draft.add_column(name, found)
    return draft


def _with_indicators(
    fit: FittedModel, rebuilder: Rebuilder, rebuilt: dict[str, Rebuilt | None]
) -> dict[str, Rebuilt | None] | None:
    """The columns with i() terms for those of pyfixest's i(). None if there are none.

    A level that the fit dropped as collinear with other regressors has become a reference. One that is
    empty, or that the fixed effects absorb, is none: it stays in the term, and is dropped again.
    """
    references = {
        name
        for name, found in rebuilt.items()
        if found
        and not (found.term or fit.uses(name))
        and fit.design[name].abs().max() > ABSORBED * np.abs(found.values).max()
    }
    remaining = {name: found for name, found in rebuilt.items() if name not in references}
    terms = rebuilder.indicator_terms(list(remaining))
    written = {n: replace(found, term=terms[n], name=n) for n in terms if (found := remaining[n])}
    return remaining | written if written else None


def _checked(fit: FittedModel, name: str, found: Rebuilt | None) -> Rebuilt | None:
    """A demeaned design has no values to check by: there, only the refit can tell."""
    if found is None or fit.demeaned:
        return found if found and np.isfinite(found.values).all() else None
    stored = fit.design[name].to_numpy()
    return replace(found, values=stored) if _same_numbers(found.values, stored) else None


def _same_numbers(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """A library transforms Stata's single-precision columns in single precision, and we in double."""
    with np.errstate(all="ignore"):
        is_single = np.array_equal(theirs, theirs.astype(np.float32))
        return bool(np.allclose(ours, theirs, rtol=5e-7 if is_single else 1e-12, atol=0))


def _constant(fit: FittedModel) -> str | None:
    if fit.demeaned:
        return None
    return next((name for name, values in fit.design.items() if (values.to_numpy() == 1).all()), None)


def _outcome(fit: FittedModel, rebuilder: Rebuilder) -> tuple[str, dict[str, np.ndarray]]:
    name = str(fit.outcome.name)
    found = rebuilder.column(name)
    is_single = name in rebuilder.columns or len(_term_key(name)) == 1
    if found and found.term and is_single and _same_numbers(found.values, fit.outcome.to_numpy()):
        return found.term, {}
    while name in fit.design:
        name += "_"
    return quote(name), {name: fit.outcome.to_numpy()}


def _term_key(name: str) -> tuple[str, ...]:
    """The variables of a design column, without their levels."""
    return tuple(re.sub(r"\[.*\]$|::.*", "", part) for part in split_outside_brackets(name, ":"))


def replaced_first(fit: FittedModel) -> tuple[str, str] | None:
    """If the fit has dropped its first regressor: that one, and the coefficient that comes next.

    Terms that hold the first one's variables come before the rest, as they do for a formula.
    """
    names = [name for name in _in_order_written(fit, _constant(fit)) if name not in fit.instruments]
    if not names or fit.uses(names[0]):
        return None
    first = set(_term_key(names[0]))
    estimated = [name for name in names if name in fit.estimates]
    chosen = min(estimated, key=lambda name: not first <= set(_term_key(name)), default=names[0])
    return names[0], chosen


def _in_order_written(fit: FittedModel, constant: str | None) -> list[str]:
    """The first regressor is the default coefficient, and libraries move dummies and interactions about."""

    def bare(text: str) -> str:
        return re.sub(r"""[\s`{}"']""", "", text)

    regressors = split_outside_brackets((fit.formula or "").partition("~")[2], "|")[0]
    written = [bare(term) for term in split_outside_brackets(regressors, "+")]

    def place(key: tuple[str, ...]) -> tuple[int, ...]:
        if bare(":".join(key)) in written:
            return (written.index(bare(":".join(key))),)
        for position, term in enumerate(written):  # Within a*b: a, then b, then a:b.
            found = [re.search(rf"(?<![\w.]){re.escape(bare(part))}(?![\w.])", term) for part in key]
            if all(found):
                return position, len(key), *(match.start() for match in found if match)
        return (len(written),)

    keys = {name: _term_key(name) for name in fit.design.columns if name != constant}
    places = {key: place(key) for key in set(keys.values())}
    return sorted(keys, key=lambda name: (name not in fit.endogenous, places[keys[name]]))
