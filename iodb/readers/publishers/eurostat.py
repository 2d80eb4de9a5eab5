"""Eurostat's national tables (naio_10_cp…): an input-output table, or a supply table with a use table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from iodb.errors import InputError, choose, listing, warn
from iodb.files import records
from iodb.files.source import Source
from iodb.maths.arrays import Vector
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import BY_PRODUCT, NODES, ROWS, Block, Heading, Kind, reading_of
from iodb.readers.options import DOMESTIC_FLOWS, TEXT_OPTIONS, TOTAL_FLOWS, Options
from iodb.readers.publishers import esa, eurostat_files, subtotals
from iodb.readers.publishers.bea import PURCHASERS_PRICES
from iodb.readers.publishers.eurostat_files import Observations

OPTIONS = ("year", "region", "unit", "flows", "confidential", *TEXT_OPTIONS)
UNITS = {"MIO_EUR": "million EUR", "MIO_NAC": "million national currency"}


@dataclass
class _Table:
    """One country, year and unit. A missing figure is NaN, and a confidential one is infinite."""

    cells: pd.DataFrame
    source: Observations
    rows: Mapping[str, Heading]
    columns: Mapping[str, Heading]
    kinds: tuple[Kind, Kind]


def detect(source: Source, options: Options) -> bool:
    return any(eurostat_files.dimensions(file, options) for file in eurostat_files.looked_at(source))


def read(source: Source, options: Options) -> Editions:
    files = eurostat_files.datasets(source, options)
    supplies, uses = ([own for own in files if own.is_supply == wanted] for wanted in (True, False))
    if len(uses) != 1 or len(supplies) > 1:
        raise InputError(f"{source} should be one input-output table, or a supply table and a use table. Name these.")
    region = narrow(files, "geo", options.region, "region")
    unit = narrow(files, "unit", options.unit, "unit")
    years = sorted(set.intersection(*(set(own.frame["year"].unique()) for own in files)))
    if not years:
        raise InputError(f"{source} has no year in all its files. Download the same years.")
    stated = replace(options, region=region, unit=UNITS.get(unit, unit))
    return Editions({year: partial(_read, uses[0], next(iter(supplies), None), year, stated) for year in years})


def narrow(files: Sequence[Observations], dimension: str, wanted: str | None, option: str) -> str:
    """Keep one value of a dimension: the one asked for, or the only one."""
    files = [own for own in files if dimension in own.frame]
    found = list(dict.fromkeys(code for own in files for code in own.frame[dimension].unique()))
    if not found:
        return wanted or ""
    if wanted is None and len(found) > 1:
        raise InputError(f"{files[0].place} holds {listing(found, 40)}. Choose one with the option {option}.")
    code = found[0] if wanted is None else choose(option, wanted, found, files[0].place)
    for own in files:
        own.frame = own.frame[own.frame[dimension] == code]
    return code


def _pivot(found: Observations, year: str, flow: str | None) -> pd.DataFrame:
    frame = found.frame[found.frame["year"] == year]
    frame = frame[frame["stk_flow"] == flow] if "stk_flow" in frame else frame if flow == "TOTAL" else frame[:0]
    (row, rows), (column, columns) = (records.distinct(frame, [name]) for name in ("row", "column"))
    if repeat := records.first_repeat(row, column):
        labels = f"{rows[row[repeat[0]]][0]} under {columns[column[repeat[0]]][0]}"
        raise InputError(f"{found.place} has {labels} twice in {year}. Keep one dataset in a file.")
    values = records.spread(row, column, np.where(frame["confidential"], np.inf, frame["value"]), np.nan, found.file)
    return pd.DataFrame(values, [key[0] for key in rows], [key[0] for key in columns])


def _read(use: Observations, supply: Observations | None, year: str, options: Options) -> Reading:
    cells, flows = _use_cells(use, year, options)
    products = [
        code.upper().startswith("CPA_") for side in (cells.index, cells.columns) for code in side if esa.divisions(code)
    ]
    if supply is None and len(set(products)) > 1 and "prd_use" not in use.dimensions:
        raise InputError(f"{use.place} is a use table. Name the supply table (naio_10_cp15) with it, as a list.")
    kinds = (Kind.PRODUCTS, Kind.INDUSTRIES) if supply else (Kind.SECTORS, Kind.SECTORS)
    tables = [_Table(cells, use, esa.USE_ROWS, esa.USE_COLUMNS, kinds)]
    if supply:
        tables.append(_Table(_pivot(supply, year, "TOTAL"), supply, esa.SUPPLY_ROWS, esa.SUPPLY_COLUMNS, kinds))
    nodes = {kind: _one_level(tables, kind) for kind in kinds}
    if min(map(len, nodes.values())) < 2:
        raise InputError(
            f"{use.place} is only a slice of a table: in {year} it has the rows {listing(cells.index)} and the columns"
            f" {listing(cells.columns)}. Download all products and uses, with their codes rather than their labels."
        )
    blocks = [_block(table, nodes) for table in tables]
    esa.keep_sole_total(blocks[0].columns)
    _choose_bridge(blocks, flows)
    for block in blocks:
        _reveal(block, options)
    _warn_of_missing_inputs(blocks[0])
    subtotals.warn_of_gaps(blocks, esa.TOTAL_COLUMNS, esa.TOTAL_ROWS)
    blocks[1:] = [block.as_supply() for block in blocks[1:]]
    return reading_of(blocks, options, flows=flows, publisher="Eurostat")


def _use_cells(use: Observations, year: str, options: Options) -> tuple[pd.DataFrame, str]:
    total, domestic, imported = (_pivot(use, year, flow) for flow in ("TOTAL", "DOM", "IMP"))
    flows = options.flows or (TOTAL_FLOWS if domestic.empty else DOMESTIC_FLOWS)
    if (domestic if flows == DOMESTIC_FLOWS else total).empty:
        raise InputError(f"{use.place} has no {flows} flows in {year}. Choose other flows, or another year.")
    if not options.flows and not domestic.empty and not total.empty:
        warn(f"{use.place} has domestic and total flows, and the domestic ones are read. Choose with the option flows.")
    if flows == TOTAL_FLOWS:
        if "P7" not in total.index and "TU" in imported:
            by_product = {
                esa.divisions(str(code)): value for code, value in imported["TU"].items() if esa.divisions(str(code))
            }
            total.loc["P7"] = [by_product.get(esa.divisions(code), np.nan) for code in total.columns]
        return total, flows
    # Primary inputs are the same for all flows, and some countries give them only once.
    others = [
        code for code in total.index if not esa.divisions(code) and code not in (*domestic.index, "CPA_TOTAL", "TOTAL")
    ]
    cells = pd.concat([domestic, total.loc[others]])
    if "IMP" not in cells.index:
        rest = imported if not imported.empty else total.sub(domestic, fill_value=0) if not total.empty else imported
        if level := _top([str(code) for code in rest.index if rest.loc[code].notna().any()]):
            cells.loc["IMP"] = rest.loc[level].sum().reindex(cells.columns)
    return cells, flows


def _top(codes: list[str]) -> list[str]:
    """Those that no other contains, each once."""
    spans = {esa.divisions(code): code for code in reversed(codes) if esa.divisions(code)}
    return [spans[span] for span in sorted(spans, key=min) if not any(span < other for other in spans)]


def _one_level(tables: list[_Table], kind: Kind) -> list[str]:
    """Of the two levels of the code list the upper one, wherever it is filled. Real estate is split if that adds up."""
    sides = [
        turned
        for table in tables
        for turned, own in zip((table.cells, table.cells.T), table.kinds, strict=True)
        if own == kind
    ]
    filled = [str(code) for side in sides for code in side.index if side.loc[code].fillna(0).any()]
    top = _top(filled)
    covered = frozenset[int]().union(*map(esa.divisions, top))
    top = _top(top + [str(code) for side in sides for code in side.index if not esa.divisions(str(code)) & covered])
    if sum(len(esa.divisions(code)) for code in top) > len(frozenset[int]().union(*map(esa.divisions, top))):
        raise InputError(f"{tables[0].source.place} has codes that overlap, among {listing(top, 70)}. Keep one level.")
    whole, halves = esa.divisions("L68"), _top([code for code in filled if esa.divisions(code) < esa.divisions("L68")])

    def figures(side: pd.DataFrame, spans: list[frozenset[int]]) -> Vector:
        return side[[esa.divisions(str(code)) in spans for code in side.index]].sum().to_numpy()

    if len(halves) == 2 and all(
        esa.adds_up(figures(side, list(map(esa.divisions, halves))), figures(side, [whole])) for side in sides
    ):
        top = _top([code for code in top if esa.divisions(code) != whole] + halves)
    if len(sides) > 1 and not all(any(esa.divisions(str(code)) for code in side.index) for side in sides):
        return []
    return top


def _block(table: _Table, nodes: Mapping[Kind, list[str]]) -> Block:
    names, place, sides = table.source.names, table.source.place, []
    for side, (cells, known, kind) in enumerate(
        zip((table.cells, table.cells.T), (table.rows, table.columns), table.kinds, strict=True)
    ):
        own = {esa.divisions(str(code)): str(code) for code in cells.index}
        found = {own.get(esa.divisions(code), code): Heading(kind, code, names.get(code, "")) for code in nodes[kind]}
        spans = set(map(esa.divisions, nodes[table.kinds[1 - side]]))
        across = cells.loc[:, [esa.divisions(str(code)) in spans for code in cells.columns]].fillna(0)
        by_code = {esa.current(str(code)): row.to_numpy() for code, row in across.iterrows() if row.any()}
        spare = esa.spare(by_code)
        for code in sorted((str(code) for code in cells.index if code not in found), key=partial(_rank, known)):
            heading = esa.heading(code, names.get(code, ""), known, Kind.LEFT_OUT)
            if heading is None and side:
                raise InputError(
                    f"{place} has the column {code!r}, which iodb does not know. Remove it, or use a layout."
                )
            if heading is None:
                warn(f"{place} has the row {code!r}, which iodb does not know and leaves out.")
            found[code] = Heading(Kind.LEFT_OUT, code) if heading is None or esa.current(code) in spare else heading
        sides.append(found)
    values = table.cells.reindex(index=list(sides[0]), columns=list(sides[1])).to_numpy(copy=True)
    return Block(list(sides[0].values()), list(sides[1].values()), values, lambda row, column: place)


def _rank(known: Mapping[str, Heading], code: str) -> int:
    return list(known).index(esa.current(code)) if esa.current(code) in known else len(known)


def _choose_bridge(blocks: list[Block], flows: str) -> None:
    """Leave out what does not lead from this use table to domestic output."""
    use, bridge = blocks[0], blocks[1].columns if len(blocks) > 1 else blocks[0].rows
    needed = {Kind.IMPORTS_BY_PRODUCT} if flows == TOTAL_FLOWS else set()
    if len(blocks) > 1 and flows == TOTAL_FLOWS:

        def sums(block: Block, kinds: set[Kind]) -> Vector:
            rows, columns = (
                [row.kind in NODES for row in block.rows],
                [column.kind in kinds for column in block.columns],
            )
            return np.nan_to_num(block.values[np.ix_(rows, columns)], posinf=0).sum(axis=1)

        used = sums(use, {Kind.INDUSTRIES, Kind.FINAL_DEMAND, Kind.EXPORTS})
        needed = min(
            (needed, set(BY_PRODUCT)), key=lambda kinds: abs(used - sums(blocks[1], {Kind.INDUSTRIES, *kinds})).sum()
        )
        if len(needed) > 1:
            warn(f"{use.locate(None, None)}: {PURCHASERS_PRICES} naio_10_cp1610 has use at basic prices.")
    for headings in (use.rows, *(block.columns for block in blocks[1:])):
        for position, heading in enumerate(headings):
            counted_twice = heading.code == "IMP" and flows == TOTAL_FLOWS
            if counted_twice or (heading.kind in BY_PRODUCT and (heading.kind not in needed or headings is not bridge)):
                headings[position] = heading._replace(kind=Kind.LEFT_OUT)
    if needed and not any(heading.kind == Kind.IMPORTS_BY_PRODUCT for heading in bridge):
        raise InputError(f"{blocks[-1].locate(None, None)} has total flows and no imports by product (P7). Add them.")


def _warn_of_missing_inputs(use: Block) -> None:
    values = np.nan_to_num(use.values[:, [column.kind in NODES for column in use.columns]])
    inputs, output = (values[[row.kind in kinds for row in use.rows]].sum() for kinds in (ROWS, [Kind.OUTPUT]))
    if output and abs(inputs / output - 1) > 0.01:
        warn(f"{use.locate(None, None)}: inputs come to {inputs / output:.0%} of output (P1). Look for a missing row.")


def _reveal(block: Block, options: Options) -> None:
    """Confidential is not zero, unless the user says so."""
    rows, columns = ([h.kind not in (Kind.LEFT_OUT, Kind.OUTPUT) for h in side] for side in (block.rows, block.columns))
    secret = np.isinf(block.values)
    needed = np.argwhere(secret & np.outer(rows, columns))
    if len(needed) and not options.confidential:
        cells = listing((f"{block.rows[row].code} under {block.columns[column].code}" for row, column in needed), 4)
        raise InputError(
            f"{block.locate(None, None)} withholds {len(needed):,} figures as confidential: {cells}. To read them as"
            " zero, which understates output and multipliers, give the option confidential='zero'."
        )
    block.values[secret] = np.nan
