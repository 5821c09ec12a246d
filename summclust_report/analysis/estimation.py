"""A sample fitted for one clustering, with its coefficients under their names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..core.coefficient import Coefficient
from ..core.fit import Fit, nested_rank
from ..core.solver.arrays import Array, Mask, Sparse, indicator, side_by_side, sums
from ..core.solver.effects import Effect
from ..core.solver.problem import Problem
from ..core.variances import cv1_factor
from ..errors import SummclustError, listing
from ..inputs.specification import Grouping
from .gather import Sample
from .groups import Groups, node_codes
from .targets import Target
from .threads import threads_for

REMEMBERED = 4  # Coefficients whose intermediate results are kept.


class Estimation:
    """`kept` lists the coefficients in the fit's order, and `names` in the order written."""

    def __init__(self, sample: Sample, clustering: Grouping, nested_dof: bool) -> None:
        self.sample, self.layout = sample, sample.layout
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
            self.fit = Fit(problem)

        columns = [name for piece in (*layout.dense, *layout.sparse) for name in piece.names]
        self.column = {name: position for position, name in enumerate(columns)}
        self.kept = [name for name, kept in zip(columns, self.fit.kept, strict=True) if kept]
        self.position = {name: j for j, name in enumerate(self.kept)}
        self.names = tuple(name for name in layout.names if name in self.position)
        self.dropped = tuple(name for name in layout.names if name not in self.position)
        uncounted = [] if nested_dof else self._core_effects(self.nested)
        self.use_k(self.fit.rank - max(int(nested_rank(uncounted, problem).sum()) - 1, 0))
        self.sizes = sums(self.clusters.codes, self.clusters.size, sample.moments.count).astype(np.int64)
        self._coefficients: dict[str, Coefficient] = {}
        self._treatment: tuple[str | None, tuple[Mask, Mask] | None] = None, None

    def k_without(self, effects: Sequence[Grouping]) -> int:
        """CV1's k as fixest and pyfixest count it, when these effects are nested in the clusters.

        That is the regressors, the constant, and all levels but one of every other effect, redundant or
        not. Where none is redundant it equals `rank_without`, and with no `effects` it is the rank.
        """
        if not effects:
            return self.fit.rank
        regressors = sum(name in self.position for name in self.layout.regressors)
        levels = sum(groups.size - 1 for effect, groups in self.effects.items() if effect not in effects)
        return min(regressors + 1 + levels, self.sample.n_obs - 1)

    def rank_without(self, effects: list[Grouping]) -> int:
        """The design's rank when these effects, of any nesting, count as one."""
        if len(effects) == 1:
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
        moments, p = self.sample.moments, len(self.sample.binary)
        plain = bool((moments.weight == 1).all())
        root = moments.weight if plain else np.sqrt(moments.weight)
        return Problem(
            columns=moments.values[:p],
            precision=self.layout.precision,
            origins=self.layout.origins,
            outcome=moments.values[p],
            ones=moments.values[p + 1] if len(moments.values) > p + 1 else None,
            root=root,
            dummies=self._sparse_columns(root),
            has_slopes=any(piece.numbers for piece in self.layout.sparse),
            effects=self._core_effects(self.layout.effects),
            left_out=self._core_effects([e for e in self.nested if e in self.layout.model.absorb]),
            cluster=self.clusters.codes,
            n_clusters=self.clusters.size,
            n_obs=self.sample.n_obs,
        )

    def _sparse_columns(self, root: Array) -> Sparse:
        """The dummies and their interactions, with every row multiplied by `root`."""
        codes, length = node_codes(self.sample), len(root)
        slopes = iter(self.sample.moments.keys[len(self.layout.key_nodes) :])
        blocks = [sparse.csr_array((length, 0))]
        for piece in self.layout.sparse:
            combination, width = piece.combination(codes, length), len(piece.names) // piece.combinations
            weights = [root * next(slopes) for _ in range(width)] if piece.numbers else [root]
            present = (combination >= 0) & (root > 0)
            parts = [indicator(combination, piece.combinations, values, present) for values in weights]
            by_combination = np.arange(len(piece.names)).reshape(width, -1).T.ravel()
            blocks.append(parts[0] if width == 1 else side_by_side(parts)[:, by_combination])
        return side_by_side(blocks)

    def target(self, name: str) -> Target:
        """The restriction that a resolved name stands for."""
        return Target.coefficient(name)

    def combination(self, row: Mapping[str, float]) -> Coefficient:
        """Everything about one row of a target."""
        with threads_for(self.order):
            return Coefficient(self.fit, Target("", (row,)).matrix(self.position)[0])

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
        moments, position, p = self.sample.moments, self.column[name], len(self.sample.binary)
        if position < p:
            return moments.values[position]
        cells = moments.weight > 0
        piece = next(piece for piece in self.layout.sparse if name in piece.names)
        values: Array = self._sparse_columns(1.0 * cells)[:, [position - p]].toarray()[:, 0]
        if piece.origin:
            own = piece.combination(node_codes(self.sample), len(cells)) == piece.names.index(name)
            values += piece.origin * (own & cells)
        return values

    def treatment(self, name: str) -> tuple[Mask, Mask] | None:
        """For a 0/1 regressor, which clusters have any 1s and which have any 0s."""
        if self._treatment[0] != name:
            self._treatment = name, self._find_treatment(name)
        return self._treatment[1]

    def _find_treatment(self, name: str) -> tuple[Mask, Mask] | None:
        moments, position, p = self.sample.moments, self.column[name], len(self.sample.binary)
        if position < p:
            if not self.sample.binary[position]:
                return None
            means = moments.values[position]
        else:
            piece = next(piece for piece in self.layout.sparse if name in piece.names)
            if piece.numbers:
                means = self._sparse_columns(np.ones(len(moments)))[:, [position - p]].toarray()[:, 0]
                if piece.origin or not np.isin(means, (0, 1)).all():
                    return None
            else:
                means = 1.0 * (
                    piece.combination(node_codes(self.sample), len(moments)) == piece.names.index(name)
                )
        clusters, cells = self.clusters, moments.weight > 0
        ones, zeros = (
            sums(clusters.codes, clusters.size, cells & test) > 0 for test in (means > 0, means < 1)
        )
        return (ones, zeros) if zeros.any() else None
