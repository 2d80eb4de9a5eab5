"""Reads a table by its layout."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from iodb.errors import InputError, listing, unknown, warn
from iodb.files import cells, ranges
from iodb.files.sheet import Sheet, key_of
from iodb.files.source import File, Source
from iodb.readers.assembly import Reading
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, ROWS, Block, Kind, reading_of
from iodb.readers.layouts.combining import split_by_seller, with_imports
from iodb.readers.layouts.headings import headings_of
from iodb.readers.layouts.layout import BY_POSITION, IMPORTED_USE, MORE, SUPPLY, TABLE, USE, Layout, Part, Side, spans
from iodb.readers.layouts.matching import unify
from iodb.readers.layouts.verify import warn_of_mismatches
from iodb.readers.options import Options
from iodb.readers.publishers.bea import PURCHASERS_PRICES
from iodb.support import limits


def read(source: Source, layout: Layout, options: Options, other_tables: Sequence[str] = ()) -> Reading:
    """`other_tables` are the sheets that the search has passed over."""
    facts = layout.facts
    stated = options.decimal or facts.get("decimal")
    blocks, left_out = [], []
    for part in layout.parts:
        sheet = sheet_of(source, part, options)
        decimal = cells.NOTATIONS[stated] if stated else sheet.decimal
        block = _block(sheet, part, decimal, layout.zero)
        blocks.append(block.as_supply() if part.role == SUPPLY else block)
        left_out += _unnamed(sheet, part, decimal)
    if other_tables:
        left_out.append(f"the tables of {listing(map(repr, other_tables), 20, ' ')}")
    unify(blocks, is_symmetric=layout.parts[0].role == TABLE, by_position=facts.get("match") == BY_POSITION)
    by_role = {part.role: block for part, block in zip(layout.parts, blocks, strict=True)}
    if IMPORTED_USE in by_role:
        blocks = [block for block in blocks if block is not by_role[IMPORTED_USE]]
        blocks[0] = with_imports(by_role[USE], by_role[IMPORTED_USE])
    blocks = [split_by_seller(block) for block in blocks]
    _warn_of_positive_imports(blocks)
    _warn_of_purchasers_prices(blocks)
    warn_of_mismatches(blocks)
    return reading_of(
        blocks,
        replace(options, region=options.region or facts.get("region")),
        unit=facts.get("unit", ""),
        left_out=left_out,
        year=facts.get("year", ""),
        price=facts.get("price", ""),
        flows=facts.get("flows", ""),
        sheet=listing(dict.fromkeys(part.sheet for part in layout.parts if part.sheet)),
    )


def sheet_of(source: Source, part: Part, options: Options) -> Sheet:
    file = _file(source, part)
    names = ranges.sheet_names(file)
    if part.sheet and options.sheet and part.role != MORE and key_of(part.sheet) != key_of(options.sheet):
        raise InputError(f"The layout names the sheet {part.sheet!r}, and the option {options.sheet!r}. Keep one.")
    name = part.sheet or options.sheet
    if not name and len(names) > 1:
        raise InputError(f"[{part.role}] of the layout needs a sheet. {file} has {listing(map(repr, names), 20)}.")
    return ranges.open_sheet(file, name or names[0], options)


def _file(source: Source, part: Part) -> File:
    """Names are only looked up among the source's files, so a layout cannot lead to any other."""
    files = [file for file in source.files.values() if file.suffix in ranges.SUFFIXES]
    wanted = "/" + part.file.replace("\\", "/").casefold()
    named = [file for file in files if not part.file or f"/{file.name}".casefold().endswith(wanted)]
    named = [file for file in named if str(file.name) == part.file] or named
    if not named:
        raise unknown(
            "file", part.file, [file.name.name for file in files], f"[{part.role}] of the layout, in {source}"
        )
    if len(named) > 1:
        raise InputError(f"[{part.role}] of the layout needs a file: one of {listing(file.name for file in named)}.")
    return named[0]


