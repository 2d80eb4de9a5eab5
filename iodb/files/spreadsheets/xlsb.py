"""Excel's binary workbook, after Microsoft's specification MS-XLSB.

The libraries for it are not used, since they turn an error cell into an empty one or skip the short cell records,
and either would pass for zero.
"""

import posixpath
import struct
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree

from iodb.files.spreadsheets.parts import Parts
from iodb.support import limits

_ROW, _SHARED_STRING, _END_OF_CELLS, _SHEET = 0, 19, 146, 156
_RK, _ERROR, _BOOLEAN, _REAL, _STRING, _SHARED, _RICH = 2, 3, 4, 5, 6, 7, 62
_OF_FORMULA = {8: _STRING, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}
_SHORT = range(12, 19)  # the records 1 to 7 without their column, which is the next one
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
_SHORT_TO_FULL = -11  # from the type of a short record to that of the full one
_VALUE_OF_SHORT, _VALUE = 4, 8  # where in a cell's record its value starts: after its style, or its column and style
_RK_IS_HUNDREDFOLD, _RK_IS_INTEGER = 1, 2  # the two lowest bits of a packed number
_MORE = 128  # the highest bit of a byte says that another follows
_LAST_SHIFT = 21  # a size has at most four bytes
_integer = struct.Struct("<i").unpack_from
_real = struct.Struct("<d").unpack_from


class Xlsb:
    WORKBOOK = "xl/workbook.bin"

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        relations = ElementTree.fromstring(parts.read("xl/_rels/workbook.bin.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in relations}
        self._sheets: dict[str, str] = {}
        data = parts.binary(self.WORKBOOK)
        for kind, start in _records(data):
            if kind == _SHEET:
                relation = _text(data, start + 8)
                name = _text(data, start + 12 + 2 * len(relation))
                part = posixpath.normpath(targets.pop(relation))[1:]
                if name in self._sheets or part in self._sheets.values():
                    raise ValueError("two sheets have the same name or part")
                self._sheets[name] = part
        self.names = list(self._sheets)

    @cached_property
    def _strings(self) -> dict[int, str]:
        """A list would take a negative index."""
        data = self._parts.binary("xl/sharedStrings.bin")
        return dict(enumerate(_text(data, start + 1) for kind, start in _records(data) if kind == _SHARED_STRING))

    def rows(self, name: str) -> Iterator[tuple[int, list[object]]]:
        data = self._parts.binary(self._sheets[name])
        row: list[object] = []
        number = 0
        for kind, start in _records(data):
            if kind in (_ROW, _END_OF_CELLS):
                if number or row:
                    yield number, row
                if kind == _END_OF_CELLS:
                    return
                number = _integer(data, start)[0] + 1
                row = []
            elif kind in _SHORT and len(row) < limits.SHEET_COLUMNS:
                row.append(self._value(kind + _SHORT_TO_FULL, data, start + _VALUE_OF_SHORT))
            elif kind < _SHORT.stop or kind == _RICH:
                (column,) = _integer(data, start)
                if not len(row) <= column < limits.SHEET_COLUMNS:
                    raise ValueError(f"row {number} has its cells out of order")
                row += [None] * (column - len(row))
                row.append(self._value(_OF_FORMULA.get(kind, kind), data, start + _VALUE))
        if number or row:
            raise ValueError(f"the sheet {name!r} is cut short")

    def _value(self, kind: int, data: bytes, start: int) -> object:
        if kind == _REAL:
            return _real(data, start)[0]
        if kind == _RK:
            return _unpacked(_integer(data, start)[0])
        if kind == _SHARED:
            return self._strings[_integer(data, start)[0]]
        if kind == _STRING:
            return _text(data, start)
        if kind == _RICH:  # after a byte of flags
            return _text(data, start + 1)
        if kind == _ERROR:
            return _ERRORS.get(data[start], "#N/A")
        return bool(data[start]) if kind == _BOOLEAN else None


def _unpacked(packed: int) -> float:
    """Its upper 30 bits are an integer, or the start of a real number."""
    value = float(packed >> 2) if packed & _RK_IS_INTEGER else _real(struct.pack("<ii", 0, packed >> 2 << 2))[0]
    return value / 100 if packed & _RK_IS_HUNDREDFOLD else value


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type, and where its content starts. Type and size take seven bits from each of their bytes."""
    position = 0
    end = len(data)
    while position < end:
        kind = data[position]
        position += 1
        if kind >= _MORE:
            kind = (kind - _MORE) | (data[position] << 7)
            position += 1
        size = shift = 0
        while data[position] >= _MORE and shift < _LAST_SHIFT:
            size |= (data[position] - _MORE) << shift
            shift += 7
            position += 1
        size |= data[position] << shift
        yield kind, position + 1
        position += 1 + size


def _text(data: bytes, start: int) -> str:
    (length,) = _integer(data, start)
    return data[start + 4 : start + 4 + 2 * max(length, 0)].decode("utf-16-le")
