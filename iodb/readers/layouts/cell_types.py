"""A sheet as arrays that say what each cell is. Rows without anything are left out, so rows go by position here."""

import re

import numpy as np

from iodb.files import cells
from iodb.files.sheet import Sheet
from iodb.support import limits

# What stands in place of a figure that is withheld or does not apply.
_MARK = re.compile(r"\[?\(?([xXcCzZ:*~?#/\u00d7]{1,3}|:\s*\w|(?i:n[./]?\s?[ad]\.?|nil|n\.?p\.?|neg\.?))\)?\]?")


def is_mark(cell: object) -> bool:
    return isinstance(cell, str) and bool(_MARK.fullmatch(cell.strip()))


def _is_word(cell: object) -> bool:
    if isinstance(cell, str):
        return not (cells.means_no_flow(cell) or is_mark(cell) or cell.startswith("#"))
    return not isinstance(cell, cells.UnsavedFormula)


class Canvas:
    def __init__(self, sheet: Sheet, decimal: str) -> None:
        self.sheet, self.decimal = sheet, decimal
        self.numbers = list(sheet.rows)
        shape = len(self.numbers), max(map(len, sheet.rows.values()), default=0)
        self.figures = np.zeros(shape)
        self.is_filled, self.is_number, self.is_word = np.zeros((3, *shape), bool)
        self.unsaved: list[tuple[int, int]] = []
        for position, row in enumerate(sheet.rows.values()):
            values = cells.numbers(row, decimal)
            self.figures[position, : len(row)] = np.nan_to_num(values)
            self.is_number[position, : len(row)] = ~np.isnan(values)
            for column in np.flatnonzero(np.isnan(values)).tolist():
                if not cells.is_empty(row[column]):
                    self.is_filled[position, column], self.is_word[position, column] = True, _is_word(row[column])
                    self.unsaved += [(position, column)] * isinstance(row[column], cells.UnsavedFormula)
        self.is_filled |= self.is_number

    def cell(self, row: int, column: int) -> object:
        return self.sheet.cell(self.numbers[row], column)

    def text(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        if isinstance(cell, cells.UnsavedFormula) or cells.means_no_flow(cell):
            return ""
        return " ".join(cells.label(cell, "")[: limits.LABEL].split())  # what is longer is a note
