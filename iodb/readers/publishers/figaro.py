"""FIGARO, the European Union's inter-country tables: as matrix CSV, as flat CSV, or from Eurostat's database."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from iodb.errors import InputError, listing, warn
from iodb.files import records, tabular
from iodb.files.grid import Grid, Key
from iodb.files.sheet import key_of
from iodb.files.source import File, Source
from iodb.maths.arrays import Vector
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import NODES, Block, Heading, Kind, reading_of
from iodb.readers.options import TEXT_OPTIONS, WORLD_FLOWS, Options
from iodb.readers.publishers import esa, eurostat, eurostat_files, strays, subtotals
from iodb.readers.publishers.years import year_of
from iodb.support import limits

OPTIONS = ("year", "unit", *TEXT_OPTIONS)
_FLAT = {
    "refarea": "c_orig",
    "counterpartarea": "c_dest",
    **dict.fromkeys(("rowpi", "rowii"), "row"),
    **dict.fromkeys(("colpi", "colii"), "column"),
    "obsvalue": "value",
}
_MOST_TABLES = 2  # supply and use


def _form(file: File, options: Options) -> str:
    header = [key_of(title) for title in records.header(file, options)]
    if header[:1] == ["rowlabels"]:
        return "matrix"
    if {"refarea", "obsvalue"} <= set(header):
        return "flat"
    return "database" if eurostat_files.dimensions(file, options) & {"c_orig", "c_dest", "cpa2_1"} else ""


def detect(source: Source, options: Options) -> bool:
    return any(_form(file, options) for file in eurostat_files.looked_at(source))


def read(source: Source, options: Options) -> Editions:
    grids: dict[str, list[Callable[[], Grid]]] = {}
    for file in source.files.values():
        form = _form(file, options)
        if form in ("matrix", "flat"):
            grids.setdefault(year_of(file), []).append(partial(_matrix if form == "matrix" else _flat, file, options))
    for found in eurostat_files.datasets(source, options):
        has_several = "unit" in found.frame and found.frame["unit"].nunique() > 1
        unit = eurostat.narrow([found], "unit", options.unit if has_several else None, "unit")
        options = replace(options, unit=options.unit or eurostat.UNITS.get(unit, unit) or None)
        for year, frame in found.frame.groupby("year", observed=True):
            grids.setdefault(str(year), []).append(partial(_pivot, frame, found.file, found.place))
    if not grids:
        raise InputError(f"{source} has none of FIGARO's tables. Name an input-output table, or supply and use.")
    return Editions({year: partial(_read, own, options, source) for year, own in sorted(grids.items())})


def _matrix(file: File, options: Options) -> Grid:
    grid = strays.without_placeholders(tabular.read_grid(file, options, header_lines=1, label_columns=1))
    grid.rows = [_region_and_code(label) for (label,) in grid.rows]
    grid.columns = [_region_and_code(label) for (label,) in grid.columns]
    return grid


def _region_and_code(label: str) -> Key:
    region, _, code = label.partition("_")
    return region, code


def _flat(file: File, options: Options) -> Grid:
    frame = records.read(file, options, lambda title: _FLAT.get(key_of(title)), "value")
    if set(frame) != set(_FLAT.values()):
        raise InputError(f"{file} needs the columns refArea, rowPi, counterpartArea, colPi and obsValue. Check it.")
    return _pivot(frame, file, str(file))


def _pivot(frame: pd.DataFrame, file: File, place: str) -> Grid:
    if "confidential" in frame and frame["confidential"].any():
        raise InputError(f"{place} withholds figures as confidential. Download FIGARO's own CSV files.")
    row, rows = records.distinct(frame, [_country_field(frame, "c_orig"), "row"])
    column, columns = records.distinct(frame, [_country_field(frame, "c_dest"), "column"])
    if repeat := records.first_repeat(row, column):
        first, second = (records.place(file, frame.index[position]) for position in repeat)
        raise InputError(f"{second} repeats the cell of {first}. Keep one table and one year in a file.")
    values = records.spread(row, column, frame["value"], np.nan, file)
    rows, columns = ([tuple(map(str.strip, key)) for key in side] for side in (rows, columns))
    return Grid(place, rows, columns, values, [], lambda n: "_".join(rows[n]), lambda n: "_".join(columns[n]))


def _country_field(frame: pd.DataFrame, wanted: str) -> str:
    """A supply table may name only the one country."""
    return next(name for name in (wanted, "geo", "c_orig", "c_dest") if name in frame)


def _read(readers: list[Callable[[], Grid]], options: Options, source: Source) -> Reading:
    grids = [read() for read in readers[: _MOST_TABLES + 1]]  # one more is enough to refuse them
    uses = [grid for grid in grids if any(esa.current(code).startswith(("P3", "TFU")) for _, code in grid.columns)]
    codes = [code for grid in uses for _, code in (*grid.rows, *grid.columns)]
    is_symmetric = len(esa.classifications(codes)) == 1
    if len(uses) != 1 or len(grids) != (1 if is_symmetric else _MOST_TABLES):
        raise InputError(
            f"{source} should be one input-output table, or a supply table and a use table. Name these."
            f" {strays.OR_ANOTHER_SOURCE}"
        )
    (use,) = uses
    kinds = esa.SYMMETRIC if is_symmetric else esa.PRODUCT_BY_INDUSTRY
    blocks = [_block(grid, kinds) for grid in sorted(grids, key=lambda grid: grid is not use)]
    esa.spelt_alike(side for block in blocks for side in (block.rows, block.columns))
    blocks = [_with_all_nodes(block, blocks, kinds) for block in blocks]
    _warn_of_missing_slices(blocks, use.place)
    subtotals.warn_of_gaps(blocks, esa.TOTAL_COLUMNS, esa.TOTAL_ROWS)
    blocks[1:] = [block.as_supply() for block in blocks[1:]]
    return reading_of(blocks, options, flows=WORLD_FLOWS, publisher="Eurostat (FIGARO)")


def _warn_of_missing_slices(blocks: list[Block], place: str) -> None:
    """FIGARO prints no totals that would show them. The first block is use, and the last has the sales."""
    use = blocks[0]
    sales = blocks[-1].as_supply()
    if not any(row.kind == Kind.VALUE_ADDED for row in use.rows):
        warn(f"{place} has no value added. In Eurostat's database it is in the slice whose c_orig is DOM.")
        return
    buying = {column.code for column, own in zip(use.columns, use.values.T, strict=True) if np.nan_to_num(own).any()}
    selling = [row for row, own in zip(sales.rows, sales.values, strict=True) if np.nan_to_num(own).any()]
    if lacking := dict.fromkeys(row.code for row in selling if row.kind in NODES and row.code not in buying):
        warn(f"{place} has sales but no inputs or value added of {listing(lacking)}. Add the missing columns.")


def _block(grid: Grid, kinds: esa.Producers) -> Block:
    rows = _headings(grid.rows, esa.USE_ROWS, kinds.rows, grid.locate)
    columns = _headings(grid.columns, esa.USE_COLUMNS, kinds.columns, partial(grid.locate, None))
    rows = [row if row.kind in NODES or row.code in esa.TOTAL_ROWS else row._replace(region="") for row in rows]
    block = Block(rows, columns, grid.values, grid.locate)
    _leave_out_spare(block)
    _leave_out_spare(block.transposed())
    esa.keep_sole_total(block.columns)
    # Each country may have its own rows of value added, filled in its own columns.
    others = [row for row in block.rows if row.kind not in NODES]
    return block.merged() if len(set(others)) < len(others) else block


def _headings(keys: list[Key], known: Mapping[str, Heading], node: Kind, locate: Callable[[int], str]) -> list[Heading]:
    found = []
    for position, (region, code) in enumerate(keys):
        heading = esa.heading(code, "", known, node)
        if heading is None:
            raise InputError(
                f"{locate(position)}: {code!r} is none of FIGARO's codes. Remove the line, or correct it."
                f" {strays.OR_ANOTHER_SOURCE}"
            )
        found.append(heading._replace(region=region))
    return found


def _leave_out_spare(block: Block) -> None:
    """Of a total and its parts among the rows, only one may count."""
    nodes = [column.kind in NODES for column in block.columns]
    figures: dict[str, Vector] = {}
    for row, values in zip(block.rows, block.values, strict=True):
        if row.kind not in NODES:
            code = esa.current(row.code)
            figures[code] = figures.get(code, 0) + np.nan_to_num(values[nodes])
    spare = esa.spare(figures)
    block.rows[:] = [row._replace(kind=Kind.LEFT_OUT) if esa.current(row.code) in spare else row for row in block.rows]


def _with_all_nodes(block: Block, blocks: list[Block], kinds: esa.Producers) -> Block:
    """A list leaves out the lines that have no figure."""
    more_rows = _lacking(block.rows, kinds.rows, blocks)
    more_columns = _lacking(block.columns, kinds.columns, blocks)
    if not more_rows and not more_columns:
        return block
    rows = block.rows + more_rows
    columns = block.columns + more_columns
    limits.require_cells(len(rows), len(columns), block.locate(None, None))
    values = np.pad(block.values, [(0, len(more_rows)), (0, len(more_columns))])
    return Block(rows, columns, values, lambda row, column: block.locate(None, None))


def _lacking(side: list[Heading], kind: Kind, blocks: list[Block]) -> list[Heading]:
    """Those of this kind that only other sides have. Regions are never added, so a misfit still shows."""
    regions = {heading.region for heading in side}
    present = set(side)
    everywhere = dict.fromkeys(heading for block in blocks for heading in (*block.rows, *block.columns))
    return [
        heading
        for heading in everywhere
        if heading.kind == kind and heading not in present and heading.region in regions
    ]
