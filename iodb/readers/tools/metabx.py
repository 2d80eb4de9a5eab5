"""MetabX's workbook of a physical table: the sheets `title and comments`, `Z`, `r` and `f`."""

from functools import partial

import numpy as np

from iodb.errors import Faults, InputError, listing, warn
from iodb.files import cells
from iodb.files.sheet import Sheet
from iodb.files.source import Source
from iodb.files.workbook import WORKBOOK_SUFFIXES, Workbook
from iodb.maths.arrays import Dense
from iodb.model.labels import CATEGORY, DEFAULT_REGION, RESOURCE, SECTOR, WASTE, Line, Member
from iodb.readers.assembly import Piece, Reading
from iodb.readers.options import COEFFICIENTS, Options

OPTIONS = ("region",)
SHEETS = ("title and comments", "Z", "r", "f")
_BALANCED = 0.01  # a relative gap between a sector's inputs and its output that rounding explains


def detect(source: Source, options: Options) -> bool:
    file = source.only_file
    if file is None or file.suffix not in WORKBOOK_SUFFIXES:
        return False
    workbook = Workbook(file)
    found = [name for name in SHEETS if workbook.find(name) is not None]
    if len(found) == len(SHEETS):
        return True
    # Economists call their own sheets Z and r too. MetabX's workbook has hardly any others.
    is_another_workbook = len(workbook.sheet_names) > len(SHEETS) + 1 or options.sheet is not None
    may_lack_sheets = options.table == "PIOT" or (len(found) > 1 and not is_another_workbook)
    return may_lack_sheets and not workbook.find("units")


def read(source: Source, options: Options) -> Reading:
    if source.only_file is None or options.mode == COEFFICIENTS:
        raise InputError(f"{source} should be one workbook of flows. Name the file, and leave the mode out.")
    workbook = Workbook(source.only_file)
    if lacking := [repr(name) for name in SHEETS if not workbook.find(name)]:
        raise InputError(
            f"{source} lacks the sheet {listing(lacking)}, and has {listing(map(repr, workbook.sheet_names))}. Add it."
        )
    about, flows, resources, outputs = map(workbook.sheet, SHEETS)
    faults = Faults()
    sectors, between = _square(flows, faults)
    faults.raise_any()
    resource, taken = _resources(resources, len(sectors), faults)
    goods, wastes, given = _outputs(outputs, len(sectors), faults)
    if not faults:
        _check_lengths(resources, outputs, between, taken, given, faults)
    faults.raise_any()

    region = options.region or DEFAULT_REGION
    nodes = [Line(region, SECTOR, label) for label in sectors]
    resource_line = Line("", RESOURCE, resource)
    waste_lines = [Line("", WASTE, label) for label in wastes]
    pieces = [
        Piece(nodes, nodes, between, lambda row, column: flows.place),
        Piece([resource_line], nodes, taken, lambda row, column: resources.place),
        Piece(nodes, [Line(region, CATEGORY, goods), *waste_lines], given, lambda row, column: outputs.place),
    ]
    top = 1 if about.rows.keys() & {1, 2} else next(iter(about.rows), 1)
    title, unit, comment = (about.labels(top + line, about.margin, about.margin + 1)[0] for line in range(3))
    if not unit:
        warn(f"{about.locate(top + 1, about.margin)} should hold the unit, and is empty.")
    members = {(line.item, line.label): Member(unit) for line in (*nodes, resource_line, *waste_lines)}
    return Reading(pieces, members, metadata={"name": title, "description": comment})


def _check_lengths(resources: Sheet, outputs: Sheet, flows: Dense, taken: Dense, given: Dense, faults: Faults) -> None:
    """Figures missing at the end look like empty cells, which are zero. Only the last sector's balance tells."""
    inputs = flows[:, -1].sum() + taken[0, -1]
    output = flows[-1].sum() + given[-1].sum()
    if np.isclose(inputs, output, rtol=_BALANCED, atol=0):
        return
    count = len(flows)
    if len(next(iter(resources.rows.values()))) <= count:
        faults.add(resources.place, f"there are fewer figures than the {count} sectors of Z. Give each sector one.")
    if len(outputs.rows) <= count and not given[-1].any():
        faults.add(outputs.place, f"there are fewer rows than the {count} sectors of Z. Give each sector one row.")


