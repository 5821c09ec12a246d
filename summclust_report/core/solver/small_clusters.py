"""N_g = I − H_gg for small clusters: formed, and solved many at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...progress import progress_bar
from .arrays import Codes, Mask, Matrix, Vector, similar_batches

CACHED_BYTES = 1 << 28
SAFE = 1e-3  # A block with no eigenvalue under this is solved without a closer look.


@dataclass(frozen=True)
class _Batch:
    index: Codes  # The numbers of each cluster's rows.
    blocks: Matrix
    pseudo_inverses: Matrix | None  # None if the blocks are far from singular.


class SmallClusters:
    """Products with N_g and its inverse for some of the clusters.

    `hat_blocks` gives H_gg less the projection on the left-out effects. The N_g made from it is the same on
    vectors orthogonal to those effects, and is singular only if the subsample is. `is_null` tells which
    eigenvalues are zero, and `costs` how many numbers each cluster's block is made from.

    Attributes:
        leverage: The trace of each cluster's hat block, known after the first product.
        lost: The dimension of the null space of each N_g, likewise.
    """

    def __init__(
        self,
        hat_blocks: Callable[[Codes], Matrix],
        is_null: Callable[[Matrix], Mask],
        starts: Codes,
        clusters: Codes,
        costs: Vector,
    ) -> None:
        self._hat_blocks, self._is_null = hat_blocks, is_null
        self._starts, self._clusters, self._costs = starts, clusters, costs[clusters]
        self._sizes = np.diff(starts)[clusters]
        self._cache: list[_Batch] | None = None
        self.leverage, self.lost = np.zeros(len(costs)), np.zeros(len(costs), dtype=np.intp)

    def multiply(self, columns: Matrix, out: Matrix) -> None:
        """Write N_g V_g into these clusters' rows of `out`."""
        for batch in self._batches():
            out[batch.index] = batch.blocks @ columns[batch.index]

    def solve(self, columns: Matrix, out: Matrix) -> None:
        """Write N_g⁻V_g into these clusters' rows of `out`."""
        for batch in self._batches():
            if batch.pseudo_inverses is not None:
                out[batch.index] = batch.pseudo_inverses @ columns[batch.index]
            elif batch.index.shape[1] == 1:
                out[batch.index] = columns[batch.index] / batch.blocks
            else:
                out[batch.index] = np.linalg.solve(batch.blocks, columns[batch.index])

    def _batches(self) -> Iterator[_Batch]:
        if self._cache is not None:
            yield from self._cache
            return
        keep, held = 8 * int(self._sizes @ self._sizes) <= CACHED_BYTES, []
        costs = np.maximum(self._sizes**2, self._costs)
        with progress_bar("Omitting each cluster", len(self._clusters), "clusters") as bar:
            for members in similar_batches(self._sizes, costs, 1 << 18):
                clusters = self._clusters[members]
                index = self._starts[clusters, None] + np.arange(self._sizes[members[0]])
                for batch in self._examine(clusters, index):
                    held += [batch] * keep
                    yield batch
                bar.update(len(members))
        self._cache = held if keep else None

    def _examine(self, clusters: Codes, index: Codes) -> Iterator[_Batch]:
        hat = self._hat_blocks(index)
        self.leverage[clusters] = np.einsum("gii->g", hat)
        blocks = np.eye(index.shape[1]) - hat
        doubtful = np.einsum("gij,gij->g", hat, hat) > (1 - SAFE) ** 2  # This norm bounds the eigenvalues.
        if not doubtful.any() or _positive_definite(blocks[doubtful] - SAFE * np.eye(index.shape[1])):
            yield _Batch(index, blocks, None)
            return
        yield _Batch(index[~doubtful], blocks[~doubtful], None)
        values, vectors = np.linalg.eigh(blocks[doubtful])
        null = self._is_null(values)
        self.lost[clusters[doubtful]] = null.sum(axis=1)
        inverses = (vectors / np.where(null, np.inf, values)[:, None]) @ vectors.mT
        yield _Batch(index[doubtful], blocks[doubtful], inverses)


def _positive_definite(stack: Matrix) -> bool:
    try:
        np.linalg.cholesky(stack)
    except np.linalg.LinAlgError:
        return False
    return True
