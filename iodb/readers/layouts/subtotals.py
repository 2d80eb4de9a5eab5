"""Finds by their figures alone the lines that are the sum of a run of their neighbours.

A line is a row of an array here, whether it is a row or a column of the sheet.
"""

from dataclasses import dataclass

import numpy as np

from iodb.maths.arrays import Dense, Indices, Mask
from iodb.readers.layouts.arithmetic import allowance, within

Totals = dict[int, list[int]]  # each total with its parts, none of which is a total; an "of which" line has none

PROBES = 8  # a line's largest figures are tried first, since they rule out nearly every run
MOST_RUNS = 200  # that pass the probes and are then tried in full
MOST_MINOR = 4  # lines of a run that are tried as its "of which" line
LONG = 60  # lines, from which it pays to rule most of them out at once
NOISE = 0.03  # of a total: small lines would all be within rounding of each other
FEWEST_FOR_A_MISPRINT = 6  # figures in a total


@dataclass(frozen=True)
class _Rule:
    fewest_parts: int
    skips_a_line: bool = False
    has_misprint: bool = False


# A line that only repeats its neighbour comes second, since it may be the first part of a longer sum.
_RULES = (_Rule(2), _Rule(1), _Rule(2, has_misprint=True), _Rule(2, skips_a_line=True))


@dataclass
class Lines:
    figures: Dense
    step: float
    is_named_total: Mask  # which only settles which of two equal lines is the total
    block: int | None = None  # a line that stands for all sectors, and is no total
    block_size: int = 1
    is_blank: Mask | None = None  # cells that a total may leave out
    stray_share: float = 0.0  # of the figures, which may be ratios or the like and do not add up

    def totals(self) -> Totals:
        """Known totals are passed over, so totals of totals come out too, and those that overlap."""
        return _Search(self).run()


