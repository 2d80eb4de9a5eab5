"""What the figures of a workbook say that its layout does not."""

import numpy as np

from iodb.errors import warn
from iodb.model.labels import ACCOUNT, FACTOR, NODE_ITEMS, Member
from iodb.readers.assembly import Members, Piece
from iodb.readers.options import COEFFICIENTS, FLOWS


def mode_of(piece: Piece, members: Members) -> str:
    values, row_items = np.nan_to_num(piece.values), np.array([line.item for line in piece.rows])
    of_nodes, is_node = np.isin([line.item for line in piece.columns], NODE_ITEMS), np.isin(row_items, NODE_ITEMS)
    inputs = values[row_items != ACCOUNT][:, of_nodes]
    sums, outputs = inputs.sum(axis=0)[inputs.any(axis=0)], values[is_node].sum(axis=1)
    if len(sums) and np.allclose(sums, 1, atol=0.01) and not np.allclose(outputs[outputs != 0], 1, atol=0.01):
        warn(f"{piece.place} is read as coefficients, since each column sums to 1. If it holds flows, state the mode.")
        return COEFFICIENTS

    # In mixed units no column sums to 1, but coefficients are still tiny beside final demand.
    units = np.array([members.get((line.item, line.label), Member()).unit for line in piece.rows])
    final, sales = abs(values[:, ~of_nodes]).sum(axis=1), abs(values[:, of_nodes]).sum(axis=1)
    demanded, is_factor = is_node & (final > 0), row_items == FACTOR
    spent = final[demanded & np.isin(units, units[is_factor])].sum()
    few_sales = demanded.any() and np.median(sales[demanded] / final[demanded]) < 0.1
    if few_sales and not sales[is_factor].sum() > 0.2 * spent > 0:
        warn(
            f"{piece.place} is read as flows, but its figures are so small beside final demand that they may be"
            " coefficients. State the mode."
        )
    return FLOWS
