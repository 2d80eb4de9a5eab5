"""A sheet as a list: a header, and below it lines with a few fields each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from iodb.files import cells
from iodb.files.sheet import Sheet, column_letter, count_filled
from iodb.maths.arrays import Indices

FEWEST_FIELDS = 3  # a row, a column and a value
MOST_FIELDS = 60  # leaves room for a value field for each year; what is wider is a matrix
LOOKED_AT = 60  # rows at the top, which show the titles, the header and the width
_MOST_HEADER_ROWS = 3  # as where it is repeated in other languages
_SAMPLE = 2000  # cells that show whether a field holds figures
_SHARE_OF_FIGURES = 0.8  # the rest may be marks and error cells
_LINES_OF_A_LABEL = 2  # at least, on average


@dataclass(eq=False)
class Field:
    title: str
    column: int
    cells: list[object]  # one for each line
    decimal: str

    @cached_property
    def _distinct(self) -> tuple[Indices, list[object]]:
        numbers, distinct = pd.factorize(np.array(self.cells, object), use_na_sentinel=False)
        return numbers, [None if cell != cell else cell for cell in distinct.tolist()]  # pandas turns None into NaN

    @cached_property
    def _labelled(self) -> tuple[Indices, list[str]]:
        numbers, distinct = self._distinct
        texts = ["" if cells.is_faulty(cell) else cells.label(cell, "") for cell in distinct]
        merged, labels = pd.factorize(np.array(texts, object))
        return merged[numbers], labels.tolist()

    @property
    def numbers(self) -> Indices:
        """For each line, which of the `labels` it has."""
        return self._labelled[0]

    @property
    def labels(self) -> list[str]:
        """In order of appearance."""
        return self._labelled[1]

    def label_at(self, line: int) -> str:
        return self.labels[self.numbers[line]]

    @cached_property
    def holds_figures(self) -> bool:
        filled = [cell for cell in self.cells if not cells.is_empty(cell)]
        sample = [cell for cell in filled[:: len(filled) // _SAMPLE + 1] if not cells.means_no_flow(cell)]
        is_figure = np.zeros(len(sample), bool)
        for notation in {self.decimal, *cells.NOTATIONS.values()}:
            is_figure |= ~np.isnan(cells.numbers(sample, notation))
        return bool(sample and is_figure.mean() >= _SHARE_OF_FIGURES)

    @cached_property
    def may_hold_labels(self) -> bool:
        """Labels recur. Codes may be numbers, but of those none is negative, and few stand on one line alone."""
        numbers, distinct = self._distinct
        if len(distinct) * _LINES_OF_A_LABEL > len(numbers):
            return False
        if not self.holds_figures:
            return True
        is_negative = cells.numbers(distinct, self.decimal) < 0
        return bool(not is_negative.any() and np.median(np.bincount(numbers)) >= _LINES_OF_A_LABEL)


@dataclass
class Lines:
    sheet: Sheet
    row_numbers: list[int]  # of each line, in the sheet
    fields: list[Field]
    titles: list[str]  # what stands above the header


def may_be_list(first_rows: Sequence[Sequence[object]]) -> bool:
    """A quick look, which spares reading a matrix twice."""
    return bool(first_rows) and FEWEST_FIELDS <= _usual_width(first_rows) <= MOST_FIELDS


def lines_of(sheet: Sheet) -> Lines | None:
    """None if the sheet is too short for its width to be a list."""
    top = dict(islice(sheet.rows.items(), LOOKED_AT))
    usual = Counter(map(count_filled, top.values())).most_common(1)[0][0] if top else 0
    start = next((number for number, row in top.items() if count_filled(row) >= max(FEWEST_FIELDS, usual - 1)), None)
    if start is None:
        return None
    header = _header(sheet, start)
    width = min(max(len(sheet.rows[start]), _usual_width(list(top.values()))), MOST_FIELDS)
    # A line with a single cell is a note.
    numbers = [n for n, row in sheet.rows.items() if n >= start and n not in header and _has_two_cells(row)]
    if len(numbers) <= width:
        return None
    padding = [None] * width
    by_column = zip(*((sheet.rows[number] + padding)[:width] for number in numbers), strict=True)
    fields = [
        Field(_title(sheet, header, column), column, list(own), sheet.decimal) for column, own in enumerate(by_column)
    ]
    titles = [cell for number in top if number < start for cell in top[number] if isinstance(cell, str) and cell]
    return Lines(sheet, numbers, fields, titles)


def combinations(*fields: Field) -> Indices:
    """For each line, which combination of these fields' labels it has, numbered in order of appearance."""
    numbers = fields[0].numbers
    for field in fields[1:]:
        numbers = pd.factorize(numbers * len(field.labels) + field.numbers)[0]
    return numbers


def count(*fields: Field) -> int:
    return int(combinations(*fields).max()) + 1


def follows_from(field: Field, *others: Field) -> bool:
    """As a name follows from its code."""
    return count(*others, field) == count(*others)


def _header(sheet: Sheet, start: int) -> list[int]:
    """The numbers of its rows. A first row whose leading cells recur below it is a line, and there is no header."""
    following = [number for number in islice(sheet.rows, LOOKED_AT + _MOST_HEADER_ROWS) if number > start]
    leading = [(column, cell) for column, cell in enumerate(sheet.rows[start]) if not cells.is_empty(cell)][:2]
    recur = all(any(sheet.cell(n, column) == cell for n in sheet.rows if n > start) for column, cell in leading)
    if recur and sheet.indent(start) == sheet.margin:
        return []
    header = [start]
    for number in following[: _MOST_HEADER_ROWS - 1]:
        row = sheet.rows[number]
        if any(cells.means_no_flow(cell) or _has_digit(cell) for cell in row) or len(row) < len(sheet.rows[start]):
            break
        header.append(number)
    return header


def _has_digit(cell: object) -> bool:
    """Or is a cell that may stand for a figure, such as #REF!."""
    if isinstance(cell, str):
        return cell.startswith("#") or any(map(str.isdigit, cell))
    return cell is not None


def _title(sheet: Sheet, header: list[int], column: int) -> str:
    found = [sheet.cell(number, column) for number in header]
    texts = [cells.text(cell) for cell in found if isinstance(cell, str | float | int)]
    return " ".join(" ".join(texts).split()) or f"column {column_letter(column)}"


def _usual_width(rows: Sequence[Sequence[object]]) -> int:
    return int(np.median([len(row) for row in rows]))


def _has_two_cells(row: Sequence[object]) -> bool:
    return len(row) > 1 and count_filled(row) > 1
