"""Excel's workbook up to 2003, through xlrd. Calamine's binding would give its error cells as empty ones."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd import compdoc

from iodb.files.cells import UnsavedFormula
from iodb.files.spreadsheets.libraries import library_faults

_SHARED_STRINGS, _END_OF_GLOBALS = 0xFC, 0x0A
# The record in which xlwt names the author. That library saves an empty text for every formula, and for nothing else.
_XLWT = b"\x5c\x00\x70\x00None    "
_STRINGS_HEADER = struct.Struct("<HHii")  # any record's type and size, and of the shared strings two counts
# An entry of the container's directory: its size, and where it has its type and names three other entries.
_ENTRY_SIZE, _ENTRY_TYPE, _ENTRY_LINKS = 128, 66, 68
_ROOT, _FOLDER = 0, 1  # the first entry, and a type of entry


class Xls:
    def __init__(self, content: bytes) -> None:
        with library_faults():
            records = _records(content)
            self._book = xlrd.open_workbook(
                file_contents=records, logfile=io.StringIO(), ragged_rows=True, on_demand=True
            )
        self._is_from_xlwt = _XLWT in records
        self.names: list[str] = self._book.sheet_names()

    def rows(self, name: str) -> Iterator[tuple[int, list[object]]]:
        with library_faults():
            sheet = self._book.sheet_by_name(name)
        for row in range(sheet.nrows):
            yield row + 1, list(map(self._value, sheet.row_types(row), sheet.row_values(row)))
        # Not reached by a look at the first rows, which is so paid for once. The oldest versions cannot load it again.
        if self._book.on_demand:
            self._book.unload_sheet(name)

    def _value(self, kind: int, value: Any) -> object:
        """xlrd gives errors, truth values and dates as plain numbers, which would pass for figures."""
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#N/A")
        if kind == xlrd.XL_CELL_DATE:
            try:
                return xlrd.xldate_as_datetime(value, self._book.datemode)
            except (OverflowError, ValueError):
                return "#VALUE!"
        if kind == xlrd.XL_CELL_TEXT and not value and self._is_from_xlwt:
            return UnsavedFormula()
        return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value


class _Container(compdoc.CompDoc):  # type: ignore[misc]
    """xlrd follows the links between short sectors, and those of the directory, even where they form a loop."""

    def _get_stream(
        self, data: bytes, base: int, links: list[int], step: int, start: int, *more: Any, **named: Any
    ) -> bytes:
        seen: set[int] = set()
        sector = start
        while sector >= 0:
            _visit(sector, seen)
            sector = links[sector]
        stream = super()._get_stream(data, base, links, step, start, *more, **named)
        if named.get("name") == "directory":
            _refuse_loops(stream)
        return stream


def _refuse_loops(directory: bytes) -> None:
    seen: set[int] = set()
    waiting = [_ROOT]
    while waiting:
        entry = waiting.pop()
        _visit(entry, seen)
        left, right, child = struct.unpack_from("<3i", directory, entry * _ENTRY_SIZE + _ENTRY_LINKS)
        if entry == _ROOT:
            followed = [child]
        elif directory[entry * _ENTRY_SIZE + _ENTRY_TYPE] == _FOLDER:
            followed = [left, right, child]
        else:
            followed = [left, right]
        waiting += [link for link in followed if link >= 0]


def _visit(link: int, seen: set[int]) -> None:
    if link in seen:
        raise ValueError("its container has a loop")
    seen.add(link)


def _records(content: bytes) -> bytes:
    """The workbook itself, out of its container if it has one."""
    if content.startswith(compdoc.SIGNATURE):
        container = _Container(content, logfile=io.StringIO())
        data, start, size = container.locate_named_stream("Workbook")
        if not data:
            data, start, size = container.locate_named_stream("Book")
        if not data or data.startswith(compdoc.SIGNATURE, start):
            raise ValueError("it is encrypted, or another kind of document")
        content = data[start : start + size]
    _refuse_false_count_of_strings(content)
    return content


def _refuse_false_count_of_strings(records: bytes) -> None:
    """xlrd can be made to read one string so many times."""
    position = kind = 0
    while kind != _END_OF_GLOBALS and position + _STRINGS_HEADER.size <= len(records):
        kind, size, _, count = _STRINGS_HEADER.unpack_from(records, position)
        if kind == _SHARED_STRINGS and count > len(records):
            raise ValueError("it claims more strings than it can hold")
        position += 4 + size
