"""Parts of the hat matrix of some absorbed effects, H = ΦΦ' + S̃AS̃' (see `absorber`), looked up in A."""

from functools import cached_property

import numpy as np

from .absorber import Absorber, Links
from .arrays import Codes, Matrix, Vector, chunks, per_group, ranges, row_dots, sums
from .linalg import times_dense

MAX_SOLVED_MEANS = 1 << 26  # Entries of TA: 512 MB.


class Hat:
    """H's diagonal, and its blocks for small clusters. A *cell* is a level of the widest effect in a cluster."""

    def __init__(self, absorber: Absorber) -> None:
        self._first, self._links = absorber.first, absorber.links
        self._unit = np.column_stack(absorber.unit_values())
        self._entries_per_row = self._unit.shape[1] + (self._links.columns.shape[1] if self._links else 0)
        self._by_rows = False

    def reach(self, cell_levels: Codes, cell_clusters: Codes) -> Vector:
        """For each cluster, at most how many columns its rows of S̃ touch."""
        if self._links is None:
            return np.zeros(cell_clusters[-1] + 1)
        counts = np.diff(self._links.overlaps[0].indptr)[cell_levels]
        return np.minimum(sums(cell_clusters, 0, counts), self._links.size)

    def plan_lookups(self, sizes: Codes, reach: Vector) -> Vector:
        """How many entries each cluster's block looks up: of A alone, or fewer with TA, which is kept if that pays."""
        links = self._links
        if links is None or links.overlap.shape[0] * links.size > MAX_SOLVED_MEANS:
            return reach**2
        fewer = np.minimum(reach, self._entries_per_row * sizes) * reach
        cost = min(links.overlap.nnz * links.size / 2, links.overlap.shape[0] * links.inverse.product_cost)
        self._by_rows = bool(4 * (reach**2 - fewer).sum() > cost + 4 * links.overlap.shape[0] * links.size)
        return fewer if self._by_rows else reach**2

    @cached_property
    def _solved_means(self) -> Matrix:
        assert self._links is not None
        product = times_dense(self._links.overlap, self._links.inverse.matrix)
        return product if isinstance(product, np.ndarray) else product.toarray()

    @cached_property
    def diagonal(self) -> Vector:
        """H_ii = φ_i'(I + TAT')φ_i − 2φ_i'TAs_i + s_i'As_i. It needs TA only where T has an entry."""
        unit, links, codes = self._unit, self._links, self._first.codes
        result = row_dots(unit, unit)
        if links is None:
            return result
        pattern, totals = links.overlaps[0], np.column_stack([part.data for part in links.overlaps])
        solved = links.inverse.sampled(pattern, totals)
        level = np.repeat(np.arange(self._first.size), np.diff(pattern.indptr))
        for a, b in np.ndindex(unit.shape[1], unit.shape[1]):
            result += (
                unit[:, a] * unit[:, b] * sums(level, self._first.size, totals[:, a] * solved[:, b])[codes]
            )
        keys = level * links.size + pattern.indices
        for part in chunks(len(result), links.columns.shape[1] ** 2):
            columns, values = links.columns[part], links.values[part]
            at = np.searchsorted(keys, codes[part, None].astype(np.intp) * links.size + columns)
            own = np.einsum(
                "imn,in->im", links.inverse.entries(columns[:, :, None], columns[:, None]), values
            )
            result[part] += row_dots(values, own - 2 * np.einsum("ime,ie->im", solved[at], unit[part]))
        return result

    def blocks(self, index: Codes) -> Matrix:
        """H_gg for some clusters of one size, whose rows are the rows of `index`."""
        return self.first_blocks(index) + self.further_blocks(index)

    def first_blocks(self, index: Codes) -> Matrix:
        """The part ΦΦ' of them."""
        unit, codes = self._unit[index], self._first.codes[index]
        return np.asarray((unit @ unit.mT) * (codes[:, :, None] == codes[:, None]))

    def further_blocks(self, index: Codes) -> Matrix:
        """The part S̃AS̃' of them."""
        if (links := self._links) is None:
            return np.zeros((*index.shape, index.shape[1]))
        touched, rows = self._demeaned_rows(links, index)
        across = touched[:, None]
        if not self._by_rows or touched.shape[1] <= self._entries_per_row * index.shape[1]:
            return np.asarray(rows @ links.inverse.entries(touched[:, :, None], across) @ rows.mT)
        solved = np.zeros_like(rows)  # S̃A = SA − ΦTA.
        for columns, values in zip(links.columns.T, links.values.T, strict=True):
            solved += values[index, None] * links.inverse.entries(columns[index, None], across)
        for part, unit in enumerate(self._unit.T):
            level = part * self._first.size + self._first.codes[index, None].astype(np.intp)
            solved -= unit[index, None] * self._solved_means.take(level * links.size + across)
        blocks = solved @ rows.mT
        return np.asarray((blocks + blocks.mT) / 2)

    def _demeaned_rows(self, links: Links, index: Codes) -> tuple[Codes, Matrix]:
        """The columns of S̃ that each cluster touches, and its rows on those. Both are padded with zeros."""
        member, rows, pattern = (
            np.repeat(np.arange(len(index)), index.shape[1]),
            index.ravel(),
            links.overlaps[0],
        )
        cells, cell = np.unique(member * self._first.size + self._first.codes[rows], return_inverse=True)
        cell_member, cell_level = np.divmod(cells, self._first.size)
        counts = pattern.indptr[cell_level + 1] - pattern.indptr[cell_level]
        at, entry_cell = ranges(pattern.indptr[cell_level], counts), np.repeat(np.arange(len(cells)), counts)

        keys, key = np.unique(cell_member[entry_cell] * links.size + pattern.indices[at], return_inverse=True)
        key_member, key_column = np.divmod(keys, links.size)
        place = np.arange(len(keys)) - np.searchsorted(key_member, np.arange(len(index)))[key_member]
        width = int(place.max()) + 1
        touched = per_group(key_member * width + place, len(index) * width, key_column).reshape(-1, width)

        means = np.zeros((len(cells), len(links.overlaps), width))
        means[entry_cell, :, place[key]] = np.column_stack([part.data[at] for part in links.overlaps])
        result = np.einsum("ie,iet->it", -self._unit[rows], means[cell])
        own = place[np.searchsorted(keys, member[:, None] * links.size + links.columns[rows])]
        result[np.arange(len(rows))[:, None], own] += links.values[rows]
        return touched, result.reshape(*index.shape, width)


class NetHat:
    """H less the projection on the left-out effects, which is exactly the identity on their part of a cluster."""

    def __init__(self, absorber: Absorber, left_out: Absorber | None, sizes: Codes) -> None:
        self.hat, self._left_out = Hat(absorber), Hat(left_out) if left_out else None
        self._first_is_left_out = left_out is not None and list(left_out.effects) == [absorber.first]
        self.by_diagonal = bool(
            np.count_nonzero(sizes == 1) > absorber.first.size
        )  # For clusters of one row.

    @cached_property
    def diagonal(self) -> Vector:
        """Each row's leverage."""
        return self.hat.diagonal - (self._left_out.diagonal if self._left_out else 0)

    def blocks(self, index: Codes) -> Matrix:
        """The blocks of some clusters of one size, whose rows are the rows of `index`."""
        if index.shape[1] == 1 and self.by_diagonal:
            return self.diagonal[index, None]
        if self._first_is_left_out:
            return self.hat.further_blocks(index)
        return self.hat.blocks(index) - (self._left_out.blocks(index) if self._left_out else 0)
