"""Arrays that are dense or sparse, whichever suits their cells, and what both kinds must do alike."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import blas

from iodb.support import memory

Vector: TypeAlias = NDArray[np.float64]
Dense: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = Any  # Dense or scipy's csr_array, which share no type
Cells: TypeAlias = tuple[Indices, Indices, Vector]  # rows, columns, values

WORKERS = min(os.cpu_count() or 1, 4)
BAND = 512  # rows handled at a time, so that no step needs a second copy of a large matrix
CACHED_BAND = 32  # few enough rows of a large matrix to stay in the processor's cache
SMALL_CELLS = 250_000  # 2 MB: an array of this size is dense whatever it holds
PAGE_CELLS = 512  # figures in one page of memory
DENSE_SHARE = 0.15  # above this share of non-zero cells, BLAS beats sparse products


def suits_dense(shape: tuple[int, int], nonzero: int) -> bool:
    size = shape[0] * shape[1]
    return size <= SMALL_CELLS or nonzero > DENSE_SHARE * size


def dense(values: Array) -> Dense:
    if not sparse.issparse(values):
        return values
    memory.require(values.shape, "A dense matrix", "Ask for fewer accounts, rows or columns, or aggregate the table.")
    return values.toarray()


def product(a: Array, x: Dense) -> Dense:
    """a @ x through scipy's BLAS. numpy has its own, and the idle threads of one spin against the work of the other."""
    if sparse.issparse(a) or not a.size or not x.size:
        return a @ x
    transposed = not a.flags.f_contiguous  # BLAS takes arrays column by column, and would copy any other
    stored = a.T if transposed else a
    if x.shape[1] == 1:
        return blas.dgemv(1.0, stored, x[:, 0], trans=transposed)[:, None]
    return blas.dgemm(1.0, stored, x, trans_a=transposed)


def count_nonzero(values: Array) -> int:
    return int(values.count_nonzero() if sparse.issparse(values) else np.count_nonzero(values))


def bands(count: int, height: int | None = None) -> Iterator[slice]:
    """Slices that cut `count` rows into bands of `height`."""
    step = height or BAND
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def _as_slice(positions: Indices) -> slice | Indices:
    consecutive = len(positions) > 0 and bool((np.diff(positions) == 1).all())
    return slice(int(positions[0]), int(positions[-1]) + 1) if consecutive else positions


def take(values: Array, rows: Indices, columns: Indices) -> Array:
    """The chosen rows and columns. Consecutive ones of a dense array come as a view."""
    row_key, column_key = _as_slice(rows), _as_slice(columns)
    if isinstance(column_key, slice):
        return values[row_key, column_key]
    if sparse.issparse(values):
        return values[row_key][:, columns]
    result = np.empty((len(rows), len(columns)))
    for target, row in zip(result, rows, strict=True):  # faster than np.ix_, and copies no whole rows on the way
        values[row].take(columns, out=target, mode="clip")
    return result


def nonzero_cells(values: Array, rows: Indices, columns: Indices) -> Iterator[Cells]:
    """The non-zero cells of the chosen rows and columns: band by band, and by column within a band."""
    for band in bands(len(rows)):
        piece = take(values, rows[band], columns)
        if sparse.issparse(piece):
            cells = piece.tocsc().tocoo()
            kept = cells.data != 0
            row, column, value = cells.row[kept], cells.col[kept], cells.data[kept]
        else:
            by_column = piece.T.ravel()
            found = np.flatnonzero(by_column != 0)
            column = found // len(piece)
            row, value = found - column * len(piece), by_column[found]
        yield rows[band][row], columns[column], value


def cell_keys(rows: Indices, columns: Indices) -> Indices:
    """One number for each cell, which sorts by row and then by column."""
    return rows.astype(np.int64) << 32 | columns


def cells_of(keys: Indices) -> tuple[Indices, Indices]:
    """The rows and the columns behind `cell_keys`."""
    return keys >> 32, keys & 0xFFFFFFFF


def last_of_each(batches: Sequence[Cells]) -> Cells:
    """The cells of all batches. Of one that is given twice, the later value holds."""
    rows, columns, values = (np.concatenate(field)[::-1] for field in zip(*batches, strict=True))
    _, kept = np.unique(cell_keys(rows, columns), return_index=True)
    return rows[kept], columns[kept], values[kept]


def values_at(values: Array, rows: Indices, columns: Indices) -> Vector:
    return np.asarray(dense(values[rows, columns]), float).ravel() if len(rows) else np.zeros(0)


def _mapped_zeros(shape: tuple[int, int]) -> Dense:
    """The system takes longer to hand over fresh memory than it takes to fill it, so all cores ask for their share."""
    result = np.zeros(shape)
    if result.size > SMALL_CELLS:
        with ThreadPoolExecutor(WORKERS) as pool:
            list(pool.map(lambda part: part[::PAGE_CELLS].fill(0), np.array_split(result.ravel(), WORKERS)))
    return result


def from_cells(shape: tuple[int, int], batches: Iterable[Cells], most: int) -> Array:
    """An array of at most `most` cells, none of which is given twice."""
    if suits_dense(shape, most):
        memory.require(shape, "A matrix")
        result = _mapped_zeros(shape)
        for row, column, value in batches:
            result.ravel()[row.astype(np.int64) * shape[1] + column] = value
        return result
    rows, columns, values = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most)
    filled = 0
    for row, column, value in batches:
        free = slice(filled, filled + len(value))
        rows[free], columns[free], values[free] = row, column, value
        filled = free.stop
    return sparse.csr_array((values[:filled], (rows[:filled], columns[:filled])), shape=shape)


def compose(shape: tuple[int, int], pieces: Sequence[tuple[Array, Indices, Indices]]) -> Array:
    """An array made of pieces that do not overlap, each given with the positions of its rows and columns."""
    if len(pieces) == 1:
        [(values, rows, columns)] = pieces
        if values.shape == shape:
            return take(values, np.argsort(rows), np.argsort(columns))
    cells = (
        (rows[row], columns[column], value)
        for values, rows, columns in pieces
        for row, column, value in nonzero_cells(values, np.arange(len(rows)), np.arange(len(columns)))
    )
    return from_cells(shape, cells, sum(count_nonzero(values) for values, _, _ in pieces))


class Sums(NamedTuple):
    of_rows: Vector
    of_columns: Vector


def absolute_sums(values: Array) -> Sums:
    """The sums of absolute values: of each row, and of each column."""
    rows, columns = np.zeros(values.shape[0]), np.zeros(values.shape[1])
    for band in bands(len(rows), None if sparse.issparse(values) else CACHED_BAND):
        absolute = abs(values[band])
        rows[band] = absolute.sum(axis=1)
        columns += absolute.sum(axis=0)
    return Sums(rows, columns)


def summing(groups: Indices, count: int) -> Array:
    """The 0/1 matrix that, from the left, sums rows into their groups."""
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups)))


def divide(numerator: Vector, denominator: Vector) -> Vector:
    """The quotient, with zero where the denominator is zero."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator != 0)


def reciprocal(vector: Vector) -> Vector:
    """1 / vector, with zero where that is zero."""
    return divide(np.ones(len(vector)), vector)


class Singular(Exception):
    """A matrix has no inverse. The caller turns `positions` into labels."""

    def __init__(self, positions: Indices) -> None:
        super().__init__(positions)
        self.positions = positions
