"""The US Bureau of Economic Analysis: make and use tables, or supply and use tables, with a sheet for each year."""

import re
from functools import partial

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.files import cells
from iodb.files.ranges import figures_at, text_at
from iodb.files.sheet import Sheet
from iodb.files.source import File, Source
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import Block, Heading, Kind, described, reading_of
from iodb.readers.options import TOTAL_FLOWS, Options
from iodb.readers.publishers import strays, subtotals

OPTIONS = ("year", "region", "unit")
MAKE, SUPPLY, USE, USE_BESIDE_SUPPLY = "make", "supply", "use", "use (supply-use framework)"
PURCHASERS_PRICES = (
    "use is at purchasers' prices and supply at basic prices. Margins and taxes on products become columns of negative"
    " final demand, so multipliers are only approximate."
)

_CODES = described(
    imports_by_product=["MCIF", "MADJ"],
    margins_by_product=["TRADE", "TRANS"],
    taxes_by_product=["MDTY", "TOP", "SUB"],
    value_added=["T00OTOP", "T00OSUB"],
    satellites=["T00TOP", "T00SUB"],  # they lead from basic to producers' value added, and are no part of output
    left_out=["VABAS", "VAPRO"],
)
_PATTERNS = {
    r"F040(00)?": Kind.EXPORTS,
    r"F050(00)?": Kind.IMPORTS,
    r"F\d\d\w+": Kind.FINAL_DEMAND,
    r"V00\d+": Kind.VALUE_ADDED,
    r"T0\d\d|": Kind.LEFT_OUT,
}
_TOTAL_VALUE_ADDED = re.compile(r"T006$|VABAS$|total value added", re.I)
_TOTAL_FINAL_USES = re.compile(r"T004$|total final uses", re.I)
_TOTAL_COLUMNS = {"T001": [Kind.INDUSTRIES], "T004": subtotals.FINAL_USES, "T019": subtotals.ALL_USES}
_TOTAL_ROWS = {"T005": [Kind.PRODUCTS]}
_MOST_FILES = 16  # among more, none is opened to tell the format
_TITLE_ROWS = 5
_TOP_ROWS = 10  # enough for the titles and the header
_LABELS = 2  # a code and a name: so many columns of labels, and rows of header


def _years(file: File) -> list[str]:
    names = Workbook(file).sheet_names if file.suffix in WORKBOOK_SUFFIXES else []
    return [name for name in names if re.fullmatch(r"\s*\d{4}\s*", name)]


def _kind(file: File) -> str | None:
    if not (years := _years(file)):
        return None
    sheet = Workbook(file).sheet(years[0], most_rows=_TOP_ROWS)
    texts = {cell.strip().upper() for row in sheet.rows.values() for cell in row if isinstance(cell, str)}
    if texts & {"F010", "F01000"}:
        return USE if texts & {"F050", "F05000"} else USE_BESIDE_SUPPLY
    if "MCIF" in texts:
        return SUPPLY
    is_make = any("MAKE " in text for text in texts)
    is_of_bea = any("ECONOMIC ANALYSIS" in text or "IOCODE" in text for text in texts)
    return MAKE if is_make and is_of_bea else None


def detect(source: Source, options: Options) -> bool:
    return len(source.files) <= _MOST_FILES and any(map(_kind, source.files.values()))


def read(source: Source, options: Options) -> Editions:
    found = [(kind, file) for file in source.files.values() if (kind := _kind(file))]
    tables = dict(found)
    if len(found) != 2 or tables.keys() not in ({MAKE, USE}, {SUPPLY, USE_BESIDE_SUPPLY}):
        have = listing(f"{file.name.name} ({kind})" for kind, file in found) or "neither"
        raise InputError(
            f"BEA's tables come in pairs: make with use, or supply with its own use. {source} has {have}. Name the two"
            f" files of one pair, as a list. {strays.OR_ANOTHER_SOURCE}"
        )
    is_make = MAKE in tables
    supply = tables[MAKE if is_make else SUPPLY]
    use = tables[USE if is_make else USE_BESIDE_SUPPLY]
    years = [year for year in _years(use) if Workbook(supply).find(year)]
    if not years:
        raise InputError(f"{supply} and {use} have no year in common. Name two files of one release.")
    return Editions({year.strip(): partial(_read, supply, use, year, is_make, options) for year in years})


