"""Multiplies cells of a matrix by random factors."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import sparse

from iodb.maths.arrays import Array, Indices, Vector, bands, take
from iodb.support import memory

LOGNORMAL = "lognormal"
DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, float, int], Vector]] = {
    LOGNORMAL: lambda random, spread, count: np.exp(np.log(spread) * random.standard_normal(count)),
    "normal": lambda random, spread, count: 1 + spread * random.standard_normal(count),
    "uniform": lambda random, spread, count: 1 + spread * random.uniform(-1, 1, count),
    "triangular": lambda random, spread, count: 1 + spread * random.triangular(-1, 0, 1, count),
}


def stream(seed: int, draw: int, source: int) -> np.random.Generator:
    """The random numbers of one source of uncertainty in one draw. They depend on nothing that was drawn before."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(draw, source))))


class Variable:
    """A matrix whose non-zero cells can be picked. They go row by row, so dense and sparse get the same factors."""

    def __init__(self, array: Array) -> None:
        self.array = array
        if sparse.issparse(array):
            self.array = sparse.csr_array(array, copy=True)
            self.array.sum_duplicates()  # sorts each row
            self.array.eliminate_zeros()

    def cells(self, rectangles: Iterable[tuple[Indices, Indices]]) -> Indices:
        """Where the non-zero cells of these rows and columns lie in memory."""
        found: list[Indices] = [np.zeros(0, np.int64)]
        for rows, columns in rectangles:
            for band in bands(len(rows)):
                found.append(self._cells_in(rows[band].astype(np.int64), columns))
        return np.concatenate(found)

    def _cells_in(self, rows: Indices, columns: Indices) -> Indices:
        if not sparse.issparse(self.array):
            row, column = np.nonzero(take(self.array, rows, columns))
            return rows[row] * self.array.shape[1] + columns[column]
        starts = self.array.indptr[rows]
        lengths = self.array.indptr[rows + 1] - starts
        cells_before = lengths.cumsum() - lengths
        of_whole_rows = np.repeat(starts - cells_before, lengths) + np.arange(lengths.sum())
        return of_whole_rows[np.isin(self.array.indices[of_whole_rows], columns, kind="table")]

    def times(self, factors: Iterable[tuple[Indices, Vector]]) -> Array:
        """A copy, with each list of `cells` multiplied by its factors, or by its one factor."""
        if not sparse.issparse(self.array):
            memory.require(self.array.shape, "The matrix of a draw", "Aggregate the table.")
        result = self.array.copy()
        values = result.data if sparse.issparse(result) else result.reshape(-1)
        for cells, factor in factors:
            values[cells] *= factor
        return result
