"""The OECD's national input-output table, as CSV: total flows (TTL_ rows), or domestic and imported (DOM_, IMP_)."""

import re

import numpy as np

from iodb.errors import InputError, unknown
from iodb.files import records, tabular
from iodb.files.grid import Grid
from iodb.files.source import Source
from iodb.files.text import TEXT_SUFFIXES
from iodb.readers.assembly import Reading
from iodb.readers.blocks import Block, Heading, Kind, described, reading_of
from iodb.readers.options import DOMESTIC_FLOWS, TEXT_OPTIONS, TOTAL_FLOWS, Options
from iodb.readers.publishers import strays, subtotals

OPTIONS = ("region", "unit", *TEXT_OPTIONS)

FINAL_USES = {
    "HFCE": "Final consumption of households",
    "NPISH": "Final consumption of non-profit institutions",
    "GGFC": "Final consumption of government",
    "GFCF": "Gross fixed capital formation",
    "INVNT": "Changes in inventories",
    "DPABR": "Purchases abroad by residents",
}
_PARTS_OF_VALUE_ADDED = {
    "LABR": "Compensation of employees",
    "OTXS": "Other net taxes on production",
    "CFC": "Consumption of fixed capital",
    "NOPS": "Net operating surplus",
}
_CODES = described(
    final_demand={**FINAL_USES, "CONS_ABR": FINAL_USES["DPABR"]},
    exports={"CONS_NONRES": "Purchases by non-residents", "EXPO": "Exports"},
    imports={"IMPO": "Imports", "IMP_OTHER": "Other imports"},
    product_taxes={
        "TXS_IMP_FNL": "Net taxes on products paid abroad",
        "TXS_INT_FNL": "Net taxes on products paid at home",
    },
    value_added={"VALU": "Value added", **_PARTS_OF_VALUE_ADDED},
    output=["OUTPUT"],
    left_out=["TTL_INT_FNL", "TOTAL"],
)
_TOTAL_ROWS = {"TTL_INT_FNL": (Kind.SECTORS, Kind.IMPORTS, Kind.PRODUCT_TAXES)}


def detect(source: Source, options: Options) -> bool:
    file = source.only_file
    if file is None or file.suffix not in TEXT_SUFFIXES:
        return False
    header = {_code(label).upper() for label in records.header(file, options)}
    return {"HFCE", "GFCF"} <= header and bool(header & {"EXPO", "IMPO"})


def read(source: Source, options: Options) -> Reading:
    if source.only_file is None:
        raise InputError(f"{source} is not a single file. Name the CSV file of one country and year.")
    grid = strays.without_placeholders(tabular.read_grid(source.only_file, options, header_lines=1, label_columns=1))
    row_codes = {_code(label).upper() for (label,) in grid.rows}
    if not {"VALU", *_PARTS_OF_VALUE_ADDED} & row_codes:
        raise InputError(f"{grid.place} has no row VALU. Check that the file is whole. {strays.OR_ANOTHER_SOURCE}")
    is_domestic = any(code.startswith("DOM_") for code in row_codes)
    known = _CODES | described(left_out=_counted_twice(row_codes, is_domestic))

    columns = [known.get(_code(label).upper()) or _column(label) for (label,) in grid.columns]
    sectors = {column.code.upper(): column for column in columns if column.kind == Kind.SECTORS}
    rows = [known.get(_code(label).upper()) or _row(grid, n, sectors) for n, (label,) in enumerate(grid.rows)]
    # An empty cell is zero, except among the sales of a file that writes its zeros.
    strict = np.array([row.kind == Kind.SECTORS for row in rows]) & (grid.values == 0).any()
    grid.values[~strict] = np.nan_to_num(grid.values[~strict])
    block = Block(rows, columns, grid.values, grid.locate, empty_is_zero=False)
    subtotals.warn_of_gaps([block], {"TOTAL": subtotals.ALL_USES} if is_domestic else {}, _TOTAL_ROWS)
    return reading_of([block], options, flows=DOMESTIC_FLOWS if is_domestic else TOTAL_FLOWS)


def _counted_twice(row_codes: set[str], is_domestic: bool) -> list[str]:
    codes = []
    if is_domestic:  # IMPO is then only the total of each imported row
        codes.append("IMPO")
    if row_codes >= _PARTS_OF_VALUE_ADDED.keys():
        codes.append("VALU")
    elif "VALU" in row_codes:  # some of its parts are missing
        codes += _PARTS_OF_VALUE_ADDED
    return codes


def _column(label: str) -> Heading:
    code, _, name = label.partition(":")
    return Heading(Kind.SECTORS, code.strip(), name.strip())


def _code(label: str) -> str:
    """Some exports write `code: name`."""
    return label.partition(":")[0].strip()


def _row(grid: Grid, position: int, sectors: dict[str, Heading]) -> Heading:
    (label,) = grid.rows[position]
    code = _code(label).upper()
    bare = re.sub(r"^(TTL|DOM|IMP)_", "", code)
    sector = sectors.get(f"D{bare}") or sectors.get(bare)
    if sector is None:
        known = [*(heading.code for heading in sectors.values()), *_CODES]
        raise unknown("row, with no column to match it:", label, known, grid.locate(position))
    return Heading(Kind.IMPORTS, code, f"Imports: {sector.name or sector.code}") if code.startswith("IMP_") else sector
