"""EXIOBASE's supply-use tables, monetary and hybrid. Its monetary input-output tables are pymrio's folders."""

import re
from functools import partial

import numpy as np

from iodb.errors import InputError, listing
from iodb.files import tabular
from iodb.files.grid import GAP_MARKS
from iodb.files.ranges import figures_at, text_at
from iodb.files.sheet import Sheet
from iodb.files.source import File, Source
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import Block, Heading, Kind, reading_of
from iodb.readers.layouts import codes
from iodb.readers.options import TEXT_OPTIONS, WORLD_FLOWS, Options
from iodb.readers.publishers import companions, money, strays
from iodb.readers.publishers.years import by_year, last_year_in

OPTIONS = ("year", "unit", *TEXT_OPTIONS)
_MONETARY = ("supply", "use", "final_demand", "value_added")
_HYBRID = re.compile(r"MR_HSUP_(\d{4})_.*\.csv", re.I)
_HEADER_ROWS = 4  # of the hybrid tables: region, name and two codes
_LABEL_COLUMNS = 5  # the same, and the unit


def _named(source: Source, beside: File, pattern: str) -> File | None:
    """Of several, the one whose name has the release of the file that it is `beside`."""
    files = [file for file in source.folders()[beside.name.parent] if re.fullmatch(pattern, file.name.name, re.I)]
    files = _of_release(files, beside)
    if len(files) > 1:
        raise InputError(f"{listing(files)} are the same part of the table. Keep one of them.")
    return files[0] if files else None


def _of_release(files: list[File], supply: File) -> list[File]:
    """All of them, if none has the release of the supply table."""

    def release(file: File) -> list[str]:
        return re.findall(r"\d{4}_v\d+(?:_\d+)*", file.name.name)

    return [file for file in files if release(file) == release(supply)] or files


def _supplies(source: Source) -> list[File]:
    def is_monetary(file: File) -> bool:
        return file.name.name.lower() == "supply.csv" and all(_named(source, file, f"{name}.csv") for name in _MONETARY)

    return [file for file in source.files.values() if _HYBRID.fullmatch(file.name.name) or is_monetary(file)]


def detect(source: Source, options: Options) -> bool:
    return bool(_supplies(source))


def read(source: Source, options: Options) -> Editions:
    if not (supplies := _supplies(source)):
        raise InputError(
            f"{source} has neither supply.csv with its three companions, nor MR_HSUP_…csv. Name the folder."
        )
    return by_year(supplies, partial(_read, source, options), lambda file: last_year_in(str(file.name)))


def _read(source: Source, options: Options, supply: File) -> Reading:
    if _HYBRID.fullmatch(supply.name.name):
        return _hybrid(source, options, supply)
    return _monetary(source, options, supply)


def _monetary(source: Source, options: Options, supply: File) -> Reading:
    def block(name: str, rows: Kind, columns: Kind) -> Block:
        file = _named(source, supply, f"{name}.csv") or supply
        is_extension = rows == Kind.VALUE_ADDED
        grid = tabular.read_grid(
            file, options, header_lines=2, label_columns=1 if is_extension else 2, gaps_are_zero=is_extension
        )
        grid = strays.without_placeholders(grid)
        if is_extension:
            down = [_primary_input(label) for (label,) in grid.rows]
        else:
            down = [Heading(rows, label, region=region) for region, label in grid.rows]
        along = [Heading(columns, label, region=region) for region, label in grid.columns]
        return Block(down, along, grid.values, grid.locate)

    blocks = [
        block("use", Kind.PRODUCTS, Kind.INDUSTRIES),
        block("supply", Kind.PRODUCTS, Kind.INDUSTRIES).as_supply(),
        block("final_demand", Kind.PRODUCTS, Kind.FINAL_DEMAND),
        block("value_added", Kind.VALUE_ADDED, Kind.INDUSTRIES),
    ]
    return reading_of(blocks, options, flows=WORLD_FLOWS, publisher="EXIOBASE")


def _primary_input(label: str, unit: str = "") -> Heading:
    if money.is_no_money(label, unit) or (unit and not money.is_currency(unit)):
        return Heading(Kind.SATELLITES, label, unit=unit, extension="VA")
    is_tax = label.upper() == "TLS" or keywords.is_product_tax(keywords.plain(label))
    return Heading(Kind.PRODUCT_TAXES if is_tax else Kind.VALUE_ADDED, label, unit=unit)


def _hybrid(source: Source, options: Options, supply: File) -> Reading:
    _, _, year, *_ = supply.name.name.split("_")

    def block(pattern: str, kind: Kind) -> Block:
        file = _named(source, supply, pattern.replace("…", ".*"))
        if file is None:
            raise InputError(f"{source} lacks {pattern}. Put it beside {supply.name.name}, and name their folder.")
        grid = strays.without_placeholders(tabular.read_grid(file, options, _HEADER_ROWS, label_columns=_LABEL_COLUMNS))
        if not grid.values.size:
            raise InputError(f"{file} has labels and no figures. Check the file, or fetch it again.")
        rows = [Heading(Kind.PRODUCTS, code, name, region, unit) for region, name, _, code, unit in grid.rows]
        columns = [Heading(kind, code, name, region) for region, name, _, code in grid.columns]
        return Block(rows, columns, grid.values, grid.locate)

    made = block(f"MR_HSUP_{year}_….csv", Kind.INDUSTRIES)
    use = block(f"MR_HUSE_{year}_….csv", Kind.INDUSTRIES)
    demand = block(f"MR_HSUTs_{year}_…FD.csv", Kind.FINAL_DEMAND)
    units = _main_units(made)
    for own in (use, made):
        own.columns = [column._replace(unit=units.get(column.code, "")) for column in own.columns]
    accounts, left_out = _accounts(source, supply, {"act": use.columns, "fd": demand.columns})
    blocks = [use, made.as_supply(), demand, *accounts]
    _pad_accounts(blocks, use)
    return reading_of(blocks, options, left_out=left_out, flows=WORLD_FLOWS, publisher="EXIOBASE")


