"""Lines without a label: placeholders, which are passed over, and figures, which are refused."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from iodb.errors import InputError
from iodb.files import cells
from iodb.files.grid import Grid, Key
from iodb.files.sheet import Sheet
from iodb.maths.arrays import Dense

# For errors that a table of another publisher, laid out alike, would cause.
OR_ANOTHER_SOURCE = "If the file is another publisher's, give the format layout."


def without_placeholders(grid: Grid) -> Grid:
    """A row or a column that is headed by dots, dashes or nothing keeps the place of one that the edition lacks."""
    rows = _labelled(grid.rows, grid.values, [grid.locate(row) for row in range(len(grid.rows))])
    columns = _labelled(grid.columns, grid.values.T, [grid.locate(None, column) for column in range(len(grid.columns))])
    if (len(rows), len(columns)) == grid.values.shape:
        return grid
    return replace(
        grid,
        rows=[grid.rows[row] for row in rows],
        columns=[grid.columns[column] for column in columns],
        values=grid.values[np.ix_(rows, columns)],
        row_place=lambda row: grid.row_place(rows[row]),
        column_place=lambda column: grid.column_place(columns[column]),
    )


def _labelled(keys: list[Key], lines: Dense, places: list[str]) -> list[int]:
    found = []
    for position, key in enumerate(keys):
        if any(label and not cells.means_no_flow(label) for label in key):
            found.append(position)
        elif np.nan_to_num(lines[position]).any():
            raise InputError(f"{places[position]} holds figures and has no label. Give it its code, or remove it.")
    return found


def refuse_surplus(sheet: Sheet, numbers: Iterable[int], positions: Sequence[int]) -> None:
    """A figure beside the columns that have a header, at these `positions`, means that its row has slipped."""
    headed = set(positions)
    width = max(map(len, sheet.rows.values()), default=0)
    unheaded = [column for column in range(min(positions, default=0), width) if column not in headed]
    for number in numbers:
        values = np.nan_to_num(cells.numbers([sheet.cell(number, column) for column in unheaded], sheet.decimal))
        if values.any():
            place = sheet.locate(number, unheaded[np.flatnonzero(values)[0]])
            raise InputError(
                f"{place} holds a figure in a column without a header. Correct the row, or clear the cell."
            )
