"""The OECD's inter-country table, in all its editions: one matrix a year, labelled region_code."""

import re
from functools import partial

from iodb.errors import InputError, listing, warn
from iodb.files import records, tabular
from iodb.files.source import File, Source
from iodb.files.text import TEXT_SUFFIXES
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import Block, Heading, Kind, described, reading_of
from iodb.readers.options import TEXT_OPTIONS, WORLD_FLOWS, Options
from iodb.readers.publishers import strays
from iodb.readers.publishers.oecd_national import FINAL_USES
from iodb.readers.publishers.years import by_year

OPTIONS = ("year", "unit", "merge_split", *TEXT_OPTIONS)

_OLDER = {"NPS": "NPISH", "INV": "INVNT", "DIRP": "DPABR", "P33": "DPABR"}
_USES = described(final_demand=FINAL_USES | {old: FINAL_USES[new] for old, new in _OLDER.items()})
_DISCREPANCY = "DISC"  # it has no region, and gets one of its own so that no country's footprint bears it
_WITHOUT_REGION = described(
    final_demand={_DISCREPANCY: "Discrepancy"},
    value_added={"VA": "Value added", "VALU": "Value added", "VA+TAXSUB": "Value added and net taxes on products"},
    product_taxes={"TLS": "Net taxes on products"},
    output=["OUT", "OUTPUT", "TOTAL"],
)
_PARENTS = {"CN": "CHN", "MX": "MEX"}  # of the regions CN1, CN2, MX1 and so on, which split a country's production
_FEWEST_COLUMNS = 5  # a shorter header is that of some list


def _tables(source: Source, options: Options) -> list[File]:
    def is_table(file: File) -> bool:
        header = records.header(file, options)
        has_households = any(re.fullmatch(r"[A-Z]{3}_HFCE|HFCE_[A-Z]{3}", text.upper()) for text in header)
        return has_households and len(header) >= _FEWEST_COLUMNS

    return [file for file in source.files.values() if file.suffix in TEXT_SUFFIXES and is_table(file)]


def detect(source: Source, options: Options) -> bool:
    return bool(_tables(source, options))


def read(source: Source, options: Options) -> Editions:
    if not (tables := _tables(source, options)):
        raise InputError(f"{source} has no file with columns such as AUS_HFCE. Name the CSV file, or its zip.")
    return by_year(tables, partial(_read, options=options))


def _read(file: File, options: Options) -> Reading:
    grid = strays.without_placeholders(tabular.read_grid(file, options, header_lines=1, label_columns=1))
    rows = [_heading(label, grid.locate(position)) for position, (label,) in enumerate(grid.rows)]
    columns = [_heading(label, grid.locate(None, position)) for position, (label,) in enumerate(grid.columns)]
    if not any(row.kind == Kind.VALUE_ADDED for row in rows):
        raise InputError(
            f"{file} has no row of value added (VA or VALU). Check that it is whole. {strays.OR_ANOTHER_SOURCE}"
        )
    block = Block(rows, columns, grid.values, grid.locate)
    regions = dict.fromkeys(heading.region for heading in (*rows, *columns))
    split = {region: _PARENTS[region[:-1]] for region in regions if re.fullmatch(r"(CN|MX)\d", region)}
    if split and options.merge_split:
        for headings in (block.rows, block.columns):
            headings[:] = [heading._replace(region=split.get(heading.region, heading.region)) for heading in headings]
        block = block.merged()
    elif split and options.merge_split is None:
        warn(
            f"{file} has the production of {' and '.join(dict.fromkeys(split.values()))} in {listing(split)}, which"
            " stay regions of their own, without final demand. Choose with the option merge_split."
        )
    reading = reading_of([block], options, flows=WORLD_FLOWS, publisher="OECD")
    reading.only_buying = (_DISCREPANCY, *split.values())
    return reading


def _heading(label: str, place: str) -> Heading:
    first, _, rest = label.partition("_")
    region, code = first.upper(), rest.upper()
    if region in _WITHOUT_REGION and set(code.split("_")) <= {"", region}:
        return _WITHOUT_REGION[region]._replace(region=region if region == _DISCREPANCY else "")
    if code in _USES:
        return _USES[code]._replace(region=region)
    if region in _USES and re.fullmatch("[A-Z]{3}", code):  # the other way round, as in HFCE_AUS
        return _USES[region]._replace(region=code)
    if code == "TAXSUB":
        return Heading(Kind.PRODUCT_TAXES, label, f"Net taxes on products paid in {region}")
    if not rest:
        raise InputError(
            f"{place}: {label!r} is neither region_code nor one of {listing(_WITHOUT_REGION)}. Correct it."
            f" {strays.OR_ANOTHER_SOURCE}"
        )
    return Heading(Kind.SECTORS, code, region=region)
