"""The LU factors of I - a, in single or double precision."""

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from iodb.maths.arrays import (
    CACHED_BAND,
    Array,
    Dense,
    Indices,
    Mask,
    Vector,
    bands,
    count_nonzero,
    dense,
    product,
    take,
)
from iodb.maths.coefficients import powers_of_two

DENSE_PRODUCT_SHARE = 0.05  # of non-zero cells, above which a product with many columns is faster dense


class Factors:
    """Nodes that do not buy from one another are `eliminated` by substitution, and only the rest is factorised."""

    def __init__(self, a: Array, eliminated: Mask, sizes: Vector, single: bool) -> None:
        self.single = single
        self._sizes = sizes
        self._kept, self._eliminated = np.flatnonzero(~eliminated), np.flatnonzero(eliminated)
        self._into_eliminated = _lighter(take(a, self._kept, self._eliminated))
        self._from_eliminated = _lighter(take(a, self._eliminated, self._kept))
        self._factors, self._pivots = _factorised(self._reduced_system(a))

    def _reduced_system(self, a: Array) -> Dense:
        """I - a among the kept nodes, with their trade by way of the eliminated ones, scaled by their sizes."""
        kept = self._kept
        size = self._sizes[kept]
        has_detours = count_nonzero(self._into_eliminated) > 0
        system = np.empty((len(kept), len(kept)), np.float32 if self.single else np.float64)
        with np.errstate(over="ignore"):  # too large for single precision: the caller's probe then rejects it
            for band in bands(len(kept), None if has_detours or sparse.issparse(a) else CACHED_BAND):
                rows = dense(take(a, kept[band], kept))
                if has_detours:
                    rows = rows + dense(self._into_eliminated[band] @ self._from_eliminated)
                np.divide(rows * size, -size[band, None], out=system[band], casting="same_kind")
        system[np.diag_indices_from(system)] += 1
        return system

    def substitute(self, y: Dense, transposed: bool = False) -> Dense:
        """One pass through the factors, as accurate as their precision."""
        inward, outward = self._into_eliminated, self._from_eliminated
        if transposed:
            inward, outward = outward.T, inward.T
        x = y.copy()
        if len(self._kept):
            size = (1 / self._sizes if transposed else self._sizes)[self._kept, None]
            side = (y[self._kept] + product(inward, y[self._eliminated])) / size
            peak = powers_of_two(abs(side).max(axis=0))  # keeps small residuals within single precision's range
            side = (side / peak).astype(self._factors.dtype, order="F")
            solve = get_lapack_funcs("getrs", (self._factors,))
            solution, _ = solve(self._factors, self._pivots, side, trans=0 if transposed else 1)  # see _factorised
            x[self._kept] = solution * peak * size
            x[self._eliminated] += product(outward, x[self._kept])
        return x


def _factorised(system: Dense) -> tuple[Dense, Indices]:
    """The factors and pivots of the transpose, in place: LAPACK wants columns first, and so this costs no copy."""
    if not len(system):
        return system, np.zeros(0, int)
    factors, pivots, _ = get_lapack_funcs("getrf", (system,))(system.T, overwrite_a=True)
    stuck = np.flatnonzero(factors.diagonal() == 0)
    factors[stuck, stuck] = np.finfo(factors.dtype).eps  # lets inverse iteration find the nodes at fault
    return factors, pivots


def _lighter(values: Array) -> Array:
    """The same matrix as dense or sparse, whichever multiplies faster."""
    height, width = values.shape
    if count_nonzero(values) > DENSE_PRODUCT_SHARE * height * width:
        return dense(values)
    return sparse.csr_array(values)
