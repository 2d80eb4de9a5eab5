"""New rows for V or E: MARIO's add-extensions workbook, or a frame."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from iodb.errors import Faults, InputError, choose
from iodb.files import cells
from iodb.files.sheet import Sheet, key_of
from iodb.maths.arrays import Mask, dense
from iodb.model.labels import CATEGORY, NODE_ITEMS, Line
from iodb.readers import frames
from iodb.readers.assembly import Piece
from iodb.readers.inputs.sheets import Book, is_path, open_book


def read(
    source: object, matrix: str, item: str, known: Sequence[Line], faults: Faults
) -> tuple[Book, Piece, dict[str, str]]:
    """The rows, and the units that the source itself states. Columns of final users hold flows for VY or EY."""
    if not is_path(source):
        return Book(matrix, {}), _from_frame(source, matrix, known), {}
    book = open_book(source, matrix)
    sheet, units = book.find("units"), {}
    if sheet:
        units = {entry.text("label"): entry.text("unit") for entry in sheet.listing(("label", "unit")).entries()}
    return book, _from_sheet(book.first(), item, faults), units


def _from_frame(frame: object, matrix: str, known: Sequence[Line]) -> Piece:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{matrix} must be a path, or a pandas DataFrame with labels, not {type(frame).__name__}.")
    of_users = _are_final_users(frame.columns, f"the columns of {matrix}", known)
    nodes = iter(frames.lines_of(frame.columns[~of_users], matrix, "columns", known, None))
    users = iter(frames.lines_of(frame.columns[of_users], f"{matrix.upper()}Y", "columns", known, None))
    columns = [next(users) if is_user else next(nodes) for is_user in of_users]
    rows = frames.lines_of(frame.index, matrix, "rows", known, None)
    piece = frames.labelled_piece(matrix, frame, rows, columns, empty_is_zero=True)
    return replace(piece, values=dense(piece.values))


def _are_final_users(columns: pd.Index, place: str, known: Sequence[Line]) -> Mask:
    """By their set, or else by their label. One that a sector has too is the sector's."""
    keys = frames.keys_of(columns, place)
    categories = {line.label for line in known if line.item == CATEGORY}
    categories -= {line.label for line in known if line.item in NODE_ITEMS}
    label_level = 0 if key_of(columns.names[-1]) == "region" else -1
    return np.array(
        [key_of(CATEGORY) in map(key_of, key) if len(key) == 3 else key[label_level] in categories for key in keys],
        bool,
    )


def _from_sheet(sheet: Sheet, item: str, faults: Faults) -> Piece:
    first = next((number for number in sheet.rows if key_of(sheet.rows[number][sheet.indent(number)]) == "region"), 0)
    numbers = [number for number in sheet.rows if number >= first]
    if not first or len(numbers) < 3:
        raise InputError(
            f"{sheet.place} should start with the three rows Region, Level and Item. Start from a template."
        )
    header, body, start = numbers[:3], numbers[3:], sheet.indent(first) + 1
    stop = max(len(sheet.rows[number]) for number in numbers)
    columns, region, level = [], "", ""
    for column, labels in enumerate(zip(*(sheet.labels(number, start, stop) for number in header), strict=True), start):
        region = labels[0] or region  # a repeated region or set may be merged or left out
        with faults.at():
            level = choose("set", labels[1] or level, (*NODE_ITEMS, CATEGORY), sheet.locate(header[1], column))
        columns.append(Line(region, level, labels[2]))

    values = np.zeros((len(body), stop - start))
    for row, number in zip(values, body, strict=True):
        for column, cell in enumerate(sheet.rows[number][start:]):
            if not cells.is_empty(cell):
                with faults.at():
                    row[column] = cells.figures([cell], partial(_place, sheet, number, start + column), sheet.decimal)[
                        0
                    ]

    def locate(row: int | None, column: int | None) -> str:
        if row is None:
            return sheet.place if column is None else sheet.locate(header[2], start + column)
        return sheet.locate(body[row], start + (-1 if column is None else column))

    return Piece(
        [Line("", item, sheet.labels(number, start - 1, start)[0]) for number in body], columns, values, locate
    )


def _place(sheet: Sheet, number: int, column: int, _: int) -> str:
    return sheet.locate(number, column)
