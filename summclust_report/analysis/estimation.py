"""A sample fitted for one clustering, with its coefficients under their names."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from ..core.coefficient import Coefficient
from ..core.fit import Fit, nested_rank
from ..core.solver.arrays import Array, Mask, sums
from ..core.solver.effects import Effect
from ..core.solver.problem import Problem
from ..core.variances import cv1_factor
from ..errors import SummclustError, listing
from ..inputs.specification import Grouping
from .estimators import Estimator, estimator_for
from .estimators.base import column_names
from .gather import Sample
from .groups import Groups
from .problems import problem_of, regressor_values, zero_one_column
from .targets import Target
from .threads import threads_for

REMEMBERED = 4  # Coefficients whose intermediate results are kept.


class Estimation:
    """`kept` lists the coefficients in the fit's order, and `names` in the order written.

    `fit` is the `estimator`'s working regression. Omit-one estimates come from the estimator.
    """

    def __init__(self, sample: Sample, clustering: Grouping, nested_dof: bool) -> None:
        self.sample, self.layout, self.clustering = sample, sample.layout, clustering
        self.clusters = Groups(sample, clustering)
        if self.clusters.size < 2:
            raise SummclustError(
                f"The sample has only one {clustering.name} cluster ({self.clusters.names([0])[0]}), and at "
                "least two clusters are needed. Check the cluster variable and the sample condition."
            )
        model, layout = self.layout.model, self.layout
        self.effects = {effect: Groups(sample, effect) for effect in (*model.absorb, *model.fevar)}
        self.nested = [e for e, groups in self.effects.items() if groups.effect.within(self.clusters.codes)]
        problem = self._problem()
        as_dummies = sorted(effect.size for effect in problem.effects)[:-1]
        self.order = len(layout.names) + sum(as_dummies)  # Roughly that of the fit's matrices.
        with threads_for(self.order):
            self._use(estimator_for(sample, self.clusters, problem))
        self.column = {name: position for position, name in enumerate(column_names(layout))}
        finite = [name for name in layout.names if name not in self.estimator.separated]
        self.names = tuple(name for name in finite if name in self.position)
        self.dropped = tuple(name for name in finite if name not in self.position)
        uncounted = [] if nested_dof else self._core_effects(self.nested)
        self.use_k(self.fit.rank - max(int(nested_rank(uncounted, problem).sum()) - 1, 0))
        self.sizes = sums(self.clusters.codes, self.clusters.size, sample.moments.count).astype(np.int64)
        self._treatment: tuple[str | None, tuple[Mask, Mask] | None] = None, None

    def _use(self, estimator: Estimator) -> None:
        self.estimator, self.fit = estimator, estimator.fit
        self.kept = list(compress(estimator.columns, self.fit.kept))
        self.position = {name: j for j, name in enumerate(self.kept)}
        self.contrasts: Mapping[str, Target] = {}
        self._coefficients: dict[str, Coefficient] = {}

    def with_estimator(self, estimator: Estimator) -> Self:
        """Another regression on the same rows, clusters and effects, such as a first stage."""
        other = copy.copy(self)
        other._use(estimator)
        other.use_k(self.k + other.fit.rank - self.fit.rank)
        return other

    def k_without(self, effects: Sequence[Grouping]) -> int:
        """CV1's k as fixest and pyfixest count it, when these effects are nested in the clusters.

        That is the regressors, the constant, and all levels but one of every other effect, redundant or
        not. Where none is redundant it equals `rank_without`, and with no `effects` it is the rank.
        """
        if not effects:
            return self.fit.rank
        regressors = sum(name in self.position for name in self.layout.regressors)
        levels = sum(
            groups.effect.width - 1 for effect, groups in self.effects.items() if effect not in effects
        )
        return min(regressors + 1 + levels, self.sample.n_obs - 1)

    def rank_without(self, effects: list[Grouping]) -> int:
        """The design's rank when these effects, of any nesting, count as one."""
        if len(effects) == 1 and not effects[0].slopes:
            return self.fit.rank - self.effects[effects[0]].size + 1
        problem = self._problem()
        alone = replace(
            problem,
            columns=[],
            precision=np.zeros(0),
            origins=np.zeros(1),
            dummies=problem.dummies[:, :0],
            effects=self._core_effects(effects),
        )
        return self.fit.rank - Fit(alone).rank + 1

    def use_k(self, k: int) -> None:
        """Set the k in CV1's factor."""
        self.k, self.factor = k, cv1_factor(self.sample.n_obs, self.clusters.size, k)

    def _core_effects(self, effects: list[Grouping]) -> list[Effect]:
        return [self.effects[effect].effect for effect in effects]

    def _problem(self) -> Problem:
        return problem_of(self.sample, self.clusters, self.effects, self.nested)

    def determines(self, name: str) -> bool:
        """Whether a coefficient has an estimate that does not depend on which collinear column is dropped."""
        return name in self.position and not self.fit.entangled[self.position[name]]

    def is_estimable(self, row: Mapping[str, float]) -> bool:
        """Whether the data determine c'β, for these weights c, even if they do not determine its parts.

        The estimate is w'y, whose mean is w'Xβ. So c'β is estimable if w'x = c for every dropped column x.
        """
        kept = {name: weight for name, weight in row.items() if name in self.position}
        if all(map(self.determines, row)):
            return True
        if not kept or row.keys() - self.column.keys():
            return False
        problem, fit = self._problem(), self.fit
        w = fit.weights(Target("", (kept,)).matrix(self.position)[0])
        p, noise = len(problem.columns), 1e-10 + 10 * problem.precision.max(initial=0)
        for name in set(self.estimator.columns) - self.position.keys():
            if (j := self.column[name]) < p:
                column = fit.to_rows(problem.columns[j]) + problem.origins[j] * fit.root
            else:
                column = problem.dummies[:, [j - p]].toarray()[fit.order, 0]
            if abs(w @ column - row.get(name, 0)) > noise * np.linalg.norm(w) * np.linalg.norm(column):
                return False
        return True

    def with_contrasts(self, contrasts: Sequence[Target]) -> Self:
        """A copy that shares the fit, and knows these targets by their names too."""
        extended = copy.copy(self)
        extended.contrasts = {**self.contrasts, **{target.name: target for target in contrasts}}
        extended._coefficients = {n: c for n, c in self._coefficients.items() if n not in self.contrasts}
        extended._treatment = None, None
        return extended

    def target(self, name: str) -> Target:
        """The restriction that a resolved name stands for."""
        return self.contrasts.get(name) or Target.coefficient(name)

    def combination(self, row: Mapping[str, float]) -> Coefficient:
        """Everything about one row of a target."""
        with threads_for(self.order):
            return self.estimator.coefficient(Target("", (row,)).matrix(self.position)[0])

    def coefficient(self, name: str) -> Coefficient:
        """Everything about the target with this resolved name. The last few are kept."""
        found = self._coefficients.pop(name, None)
        if found is None:
            found = self.combination(self.target(name).rows[0])
        self._coefficients = dict(list(self._coefficients.items())[1 - REMEMBERED :]) | {name: found}
        return found

    @cached_property
    def categorical_terms(self) -> list[Groups]:
        """The formula's terms that consist of dummies."""
        pieces = [
            piece for piece in self.layout.sparse if piece.factors and not (piece.numbers or piece.is_fevar)
        ]
        terms = dict.fromkeys(Grouping.of(tuple(f.variable for f in piece.factors)) for piece in pieces)
        return [Groups(self.sample, term) for term in terms if term not in self.effects]

    @cached_property
    def rho_undefined(self) -> str | None:
        """Why only ρ = 0 is defined, if so."""
        if self.layout.model.family:
            return (
                "In a nonlinear model the errors have no common component with a fixed share of the variance."
            )
        nested = [effect.name for effect in self.nested]
        nested += [term.name for term in self.categorical_terms if term.effect.within(self.clusters.codes)]
        if nested:
            cause = f"The {listing(nested)} fixed effects are nested in the {self.clusters.name} clusters"
        elif self.fit.spans_clusters:
            cause = f"The regressors amount to a fixed effect for every {self.clusters.name} cluster"
        else:
            return None
        return f"{cause}, and absorb any error component that a whole cluster shares."

    def regressor(self, name: str) -> Array:
        """A column on the rows of the moments, unweighted, and less its origin if it is dense."""
        return regressor_values(self.sample, name)

    def treatment(self, name: str) -> tuple[Mask, Mask] | None:
        """For a 0/1 regressor, which clusters have any 1s and which have any 0s.

        A contrast of 0/1 regressors sets those with positive weights against those with negative ones. It
        rests on the side that fewer clusters have, and a row is treated if any regressor of that side is 1.
        """
        if self._treatment[0] != name:
            self._treatment = name, self._find_treatment(name)
        return self._treatment[1]

    def _find_treatment(self, name: str) -> tuple[Mask, Mask] | None:
        sides: dict[bool, Array] = {}
        for coef, weight in self.target(name).rows[0].items():
            if (means := zero_one_column(self.sample, coef)) is None:
                return None
            sides[weight > 0] = sides.get(weight > 0, 0) + means
        clusters, cells = self.clusters, self.sample.moments.weight > 0

        def having(rows: Mask) -> Mask:
            return sums(clusters.codes, clusters.size, cells & rows) > 0

        found = [(having(means > 0), having(means < 1 - 1e-14)) for means in sides.values()]
        ones, zeros = min(found, key=lambda masks: masks[0].sum())
        return (ones, zeros) if zeros.any() else None
