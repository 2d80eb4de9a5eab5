"""Lays the lines of one table out as a sheet, with labels on the left and above."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from iodb.errors import InputError
from iodb.files import cells, records
from iodb.files.sheet import Sheet, column_letter, surplus_of_gaps
from iodb.maths.arrays import Indices, Mask
from iodb.readers.cell_lists.fields import Field, Lines, combinations
from iodb.readers.cell_lists.roles import Axis, matching_keys
from iodb.support import limits

_LINES_OF_A_RUN = 1.5  # on average: where neither label stays the same for longer, the list is in no order


@dataclass
class _Side:
    """The rows or the columns of the grid. Here a heading is one of them."""

    headings: Indices  # of each line, numbered in order of appearance
    labels: list[list[str]]  # of each heading: perhaps a region, then a code, a name or both
    keys: list[tuple[str, str]]  # of each heading: its region and its label, as they match those of the other side

    @property
    def runs(self) -> int:
        return int(np.count_nonzero(np.diff(self.headings))) + 1


@dataclass
class Pivot:
    """Where each of the `chosen` lines goes. It serves all value fields."""

    lines: Lines
    chosen: Indices
    rows: Axis
    columns: Axis

    def __post_init__(self) -> None:
        self.chosen = self._labelled_lines()
        row_keys, column_keys = matching_keys(self.rows.key, self.columns.key)
        self._down = self._side(self.rows, row_keys, self._regions_of_rows(row_keys, column_keys))
        self._across = self._side(self.columns, column_keys, self._regions(self.columns))
        self._refuse_repeats()
        area = len(self._down.keys) * len(self._across.keys)
        way_out = "Give a large sparse table in the long format."
        limits.require(area, limits.SHEET_CELLS, "cells", self.lines.sheet.place, way_out)
        limits.require(
            surplus_of_gaps(area, len(self.chosen)),
            limits.UNWRITTEN_CELLS,
            "empty cells",
            self.lines.sheet.place,
            way_out,
        )

    def sheet(self, values: Field, titles: list[str], place: str) -> Sheet:
        row_order, column_order = _orders(self._down, self._across)
        line_at = np.full((len(row_order), len(column_order)), -1)
        line_at[self._down.headings, self._across.headings] = self.chosen
        line_at = line_at[np.ix_(row_order, column_order)]
        figures = np.array([*values.cells, None], object)[line_at].tolist()
        left = len(self._down.labels[0])
        rows: list[list[object]] = [[title] for title in titles]
        rows += [
            [*[None] * left, *level] for level in zip(*(self._across.labels[n] for n in column_order), strict=True)
        ]
        top = len(rows)
        rows += [[*self._down.labels[heading], *own] for heading, own in zip(row_order, figures, strict=True)]

        def cell_place(number: int, column: int) -> str:
            row, position = number - top - 1, column - left
            if 0 <= row < len(row_order) and 0 <= position < len(column_order) and line_at[row, position] >= 0:
                in_list = f"{column_letter(values.column)}{self.lines.row_numbers[line_at[row, position]]}"
                return f"cell {column_letter(column)}{number} (cell {in_list} of the list)"
            return f"cell {column_letter(column)}{number}"

        return Sheet(place, dict(enumerate(rows, 1)), cell_place)

    def primary_rows(self, values: Field) -> int:
        """How many of the rows that are no sector's have any figure in this value field."""
        across = set(self._across.keys)
        is_primary = np.array([key not in across for key in self._down.keys])[self._down.headings]
        figures = cells.numbers([values.cells[line] for line in self.chosen[is_primary].tolist()], values.decimal)
        return len(np.unique(self._down.headings[is_primary][np.nan_to_num(figures) != 0]))

    def _labelled_lines(self) -> Indices:
        """Without notes and sums, which have no label that any other line has. Half a cell's address is a fault."""
        has_row, has_column = self._has_label(self.rows), self._has_label(self.columns)
        is_half = (has_row & self._recurs(self.rows.key) & ~has_column) | (
            has_column & self._recurs(self.columns.key) & ~has_row
        )
        if is_half.any() or not (has_row & has_column).any():
            line = int(np.argmax(is_half))
            field = self.columns.key if has_row[line] else self.rows.key
            raise InputError(f"{self._place(self.chosen[line], field)}: {field.title} has no label. Fill it in.")
        return self.chosen[has_row & has_column]

    def _recurs(self, field: Field) -> Mask:
        return np.bincount(field.numbers)[field.numbers[self.chosen]] > 1

    def _has_label(self, axis: Axis) -> Mask:
        fields = filter(None, (axis.key, axis.other))
        return np.any([np.array(list(map(bool, own.labels)))[own.numbers[self.chosen]] for own in fields], axis=0)

    def _place(self, line: int, field: Field) -> str:
        return self.lines.sheet.locate(self.lines.row_numbers[line], field.column)

    def _regions(self, axis: Axis) -> np.ndarray:
        if axis.region is None:
            return np.full(len(self.chosen), "", object)
        return np.array(axis.region.labels, object)[axis.region.numbers[self.chosen]]

    def _regions_of_rows(self, row_keys: list[str], column_keys: list[str]) -> np.ndarray:
        """Value added is often listed under its buyer's region. It is one row for all regions, if they do not clash."""
        regions = self._regions(self.rows)
        if self.rows.region:
            is_primary = ~np.isin(row_keys, column_keys)[self.rows.key.numbers[self.chosen]]
            places = combinations(*self.rows.identifying[1:], *self.columns.identifying)[self.chosen][is_primary]
            if len(np.unique(places)) == len(places):
                regions[is_primary] = ""
        return regions

    def _side(self, axis: Axis, keys: list[str], regions: np.ndarray) -> _Side:
        numbers = axis.key.numbers[self.chosen]
        labelled = combinations(*(field for field in axis.identifying if field is not axis.region))[self.chosen]
        headings = pd.factorize(pd.factorize(regions)[0] * (labelled.max() + 1) + labelled)[0]
        firsts = np.unique(headings, return_index=True)[1].tolist()
        fields = sorted(
            filter(None, (axis.key, axis.other)), key=lambda field: len("".join(field.labels)) / len(field.labels)
        )  # code first
        labels = [[field.label_at(self.chosen[first]) for field in fields] for first in firsts]
        if axis.region:
            labels = [[regions[first], *own] for first, own in zip(firsts, labels, strict=True)]
        return _Side(headings, labels, [(regions[first], keys[numbers[first]]) for first in firsts])

    def _refuse_repeats(self) -> None:
        repeat = records.first_repeat(self._down.headings, self._across.headings)
        if repeat:
            first, second = (self.lines.row_numbers[self.chosen[line]] for line in repeat)
            row, column = (
                " ".join(side.labels[side.headings[repeat[0]]]).strip() for side in (self._down, self._across)
            )
            raise InputError(
                f"{self.lines.sheet.place}: lines {first} and {second} both give the cell of {row!r} and {column!r}."
                " Remove one, or put their sum on one line."
            )


