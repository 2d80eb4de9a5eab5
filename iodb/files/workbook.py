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
_ZIP = b"PK"  # as such a file starts
_DAMAGE = (*archives.DAMAGE, LookupError, struct.error, ParseError, ExpatError, RecursionError)


class Spreadsheet(Protocol):
    names: list[str]

    def rows(self, name: str) -> Rows: ...


class _Sheets(Protocol):
    @property
    def names(self) -> list[str]: ...
    def sheet(self, title: str, most_rows: int | None) -> Sheet: ...


class Workbook:
    def __init__(self, file: File) -> None:
        self.file = file
        if "sheets" not in file.opened:
            file.opened["sheets"] = _SavedSheets(file)
        self._sheets: _Sheets = file.opened["sheets"]
        self.sheet_names = self._sheets.names

    def find(self, name: str) -> str | None:
        return find_name(name, self.sheet_names)

    def title(self, name: str) -> str:
        """Like `find`, for a sheet that must be there."""
        return self.find(name) or choose("sheet", name, self.sheet_names, str(self.file))

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        return self._sheets.sheet(self.title(name), most_rows)


def with_sheets(file: File, makers: Mapping[str, Callable[[], Sheet]]) -> File:
    """A stand-in for a file of any kind, which is a workbook of these sheets. Each is made when it is asked for."""
    return replace(file, opened={"sheets": _MadeSheets(makers)}, read_as=".xlsx")


class _MadeSheets:
    def __init__(self, makers: Mapping[str, Callable[[], Sheet]]) -> None:
        self._makers = makers
        self.names = list(makers)

    def sheet(self, title: str, most_rows: int | None) -> Sheet:
        return self._makers[title]()


class _SavedSheets:
    """It keeps only the file's name, so that the file and what was read of it are freed together."""

    def __init__(self, file: File) -> None:
        self._place = str(file)
        self._suffix = file.suffix
        self._gaps: dict[str, int] = {}
        with self._reading():
            self._spreadsheet = _opened(file)
        self.names = self._spreadsheet.names

    def sheet(self, title: str, most_rows: int | None) -> Sheet:
        place = f"{self._place}, sheet {title!r}"
        with self._reading(), progress.task(f"Reading sheet {title}"):
            rows = within_limits(self._rows(title, most_rows, place), place, self._gaps)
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
            limits.require(number, limits.SHEET_ROWS, "rows", place, "Save the table as CSV.")
            limits.require(len(row), limits.SHEET_COLUMNS, "columns", place, "Save the table as CSV.")
            last = number
            yield number, row

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with limits.within_memory():
                yield
        except _DAMAGE as error:
            raise InputError(
                f"{self._place} is not a readable {self._suffix} workbook ({error}). Save it again from a spreadsheet."
            ) from error


def _opened(file: File) -> Spreadsheet:
    content = file.read(limits.UNPACKED_WORKBOOK.most)
    if not content:
        raise ValueError("the file is empty")
    found = _by_content(content, str(file))
    if not found.names:
        raise ValueError("it has no sheet")
    if len(set(found.names)) < len(found.names):
        raise ValueError("two sheets have the same name")
    return found


def _by_content(content: bytes, place: str) -> Spreadsheet:
    """Not by its suffix, since people rename files. The libraries take a while to import."""
    if not content.startswith(_ZIP):
        from iodb.files.spreadsheets.xls import Xls

        return Xls(content)
    parts = Parts(content, place)
    if Xlsb.WORKBOOK in parts:
        return Xlsb(parts)
    if Ods.CONTENT in parts:
        return Ods(parts)
    from iodb.files.spreadsheets.xlsx import Xlsx

    return Xlsx(parts)
