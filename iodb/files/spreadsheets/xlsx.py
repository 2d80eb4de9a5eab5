"""Excel's workbook in XML, through openpyxl.

Its `load_workbook` is not used. That passes over a missing sheet and over rows and cells that are out of order, fills
every gap, and gives a formula without a saved value as an empty cell.
"""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.packaging.manifest import Manifest
from openpyxl.reader.excel import _find_workbook_part  # type: ignore[attr-defined]
from openpyxl.reader.workbook import WorkbookParser
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import ARC_CONTENT_TYPES, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring

from iodb.files.cells import UnsavedFormula
from iodb.files.spreadsheets.libraries import library_faults
from iodb.files.spreadsheets.parts import Parts

_ROW, _FORMULA, _STRING, _RUN, _TEXT = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "f", "si", "r", "t"))


class Xlsx:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        archive: Any = parts
        with library_faults():
            types: Any = fromstring(parts.read(ARC_CONTENT_TYPES))
            manifest: Any = Manifest.from_tree(types)
            main = _find_workbook_part(manifest).PartName[1:]
            book: Any = WorkbookParser(archive, main, keep_links=False)
            book.parse()
            apply_stylesheet(archive, book.wb)  # it says which figures are dates
            sheets = [(sheet.name, link.target) for sheet, link in book.find_sheets() if "chartsheet" not in link.Type]
            strings = manifest.find(SHARED_STRINGS)
        self._book, self._sheets, self.names = book.wb, dict(sheets), [name for name, _ in sheets]
        if len({part.lower() for _, part in sheets}) < len(sheets):
            raise ValueError("two sheets have the same part")
        # XlsxWriter saves 0 for every formula, and asks for this. openpyxl reports it also where it is absent.
        self._is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.read(main)))
        found = parts.elements(strings.PartName[1:], [_STRING]) if strings else ()
        self._strings = dict(enumerate(map(_text, found)))  # a list would take a negative index

    def rows(self, name: str) -> Iterator[tuple[int, list[object]]]:
        book, strings = self._book, self._strings
        parser: Any = WorkSheetParser(None, strings, True, book.epoch, book._date_formats, book._timedelta_formats)  # type: ignore[arg-type]
        for element in self._parts.elements(self._sheets[name], [_ROW]):
            element.attrib = {"r": element.attrib["r"]} if "r" in element.attrib else {}  # or its format is kept
            with library_faults():
                number, cells = parser.parse_row(element)
            values: list[object] = []
            for cell, own in zip(cells, element, strict=True):
                value = cell["value"]
                is_blank = value is None or (self._is_uncalculated and value == 0)
                if is_blank and cell["data_type"] == "n" and own.find(_FORMULA) is not None:
                    value = UnsavedFormula()
                if value is None:
                    continue
                if (gap := cell["column"] - 1 - len(values)) < 0 or cell["row"] != number:
                    raise ValueError(f"row {number} has its cells out of order")
                if gap:
                    values += [None] * gap
                values.append(value)
            yield number, values


def _text(string: Element) -> str:
    """Excel writes a carriage return as _x000D_. The reading aids of Japanese text are no part of it."""
    return unescape("".join(holder.findtext(_TEXT, "") for holder in (string, *string.findall(_RUN))))
