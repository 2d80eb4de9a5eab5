"""Cuts the XML of a sheet into batches of rows that calamine can read safely and without loss.

The XML is searched here and not parsed, since parsing it in Python would take ten times as long as calamine's read.
"""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from iodb.support import limits

# python-calamine gives an error cell, and a formula without a saved value, as an empty cell, which would pass for zero.
# So these are turned into texts that start with a mark, and so are the numbers of shared strings. Unicode keeps the
# mark's character for such use within a program.
_MARK = "\ufdd0"
SHARED, ERROR, UNSAVED = f"{_MARK}s", f"{_MARK}e", f"{_MARK}f"

_BATCH_BYTES = 250_000  # enough that the cost of opening a batch does not show
_BATCH_ROWS = 100  # a batch lies within one hundred of row numbers, which bounds the rectangle that calamine fills
_TAGS_OF_A_CELL = 6  # with a formula and its value. Cells need no address, so their count bounds a row's width too.
_MOST_TAGS = _TAGS_OF_A_CELL * limits.SHEET_COLUMNS
_WAY_OUT = "Save the table as CSV or Parquet."

# Each pattern starts with fixed characters, since only then is the search fast, and none goes back over a long text.
_START = re.compile(rb"<(\w+:|)sheetData\s*+(/?)>")
_ROW = re.compile(rb"w(?<=<row)(?=[\s/>])([^<>]*+)>")  # <row r="7">, from its rarest letter
_ROW_TAG = re.compile(rb"w(?<=[<:/]row)[\s/>]")  # also one that closes, or has another prefix
_NUMBER = re.compile(rb"""\sr\s*+=\s*+["']([^"']*)""")
# r="B7", however it is written, unless it has one of these rows. The usual form is ruled out first, for speed.
_OTHER_ADDRESS = (
    rb"""r(?!="[A-Z]{1,3}+%(rows)b")(?<=[\s"']r)\s*+=\s*+["'](?![A-Za-z]{0,3}%(rows)b["'])[A-Za-z\d$]*\d["']"""
)
_FORMULA = rb"\s*+<f\b[^<>]*(?:/>|>[^<]*+</f>)"
_SHARED_OR_ERROR = re.compile(rb"""t=["']([se])["']([^<>]{0,200}+>(?:%b)?\s*+<v(?:\s[^<>/]*+)?>)""" % _FORMULA)
_WITHOUT_VALUE = re.compile(rb"<c\b([^<>]*+)>%b\s*+(<v\s*+/>|<v>\s*+</v>)?\s*+</c>" % _FORMULA)
_WITH_ZERO = re.compile(rb"<c\b([^<>]*+)>%b\s*+(<v>0(?:\.0*)?</v>)\s*+</c>" % _FORMULA)
_TYPE = re.compile(rb"""\st\s*+=\s*+["'](\w*)["']""")
_END_OF_TEXT = re.compile(rb"is>(?<=</is>)")  # of a text that stands in the cell itself
_NO_VALUE = re.compile(
    rb"<v\b[^<>]*+>(?:\s|&#\w+;)*+</v>"  # a blank value
    rb"|<is>(?:\s|&#\w+;|<(?!/?is>)[^<>]*+>)*+</is>"  # a blank text
    rb"|</v>\s*+(?=<is>)|</is>\s*+(?=<v>)"  # one of the two, in a cell that has both
)


class Batch(NamedTuple):
    first: int  # the numbers of its rows
    last: int
    xml: bytes


class _Row(NamedTuple):
    number: int
    cells: bytes  # the XML after the row's own tag


