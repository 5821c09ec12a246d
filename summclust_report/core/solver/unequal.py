"""v_g'PΣP v_h, where the diagonal Σ gives each cluster's errors a variance of their own."""

from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Codes, Matrix, Sparse, Vector, chunks, row_dots, sparse_row_dots, sums
from .linalg import row_products
from .linked_basis import LinkedBasis
from .loadings import Loadings
from .subsamples import Subsamples


class UnequalVariances:
    """Cross-products of the regressors and effects under Σ. They serve every vector's `Loadings`.

    Attributes:
        variances: Each cluster's.
        by_row: The diagonal of Σ.
        gram: X̃'ΣX̃.
    """

    def __init__(self, subsamples: Subsamples, variances: Vector) -> None:
        basis = subsamples.basis
        self._basis, self.variances = basis, variances
        self.by_row = np.repeat(variances, np.diff(basis.starts))
        self.gram = subsamples.weighted_gram(variances)

    def products(self, loadings: Loadings, head: Codes) -> Matrix:
        """v_g'PΣP v_h for g and h in `head`."""
        some = loadings if len(head) == len(loadings) else loadings[head]
        is_linked = isinstance(self._basis, LinkedBasis)
        matrix = self._through_levels(some) if is_linked else self._through_one_effect(some)
        return (matrix + matrix.T) / 2

    def own_products(self, loadings: Loadings) -> Vector:
        """v_g'PΣP v_g for every cluster. Not for a `LinkedBasis`, where each would cost a product with A."""
        dense, spread = self._transformed(loadings)
        result = row_dots(dense, loadings.dense)
        return result if spread is None else result + sparse_row_dots(spread, spread)

    def with_combination(self, loadings: Loadings, coordinates: Vector) -> Vector:
        """v_g'PΣX̃θ for every cluster."""
        result = loadings.dense @ (self.gram @ coordinates)
        if loadings.spread is None and loadings.linked is None:
            return result
        absorber = self._basis.dummies.absorber
        assert absorber is not None
        first, further = np.split(self._mixed @ coordinates, [len(absorber.scale)])
        if loadings.spread is not None:
            result += loadings.spread @ first
        if loadings.linked and (links := absorber.links):
            result += loadings.linked.rows @ (links.inverse.matrix @ (further - links.overlap.T @ first))
        return result

    @cached_property
    def _levels(self) -> tuple[Sparse, Sparse]:
        """[Φ S], the columns of the absorbed effects at length 1 (see `absorber`), and Σ times them."""
        absorber = self._basis.dummies.absorber
        assert absorber is not None
        scale = np.append(absorber.scale, np.ones(absorber.links.size if absorber.links else 0))
        columns, scaled = absorber.dummies.copy(), absorber.dummies.copy()
        columns.data *= scale[columns.indices]
        scaled.data = columns.data * np.repeat(self.by_row, np.diff(columns.indptr))
        return columns, scaled

    @cached_property
    def _level_gram(self) -> Sparse:
        """[Φ S]'Σ[Φ S]."""
        columns, scaled = self._levels
        if self._basis.crossing is None:
            return columns.T.tocsr() @ scaled
        diagonal = sums(columns.indices, columns.shape[1], columns.data * scaled.data)
        return sparse.diags_array(diagonal, format="csr")

    @cached_property
    def _mixed(self) -> Matrix:
        """[Φ S]'ΣX̃."""
        dummies, scaled = self._basis.dummies, self._levels[1].T
        result = scaled @ self._basis.dense
        if not dummies.size or dummies.absorber is None:
            return np.asarray(result)
        demeaned = scaled @ dummies.raw - scaled @ dummies.absorber.dummies @ dummies.means
        return np.hstack([result, demeaned @ dummies.whitener])

    def _transformed(self, loadings: Loadings) -> tuple[Matrix, Sparse | None]:
        """b and s, where b_g·a_h + s_g·s_h has the symmetric part v_g'PΣP v_h, for the dense loadings a."""
        dense, spread = loadings.dense @ self.gram, loadings.spread
        if spread is None:
            return dense, None
        scaled = spread.data * np.sqrt(self._level_gram.diagonal()).take(spread.indices)
        entries = scaled, spread.indices, spread.indptr
        return dense + 2 * (spread @ self._mixed), sparse.csr_array(entries, spread.shape)

    def _through_one_effect(self, loadings: Loadings) -> Matrix:
        """A matrix whose symmetric part holds the products."""
        dense, spread = self._transformed(loadings)
        result = dense @ loadings.dense.T
        return result if spread is None else result + row_products(spread, spread)

    def _through_levels(self, loadings: Loadings) -> Matrix:
        """A matrix whose symmetric part holds the products. Pv_g is kept as its coefficients on [Φ S X̃]."""
        absorber, linked, spread = self._basis.dummies.absorber, loadings.linked, loadings.spread
        assert absorber is not None
        links, split, gram = absorber.links, len(absorber.scale), self._level_gram
        result = loadings.dense @ self.gram @ loadings.dense.T
        for part in chunks(len(loadings), gram.shape[0], 1 << 22):
            coefficients = np.zeros((gram.shape[0], part.stop - part.start))
            if spread is not None:
                coefficients[:split] = spread[part].T.toarray()
            if links and linked:
                solved = linked.solved[:, part]
                coefficients[split:] = solved if isinstance(solved, np.ndarray) else solved.toarray()
                coefficients[:split] -= links.overlap @ coefficients[split:]
            totals = gram @ coefficients
            result[:, part] += 2 * loadings.dense @ (self._mixed.T @ coefficients)
            if spread is not None:
                result[:, part] += spread @ totals[:split]
            if links and linked:
                result[:, part] += linked.solved.T @ (totals[split:] - links.overlap.T @ totals[:split])
        return result
