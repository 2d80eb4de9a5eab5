"""Holds a table against its other printed totals, where it prints no output for `check` to go by."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from iodb.errors import listing, warn
from iodb.readers.blocks import NODES, Block, Heading, Kind
from iodb.readers.layouts.arithmetic import allowance, last_digit

Totals = Mapping[str, Collection[Kind]]  # by its code in upper case, the kinds of lines that a total adds up

FINAL_USES = (Kind.FINAL_DEMAND, Kind.EXPORTS, Kind.IMPORTS)
ALL_USES = (*NODES, *FINAL_USES)
_UNEXPLAINED = 1e-3  # the share of a total that offices leave open beyond rounding


def warn_of_gaps(blocks: Sequence[Block], total_columns: Totals, total_rows: Totals) -> None:
    """The first block is the table of uses. The others may print the output of its rows."""
    use, proven = blocks[0], {line for block in blocks for line in _with_output(block)}
    unproven = {row for row in use.rows if row.kind in NODES} - proven
    if not unproven:
        return
    gaps = list(_gaps(use, total_columns, unproven))
    if not gaps and not proven:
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
        kinds, printed = totals[total.code.upper()], block.values[:, position]
        # In a world table a total may be one region's.
        is_regional = any(column.kind in kinds and column.region == total.region for column in block.columns)
        is_part = [
            column.kind in kinds and (column.region == total.region or not is_regional) for column in block.columns
        ]
        parts = np.nan_to_num(block.values[:, is_part])
        sums = parts.sum(axis=1)
        slack = allowance(last_digit(printed), sum(is_part), abs(parts).sum(axis=1)) + _UNEXPLAINED * abs(printed)
        for row in np.flatnonzero(abs(sums - printed) > slack):
            if any(is_part) and (heading := block.rows[row]) in rows:
                label = f"{heading.region} {heading.code}".strip()
                yield f"{label} sums to {sums[row]:,.10g} where {total.code} says {printed[row]:,.10g}"
