"""Rows of cells, from a workbook, a text file or plain Python, and the entries under their header."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from iodb.errors import InputError, TooLargeError, listing, warn
from iodb.files import cells
from iodb.maths.arrays import Vector
from iodb.support import limits

Rows = Iterator[tuple[int, list[Any]]]  # by their numbers

HELP = "Help: "  # a cell of the first row that starts so is a template's line of help, not data
_SPARSEST = 10  # a table may well have so many cells for each that is filled
_LETTERS = 26
_UNNAMED = re.compile(r"Unnamed: \d+")  # pandas' name for a column without a header


def column_letter(column: int) -> str:
    before, last = divmod(column, _LETTERS)
    letter = chr(ord("A") + last)
    return column_letter(before - 1) + letter if before else letter


def field_place(number: int, column: int) -> str:
    return f"line {number}, field {column + 1}"


def key_of(header: object) -> str:
    """A header or keyword, whatever its case, blanks and underscores."""
    return re.sub(r"[\s_]+", "_", cells.text(header).casefold())


def find_name(name: str, names: Iterable[str]) -> str | None:
    """The one of these that is `name`, whatever its case and blanks."""
    alike = [own for own in names if key_of(own) == key_of(name)]
    return name if name in alike else next(iter(alike), None)


def surplus_error(place: str, cell: object) -> InputError:
    return InputError(
        f"{place}: {cells.text(cell)[: cells.SHOWN]!r} has no header, so the row has more fields than the header. Write"
        " figures without a thousands separator, and put a label that holds the separator in quotation marks. If it is"
        " a remark, head its column 'notes'."
    )


def within_limits(rows: Rows, place: str, gaps: dict[str, int]) -> dict[int, list[object]]:
    """The rows of a file that hold anything. `gaps` keeps count of the empty cells in each of the file's sheets."""
    found = {}
    gaps_elsewhere = sum(gaps.values()) - gaps.get(place, 0)
    width = widest_row = filled = 0
    uncounted: list[list[object]] = []  # counting takes time, and is needless while the sheet is well filled
    for number, row in rows:
        if not _trimmed(row):
            continue
        found[number] = row
        if len(row) >= width:
            width, widest_row = len(row), number
        area = len(found) * width
        limits.require(area, limits.SHEET_CELLS, "cells", place, "Save the table in a format that iodb knows, as CSV.")
        uncounted.append(row)
        while uncounted and surplus_of_gaps(area, filled):
            filled += count_filled(uncounted.pop())
        gaps[place] = surplus_of_gaps(area, filled)
        if gaps_elsewhere + gaps[place] > limits.UNWRITTEN_CELLS:
            raise TooLargeError(
                f"{place} reaches to cell {column_letter(width - 1)}{widest_row}, and so the file has more than"
                f" {limits.UNWRITTEN_CELLS:,} empty cells, which is iodb's limit. Delete what lies far from the table."
            )
    return found


def surplus_of_gaps(area: int, filled: int) -> int:
    """The empty cells that count against the limit."""
    return max(area - _SPARSEST * filled, 0)


def count_filled(row: Sequence[object]) -> int:
    return len(row) - row.count(None) - row.count("")


def _trimmed(row: list[object]) -> list[object]:
    while row and cells.is_empty(row[-1]):
        row.pop()
    return row


