"""A square matrix of coefficients, and a changed one that shares its cells."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from iodb.maths.arrays import CACHED_BAND, WORKERS, Array, Cells, Dense, Indices, Vector, bands, dense, product
from iodb.support import memory

LARGE_SHARE = 1e-3  # of a node's output, from which a sale is part of the core
FEW_ROWS = 1 / 8


class Survey(NamedTuple):
    """What one pass over the cells finds."""

    column_sizes: Vector  # the sums of absolute values
    has_negatives: bool
    core: Array  # the few cells that carry most of the flows, as a sparse matrix


class Coefficients:
    def __init__(self, array: Array, output: Vector | None = None) -> None:
        """`output` is any output that goes with them, roughly. It tells large flows from small ones."""
        self._array, self._output = array, output
        self.count: int = array.shape[0]
        self.is_sparse: bool = sparse.issparse(array)
        self.cells: int = array.nnz if self.is_sparse else array.size

    @property
    def array(self) -> Array:
        return self._array

    def rows(self, positions: Indices | slice) -> Array:
        return self._array[positions]

    def times(self, x: Dense, transposed: bool = False) -> Dense:
        return product(self._array.T if transposed else self._array, x)

    @cached_property
    def sizes(self) -> Vector:
        """A rough output of each node. Equations scaled by it have terms of like size, whatever their units."""
        sizes = np.ones((self.count, 1))
        with np.errstate(all="ignore"):
            for _ in range(6):
                sizes = 1 + abs(self.times(sizes))
        return powers_of_two(sizes.ravel())

    @cached_property
    def weights(self) -> Vector:
        """The output where it is known, which costs nothing, and else the sizes."""
        if self._output is None or not self._output.any():
            return self.sizes
        output = abs(self._output)
        return powers_of_two(np.where(output > 0, output, output[output > 0].min()))

    @cached_property
    def survey(self) -> Survey:
        with ThreadPoolExecutor(WORKERS) as pool:
            parts = list(pool.map(partial(survey_of, self), bands(self.count)))
        core = sparse.vstack([part.core for part in parts], format="csr")
        return Survey(sum(part.column_sizes for part in parts), any(part.has_negatives for part in parts), core)  # type: ignore[arg-type]

    @cached_property
    def scaled_core(self) -> Array:
        """The core as shares of the weights, which fit single precision whatever the units."""
        core = self.survey.core.copy()
        core.data *= self.weights[core.indices] / np.repeat(self.weights, np.diff(core.indptr))
        with np.errstate(over="ignore"):
            return core.astype(np.float32)

    def changed(self, by_row: Vector, by_column: Vector, cells: Cells) -> "Coefficients":
        """With rows and columns scaled, and then these cells replaced."""
        if not len(cells[0]) and (by_row == 1).all() and (by_column == 1).all():
            return self
        changed = _Changed(self, by_row, by_column, cells)
        return changed if changed.is_light else Coefficients(changed.array, self._output)


def survey_of(coefficients: Coefficients, positions: Indices | slice) -> Survey:
    """Of some rows."""
    rows, weights = coefficients.rows(positions), coefficients.weights
    floors = LARGE_SHARE * weights[positions]
    if sparse.issparse(rows):
        core = rows.copy()
        core.data[abs(core.data) * weights[core.indices] < np.repeat(floors, np.diff(core.indptr))] = 0
        core.eliminate_zeros()
        return Survey(abs(rows).sum(axis=0), bool((rows.data < 0).any()), core)
    sizes, has_negatives, found = np.zeros(len(weights)), False, [np.zeros(0, np.intp)]
    for band in bands(len(rows), CACHED_BAND // 4):
        absolute = rows[band]
        if absolute.min() < 0:
            absolute, has_negatives = abs(absolute), True
        sizes += absolute.sum(axis=0)
        found.append(np.flatnonzero(absolute * weights >= floors[band, None]) + band.start * len(weights))
    row, column = np.divmod(np.concatenate(found), len(weights))
    return Survey(sizes, has_negatives, sparse.csr_array((rows[row, column], (row, column)), shape=rows.shape))


class _Changed(Coefficients):
    """Rows with a replaced cell are held whole, since taking an old cell off a sum would leave its rounding behind."""

    def __init__(self, base: Coefficients, by_row: Vector, by_column: Vector, cells: Cells) -> None:
        self._base, self._by_row, self._by_column, self._cells = base, by_row, by_column, cells
        self.count, self.is_sparse, self.cells = base.count, base.is_sparse, base.cells
        self._replaced = np.unique(cells[0])
        self.is_light = len(self._replaced) <= FEW_ROWS * self.count

    @cached_property
    def array(self) -> Array:
        if self.is_sparse:
            return self.rows(slice(0, self.count))
        memory.require((self.count, self.count), "The changed matrix of coefficients", "Close other programs.")
        whole = np.empty((self.count, self.count))
        for band in bands(self.count, CACHED_BAND):
            whole[band] = self.rows(band)
        return whole

    @property
    def weights(self) -> Vector:
        return self._base.weights

    def rows(self, positions: Indices | slice) -> Array:
        chosen = np.arange(self.count)[positions]
        place = np.full(self.count, -1)
        place[chosen] = np.arange(len(chosen))
        own = place[self._cells[0]] >= 0
        row, column, value = place[self._cells[0][own]], self._cells[1][own], self._cells[2][own]
        rows = self._base.rows(positions) * self._by_column * self._by_row[chosen, None]
        if not self.is_sparse:
            rows[row, column] = value
            return rows
        rows = sparse.csr_array(rows)
        replaced = sparse.csr_array((np.ones(len(row)), (row, column)), shape=rows.shape)
        return rows - rows * replaced + sparse.csr_array((value, (row, column)), shape=rows.shape)

    @cached_property
    def _replacement(self) -> Array:
        return self.rows(self._replaced)

    def times(self, x: Dense, transposed: bool = False) -> Dense:
        by_row, by_column = self._by_row.copy()[:, None], self._by_column[:, None]
        by_row[self._replaced] = 0
        if transposed:
            return by_column * self._base.times(by_row * x, True) + product(self._replacement.T, x[self._replaced])
        result = by_row * self._base.times(by_column * x)
        result[self._replaced] = product(self._replacement, x)
        return result

    @cached_property
    def survey(self) -> Survey:
        touched = np.union1d(np.flatnonzero(self._by_row != 1), self._replaced)
        if len(touched) > FEW_ROWS * self.count:
            return super().survey
        whole, before, after = self._base.survey, survey_of(self._base, touched), survey_of(self, touched)
        others = whole.column_sizes - before.column_sizes
        # Where the touched rows were all of a column, the difference is only rounding.
        for column in np.flatnonzero((others < 1e-9 * whole.column_sizes) & (whole.column_sizes > 0)).tolist():
            others[column] = abs(np.delete(dense(self._base.array[:, [column]]), touched)).sum()
        kept = np.ones(self.count)
        kept[touched] = 0
        placed = sparse.csr_array(
            (np.ones(len(touched)), (touched, np.arange(len(touched)))), (self.count, len(touched))
        )
        core = sparse.diags_array(kept) @ whole.core @ sparse.diags_array(self._by_column) + placed @ after.core
        has_negatives = whole.has_negatives or after.has_negatives or bool((self._by_column < 0).any())
        return Survey(others * abs(self._by_column) + after.column_sizes, has_negatives, sparse.csr_array(core))


def powers_of_two(sizes: Vector) -> Vector:
    """Scaling by these is exact."""
    return np.ldexp(1.0, np.frexp(sizes)[1].clip(-500, 500))
