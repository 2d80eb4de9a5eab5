"""Pairs the lines of two axes that stand for the same sector, product or industry.

The axes are the rows and the columns of a symmetric table, or the like axes of a supply and a use table. Labels only
propose: totals have like labels too, and some tables number all their lines. The sums decide later.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from iodb.files import cells
from iodb.readers import keywords
from iodb.readers.layouts import codes
from iodb.readers.layouts.axes import Axis, is_numbering

MANY = 8  # labels that agree, and so leave no need to try running numbers or places
STRAYS = 3  # lines beyond the sectors whose labels may agree, such as "Goods" under exports and under imports
DISTINCT = 0.9  # of running numbers at least differ; a misprint may repeat one
MOST = 0.8  # of the lines must match by label, for the rest to go by position in another panel
FAIR_SHARE = 0.3  # of the matches by running numbers: so many by codes or names are the better guide


class Pair(NamedTuple):
    one: int
    other: int
    is_matched: bool = False  # by some label, and not only by its place
    is_alike: bool = False  # by a code or a name, and not only by a running number


@dataclass
class Pairing:
    one: Axis
    other: Axis
    pairs: list[Pair]
    doubtful: list[Pair]  # with a total on either axis; some of them are in `pairs`, and the others are not

    def __len__(self) -> int:
        return len(self.pairs)

    @cached_property
    def ones(self) -> list[int]:
        return [pair.one for pair in self.pairs]

    @cached_property
    def others(self) -> list[int]:
        return [pair.other for pair in self.pairs]

    @property
    def is_in_order(self) -> bool:
        return self.others == sorted(self.others)

    def with_pairs(self, pairs: list[Pair]) -> "Pairing":
        return replace(self, pairs=sorted(pairs))

    def first(self, count: int) -> "Pairing":
        return self.with_pairs(self.pairs[:count])

    def trimmed(self) -> "Pairing":
        """Up to the printed total that follows the codes or names that agree. Running numbers may run on."""
        alike = {position for position, pair in enumerate(self.pairs) if pair.is_alike}
        steady = [position for position in sorted(alike) if position - 1 in alike]  # no stray such as "Imports"
        if not steady or len(alike) < min(len(self) / 2, MANY):
            return self
        by_one, by_other = self.closings
        in_both = [count for count in by_one & by_other if sum(own >= count for own in steady) <= STRAYS]
        later = [count for count in by_one | by_other if count > steady[-1]]
        in_both = [count for count in in_both if count <= min(later, default=len(self)) and count > len(alike) / 2]
        is_last = bool(in_both) and (max(in_both) > steady[-1] or self._is_apart(max(in_both)))
        return self.first(max(in_both) if is_last else min(later, default=len(self)))

    def _is_apart(self, position: int) -> bool:
        """Whether this pair's lines are named like trade or like inputs, and so begin something else."""
        pair = self.pairs[position]
        words = f"{self.one.words[pair.one]} | {self.other.words[pair.other]}"
        return any(pattern.search(words) for pattern in (keywords.IMPORTS, keywords.EXPORTS, keywords.ADJUSTMENTS))

    @cached_property
    def closings(self) -> tuple[set[int], set[int]]:
        """For each axis, after how many pairs a printed total closes the block, as the sum of just those."""
        return _closings(self.one, self.ones), _closings(self.other, self.others)


def _closings(axis: Axis, lines: list[int]) -> set[int]:
    found = set()
    filled = {line for line in lines if axis.figures[line].any() and line not in axis.totals}
    for total, parts in axis.totals.items():
        if len(parts) > 1:
            end = max(total, parts[-1])
            covered = {line for line in filled if line <= end}
            if len(covered) > 1 and covered <= set(parts):
                found.add(sum(line <= end for line in lines))
    return found


def pairings(one: Axis, other: Axis) -> Iterator[Pairing]:
    """The likeliest first: by codes or names, by running numbers, and by place alone."""
    by_label, by_number = label_matches(one, other)
    alike = set(by_label)
    proposals = [by_label, by_number] if len(by_label) >= FAIR_SHARE * len(by_number) else [by_number, by_label]
    seen = []
    for matches in [*(own for own in proposals if len(own) > 1), []]:
        pairs = [Pair(*match, is_matched=True, is_alike=match in alike) for match in matches]
        for pairing in _completed(one, other, pairs):
            if len(pairing) > 1 and (lines := (pairing.ones, pairing.others)) not in seen:
                seen.append(lines)
                yield pairing
        if len(by_label) >= max(MANY, min(len(one), len(other)) / 2):
            return


