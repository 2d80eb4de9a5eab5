"""A square matrix of coefficients, and a changed one that shares its cells."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from iodb.maths.arrays import CACHED_BAND, WORKERS, Array, Cells, Dense, Indices, Vector, bands, dense, product, summing
from iodb.support import memory

LARGE_SHARE = 1e-3  # of a node's output, from which a sale is part of the core
FEW_ROWS = 1 / 8  # the share of rows up to which a change is held beside the matrix, and no new matrix is made
SIZING_TIERS = 6  # tiers of suppliers that give a node's output roughly enough for scaling
CANCELLED = 1e-9  # a difference below this share of its terms has few true digits
LARGEST_EXPONENT = 500  # the ratio of two such powers of two is still a finite float


class Survey(NamedTuple):
    """What one pass over the cells finds."""

    column_sizes: Vector  # the sums of absolute values
    has_negatives: bool
    core: Array  # the few cells that carry most of the flows, as a sparse matrix


class Coefficients:
    """The matrix `a` of the system I - a, with what the solvers need to know of it."""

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
            for _ in range(SIZING_TIERS):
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
        column_sizes = sum((part.column_sizes for part in parts), np.zeros(self.count))
        return Survey(column_sizes, any(part.has_negatives for part in parts), core)

    @cached_property
    def scaled_core(self) -> Array:
        """The core as shares of the weights, which fit single precision whatever the units."""
        core = self.survey.core.copy()
        core.data *= self.weights[core.indices] / np.repeat(self.weights, np.diff(core.indptr))
        with np.errstate(over="ignore"):
            return core.astype(np.float32)

    def changed(self, by_row: Vector, by_column: Vector, cells: Cells) -> "Coefficients":
        """With rows and columns scaled, and then these cells replaced."""
        replaced_rows, _, _ = cells
        if not len(replaced_rows) and (by_row == 1).all() and (by_column == 1).all():
            return self
        changed = _Changed(self, by_row, by_column, cells)
        return changed if changed.replaces_few_rows else Coefficients(changed.array, self._output)


def survey_of(coefficients: Coefficients, positions: Indices | slice) -> Survey:
    """The survey of the rows at these positions."""
    rows, weights = coefficients.rows(positions), coefficients.weights
    floors = LARGE_SHARE * weights[positions]
    if sparse.issparse(rows):
        core = rows.copy()
        core.data[abs(core.data) * weights[core.indices] < np.repeat(floors, np.diff(core.indptr))] = 0
        core.eliminate_zeros()
        return Survey(abs(rows).sum(axis=0), bool((rows.data < 0).any()), core)
    sizes = np.zeros(len(weights))
    has_negatives = False
    found = [np.zeros(0, np.intp)]  # the core's cells, counted row by row
    for band in bands(len(rows), CACHED_BAND // 4):
        absolute = rows[band]
        if absolute.min() < 0:
            absolute = abs(absolute)
            has_negatives = True
        sizes += absolute.sum(axis=0)
        found.append(np.flatnonzero(absolute * weights >= floors[band, None]) + band.start * len(weights))
    row, column = np.divmod(np.concatenate(found), len(weights))
    return Survey(sizes, has_negatives, sparse.csr_array((rows[row, column], (row, column)), shape=rows.shape))


class _Changed(Coefficients):
    """Rows with a replaced cell are held whole, since taking an old cell off a sum would leave its rounding behind."""

    def __init__(self, base: Coefficients, by_row: Vector, by_column: Vector, cells: Cells) -> None:
        self._base = base
        self._by_row, self._by_column = by_row, by_column
        self._cell_rows, self._cell_columns, self._cell_values = cells
        self.count, self.is_sparse, self.cells = base.count, base.is_sparse, base.cells
        self._replaced = np.unique(self._cell_rows)
        self.replaces_few_rows = len(self._replaced) <= FEW_ROWS * self.count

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
        own = place[self._cell_rows] >= 0
        row, column, value = place[self._cell_rows[own]], self._cell_columns[own], self._cell_values[own]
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
        """The base's survey, with only the rows that were scaled or replaced looked at again."""
        touched = np.union1d(np.flatnonzero(self._by_row != 1), self._replaced)
        if len(touched) > FEW_ROWS * self.count:
            return super().survey
        of_touched = survey_of(self, touched)
        column_sizes = self._base_sizes_without(touched) * abs(self._by_column) + of_touched.column_sizes
        has_negatives = self._base.survey.has_negatives or of_touched.has_negatives or bool((self._by_column < 0).any())
        return Survey(column_sizes, has_negatives, self._core_with(touched, of_touched.core))

    def _base_sizes_without(self, rows: Indices) -> Vector:
        whole = self._base.survey.column_sizes
        others = whole - survey_of(self._base, rows).column_sizes
        # Where these rows were all of a column, the difference is only rounding.
        for column in np.flatnonzero((others < CANCELLED * whole) & (whole > 0)).tolist():
            others[column] = abs(np.delete(dense(self._base.array[:, [column]]), rows)).sum()
        return others

    def _core_with(self, rows: Indices, core_of_rows: Array) -> Array:
        kept = np.ones(self.count)
        kept[rows] = 0
        others = sparse.diags_array(kept) @ self._base.survey.core @ sparse.diags_array(self._by_column)
        return sparse.csr_array(others + summing(rows, self.count) @ core_of_rows)


def powers_of_two(sizes: Vector) -> Vector:
    """Scaling by these is exact."""
    _, exponents = np.frexp(sizes)
    return np.ldexp(1.0, exponents.clip(-LARGEST_EXPONENT, LARGEST_EXPONENT))
