"""Formulas in our grammar that may reproduce a fit, the one closest to the user's own first."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..expressions import quote
from .fitted_model import FittedModel
from .terms import Rebuilder, Rebuilt, split_outside_brackets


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
    terms: list[str] = field(default_factory=list)
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    demeaned: list[str] = field(default_factory=list)

    def add_term(self, name: str, rebuilt: Rebuilt) -> None:
        self.terms.append(str(rebuilt.term))
        self.names[name] = rebuilt.name

    def add_column(self, name: str, rebuilt: Rebuilt | None) -> None:
        """The column as it was rebuilt, or else as the fit stores it."""
        if self.fit.uses(name):
            self.terms.append(quote(name))
            self.names[name] = name
            self.columns[name] = rebuilt.values if rebuilt else self.fit.design[name].to_numpy()
            self.demeaned += [name] * (self.fit.demeaned and not rebuilt)


def wordings(fit: FittedModel, frame: pd.DataFrame, effects: list[str]) -> Iterator[Wording]:
    """First the user's terms wherever our grammar has them, then the design's columns one by one.

    Where the design is demeaned, its columns differ from the raw ones by a combination of the fixed
    effects. With those in the model, that changes no estimate in any subsample, and no leverage.
    """
    rebuilder, constant = Rebuilder(frame), _constant(fit)
    names = _in_order_written(fit, constant)
    estimated = {_term_key(name) for name in names if name in fit.estimates}
    names.sort(key=lambda name: _term_key(name) not in estimated)
    rebuilt = {name: _checked(fit, name, rebuilder.column(name)) for name in names}
    unwritable = {_term_key(name) for name, found in rebuilt.items() if not (found and found.term)}
    close, literal = _Draft(fit), _Draft(fit)
    for name, found in rebuilt.items():
        if found and (name in frame or _term_key(name) not in unwritable):
            close.add_term(name, found)
        else:
            close.add_column(name, found)
        if found and name in frame and fit.uses(name):
            literal.add_term(name, found)
        else:
            literal.add_column(name, None)

    outcome, added = _outcome(fit, rebuilder)
    tail = f" | {' + '.join(effects)}" if effects else ""
    intercept = {constant: "Intercept"} if constant is not None and not effects else {}
    for draft in (
        [close] if close.terms == literal.terms and close.demeaned == literal.demeaned else [close, literal]
    ):
        terms = ["0"] * (constant is None and not effects) + list(dict.fromkeys(draft.terms))
        formula = f"{outcome} ~ {' + '.join(terms) or '1'}{tail}"
        yield Wording(formula, added | draft.columns, draft.names | intercept, draft.demeaned)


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


def lost_first_term(fit: FittedModel) -> str | None:
    """The first regressor as written, if the fit has dropped all of it."""
    names = _in_order_written(fit, _constant(fit))
    first = [name for name in names if _term_key(name) == _term_key(names[0])]
    return ":".join(_term_key(first[0])) if first and not any(map(fit.uses, first)) else None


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
    return sorted(keys, key=lambda name: places[keys[name]])
