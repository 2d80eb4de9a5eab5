"""Writes an .xlsx workbook in which users' text stays text."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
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
    from openpyxl.worksheet.datavalidation import DataValidation

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path} is no name for a workbook. End it in .xlsx.")
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    lists: dict[tuple[str, ...], int] = {}
    for page in pages:
        sheet = _sheet(workbook, page)
        for choices in (choices for choices in page.choices if choices.labels):
            source = column_letter(lists.setdefault(tuple(choices.labels), len(lists)))
            target = column_letter(choices.column)
            rule = DataValidation(
                "list", formula1=f"indeces!${source}$1:${source}${len(choices.labels)}", allow_blank=True
            )
            rule.add(f"{target}{page.header_rows + 1}:{target}{max(FILLABLE_ROWS, len(page.rows))}")
            sheet.add_data_validation(rule)
            sheet.column_dimensions[target].number_format = "@"  # or a spreadsheet would turn the label 01 into 1
    if lists:
        rows = [[labels[row] if row < len(labels) else None for labels in lists] for row in range(max(map(len, lists)))]
        _sheet(
            workbook, Page("indeces", rows, "these are the choices of the drop-down lists. iodb ignores this sheet.", 0)
        )
    with saving(path) as draft:
        content = io.BytesIO()
        workbook.save(content)  # through temporary files, so this too can meet a full disk
        _pack(draft, content, {sheet.path.lstrip("/"): page for sheet, page in zip(workbook, pages, strict=False)})


def _pack(path: Path, content: io.BytesIO, pages: Mapping[str, Page]) -> None:
    """`pages` go by the names of their parts in the zip file that openpyxl has made."""
    with (
        zipfile.ZipFile(content) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            if name in pages and (body := pages[name].body):
                top, width = len(pages[name].rows), len(pages[name].rows[0])
                is_huge = body.height * (width + 20) * _CELL_BYTES > zipfile.ZIP64_LIMIT
                with target.open(name, "w", force_zip64=is_huge) as stream:
                    stream.writelines(_with_body(source.read(name), body, top, width))
            else:
                target.writestr(name, source.read(name))


def _with_body(sheet: bytes, body: Body, top: int, width: int) -> Iterator[bytes]:
    """The sheet's XML with the body's rows added, at a small part of the time and memory that openpyxl would take."""
    head, end, tail = sheet.partition(b"</sheetData>")
    yield re.sub(rb'(?<=<dimension ref=")[^"]*', f"A1:{column_letter(width - 1)}{top + body.height}".encode(), head)
    for keys, values in body.bands:
        for key, figures in zip(keys, joined_figures(values, "</v></c><c><v>"), strict=True):
            top += 1
            labels = "".join(
                f'<c t="inlineStr"><is><t xml:space="preserve">{escape(_escaped(text))}</t></is></c>'
                if text
                else "<c/>"
                for text in key
            )
            yield b'<row r="%d">%b<c><v>%b</v></c></row>' % (top, labels.encode(), figures)
    yield end + tail


def _escaped(text: str) -> str:
    """As the format spells a character that XML cannot hold. openpyxl leaves that to its caller."""
    return _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _sheet(workbook: Any, page: Page) -> Any:
    from openpyxl.styles import Alignment, Font, PatternFill

    width = max(map(len, page.rows), default=0)
    if width + 2 * bool(page.help) > MOST_COLUMNS:
        raise InputError(
            f"The sheet {page.name!r} would need {width:,} columns, more than a workbook has. Use frames instead."
        )
    sheet, bold, shade = (
        workbook.create_sheet(page.name),
        Font("Calibri", 11, bold=True),
        PatternFill("solid", start_color="E7ECF2"),
    )
    longest = [12] * width
    for number, row in enumerate(page.rows, 1):
        for column, value in ((column, value) for column, value in enumerate(row) if value is not None):
            cell = sheet.cell(number, column + 1, _escaped(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # openpyxl would take =1+1 for a formula
                longest[column] = max(longest[column], len(value))
            elif isinstance(value, float) and math.isfinite(value):
                cell.value, cell.data_type = repr(float(value)), "n"  # openpyxl would round it to 16 digits
            if page.headings and column:  # a sheet of results
                cell.alignment = Alignment("right")
                if isinstance(value, float) and 1e-3 <= abs(value) < 1e12:
                    cell.number_format = "#,##0.0000"
            if number <= page.header_rows or number in page.headings:
                cell.font, cell.fill = bold, shade
    for patch in page.patches:
        fill = PatternFill("solid", start_color=patch.colour)
        for number, column in product(patch.rows, patch.columns):
            sheet.cell(number, column + 1).fill = fill
    for choices in page.choices:
        longest[choices.column] = max(longest[choices.column], *map(len, choices.labels), 0)
    for column, length in enumerate(longest):
        sheet.column_dimensions[column_letter(column)].width = min(length + 3, 42)
    if page.help:
        sheet.cell(1, width + 2, HELP + page.help).font = Font("Calibri", 11, italic=True, color="555555")
    if page.header_rows:
        sheet.freeze_panes = f"{column_letter(page.label_columns)}{page.header_rows + 1}"
    return sheet
