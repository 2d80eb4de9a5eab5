"""What the figures of a workbook say that its layout does not."""

import numpy as np

from iodb.errors import warn
from iodb.maths.arrays import Dense, Mask
from iodb.model.labels import ACCOUNT, FACTOR, NODE_ITEMS, Line, Member
from iodb.readers.assembly import Members, Piece
from iodb.readers.options import COEFFICIENTS, FLOWS

_NEAR_ONE = 0.01  # for a sum of rounded coefficients
_FEW_SALES = 0.1  # intermediate sales over final demand, below which a typical row hardly holds flows
_LEAST_INCOME = 0.2  # primary inputs over final demand: as flows they are of one size


def mode_of(piece: Piece, members: Members) -> str:
    values = np.nan_to_num(piece.values)
    if _columns_sum_to_one(piece, values):
        warn(f"{piece.place} is read as coefficients, since each column sums to 1. If it holds flows, state the mode.")
        return COEFFICIENTS
    if _is_tiny_beside_demand(piece, values, members):
        warn(
            f"{piece.place} is read as flows, but its figures are so small beside final demand that they may be"
            " coefficients. State the mode."
        )
    return FLOWS


def _are_of(lines: list[Line], *items: str) -> Mask:
    return np.array([line.item in items for line in lines], bool)


def _columns_sum_to_one(piece: Piece, values: Dense) -> bool:
    """Unless the rows do so too: then every output is one, and the table holds flows."""
    inputs = values[~_are_of(piece.rows, ACCOUNT)][:, _are_of(piece.columns, *NODE_ITEMS)]
    sums = inputs.sum(axis=0)[inputs.any(axis=0)]
    if not len(sums) or not np.allclose(sums, 1, atol=_NEAR_ONE):
        return False
    outputs = values[_are_of(piece.rows, *NODE_ITEMS)].sum(axis=1)
    return not np.allclose(outputs[outputs != 0], 1, atol=_NEAR_ONE)


def _is_tiny_beside_demand(piece: Piece, values: Dense, members: Members) -> bool:
    """In mixed units no column sums to 1, but coefficients are still tiny beside final demand."""
    is_producer = _are_of(piece.columns, *NODE_ITEMS)
    final = abs(values[:, ~is_producer]).sum(axis=1)
    sales = abs(values[:, is_producer]).sum(axis=1)
    is_demanded = _are_of(piece.rows, *NODE_ITEMS) & (final > 0)
    has_few_sales = is_demanded.any() and np.median(sales[is_demanded] / final[is_demanded]) < _FEW_SALES

    is_factor = _are_of(piece.rows, FACTOR)
    units = np.array([members.get((line.item, line.label), Member()).unit for line in piece.rows])
    spent = final[is_demanded & np.isin(units, units[is_factor])].sum()
    has_incomes = spent > 0 and sales[is_factor].sum() > _LEAST_INCOME * spent
    return bool(has_few_sales and not has_incomes)
