"""Holds a table against its other printed totals, where it prints no output for `check` to go by."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from iodb.errors import listing, warn
from iodb.readers.blocks import NODES, Block, Heading, Kind
from iodb.readers.layouts.arithmetic import allowance, last_digit

Totals = Mapping[str, Collection[Kind]]  # by its code in upper case, the kinds of lines that a total adds up

FINAL_USES = (Kind.FINAL_DEMAND, Kind.EXPORTS, Kind.IMPORTS)
ALL_USES = (*NODES, *FINAL_USES)
UNEXPLAINED = 1e-3  # the share of a total that offices leave open beyond rounding


def warn_of_gaps(blocks: Sequence[Block], total_columns: Totals, total_rows: Totals) -> None:
    """The first block is the table of uses. The others may print the output of its rows."""
    use = blocks[0]
    with_output = {line for block in blocks for line in _with_output(block)}
    without_output = {row for row in use.rows if row.kind in NODES} - with_output
    if not without_output:
        return
    gaps = list(_gaps(use, total_columns, without_output))
    if not gaps and not with_output:
        buyers = {column for column in use.columns if column.kind in ALL_USES}
        gaps = list(_gaps(use.transposed(), total_rows, buyers))
    if gaps:
        warn(
            f"{use.locate(None, None)} misses its own totals: {listing(gaps, 3, '; ')}. Output is the sum of each row,"
            " so look for missing figures."
        )


def _with_output(block: Block) -> Iterator[Heading]:
    for turned in (block, block.transposed()):
        outputs = turned.values[:, [column.kind == Kind.OUTPUT for column in turned.columns]]
        yield from (row for row, values in zip(turned.rows, outputs, strict=True) if np.isfinite(values).any())


def _gaps(block: Block, totals: Totals, rows: Collection[Heading]) -> Iterator[str]:
    for position, total in enumerate(block.columns):
        if total.kind != Kind.LEFT_OUT or total.code.upper() not in totals:
            continue
        kinds = totals[total.code.upper()]
        printed = block.values[:, position]
        # In a world table a total may be one region's.
        is_regional = any(column.kind in kinds and column.region == total.region for column in block.columns)
        is_part = [
            column.kind in kinds and (column.region == total.region or not is_regional) for column in block.columns
        ]
        if not any(is_part):
            continue
        parts = np.nan_to_num(block.values[:, is_part])
        sums = parts.sum(axis=1)
        slack = allowance(last_digit(printed), is_part.count(True), abs(parts).sum(axis=1)) + UNEXPLAINED * abs(printed)
        for row in np.flatnonzero(abs(sums - printed) > slack):
            heading = block.rows[row]
            if heading in rows:
                label = f"{heading.region} {heading.code}".strip()
                yield f"{label} sums to {sums[row]:,.10g} where {total.code} says {printed[row]:,.10g}"