def batches(pieces: Iterator[bytes], place: str) -> Iterator[Batch]:
    rows: list[_Row] = []
    size = 0
    for row in _rows(pieces, place):
        if rows and (size > _BATCH_BYTES or row.number // _BATCH_ROWS != rows[0].number // _BATCH_ROWS):
            yield _batch(rows)
            rows = []
            size = 0
        rows.append(row)
        size += len(row.cells)
    if rows:
        yield _batch(rows)


def marked(xml: bytes, is_uncalculated: bool) -> bytes:
    """With marked texts for the cells that calamine would not tell from empty ones, and for shared strings."""
    if b"f" in xml:  # far quicker than a search for the tag, and rows of plain figures have no such letter
        xml = _WITHOUT_VALUE.sub(_as_unsaved, xml)
        if is_uncalculated:
            xml = _WITH_ZERO.sub(_as_unsaved, xml)
    return _SHARED_OR_ERROR.sub(_as_marked_text, xml)


def require_all_read(batch: Batch, xml: bytes, filled: int) -> None:
    """Of two cells with one address calamine keeps the last, and it passes over what it does not understand."""
    written = xml.count(b"</v>") + len(_END_OF_TEXT.findall(xml))
    if filled < written and filled < written - len(_NO_VALUE.findall(xml)):
        raise ValueError(f"a cell in rows {batch.first} to {batch.last} is repeated or cannot be read")


def _as_marked_text(cell: re.Match[bytes]) -> bytes:
    kind, up_to_value = cell.groups()
    return b't="str"' + up_to_value + _MARK.encode() + kind


def _as_unsaved(cell: re.Match[bytes]) -> bytes:
    attributes, value = cell.groups()
    kind = _TYPE.search(attributes)
    if value and kind and kind[1] in (b"str", b"b"):  # a result that is an empty text, or FALSE
        return cell[0]
    return b'<c%b t="str"><v>%b</v></c>' % (_TYPE.sub(b"", attributes), UNSAVED.encode())


def _batch(rows: list[_Row]) -> Batch:
    xml = b"".join(b'<row r="%d">%b' % row for row in rows)
    batch = Batch(rows[0].number, rows[-1].number, xml)
    hundreds = batch.first // _BATCH_ROWS
    own_rows = rb"%d\d\d" % hundreds if hundreds else rb"\d\d?"
    has_spare_tags = len(_ROW_TAG.findall(xml)) > 2 * len(rows) + _BATCH_ROWS  # calamine counts rows by them too
    if has_spare_tags or re.search(_OTHER_ADDRESS % {b"rows": own_rows}, xml):
        raise ValueError(f"rows {batch.first} to {batch.last} hold a cell of another row")
    return batch


def _rows(pieces: Iterator[bytes], place: str) -> Iterator[_Row]:
    """Those that have cells."""
    last = 0
    for attributes, cells in chain.from_iterable(map(_tagged_rows, _whole_rows(pieces, place))):
        stated = _NUMBER.search(attributes)
        number = int(float(stated[1])) if stated else last + 1
        limits.require(number, limits.SHEET_ROWS, "rows", place, _WAY_OUT)
        if number <= last:
            raise ValueError(f"a sheet has row {number} out of order")
        last = number
        if len(cells) > _MOST_TAGS:
            limits.require(cells.count(b"<") // _TAGS_OF_A_CELL, limits.SHEET_COLUMNS, "columns", place, _WAY_OUT)
        if cells.strip() not in (b"", b"</row>"):
            yield _Row(number, cells)


def _tagged_rows(xml: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each row's attributes, and the XML from there to the next row."""
    before, *rest = _ROW.split(xml)
    if b"</c>" in before:
        raise ValueError("a sheet has cells outside its rows")
    for attributes, cells in zip(rest[::2], rest[1::2], strict=True):
        yield attributes, cells.removesuffix(b"<ro")


def _whole_rows(pieces: Iterator[bytes], place: str) -> Iterator[bytes]:
    """The XML of the sheet's cells, in stretches that end with a row, and without the prefix of its namespace."""
    held, prefix = _from_first_row(pieces, place)
    end_of_row, end_of_cells = b"</%brow>" % prefix, b"</%bsheetData>" % prefix
    while end_of_cells not in held:
        rows, end, held = held.rpartition(end_of_row)
        yield _without_prefix(rows + end, prefix)
        held = _extended(held, pieces, place)
    yield _without_prefix(held.partition(end_of_cells)[0], prefix)
    for _ in pieces:  # the checksum is tested at the end
        pass


def _from_first_row(pieces: Iterator[bytes], place: str) -> tuple[bytes, bytes]:
    """The start of the XML of the cells, and the prefix that its tags have, such as "x:"."""
    held = b""
    while b"sheetData" not in held or not (start := _START.search(held)):
        held = _extended(held, pieces, place)
    prefix, is_empty = start.groups()
    if is_empty:
        return b"</%bsheetData>" % prefix, prefix
    return held[start.end() :], prefix


def _extended(held: bytes, pieces: Iterator[bytes], place: str) -> bytes:
    limits.require(len(held), limits.RECORD, "bytes in one row", place, _WAY_OUT)
    piece = next(pieces, None)
    if piece is None:
        raise ValueError("a sheet is cut short")
    return held + piece


def _without_prefix(xml: bytes, prefix: bytes) -> bytes:
    if not prefix:
        return xml
    return xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