class _Search:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._figures = lines.figures
        self._probes = np.argsort(-abs(lines.figures), axis=1)[:, :PROBES]
        self._filled = np.count_nonzero(lines.figures, axis=1)
        largest = abs(lines.figures).max(axis=1, initial=0)
        self._widest_slack = allowance(lines.step, len(lines.figures) + lines.block_size, largest).tolist()
        self._found: Totals = {}
        self._is_minor = [self._is_within_previous(line) for line in range(len(lines.figures))]
        self._stand_first = False  # whether totals come before their parts

    def run(self) -> Totals:
        self._take_copies_of_the_block()
        for _ in range(len(self._figures)):
            if not any(self._apply(rule) for rule in _RULES):
                break
        return {total: self._leaves(parts) for total, parts in self._found.items()}

    def _leaves(self, parts: list[int]) -> list[int]:
        leaves = set()
        for part in parts:
            leaves.update(self._leaves(self._found[part]) if part in self._found else [part])
        return sorted(leaves)

    def _take_copies_of_the_block(self) -> None:
        lines = self._lines
        if lines.block is None:
            return
        block = self._figures[lines.block]
        fits = abs(self._figures - block) <= allowance(lines.step, lines.block_size, abs(block))
        for line in np.flatnonzero(fits.all(axis=1) & (self._filled > 0)).tolist():
            if line != lines.block:
                self._found[line] = [lines.block]

    def _apply(self, rule: _Rule) -> bool:
        if rule.skips_a_line and not any(self._is_minor):
            return False
        order = [line for line in np.flatnonzero(self._filled).tolist() if line not in self._found]
        after = self._sweep(order, rule)
        before = self._sweep(order[::-1], rule)
        if rule.fewest_parts == 1:
            named_after, named_before = (self._lines.is_named_total[list(own)].sum() for own in (after, before))
            first = named_before > named_after or (named_before == named_after and self._stand_first)
            chosen = (before or after) if first else (after or before)
        else:
            chosen = max(after, before, key=self._merit)
            if chosen and not any(len(parts) > 1 for parts in self._found.values()):
                self._stand_first = chosen is before
        self._found |= chosen
        return bool(chosen)

    def _merit(self, totals: Totals) -> tuple[int, float]:
        gap = sum(abs(self._figures[parts].sum(axis=0) - self._figures[total]).sum() for total, parts in totals.items())
        return sum(map(len, totals.values())), -gap

    def _sweep(self, order: list[int], rule: _Rule) -> Totals:
        """The totals that follow their parts in this order."""
        found: Totals = {}
        leaves: list[int] = []
        running = np.zeros((len(order) + 1, self._figures.shape[1]))
        for line, is_possible in zip(order, self._cover_their_neighbours(order), strict=True):
            if is_possible and len(leaves) >= rule.fewest_parts and line != self._lines.block:
                own = self._as_total(line, leaves, running[: len(leaves) + 1], rule)
                if own and not own.keys() & found.keys():
                    found |= own
                    continue
            running[len(leaves) + 1] = running[len(leaves)] + self._figures[line]
            leaves.append(line)
        return found

    def _cover_their_neighbours(self, order: list[int]) -> list[bool]:
        """A total is at least as large as the line next to it, where that is largest."""
        if len(order) < LONG:
            return [True] * len(order)
        lines, previous = np.array(order[1:])[:, None], np.array(order[:-1])[:, None]
        probes = self._probes[order[:-1]]
        own = abs(self._figures[lines, probes])
        is_smaller = own < (1 - NOISE) * abs(self._figures[previous, probes]) - self._lines.step
        if self._lines.is_blank is not None:
            is_smaller &= ~self._lines.is_blank[lines, probes]
        return [False, *(is_smaller.sum(axis=1) <= PROBES // 4).tolist()]

    def _as_total(self, line: int, leaves: list[int], running: Dense, rule: _Rule) -> Totals:
        """`running` has the sums of no, one, two and so on of the leaves."""
        if not rule.skips_a_line:
            start = self._start_of_run(line, leaves, running, rule)
            return {} if start is None else {line: sorted(leaves[start:])}
        for position in self._minor(leaves):
            rest = leaves[:position] + leaves[position + 1 :]
            shorter = np.vstack([running[: position + 1], running[position + 2 :] - self._figures[leaves[position]]])
            start = self._start_of_run(line, rest, shorter, rule)
            if start is not None and start <= position:
                return {line: sorted(rest[start:]), leaves[position]: []}
        return {}

    def _minor(self, leaves: list[int]) -> list[int]:
        """The positions of the last few leaves that could be "of which" lines of the line above them."""
        found = []
        for position in range(len(leaves) - 1, max(len(leaves) - PROBES, 0) - 1, -1):
            line = leaves[position]
            if self._is_minor[line]:
                found.append(position)
        return found[:MOST_MINOR]

    def _is_within_previous(self, line: int) -> bool:
        if not line or line == self._lines.block or len(self._figures) >= LONG:
            return False
        return within(self._figures[line], self._figures[line - 1], self._lines.step)

    def _start_of_run(self, line: int, leaves: list[int], running: Dense, rule: _Rule) -> int | None:
        lines, target, probes = self._lines, self._figures[line], self._probes[line]
        misprints = int(lines.stray_share * self._filled[line])
        if rule.has_misprint and self._filled[line] >= FEWEST_FOR_A_MISPRINT:
            misprints += 1
        first = len(leaves) - 1 if rule.fewest_parts == 1 else 0
        if not self._meets_a_probe(line, running[first:], min(misprints, PROBES // 4) + 1):
            return None

        starts = np.arange(first, len(leaves) - rule.fewest_parts + 1)
        counts = self._counts(leaves, starts)
        gaps = abs(running[-1, probes] - running[starts[:, None], probes] - target[probes])
        wrong = gaps > allowance(lines.step, counts[:, None], abs(target[probes]).max())
        if lines.is_blank is not None and rule.has_misprint:
            wrong[:, lines.is_blank[line, probes]] = False
        passing = np.flatnonzero(wrong.sum(axis=1) <= min(misprints, PROBES // 4))[:MOST_RUNS]
        if not len(passing):
            return None

        sums = running[-1] - running[starts[passing]]
        gaps = abs(sums - target)
        if lines.is_blank is not None and rule.has_misprint:
            gaps[:, lines.is_blank[line]] = 0
        wrong = gaps > allowance(lines.step, counts[passing, None], np.maximum(abs(sums), abs(target)))
        noise = np.where(wrong, 0, gaps).sum(axis=1)
        fits = (wrong.sum(axis=1) <= misprints) & (noise <= NOISE * np.where(wrong, 0, abs(target)).sum(axis=1))
        if lines.is_blank is not None and self._filled[line] < FEWEST_FOR_A_MISPRINT:
            fits &= ~sums[:, lines.is_blank[line]].any(axis=1)
        if not fits.any():
            return None
        return int(starts[passing[np.argmin(np.where(fits, gaps.sum(axis=1), np.inf))]])

    def _meets_a_probe(self, line: int, running: Dense, count: int) -> bool:
        """Whether any run gives one of the line's few largest figures. This is where the search spends its time."""
        slack = self._widest_slack[line]
        for probe in self._probes[line, :count].tolist():
            sums = running[:, probe]
            if abs(sums[:-1] - (sums[-1] - self._figures[line, probe])).min() <= slack:
                return True
        return False

    def _counts(self, leaves: list[int], starts: Indices) -> Indices:
        """How many rounded figures each run adds up."""
        counts = len(leaves) - starts
        if self._lines.block is None or self._lines.block not in leaves:
            return counts
        return np.where(starts <= leaves.index(self._lines.block), counts + self._lines.block_size, counts)
