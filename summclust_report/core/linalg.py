"""Factorizations that decide rank on scale-free quantities and keep the order of the columns."""

import numpy as np
from scipy import linalg

from .arrays import Mask, Matrix, Vector, column_norms

WELL_CONDITIONED = 1e-3  # Smallest eigenvalue of a correlation matrix that is safe to factor directly.
DUMMY_PIVOT = 1e-9  # Share of a dummy's sum of squares under which earlier columns explain all of it.


def gram_root(gram: Matrix) -> tuple[Matrix, Vector]:
    """Square R with R'R = gram, for a stack of matrices, and each one's smallest scaled eigenvalue.

    A column of zeros stays exactly zero, and does not count as ill-conditioning.
    """
    scale = np.sqrt(np.maximum(np.einsum("...ii->...i", gram), 0))
    divisor = np.where(scale > 0, scale, 1)
    scaled = gram / divisor[..., :, None] / divisor[..., None, :]
    np.einsum("...ii->...i", scaled)[...] = 1
    values, vectors = np.linalg.eigh(scaled)
    root = np.sqrt(np.maximum(values, 0))[..., :, None] * vectors.mT * scale[..., None, :]
    return root, values[..., 0]


def row_root(rows: Matrix) -> Matrix:
    """Square R with R'R = Z'Z for a stack of matrices Z, as accurate as Z itself.

    Cross-products square the condition number, so ill-conditioned members go through Householder QR.
    """
    root, smallest = gram_root(rows.mT @ rows)
    hard = smallest < WELL_CONDITIONED
    if hard.any():
        triangle = np.asarray(np.linalg.qr(rows if hard.all() else rows[hard], mode="r"))
        root[hard] = 0
        root[hard, : triangle.shape[1]] = triangle
    return root


def independent_columns(root: Matrix, noise: Vector) -> Mask:
    """The columns that earlier ones do not explain, given the rounding noise that each one carries.

    What is left of a column counts only above its own noise plus that of the combination that fits it.
    """
    width = root.shape[1]
    kept = np.zeros(width, dtype=bool)
    basis, inverse = np.zeros((len(root), width)), np.zeros((width, width))
    for j, rank in ((j, int(kept.sum())) for j in range(width)):
        span = basis[:, :rank]
        fitted = span.T @ root[:, j]
        rest = root[:, j] - span @ fitted
        rest -= span @ (span.T @ rest)
        weights = inverse[:rank, :rank] @ fitted
        length = column_norms(rest[:, None])[0]
        if length > noise[j] + np.abs(weights) @ noise[kept]:
            kept[j] = True
            basis[:, rank] = rest / length
            inverse[:rank, rank] = -weights / length
            inverse[rank, rank] = 1 / length
    return kept


def ordered_whitener(gram: Matrix, step: int = 96) -> tuple[Matrix, Mask]:
    """The inverse of the upper Cholesky factor of the columns that earlier ones do not explain, and which.

    `gram` is scaled so that a column's own sum of squares is about 1. LAPACK's pivoted routine
    would choose which columns to drop; users expect the later one to go.
    """
    size = len(gram)
    factor, inverse, kept = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size, dtype=bool)
    for low in range(0, size, step):
        high = min(low + step, size)
        panel = gram[low:, low:high] - factor[low:, :low] @ factor[low:high, :low].T
        earlier = factor[low:high, :low] @ inverse[:low, :high]
        for j in range(low, high):
            column = panel[j - low :, j - low] - factor[j:, low:j] @ factor[j, low:j]
            fitted = earlier[j - low] + factor[j, low:j] @ inverse[low:j, :high]
            # Rounding in the cross-products reaches the pivot through the combination that fits the column.
            if column[0] > DUMMY_PIVOT + 1e-13 * fitted @ fitted:
                kept[j], fitted[j] = True, -1
                factor[j:, j], inverse[j, :high] = column / np.sqrt(column[0]), -fitted / np.sqrt(column[0])
    return inverse[np.ix_(kept, kept)].T, kept


def invert_upper(triangle: Matrix) -> Matrix:
    if not triangle.size:
        return triangle
    return linalg.solve_triangular(triangle, np.eye(len(triangle)), check_finite=False)
