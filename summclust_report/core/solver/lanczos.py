"""(M_gg⁺)^½ v_g when an absorbed effect crosses the clusters, where it has no closed form.

Lanczos's method needs only products with M_gg, and runs for all clusters at once. The eigenvalues
crowd near 1, so it reaches rounding error in a dozen or two steps.
"""

from collections.abc import Callable

import numpy as np

from ...progress import progress_bar
from .arrays import Matrix, Vector, chunks
from .basis import Basis

MAX_STEPS = 150
NULL = 1e-9  # Eigenvalues under this are M_gg's null space.


def inverse_root(basis: Basis, vector: Vector) -> Vector | None:
    """None if the iteration does not settle."""
    with progress_bar("CV2", None, "iterations") as bar:
        return _iterate(basis, vector, bar.update)


def _iterate(basis: Basis, vector: Vector, advance: Callable[[], object]) -> Vector | None:
    cluster = basis.cluster

    def normalized(rows: Vector, floor: float) -> tuple[Vector, Vector]:
        length = np.sqrt(basis.cluster_sums(rows**2))
        length[length <= floor] = 0
        return rows / np.where(length > 0, length, np.inf)[cluster], length

    start, scale = normalized(vector, 1e-13 * float(np.linalg.norm(vector)))
    directions, diagonal = [start], []
    beside: list[Vector] = []
    mixture: Matrix = np.zeros((basis.n_clusters, 0))
    for step in range(1, MAX_STEPS + 1):
        last = directions[-1]
        product = basis.multiply_blocks(last)
        diagonal.append(basis.cluster_sums(product * last))
        product -= diagonal[-1][cluster] * last
        if beside:
            product -= beside[-1][cluster] * directions[-2]
        following, length = normalized(product, 1e-11)
        if step % 3 == 0 or not length.any():
            before, mixture = mixture, _first_column(np.array(diagonal).T, np.array(beside).T)
            change = mixture - np.pad(before, ((0, 0), (0, step - before.shape[1])))
            if (
                not length.any()
                or (np.abs(change).max(axis=1) <= 1e-9 * np.abs(mixture).max(axis=1) + 1e-12).all()
            ):
                parts = zip(directions, mixture.T * scale, strict=True)
                return sum((direction * share[cluster] for direction, share in parts), np.zeros(len(vector)))
        directions.append(following)
        beside.append(length)
        advance()
    return None


def _first_column(diagonal: Matrix, beside: Matrix) -> Matrix:
    """(T⁺)^½ e₁ for each cluster's tridiagonal matrix T."""
    size, result = diagonal.shape[1], np.empty_like(diagonal)
    steps = np.arange(size)
    for part in chunks(len(diagonal), size * size):
        lower = np.zeros((len(diagonal[part]), size, size))
        lower[:, steps, steps] = diagonal[part]
        if size > 1:
            lower[:, steps[1:], steps[:-1]] = beside[part]
        values, vectors = np.linalg.eigh(lower)
        weights = vectors[:, 0] / np.sqrt(np.where(values > NULL, values, np.inf))
        result[part] = (vectors @ weights[..., None])[..., 0]
    return result
