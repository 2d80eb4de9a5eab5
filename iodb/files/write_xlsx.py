"""Writes an .xlsx workbook in which users' text stays text."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product, zip_longest
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from iodb.errors import InputError
from iodb.files.grid import Key
from iodb.files.saving import saving
from iodb.files.sheet import HELP, column_letter
from iodb.files.write_grid import joined_figures
from iodb.maths.arrays import Dense
from iodb.support import limits

MOST_COLUMNS = limits.SHEET_COLUMNS
MOST_CHARACTERS = 32_767  # in a cell
FILLABLE_ROWS = 2000
_SHEET_NAME = 31  # units of UTF-16
_CELL_BYTES = 40  # of a figure in a sheet's XML, at most
_LABEL_ROOM = 20  # figures that take as many bytes as a row's labels
_NARROWEST, _WIDEST, _PADDING = 12, 42, 3  # of a column, in characters
_SMALLEST_FIXED, _LARGEST_FIXED = 1e-3, 1e12  # beyond these, four decimals show too little or too much of a result
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Body(NamedTuple):
    """Rows of labels and figures, which may be too many to hold as cells."""

    height: int
    bands: Iterable[tuple[list[Key], Dense]]


@dataclass
class Choices:
    """A drop-down list for a column. Other text is allowed too, since clusters and new labels cannot be listed."""

    labels: Sequence[str]
    column: int


class Patch(NamedTuple):
    """Cells that have one colour."""

    rows: Sequence[int]  # by their numbers
    columns: Sequence[int]  # from 0
    colour: str  # such as "FFD966"


@dataclass
class Page:
    name: str
    rows: list[list[Any]]
    help: str = ""
    header_rows: int = 1
    label_columns: int = 0
    choices: list[Choices] = field(default_factory=list)
    headings: list[int] = field(default_factory=list)  # other rows that look like a header
    body: Body | None = None  # below `rows`, and as wide
    patches: list[Patch] = field(default_factory=list)


def sheet_name(text: str, ending: str = "") -> str:
    """As much of the text as Excel allows before the ending."""
    plain = re.sub(r"^'|[\\/?*\[\]:\x00-\x1f\ufffe\uffff]", " ", text).encode("utf-16-le")
    return (plain[: 2 * (_SHEET_NAME - len(ending))].decode("utf-16-le", "ignore") + ending).rstrip("'")


def write(path: Path, pages: Sequence[Page]) -> None:
    """The lists go on a last sheet, `indeces`, which is where MARIO's own workbooks have them."""
    import openpyxl

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path} is no name for a workbook. End it in .xlsx.")
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    lists: dict[tuple[str, ...], int] = {}  # the column of each
    for page in pages:
        sheet = _sheet(workbook, page)
        for choices in page.choices:
            if choices.labels:
                _add_drop_down(sheet, page, choices, lists.setdefault(tuple(choices.labels), len(lists)))
    if lists:
        rows = [list(row) for row in zip_longest(*lists)]
        help = "these are the choices of the drop-down lists. iodb ignores this sheet."
        _sheet(workbook, Page("indeces", rows, help, header_rows=0))
    with saving(path) as draft:
        content = io.BytesIO()
        workbook.save(content)  # through temporary files, so this too can meet a full disk
        _pack(draft, content, {sheet.path.lstrip("/"): page for sheet, page in zip(workbook, pages, strict=False)})


def _add_drop_down(sheet: Any, page: Page, choices: Choices, list_column: int) -> None:
    from openpyxl.worksheet.datavalidation import DataValidation

    source, target = column_letter(list_column), column_letter(choices.column)
    rule = DataValidation("list", formula1=f"indeces!${source}$1:${source}${len(choices.labels)}", allow_blank=True)
    rule.add(f"{target}{page.header_rows + 1}:{target}{max(FILLABLE_ROWS, len(page.rows))}")
    sheet.add_data_validation(rule)
    sheet.column_dimensions[target].number_format = "@"  # or a spreadsheet would turn the label 01 into 1


