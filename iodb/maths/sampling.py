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
        found = [np.zeros(0, np.int64)]
        for rows, columns in rectangles:
            for own in (rows[band].astype(np.int64) for band in bands(len(rows))):
                if sparse.issparse(self.array):
                    starts, lengths = self.array.indptr[own], self.array.indptr[own + 1] - self.array.indptr[own]
                    places = np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
                    found.append(places[np.isin(self.array.indices[places], columns, kind="table")])
                else:
                    row, column = np.nonzero(take(self.array, own, columns))
                    found.append(own[row] * self.array.shape[1] + columns[column])
        return np.concatenate(found)

    def times(self, factors: Iterable[tuple[Indices, Vector]]) -> Array:
        """A copy, with each list of `cells` multiplied by its factors, or by its one factor."""
        if not sparse.issparse(self.array):
            memory.require(self.array.shape, "The matrix of a draw", "Aggregate the table.")
        result = self.array.copy()
        values = result.data if sparse.issparse(result) else result.reshape(-1)
        for cells, factor in factors:
            values[cells] *= factor
        return result
