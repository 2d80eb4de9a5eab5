"""Holds a table that was read by a layout against its own totals."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from iodb.errors import listing, warn
from iodb.maths.arrays import dense
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, ROWS, Block, Heading, Kind
from iodb.readers.layouts.arithmetic import allowance, last_digit

_INPUTS = {Kind.SECTORS: "inputs", Kind.INDUSTRIES: "inputs", Kind.PRODUCTS: "a supply"}


@dataclass
class _Sum:
    """With what tells how far rounding may have moved it."""

    total: float = 0.0
    magnitude: float = 0.0
    count: int = 0


class _Printed(NamedTuple):
    sector: Heading
    output: float
    block: Block
    row: int
    column: int


def warn_of_mismatches(blocks: list[Block]) -> None:
    """Each printed output should be the sum of its sector's sales, and of its inputs where the table has them all."""
    step = last_digit(dense(blocks[0].values).ravel())
    sales, inputs = _sales(blocks), _inputs(blocks)
    has_inputs = any(row.kind == Kind.VALUE_ADDED for block in blocks for row in block.rows)
    found: dict[Heading, str] = {}
    for sector, sold in sales.items():
        bought = inputs[sector]
        slack = allowance(step, sold.count + bought.count, sold.magnitude + bought.magnitude)
        if (has_inputs or sector.kind == Kind.PRODUCTS) and abs(sold.total - bought.total) > slack:
            found[sector] = (
                f"{sector.code!r} has sales of {sold.total:,.10g} and {_INPUTS[sector.kind]} of {bought.total:,.10g}"
            )
    for sector, output, block, row, column in _printed(blocks):
        sold = sales[sector]
        if abs(sold.total - output) > allowance(step, sold.count, sold.magnitude):
            cell = block.locate(row, column).rpartition(", ")[2]
            found[sector] = f"{cell} has {output:,.10g} for {sector.code!r}, whose sum is {sold.total:,.10g}"
    if found:
        warn(
            f"{blocks[0].locate(None, None)}: the table misses its own totals in {len(found)} of {len(sales)} lines:"
            f" {listing(found.values(), 3, '; ')}. Output is the sum of each row; check lists the gaps."
        )


def _sales(blocks: list[Block]) -> dict[Heading, _Sum]:
    """Of each sector's own output: its row, less what else its supply holds."""
    sums: dict[Heading, _Sum] = defaultdict(_Sum)
    for block in blocks:
        _add_rows(sums, block, COLUMNS, sign=1)
        _add_rows(sums, block, BY_PRODUCT, sign=-1)
        _add_rows(sums, block.transposed(), BY_PRODUCT, sign=-1)
    return sums


def _inputs(blocks: list[Block]) -> dict[Heading, _Sum]:
    sums: dict[Heading, _Sum] = defaultdict(_Sum)
    for block in blocks:
        _add_rows(sums, block.transposed(), ROWS.keys() - {Kind.SATELLITES}, sign=1)
    return sums


def _add_rows(sums: dict[Heading, _Sum], block: Block, kinds: Collection[Kind], sign: int) -> None:
    """Add to each sector's sum its figures in the columns of these kinds."""
    columns = [position for position, column in enumerate(block.columns) if column.kind in kinds]
    figures = np.nan_to_num(dense(block.values)[:, columns]) * [sign * block.columns[own].sign for own in columns]
    for row, total, magnitude in zip(block.rows, figures.sum(axis=1), abs(figures).sum(axis=1), strict=True):
        if row.kind in NODES:
            sums[row].total += total
            sums[row].magnitude += magnitude
            sums[row].count += len(columns)


def _printed(blocks: list[Block]) -> Iterator[_Printed]:
    for block in [turned for own in blocks for turned in (own, own.transposed())]:
        outputs = [position for position, heading in enumerate(block.columns) if heading.kind == Kind.OUTPUT]
        for column in outputs:
            for row, sector in enumerate(block.rows):
                if sector.kind in NODES and not np.isnan(block.values[row, column]):
                    yield _Printed(sector, block.values[row, column], block, row, column)
