"""The lines along one edge of a block, and which of them make up a total.

Beside a block stand final demand, imports and totals, and under it primary inputs, totals and accounts. Each is a
vector over the block's sectors.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from iodb.maths.arrays import Dense, Mask, Vector
from iodb.readers import keywords
from iodb.readers.layouts import subtotals
from iodb.readers.layouts.arithmetic import RELATIVE, agree, allowance, few
from iodb.readers.layouts.axes import Axis, is_numbering
from iodb.readers.layouts.summands import FEWEST_IF_LOOSE, LOOSE, Choice, Summands

MOST_ROWS = 80  # under a block, beside a block of imports; what follows is a user's own
MOST_UNLABELLED = 3  # lines of an edge; more are a user's calculations
SMALL = 0.1  # of a total: a row of subsidies that is to be subtracted is no larger
LARGE_GAP = 0.02  # of the total; more than two mismatches must stay below it together
BITS_OF_A_CHANGE = 5  # each change is one of some thirty
SPARE_BITS = 4


@dataclass(eq=False)
class Line:
    axis: Axis
    index: int
    across: list[int]  # the lines of its panel's other axis that are the sectors
    figures: Vector
    wholes: list["Line"] = field(default_factory=list)  # the totals of which it is a part, the smallest first

    @property
    def words(self) -> str:
        return self.axis.words[self.index]

    @property
    def is_labelled(self) -> bool:
        return any(labels[self.index] for labels in self.axis.labels.values())

    @property
    def name(self) -> str:
        """For messages."""
        label = self.axis.label(self.index).rpartition(" | ")[2][:40]
        return f"{self.axis.place_name(self.index)} ({label})" if label else self.axis.place_name(self.index)


def lines_of(axis: Axis, indices: list[int], across: list[int]) -> list[Line]:
    vectors = axis.figures[np.ix_(indices, across)]
    return [
        Line(axis, index, across, vector)
        for index, vector in zip(indices, vectors, strict=True)
        if len(vector) <= 3 or not is_numbering(vector)
    ]


@dataclass
class Account:
    """How the block and some lines of an edge add up to a total."""

    edge: "Edge"
    total: Vector
    signs: dict[Line, int]  # of the lines that count
    printed: list[Line]  # the lines that show the total
    gaps: Vector  # beyond rounding
    changes: int  # that the search had to make
    rounding: float  # the largest gap that is within rounding
    switched: list[int]  # which of the doubtful lines of the block are to be taken in or out

    @property
    def mismatches(self) -> int:
        return int(np.count_nonzero(self.gaps))

    @property
    def share_missed(self) -> float:
        return float(self.gaps.sum() / max(abs(self.total).sum(), np.finfo(float).tiny))

    @property
    def is_close(self) -> bool:
        return self.is_within(few(len(self.total)))

    def is_within(self, mismatches: int) -> bool:
        if self.mismatches <= mismatches and (self.mismatches <= 2 or self.share_missed <= LARGE_GAP):
            return True
        is_plain = all(
            sign > 0 or line.axis.of_columns or keywords.is_deducted(line.words) for line, sign in self.signs.items()
        )
        return is_plain and len(self.total) >= FEWEST_IF_LOOSE and self.share_missed <= LOOSE

    @property
    def is_telling(self) -> bool:
        """Whether it has digits enough that no choice of lines would fit by chance."""
        if len(self.total) >= FEWEST_IF_LOOSE or not self.changes:
            return True
        bits = np.log2(1 + abs(self.total[self.gaps == 0]) / max(2 * self.rounding, self.edge.step)).sum()
        return bool(bits >= BITS_OF_A_CHANGE * self.changes + SPARE_BITS)

    @property
    def counted(self) -> list[Line]:
        """In their order, and without those that are zero for all sectors."""
        return [line for line in self.edge.lines if line in self.signs and line.figures.any()]

    @property
    def sums(self) -> Vector:
        return self.edge.block + sum(sign * line.figures for line, sign in self.signs.items())


class Edge:
    def __init__(self, axis: Axis, own: list[int], across: list[int], elsewhere: list[Line] | None = None) -> None:
        """`own` are the block's lines on this axis, and `across` those on the other. `elsewhere` is of other panels."""
        self.axis = axis
        self.own = own
        self.across = across
        self.step = axis.panel.step
        self.block = axis.figures[np.ix_(own, across)].sum(axis=0)
        first, last, taken = min(own), max(own), set(own)
        filled = {line for line in own if axis.figures[line].any()}
        subtotals_of_sectors = {total for total, parts in axis.totals.items() if parts and set(parts) < filled}
        subtotals_of_sectors -= {total for total in subtotals_of_sectors if self._is_all(total)}
        before = lines_of(axis, [line for line in range(first) if line not in subtotals_of_sectors], across)
        amid = [line for line in range(first, last) if line not in taken and line not in axis.totals]
        end = len(axis) if axis.of_columns else min(len(axis), last + 2 * len(across) + MOST_ROWS)
        after = [line for line in range(last + 1, end) if line not in subtotals_of_sectors]
        unlabelled = [line for line in after if not any(labels[line] for labels in axis.labels.values())]
        if len(unlabelled) > MOST_UNLABELLED:
            after = sorted(set(after) - set(unlabelled[1:] if unlabelled[0] == last + 1 else unlabelled))
        self.before = len(before)
        self.lines = before + lines_of(axis, amid + after, across) + (elsewhere or [])
        self.vectors: Dense = np.array([line.figures for line in self.lines]).reshape(len(self.lines), len(across))
        # What each doubtful line of the block would add to its sums, if it were taken in or out.
        self.switches: Dense = np.zeros((0, len(across)))
        self._is_own = np.array([line.axis is axis and line.is_labelled for line in self.lines], bool)
        # Ratios among whole numbers are too small for the sums to rule them out.
        sizes = abs(self.vectors).max(axis=1, initial=0)
        self._is_own &= (sizes == 0) | (sizes > self.step * (1 - RELATIVE))

    def _is_all(self, total: int) -> bool:
        """Whether a total is nearly the block's. One that lacks a few small lines may yet be meant as that."""
        gap = abs(self.axis.figures[total, self.across] - self.block).sum()
        return bool(gap <= LARGE_GAP * abs(self.block).sum())

    def with_block(self, block: Vector) -> "Edge":
        other = Edge(self.axis, self.own, self.across, [line for line in self.lines if line.axis is not self.axis])
        other.block, other.step = block, self.step
        return other

    def count_too(self, lines: list[Line]) -> None:
        """Take these lines of other panels to continue this one."""
        self._is_own |= np.array([line in lines for line in self.lines], bool)

    def _mask(self, positions: list[int] | set[int]) -> Mask:
        mask = np.zeros(len(self.lines), bool)
        mask[list(positions)] = True
        return mask

    @cached_property
    def _runs(self) -> subtotals.Totals:
        """By position among the lines, where the block is -1. Other panels know their own totals."""
        own = sum(line.axis is self.axis for line in self.lines)
        is_named = np.array([line.axis.is_named_total[line.index] for line in self.lines[:own]], bool)
        found = subtotals.Lines(
            np.insert(self.vectors[:own], self.before, self.block, axis=0),
            self.step,
            np.insert(is_named, self.before, False),
            block=self.before,
            block_size=len(self.own),
        ).totals()
        positions = [*range(self.before), -1, *range(self.before, own)]
        runs = {positions[total]: [positions[part] for part in parts] for total, parts in found.items()}
        elsewhere = {(line.axis, line.index): position for position, line in enumerate(self.lines) if position >= own}
        for (axis, index), position in elsewhere.items():
            parts = [elsewhere.get((axis, part), -1) for part in axis.totals.get(index, [])]
            if parts and min(parts) >= 0:
                runs[position] = parts
        return runs

    @cached_property
    def is_total(self) -> Mask:
        return self._mask(set(self._runs))

    @cached_property
    def holds_block(self) -> Mask:
        return self._mask({total for total, parts in self._runs.items() if -1 in parts})

    def parts_of(self, line: Line) -> list[Line]:
        return [self.lines[part] for part in self._runs.get(self.lines.index(line), []) if part >= 0]

    def printing(self, total: Vector) -> list[int]:
        """The lines that show this total, the nearest first. One that lacks a small last part does not."""
        wrong = (~agree(self.vectors, total, self.step, len(self.own))).sum(axis=1)
        gaps = abs(self.vectors - total).sum(axis=1)
        fits = wrong <= few(len(total))
        if len(total) >= FEWEST_IF_LOOSE:
            fits |= gaps <= LOOSE * abs(total).sum() / 5
        return np.flatnonzero(fits & (gaps <= gaps[fits].min(initial=np.inf))).tolist()

    def usual(self, printed: list[int]) -> Vector:
        """As a rule, the labelled lines count that are no totals, from the block up to its printed total."""
        counts = ~self.is_total & self._is_own
        for position in printed:
            counts[position] = False
        if printed and printed[-1] >= self.before:
            parts = self._runs.get(printed[-1], [])
            counts[max([printed[-1], *parts]) + 1 :] = False
        return counts.astype(float)

    def account(self, total: Vector) -> Account:
        """The lines that, with the block, come nearest to this total."""
        printed = self.printing(total)
        usual = self.usual(printed)
        may_add = ~self.holds_block & ~self._mask(printed)
        may_subtract = may_add.copy()
        if not self.axis.of_columns:
            may_subtract &= abs(self.vectors).sum(axis=1) < SMALL * abs(total).sum()
        switchable = np.ones(len(self.switches), bool)
        summands = Summands(
            np.vstack([self.vectors, self.switches]),
            total - self.block,
            allowance(self.step, len(self.own) + usual.sum(), np.maximum(abs(total), abs(self.block))),
            float(abs(total).sum()),
            np.concatenate([may_add, switchable]),
            np.concatenate([may_subtract, ~switchable]),
            np.concatenate([self.is_total, ~switchable]),
        )
        choice = summands.nearest(starts_from(summands, np.concatenate([usual, np.zeros(len(switchable))])))
        weights = choice.weights[: len(self.lines)]
        return Account(
            self,
            total,
            {line: int(weight) for line, weight in zip(self.lines, weights, strict=True) if weight},
            [self.lines[position] for position in printed],
            choice.gaps,
            choice.changes,
            float(np.where(choice.gaps > 0, 0, abs(choice.remainder)).max()),
            np.flatnonzero(choice.weights[len(self.lines) :]).tolist(),
        )

    def named_inputs(self, printed: list[Line]) -> dict[Line, int]:
        """Where the sums cannot tell: the usual rows, with a total of value added in place of its like."""
        usual = self.usual([self.lines.index(line) for line in printed])
        lines = [line for line, weight in zip(self.lines, usual, strict=True) if weight and line.axis is self.axis]
        totals = [line for line in self.lines if keywords.VALUE_ADDED_TOTAL.search(line.words) and line.figures.any()]
        if totals:
            lines = [line for line in lines if keywords.is_imports(line.words) or keywords.is_product_tax(line.words)]
            lines = [line for line in lines if line not in self.parts_of(totals[0])] + totals[:1]
        return dict.fromkeys(lines, 1)

    def itemise(self, account: Account) -> None:
        """Put their parts in the place of the totals that count, wherever those stand, and note each line's wholes."""
        spent = set(account.printed) | {self.lines[position] for position in np.flatnonzero(self.holds_block)}
        waiting = [line for line in account.counted if account.signs[line] > 0 or line.axis is not self.axis]
        while waiting:
            whole = waiting.pop(0)
            parts = self._parts_among(whole, [line for line in self.lines if line not in {*spent, *account.signs}])
            if parts:
                sign = account.signs.pop(whole)
                spent.add(whole)
                for part, own_sign in parts.items():
                    account.signs[part] = sign * own_sign
                    part.wholes = [whole, *whole.wholes]
                waiting += parts
        for total in sorted(self._runs, key=lambda total: len(self._runs[total])):
            whole = self.lines[total]
            parts_in_run = self.parts_of(whole)
            if not self.holds_block[total] and whole not in account.signs:
                for line in account.signs:
                    if line in parts_in_run or any(own in parts_in_run for own in line.wholes):
                        line.wholes = list(dict.fromkeys([*line.wholes, whole]))

    def _parts_among(self, whole: Line, lines: list[Line]) -> dict[Line, int]:
        # A copy of the whole is no part of it.
        lines = [
            line for line in lines if line.figures.any() and not agree(line.figures, whole.figures, self.step).all()
        ]
        if len(lines) < 2 or np.count_nonzero(whole.figures) < min(3, len(whole.figures)):
            return {}
        run = [part for part in self.parts_of(whole) if part in lines]
        is_deducted = np.array([keywords.is_deducted(line.words) for line in lines])
        summands = Summands(
            np.array([line.figures for line in lines]),
            whole.figures,
            allowance(self.step, max(len(run), 3), abs(whole.figures)),
            0.0,
            np.ones(len(lines), bool),
            is_deducted & (not keywords.is_deducted(whole.words) or keywords.is_tax(whole.words)),
            np.zeros(len(lines), bool),
        )
        choice = summands.choice(np.array([float(line in run) for line in lines]))
        if choice.mismatches:
            choice = summands.nearest([summands.choice(np.zeros(len(lines)))])
        bits = np.log2(1 + abs(whole.figures) / summands.slack).sum()
        is_telling = not choice.changes or bits >= BITS_OF_A_CHANGE * choice.changes + SPARE_BITS
        if choice.mismatches or not is_telling or np.count_nonzero(choice.weights) < 2:
            return {}
        return {line: int(weight) for line, weight in zip(lines, choice.weights, strict=True) if weight}


def starts_from(summands: Summands, usual: Vector) -> list[Choice]:
    """The usual lines; these without the last few, which may be accounts; and none at all."""
    starts = [summands.choice(usual)]
    counted = np.flatnonzero(usual)
    if len(counted) > 1:
        left = abs(summands.target - np.cumsum(summands.lines[counted], axis=0))
        last = counted[np.argmin(np.where(left > summands.slack, left, 0).sum(axis=1))]
        shorter = summands.choice(np.where(np.arange(len(usual)) <= last, usual, 0), changes=1)
        if shorter.gap < starts[0].gap / 2:
            starts = [shorter, *starts]
    if len(counted):
        starts.append(summands.choice(np.zeros(len(usual))))
    return starts
