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
_ENTRY, _LINKS = 128, 68  # the size of an entry of the container's directory, and where it names three others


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
            if self._book.on_demand:  # the oldest versions cannot load a sheet again
                self._book.unload_sheet(name)
        for row in range(sheet.nrows):
            yield row + 1, list(map(self._value, sheet.row_types(row), sheet.row_values(row)))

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
        seen, sector = set[int](), start
        while sector >= 0:
            _visit(sector, seen)
            sector = links[sector]
        stream = super()._get_stream(data, base, links, step, start, *more, **named)
        seen, waiting = set(), [0] * (named.get("name") == "directory")
        while waiting:
            _visit(entry := waiting.pop(), seen)
            left, right, child = struct.unpack_from("<3i", stream, entry * _ENTRY + _LINKS)
            is_folder = stream[entry * _ENTRY + _LINKS - 2] == 1
            waiting += [link for link in ((left, right, *[child] * is_folder) if entry else (child,)) if link >= 0]
        return stream


def _visit(link: int, seen: set[int]) -> None:
    if link in seen:
        raise ValueError("its container has a loop")
    seen.add(link)


def _records(content: bytes) -> bytes:
    """The workbook itself, out of its container if it has one."""
    if content.startswith(compdoc.SIGNATURE):
        container = _Container(content, logfile=io.StringIO())
        data, start, size = container.locate_named_stream("Workbook")
        data, start, size = (data, start, size) if data else container.locate_named_stream("Book")
        if not data or data.startswith(compdoc.SIGNATURE, start):
            raise ValueError("it is encrypted, or another kind of document")
        content = data[start : start + size]
    position = kind = 0
    while kind != _END_OF_GLOBALS and position + 12 <= len(content):
        kind, size, _, count = struct.unpack_from("<HHii", content, position)
        if kind == _SHARED_STRINGS and count > len(content):  # xlrd can be made to read one string so many times
            raise ValueError("it claims more strings than it can hold")
        position += 4 + size
    return content
