"""A chart before it is drawn: its values, in panels that each have one unit, and small enough to read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import NamedTuple, TypeVar

import numpy as np

from iodb.drawing.style import FOLDED, PALETTE
from iodb.maths.arrays import Dense

Key = TypeVar("Key")

OTHER = "Other"
DWARFS = 2.5  # Other does so from this many times the largest entry that has a name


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
    low: float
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
        for title, scale, unit in dict.fromkeys(cell[:3] for cell in self.cells):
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
        totals = summed((cell.scale, abs(value)) for cell, value in self.cells.items())
        sizes = summed(
            ((cell.scale * in_each_panel, getattr(cell, side)), abs(value) / (totals[cell.scale] or 1))
            for side in sides
            for cell, value in self.cells.items()
        )
        ranked = defaultdict[str, list[str]](list)
        for group, label in sorted(sizes, key=lambda key: -sizes[key]):
            ranked[group].append(label)
        # One label alone is no shorter as Other.
        small = {(group, label) for group, own in ranked.items() if len(own) > most + 1 for label in own[most:]}
        if not small:
            return self
        other = self.other or (f"{OTHER} (folded)" if any(OTHER in cell[3:] for cell in self.cells) else OTHER)

        def folding(cell: Cell) -> Cell:
            group = cell.scale * in_each_panel
            by = other if "by" in sides and (group, cell.by) in small else cell.by
            return Cell(*cell[:3], by, other if "color" in sides and (group, cell.color) in small else cell.color)

        if self.apart & set(sides):
            kept = {cell: value for cell, value in self.cells.items() if folding(cell) == cell}
            return replace(self, cells=kept).noted(
                f"the {most} largest of {max(map(len, ranked.values())):,} are shown"
            )
        return replace(self, cells=summed((folding(cell), value) for cell, value in self.cells.items()), other=other)


def heading(panel: Panel) -> str:
    return f"{panel.title} ({panel.unit})" if panel.title and panel.unit else panel.title or panel.unit


def colors(chart: Chart, labels: Iterable[str]) -> dict[str, str]:
    real = [label for label in dict.fromkeys(labels) if label != chart.other or not label]
    return {chart.other: FOLDED} | dict(zip(real, cycle(PALETTE)))
