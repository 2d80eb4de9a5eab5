"""Finds which levels of an axis' labels are the sectors' codes, their names and their regions."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from iodb.files import cells
from iodb.readers.layouts import codes
from iodb.readers.layouts.axes import Axis, is_numbering

MOST = 0.8  # of the sectors have a code that looks like one, or a name of their own
REGIONS_PER_SECTOR = 8  # at most; with more, the runs are sectors that are split by something else


@dataclass
class Labelling:
    codes: list[int] = field(default_factory=list)
    names: list[int] = field(default_factory=list)
    regions: list[int] = field(default_factory=list)
    qualifiers: list[int] = field(default_factory=list)
    has_repeats: bool = False  # that nothing tells apart


def spread(labels: list[str]) -> list[str]:
    """With each empty text as the one before it, as in merged cells."""
    found: list[str] = []
    for label in labels:
        found.append(label or (found[-1] if found else ""))
    return found


def _of(labels: list[str], lines: list[int]) -> list[str]:
    return [labels[line] for line in lines]


def region_level(axis: Axis, lines: list[int]) -> int | None:
    """The level that names runs of lines, within each of which another level has the same labels."""
    for level in axis.levels:
        regions = _of(spread(axis.labels[level]), lines)
        sizes = [len(list(run)) for _, run in groupby(regions)]
        if not all(regions) or not 1 < len(sizes) == len(set(regions)) or min(sizes) < 2:
            continue
        if len(sizes) > max(sizes) * (REGIONS_PER_SECTOR if len(set(sizes)) == 1 else 1):
            continue
        for other in axis.levels:
            labels = _of(axis.labels[other], lines)
            counts = Counter(labels)
            is_repeated = sum(counts[label] == len(sizes) for label in labels if label) > len(lines) / 2
            if other != level and is_repeated and len(set(zip(regions, labels, strict=True))) > MOST * len(lines):
                return level
    return None


def _is_running(labels: list[str]) -> bool:
    numbers = cells.numbers(labels, cells.POINT)
    return not np.isnan(numbers).any() and is_numbering(numbers) and not labels[0].startswith("0")


class _Levels:
    def __init__(self, axis: Axis, lines: list[int], region: int | None, opposite: list[list[str]]) -> None:
        self.texts = {level: _of(axis.labels[level], lines) for level in axis.levels if level != region}
        self.regions = [""] * len(lines) if region is None else _of(spread(axis.labels[region]), lines)
        self._opposite = opposite

    def distinct(self, level: int) -> int:
        return len({(region, text) for region, text in zip(self.regions, self.texts[level], strict=True) if text})

    def is_complete(self, level: int) -> bool:
        return self.distinct(level) == len(self.regions)

    def is_matched(self, level: int) -> bool:
        """Whether the other axis has these labels too."""
        own = self.texts[level]
        return any(
            sum(bool(key(one)) and key(one) == key(other) for one, other in zip(own, labels, strict=True))
            > len(own) / 2
            for key in codes.KEYS
            for labels in self._opposite
        )

    def looks_coded(self, level: int) -> bool:
        own = self.texts[level]
        is_by_region = len(set(own)) < len(own) or not self.regions[0]  # a code means the same in each region
        has_codes = sum(map(codes.is_code, own)) > MOST * len(own)
        return has_codes and is_by_region and (self.is_matched(level) or not _is_running(own))

    def code(self, levels: list[int]) -> int | None:
        def demerit(level: int) -> tuple[bool, bool, bool]:
            own = self.texts[level]
            return _is_running(own), "".join(own).isalpha(), not self.is_matched(level)

        return min(levels, key=demerit, default=None)

    def name(self, levels: list[int]) -> int | None:
        def merit(level: int) -> tuple[bool, bool, bool, int]:
            own = self.texts[level]
            return self.is_complete(level), " " in "".join(own), self.is_matched(level), len("".join(own))

        worded = [level for level in levels if np.isnan(cells.numbers(self.texts[level], cells.POINT)).any()]
        return max(worded, key=merit, default=None)

    def qualifier(self, main: int) -> int | None:
        """The level that tells apart the lines with the same label, by words if it can."""
        labels = spread(self.texts[main])
        fitting = [
            level
            for level, own in self.texts.items()
            if len(set(zip(self.regions, labels, own, strict=True))) == len(labels) and all(labels)
        ]
        return min(fitting, key=lambda level: (_is_running(self.texts[level]), self.distinct(level)), default=None)


def labelling(axis: Axis, lines: list[int], other: Axis, other_lines: list[int], region: int | None) -> Labelling:
    """`other_lines` of the `other` axis stand for the same sectors."""
    levels = _Levels(axis, lines, region, [_of(labels, other_lines) for labels in other.labels.values()])
    found = Labelling(regions=[] if region is None else [region])
    coded = [level for level in levels.texts if levels.looks_coded(level)]
    varied = [level for level in levels.texts if levels.distinct(level) > len(lines) / 4]
    code = levels.code([level for level in coded if levels.is_complete(level)])
    if code is not None and _is_running(levels.texts[code]):  # codes of its own are better, even if some are repeated
        repeated = [level for level in coded if level in varied and all(levels.texts[level])]
        code = levels.code(repeated) if levels.distinct(code) > 2 * REGIONS_PER_SECTOR else code
    name = levels.name([level for level in varied if level not in coded and levels.distinct(level) > len(lines) / 3])
    if code is None and (name is None or not levels.is_complete(name)):
        code = levels.code([level for level in coded if level in varied])
    if code is None and name is None:
        code = max(levels.texts, key=levels.distinct, default=axis.levels[-1])
    found.codes = [] if code is None else [code]
    found.names = [] if name is None else [name]
    main = (found.codes + found.names)[0]
    if main in levels.texts and not levels.is_complete(main):
        qualifier = levels.qualifier(main)
        found.qualifiers = [] if qualifier is None else [qualifier]
        found.has_repeats = qualifier is None
    return found


def further_names(axis: Axis, lines: list[int], found: Labelling) -> list[int]:
    """Other lines may have their labels where the sectors have none, or further out."""
    levels: list[int] = []
    for level in reversed(axis.levels):
        unnamed = [line for line in lines if not any(axis.has_word(line, own) for own in found.names + levels)]
        is_free = level not in found.names + found.codes + found.regions
        if is_free and any(axis.has_word(line, level) for line in unnamed):
            levels.append(level)
    return levels