def _pack(path: Path, content: io.BytesIO, pages: Mapping[str, Page]) -> None:
    """`pages` go by the names of their parts in the zip file that openpyxl has made."""
    with (
        zipfile.ZipFile(content) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            page = pages.get(name)
            if page is None or page.body is None:
                target.writestr(name, source.read(name))
                continue
            top, width = len(page.rows), len(page.rows[0])
            is_huge = page.body.height * (width + _LABEL_ROOM) * _CELL_BYTES > zipfile.ZIP64_LIMIT
            with target.open(name, "w", force_zip64=is_huge) as stream:
                stream.writelines(_with_body(source.read(name), page.body, top, width))


def _with_body(sheet: bytes, body: Body, top: int, width: int) -> Iterator[bytes]:
    """The sheet's XML with the body's rows added, at a small part of the time and memory that openpyxl would take."""
    head, end, tail = sheet.partition(b"</sheetData>")
    yield re.sub(rb'(?<=<dimension ref=")[^"]*', f"A1:{column_letter(width - 1)}{top + body.height}".encode(), head)
    for keys, values in body.bands:
        for key, figures in zip(keys, joined_figures(values, "</v></c><c><v>"), strict=True):
            top += 1
            labels = "".join(map(_text_cell, key))
            yield b'<row r="%d">%b<c><v>%b</v></c></row>' % (top, labels.encode(), figures)
    yield end + tail


def _text_cell(text: str) -> str:
    if not text:
        return "<c/>"
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(_escaped(text))}</t></is></c>'


def _escaped(text: str) -> str:
    """As the format spells a character that XML cannot hold. openpyxl leaves that to its caller."""
    return _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _sheet(workbook: Any, page: Page) -> Any:
    from openpyxl.styles import Font

    width = max(map(len, page.rows), default=0)
    help_column = width + 2  # beyond an empty one
    if (help_column if page.help else width) > MOST_COLUMNS:
        raise InputError(
            f"The sheet {page.name!r} would need {width:,} columns, more than a workbook has. Use frames instead."
        )
    sheet = workbook.create_sheet(page.name)
    _fill(sheet, page)
    _colour(sheet, page.patches)
    for column, length in enumerate(_longest_texts(page, width)):
        sheet.column_dimensions[column_letter(column)].width = min(length + _PADDING, _WIDEST)
    if page.help:
        sheet.cell(1, help_column, HELP + page.help).font = Font("Calibri", 11, italic=True, color="555555")
    if page.header_rows:
        sheet.freeze_panes = f"{column_letter(page.label_columns)}{page.header_rows + 1}"
    return sheet


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    bold = Font("Calibri", 11, bold=True)
    shade = PatternFill("solid", start_color="E7ECF2")
    holds_results = bool(page.headings)
    for number, row in enumerate(page.rows, 1):
        is_header = number <= page.header_rows or number in page.headings
        for column, value in enumerate(row):
            if value is None:
                continue
            cell = _cell(sheet, number, column, value)
            if holds_results and column > 0:
                cell.alignment = Alignment("right")
                if isinstance(value, float) and _SMALLEST_FIXED <= abs(value) < _LARGEST_FIXED:
                    cell.number_format = "#,##0.0000"
            if is_header:
                cell.font = bold
                cell.fill = shade


def _cell(sheet: Any, number: int, column: int, value: object) -> Any:
    cell = sheet.cell(number, column + 1, _escaped(value) if isinstance(value, str) else value)
    if isinstance(value, str):  # openpyxl would take =1+1 for a formula
        cell.data_type = "s"
        cell.number_format = "@"
    elif isinstance(value, float) and math.isfinite(value):  # openpyxl would round it to 16 digits
        cell.value = repr(float(value))
        cell.data_type = "n"
    return cell


def _colour(sheet: Any, patches: list[Patch]) -> None:
    from openpyxl.styles import PatternFill

    for patch in patches:
        fill = PatternFill("solid", start_color=patch.colour)
        for number, column in product(patch.rows, patch.columns):
            sheet.cell(number, column + 1).fill = fill


def _longest_texts(page: Page, width: int) -> list[int]:
    """In each column, among its cells and its choices."""
    longest = [_NARROWEST] * width
    for row in page.rows:
        for column, value in enumerate(row):
            if isinstance(value, str):
                longest[column] = max(longest[column], len(value))
    for choices in page.choices:
        longest[choices.column] = max(longest[choices.column], *map(len, choices.labels), 0)
    return longest
