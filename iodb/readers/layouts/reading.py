"""Reads a table by its layout."""

from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from iodb.errors import InputError, listing, unknown, warn
from iodb.files import cells, ranges
from iodb.files.sheet import Sheet, key_of
from iodb.files.source import File, Source
from iodb.readers.assembly import Reading
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, ROWS, Block, Heading, Kind, reading_of
from iodb.readers.layouts import codes
from iodb.readers.layouts.headings import headings_of
from iodb.readers.layouts.layout import MORE, SUPPLY, TABLE, Layout, Part, spans
from iodb.readers.layouts.verify import warn_of_mismatches
from iodb.readers.options import Options
from iodb.readers.publishers.bea import PURCHASERS_PRICES
from iodb.support import limits


def read(source: Source, layout: Layout, options: Options) -> Reading:
    stated = options.decimal or layout.facts.get("decimal")
    blocks, left_out = [], []
    for part in layout.parts:
        sheet = _sheet(source, part, options)
        decimal = cells.NOTATIONS[stated] if stated else sheet.decimal
        block = _block(sheet, part, decimal, layout.zero)
        blocks.append(block.as_supply() if part.role == SUPPLY else block)
        left_out += _unnamed(sheet, part, decimal)
    _unify(blocks, in_one_block=layout.parts[0].role == TABLE)
    _warn_of_positive_imports(blocks)
    _warn_of_purchasers_prices(blocks)
    warn_of_mismatches(blocks)
    facts = layout.facts
    return reading_of(
        blocks,
        replace(options, region=options.region or facts.get("region")),
        unit=facts.get("unit", ""),
        left_out=left_out,
        year=facts.get("year", ""),
        flows=facts.get("flows", ""),
        sheet=listing(dict.fromkeys(part.sheet for part in layout.parts if part.sheet)),
    )


def _sheet(source: Source, part: Part, options: Options) -> Sheet:
    file = _file(source, part)
    names = ranges.sheet_names(file)
    if part.sheet and options.sheet and part.role != MORE and key_of(part.sheet) != key_of(options.sheet):
        raise InputError(f"The layout names the sheet {part.sheet!r}, and the option {options.sheet!r}. Keep one.")
    name = part.sheet or options.sheet or (names[0] if len(names) == 1 else None)
    if name is None:
        raise InputError(f"[{part.role}] of the layout needs a sheet. {file} has {listing(map(repr, names), 20)}.")
    return ranges.open_sheet(file, name, options)


def _file(source: Source, part: Part) -> File:
    """Names are only looked up among the source's files, so a layout cannot lead to any other."""
    files = [file for file in source.files.values() if file.suffix in ranges.SUFFIXES]
    wanted = "/" + part.file.replace("\\", "/").casefold()
    named = [file for file in files if not part.file or f"/{file.name}".casefold().endswith(wanted)]
    if not named:
        raise unknown(
            "file", part.file, [file.name.name for file in files], f"[{part.role}] of the layout, in {source}"
        )
    if len(named) > 1:
        raise InputError(f"[{part.role}] of the layout needs a file: one of {listing(file.name for file in named)}.")
    return named[0]


def _require_within(sheet: Sheet, part: Part) -> None:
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
    _require_within(sheet, part)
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
    rows, columns = part.rows, part.columns

    def has_figures(numbers: list[int], positions: list[int]) -> bool:
        held = [sheet.rows[number] for number in numbers if number in sheet.rows]
        found = [row[position] for row in held for position in positions if position < len(row)]
        return bool(found and np.nan_to_num(cells.numbers(found, decimal)).any())

    found = []
    for side, other, of_columns in ((rows, columns, False), (columns, rows, True)):
        across, labels = other.of(*NODES, *ROWS, *COLUMNS), set(other.labels)
        across = [line for line in across if line in sheet.rows] if of_columns else across

        def filled(line: int, across: list[int] = across, of_columns: bool = of_columns) -> bool:
            return has_figures(across, [line]) if of_columns else has_figures([line], across)

        last = max(side.kinds)
        near = [*range(min(side.kinds), last), *takewhile(filled, count(last + 1))]
        if lines := [line for line in near if line not in side.kinds and line not in labels and filled(line)]:
            found.append(f"{'columns' if of_columns else 'rows'} {spans(lines, of_columns)}".replace(", ", " "))
    return [f"{text} of [{part.role}]" for text in found]


