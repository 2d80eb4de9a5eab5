"""A sheet of a workbook, or a text file, in which a table may stand anywhere."""

from collections.abc import Collection, Sequence

import numpy as np

from iodb.errors import InputError
from iodb.files import cells
from iodb.files.grid import Locate
from iodb.files.sheet import Sheet, column_letter
from iodb.files.source import File
from iodb.files.text import TEXT_SUFFIXES, TextFile, TextOptions
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.maths.arrays import Dense

SUFFIXES = (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES)


def sheet_names(file: File) -> list[str]:
    return Workbook(file).sheet_names if file.suffix in WORKBOOK_SUFFIXES else [""]


def open_sheet(file: File, name: str, options: TextOptions) -> Sheet:
    """A text file's fields go by letters too, as a spreadsheet shows them."""
    key = f"sheet {name}"
    if key not in file.opened:
        if file.suffix in WORKBOOK_SUFFIXES:
            file.opened[key] = Workbook(file).sheet(name)
        elif name:
            raise InputError(f"{file} is text and has no sheets. Leave the sheet out.")
        else:
            file.opened[key] = Sheet(str(file), TextFile(file, options).sheet_rows(titles=True))
    return file.opened[key]


def first_rows(file: File, name: str, options: TextOptions, count: int) -> list[Sequence[object]]:
    """A mere look, which does not warn. Empty rows are left out."""
    if file.suffix in WORKBOOK_SUFFIXES:
        return list(Workbook(file).sheet(name, most_rows=count).rows.values())
    return [record.fields for record in TextFile(file, options, quiet=True).head(count, titles=True)]


def text_at(sheet: Sheet, number: int, column: int) -> str:
    """A label on one line. Dots and dashes are none."""
    if cells.means_no_flow(sheet.cell(number, column)):
        return ""
    return " ".join(sheet.label(number, column).split())


def figures_at(
    sheet: Sheet, rows: Sequence[int], columns: Sequence[int], decimal: str, zero: Collection[str] = ()
) -> tuple[Dense, Locate]:
    """NaN stands for an empty cell, and for a mark that means no flow."""
    values = np.full((len(rows), len(columns)), np.nan)
    positions = np.array(columns, int)
    for target, number in zip(values, rows, strict=True):
        figures = sheet.numbers(number, decimal)
        is_written = positions < len(figures)
        target[is_written] = figures[positions[is_written]]
        row = sheet.rows.get(number, [])
        for position in np.flatnonzero(np.isnan(target) & is_written).tolist():
            cell = row[columns[position]]
            if not (cells.is_empty(cell) or cells.means_no_flow(cell) or str(cell).strip() in zero):
                raise cells.not_a_figure(cell, sheet.locate(number, columns[position]))
    return values, locator(sheet, rows, columns)


def locator(sheet: Sheet, rows: Sequence[int], columns: Sequence[int]) -> Locate:
    def locate(row: int | None, column: int | None) -> str:
        if row is not None and column is not None:
            return sheet.locate(rows[row], columns[column])
        if row is not None:
            return f"{sheet.place}, row {rows[row]}"
        if column is not None:
            return f"{sheet.place}, column {column_letter(columns[column])}"
        return sheet.place

    return locate
