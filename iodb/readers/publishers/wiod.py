"""WIOD's world tables of 2013 and 2016, its national tables of 2016, and the ADB's world tables in its layout."""

import re
from functools import partial

from iodb.errors import InputError
from iodb.files.ranges import figures_at, open_sheet, text_at
from iodb.files.sheet import Sheet, key_of
from iodb.files.source import File, Source
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import Block, Heading, Kind, described, imports_of, reading_of
from iodb.readers.options import DOMESTIC_FLOWS, WORLD_FLOWS, Options
from iodb.readers.publishers import strays, wiod_accounts
from iodb.readers.publishers.wiod_accounts import region_of
from iodb.readers.publishers.years import by_year, year_of

OPTIONS = ("year", "region", "unit")

# The rows r61 to r63 and the transport margins adjust for trade, and are no value added.
_CODES = described(
    final_demand=["CONS_h", "CONS_np", "CONS_g", "GFCF", "INVEN"],
    exports=["EXP"],
    product_taxes=["TXSP", "r99"],
    imports=["EXP_adj", "PURR", "PURNR", "IntTTM", "r61", "r62", "r63", "trs"],
    value_added=["VA", "r64"],
    output=["GO", "r69"],
    left_out=["II_fob", "r60"],
)
_NATIONAL = ("year", "code", "description", "origin")
_FEW_FILES = 4  # so many may all be opened to tell the format
_FIRST_SHEETS = 3  # the table follows the notes, if there are any
_TOP_ROWS = 12  # enough for the titles and the header
_ROWS_OF_NOTES = 30
_LABELS = 4  # columns of labels, and in a world table as many rows


def _header(sheet: Sheet) -> int | None:
    """The first row of a national table's header, or the last of a world table's."""
    for number in sheet.rows:
        labels = [key_of(cell) for cell in sheet.rows[number][sheet.margin : sheet.margin + _LABELS + 2]]
        if tuple(labels[:_LABELS]) == _NATIONAL:
            return number
        below = next((other for other in sheet.rows if other > number), 0)
        first_count = key_of(sheet.cell(below, sheet.margin + _LABELS - 1))
        if labels[_LABELS:] == ["c1", "c2"] and first_count in ("c1", "r1"):
            return number if _has_codes(sheet, number) or _is_adb_world(sheet, number) else None
    return None


def _has_codes(sheet: Sheet, header: int) -> bool:
    """WIOD's tables have each industry's code before its name. The ADB's leave that column empty."""
    return bool(text_at(sheet, next(number for number in sheet.rows if number > header), sheet.margin))


def _is_adb_world(sheet: Sheet, header: int) -> bool:
    """Several regions have the final use F1. The ADB's national tables and other lookalikes are left to a layout."""
    return [key_of(cell) for cell in sheet.rows[header]].count("f1") > 1


def _table_sheet(file: File) -> str | None:
    if file.suffix not in WORKBOOK_SUFFIXES:
        return None
    workbook = Workbook(file)
    names = workbook.sheet_names[:_FIRST_SHEETS]
    return next((name for name in names if _header(workbook.sheet(name, most_rows=_TOP_ROWS))), None)


def _tables(source: Source) -> list[File]:
    """Among many files only those with WIOD's names are opened."""
    files = list(source.files.values())
    named = [file for file in files if re.search("[wn]iot|adb.?mrio", file.name.name, re.I)]
    if named or len(files) > _FEW_FILES:
        files = named
    return [file for file in files if _table_sheet(file)]


def detect(source: Source, options: Options) -> bool:
    return bool(_tables(source))


def read(source: Source, options: Options) -> Editions:
    tables = _tables(source)
    if not tables:
        raise InputError(f"{source} has no WIOD table. Name a WIOT or NIOT workbook, or the folder that holds it.")
    top = _top(tables[0])
    if key_of(top.cell(_header(top) or 0, top.margin)) != "year":
        if options.region:
            raise InputError(f"{source} has regions of its own. Leave the region out; to_single_region takes out one.")
        return by_year(tables, partial(_world, source, tables, options), _year)
    if len(tables) > 1:
        raise InputError(f"{source} holds the tables of several countries. Name one.")
    return _national(tables[0], options)


def _top(file: File) -> Sheet:
    return Workbook(file).sheet(str(_table_sheet(file)), most_rows=_TOP_ROWS)


def _titles(sheet: Sheet, rows: int) -> list[str]:
    return [cell for number, row in sheet.rows.items() if number <= rows for cell in row if isinstance(cell, str)]


def _year(file: File) -> str:
    top = _top(file)
    found = keywords.years_in([str(_table_sheet(file))]) or keywords.years_in(_titles(top, min(top.rows)))
    return found[0] if found else year_of(file)


