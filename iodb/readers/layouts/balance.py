"""Finds the total on which two edges agree: sales and inputs by sector, or use and supply by product."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from iodb.maths.arrays import Vector
from iodb.readers import keywords
from iodb.readers.layouts.arithmetic import agree, allowance, few
from iodb.readers.layouts.edges import Account, Edge, Line
from iodb.readers.layouts.summands import Choice, Summands

MOST_TOTALS = 5  # printed lines that are tried as the total
SAME = 1e-9  # two lines that differ by so little are one
COVERED = 0.8  # of the sectors have an output that covers their intermediate inputs
FEWEST_FOR_TWO_MISSES = 6


@dataclass
class Balance:
    sales: Account  # or use
    inputs: Account  # or supply

    @property
    def total(self) -> Vector:
        return self.sales.total

    @property
    def printed(self) -> list[Line]:
        return self.sales.printed + self.inputs.printed

    @property
    def gaps(self) -> Vector:
        return np.maximum(self.sales.gaps, self.inputs.gaps)

    @property
    def mismatches(self) -> int:
        return max(self.sales.mismatches, self.inputs.mismatches)

    @property
    def is_telling(self) -> bool:
        return self.sales.is_telling and self.inputs.is_telling

    @property
    def is_close(self) -> bool:
        if self.printed:
            return self.sales.is_close and self.inputs.is_close
        # With no total printed, a misprint within the block shows in its row's sector and in its column's.
        count = len(self.total)
        return self.mismatches <= few(count) * (2 if count >= FEWEST_FOR_TWO_MISSES else 1)

    @property
    def is_confirmed(self) -> bool:
        return bool(self.sales.counted) and self.is_close and self.is_telling


def balances(sales: Edge, inputs: Edge, totals: list[Vector]) -> list[Balance]:
    """On each of these totals, the best first. If none holds, also on the one that the two edges give together."""
    found = [Balance(sales.account(total), inputs.account(total)) for total in totals]
    # A total that both edges print is the one, and any other would count something twice.
    is_printed = any(own.sales.printed and own.inputs.printed for own in found)
    if not is_printed and not any(own.is_confirmed for own in found):
        total = _unprinted_total(sales, inputs)
        found.append(Balance(sales.account(total), inputs.account(total)))
    return sorted(found, key=_rank)


def _rank(found: Balance) -> tuple[float, ...]:
    if not found.is_confirmed:
        return 1, not found.sales.counted, found.sales.share_missed + found.inputs.share_missed
    # Output and total supply may both balance. Output is the smaller.
    names = [line.words for line in found.printed]
    is_output = any(keywords.OUTPUT.search(words) and not keywords.SUPPLY.search(words) for words in names)
    is_exact = found.mismatches <= few(len(found.total))
    return 0, not is_exact, found.mismatches if is_exact else 0, not is_output, found.total.sum()


def printed_totals(edges: list[Edge], floor: Vector) -> list[Vector]:
    """The lines that may be the total, which is at least `floor`. Those that several edges print come first."""
    lines = [(line, edge) for edge in edges for line in edge.lines if covers(line.figures, floor, edge.step)]

    def merit(line: Line, edge: Edge) -> tuple[bool, bool, bool]:
        is_shared = any(other.printing(line.figures) for other in edges if other is not edge)
        is_named = bool(keywords.OUTPUT.search(line.words))
        return not is_shared, not is_named, not edge.holds_block[edge.lines.index(line)]

    found: list[Vector] = []
    for line, _ in sorted(lines, key=lambda entry: merit(*entry)):
        is_new = all(abs(line.figures - other).sum() > SAME * abs(other).sum() for other in found)
        if is_new and len(found) < MOST_TOTALS:
            found.append(line.figures)
    return found


def covers(total: Vector, floor: Vector, step: float) -> bool:
    is_covered = total >= floor - allowance(step, len(floor), abs(floor))
    return bool(is_covered.mean() >= COVERED and total.sum() >= COVERED * floor.sum() and total.any())


def _unprinted_total(sales: Edge, inputs: Edge) -> Vector:
    """With "of which" lines on both edges and no printed total, only the two edges together can tell."""
    # A total that both edges print would balance any table, if it were counted on both.
    shared = [_shared(sales, inputs), _shared(inputs, sales)]
    usual = np.concatenate([sales.usual(shared[0]), inputs.usual(shared[1]), np.zeros(len(sales.switches))])
    lines = np.vstack([sales.vectors, -inputs.vectors, sales.switches - inputs.switches])
    size = abs(sales.block) + usual[: len(sales.lines)] @ abs(sales.vectors)
    is_switch = np.arange(len(lines)) >= len(sales.lines) + len(inputs.lines)
    is_elsewhere = [line.axis is not edge.axis for edge in (sales, inputs) for line in edge.lines]
    may_add = (usual != 0) | is_switch | np.array(is_elsewhere + [False] * len(sales.switches), bool)
    may_subtract = np.zeros(len(lines), bool)
    may_subtract[: len(sales.lines)] = [keywords.is_deducted(line.words) for line in sales.lines]
    summands = Summands(
        lines,
        inputs.block - sales.block,
        allowance(sales.step, len(sales.own) + len(inputs.own) + usual.sum(), size),
        0.0,
        may_add,
        may_subtract,
        np.zeros(len(lines), bool),
    )
    weights = summands.nearest(list(_joint_starts(summands, usual, len(sales.lines)))).weights
    total: Vector = sales.block + weights[: len(sales.lines)] @ sales.vectors + weights[is_switch] @ sales.switches
    return total


def _joint_starts(summands: Summands, usual: Vector, first_input: int) -> Iterator[Choice]:
    """Accounts follow the inputs, so the best start may be without the last few."""
    ends = [end for end in np.flatnonzero(usual).tolist() if end >= first_input]
    shorter = [summands.choice(np.where(np.arange(len(usual)) <= end, usual, 0)) for end in ends[::-1]]
    if shorter:
        yield min(shorter, key=lambda choice: choice.gap)
    yield summands.choice(usual)


def _shared(edge: Edge, other: Edge) -> list[int]:
    floor = np.minimum(edge.block, other.block)
    return [
        position
        for position, vector in enumerate(edge.vectors)
        if vector.sum() > floor.sum()
        and ((~agree(other.vectors, vector, edge.step)).sum(axis=1) <= few(len(vector))).any()
    ]