def _figures(sheet: Sheet, numbers: list[int], start: int, count: int, faults: Faults) -> Dense:
    """An empty figure is zero."""

    def place(number: int, column: int) -> str:
        return sheet.locate(number, start + column)

    values = np.zeros((len(numbers), count))
    for row, number in zip(values, numbers, strict=True):
        found = sheet.rows.get(number, [])[start:]
        if len(found) > count:
            faults.add(
                sheet.locate(number, start + len(found) - 1),
                "this cell lies beyond the table, which has no totals. Remove it.",
            )
        with faults.at():
            row[: len(found)] = np.nan_to_num(cells.figures(found[:count], partial(place, number)))
        for column in np.flatnonzero(row < 0):
            faults.add(place(number, int(column)), f"{row[column]:g} is negative, and no mass is. Correct it.")
    return values


def _names(places: dict[str, str], kind: str, faults: Faults) -> None:
    seen = set()
    for place, name in places.items():
        if not name:
            faults.add(place, f"the name of this {kind} is empty. Give each its own.")
        elif name in seen:
            faults.add(place, f"the name of this {kind} is repeated, {name!r}. Give each its own.")
        seen.add(name)


def _square(sheet: Sheet, faults: Faults) -> tuple[list[str], Dense]:
    if len(sheet.rows) < 2:
        raise InputError(f"{sheet.place} needs the sectors' names in its first row and column. Fill it in.")
    header, *numbers = sheet.rows
    across = list(sheet.labels(header, 1, len(sheet.rows[header])))
    down = [sheet.labels(number, 0, 1)[0] for number in numbers]
    if len(across) != len(down):
        raise InputError(
            f"{sheet.place} is not square: it has {len(down)} rows and {len(across)} columns. List each sector on both."
        )
    _names({sheet.locate(header, column): name for column, name in enumerate(across, 1)}, "sector", faults)
    for column, (number, own, other) in enumerate(zip(numbers, down, across, strict=True), 1):
        if own != other:
            partner = sheet.locate(header, column).removeprefix(f"{sheet.place}, ")
            faults.add(
                sheet.locate(number, 0),
                f"{own!r} differs from {other!r} in {partner}. Use the same names in the same order.",
            )
    return across, _figures(sheet, numbers, 1, len(across), faults)


def _resources(sheet: Sheet, count: int, faults: Faults) -> tuple[str, Dense]:
    """`r` and `f` match the sectors by position."""
    first, *more = sheet.rows or [1]
    if more:
        faults.add(
            sheet.locate(more[0], 0), "there is a second row. Keep one, with the resource's name and its figures."
        )
        return "", np.zeros((1, count))
    name = sheet.labels(first, 0, 1)[0]
    if not name or not isinstance(sheet.rows[first][0], str):
        faults.add(sheet.locate(first, 0), "this cell should name the resource. Put its figures after it.")
    return name, _figures(sheet, [first], 1, count, faults)


def _outputs(sheet: Sheet, count: int, faults: Faults) -> tuple[str, list[str], Dense]:
    header = next(iter(sheet.rows), 1)
    goods, *wastes = sheet.labels(header, 0, max(len(sheet.rows.get(header, [])), 1))
    if not wastes:
        faults.add(sheet.place, "there is no waste column. Add one from column B on, with a header that begins with w.")
    for column, name in enumerate(wastes, 1):
        if name and not name.casefold().startswith("w"):
            faults.add(
                sheet.locate(header, column),
                f"{name!r} does not begin with w. Only wastes follow the final goods in column A.",
            )
    _names({sheet.locate(header, column): name for column, name in enumerate(wastes, 1)}, "waste", faults)
    filled = [number for number in sheet.rows if number > header]
    numbers = filled if len(filled) == count else list(range(header + 1, header + 1 + count))
    if filled and filled[-1] > numbers[-1]:
        faults.add(
            sheet.locate(filled[-1], 0),
            f"there are more rows than the {count} sectors of Z. Give each sector one row, without totals.",
        )
    return goods or "Final goods", wastes, _figures(sheet, numbers, 0, 1 + len(wastes), faults)
