"""v_g'PΣP v_h, where the diagonal Σ gives each cluster's errors a variance of their own."""

import numpy as np
from scipy import sparse

from .arrays import Codes, Matrix, Vector, chunks, sums
from .basis import Basis
from .linked_basis import LinkedBasis
from .loadings import Loadings


def scaled_products(
    basis: Basis, loadings: Loadings, variances: Vector, head: Codes
) -> tuple[Matrix, Vector | None]:
    """The products for g and h in `head`, and for every g = h if that is cheap."""
    by_row, diagonal = variances[basis.cluster], None
    if isinstance(basis, LinkedBasis):
        matrix = _through_levels(basis, loadings[head], by_row)
    else:
        other = _transformed(basis, loadings, by_row)
        matrix, diagonal = other[head].products(loadings[head]), other.own_products(loadings)
    return (matrix + matrix.T) / 2, diagonal


def _transformed(basis: Basis, loadings: Loadings, by_row: Vector) -> Loadings:
    """Loadings b with b_g·a_h + b_h·a_g = 2v_g'PΣP v_h."""
    crossing, absorber, gram = basis.crossing, basis.dummies.absorber, np.zeros((basis.k, basis.k))
    mixed = np.zeros((0 if crossing is None else crossing.effect.size, basis.k))
    for part in chunks(basis.k, len(by_row), 1 << 22):
        columns = by_row[:, None] * basis.times(np.eye(basis.k)[:, part])
        gram[:, part] = basis.dot(columns)
        if crossing is not None and absorber is not None:
            mixed[:, part] = absorber.dummies.T @ columns * absorber.scale[:, None]
    if crossing is None or loadings.spread is None:
        return Loadings(loadings.dense @ gram, None)
    weight = sums(crossing.cell_level, crossing.effect.size, crossing.cell_sums(by_row * crossing.root))
    spread = loadings.spread @ sparse.diags_array(weight / crossing.level_weight, format="csr")
    return Loadings(loadings.dense @ gram + 2 * (loadings.spread @ mixed), spread)


def _through_levels(basis: LinkedBasis, loadings: Loadings, by_row: Vector) -> Matrix:
    """A matrix whose symmetric part holds the products. Pv_g is kept as its coefficients on [Φ S̃ X̃]."""
    absorber, links, linked, spread = basis.absorber, basis.absorber.links, loadings.linked, loadings.spread
    split, scaled = len(absorber.scale), by_row[:, None] * basis.dense
    unit = sparse.diags_array(np.append(absorber.scale, np.ones(links.size if links else 0)), format="csr")
    columns = absorber.dummies @ unit
    gram, mixed = columns.T.tocsr() @ (sparse.diags_array(by_row, format="csr") @ columns), columns.T @ scaled
    result = loadings.dense @ (basis.dense.T @ scaled) @ loadings.dense.T
    for part in chunks(len(loadings), gram.shape[0], 1 << 22):
        coefficients = np.zeros((gram.shape[0], part.stop - part.start))
        if spread is not None:
            coefficients[:split] = spread[part].T.toarray()
        if links and linked:
            solved = linked.solved[:, part]
            coefficients[split:] = solved if isinstance(solved, np.ndarray) else solved.toarray()
            coefficients[:split] -= links.overlap @ coefficients[split:]
        totals = gram @ coefficients
        result[:, part] += 2 * loadings.dense @ (mixed.T @ coefficients)
        if spread is not None:
            result[:, part] += spread @ totals[:split]
        if links and linked:
            result[:, part] += linked.solved.T @ (totals[split:] - links.overlap.T @ totals[:split])
    return result
