"""A chart before it is drawn: its values, in panels that each have one unit, and small enough to read.

A chart has two sides: `by` makes the bars, rows or left ends, and `color` their parts, the columns or the right ends.
To fold a side is to gather its small labels under the one label Other.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import NamedTuple, TypeVar

import numpy as np

from iodb.drawing.style import FOLDED, PALETTE
from iodb.maths.arrays import Dense

Key = TypeVar("Key")

OTHER = "Other"
DWARFS = 2.5  # from this many times the largest entry that has a name, Other would make the rest too small to read


class Cell(NamedTuple):
    panel: str
    scale: str  # panels that differ only in scenario share it, and so share their range
    unit: str
    by: str
    color: str


class Panel(NamedTuple):
    title: str
    unit: str
    rows: list[str]  # the labels of `by`
    columns: list[str]  # and of `color`
    values: Dense
    scale: str
    low: float  # the least and the greatest value in all panels of this scale
    high: float


def summed(pairs: Iterable[tuple[Key, float]]) -> dict[Key, float]:
    """By key, in the order of first appearance."""
    sums: dict[Key, float] = {}
    for key, value in pairs:
        sums[key] = sums.get(key, 0.0) + value
    return sums


@dataclass(frozen=True)
class Chart:
    cells: dict[Cell, float]  # no frame: a report has hundreds of small charts, and would spend its time in pandas
    title: str = ""
    notes: tuple[str, ...] = ()
    axes: tuple[str, str] = ("", "")  # what `by` and `color` are, in words
    apart: frozenset[str] = frozenset()  # which of the two have values that must not be added
    in_order: frozenset[str] = frozenset()  # which of the two are neither sorted nor folded
    countries: dict[str, str] = field(default_factory=dict)  # ISO3 codes by region
    order: dict[str, list[str]] = field(default_factory=dict)  # of the labels of each; by default as they appear
    other: str = ""  # the label of what was folded

    def labels(self, side: str, scale: str | None = None) -> list[str]:
        """Those of `by` or `color` in their order, with Other last."""
        ordered = dict.fromkeys([*self.order.get(side, ()), *(getattr(cell, side) for cell in self.cells)])
        present = {getattr(cell, side) for cell in self.cells if scale in (None, cell.scale)}
        return sorted((name for name in ordered if name in present), key=lambda name: name == self.other)

    def panels(self) -> Iterator[Panel]:
        for title, scale, unit in dict.fromkeys((cell.panel, cell.scale, cell.unit) for cell in self.cells):
            alike = {cell: value for cell, value in self.cells.items() if cell.scale == scale}
            rows, columns = self.labels("by", scale), self.labels("color", scale)
            values = [[alike.get(Cell(title, scale, unit, by, color), 0.0) for color in columns] for by in rows]
            yield Panel(title, unit, rows, columns, np.array(values), scale, min(alike.values()), max(alike.values()))

    def noted(self, note: str) -> "Chart":
        return replace(self, notes=(*self.notes, note))

    def folded(self, sides: list[str], most: int, *, in_each_panel: bool = True) -> "Chart":
        """All but the `most` largest labels become Other; or are left out, if their values cannot be added."""
        if self.in_order & set(sides):
            return self

        def group_of(cell: Cell) -> str:
            """Labels compete for a place within their group."""
            return cell.scale if in_each_panel else ""

        ranked = self._ranked(sides, group_of)
        # One label alone is no shorter as Other.
        small = {(group, label) for group, own in ranked.items() if len(own) > most + 1 for label in own[most:]}
        if not small:
            return self
        other = self._label_for_other()

        def folding(cell: Cell) -> Cell:
            return cell._replace(**{side: other for side in sides if (group_of(cell), getattr(cell, side)) in small})

        if self.apart & set(sides):
            kept = {cell: value for cell, value in self.cells.items() if folding(cell) == cell}
            count = max(map(len, ranked.values()))
            return replace(self, cells=kept).noted(f"the {most} largest of {count:,} are shown")
        return replace(self, cells=summed((folding(cell), value) for cell, value in self.cells.items()), other=other)

    def _ranked(self, sides: list[str], group_of: Callable[[Cell], str]) -> dict[str, list[str]]:
        """Each group's labels, largest first. A value counts by its share of its scale, since units differ."""
        totals = summed((cell.scale, abs(value)) for cell, value in self.cells.items())
        sizes = summed(
            ((group_of(cell), getattr(cell, side)), abs(value) / (totals[cell.scale] or 1))
            for side in sides
            for cell, value in self.cells.items()
        )
        ranked = defaultdict[str, list[str]](list)
        for group, label in sorted(sizes, key=lambda key: -sizes[key]):
            ranked[group].append(label)
        return ranked

    def _label_for_other(self) -> str:
        if self.other:
            return self.other
        is_taken = any(OTHER in (cell.by, cell.color) for cell in self.cells)
        return f"{OTHER} (folded)" if is_taken else OTHER


def heading(panel: Panel) -> str:
    if panel.title and panel.unit:
        return f"{panel.title} ({panel.unit})"
    return panel.title or panel.unit


def colors(chart: Chart, labels: Iterable[str]) -> dict[str, str]:
    """The empty label, of a chart without colours, gets one too."""
    real = [label for label in dict.fromkeys(labels) if label != chart.other or not label]
    return {chart.other: FOLDED} | dict(zip(real, cycle(PALETTE)))