def _accounts(source: Source, supply: File, users: dict[str, list[Heading]]) -> tuple[list[Block], list[str]]:
    """The sheets of the workbooks of extensions, each once, and what is left out. `users` go by a sheet's ending."""
    books = [
        file
        for file in source.folders()[supply.name.parent]
        if file.suffix in WORKBOOK_SUFFIXES and "extensions" in file.name.name.lower()
    ]
    of_iot = _of_release([file for file in books if "HIOT" in file.name.name.upper()], supply)
    of_sut = _of_release([file for file in books if "HIOT" not in file.name.name.upper()], supply)
    # The input-output table's accounts are allocated to products, and only its value added fits here.
    sheets = [(file, name) for file in of_iot for name in Workbook(file).sheet_names if name.strip() == "VA_act"]
    sheets += [(file, name) for file in of_sut for name in Workbook(file).sheet_names]
    copies: dict[str, list[tuple[File, Block]]] = {}
    left_out = []
    for file, name in sheets:
        extension, _, ending = name.strip().rpartition("_")
        if ending.lower() in users:
            block = _extension(Workbook(file).sheet(name), extension, users[ending.lower()])
            copies.setdefault(f"{extension}_{ending.lower()}", []).append((file, block))
        else:
            left_out.append(f"sheet {name}")
    return [companions.agreed(own, f"the sheet {name}", _same_cells) for name, own in copies.items()], left_out


def _same_cells(one: Block, other: Block) -> bool:
    same_labels = (one.rows, one.columns) == (other.rows, other.columns)
    return same_labels and np.allclose(np.nan_to_num(one.values), np.nan_to_num(other.values), rtol=1e-9, atol=0)


def _main_units(supply: Block) -> dict[str, str]:
    """The files give an activity no unit. It gets that of its largest product, and `check` shows where units mix."""
    values = np.nan_to_num(supply.values, copy=False)
    largest = values.max(axis=0)
    main_products = values.argmax(axis=0)
    # An activity has a column in each region. The largest comes last, and so decides.
    ascending = [column for column in np.argsort(largest, kind="stable") if largest[column]]
    return {supply.columns[column].code: supply.rows[main_products[column]].unit for column in ascending}


def _extension(sheet: Sheet, extension: str, users: list[Heading]) -> Block:
    header = list(sheet.rows)[:_HEADER_ROWS]
    numbers = list(sheet.rows)[_HEADER_ROWS:]
    columns = _columns(sheet, header, users, has_rows=bool(numbers))
    start = min(columns)
    numbers = [number for number in numbers if len(sheet.rows[number]) > start or text_at(sheet, number, 1)]
    width = max(len(sheet.rows[number]) for number in header)
    headed = [column for column in range(start, width) if any(text_at(sheet, row, column) for row in header)]
    strays.refuse_surplus(sheet, numbers, headed)
    rows = [_account(sheet, number, start, extension) for number in numbers]
    return Block(rows, list(columns.values()), *figures_at(sheet, numbers, list(columns), sheet.decimal, GAP_MARKS))


def _columns(sheet: Sheet, header: list[int], users: list[Heading], has_rows: bool) -> dict[int, Heading]:
    """The table's own `users`, by their positions in the sheet."""
    regions = {user.region for user in users}
    positions = []
    if has_rows:
        top = header[0]
        positions = [column for column in range(len(sheet.rows[top])) if text_at(sheet, top, column) in regions]
    keys = [[text_at(sheet, number, column) for number in header] for column in positions]
    paired = codes.align(keys, [(user.region, user.code, user.name) for user in users]) if keys else {}
    if not len(keys) == len(paired) == len(users):
        lone = listing(" / ".join(key[:2]) for position, key in enumerate(keys) if position not in paired)
        raise InputError(
            f"{sheet.place} should have the table's {len(users):,} columns, and has {len(keys):,}; unknown are:"
            f" {lone or 'none'}. Use the extensions of the same release."
        )
    return {column: users[paired[position]] for position, column in enumerate(positions)}


def _account(sheet: Sheet, number: int, start: int, extension: str) -> Heading:
    """A row is labelled by name, unit and perhaps compartment."""
    name = text_at(sheet, number, 0)
    unit, *levels = [text_at(sheet, number, column) for column in range(1, start)] or [""]
    if extension == "VA":
        return _primary_input(name, unit)
    label = " - ".join(filter(None, [name, *levels]))
    return Heading(Kind.SATELLITES, label, name, unit=unit, extension=extension)


def _pad_accounts(blocks: list[Block], use: Block) -> None:
    """An account that only final users have needs a row of zeros for the activities."""
    of_activities = {row for block in blocks if block.columns[0].kind == Kind.INDUSTRIES for row in block.rows}
    lone = [row for block in blocks for row in block.rows if row.kind == Kind.SATELLITES and row not in of_activities]
    if lone:
        blocks.append(
            Block(lone, use.columns, np.zeros((len(lone), len(use.columns))), lambda row, column: "the extensions")
        )