def _orders(down: _Side, across: _Side) -> tuple[list[int], list[int]]:
    """The headings of each side in the order in which the table would be printed.

    A list runs through one side, the inner one, for each heading of the outer one. Where it leaves out the zeros, the
    order in which the inner headings first appear means little.
    """
    if across.runs < down.runs:
        columns, rows = _outer_and_inner(across, down)
        return rows, columns
    return _outer_and_inner(down, across)


def _outer_and_inner(outer: _Side, inner: _Side) -> tuple[list[int], list[int]]:
    outer_order = list(range(len(outer.keys)))
    inner_order = _as_within_runs(outer, inner)
    is_shuffled = outer.runs * _LINES_OF_A_RUN > len(outer.headings)
    if is_shuffled:
        outer_order, inner_order = _by_label(outer, outer_order), _by_label(inner, inner_order)
    has_regions = any(region for region, _ in outer.keys)
    if has_regions or _is_sorted(outer, outer_order):
        return _sectors_first(outer, inner, _by_region(outer, outer_order), _by_region(inner, inner_order))
    if np.array_equal(inner.headings[: len(inner_order)], inner_order):  # the first run has them all
        return outer_order, inner_order
    # The shared labels that follow the outer side's own, such as output, come last on the inner side too.
    inner_keys = set(inner.keys)
    outer_keys = {key: position for position, key in enumerate(outer.keys)}
    first_own = next((heading for heading in outer_order if outer.keys[heading] not in inner_keys), len(outer_order))

    def place(heading: int) -> tuple[int, bool]:
        return outer_keys.get(inner.keys[heading], first_own), inner.keys[heading] in outer_keys

    return outer_order, sorted(inner_order, key=place)


def _as_within_runs(outer: _Side, inner: _Side) -> list[int]:
    """The inner headings by the most lines that follow them in any run. So a total stays after its parts."""
    lines = np.arange(len(outer.headings))
    ends = np.append(np.flatnonzero(np.diff(outer.headings)), lines[-1])
    following = np.zeros(len(inner.keys), int)
    np.maximum.at(following, inner.headings, ends[np.searchsorted(ends, lines)] - lines)
    return np.argsort(-following, kind="stable").tolist()


def _is_sorted(side: _Side, order: list[int]) -> bool:
    """By label, so that the sectors need not stand together."""
    return order in (_by_label(side, order), sorted(order, key=lambda heading: side.labels[heading]))


def _sectors_first(
    one: _Side, other: _Side, own_order: list[int], other_order: list[int]
) -> tuple[list[int], list[int]]:
    """The headings that both sides have, in one order, and then the rest of each."""
    other_keys = set(other.keys)
    shared = dict.fromkeys(one.keys[heading] for heading in own_order if one.keys[heading] in other_keys)
    rank = {key: position for position, key in enumerate(shared)}
    return (
        sorted(own_order, key=lambda heading: rank.get(one.keys[heading], len(rank))),
        sorted(other_order, key=lambda heading: rank.get(other.keys[heading], len(rank))),
    )


def _by_label(side: _Side, order: Iterable[int]) -> list[int]:
    """With 2 before 10."""

    def natural(heading: int) -> list[str | int]:
        parts = re.split(r"([0-9]{1,18})", " ".join(side.labels[heading]))
        return [int(part) if position % 2 else part for position, part in enumerate(parts)]

    return sorted(order, key=natural)


def _by_region(side: _Side, order: list[int]) -> list[int]:
    regions = dict.fromkeys(side.keys[heading][0] for heading in order)
    rank = {region: position for position, region in enumerate(filter(None, regions))}
    return sorted(order, key=lambda heading: rank.get(side.keys[heading][0], len(rank)))
