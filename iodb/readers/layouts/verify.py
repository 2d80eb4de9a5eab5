"""Holds a table that was read by a layout against its own totals."""

from collections.abc import Iterator

import numpy as np

from iodb.errors import listing, warn
from iodb.maths.arrays import Vector
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, ROWS, Block, Heading, Kind
from iodb.readers.layouts.arithmetic import allowance, last_digit

_Sums = dict[Heading, Vector]  # of each node: the sum, the sum of sizes, and how many figures


def warn_of_mismatches(blocks: list[Block]) -> None:
    """Each printed output should be the sum of its node's sales, and of its inputs where the table has them all."""
    step = last_digit(np.concatenate([block.values.ravel() for block in blocks[:1]]))
    sales, inputs = _sums(blocks)
    has_inputs = any(row.kind == Kind.VALUE_ADDED for block in blocks for row in block.rows)
    printed = list(_printed(blocks))
    found: dict[Heading, str] = {}
    for node, (sold, size, count) in sales.items():
        bought = inputs[node] if has_inputs or node.kind == Kind.PRODUCTS else np.array([sold, 0, 0])
        slack = allowance(step, count + bought[2], size + bought[1])
        if abs(sold - bought[0]) > slack:
            found[node] = f"{node.code!r} has sales of {sold:,.10g} and {_INPUTS[node.kind]} of {bought[0]:,.10g}"
    for node, value, place in printed:
        sold, size, count = sales[node]
        if abs(sold - value) > allowance(step, count, size):
            found[node] = f"{place.rpartition(', ')[2]} has {value:,.10g} for {node.code!r}, whose sum is {sold:,.10g}"
    if found:
        warn(
            f"{blocks[0].locate(None, None)}: the table misses its own totals in {len(found)} of {len(sales)} lines:"
            f" {listing(found.values(), 3, '; ')}. Output is the sum of each row; check lists the gaps."
        )


_INPUTS = {Kind.SECTORS: "inputs", Kind.INDUSTRIES: "inputs", Kind.PRODUCTS: "a supply"}


def _sums(blocks: list[Block]) -> tuple[_Sums, _Sums]:
    sales: _Sums = {}
    inputs: _Sums = {}
    for block in blocks:
        for own, meanings, sums in (
            (block, COLUMNS, sales),
            (block.transposed(), ROWS.keys() - {Kind.SATELLITES}, inputs),
        ):
            for target, kinds, sign in ((sums, meanings, 1), (sales, BY_PRODUCT, -1)):
                weights = np.array([sign * column.sign * (column.kind in kinds) for column in own.columns])
                cells = np.nan_to_num(own.values) * weights
                totals = np.column_stack(
                    [cells.sum(axis=1), abs(cells).sum(axis=1), np.full(len(cells), abs(weights).sum())]
                )
                for row, total in zip(own.rows, totals, strict=True):
                    if row.kind in NODES:
                        target[row] = target.get(row, 0) + total
    return sales, inputs


def _printed(blocks: list[Block]) -> Iterator[tuple[Heading, float, str]]:
    for own in (turned for block in blocks for turned in (block, block.transposed())):
        for column in (position for position, heading in enumerate(own.columns) if heading.kind == Kind.OUTPUT):
            for row, node in enumerate(own.rows):
                if node.kind in NODES and not np.isnan(own.values[row, column]):
                    yield node, own.values[row, column], own.locate(row, column)
