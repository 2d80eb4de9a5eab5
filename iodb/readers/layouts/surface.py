"""A sheet as arrays that say what each cell is. Rows without anything are left out, so rows go by position here."""

import re
from functools import lru_cache

import numpy as np

from iodb.files import cells
from iodb.files.sheet import Sheet, column_letter
from iodb.support import limits

# What stands in place of a figure that is withheld or does not apply.
_MARK = re.compile(
    r"\[?\(?([xXcCzZ:*~?#/\u00d7\u0445]{1,3}|:\s*\w|(?i:n[./]?\s?[ad]\.?|nil|nan|null|n\.?p\.?|neg\.?))\)?\]?"
)


def is_mark(cell: object) -> bool:
    return isinstance(cell, str) and bool(_MARK.fullmatch(cell.strip()))


@lru_cache(1 << 12)
def _is_word(text: str) -> bool:
    return not (cells.means_no_flow(text) or is_mark(text) or text.startswith("#"))


class Surface:
    def __init__(self, sheet: Sheet, decimal: str, name: str = "", file: str = "") -> None:
        """`name` is the sheet's, and `file` is given where the source has several."""
        self.sheet = sheet
        self.decimal = decimal
        self.name = name
        self.file = file
        self.row_numbers = list(sheet.rows)
        shape = len(sheet.rows), max(map(len, sheet.rows.values()), default=0)
        self.figures = np.zeros(shape)
        self.is_number = np.zeros(shape, bool)
        self.is_word = np.zeros(shape, bool)
        self.is_filled = np.zeros(shape, bool)
        for position, row in enumerate(sheet.rows.values()):
            self._take(position, row)
        self.is_filled |= self.is_number
        self.is_figure = self.is_filled & ~self.is_word  # or a dash, a mark or an error in its place

    def _take(self, position: int, row: list[object]) -> None:
        values = self.sheet.numbers(self.row_numbers[position], self.decimal)
        is_number = ~np.isnan(values)
        self.figures[position, : len(row)] = np.where(is_number, values, 0)
        self.is_number[position, : len(row)] = is_number
        for column in np.flatnonzero(~is_number).tolist():
            cell = row[column]
            if cell is not None and not cells.is_empty(cell):
                self.is_filled[position, column] = True
                self.is_word[position, column] = not isinstance(cell, cells.UnsavedFormula) and _is_word(str(cell))

    def cell(self, row: int, column: int) -> object:
        return self.sheet.cell(self.row_numbers[row], column)

    def text(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        if cell is None or isinstance(cell, cells.UnsavedFormula) or cells.means_no_flow(cell):
            return ""
        return " ".join(cells.label(cell, "")[: limits.LABEL].split())  # what is longer is a note

    def address(self, row: int, column: int) -> str:
        return f"{column_letter(column)}{self.row_numbers[row]}"
