"""Array types, and grouping rows by integer codes without a Python loop over the groups."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.floating[Any]]
Matrix = NDArray[np.floating[Any]]
Codes = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Array = NDArray[Any]
Sparse = Any  # a scipy.sparse array

BLOCK = 1 << 17  # Elements in a temporary block: 1 MB, so that it stays in the processor's cache.


def renumber(key: Array) -> tuple[Codes, int]:
    """Codes 0..K−1 in the order of `key`'s distinct values (integers from 0, or floats), and K."""
    if key.dtype.kind in "iu" and (top := int(key.max())) < 4 * len(key) + 1024:
        seen = np.zeros(top + 1, dtype=bool)
        seen[key] = True
        if seen.all():
            return key.astype(np.intp, copy=False), top + 1
        return (np.cumsum(seen) - 1)[key], int(seen.sum())
    distinct, codes = np.unique(key, return_inverse=True)
    return codes, len(distinct)


def combine(keys: Sequence[Array]) -> tuple[Codes, int]:
    """Codes for the combinations of `keys` that occur, in lexicographic order, and their number."""
    codes, size = renumber(keys[0])
    for key in keys[1:]:
        part, part_size = renumber(key)
        codes, size = renumber(codes * part_size + part)
    return codes, size


def indicator(codes: Codes, size: int, values: Array, present: Mask | None = None) -> Sparse:
    """The sparse n × size matrix whose row i holds values[i] in column codes[i], or nothing unless `present`."""
    n = len(codes)
    starts = np.arange(n + 1, dtype=np.int32 if max(n, size) < 2**31 - 1 else np.int64)
    if present is not None and not present.all():
        np.cumsum(present, out=starts[1:])
        codes, values = codes[present], values[present]
    return sparse.csr_array(
        (np.ascontiguousarray(values), codes.astype(starts.dtype), starts), shape=(n, size)
    )


def side_by_side(blocks: Sequence[Sparse]) -> Sparse:
    filled = [block for block in blocks if block.shape[1]] or blocks[:1]
    return filled[0] if len(filled) == 1 else sparse.hstack(filled, format="csr")


def from_rows(columns: Codes, values: Matrix, width: int) -> Sparse:
    """The sparse matrix whose row i holds values[i] in columns[i]."""
    starts = np.arange(len(columns) + 1, dtype=np.int32 if columns.size < 2**31 - 1 else np.int64)
    entries = values.ravel(), columns.ravel().astype(starts.dtype, copy=False), starts * columns.shape[1]
    return sparse.csr_array(entries, shape=(len(columns), width))


def row_range(matrix: Sparse, rows: slice) -> Sparse:
    """Consecutive rows of a CSR matrix, several times faster than slicing it."""
    starts = matrix.indptr[rows.start : rows.stop + 1]
    entries = matrix.data[starts[0] : starts[-1]], matrix.indices[starts[0] : starts[-1]], starts - starts[0]
    return sparse.csr_array(entries, (len(starts) - 1, matrix.shape[1]))


def some_rows(matrix: Sparse, index: Codes) -> Sparse:
    """The rows `index`, which increases, of a CSR matrix."""
    if index[-1] - index[0] + 1 == len(index):
        return row_range(matrix, slice(index[0], index[-1] + 1))
    first = matrix.indptr[index]
    if (matrix.indptr[index + 1] - first == 1).all():
        return indicator(matrix.indices[first], matrix.shape[1], matrix.data[first])
    return matrix[index]


def grouped_order(codes: Codes, size: int) -> Codes:
    """The stable order that sorts `codes`. Transposing a sparse matrix is a counting sort, in O(n)."""
    return indicator(codes, size, np.ones(len(codes), dtype=bool)).tocsc().indices.astype(np.intp)


def sorted_order(key: Codes) -> Codes:
    """The stable order that sorts integers from 0. Sorting values is several times faster than argsort."""
    bits = len(key).bit_length()
    if int(key.max()).bit_length() + bits > 63:
        return np.argsort(key, kind="stable")
    packed = key.astype(np.int64) << bits | np.arange(len(key))
    packed.sort()
    return packed & (1 << bits) - 1


def run_starts(*keys: Array) -> Codes:
    """Where each run of rows with equal keys begins, and last the number of rows."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.flatnonzero(np.concatenate([[True], changes, [True]]))


def per_group(codes: Codes, size: int, values: Array) -> Array:
    """One of each group's `values`: the value, where it is constant within groups."""
    result = np.zeros(size, dtype=values.dtype)
    result[codes] = values
    return result


def sums(codes: Codes, size: int, values: Array) -> Vector:
    return np.asarray(np.bincount(codes, values, size), dtype=float)


def is_nested(inner: Codes, size: int, outer: Codes) -> bool:
    """Whether each of the `size` groups of `inner` lies within one group of `outer`."""
    for rows in (slice(1 << 14), slice(None)):  # The first rows usually refute it.
        if (per_group(inner[rows], size, outer[rows])[inner[rows]] != outer[rows]).any():
            return False
    return True


def chunks(length: int, width: int, block: int = BLOCK) -> Iterator[slice]:
    """Slices of range(length), such that an array of `width` columns over one is about a block."""
    step = max(1, block // max(width, 1))
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def equal_size_batches(sizes: Codes, width: int) -> Iterator[tuple[slice, slice, int]]:
    """Split groups, sorted by size, into batches of one size: (groups, their rows, the size)."""
    starts = np.concatenate([[0], np.cumsum(sizes)])
    edges = np.concatenate([[0], np.flatnonzero(np.diff(sizes)) + 1, [len(sizes)]]).tolist()
    for first, last in pairwise(edges):
        size = int(sizes[first])
        for part in chunks(last - first, size * width):
            low, high = first + part.start, first + part.stop
            yield slice(low, high), slice(int(starts[low]), int(starts[high])), size


def similar_batches(sizes: Codes, costs: Array, block: int = BLOCK) -> Iterator[Codes]:
    """Groups of one size and of costs within a factor of two, in batches that cost about a block."""
    if not len(sizes):
        return
    grade = np.ceil(np.log2(np.maximum(costs, 1))).astype(np.intp)
    order = sorted_order(sizes * 64 + grade)
    for first, last in pairwise(run_starts(sizes[order], grade[order]).tolist()):
        members = order[first:last]
        for part in chunks(len(members), int(costs[members].max()), block):
            yield members[part]


def ranges(starts: Codes, lengths: Codes) -> Codes:
    """The integers from each start, as many as its length, joined."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def ranks(order: Codes) -> Codes:
    """The inverse of a permutation."""
    return per_group(order, len(order), np.arange(len(order)))


def row_dots(left: Matrix, right: Matrix) -> Vector:
    return np.einsum("ij,ij->i", left, right)


def sparse_row_dots(left: Sparse, right: Sparse) -> Vector:
    """The same for CSR matrices with no repeated entries."""
    if right is left:
        products = sparse.csr_array((left.data**2, left.indices, left.indptr), left.shape)
    else:
        products = left.multiply(right)
    return np.asarray(products.sum(axis=1))


def column_norms(matrix: Matrix) -> Vector:
    return np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
