"""Excel's workbook in XML. iodb finds its parts and its shared strings, and calamine reads the cells.

Calamine is never given the file itself. It holds a sheet as one full rectangle and copies a shared string into every
cell that has it, so one far cell can ask for more memory than there is, and that ends the process. It gets a few rows
at a time instead, as a small workbook of their own, which also makes a look at the first rows cheap.
"""

import datetime
import io
import posixpath
import re
import zipfile
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from python_calamine import CalamineWorkbook

from iodb.files.cells import UnsavedFormula
from iodb.files.sheet import Rows
from iodb.files.spreadsheets import xlsx_rows
from iodb.files.spreadsheets.libraries import library_faults
from iodb.files.spreadsheets.parts import Parts

_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")  # as in _x000D_ for a carriage return
_TRUE = ("1", "true")
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_ONE_SHEET = (
    f'<workbook xmlns:r="{_RELATIONS}"><workbookPr date1904="{{date1904}}"/>'
    '<sheets><sheet name="rows" sheetId="1" r:id="rows"/></sheets></workbook>'
)
_ONE_LINK = (
    '<Relationships><Relationship Id="{name}" Type="' + _RELATIONS + '/{kind}" Target="{part}"/></Relationships>'
)


class _Link(NamedTuple):
    kind: str  # such as "worksheet" or "styles"
    part: str


class Xlsx:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        main = _first(_links(parts, ""), "officeDocument") or "xl/workbook.xml"
        book = ElementTree.fromstring(parts.read(main))
        self._links = _links(parts, main)
        self.names: list[str] = []
        self._sheets: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = self._links.get(_link_name(sheet))
            if link is None and sheet.get("state") == "veryHidden":  # old files list their macros so
                continue
            if link is None:
                raise ValueError(f"the sheet {sheet.get('name')!r} has no part")
            if link.kind != "chartsheet":
                self.names.append(sheet.attrib["name"])
                self._sheets[sheet.attrib["name"]] = link.part
        if len({part.lower() for part in self._sheets.values()}) < len(self._sheets):
            raise ValueError("two sheets have the same part")
        # XlsxWriter saves 0 for every formula, and asks for all to be calculated on opening.
        self._is_uncalculated = _is_set(book, "calcPr", "fullCalcOnLoad")
        self._counts_from_1904 = _is_set(book, "workbookPr", "date1904")

    def rows(self, name: str) -> Rows:
        pieces = self._parts.xml_pieces(self._sheets[name])
        for batch in xlsx_rows.batches(pieces, self._parts.place):
            yield from self._read(batch)

    def _read(self, batch: xlsx_rows.Batch) -> Rows:
        xml = xlsx_rows.marked(batch.xml, self._is_uncalculated)
        with library_faults():
            sheet = CalamineWorkbook.from_filelike(self._workbook_of(xml)).get_sheet_by_index(0)
            top, left = sheet.start or (0, 0)
            grid = sheet.to_python()
        meaning = self._meaning
        rows = []
        filled = 0
        for number, cells in enumerate(grid, top + 1):
            empty = cells.count("")
            if empty < len(cells):
                filled += len(cells) - empty
                rows.append(
                    (number, [None] * left + [cell if type(cell) is float else meaning[cell] for cell in cells])
                )
        xlsx_rows.require_all_read(batch, xml, filled)
        yield from rows

    def _workbook_of(self, rows: bytes) -> io.BytesIO:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr(
                "_rels/.rels", _ONE_LINK.format(name="book", kind="officeDocument", part="xl/workbook.xml")
            )
            archive.writestr("xl/workbook.xml", _ONE_SHEET.format(date1904=int(self._counts_from_1904)))
            archive.writestr(
                "xl/_rels/workbook.xml.rels", _ONE_LINK.format(name="rows", kind="worksheet", part="worksheets/1.xml")
            )
            archive.writestr("xl/styles.xml", self._number_formats)
            archive.writestr("xl/worksheets/1.xml", b"<worksheet><sheetData>%b</sheetData></worksheet>" % rows)
        content.seek(0)
        return content

    @cached_property
    def _number_formats(self) -> str:
        """All that is needed of the styles: which figures are dates."""
        part = _first(self._links, "styles")
        if part not in self._parts:
            return "<styleSheet/>"
        styles = ElementTree.fromstring(self._parts.read(part))
        formats = "".join(
            f'<numFmt numFmtId="{int(own.attrib["numFmtId"])}" formatCode={quoteattr(own.get("formatCode", ""))}/>'
            for own in styles.iterfind("{*}numFmts/{*}numFmt")
        )
        uses = "".join(f'<xf numFmtId="{int(own.get("numFmtId", 0))}"/>' for own in styles.iterfind("{*}cellXfs/{*}xf"))
        return f"<styleSheet><numFmts>{formats}</numFmts><cellXfs>{uses}</cellXfs></styleSheet>"

    @cached_property
    def _meaning(self) -> "_Meaning":
        part = _first(self._links, "sharedStrings") or "xl/sharedStrings.xml"
        if part not in self._parts:
            return _Meaning([])
        return _Meaning([_text(string) for string in self._parts.elements(part, ["si"])])


class _Meaning(dict[object, object]):
    """iodb's cell for each of calamine's that is no number. A text is worked out once, and then held once."""

    def __init__(self, shared_strings: list[str]) -> None:
        super().__init__({"": None, xlsx_rows.UNSAVED: UnsavedFormula()})
        self._shared_strings = shared_strings

    def __missing__(self, cell: Any) -> object:
        if type(cell) is datetime.date:  # the other kinds of workbook give a date with its time
            return datetime.datetime.combine(cell, datetime.time())
        if not isinstance(cell, str):
            return cell
        if cell.startswith(xlsx_rows.SHARED):
            self[cell] = self._shared(cell.removeprefix(xlsx_rows.SHARED))
        elif cell.startswith(xlsx_rows.ERROR):
            self[cell] = cell.removeprefix(xlsx_rows.ERROR) or "#N/A"
        else:
            self[cell] = cell
        return self[cell]

    def _shared(self, index: str) -> str | None:
        if not index.strip():
            return None
        if not 0 <= int(index) < len(self._shared_strings):
            raise ValueError(f"it lacks the shared string {index}")
        return self._shared_strings[int(index)] or None


def _links(parts: Parts, part: str) -> dict[str, _Link]:
    """The parts that this one refers to, by the names under which it does so. "" is the whole file."""
    folder, name = posixpath.split(part)
    listed = posixpath.join(folder, "_rels", f"{name}.rels")
    if listed not in parts:
        return {}
    links = {}
    for link in ElementTree.fromstring(parts.read(listed)):
        target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "").replace("\\", "/")))
        links[link.get("Id", "")] = _Link(posixpath.basename(link.get("Type", "")), target.lstrip("/"))
    return links


def _first(links: dict[str, _Link], kind: str) -> str:
    return next((link.part for link in links.values() if link.kind == kind), "")


def _link_name(sheet: ElementTree.Element) -> str:
    return next((value for attribute, value in sheet.attrib.items() if attribute.endswith("}id")), "")


def _is_set(book: ElementTree.Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in _TRUE for element in book.iterfind(f"{{*}}{tag}"))


def _text(string: ElementTree.Element) -> str:
    """Plain, or in runs of several fonts. The reading aids of Japanese text are no part of it."""
    texts = []
    for child in string:
        if child.tag.endswith("}t"):
            texts.append(child.text or "")
        elif child.tag.endswith("}r"):
            texts.append(child.findtext("{*}t", ""))
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), "".join(texts))
