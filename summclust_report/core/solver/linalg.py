"""Factorizations that decide rank on scale-free quantities and keep the order of the columns."""

import numpy as np

from .arrays import BLOCK, Mask, Matrix, Sparse, Vector, chunks, column_norms, row_range

WELL_CONDITIONED = 1e-3  # Smallest eigenvalue of a correlation matrix that is safe to factor directly.
DUMMY_PIVOT = 1e-9  # Share of a dummy's sum of squares under which earlier columns explain all of it.


def _scaled(gram: Matrix) -> tuple[Matrix, Matrix]:
    """Cross-products as correlations, and the columns' lengths. A column of zeros counts as independent."""
    scale = np.sqrt(np.maximum(np.einsum("...ii->...i", gram), 0))
    divisor = np.where(scale > 0, scale, 1)
    scaled = gram / (divisor[..., :, None] * divisor[..., None, :])
    np.einsum("...ii->...i", scaled)[...] = 1
    return scaled, scale[..., None, :]


def gram_root(gram: Matrix) -> Matrix:
    """Square R with R'R = gram, which may be singular."""
    scaled, scale = _scaled(gram)
    values, vectors = np.linalg.eigh(scaled)
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * scale


def row_root(rows: Matrix) -> Matrix:
    """Square R with R'R = Z'Z for a stack of matrices Z, as accurate as Z itself.

    Cross-products square the condition number, so an ill-conditioned stack goes through Householder QR.
    """
    scaled, scale = _scaled(rows.mT @ rows)
    try:  # This succeeds only if every eigenvalue exceeds the shift.
        np.linalg.cholesky(scaled - WELL_CONDITIONED * np.eye(scaled.shape[1]))
        return np.linalg.cholesky(scaled).mT * scale
    except np.linalg.LinAlgError:
        triangle = np.asarray(np.linalg.qr(rows, mode="r"))
        return np.pad(triangle, ((0, 0), (0, scaled.shape[1] - triangle.shape[1]), (0, 0)))


def sparse_cross(left: Sparse, right: Sparse) -> Matrix:
    """left'right as a dense matrix. Dense blocks are much faster when the two are far from empty."""
    if right.nnz < 0.05 * right.shape[0] * right.shape[1]:
        return (left.T @ right).toarray()
    first, total = left.tocsr(), np.zeros((left.shape[1], right.shape[1]))
    second = first if right is left else right.tocsr()
    for part in chunks(first.shape[0], max(total.shape), max(BLOCK, total.size)):
        block = row_range(first, part).toarray()
        total += block.T @ (block if second is first else row_range(second, part).toarray())
    return total


def row_products(left: Sparse, right: Sparse) -> Matrix:
    """left right' as a dense matrix."""
    height, width = max(left.shape[0], right.shape[0]), left.shape[1]
    if right.nnz < 0.05 * right.shape[0] * width or height * width > 1 << 22:
        columns = left.T
        return sparse_cross(columns, columns if right is left else right.T)
    rows = left.toarray()
    return np.asarray(rows @ (rows if right is left else right.toarray()).T)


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


def times_dense(left: Sparse, right: Matrix | Sparse) -> Matrix | Sparse:
    """left @ right for a sparse `left`, which is made dense, in blocks, when it is far from empty."""
    if left.nnz < 0.06 * left.shape[0] * left.shape[1] or not isinstance(right, np.ndarray):
        return left @ right
    left, result = left.tocsr(), np.empty((left.shape[0], right.shape[1]))
    for part in chunks(left.shape[0], left.shape[1], 1 << 22):
        np.matmul(row_range(left, part).toarray(), right, out=result[part])
    return result


def invert_upper(triangle: Matrix) -> Matrix:
    """With nothing to pivot this is back substitution. SciPy's would start a second pool of BLAS threads."""
    return np.linalg.inv(triangle)
