"""The basis when several large effects are absorbed. The few regressors are dense, and N_g⁻X̃_g is kept."""

from functools import cached_property

import numpy as np

from .absorber import Absorber
from .arrays import Codes, Mask, Matrix, Vector, chunks
from .basis import Basis
from .dummies import Dummies
from .linked import LinkedEffects


class LinkedBasis(Basis):
    """A `Basis` whose N_g come from `LinkedEffects`. Nothing about subsamples is computed before it is asked for."""

    def __init__(self, plain: Basis, absorber: Absorber, left_out: Absorber | None) -> None:
        dense = plain.dense
        if plain.k > plain.n_numeric:
            dense = np.empty((len(dense), plain.k))
            for part in chunks(plain.k, len(dense), 1 << 22):
                dense[:, part] = absorber.residual(plain.times(np.eye(plain.k)[:, part]))
        super().__init__(
            dense, Dummies(plain.dummies.raw[:, :0], absorber), plain.cluster, plain.n_clusters, None
        )
        self.absorber, self._left_out = absorber, left_out
        self.n_numeric, self.crosses = plain.n_numeric, True
        self.first_is_nested = absorber.first.within(self.cluster)

    @cached_property
    def _effects(self) -> LinkedEffects:
        return LinkedEffects(self.absorber, self._left_out, self.cluster, self.starts, self.k)

    @cached_property
    def _examined(self) -> tuple[Matrix, Vector, Mask]:
        return self._effects.examine(self.dense)

    @property
    def restored(self) -> Matrix:
        """N_g⁻X̃_g for every cluster."""
        return self._examined[0]

    def shrink(self, vector: Vector) -> Vector:
        """N_g v_g for every cluster."""
        return self._effects.shrink(vector[:, None])[:, 0]

    def restore(self, vector: Vector) -> Vector:
        """N_g⁻v_g for every cluster."""
        return self._effects.restore(vector[:, None])[:, 0]

    def restored_dot(self, vector: Vector) -> Matrix:
        """The G × k matrix whose row g is X̃_g'N_g⁻v_g."""
        return np.asarray(self.selector(vector) @ self.restored)

    def restored_times(self, coordinates: Matrix) -> Vector:
        """The vector whose part in cluster g is N_g⁻X̃_g θ_g."""
        return self.by_cluster(self.restored, coordinates)

    def absorb_without(self, g: int, columns: Matrix) -> Matrix:
        """Take the effects out of `columns`, which are zero in cluster g, in the sample without g."""
        return self._effects.absorb_without(g, columns)

    def absorbed_leverage(self, left_out_rank: Codes) -> Vector:
        """What the absorbed effects add to each cluster's leverage, less the rank of the left-out ones."""
        return self._examined[1]

    def loses_rank(self, null: Codes, left_out_rank: Codes) -> Mask:
        """Whether X loses more rank without each cluster than its left-out effects do. X̃ loses `null`."""
        return self._examined[2] | (null > 0)
