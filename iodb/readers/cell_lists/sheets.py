"""Shows a source's lists of cells as sheets: one for each value field, and each year, valuation or other choice."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.files import ranges
from iodb.files.sheet import Sheet, column_letter, find_name, key_of
from iodb.files.source import File, Source
from iodb.files.text import TEXT_SUFFIXES
from iodb.files.workbook import with_sheets
from iodb.readers import keywords
from iodb.readers.cell_lists import fields
from iodb.readers.cell_lists.grid import Pivot
from iodb.readers.cell_lists.roles import Axis, Roles, is_called_region, roles_in
from iodb.readers.cell_lists.sellers import Evidence, are_titled, sellers_in
from iodb.readers.layouts import layout
from iodb.readers.options import Options
from iodb.support import limits

_MOST_FILES = 4  # of a source in which a table is searched for: supply, use and their like
_SURELY_A_LIST = 5000  # lines. A shorter one with a fault is still searched as it stands, in case it is a matrix
_MOST_TABLES = 2000  # in one list


class LaidOut(NamedTuple):
    source: Source
    options: Options  # without a `sheet` that has chosen among the grids


class _Grid(NamedTuple):
    parts: list[str]  # of its name: the list's sheet, the label of each choice, the value field, perhaps its direction
    make: Callable[[str], Sheet]  # given its place
    is_breakdown: bool  # such as the margins or the imports within each cell, beside the values themselves

    @property
    def name(self) -> str:
        return ", ".join(self.parts)


@dataclass
class _Findings:
    """What is said only once it is known whether a table was found, since it may stand on another sheet."""

    faults: list[InputError] = field(default_factory=list)
    lists: list[str] = field(default_factory=list)
    hopeless: set[tuple[str, str]] = field(default_factory=set)  # the files and names of long lists with a fault


@contextmanager
def laid_out(source: Source, options: Options) -> Iterator[LaidOut]:
    """The source with grids in place of its lists. One that has no list is given back as it is."""
    named = [options.sheet] if options.sheet else []
    if options.layout is not None:
        named = [part.sheet or options.sheet or "" for part in layout.parse(options.layout).parts]
    searched = [file for file in source.files.values() if file.suffix in ranges.SUFFIXES]
    if len(searched) > _MOST_FILES or (options.layout is not None and _has_all(searched, named)):
        yield LaidOut(source, options)
        return
    findings, files = _Findings(), dict(source.files)
    for file in searched:
        files[file.name] = _with_grids(file, options, named, findings)
    if findings.lists and options.layout is None:
        options = replace(options, sheet=None)
    try:
        yield LaidOut(replace(source, files=files), options)
    except InputError as error:
        if findings.faults:
            raise findings.faults[0] from None
        if findings.lists and type(error) is InputError:
            raise InputError(f"{' '.join(findings.lists)} {error}") from None
        raise


def _has_all(files: list[File], sheets: list[str]) -> bool:
    names = [name for file in files for name in ranges.sheet_names(file)]
    return all(not sheet or find_name(sheet, names) for sheet in sheets)


def _with_grids(file: File, options: Options, named: list[str], findings: _Findings) -> File:
    if file.suffix in TEXT_SUFFIXES and file.size > limits.DOCUMENT:
        return file
    names = ranges.sheet_names(file)
    is_searched = options.layout is None
    if is_searched and options.sheet and (own := find_name(options.sheet, names)):
        names = [own]
    sheets: dict[str, Callable[[], Sheet]] = {}
    is_changed = False
    for name in names:
        grids = _wanted(_grids_of(file, name, options, named, findings), options)
        sheets |= {grid.name: partial(grid.make, f"{file}, sheet {grid.name!r}") for grid in grids}
        is_replaced = bool(grids) or (str(file), name) in findings.hopeless
        is_changed |= is_replaced
        if not is_searched or not (is_replaced or options.sheet):
            sheets.setdefault(name, partial(ranges.open_sheet, file, name, options))
    if is_changed and not sheets:
        raise findings.faults[0]
    return with_sheets(file, sheets) if is_changed else file


def _grids_of(file: File, name: str, options: Options, named: list[str], findings: _Findings) -> list[_Grid]:
    """Nothing if the sheet is no list of cells, or one with a fault."""
    if not fields.may_be_list(ranges.first_rows(file, name, options, fields.LOOKED_AT)):
        return []
    lines = fields.lines_of(ranges.open_sheet(file, name, options))
    roles = roles_in(lines) if lines else None
    if lines is None or roles is None or not (roles.share_labels or are_titled(roles)):
        return []
    try:
        rows, columns, direction = _direction(lines, roles, named)
        grids = list(_grids(lines, roles, rows, columns, [name] if name else [], direction))
        _require_choice_known(grids, file, options)
        _require_one_region(_wanted(grids, options), roles, lines.sheet.place, options)
    except InputError as fault:
        findings.faults.append(fault)
        if len(lines.row_numbers) > _SURELY_A_LIST:
            findings.hopeless.add((str(file), name))
        return []
    if _wanted(grids, options):
        findings.lists.append(
            f"{lines.sheet.place} has a line for each cell, and was laid out with {rows.key.title!r} as rows and"
            f" {columns.key.title!r} as columns."
        )
    return grids


def _direction(lines: fields.Lines, roles: Roles, named: list[str]) -> tuple[Axis, Axis, list[str]]:
    """The rows, the columns, and the part that this adds to the grids' names unless it goes without saying."""
    first, second = roles.first, roles.second
    as_listed, turned = f"{first.key.title} by {second.key.title}", f"{second.key.title} by {first.key.title}"
    if any(_names(sheet, as_listed) for sheet in named):
        return first, second, [as_listed]
    if any(_names(sheet, turned) for sheet in named):
        return second, first, [turned]
    sellers = sellers_in(roles)
    if sellers.evidence == Evidence.NONE:
        raise InputError(
            f"{lines.sheet.place} has a line for each cell, but nothing tells whether the sellers, which are the"
            f" table's rows, are in {first.key.title!r} or in {second.key.title!r}. Say so with the option sheet:"
            f" {as_listed!r} for the first, or {turned!r}."
        )
    if sellers.evidence == Evidence.FIGURES:
        warn(
            f"{lines.sheet.place}: by the look of the figures, {first.key.title!r} was taken for the sellers and"
            f" {second.key.title!r} for the buyers. If it is the other way round, give the option sheet={turned!r}."
        )
        return first, second, [as_listed]
    return (first, second, []) if sellers.are_first else (second, first, [])