class Sheet:
    def __init__(
        self,
        place: str,
        rows: Mapping[int, list[object]],
        cell_place: Callable[[int, int], str] | None = None,
        decimal: str | None = None,
    ) -> None:
        """`rows` go by their numbers. Without `cell_place` the sheet is a workbook's."""
        self.place = place
        self.in_workbook = cell_place is None
        self._decimal = decimal
        self._numbers: dict[tuple[int, str], Vector] = {}
        self._cell_place = cell_place or (lambda number, column: f"cell {column_letter(column)}{number}")
        self.rows = {number: row for number, row in rows.items() if _trimmed(row)}

    @cached_property
    def texts(self) -> set[str]:
        """The distinct ones. Most cells are figures, which are ruled out the quickest way."""
        rows = self.rows.values()
        return {cell for row in rows for cell in row if type(cell) is not float and isinstance(cell, str)}

    @cached_property
    def notation(self) -> str | None:
        """How the figures that are stored as text are written, or None if that is open."""
        return self._decimal or cells.notation(self.texts)

    @property
    def decimal(self) -> str:
        return self.notation or cells.POINT

    def numbers(self, number: int, decimal: str) -> Vector:
        """A row as numbers, with NaN for whatever is none. It is worked out once, and must not be changed."""
        if (number, decimal) not in self._numbers:
            self._numbers[number, decimal] = cells.numbers(self.rows.get(number, []), decimal)
        return self._numbers[number, decimal]

    def cell(self, number: int, column: int) -> object:
        row = self.rows.get(number, ())
        return row[column] if column < len(row) else None

    @cached_property
    def margin(self) -> int:
        """How many columns on the left are wholly empty."""
        return min((self.indent(number) for number in self.rows), default=0)

    def indent(self, number: int) -> int:
        return next(column for column, cell in enumerate(self.rows[number]) if not cells.is_empty(cell))

    def locate(self, number: int, column: int) -> str:
        return f"{self.place}, {self._cell_place(number, column)}"

    def labels(self, number: int, start: int, stop: int) -> tuple[str, ...]:
        return tuple(self.label(number, column) for column in range(start, stop))

    def label(self, number: int, column: int) -> str:
        cell = self.cell(number, column)
        if not cells.is_faulty(cell):
            return cells.label(cell, self.place)
        return "" if self._lies_apart(number, column) else cells.label(cell, self.locate(number, column))

    def _lies_apart(self, number: int, column: int) -> bool:
        """Whether a faulty cell labels nothing: an empty row or column parts it from all that is sound."""
        last_row, last_column = self._end_of_sound_cells
        if number > last_row + 1:
            return count_filled(self.rows[number]) == 1  # more may be a line of a list
        return column > last_column + 1 and self._is_alone_in_column(number, column)

    def _is_alone_in_column(self, number: int, column: int) -> bool:
        return all(cells.is_empty(self.cell(other, column)) for other in self.rows if other != number)

    @cached_property
    def _end_of_sound_cells(self) -> tuple[int, int]:
        last_row = last_column = 0
        for number, row in self.rows.items():
            for column in reversed(range(len(row))):
                if not (cells.is_empty(row[column]) or cells.is_faulty(row[column])):
                    last_row = number
                    last_column = max(last_column, column)
                    break
        return last_row, last_column

    def listing(self, expected: Collection[str]) -> "Listing":
        """The header is the first row that has one of the `expected` keys, or else the first row."""
        found = (number for number, row in self.rows.items() if any(key_of(cell) in expected for cell in row))
        header = next(found, next(iter(self.rows), 0))
        columns: dict[str, int] = {}
        for column, name in enumerate(self.titles(header)):
            if name and columns.setdefault(key_of(name), column) != column:
                raise InputError(f"{self.locate(header, column)}: the column {name!r} is repeated. Remove one.")
        return Listing(self, header, columns)

    def titles(self, header: int) -> list[str]:
        """The names of the columns; empty where there is none."""
        names = self.labels(header, 0, len(self.rows.get(header, [])))
        return ["" if _UNNAMED.fullmatch(name) else name for name in names]

    def refuse_surplus(self, header: int, also_read: Iterable[int] = ()) -> None:
        """A cell under no header is what a separator within a figure or a label leaves, and must not be dropped.

        Left of the header stand the row numbers that pandas writes. A workbook has no separators, so there a text
        may be a remark, and anything beyond an empty column is one.
        """
        named = {column for column, name in enumerate(self.titles(header)) if name} | set(also_read)
        remarks = []
        for number, column in self._cells_without_header(header, named):
            cell = self.cell(number, column)
            if not self.in_workbook:
                raise surplus_error(self.locate(number, column), cell)
            if column - 1 not in named:
                continue
            if isinstance(cell, int | float):
                raise InputError(
                    f"{self.locate(number, column)}: the figure {cells.text(cell)} has no header. Move it to its"
                    " column, or head this one 'notes'."
                )
            remarks.append(f"{self._cell_place(number, column)} ({cells.text(cell)[: cells.SHOWN]!r})")
        if remarks:
            warn(
                f"{self.place}: what has no header is left out: {listing(remarks, 3)}. If these are remarks, head"
                " their column 'notes'."
            )

    def _cells_without_header(self, header: int, named: set[int]) -> Iterator[tuple[int, int]]:
        first = min(named, default=0)
        for number, row in self.rows.items():
            if number <= header:
                continue
            for column in range(first, len(row)):
                if column not in named and not cells.is_empty(row[column]):
                    yield number, column


@dataclass
class Listing:
    sheet: Sheet
    header: int
    columns: dict[str, int]
    _is_checked: bool = False

    def entries(self, keys: Collection[str] | None = None) -> list["Entry"]:
        """The rows below the header that hold anything; with `keys`, anything in those columns."""
        if not self._is_checked:  # only now, since a sheet of notes is listed too
            self.sheet.refuse_surplus(self.header)
            self._is_checked = True
        entries = [Entry(self, number) for number in self.sheet.rows if number > self.header]
        return [entry for entry in entries if any(not cells.is_empty(entry.cell(key)) for key in keys or self.columns)]

    def place(self, key: str) -> str:
        return self.sheet.locate(self.header, self.columns[key])


@dataclass
class Entry:
    """A row, whose cells go by the keys of their headers. A column that is absent reads as empty."""

    listing: Listing
    row: int

    def cell(self, key: str) -> object:
        column = self.listing.columns.get(key)
        return None if column is None else self.listing.sheet.cell(self.row, column)

    def place(self, key: str = "") -> str:
        sheet = self.listing.sheet
        column = self.listing.columns.get(key)
        return f"{sheet.place}, row {self.row}" if column is None else sheet.locate(self.row, column)

    def text(self, key: str, *, required: bool = False) -> str:
        text = cells.label(self.cell(key), self.place(key))
        if required and not text:
            raise self._empty(key)
        return text

    def number(self, key: str, default: float | None = None) -> float:
        (value,) = cells.figures([self.cell(key)], lambda _: self.place(key), self.listing.sheet.decimal)
        if not math.isnan(value):
            return float(value)
        if default is None:
            raise self._empty(key)
        return default

    def _empty(self, key: str) -> InputError:
        return InputError(f"{self.place(key)}: {key.replace('_', ' ')} is empty. Fill it in.")
