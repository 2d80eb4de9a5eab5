"""A matrix as a file holds it: figures, with one or more levels of labels on each side."""

from collections.abc import Callable
from dataclasses import dataclass

from iodb.maths.arrays import Dense

Key = tuple[str, ...]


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
        within = [] if row is None else [self.row_place(row)]
        within += [] if column is None else [self.column_place(column)]
        return ", ".join([self.place, *within])
