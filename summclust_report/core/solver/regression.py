"""Least squares on the rows: which columns stay, the orthonormal basis, the estimates and residuals."""

from dataclasses import dataclass

import numpy as np

from .arrays import Mask, Matrix, Sparse, Vector, chunks, column_norms, row_range
from .dummies import Dummies
from .linalg import independent_columns, invert_upper, row_root

ROUNDING = 1e-14  # Relative noise in a column of doubles that has been through a little arithmetic.


@dataclass(frozen=True)
class Regression:
    """Columns are numbered with the numeric regressors first, then the dummies."""

    kept: Mask  # The columns that are not collinear.
    entangled: Mask  # Kept columns that help to explain a dropped one.
    unwhiten: Matrix  # W, with β = Wθ for coordinates θ in the basis. A = WW'.
    noise: Vector  # The length of a double's rounding noise in each kept column.
    estimates: Vector
    residuals: Vector
    residual_noise: float  # Residuals of this length are rounding noise.


def regress(
    rows: Matrix, root: Vector, origins: Vector, precision: Vector, dummies: Dummies
) -> tuple[Regression, Matrix]:
    """Regress the last column of the weighted `rows` on the others and the dummies.

    The matrix is Q, which is orthonormal, and orthogonal to the dummies and effects. It overwrites `rows`.
    """
    lengths = column_norms(rows)
    uncentred = np.hypot(lengths, origins * np.linalg.norm(root))
    noise = uncentred * np.maximum(np.append(precision, 0), ROUNDING)

    on_dummies = _partial_out(rows, dummies)
    ill_conditioned = dummies.smallest_pivot < 1e-3 or (dummies.absorber and dummies.absorber.ill_conditioned)
    if ill_conditioned or (column_norms(rows) < 1e-2 * lengths).any():
        on_dummies += _partial_out(rows, dummies)
    if origins.any():  # The dummies and effects span the constant, and take the origins back.
        on_dummies += _partial_out(root[:, None].copy(), dummies) * origins
    factor = row_root(
        np.array([row_root(block[None])[0] for block in _blocks(rows)]).reshape(1, -1, len(noise))
    )[0]
    kept = independent_columns(factor[:, :-1], noise[:-1])
    rotation, triangle = np.linalg.qr(factor[:, :-1][:, kept])
    inverse = invert_upper(triangle)
    coordinates = np.concatenate([rotation.T @ factor, on_dummies])  # Of every column, in the basis.

    residuals, on_dummies = rows[:, -1].copy(), on_dummies[:, :-1][:, kept] @ inverse
    transform = np.zeros((len(noise), len(inverse)))
    transform[:-1][kept] = inverse
    dense = _multiply_in_place(rows, transform)
    if np.linalg.norm(inverse * column_norms(triangle)[:, None]) > 1e2 * max(len(inverse), 1):
        # CholeskyQR2: the first whitening magnified rounding errors, so take the moments again.
        on_dummies += _partial_out(dense, dummies)
        again = invert_upper(np.linalg.cholesky(dense.T @ dense).T)
        dense, inverse, on_dummies = _multiply_in_place(dense, again), inverse @ again, on_dummies @ again

    p = len(inverse)
    theta = np.concatenate([np.zeros(p), coordinates[p:, -1]])
    for _ in range(2):
        step = dense.T @ residuals
        residuals -= dense @ step
        theta[:p] += step
        theta[p:] += _partial_out(residuals[:, None], dummies)[:, 0]
    unwhiten = np.block(
        [[inverse, np.zeros((p, dummies.size))], [-dummies.whitener @ on_dummies, dummies.whitener]]
    )
    estimates = unwhiten @ theta
    kept_noise = ROUNDING * np.concatenate([uncentred[:-1][kept], dummies.norms[dummies.kept]])
    stored_noise = np.concatenate([noise[:-1][kept], kept_noise[p:]])
    dropped = np.hstack([coordinates[:, :-1][:, ~kept], np.pad(dummies.dropped, ((p, 0), (0, 0)))])
    floor = np.concatenate([noise[:-1][~kept], 1e-8 * dummies.norms[~dummies.kept]])
    regression = Regression(
        kept=np.concatenate([kept, dummies.kept]),
        entangled=_entangled(unwhiten, dropped, floor, stored_noise),
        unwhiten=unwhiten,
        noise=kept_noise,
        estimates=estimates,
        residuals=residuals,
        residual_noise=float(noise[-1] + np.abs(estimates[:p]) @ (ROUNDING * uncentred[:-1][kept])),
    )
    return regression, dense


def _blocks(rows: Matrix) -> list[Matrix]:
    return [rows[part] for part in chunks(len(rows), 1, max(1 << 16, 8 * rows.shape[1]))]


def _partial_out(rows: Matrix, dummies: Dummies) -> Matrix:
    """Take the effects and dummies out of `rows` in place, and return their coordinates on the dummies."""
    absorber = dummies.absorber
    cross = dummies.raw.T @ rows
    if absorber is not None:
        totals = absorber.dummies.T @ rows
        cross -= dummies.means.T @ totals
    coordinates = dummies.whitener.T @ cross
    weights = dummies.whitener @ coordinates
    if absorber is not None:
        _subtract(rows, absorber.dummies, absorber.solve(totals) - dummies.means @ weights)
    if dummies.size:
        _subtract(rows, dummies.raw, weights)
    return coordinates


def _subtract(rows: Matrix, design: Sparse, coefficients: Matrix) -> None:
    for part in chunks(*rows.shape):
        rows[part] -= row_range(design, part) @ coefficients


def _multiply_in_place(rows: Matrix, transform: Matrix) -> Matrix:
    """rows @ transform, which is no wider, in the memory of `rows`."""
    result = rows.reshape(-1)[: len(rows) * transform.shape[1]].reshape(len(rows), transform.shape[1])
    for part in chunks(*rows.shape):
        result[part] = rows[part] @ transform
    return result


def _entangled(unwhiten: Matrix, dropped: Matrix, floor: Vector, noise: Vector) -> Mask:
    """The kept columns without which some dropped column could not be explained."""
    weights = np.abs(unwhiten @ dropped)
    contribution = weights / column_norms(unwhiten.T)[:, None]
    matters = contribution > 2 * (floor + noise @ weights) + 1e-9 * column_norms(dropped)
    return np.asarray(matters.any(axis=1))
