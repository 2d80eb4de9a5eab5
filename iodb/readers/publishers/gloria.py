"""GLORIA: a supply-use table in one square of bare figures, with its labels in a workbook."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from iodb.errors import InputError, listing
from iodb.files.source import File, Source, unpacked
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import Block, Heading, Kind, reading_of
from iodb.readers.options import TEXT_OPTIONS, WORLD_FLOWS, Options
from iodb.readers.publishers import companions, unlabelled
from iodb.readers.publishers.unlabelled import Window
from iodb.readers.publishers.years import by_year
from iodb.support import limits

OPTIONS = ("year", "unit", *TEXT_OPTIONS)
_FILE = re.compile(r".*_(T|Y|V|TQ|YQ)-Results_(\d{4})_\w+_Markup00(\d).*\.csv", re.I)
_INPUTS_AND_USES = "Value added and final demand"
_BASIC_PRICES = "1"  # the other valuations are margins, taxes and subsidies


class _Matrix(NamedTuple):
    name: str
    year: str
    markup: str = _BASIC_PRICES


def _parts(source: Source) -> dict[_Matrix, File]:
    """The matrices have no content to go by."""
    found: dict[_Matrix, File] = {}
    for outer in source.files.values():
        files = unpacked(outer) if "gloria" in outer.name.name.lower() else [outer]
        for file in files:
            match = _FILE.fullmatch(file.name.name)
            if not match:
                continue
            name, year, markup = match.groups()
            if found.setdefault(_Matrix(name.upper(), year, markup), file) is not file:
                raise InputError(f"{source} has {file.name.name} twice, or in two releases. Name one folder of each.")
    return found


def detect(source: Source, options: Options) -> bool:
    return bool(_parts(source))


class _ReadMe(NamedTuple):
    regions: list[list[str]]  # code, name
    sectors: list[list[str]]
    categories: list[list[str]]
    inputs: list[list[str]]
    accounts: list[list[str]]  # name, group, unit


def read(source: Source, options: Options) -> Editions:
    parts = _parts(source)
    years = {str(file): matrix.year for matrix, file in parts.items() if matrix == _Matrix("T", matrix.year)}
    books = [file for file in source.files.values() if _is_readme(file)]
    if not books or not years:
        lacking = "the T, Y and V files of Markup001" if books else "the GLORIA_ReadMe workbook"
        raise InputError(f"{source} lacks {lacking}. Name the folder above the ReadMe and the matrices, or a list.")

    def read_year(table: File) -> Reading:
        year = years[str(table)]
        own = [book for book in books if _release(book) == _release(table)] or books
        copies = [(book, _readme(Workbook(book), with_accounts=_Matrix("TQ", year) in parts)) for book in own]
        return _read(parts, companions.agreed(copies, "GLORIA's labels"), year, options)

    tables = [file for file in parts.values() if str(file) in years]
    return by_year(tables, read_year, lambda file: years[str(file)])


def _is_readme(file: File) -> bool:
    """People keep their own lists of regions beside it."""
    return file.suffix in WORKBOOK_SUFFIXES and all(map(Workbook(file).find, ("Regions", "Sectors", _INPUTS_AND_USES)))


def _release(file: File) -> str:
    match = re.search(r"(?:ReadMe_|Results_\d{4}_)0*(\d+)", file.name.name, re.I)
    return match[1] if match else ""


def _readme(workbook: Workbook, with_accounts: bool) -> _ReadMe:
    labels = partial(_labels, workbook)
    found = _ReadMe(
        labels("Regions", "region_acronyms", "region_names"),
        labels("Sectors", "sector_names"),
        labels(_INPUTS_AND_USES, "final_demand_names"),
        labels(_INPUTS_AND_USES, "value_added_names"),
        labels("Satellites", "sat_indicator", "sat_head_indicator", "sat_unit") if with_accounts else [],
    )
    per_region = 2 * len(found.sectors) + len(found.categories) + len(found.inputs)
    limits.require_lines(len(found.regions) * per_region, workbook.file)
    return found


def _labels(workbook: Workbook, sheet: str, *keys: str) -> list[list[str]]:
    listed = workbook.sheet(sheet).listing(keys)
    if lacking := [key for key in keys if key not in listed.columns]:
        raise InputError(f"{listed.sheet.place} has no column {listing(lacking)}. Use GLORIA's own ReadMe.")
    return [[entry.text(key) for key in keys] for entry in listed.entries(keys[:1])]


def _read(parts: dict[_Matrix, File], readme: _ReadMe, year: str, options: Options) -> Reading:
    regions, sectors, categories, inputs, listed = readme
    kinds = (Kind.INDUSTRIES, Kind.PRODUCTS)
    nodes = [Heading(kind, name, region=code) for code, _ in regions for kind in kinds for (name,) in sectors]
    users = [Heading(Kind.FINAL_DEMAND, name, region=code) for code, _ in regions for (name,) in categories]
    factors = [Heading(Kind.VALUE_ADDED, name) for (name,) in inputs]

    def blocks_of(name: str, rows: list[Heading], columns: list[Heading], *windows: Window) -> list[Block]:
        if _Matrix(name, year) not in parts:
            raise InputError(f"GLORIA's {name} file of {year} at basic prices (Markup001) is missing. Add it.")
        return unlabelled.read(parts[_Matrix(name, year)], options, rows, columns, windows)

    industries, products = [Kind.INDUSTRIES], [Kind.PRODUCTS]
    use, supply = blocks_of("T", nodes, nodes, Window(products, industries), Window(industries, products))
    others = blocks_of("Y", nodes, users, Window(products, [Kind.FINAL_DEMAND]))
    # Each region has its own rows of value added, filled in its own columns.
    (added,) = blocks_of("V", factors * len(regions), nodes, Window([Kind.VALUE_ADDED], industries))
    added = added.merged()
    others.append(added)
    if _Matrix("TQ", year) in parts:
        accounts = [Heading(Kind.SATELLITES, name, unit=unit, extension=group) for name, group, unit in listed]
        accounts = unlabelled.distinct(accounts, [group for _, group, _ in listed])
        others += blocks_of("TQ", accounts, nodes, Window([Kind.SATELLITES], industries))
        if _Matrix("YQ", year) in parts:
            others += blocks_of("YQ", accounts, users)
    blocks = _as_iot([use, *others], supply) if options.table == "IOT" else [use, supply, *others]
    unread = [f"{name} of Markup00{markup}" for name, own, markup in parts if own == year and markup != _BASIC_PRICES]
    return reading_of(
        blocks,
        options,
        region_names=dict(regions),
        left_out=unread,
        flows=WORLD_FLOWS,
        price="basic prices",
        publisher="GLORIA",
    )


def _as_iot(blocks: list[Block], supply: Block) -> list[Block]:
    """Each industry makes its own product only, so use is the input-output table, at a quarter of the size."""
    output = np.diagonal(supply.values)
    if np.count_nonzero(supply.values) > np.count_nonzero(output):
        raise InputError(f"{supply.locate(None, None)}: supply is not diagonal. Load it as a SUT, and use to_iot.")
    blocks = [*blocks, Block([Heading(Kind.OUTPUT, "")], list(supply.columns), output[None].copy(), supply.locate)]
    for block in blocks:
        for side in (block.rows, block.columns):
            side[:] = [h._replace(kind=Kind.SECTORS) if h.kind in (Kind.PRODUCTS, Kind.INDUSTRIES) else h for h in side]
    return blocks
