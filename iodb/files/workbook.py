"""The sheets of a workbook: .xlsx, .xlsb, .xls or .ods."""

import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from iodb.errors import InputError, choose
from iodb.files import archives
from iodb.files.sheet import HELP, Rows, Sheet, find_name, within_limits
from iodb.files.source import File
from iodb.files.spreadsheets.ods import Ods
from iodb.files.spreadsheets.parts import Parts
from iodb.files.spreadsheets.xlsb import Xlsb
from iodb.support import limits, progress

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_DAMAGE = (*archives.DAMAGE, LookupError, struct.error, ParseError, ExpatError, RecursionError)


class Spreadsheet(Protocol):
    names: list[str]

    def rows(self, name: str) -> Rows: ...


class Workbook:
    def __init__(self, file: File) -> None:
        self.file = file
        self._made: Mapping[str, Callable[[], Sheet]] = file.opened.get("made sheets", {})
        if self._made:
            self.sheet_names = list(self._made)
            return
        if "spreadsheet" not in file.opened:
            with self._reading():
                file.opened["spreadsheet"] = _opened(file)
        self._spreadsheet: Spreadsheet = file.opened["spreadsheet"]
        self.sheet_names = self._spreadsheet.names

    def find(self, name: str) -> str | None:
        return find_name(name, self.sheet_names)

    def title(self, name: str) -> str:
        """Like `find`, for a sheet that must be there."""
        return self.find(name) or choose("sheet", name, self.sheet_names, str(self.file))

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        title = self.title(name)
        if self._made:
            return self._made[title]()
        place = f"{self.file}, sheet {title!r}"
        with self._reading(), progress.task(f"Reading sheet {title}"):
            rows = within_limits(self._rows(title, most_rows, place), place, self.file.opened.setdefault("gaps", {}))
        if 1 in rows:
            rows[1] = [None if str(value).startswith(HELP) else value for value in rows[1]]
        return Sheet(place, rows)

    def _rows(self, title: str, most_rows: int | None, place: str) -> Rows:
        last = 0
        for number, row in self._spreadsheet.rows(title):
            if number <= last:
                raise ValueError(f"the sheet {title!r} has row {number} out of order")
            if most_rows and number > most_rows:
                return
            limits.require(last := number, limits.SHEET_ROWS, "rows", place, "Save the table as CSV.")
            limits.require(len(row), limits.SHEET_COLUMNS, "columns", place, "Save the table as CSV.")
            yield number, row

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with limits.within_memory():
                yield
        except _DAMAGE as error:
            raise InputError(
                f"{self.file} is not a readable {self.file.suffix} workbook ({error}). Save it again from a"
                " spreadsheet."
            ) from error


def with_sheets(file: File, sheets: Mapping[str, Callable[[], Sheet]]) -> File:
    """A stand-in for a file of any kind, which is a workbook of these sheets. Each is made when it is asked for."""
    return replace(file, opened={"made sheets": sheets}, read_as=WORKBOOK_SUFFIXES[0])


def _opened(file: File) -> Spreadsheet:
    """By its content, since people rename files. The libraries take a while to import."""
    content = file.read(limits.UNPACKED_WORKBOOK[1])
    if not content:
        raise ValueError("the file is empty")
    found: Spreadsheet
    if not content.startswith(b"PK"):
        from iodb.files.spreadsheets.xls import Xls

        found = Xls(content)
    elif Xlsb.WORKBOOK in (parts := Parts(content, str(file))):
        found = Xlsb(parts)
    elif Ods.CONTENT in parts:
        found = Ods(parts)
    else:
        from iodb.files.spreadsheets.xlsx import Xlsx

        found = Xlsx(parts)
    if not found.names or len(set(found.names)) < len(found.names):
        raise ValueError("two sheets have the same name" if found.names else "it has no sheet")
    return found
