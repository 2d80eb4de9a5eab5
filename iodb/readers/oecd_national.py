"""The OECD's national input-output table, as CSV: total flows (TTL_ rows), or domestic and imported (DOM_, IMP_)."""

import re

import numpy as np

from iodb.errors import InputError, unknown
from iodb.labels import (
    CATEGORY,
    DEFAULT_REGION,
    DOMESTIC,
    EXPORTS,
    FACTOR,
    IMPORTS,
    PRODUCT_TAXES,
    SECTOR,
    VALUE_ADDED,
    Line,
    Member,
)
from iodb.readers import tabular
from iodb.readers.assembly import Members, Piece, Reading
from iodb.readers.grid import Grid
from iodb.readers.options import COEFFICIENTS, TEXT_OPTIONS, Options
from iodb.readers.source import Source
from iodb.readers.text import TEXT_SUFFIXES

OPTIONS = ("region", "unit", *TEXT_OPTIONS)

_CATEGORIES = {
    "HFCE": Member(name="Final consumption of households", role=DOMESTIC),
    "NPISH": Member(name="Final consumption of non-profit institutions", role=DOMESTIC),
    "GGFC": Member(name="Final consumption of government", role=DOMESTIC),
    "GFCF": Member(name="Gross fixed capital formation", role=DOMESTIC),
    "INVNT": Member(name="Changes in inventories", role=DOMESTIC),
    "DPABR": Member(name="Purchases abroad by residents", role=DOMESTIC),
    "CONS_ABR": Member(name="Purchases abroad by residents", role=DOMESTIC),
    "CONS_NONRES": Member(name="Purchases by non-residents", role=EXPORTS),
    "EXPO": Member(name="Exports", role=EXPORTS),
    "IMPO": Member(name="Imports", role=IMPORTS),
}
_FACTORS = {
    "TXS_IMP_FNL": Member(name="Net taxes on products paid abroad", role=PRODUCT_TAXES),
    "TXS_INT_FNL": Member(name="Net taxes on products paid at home", role=PRODUCT_TAXES),
    "IMP_OTHER": Member(name="Other imports", role=IMPORTS),
    "VALU": Member(name="Value added", role=VALUE_ADDED),
    "LABR": Member(name="Compensation of employees", role=VALUE_ADDED),
    "OTXS": Member(name="Other net taxes on production", role=VALUE_ADDED),
    "CFC": Member(name="Consumption of fixed capital", role=VALUE_ADDED),
    "NOPS": Member(name="Net operating surplus", role=VALUE_ADDED),
}
_PARTS_OF_VALUE_ADDED = {"LABR", "OTXS", "CFC", "NOPS"}
_TOTALS = ("TTL_INT_FNL", "OUTPUT", "TOTAL")


def detect(source: Source, options: Options) -> bool:
    file = source.only_file
    if file is None or file.suffix not in TEXT_SUFFIXES:
        return False
    header = next(tabular.records(file, options, quiet=True), (0, []))[1]
    return {"HFCE", "GFCF"} <= {_code(label).upper() for label in header}


def read(source: Source, options: Options) -> Reading:
    if source.only_file is None:
        raise InputError(f"{source} is not a single file. Name the CSV file of one country and year.")
    if options.mode == COEFFICIENTS:
        raise InputError(f"{source} is a table of flows. Leave the mode out.")
    grid = tabular.read_grid(source.only_file, options, header_lines=1, label_columns=1)
    # An empty cell is zero, except among the sales of a file that writes its zeros.
    values, region = np.nan_to_num(grid.values), options.region or DEFAULT_REGION
    row_codes, column_codes = ([_code(key[0]).upper() for key in keys] for keys in (grid.rows, grid.columns))
    is_domestic = any(code.startswith("DOM_") for code in row_codes)
    # Beside domestic flows IMPO is only the total of each imported row, and VALU beside its parts is only their sum.
    totals = {
        *_TOTALS,
        *(["IMPO"] if is_domestic else []),
        *(["VALU"] if {*row_codes} >= _PARTS_OF_VALUE_ADDED else []),
    }
    left_out = totals | (_PARTS_OF_VALUE_ADDED if "VALU" in {*row_codes} - totals else set())
    if not {"VALU", *_PARTS_OF_VALUE_ADDED} & {*row_codes}:
        raise InputError(f"{grid.place} has no row VALU. Check that the file is whole.")

    members = Members()
    columns = {n: _column(grid, n, region, members) for n, code in enumerate(column_codes) if code not in left_out}
    sectors = {line.label.upper(): line for line in columns.values() if line.item == SECTOR}
    rows = {n: _row(grid, n, sectors, members) for n, code in enumerate(row_codes) if code not in left_out}
    kept_rows, kept_columns = list(rows), list(columns)
    if (grid.values == 0).any():
        sellers = [position for position, line in rows.items() if line.item == SECTOR]
        values[sellers] = grid.values[sellers]

    def locate(row: int | None, column: int | None) -> str:
        return grid.locate(None if row is None else kept_rows[row], None if column is None else kept_columns[column])

    published = {}
    if "OUTPUT" in row_codes:
        output = values[row_codes.index("OUTPUT")]
        published = {line: float(output[n]) for n, line in columns.items() if line.item == SECTOR}
    metadata = {"flows": "domestic" if is_domestic else "total"}
    if dropped := [code for code in dict.fromkeys(row_codes + column_codes) if code in left_out]:
        metadata["left_out"] = ", ".join(dropped)
    piece = Piece(list(rows.values()), list(columns.values()), values[np.ix_(kept_rows, kept_columns)], locate)
    return Reading([piece], members, published, metadata)


def _code(label: str) -> str:
    """Some exports write `code: name`."""
    return label.partition(":")[0].strip()


def _column(grid: Grid, position: int, region: str, members: Members) -> Line:
    label = grid.columns[position][0]
    code = _code(label)
    if code.upper() in _CATEGORIES:
        members[CATEGORY, code.upper()] = _CATEGORIES[code.upper()]
        return Line(region, CATEGORY, code.upper())
    members[SECTOR, code] = Member(name=label.partition(":")[2].strip())
    return Line(region, SECTOR, code)


def _row(grid: Grid, position: int, sectors: dict[str, Line], members: Members) -> Line:
    code = _code(grid.rows[position][0]).upper()
    if code in _FACTORS:
        members[FACTOR, code] = _FACTORS[code]
        return Line("", FACTOR, code)
    bare = re.sub(r"^(TTL|DOM|IMP)_", "", code)
    sector = sectors.get(f"D{bare}") or sectors.get(bare)
    if sector is None:
        known = [*(line.label for line in sectors.values()), *_FACTORS]
        raise unknown("row, with no column to match it:", grid.rows[position][0], known, grid.locate(position))
    if code.startswith("IMP_"):
        members[FACTOR, code] = Member(name=f"Imports of {sector.label}", role=IMPORTS)
        return Line("", FACTOR, code)
    return sector