def require_within(sheet: Sheet, part: Part) -> None:
    rows, columns = part.rows, part.columns
    height, width = max(sheet.rows, default=0), max(map(len, sheet.rows.values()), default=0)
    if not rows.kinds or not columns.kinds:
        raise InputError(f"[{part.role}] of the layout needs ranges of both rows and columns. Add them.")
    if max(columns.kinds) >= width or max(rows.kinds) > height:
        raise InputError(
            f"{sheet.place} ends at {spans([max(width - 1, 0)], True)}{height}, and [{part.role}] of the layout reaches"
            " beyond. Correct its ranges."
        )
    down = len(rows.kinds) + len(columns.labels)
    along = max(columns.kinds) - min(columns.kinds) + 1 + len(rows.labels)
    empty = down * along - len(sheet.rows) * width
    limits.require(empty, limits.UNWRITTEN_CELLS, "empty cells", f"[{part.role}] of the layout", "Correct its ranges.")


def _block(sheet: Sheet, part: Part, decimal: str, zero: list[str]) -> Block:
    require_within(sheet, part)
    rows, columns = headings_of(sheet, part.rows, False), headings_of(sheet, part.columns, True)
    numbers, positions = list(rows), list(columns)
    values = np.full((len(rows), len(columns)), np.nan)
    # Where totals cross each other, or other lines than the sectors', anything may stand.
    for down, across in (
        (NODES, (*COLUMNS, *BY_PRODUCT, Kind.OUTPUT)),
        (ROWS, COLUMNS),
        ((*BY_PRODUCT, Kind.OUTPUT), NODES),
    ):
        own_rows, own_columns = part.rows.of(*down), part.columns.of(*across)
        where = np.ix_(np.isin(numbers, own_rows), np.isin(positions, own_columns))
        values[where] = ranges.figures_at(sheet, own_rows, own_columns, decimal, zero)[0]
    if np.isnan(values).all():
        raise InputError(f"{sheet.place} has no figures where [{part.role}] of the layout says. Correct its ranges.")
    return Block(list(rows.values()), list(columns.values()), values, ranges.locator(sheet, numbers, positions))


def _unnamed(sheet: Sheet, part: Part, decimal: str) -> list[str]:
    """The lines within the table, or right next to it, that have figures and that the layout does not name."""
    found = []
    for name, side, other in (("rows", part.rows, part.columns), ("columns", part.columns, part.rows)):
        lines = _unnamed_lines(sheet, side, other, name == "columns", decimal)
        if lines:
            found.append(f"{name} {spans(lines, name == 'columns').replace(', ', ' ')} of [{part.role}]")
    return found


def _unnamed_lines(sheet: Sheet, side: Side, other: Side, of_columns: bool, decimal: str) -> list[int]:
    across = other.of(*NODES, *ROWS, *COLUMNS)
    if of_columns:
        across = [number for number in across if number in sheet.rows]

    def has_figures(line: int) -> bool:
        if not of_columns and line not in sheet.rows:
            return False
        found = [sheet.cell(own, line) if of_columns else sheet.cell(line, own) for own in across]
        return bool(np.nan_to_num(cells.numbers(found, decimal)).any())

    last, labels = max(side.kinds), set(other.labels)
    near = [*range(min(side.kinds), last), *takewhile(has_figures, count(last + 1))]
    return [line for line in near if line not in side.kinds and line not in labels and has_figures(line)]


def _warn_of_purchasers_prices(blocks: list[Block]) -> None:
    """Taxes by product alone show them only in a supply-use table; in a symmetric one they are duties on imports."""
    is_supply_use = any(row.kind == Kind.PRODUCTS for block in blocks for row in block.rows)
    signs = {Kind.MARGINS_BY_PRODUCT, Kind.TAXES_BY_PRODUCT} if is_supply_use else {Kind.MARGINS_BY_PRODUCT}
    for block in [turned for own in blocks for turned in (own, own.transposed())]:
        rows = [position for position, row in enumerate(block.rows) if row.kind in signs]
        if np.nan_to_num(block.values[rows]).any():
            warn(f"{block.locate(None, None)}: {PURCHASERS_PRICES}")
            return


def _warn_of_positive_imports(blocks: list[Block]) -> None:
    for block in blocks:
        rows = [position for position, row in enumerate(block.rows) if row.kind in NODES]
        for position, column in enumerate(block.columns):
            if column.kind == Kind.IMPORTS and column.sign * np.nansum(block.values[rows, position]) > 0:
                warn(
                    f"{block.locate(None, position)}: the imports {column.code!r} are positive, so they add to output."
                    " If they are to be taken off, list the column under subtract too."
                )
