"""Scales a matrix to given row and column totals."""

import numpy as np
from scipy import sparse

from iodb.maths.arrays import Array, Mask, Vector, divide, reciprocal

TOLERANCE = 1e-10  # of each total, relative to the line's absolute sum
ROUNDS = 10_000  # totals that are not met by then are taken to be out of reach


def multipliers(values: Array, row_totals: Vector, column_totals: Vector) -> tuple[Vector, Vector, Vector]:
    """GRAS: r and s such that positive cells times r s and negative cells over r s meet the totals.

    Without negative cells this is RAS. The third result is what each row still misses, relative to its size.
    """
    positive, negative = _by_sign(values)
    rows, columns = np.ones(len(row_totals)), np.ones(len(column_totals))
    missed = np.full(len(rows), np.inf)
    with np.errstate(all="ignore"):  # totals that cannot be met drive the multipliers out of range
        for rounds_done in range(ROUNDS):
            gains, losses = positive @ columns, negative @ reciprocal(columns)
            size = rows * gains + reciprocal(rows) * losses + abs(row_totals)
            missed = divide(abs(rows * gains - reciprocal(rows) * losses - row_totals), size)
            # The columns meet their totals after any round. NaN ends the search too.
            if rounds_done > 0 and not missed.max() > TOLERANCE:
                break
            rows = _root(gains, losses, row_totals)
            columns = _root(rows @ positive, reciprocal(rows) @ negative, column_totals)
    return rows, columns, np.nan_to_num(missed, nan=np.inf)


def unreachable(values: Array, totals: Vector) -> Mask:
    """The rows whose total has a sign that none of their cells has."""
    has_gains, has_losses = (part.sum(axis=1) > 0 for part in _by_sign(values))
    return ((totals > 0) & ~has_gains) | ((totals < 0) & ~has_losses) | ((totals == 0) & has_losses & ~has_gains)


def _by_sign(values: Array) -> tuple[Array, Array]:
    """The positive cells, and the sizes of the negative ones. Masks multiply, since np.where takes no sparse array."""
    if values.min() >= 0:
        return values, sparse.csr_array(values.shape)
    negative = sparse.csr_array(values * (values < 0)) * -1
    return values * (values > 0), negative


def _root(gains: Vector, losses: Vector, totals: Vector) -> Vector:
    """The multiplier m >= 0 with m gains - losses / m = total, by the form of the root that does not cancel."""
    root = np.sqrt(totals**2 + 4 * gains * losses)
    found = np.where(totals >= 0, divide(totals + root, 2 * gains), divide(2 * losses, root - totals))
    return np.where((gains == 0) & (losses == 0), 1.0, found)