def _grids(
    lines: fields.Lines, roles: Roles, rows: Axis, columns: Axis, before: list[str], after: list[str]
) -> Iterator[_Grid]:
    tables = fields.combinations(*roles.choices) if roles.choices else np.zeros(len(lines.row_numbers), int)
    count = (int(tables.max()) + 1) * len(roles.values)
    limits.require(count, _MOST_TABLES, "tables", lines.sheet.place, "Keep the lines of those that you need.")
    stated = [field.labels[0] for field in roles.constants if isinstance(field.cells[0], str) or _is_year(field)]
    for table in range(int(tables.max()) + 1):
        chosen = np.flatnonzero(tables == table)
        pivot = Pivot(lines, chosen, rows, columns)
        labels = [field.label_at(chosen[0]) or f"no {field.title}" for field in roles.choices]
        primary_rows = {values: pivot.primary_rows(values) for values in roles.values}
        for values in roles.values:
            is_breakdown = 2 * primary_rows[values] < max(primary_rows.values()) and not keywords.years_in(
                [values.title]
            )
            titles = list(filter(None, [*lines.titles, *stated, *labels, values.title]))
            yield _Grid(
                [*before, *labels, _distinct_title(values, roles), *after],
                partial(pivot.sheet, values, titles),
                is_breakdown,
            )


def _is_year(field: fields.Field) -> bool:
    return keywords.years_in(field.labels) == [field.labels[0]]


def _distinct_title(values: fields.Field, roles: Roles) -> str:
    if [key_of(field.title) for field in roles.values].count(key_of(values.title)) > 1:
        return f"{values.title} ({column_letter(values.column)})"
    return values.title


def _names(sheet: str, part: str) -> bool:
    """Whether the option `sheet` has this part of a grid's name, between its commas."""
    return _between_commas(part) in _between_commas(sheet)


def _between_commas(text: str) -> str:
    return "," + ",".join(map(key_of, text.split(","))) + ","


def _is_chosen(grid: _Grid, sheet: str) -> bool:
    """Any parts of its name will do."""
    return all(_names(grid.name, part) for part in sheet.split(","))


def _require_choice_known(grids: list[_Grid], file: File, options: Options) -> None:
    if options.sheet and options.layout is None and not any(_is_chosen(grid, options.sheet) for grid in grids):
        raise InputError(
            f"{file} has a line for each cell, and no table {options.sheet!r}. The option sheet takes one of"
            f" {listing((repr(grid.name) for grid in grids), 12)}, or any part of that between commas."
        )


def _require_one_region(grids: list[_Grid], roles: Roles, place: str, options: Options) -> None:
    """The table that adds up best need not be that of the country which the user has in mind."""
    for choice in filter(is_called_region, roles.choices):
        regions = [label for label in choice.labels if any(label in grid.parts for grid in grids)]
        if len(regions) > 1 and options.layout is None:
            raise InputError(
                f"{place} has a line for each cell, and a table for each of {listing(regions, 12)}. Choose one with"
                " the option region."
            )


def _wanted(grids: list[_Grid], options: Options) -> list[_Grid]:
    """The options `region`, `unit` and `year` choose only where the list has what they name."""
    if options.layout is not None:
        return grids
    if options.sheet:
        grids = [grid for grid in grids if _is_chosen(grid, options.sheet)]
    for stated in ([options.region], [options.unit], options.year or []):
        grids = [grid for grid in grids if any(own and _names(grid.name, own) for own in stated)] or grids
    return [grid for grid in grids if not grid.is_breakdown] or grids