def label_matches(one: Axis, other: Axis) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The lines with the same code or name, and those with the same running number."""
    if other not in one.matches:
        one.matches[other] = _label_matches(one, other)
    return one.matches[other]


def _label_matches(one: Axis, other: Axis) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    by_label: list[list[tuple[int, int]]] = []
    by_number: list[tuple[int, int]] = []
    numbered = {
        (axis, level)
        for axis in (one, other)
        for level in axis.levels
        if _is_running([codes.split(label)[0] for label in axis.labels[level]])
    }
    for key in codes.KEYS:
        keyed = {(axis, level): list(map(key, axis.labels[level])) for axis in (one, other) for level in axis.levels}
        for level in one.levels:
            for other_level in other.levels:
                ones, others = keyed[one, level], keyed[other, other_level]
                shared = set(ones) & set(others) - {""}
                if len(shared) < 2:
                    continue
                matches = codes.matches(ones, others)
                is_by_number = (one, level) in numbered and (other, other_level) in numbered
                if is_by_number and (key is not codes.name_key or _is_running(ones)):
                    by_number = max(by_number, matches, key=len)
                else:
                    by_label.append(matches)
    return _best(by_label), by_number


def _best(proposals: list[list[tuple[int, int]]]) -> list[tuple[int, int]]:
    """The longest, or the one that is most in order among nearly as long ones."""

    def merit(matches: list[tuple[int, int]]) -> int:
        in_order = sum(second > first for (_, first), (_, second) in pairwise(matches))
        return len(matches) + in_order

    best = max(proposals, key=merit, default=[])
    # Codes may be numbered on through value added and final demand, where the names no longer agree.
    starts = [own for own in proposals if len(own) >= max(3, len(best) / 2) and own == best[: len(own)]]
    return min(starts, key=len, default=best)


def _is_running(labels: list[str]) -> bool:
    """Totals that stand first may have the last numbers. Numbers that start over are the codes of several regions."""
    numbers = cells.numbers([label for label in labels if label], cells.POINT)
    known = numbers[~np.isnan(numbers)]
    is_distinct = len(np.unique(known)) > DISTINCT * len(known)
    return len(known) > len(numbers) / 2 and is_distinct and is_numbering(np.sort(known))


def _completed(one: Axis, other: Axis, matched: list[Pair]) -> Iterator[Pairing]:
    """Without the totals, and with the lines whose labels differ: between matches, after them, and before them."""
    kept, doubtful = [], []
    for pair in matched:
        are_totals = [pair.one in one.totals, pair.other in other.totals]
        is_named = one.is_named_total[pair.one] and other.is_named_total[pair.other]
        if all(are_totals) or (is_named and any(are_totals)):
            doubtful.append(pair)
        elif not any(are_totals):
            kept.append(pair)
        elif _is_amid(pair, matched):
            kept.append(pair)
            doubtful.append(pair)
    kept = _without_strays(kept)
    free = _Free(one, other, kept + doubtful)
    pairs = list(kept)
    for start, stop in pairwise(kept):
        pairs += free.between(start, stop)
    pairs += free.after(kept)
    doubtful = [pair for pair in doubtful if _may_be_no_total(one, other, pair)]
    if before := free.before(kept):
        yield Pairing(one, other, sorted(before + pairs), doubtful)
    yield Pairing(one, other, sorted(pairs), doubtful)


def _is_amid(pair: Pair, matched: list[Pair]) -> bool:
    """Whether a neighbour on the one axis is matched to a neighbour on the other."""
    return any(own.one - pair.one == own.other - pair.other and abs(own.one - pair.one) == 1 for own in matched)


def _may_be_no_total(one: Axis, other: Axis, pair: Pair) -> bool:
    """Two halves of a sector are equal, and small round figures may add up by chance."""
    parts = one.totals.get(pair.one, []), other.totals.get(pair.other, [])
    return min(map(len, parts)) < 2


def _without_strays(pairs: list[Pair]) -> list[Pair]:
    """Where the labels are in the same order, the few that are not have matched by chance."""
    is_stray = [
        (position > 0 and pair.other < pairs[position - 1].other)
        or (position + 1 < len(pairs) and pair.other > pairs[position + 1].other)
        for position, pair in enumerate(pairs)
    ]
    if not any(is_stray):
        return pairs
    # Lines that only swap places fill the same stretch on both axes.
    others = sorted(pair.other for pair in pairs)
    middle = others[len(others) // 2]
    found = list(pairs)
    while len(found) > 2 and found[-1].other < middle and found[-1].one - found[-2].one > 1:
        found.pop()
    return found


class _Free:
    """The lines that are neither totals nor matched."""

    def __init__(self, one: Axis, other: Axis, taken: list[Pair]) -> None:
        self._one, self._other = one, other
        self._ones = sorted(set(range(len(one))) - one.totals.keys() - {pair.one for pair in taken})
        self._others = sorted(set(range(len(other))) - other.totals.keys() - {pair.other for pair in taken})

    def _filled(self, ones: list[int], others: list[int]) -> tuple[list[int], list[int]]:
        """Without headings, which have a label and nothing else."""
        return (
            [line for line in ones if not self._one.is_blank[line].all()],
            [line for line in others if not self._other.is_blank[line].all()],
        )

    def between(self, start: Pair, stop: Pair) -> list[Pair]:
        ones = [line for line in self._ones if start.one < line < stop.one]
        others = [line for line in self._others if start.other < line < stop.other]
        if len(ones) != len(others):
            ones, others = self._filled(ones, others)
        if len(ones) != len(others):
            return []
        if others:
            self._others = [line for line in self._others if line not in others]
        return list(map(Pair, ones, others))

    def after(self, pairs: list[Pair]) -> list[Pair]:
        last_one = max((pair.one for pair in pairs), default=-1)
        last_other = max((pair.other for pair in pairs), default=-1)
        ones = [line for line in self._ones if line > last_one]
        return list(map(Pair, *self._filled(ones, [line for line in self._others if line > last_other])))

    def before(self, pairs: list[Pair]) -> list[Pair]:
        first_one = min((pair.one for pair in pairs), default=0)
        first_other = min((pair.other for pair in pairs), default=0)
        ones = [line for line in reversed(self._ones) if line < first_one]
        return list(map(Pair, *self._filled(ones, [line for line in reversed(self._others) if line < first_other])))


def counterparts(axis: Axis, lines: list[int], other: Axis) -> list[int] | None:
    """The lines of another panel's axis that stand for all of these, if it has them."""
    by_label, by_number = label_matches(axis, other)
    for matches in (dict(by_label), dict(by_number)):
        if all(line in matches for line in lines):
            return [matches[line] for line in lines]
    if max(len(by_label), len(by_number)) < MOST * len(lines):
        return None
    matches = {pair.one: pair.other for pairing in pairings(axis, other) for pair in pairing.pairs}
    return [matches[line] for line in lines] if all(line in matches for line in lines) else None