def _unify(blocks: list[Block], in_one_block: bool) -> None:
    """Give each sector, product and industry the same heading wherever it stands, and likewise each final user."""
    for kind in NODES:
        sides = [
            (headings, [position for position, heading in enumerate(headings) if heading.kind == kind], block)
            for block in blocks
            for headings in (block.rows, block.columns)
            if any(heading.kind == kind for heading in headings)
        ]
        if not sides:
            continue
        (first, own, origin), *others = sides
        unified = [first[position] for position in own]
        orders = []
        for headings, positions, block in others:
            found = [headings[position] for position in positions]
            orders.append(_order(unified, found, origin, block, quiet=in_one_block and block is origin))
            unified = [_fuller(heading, found[other]) for heading, other in zip(unified, orders[-1], strict=True)]
        for (headings, positions, _), order in zip(sides, [range(len(own)), *orders], strict=True):
            for heading, other in zip(unified, order, strict=True):
                headings[positions[other]] = heading
    _unify_users(blocks)


def _order(ones: list[Heading], others: list[Heading], origin: Block, block: Block, quiet: bool) -> list[int]:
    """For each of `ones`, the position of its match. Those whose labels differ must stand in the same place."""
    paired = codes.align(*([(h.region, h.code, h.name) for h in headings] for headings in (ones, others)))
    lone = [position for position in range(len(ones)) if position not in paired]
    spare = sorted(set(range(len(others))) - set(paired.values()))
    here, there = ([repr(headings[n].code) for n in own] for headings, own in ((ones, lone), (others, spare)))
    if lone != spare:
        raise InputError(
            f"The layout's {ones[0].kind} do not match: {len(ones)} in {origin.locate(None, None)} and {len(others)} in"
            f" {'its columns' if block is origin else block.locate(None, None)}. Only the first has"
            f" {listing(here, 5) or 'none'}, and only the second {listing(there, 5) or 'none'}. Correct the ranges."
        )
    if lone and not quiet:
        pairs = listing((f"{other} as {one}" for one, other in zip(here, there, strict=True)), 5)
        warn(f"{block.locate(None, None)}: these labels differ, and are taken by their position: {pairs}.")
    return [paired.get(position, position) for position in range(len(ones))]


def _fuller(heading: Heading, other: Heading) -> Heading:
    """A code that was stored as a number has lost its zeros, and one axis may have names where the other has codes."""
    if other.name and not heading.name and codes.whole(heading.code) == codes.whole(other.name):
        return heading._replace(code=other.code, name=heading.code)
    padded = other.code.strip("0") == heading.code.strip("0") and codes.whole(other.code) == codes.whole(heading.code)
    code = max(heading.code, other.code, key=len) if padded else heading.code
    return heading._replace(code=code, name=heading.name or other.name, unit=heading.unit or other.unit)


def _unify_users(blocks: list[Block]) -> None:
    """Final users take their role from the part in which they buy products."""
    buying = [block for block in blocks if any(row.kind in NODES for row in block.rows)]
    users = [column for block in buying for column in block.columns if column.kind in COLUMNS.keys() - NODES]
    for block in (block for block in blocks if all(block is not other for other in buying)):
        for position, column in enumerate(block.columns):
            if column.kind in COLUMNS.keys() - NODES:
                known = (user for user in users if codes.whole(column.code) in map(codes.whole, user[1:3]))
                block.columns[position] = next((user for user in known if user.region == column.region), column)


def _warn_of_purchasers_prices(blocks: list[Block]) -> None:
    """Taxes by product alone show them only in a supply-use table; in a symmetric one they are duties on imports."""
    is_supply_use = any(row.kind == Kind.PRODUCTS for block in blocks for row in block.rows)
    signs = {Kind.MARGINS_BY_PRODUCT, Kind.TAXES_BY_PRODUCT} if is_supply_use else {Kind.MARGINS_BY_PRODUCT}
    for block in (turned for own in blocks for turned in (own, own.transposed())):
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
