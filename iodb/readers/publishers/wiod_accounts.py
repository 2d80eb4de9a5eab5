"""The accounts that WIOD publishes beside its world table: a workbook for each country, and employment in one."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.files.grid import GAP_MARKS
from iodb.files.ranges import figures_at, text_at
from iodb.files.sheet import Sheet, key_of
from iodb.files.source import File, unpacked
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.readers import keywords
from iodb.readers.blocks import Block, Heading, Kind
from iodb.readers.publishers import companions, strays

# The other variables are prices, shares, or in national currencies.
_EMPLOYMENT = ("EMP", "EMPE", "H_EMP", "H_EMPE")
_HOUSEHOLDS = ("c37", "CONS_h")

_OF_COUNTRY = re.compile(r"(?P<region>[a-z]{3})_(?P<extension>[a-z0-9]+)_\w+\.", re.I)
_LABEL_COLUMNS = 2  # at most


class _Cell(NamedTuple):
    account: Heading
    region: str  # in upper case
    code: str


_Figures = dict[_Cell, float]


def region_of(code: str) -> str:
    """Romania's code changes between the years of one release."""
    return "ROU" if code == "ROM" else code


def read(files: list[File], table: Block, year: str) -> tuple[list[Block], list[str]]:
    """The accounts of one year, and what is left out."""
    copies: dict[tuple[str, str], list[tuple[File, _Figures]]] = {}  # by extension and region
    left_out = []
    for file in (member for outer in files for member in unpacked(outer)):
        match = _OF_COUNTRY.match(file.name.name)
        workbook = Workbook(file) if file.suffix in WORKBOOK_SUFFIXES else None
        if workbook and workbook.find("DATA"):
            figures, others = _employment(workbook, year)
            if figures:
                copies.setdefault(("SEA", "all regions"), []).append((file, figures))
            left_out += others
        elif workbook and match and workbook.find(year):
            extension = match["extension"].upper()
            region = match["region"].upper()
            figures = _of_country(workbook.sheet(year), extension, region)
            copies.setdefault((extension, region), []).append((file, figures))
        else:
            left_out.append(file.name.name)
    extensions: dict[str, _Figures] = {}
    for (extension, region), own in copies.items():
        extensions.setdefault(extension, {}).update(companions.agreed(own, f"the accounts {extension} of {region}"))
    return [_block(name, figures, table, left_out) for name, figures in extensions.items() if figures], left_out


def _of_country(sheet: Sheet, extension: str, region: str) -> _Figures:
    """The codes, such as secAtB, stand in the first or the second column. A unit may stand above them."""
    header = next((number for number, row in sheet.rows.items() if len(row) > _LABEL_COLUMNS), 0)
    stub = 0 if any(text_at(sheet, number, 0).startswith("sec") for number in sheet.rows) else 1
    columns = [column for column in range(stub + 1, len(sheet.rows.get(header, []))) if text_at(sheet, header, column)]
    codes = {number: text_at(sheet, number, stub).removeprefix("sec") for number in sheet.rows if number > header}
    numbers = [number for number, code in codes.items() if code and code.upper() not in ("TOT", "TOTAL")]
    unit = keywords.bracketed_unit(f"({text_at(sheet, header, 0) or text_at(sheet, header, stub)})")
    strays.refuse_surplus(sheet, numbers, columns)
    values, _ = figures_at(sheet, numbers, columns, sheet.decimal, GAP_MARKS)
    found: _Figures = {}
    for column, own in zip(columns, np.nan_to_num(values).T, strict=True):
        name = text_at(sheet, header, column)
        if name.upper() != "TOTAL":
            account = Heading(Kind.SATELLITES, name, unit=keywords.bracketed_unit(name) or unit, extension=extension)
            for number, value in zip(numbers, own, strict=True):
                found[_Cell(account, region, codes[number])] = value
    return found


def _employment(workbook: Workbook, year: str) -> tuple[_Figures, list[str]]:
    listed = workbook.sheet("DATA").listing(["variable"])
    column = next((key for key in listed.columns if key.strip("_") == year), None)
    if column is None or not {"country", "variable", "code"} <= listed.columns.keys():
        return {}, [workbook.file.name.name]
    notes = workbook.sheet(workbook.sheet_names[0]).rows.values()
    names = {str(code): str(name) for row in notes for code, name in pairwise(row)}
    found: _Figures = {}
    others: dict[str, None] = {}
    for entry in listed.entries():
        variable = entry.text("variable")
        code = entry.text("code")
        if variable not in _EMPLOYMENT:
            others[f"SEA {variable}"] = None
        elif code.upper() != "TOT":
            name = names.get(variable, "")
            account = Heading(Kind.SATELLITES, variable, name, unit=keywords.bracketed_unit(name), extension="SEA")
            missing = key_of(entry.cell(column)) in ("na", "nan", "#n/a", ".", "..", "...")
            value = np.nan if missing else entry.number(column, np.nan)
            found[_Cell(account, entry.text("country").upper(), code)] = value
    return {key: value for key, value in found.items() if not np.isnan(value)}, list(others)


def _block(extension: str, figures: _Figures, table: Block, left_out: list[str]) -> Block:
    columns = [column for column in table.columns if column.kind in (Kind.SECTORS, Kind.FINAL_DEMAND)]
    position = {
        (column.region.upper(), "FC_HH" if column.code in _HOUSEHOLDS else column.code): number
        for number, column in enumerate(columns)
    }
    rows = {account: number for number, account in enumerate(dict.fromkeys(cell.account for cell in figures))}
    regions = {region for region, _ in position}
    values = np.zeros((len(rows), len(columns)))
    unplaced: dict[str, None] = {}
    for (account, region, code), value in figures.items():
        column = position.get((region_of(region), code))
        if column is not None:
            values[rows[account], column] = value
        elif value:
            unplaced[code if region in regions else region] = None
    if not values.any() and unplaced:
        raise InputError(
            f"The accounts {extension} have none of the table's industries. Use those of the same release."
        )
    if unplaced:
        left_out.append(f"{extension} of {' '.join(unplaced)}")
    covered = {region_of(cell.region) for cell in figures}
    if lacking := [region for region in dict.fromkeys(h.region for h in columns) if region.upper() not in covered]:
        warn(f"The accounts {extension} have no figures for {listing(lacking)}, so footprints leave these regions out.")
    return Block(list(rows), columns, values, lambda row, column: f"the accounts {extension}")
