"""Parts of the hat matrix of some absorbed effects, H = ΦΦ' + S̃AS̃' (see `absorber`), looked up in A."""

from functools import cached_property

import numpy as np

from .absorber import Absorber, Links
from .arrays import Codes, Matrix, Vector, chunks, per_group, ranges, row_dots, sums


class Hat:
    """H's diagonal, and its blocks for small clusters. A *cell* is a level of the widest effect in a cluster."""

    def __init__(self, absorber: Absorber) -> None:
        self._first, self._links = absorber.first, absorber.links
        self._unit = np.column_stack(absorber.unit_values())

    def reach(self, cell_levels: Codes, cell_clusters: Codes) -> Vector:
        """For each cluster, at most how many columns its rows of S̃ touch."""
        if self._links is None:
            return np.zeros(cell_clusters[-1] + 1)
        counts = np.diff(self._links.overlaps[0].indptr)[cell_levels]
        return np.minimum(sums(cell_clusters, 0, counts), self._links.size)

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
        if self._links is None:
            return np.zeros((*index.shape, index.shape[1]))
        touched, rows = self._demeaned_rows(self._links, index)
        return np.asarray(rows @ self._links.inverse.entries(touched[:, :, None], touched[:, None]) @ rows.mT)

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