def _known(code: str, name: str, place: str) -> Heading:
    if code.upper() in _CODES:
        return _CODES[code.upper()]._replace(name=name)
    if "transport margin" in name.casefold():  # it has no code in 2013
        return _CODES["INTTTM"]._replace(name=name)
    raise InputError(
        f"{place}: {code or name!r} is neither an industry nor one of WIOD's other codes. Correct it."
        f" {strays.OR_ANOTHER_SOURCE}"
    )


def _national(file: File, options: Options) -> Editions:
    workbook = Workbook(file)
    name = str(_table_sheet(file))
    sheet = open_sheet(file, name, options)
    header = _header(sheet) or 0
    start = sheet.margin + _LABELS
    years: dict[str, list[int]] = {}
    for number in sheet.rows:
        if number > header and text_at(sheet, number, start - 1):
            years.setdefault(text_at(sheet, number, sheet.margin), []).append(number)
    other_sheets = [workbook.sheet(other, _ROWS_OF_NOTES) for other in workbook.sheet_names if other != name]
    notes = [text for other in other_sheets for text in _titles(other, _ROWS_OF_NOTES)]

    def read_year(numbers: list[int]) -> Reading:
        rows = []
        for number in numbers:
            _, code, title, origin = sheet.labels(number, sheet.margin, start)
            kinds = {"domestic": Heading(Kind.SECTORS, code, title), "imports": imports_of(code, title)}
            rows.append(kinds.get(key_of(origin)) or _known(code, title, sheet.locate(number, sheet.margin + 1)))
        sectors = {row.code: row for row in rows if row.kind == Kind.SECTORS}
        positions = [column for column in range(start, len(sheet.rows[header])) if text_at(sheet, header, column)]
        columns = [
            sectors.get(text_at(sheet, header, column))
            or _known(text_at(sheet, header, column), text_at(sheet, header + 1, column), sheet.locate(header, column))
            for column in positions
        ]
        strays.refuse_surplus(sheet, numbers, positions)
        block = Block(rows, columns, *figures_at(sheet, numbers, positions, sheet.decimal))
        return reading_of([block], options, unit=keywords.unit_in(notes), flows=DOMESTIC_FLOWS, publisher="WIOD")

    return Editions({year: partial(read_year, numbers) for year, numbers in years.items()})


def _world(source: Source, tables: list[File], options: Options, file: File) -> Reading:
    sheet = Workbook(file).sheet(str(_table_sheet(file)))
    last = _header(sheet) or 0
    has_codes = _has_codes(sheet, last)
    above = [number for number in sheet.rows if number <= last]
    header_rows = _LABELS if has_codes else _LABELS - 1
    numbers = [number for number, row in sheet.rows.items() if number > last and len(row) >= sheet.margin + _LABELS]
    rows = [_world_row(sheet, number, has_codes) for number in numbers]
    columns = _world_columns(sheet, above[-header_rows:], rows, has_codes)
    strays.refuse_surplus(sheet, numbers, list(columns))
    table = Block(rows, list(columns.values()), *figures_at(sheet, numbers, list(columns), sheet.decimal))

    others = [other for other in source.files.values() if all(other is not own for own in tables)]
    accounts, left_out = wiod_accounts.read(others, table, _year(file))
    unit = keywords.unit_in(str(sheet.cell(number, sheet.margin) or "") for number in above)
    publisher = "WIOD" if has_codes else "ADB"
    return reading_of([table, *accounts], options, unit=unit, left_out=left_out, flows=WORLD_FLOWS, publisher=publisher)


def _world_row(sheet: Sheet, number: int, has_codes: bool) -> Heading:
    """Its count is the running number, such as c1 or r60."""
    code, name, region, count = sheet.labels(number, sheet.margin, sheet.margin + _LABELS)
    if region.upper() in ("", "TOT"):
        return _known(code or count, name, sheet.locate(number, sheet.margin))
    return Heading(Kind.SECTORS, code if has_codes else count, name, region_of(region))


def _world_columns(sheet: Sheet, header: list[int], rows: list[Heading], has_codes: bool) -> dict[int, Heading]:
    """By their positions. One without any label is passed over."""
    sectors = {(row.region, row.code): row for row in rows if row.kind == Kind.SECTORS}
    columns = {}
    for column in range(sheet.margin + _LABELS, max(len(sheet.rows[number]) for number in header)):
        *above, name, region, count = (text_at(sheet, number, column) for number in header)
        code = above[0] if above else count
        is_adb_final_use = not has_codes and re.fullmatch(r"F\d", code)
        if (region_of(region), code) in sectors:
            columns[column] = sectors[region_of(region), code]
        elif region.upper() in ("", "TOT") and (code or name):
            columns[column] = Heading(Kind.OUTPUT, code or name)
        elif code.upper() in _CODES or (count and not code) or is_adb_final_use:
            columns[column] = Heading(Kind.FINAL_DEMAND, code or count, name, region_of(region))
        elif code or name or region:
            raise InputError(
                f"{sheet.locate(header[0], column)}: {code!r} of {region} has no row. Check the file."
                f" {strays.OR_ANOTHER_SOURCE}"
            )
    return columns
