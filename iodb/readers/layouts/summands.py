"""Chooses the lines that add up to a given one."""

from dataclasses import dataclass

import numpy as np

from iodb.maths.arrays import Dense, Mask, Vector
from iodb.readers.layouts.arithmetic import few

WEIGHTS = np.array([-1.0, 0.0, 1.0])
BEAM = 8  # choices that are followed up at each step
NARROW_BEAM = 5  # among a few sums, a longer search would only find what fits by chance
DEPTH = 16  # changes at most
PATIENCE = 3  # steps that may bring nothing
PROGRESS = 0.9  # of the smallest gap so far: a step that leaves more has brought nothing
LOOSE = 0.005  # of all output: by so much a real table may fail to close
FEWEST_IF_LOOSE = 8  # sums; fewer could be that near by chance


@dataclass
class Choice:
    """Each line counts once, not at all, or is subtracted."""

    weights: Vector
    remainder: Vector  # what the lines leave of the target
    gaps: Vector  # the size of that, where it is more than rounding
    changes: int

    @property
    def mismatches(self) -> int:
        return int(np.count_nonzero(self.gaps))

    @property
    def gap(self) -> float:
        return float(self.gaps.sum())


@dataclass
class Summands:
    lines: Dense
    target: Vector
    slack: Vector  # for rounding
    size: float  # of the whole that is being checked, of which the target may be a part
    may_add: Mask
    may_subtract: Mask
    is_total: Mask  # totals must not take the place of their parts, only to hide a misprint there

    @property
    def _has_many_sums(self) -> bool:
        return len(self.target) >= FEWEST_IF_LOOSE

    def choice(self, weights: Vector, changes: int = 0) -> Choice:
        remainder = self.target - weights @ self.lines
        return Choice(weights, remainder, np.where(abs(remainder) > self.slack, abs(remainder), 0), changes)

    def is_near(self, choice: Choice) -> bool:
        is_loose = self._has_many_sums and choice.gap <= LOOSE * self.size
        return choice.mismatches <= few(len(self.target)) or is_loose

    def nearest(self, starts: list[Choice]) -> Choice:
        """The choice that meets the target with the fewest changes to a start, or else comes close."""
        best = starts[0]
        if not self.is_near(best) and self._is_out_of_reach():
            return min(starts, key=lambda start: start.gap)
        for start in starts:
            if start is not best and self.is_near(best):
                break
            found = self._improved(start)
            if self._is_better(found, best):
                best = found
        return best

    def _is_out_of_reach(self) -> bool:
        """Whether not even any multiples of the lines come near, which is quicker to tell than to search in vain."""
        lines = self.lines[self.lines.any(axis=1)]
        count = len(self.target)
        if count < FEWEST_IF_LOOSE or len(lines) > count:
            return False
        if not len(lines):
            return True
        kept = np.arange(count)
        for _ in range(2):  # the second time without the largest misses, which may be misprints
            multiples = np.linalg.lstsq(lines[:, kept].T, self.target[kept], rcond=None)[0]
            gaps = np.maximum(abs(self.target - multiples @ lines) - self.slack, 0)
            kept = np.argsort(gaps)[: count - 2 * few(count)]
        return bool(gaps[kept].sum() > LOOSE * max(self.size, abs(self.target).sum()))

    def _improved(self, start: Choice) -> Choice:
        best, beam = start, [start]
        seen = {start.weights.tobytes()}
        smallest, fruitless = start.gap, 0
        for _ in range(DEPTH):
            if not best.mismatches or fruitless >= (PATIENCE if self._has_many_sums else PATIENCE - 1):
                break
            is_near = self.is_near(best)
            beam = self._next(beam, seen, without_totals=is_near)
            if not beam:
                break
            found = min(beam, key=lambda choice: (not self.is_near(choice), choice.gap))
            if self._is_better(found, best):
                best = found
                beam = [found] if self.is_near(found) else beam
            elif is_near and found.gap >= best.gap:
                break
            fruitless = 0 if found.gap < PROGRESS * smallest else fruitless + 1
            smallest = min(smallest, found.gap)
        return best

    def _is_better(self, new: Choice, old: Choice) -> bool:
        if self.is_near(new) != self.is_near(old):
            return self.is_near(new)
        isolated = few(len(self.target))
        if min(new.mismatches, old.mismatches) <= isolated:
            return new.mismatches < old.mismatches and (new.gap < old.gap or old.mismatches > isolated)
        # In a table that does not quite close, any small line would fit some of the noise.
        return new.gap < old.gap / 2

    def _next(self, beam: list[Choice], seen: set[bytes], without_totals: bool) -> list[Choice]:
        """The best choices that differ by one line from those in the beam."""
        is_filled = self.lines.any(axis=1)
        is_open = is_filled & ~self.is_total if without_totals else is_filled
        allowed = np.array([is_open & self.may_subtract, is_filled, is_open & self.may_add])
        weights = np.array([choice.weights for choice in beam])
        steps = WEIGHTS[:, None] - weights[:, None]
        origins, targets, lines = np.nonzero(allowed & (steps != 0))
        remainders = np.array([choice.remainder for choice in beam])
        left = abs(remainders[origins] - steps[origins, targets, lines, None] * self.lines[lines])
        left[left <= self.slack] = 0
        found: list[Choice] = []
        for option in np.argsort(left.sum(axis=1), kind="stable").tolist():
            changed = weights[origins[option]].copy()
            changed[lines[option]] = WEIGHTS[targets[option]]
            if changed.tobytes() not in seen:
                seen.add(changed.tobytes())
                found.append(self.choice(changed, beam[0].changes + 1))
            if len(found) == (BEAM if self._has_many_sums else NARROW_BEAM):
                break
        return found
