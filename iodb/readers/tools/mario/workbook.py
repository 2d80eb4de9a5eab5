"""MARIO's table workbook, in the standard and the special layout."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.files import cells
from iodb.files.grid import Grid, Key, Locate
from iodb.files.sheet import Sheet, column_letter, key_of
from iodb.files.source import Source
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.model.labels import CATEGORY, NODE_ITEMS
from iodb.readers import sidecar
from iodb.readers.assembly import Piece, Reading
from iodb.readers.levels import declared_levels
from iodb.readers.options import COEFFICIENTS, FLOWS, MODES, Options
from iodb.readers.tools.mario import plausibility
from iodb.readers.tools.mario.lines import lines_of
from iodb.readers.tools.mario.units import Units, set_named

OPTIONS = ("sheet", "matrix_layouts", "decimal")
ALL_REGIONS = "All regions"  # the buyer of final demand that has no region
_LEVEL_NAMES = ["region", "level", "item"]  # pandas writes them in a row of their own below the header
_LEVELS = len(_LEVEL_NAMES)
_FEWEST_LABEL_COLUMNS = 2  # the region and the label
_TOP_ROWS = 12  # enough for the header, below a title


def detect(source: Source, options: Options) -> bool:
    """By the names of the sets, in the sheet `units` or, if that was lost, in the table's header."""
    if source.only_file is None or source.only_file.suffix not in WORKBOOK_SUFFIXES:
        return False
    workbook = Workbook(source.only_file)
    units = workbook.find("units")
    sheet = workbook.sheet(units or workbook.sheet_names[0], most_rows=_TOP_ROWS)
    sets = {set_named(cell.strip()) for row in sheet.rows.values() for cell in row if isinstance(cell, str)} - {None}
    if units:
        return bool(sets) or not sheet.rows
    return CATEGORY in sets and len(sets) > 1


def read(source: Source, options: Options) -> Reading:
    if source.only_file is None:
        raise InputError(f"{source} is not a single workbook. Name the .xlsx file.")
    workbook = Workbook(source.only_file)
    units = _units(workbook)
    name = _data_sheet(workbook, options)
    named_mode = name.strip().casefold() if name.strip().casefold() in MODES else None
    if options.mode and named_mode and options.mode != named_mode:
        warn(f"{workbook.file}: the sheet {name!r} is read as {options.mode}, as asked. Check the mode.")
    mode = options.mode or named_mode

    sheet = workbook.sheet(name)
    grid, locate = _grid(sheet, units, mode, _decimal(sheet, options))
    _fill_merged(grid)
    _give_regions(grid, units)
    piece = Piece(*lines_of(grid, units, declared_levels(options.matrix_layouts)), grid.values, locate)
    units.match([piece])
    mode = mode or plausibility.mode_of(piece, units.members)
    piece.coefficients = mode == COEFFICIENTS
    return replace(_notes(workbook).restore(Reading([piece], units.members)), only_buying=(ALL_REGIONS,))


def _fill_merged(grid: Grid) -> None:
    """In the standard layout a repeated region or set may be merged or left out, as pandas writes them."""
    if len(grid.columns[0]) != _LEVELS:
        return
    for keys in filter(_is_merged, (grid.rows, grid.columns)):
        for position in range(1, len(keys)):
            last_region, last_item, _ = keys[position - 1]
            region, item, label = keys[position]
            item = item or last_item
            if not region and set_named(item) in (*NODE_ITEMS, CATEGORY):
                region = last_region
            keys[position] = (region, item, label)


def _is_merged(keys: list[Key]) -> bool:
    """Where other producers repeat their region, an empty one is a slip."""
    if any(len(key) != _LEVELS for key in keys):
        return False
    regions = [region for region, item, _ in keys if not item or set_named(item) in NODE_ITEMS]
    return not all(regions) and not any(region and region == following for region, following in pairwise(regions))


def _give_regions(grid: Grid, units: Units) -> None:
    """Final demand without a region is that of the only region, or else of all together."""

    def is_user(key: Key) -> bool:
        sets = [set_named(key[1])] if len(key) == _LEVELS else units.sets_of.get(key[-1], [CATEGORY])
        return bool(key[-1]) and sets == [CATEGORY]

    users = [position for position, key in enumerate(grid.columns) if is_user(key)]
    lacking = [position for position in users if not grid.columns[position][0]]
    regions = {key[0] for key in grid.columns} - {""}
    region = regions.pop() if len(regions) == 1 else ALL_REGIONS
    for position in lacking:
        grid.columns[position] = (region, *grid.columns[position][1:])
    if region == ALL_REGIONS and 0 < len(lacking) < len(users):
        warn(
            f"{grid.place}: the final demand in {listing(map(grid.column_place, lacking))} has no region, unlike the"
            f" rest, and is given to {ALL_REGIONS!r}. If it is one region's, write that above it."
        )


def _notes(workbook: Workbook) -> sidecar.Notes:
    if not workbook.find(sidecar.SHEET):
        return sidecar.Notes()
    sheet = workbook.sheet(sidecar.SHEET)
    text = "".join(str(row[0]) for row in sheet.rows.values())
    return sidecar.Notes.of(text, sheet.place) if text.startswith("{") else sidecar.Notes()  # or a user's own sheet


def _units(workbook: Workbook) -> Units:
    if not workbook.find("units"):
        raise InputError(
            f"{workbook.file} has no sheet 'units', only {listing(map(repr, workbook.sheet_names))}. A table workbook"
            " needs one, with the set, label and unit of each row."
        )
    return Units(workbook.sheet("units"))


