"""Where the block of a symmetric table may end: the pairs after its sectors are value added and final demand."""

from collections.abc import Iterator

import numpy as np

from iodb.maths.arrays import Dense
from iodb.readers import keywords
from iodb.readers.layouts.arithmetic import ISOLATED, agree
from iodb.readers.layouts.axes import Axis
from iodb.readers.layouts.pairing import Pair, Pairing

NEAR_A_TOTAL = 8  # lines after the total of the sectors, among which value added and final demand stand
SURELY_LARGE = 20  # sectors, whose flows add up to more than any coefficient or multiplier


def flows_of(pairing: Pairing) -> Dense:
    return pairing.one.figures[np.ix_(pairing.ones, pairing.others)]


def is_closed(pairing: Pairing) -> bool:
    """Whether totals on both axes end the block just here."""
    return all(len(pairing) in counts for counts in pairing.closings)


def without_outputs(pairing: Pairing) -> Pairing:
    """The two lines of output would balance like a sector, which buys half of what each other one makes."""
    flows, step = flows_of(pairing), pairing.one.panel.step
    # These are sectors for certain. In a table of any size, the first pair may be the outputs.
    core = np.arange(1, max(3, len(pairing) // 2)) if len(pairing) > 4 else np.arange(2)
    is_mirrored = (~agree(flows[:, core], flows[core].T, step)).sum(axis=1) <= len(core) // ISOLATED
    inputs = flows[np.ix_(core, core)].sum(axis=0)
    is_large = (flows[:, core] > inputs).mean(axis=1) > 0.5
    outputs = np.flatnonzero(is_mirrored & is_large).tolist()
    end = min((position for position in outputs if position > core[-1]), default=len(pairing))
    return pairing.with_pairs(pairing.pairs[1 if 0 in outputs else 0 : end])


def has_a_total_as_a_sector(pairing: Pairing) -> bool:
    """Wherever it stands, output has the same figures in its row as in its column, and more than all the others."""
    flows = flows_of(pairing)
    largest = int(np.argmax(flows.sum(axis=0) + flows.sum(axis=1)))
    others = np.delete(np.arange(len(flows)), largest)
    rest = flows[np.ix_(others, others)]
    row, column = flows[largest, others], flows[others, largest]
    is_mirrored = agree(row, column, pairing.one.panel.step, len(flows)).all()
    return bool(len(others) > 1 and is_mirrored and row.any() and (row >= rest.sum(axis=0)).all())


def candidates(pairing: Pairing) -> Iterator[Pairing]:
    """The first so many pairs, from all down to where their labels leave no doubt."""
    by_rows, by_columns = pairing.closings
    shortest = _shortest(pairing)
    for count in range(len(pairing), 1, -1):
        last, previous = pairing.pairs[count - 1], pairing.pairs[count - 2]
        follows_a_total = any(count - NEAR_A_TOTAL <= end < count for end in by_rows & by_columns)
        is_total_next = count in by_rows & by_columns
        if count < shortest:
            return
        if is_total_next or _may_be_a_sector(pairing, last, follows_a_total, count in by_rows | by_columns):
            yield pairing.first(count)
            is_named = is_named_primary(pairing, last)
            if last.is_alike and previous.is_alike and not is_named and (is_total_next or are_adjacent(previous, last)):
                return


def _shortest(pairing: Pairing) -> int:
    """In a large table the sectors reach at least to the first total of most lines, if that is the intermediate one."""
    if len(pairing) < SURELY_LARGE:
        return 0
    counts = []
    for axis, lines in ((pairing.one, pairing.ones), (pairing.other, pairing.others)):
        block = axis.block
        totals = [total for total, parts in axis.totals.items() if parts == block]
        is_named = any(keywords.INTERMEDIATE.search(axis.words[total]) for total in totals)
        if block and axis.of_columns and is_named:
            return sum(line <= block[-1] for line in lines)
        counts.append(sum(line <= block[-1] for line in lines) if block else 0)
    is_intermediate = len(set(counts)) == 1 and counts[0] < len(pairing) - 1
    return counts[0] if is_intermediate else 0


def are_adjacent(one: Pair, other: Pair) -> bool:
    return other.one - one.one == 1 == other.other - one.other


def is_named_primary(pairing: Pairing, pair: Pair) -> bool:
    """Whether its row is named like a primary input, or its column like trade."""
    row, column = pairing.one.words[pair.one], pairing.other.words[pair.other]
    is_input = keywords.VALUE_ADDED.search(row) or keywords.IMPORTS.search(row) or keywords.is_product_tax(row)
    return bool(is_input or keywords.ADJUSTMENTS.search(row) or keywords.EXPORTS.search(column))


def goes_on(axis: Axis, line: int, after: int) -> bool:
    """Whether a line has figures beyond the block, other than totals."""
    beyond = [other for other in range(after + 1, len(axis.opposite)) if other not in axis.opposite.totals]
    return bool(axis.figures[line, beyond].any())


def _may_be_a_sector(pairing: Pairing, pair: Pair, follows_a_total: bool, precedes_a_total: bool) -> bool:
    """A sector sells to final users or has value added. A row of value added and a column of demand do neither."""
    rows, columns = pairing.one, pairing.other
    if not rows.figures[pair.one].any() and not columns.figures[pair.other].any():
        is_labelled = pair.is_alike or (pair.is_matched and not follows_a_total)
        return (is_labelled or precedes_a_total) and not is_named_primary(pairing, pair)
    sells, earns = goes_on(rows, pair.one, pair.other), goes_on(columns, pair.other, pair.one)
    if follows_a_total:
        return sells and earns
    return sells or earns or pair.is_alike or precedes_a_total
