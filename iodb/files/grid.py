"""A matrix as a file holds it: figures, with one or more levels of labels on each side."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from iodb.maths.arrays import Dense

Key = tuple[str, ...]

# What numpy, MATLAB, R and pandas write for a cell without a figure.
GAP_MARKS = frozenset({"nan", "-nan", "NaN", "NAN", "NA", "<NA>"})

Locate = Callable[[int | None, int | None], str]  # the place of a row, a column or a cell; with neither, of the whole


def without_gap_marks(cells: Iterable[object]) -> list[object]:
    return [None if isinstance(cell, str) and cell.strip() in GAP_MARKS else cell for cell in cells]


@dataclass
class Grid:
    place: str
    rows: list[Key]
    columns: list[Key]
    values: Dense  # NaN where a cell is empty
    row_levels: list[str]  # their names, if the file gives them
    row_place: Callable[[int], str]  # such as "line 7"
    column_place: Callable[[int], str]

    def locate(self, row: int | None = None, column: int | None = None) -> str:
        places = [self.place]
        if row is not None:
            places.append(self.row_place(row))
        if column is not None:
            places.append(self.column_place(column))
        return ", ".join(places)
