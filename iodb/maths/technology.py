"""The inverse that the product-based technology assumption needs."""

import numpy as np
from scipy import sparse

from iodb.maths.arrays import Array, Cells, Dense, Indices, Singular, dense, from_cells, take
from iodb.maths.leontief import SINGULAR

DUST = 8 * np.finfo(float).eps  # the relative rounding error of a few operations
LEAST_STRENGTH = 1e-10  # of the largest singular value: a smaller one counts as zero
LEAST_WEIGHT = 1e-6  # in the null space, from which a row or column is named as dependent


def invert_between_sides(values: Array) -> Array:
    """Invert a matrix over all nodes whose cells run from one side of a SUT to the other: c gives s, and s gives c.

    Nodes with no cell stay empty. The rest falls into independent groups, as a rule one for each region,
    and each is inverted alone, so the result is as sparse as the supply table allows.
    """
    cells = sparse.csr_array(values)
    is_row, is_column = abs(cells).sum(axis=1) != 0, abs(cells).sum(axis=0) != 0
    pieces: list[Cells] = []
    at_fault: list[Indices] = []
    for nodes in _independent_groups(cells, np.flatnonzero(is_row | is_column)):
        rows, columns = nodes[is_row[nodes]], nodes[is_column[nodes]]
        block = dense(take(cells, rows, columns))
        inverse = _inverse(block)
        if inverse is None:
            at_fault.append(np.concatenate([rows, columns])[_dependent(block)])
        else:
            row, column = np.nonzero(inverse)
            pieces.append((columns[row], rows[column], inverse[row, column]))
    if at_fault:
        raise Singular(np.sort(np.concatenate(at_fault)))
    return from_cells(values.shape, pieces, sum(len(figures) for _, _, figures in pieces))


def _independent_groups(cells: Array, nodes: Indices) -> list[Indices]:
    """The nodes, in groups that no cell links with one another."""
    from scipy.sparse.csgraph import connected_components

    if not len(nodes):
        return []
    _, group_of = connected_components(cells != 0, directed=False)
    ordered = nodes[np.argsort(group_of[nodes], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(group_of[ordered])) + 1)


def _equilibrated(block: Dense) -> tuple[Dense, Dense, Dense]:
    """The block with its rows and then its columns divided by their largest cells, and those divisors."""
    row_peak = abs(block).max(axis=1, keepdims=True)
    column_peak = abs(block / row_peak).max(axis=0, keepdims=True)
    return block / row_peak / column_peak, row_peak, column_peak


def _inverse(block: Dense) -> Dense | None:
    balanced, row_peak, column_peak = _equilibrated(block)
    try:
        inverse = np.linalg.inv(balanced)
    except np.linalg.LinAlgError:  # singular, or not square
        return None
    sensitivity = abs(inverse) @ abs(balanced)
    if not sensitivity.sum(axis=1).max() < SINGULAR:
        return None
    inverse[abs(inverse) <= DUST * (sensitivity @ abs(inverse))] = 0  # smaller than its own rounding error
    return inverse / column_peak.T / row_peak.T


def _dependent(block: Dense) -> Indices:
    """The rows, and after them the columns, that take part in a linear dependence."""
    balanced, _, _ = _equilibrated(block)
    left, strengths, right = np.linalg.svd(balanced)
    rank = int((strengths > LEAST_STRENGTH * strengths[0]).sum())
    if rank == max(block.shape):
        rank -= 1
    weight = np.concatenate([abs(left[:, rank:]).sum(axis=1), abs(right[rank:]).sum(axis=0)])
    return np.flatnonzero(weight > LEAST_WEIGHT)
