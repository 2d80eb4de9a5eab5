"""OpenDocument's spreadsheet, as LibreOffice writes it.

Calamine is not used: it fills in all repeated cells on opening, and gives a formula without a value as an empty cell.
"""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from iodb.files.cells import UnsavedFormula
from iodb.files.spreadsheets.parts import Parts
from iodb.support import limits

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_SHEET, _ROW = f"{_TABLE}table", f"{_TABLE}table-row"
_WAY_OUT = "Delete what lies far from the table, or save the table as CSV."


class _Row(NamedTuple):
    number: int
    repeats: int
    values: list[object]


class Ods:
    CONTENT = "content.xml"

    def __init__(self, parts: Parts) -> None:
        self._place = parts.place
        self._unwritten = 0
        self._sheets: dict[str, list[_Row]] = {}
        self.names: list[str] = []
        rows: list[_Row] = []
        number = 1  # of the next row
        written = 0  # rows of this sheet, without their repeats
        for element in parts.elements(self.CONTENT, (_SHEET, _ROW)):
            if element.tag == _SHEET:  # it ends after its rows
                name = element.get(f"{_TABLE}name", "")
                self.names.append(name)
                self._sheets[name] = rows
                rows = []
                number = 1
                written = 0
                continue
            written += 1
            limits.require(written, limits.SHEET_ROWS, "rows in a sheet", self._place, _WAY_OUT)
            repeats = _count(element, f"{_TABLE}number-rows-repeated")
            values = self._values(element)
            if values:
                self._imply((repeats - 1) * len(values))
                rows.append(_Row(number, repeats, values))
            number += repeats

    def rows(self, name: str) -> Iterator[tuple[int, list[object]]]:
        return ((row.number + copy, list(row.values)) for row in self._sheets[name] for copy in range(row.repeats))

    def _imply(self, count: int) -> None:
        """Empty cells and rows at the end are only counted, so a sheet may claim any number of them."""
        self._unwritten += count
        limits.require(self._unwritten, limits.UNWRITTEN_CELLS, "repeated cells or blanks", self._place, _WAY_OUT)

    def _values(self, row: Element) -> list[object]:
        values: list[object] = []
        column = 0
        for cell in row:
            value = self._value(cell)
            repeats = _count(cell, f"{_TABLE}number-columns-repeated")
            if value is not None:
                self._imply(column - len(values) + repeats - 1)
                values += [None] * (column - len(values)) + [value] * repeats
            column += repeats
        return values

    def _value(self, cell: Element) -> object:
        kind = cell.get(f"{_OFFICE}value-type")
        text = "\n".join(map(self._text, cell.findall(f"{_TEXT}p")))
        if "error" in cell.attrib.values() or text.startswith(("#", "Err:")):
            return text
        if kind in ("float", "percentage", "currency"):
            return float(cell.get(f"{_OFFICE}value", "nan"))
        if kind is None and not text and f"{_TABLE}formula" in cell.attrib:
            return UnsavedFormula()
        return text or cell.get(f"{_OFFICE}string-value")

    def _text(self, element: Element) -> str:
        if element.tag == f"{_TEXT}s":
            blanks = _count(element, f"{_TEXT}c")
            self._imply(blanks)
            return " " * blanks
        own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag) or element.text or ""
        return own + "".join(self._text(child) + (child.tail or "") for child in element)


def _count(element: Element, attribute: str) -> int:
    count = int(element.get(attribute, 1))
    if count < 1:
        raise ValueError(f"something is repeated {count} times")
    return count