def _read(supply: File, use: File, year: str, is_make: bool, options: Options) -> Reading:
    sheet = Workbook(use).sheet(year)
    unit = keywords.unit_in(str(row[0]) for row in list(sheet.rows.values())[:_TITLE_ROWS])
    used = _block(sheet, Kind.PRODUCTS, Kind.INDUSTRIES, unit)
    sides = (Kind.INDUSTRIES, Kind.PRODUCTS) if is_make else (Kind.PRODUCTS, Kind.INDUSTRIES)
    made = _block(Workbook(supply).sheet(year), *sides, unit)
    subtotals.warn_of_gaps([used, made], _TOTAL_COLUMNS, _TOTAL_ROWS)
    if not is_make:
        warn(f"{use}: {PURCHASERS_PRICES}")
    price = "producers' prices" if is_make else "use at purchasers' prices, supply at basic prices"
    return reading_of([used, made.as_supply()], options, unit=unit, flows=TOTAL_FLOWS, price=price, publisher="BEA")


def _block(sheet: Sheet, row_kind: Kind, column_kind: Kind, unit: str) -> Block:
    start = sheet.margin + _LABELS
    wide = [number for number, row in sheet.rows.items() if len(row) > start]
    header, with_figures = wide[:_LABELS], wide[_LABELS:]
    if not with_figures:
        raise InputError(f"{sheet.place} has no figures. Check the file.")
    numbers = [
        number for number, row in sheet.rows.items() if header[-1] < number <= with_figures[-1] and len(row) >= start
    ]
    # Vintages differ in whether the codes or the names come first.
    header.sort(key=lambda number: sum(len(str(cell or "")) for cell in sheet.rows[number][start:]))
    positions = [
        column
        for column in range(start, max(len(sheet.rows[number]) for number in header))
        if any(text_at(sheet, number, column) for number in header)
    ]
    stubs = [[text_at(sheet, number, column) for column in range(sheet.margin, start)] for number in numbers]
    rows = [_heading(labels, row_kind, unit) for labels in stubs]
    columns = [
        _heading([text_at(sheet, number, column) for number in header], column_kind, unit) for column in positions
    ]
    strays.refuse_surplus(sheet, numbers, positions)
    values, locate = figures_at(sheet, numbers, positions, cells.GROUPED_POINT)
    for position, row in enumerate(rows):
        if row.code == "T00OSUB" and np.nansum(values[position]) > 0:
            rows[position] = row._replace(sign=-1)
    block = Block(rows, columns, values, locate)
    _keep_sole_total(block, _TOTAL_VALUE_ADDED, [Kind.VALUE_ADDED])
    _keep_sole_total(block.transposed(), _TOTAL_FINAL_USES, list(subtotals.FINAL_USES))
    return block


def _keep_sole_total(block: Block, pattern: re.Pattern[str], kinds: list[Kind]) -> None:
    """A total is data where none of its parts has a figure, as value added is in the tables before 1997."""
    parts = [position for position, row in enumerate(block.rows) if row.kind in kinds]
    if np.nan_to_num(block.values[parts]).any():
        return
    for position, row in enumerate(block.rows):
        if row.kind == Kind.LEFT_OUT and (pattern.match(row.code) or pattern.match(row.name)):
            block.rows[position] = row._replace(kind=kinds[0], code=row.code or row.name)
            return


def _heading(labels: list[str], node: Kind, unit: str) -> Heading:
    code, name = labels
    known = _CODES.get(code.upper())
    kinds = (kind for pattern, kind in _PATTERNS.items() if re.fullmatch(pattern, code.upper()))
    kind = known.kind if known else next(kinds, node)
    if kind == Kind.LEFT_OUT and re.match("total (industry|commodity) (output|supply$)", name, re.I):
        kind = Kind.OUTPUT
    return Heading(kind, code, name, unit=unit if kind == Kind.SATELLITES else "")
