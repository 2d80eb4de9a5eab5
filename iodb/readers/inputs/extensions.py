"""New rows for V or E: MARIO's add-extensions workbook, or a frame."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from iodb.errors import Faults, InputError, choose
from iodb.files import cells
from iodb.files.grid import Key
from iodb.files.sheet import Sheet, key_of
from iodb.maths.arrays import Dense, Mask, dense
from iodb.model.labels import CATEGORY, NODE_ITEMS, Line
from iodb.readers import frames
from iodb.readers.assembly import Piece
from iodb.readers.inputs.sheets import Book, is_path, open_book

_LEVELS = 3  # of a column: its region, its set and its label


def read(
    source: object, matrix: str, item: str, known: Sequence[Line], faults: Faults
) -> tuple[Book, Piece, dict[str, str]]:
    """The rows, and the units that the source itself states. Columns of final users hold flows for VY or EY."""
    if not is_path(source):
        return Book(matrix, {}), _from_frame(source, matrix, known), {}
    book = open_book(source, matrix)
    sheet = book.find("units")
    units = {}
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

    def is_final_user(key: Key) -> bool:
        if len(key) == _LEVELS:
            return key_of(CATEGORY) in map(key_of, key)
        return key[label_level] in categories

    return np.array([is_final_user(key) for key in keys], bool)


def _from_sheet(sheet: Sheet, item: str, faults: Faults) -> Piece:
    first = next((number for number in sheet.rows if key_of(sheet.rows[number][sheet.indent(number)]) == "region"), 0)
    numbers = [number for number in sheet.rows if number >= first]
    if not first or len(numbers) < _LEVELS:
        raise InputError(
            f"{sheet.place} should start with the three rows Region, Level and Item. Start from a template."
        )
    header, body = numbers[:_LEVELS], numbers[_LEVELS:]
    label_column = sheet.indent(first)
    start = label_column + 1
    stop = max(len(sheet.rows[number]) for number in numbers)
    columns = _columns(sheet, header, start, stop, faults)
    values = _figures(sheet, body, start, stop, faults)
    rows = [Line("", item, sheet.labels(number, label_column, start)[0]) for number in body]

    def locate(row: int | None, column: int | None) -> str:
        if row is None:
            return sheet.place if column is None else sheet.locate(header[-1], start + column)
        return sheet.locate(body[row], label_column if column is None else start + column)

    return Piece(rows, columns, values, locate)


def _columns(sheet: Sheet, header: list[int], start: int, stop: int, faults: Faults) -> list[Line]:
    """A repeated region or set may be merged or left out."""
    _, row_of_sets, _ = header
    headings = zip(*(sheet.labels(number, start, stop) for number in header), strict=True)
    columns = []
    region = item = ""
    for column, (own_region, own_item, label) in enumerate(headings, start):
        region = own_region or region
        with faults.at():
            item = choose("set", own_item or item, (*NODE_ITEMS, CATEGORY), sheet.locate(row_of_sets, column))
        columns.append(Line(region, item, label))
    return columns


def _figures(sheet: Sheet, body: list[int], start: int, stop: int, faults: Faults) -> Dense:
    """Cell by cell, so that every fault is reported."""
    values = np.zeros((len(body), stop - start))
    for row, number in zip(values, body, strict=True):
        for column, cell in enumerate(sheet.rows[number][start:]):
            if not cells.is_empty(cell):
                with faults.at():
                    place = partial(_place, sheet, number, start + column)
                    (row[column],) = cells.figures([cell], place, sheet.decimal)
    return values


def _place(sheet: Sheet, number: int, column: int, _: int) -> str:
    return sheet.locate(number, column)
