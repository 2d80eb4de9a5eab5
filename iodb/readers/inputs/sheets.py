"""The source of a shock, an aggregation or a new sector: a workbook, a text file, or its equal in plain Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from iodb.errors import InputError
from iodb.files.sheet import Sheet, field_place, find_name
from iodb.files.source import Source
from iodb.files.text import TEXT_SUFFIXES, TextFile
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.model.table import Step
from iodb.readers.options import Options


@dataclass
class Book:
    place: str
    sheets: dict[str, Callable[[], Sheet]]  # read when they are needed
    source: Source | None = None

    def find(self, name: str) -> Sheet | None:
        """The sheet with this name, whatever its case and blanks."""
        title = find_name(name, self.sheets)
        return None if title is None else self.sheets[title]()

    def first(self) -> Sheet:
        return next(iter(self.sheets.values()))()

    def step(self, operation: str, scenario: str = "", details: str = "") -> Step:
        if not self.source:
            return Step(operation, scenario, details=details)
        return Step(operation, scenario, self.source.name, self.source.sha256(), details)


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def open_book(source: object, what: str) -> Book:
    """A path, or a list of dicts or a frame as a book of one sheet. `what` names the latter in messages."""
    if not isinstance(source, str | os.PathLike):
        return Book(what, {"": partial(sheet_of, source, what)})
    files = Source.at(source)
    file = files.only_file
    if file and file.suffix in WORKBOOK_SUFFIXES:
        workbook = Workbook(file)
        return Book(str(file), {name: partial(workbook.sheet, name) for name in workbook.sheet_names}, files)
    if file and file.suffix in TEXT_SUFFIXES:
        text = TextFile(file, Options())
        rows = text.sheet_rows(titles=False)
        sheet = Sheet(str(file), rows, field_place, text.decimal)
        return Book(str(file), {"": lambda: sheet}, files)
    raise InputError(f"{files} is neither a workbook (.xlsx, .xls, .ods) nor a CSV file. Save it as one of these.")


def sheet_of(rows: object, what: str) -> Sheet:
    """A frame, a dict or a list of dicts, with the keys as its header."""
    if isinstance(rows, pd.DataFrame):
        frame = rows if rows.index.names == [None] else rows.reset_index()
        if repeated := list(frame.columns[frame.columns.duplicated()]):
            raise InputError(f"{what}: the column {repeated[0]!r} is repeated. Remove one.")
        rows = frame.to_dict("records")
    if isinstance(rows, Mapping):
        rows = [rows]
    listed = list(rows) if isinstance(rows, Iterable) and not isinstance(rows, str) else [rows]
    records = [row for row in listed if isinstance(row, Mapping)]
    if len(records) < len(listed):
        raise InputError(f"{what} must be a path, a list of dicts or a DataFrame.")
    keys = list(dict.fromkeys(key for record in records for key in record))
    cells = {number: [_cell(record.get(key)) for key in keys] for number, record in enumerate(records, 1)}
    header = 0

    def place(number: int, column: int) -> str:
        key = f"key {keys[column]!r}"
        return f"row {number}, {key}" if number > header else key

    return Sheet(what, {header: list(keys), **cells}, place)


def _cell(value: object) -> object:
    if isinstance(value, list) and all(isinstance(field, str) and not field.strip() for field in value):
        return None  # csv.DictReader gathers the fields of trailing separators so
    return None if pd.api.types.is_scalar(value) and pd.isna(value) else value