def _data_sheet(workbook: Workbook, options: Options) -> str:
    if options.sheet is not None:
        return str(options.sheet)
    others = [name for name in workbook.sheet_names if name != workbook.find("units")]
    if not others:
        raise InputError(f"{workbook.file} has only the sheet 'units'. Add the table as the first sheet.")
    if options.mode:
        return workbook.find(options.mode) or others[0]
    return workbook.find(FLOWS) or workbook.find(COEFFICIENTS) or others[0]


def _decimal(sheet: Sheet, options: Options) -> str:
    """MARIO reads text such as 1,5 as zero. Results would change unseen, so a decimal comma must be stated."""
    if options.decimal:
        return cells.NOTATIONS[options.decimal]
    return cells.POINT if sheet.decimal == cells.COMMA else sheet.decimal


class _Header(NamedTuple):
    rows: list[int]
    start: int  # the first column of figures
    stop: int  # the column after the last


def _grid(sheet: Sheet, units: Units, mode: str | None, decimal: str) -> tuple[Grid, Locate]:
    header, start, stop = _header(sheet)
    numbers = _data_rows(sheet, header, start, units, mode)
    levels = [sheet.labels(number, start, stop) for number in header]
    rows = [sheet.labels(number, sheet.margin, start) for number in numbers]

    def place(number: int, column: int) -> str:
        return sheet.locate(number, start + column)

    values = np.full((len(numbers), stop - start), np.nan)
    for row, number in zip(values, numbers, strict=True):
        found = sheet.rows[number][start:stop]
        row[: len(found)] = cells.figures(found, partial(place, number), decimal)

    # A column without a header is a spacer, unless it holds figures: then its missing label is an error.
    kept = [n for n in range(stop - start) if any(level[n] for level in levels) or not np.isnan(values[:, n]).all()]
    beyond = [number for number in numbers if any(isinstance(cell, int | float) for cell in sheet.rows[number][stop:])]
    if beyond:
        warn(f"{sheet.place}: the figures right of column {column_letter(stop - 1)} have no header and are left out.")

    def locate(row: int | None, column: int | None) -> str:
        if row is None or column is None:
            return grid.locate(row, column)
        return place(numbers[row], kept[column])

    grid = Grid(
        sheet.place,
        rows,
        [tuple(level[column] for level in levels) for column in kept],
        values[:, kept],
        row_levels=[],
        row_place=lambda row: f"row {numbers[row]}",
        column_place=lambda column: f"column {column_letter(start + kept[column])}",
    )
    return grid, locate


def _header(sheet: Sheet) -> _Header:
    """Its first row has the regions, and its second the sets or the labels.

    Whatever stands above it is a title, and the corner above the label columns may hold notes.
    """
    for number, following in pairwise(sheet.rows):
        start = _first_heading(sheet, following)
        if start - sheet.margin < _FEWEST_LABEL_COLUMNS or len(sheet.rows[following]) <= start + 1:
            continue
        has_sets = any(set_named(label) for label in sheet.labels(following, start, len(sheet.rows[following])))
        is_noted = sheet.indent(number) < start
        # A title may have a second cell there, but then two rows of header follow it.
        below = next((later for later in sheet.rows if later > following), None)
        if is_noted and not has_sets and (below is None or _first_heading(sheet, below) >= start):
            continue
        if not cells.is_empty(sheet.cell(number, start)):
            header = [number, following, below] if has_sets and below else [number, following]
            return _Header(header, start, max(len(sheet.rows[row]) for row in header))
    raise InputError(
        f"{sheet.place} is not laid out as a table. It should start with two or three header rows (region, set, label)"
        " whose first two or three cells are empty. If the table is on another sheet, name it with the option sheet."
    )


def _first_heading(sheet: Sheet, number: int) -> int:
    """Where the headings start, if this is a row of the header: at the first of several sets, or at its first cell."""
    sets = [
        column for column, cell in enumerate(sheet.rows[number]) if isinstance(cell, str) and set_named(cell.strip())
    ]
    return sets[0] if len(sets) > 1 else sheet.indent(number)


def _data_rows(sheet: Sheet, header: list[int], start: int, units: Units, mode: str | None) -> list[int]:
    """The rows of the table. After an empty row may come more of it, notes, or the table again as coefficients."""
    runs = _runs_below(sheet, header[-1])
    if not runs:
        raise InputError(f"{sheet.place} has a header and no rows. Add the table, or name another sheet.")

    def key(number: int) -> list[str]:
        return [label for label in sheet.labels(number, sheet.margin, start) if label]

    def is_listed(number: int) -> bool:
        labels = key(number)
        return bool(labels) and labels[-1] in units.sets_of

    tables = [runs[0]]
    left_out = []
    for run in runs[1:]:
        with_figures = [number for number in run if len(sheet.rows[number]) > start]
        if [key(number) for number in run] == [key(number) for number in tables[0]]:
            tables.append(run)
        elif any(map(is_listed, with_figures)):
            tables[-1] += run
        else:
            left_out += with_figures
    if left_out:
        warn(
            f"{sheet.place}: rows {listing(left_out)} follow an empty row and are not in 'units', so they are left out."
        )
    return tables[-1] if mode == COEFFICIENTS else tables[0]


def _runs_below(sheet: Sheet, last_of_header: int) -> list[list[int]]:
    """The numbers of the rows that hold anything, split at each empty row."""
    runs: list[list[int]] = []
    for number, row in sheet.rows.items():
        if number <= last_of_header:
            continue
        if not runs and list(map(key_of, row[sheet.margin :])) == _LEVEL_NAMES:
            continue
        if not runs or runs[-1][-1] != number - 1:
            runs.append([])
        runs[-1].append(number)
    return runs
