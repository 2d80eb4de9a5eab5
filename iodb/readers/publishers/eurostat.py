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
_MISSING_INPUTS = 0.01  # the share of output beyond which a gap is more than rounding
_FEWEST_SECTORS = 2


@dataclass
class _Side:
    """The rows or the columns of a table."""

    cells: pd.DataFrame  # with this side as its index
    known: Mapping[str, Heading]
    kind: Kind  # of its producers

    @property
    def codes(self) -> list[str]:
        return [str(code) for code in self.cells.index]

    def filled_codes(self) -> list[str]:
        return [code for code in self.codes if self.cells.loc[code].fillna(0).any()]

    def sum_of(self, codes: list[str]) -> Vector:
        spans = set(map(esa.divisions, codes))
        return self.cells[[esa.divisions(code) in spans for code in self.codes]].sum().to_numpy()


class _Table:
    """One country, year and unit. A missing figure is NaN, and a confidential one is infinite."""

    def __init__(self, cells: pd.DataFrame, source: Observations, kinds: esa.Producers, *, is_supply: bool) -> None:
        self.source = source
        self.rows = _Side(cells, esa.SUPPLY_ROWS if is_supply else esa.USE_ROWS, kinds.rows)
        self.columns = _Side(cells.T, esa.SUPPLY_COLUMNS if is_supply else esa.USE_COLUMNS, kinds.columns)


def detect(source: Source, options: Options) -> bool:
    return any(eurostat_files.dimensions(file, options) for file in eurostat_files.looked_at(source))


def read(source: Source, options: Options) -> Editions:
    files = eurostat_files.datasets(source, options)
    supplies = [own for own in files if own.is_supply]
    uses = [own for own in files if not own.is_supply]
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
    if "stk_flow" in frame:
        frame = frame[frame["stk_flow"] == flow]
    elif flow != "TOTAL":  # a file that does not say has total flows only
        frame = frame.head(0)
    row, rows = records.distinct(frame, ["row"])
    column, columns = records.distinct(frame, ["column"])
    row_codes = [code for (code,) in rows]
    column_codes = [code for (code,) in columns]
    if repeat := records.first_repeat(row, column):
        first, _ = repeat
        labels = f"{row_codes[row[first]]} under {column_codes[column[first]]}"
        raise InputError(f"{found.place} has {labels} twice in {year}. Keep one dataset in a file.")
    values = records.spread(row, column, np.where(frame["confidential"], np.inf, frame["value"]), np.nan, found.file)
    return pd.DataFrame(values, row_codes, column_codes)


def _read(use: Observations, supply: Observations | None, year: str, options: Options) -> Reading:
    cells, flows = _use_cells(use, year, options)
    is_product_by_industry = len(esa.classifications([*cells.index, *cells.columns])) > 1
    if supply is None and is_product_by_industry and "prd_use" not in use.dimensions:
        raise InputError(f"{use.place} is a use table. Name the supply table (naio_10_cp15) with it, as a list.")
    kinds = esa.PRODUCT_BY_INDUSTRY if supply else esa.SYMMETRIC
    tables = [_Table(cells, use, kinds, is_supply=False)]
    if supply:
        tables.append(_Table(_pivot(supply, year, "TOTAL"), supply, kinds, is_supply=True))
    nodes = {kind: _one_level(tables, kind) for kind in kinds}
    if min(map(len, nodes.values())) < _FEWEST_SECTORS:
        raise InputError(
            f"{use.place} is only a slice of a table: in {year} it has the rows {listing(cells.index)} and the columns"
            f" {listing(cells.columns)}. Download all products and uses, with their codes rather than their labels."
        )
    used, *supplied = blocks = [_block(table, nodes) for table in tables]
    esa.keep_sole_total(used.columns)
    _keep_what_leads_to_output(used, supplied[0] if supplied else None, flows)
    for block in blocks:
        _clear_confidential(block, options)
    _warn_of_missing_inputs(used)
    subtotals.warn_of_gaps(blocks, esa.TOTAL_COLUMNS, esa.TOTAL_ROWS)
    return reading_of([used, *(block.as_supply() for block in supplied)], options, flows=flows, publisher="Eurostat")


def _use_cells(use: Observations, year: str, options: Options) -> tuple[pd.DataFrame, str]:
    total, domestic, imported = (_pivot(use, year, flow) for flow in ("TOTAL", "DOM", "IMP"))
    flows = options.flows or (TOTAL_FLOWS if domestic.empty else DOMESTIC_FLOWS)
    if (domestic if flows == DOMESTIC_FLOWS else total).empty:
        raise InputError(f"{use.place} has no {flows} flows in {year}. Choose other flows, or another year.")
    if not options.flows and not domestic.empty and not total.empty:
        warn(f"{use.place} has domestic and total flows, and the domestic ones are read. Choose with the option flows.")
    if flows == TOTAL_FLOWS:
        return _total_cells(total, imported), flows
    return _domestic_cells(total, domestic, imported), flows


def _total_cells(total: pd.DataFrame, imported: pd.DataFrame) -> pd.DataFrame:
    """Where imports by product (P7) are missing, the total use (TU) of imports gives them."""
    if "P7" not in total.index and "TU" in imported:
        by_product = {
            esa.divisions(str(code)): value for code, value in imported["TU"].items() if esa.divisions(str(code))
        }
        total.loc["P7"] = [by_product.get(esa.divisions(code), np.nan) for code in total.columns]
    return total


def _domestic_cells(total: pd.DataFrame, domestic: pd.DataFrame, imported: pd.DataFrame) -> pd.DataFrame:
    # Primary inputs are the same for all flows, and some countries give them only once.
    others = [
        code for code in total.index if not esa.divisions(code) and code not in (*domestic.index, "CPA_TOTAL", "TOTAL")
    ]
    cells = pd.concat([domestic, total.loc[others]])
    if "IMP" not in cells.index:
        if imported.empty and not total.empty:
            imported = total.sub(domestic, fill_value=0)
        if level := _top([str(code) for code in imported.index if imported.loc[code].notna().any()]):
            cells.loc["IMP"] = imported.loc[level].sum().reindex(cells.columns)
    return cells


def _top(codes: list[str]) -> list[str]:
    """Those that no other contains, each once."""
    spans = {esa.divisions(code): code for code in reversed(codes) if esa.divisions(code)}
    return [spans[span] for span in sorted(spans, key=min) if not any(span < other for other in spans)]


def _one_level(tables: list[_Table], kind: Kind) -> list[str]:
    """Of the two levels of the code list the upper one, wherever it is filled."""
    sides = [side for table in tables for side in (table.rows, table.columns) if side.kind == kind]
    filled = [code for side in sides for code in side.filled_codes()]
    top = _top(filled)
    covered = _covered_by(top)
    top = _top(top + [code for side in sides for code in side.codes if not esa.divisions(code) & covered])
    if sum(len(esa.divisions(code)) for code in top) > len(_covered_by(top)):
        raise InputError(f"{tables[0].source.place} has codes that overlap, among {listing(top, 70)}. Keep one level.")
    top = _with_real_estate_split(top, filled, sides)
    if len(sides) > 1 and not all(_covered_by(side.codes) for side in sides):
        return []
    return top


def _covered_by(codes: list[str]) -> frozenset[int]:
    return frozenset[int]().union(*map(esa.divisions, codes))


def _with_real_estate_split(top: list[str], filled: list[str], sides: list[_Side]) -> list[str]:
    """If both its halves are filled, and add up to it."""
    whole = esa.divisions("L68")
    halves = _top([code for code in filled if esa.divisions(code) < whole])
    if len(halves) == 2 and all(esa.adds_up(side.sum_of(halves), side.sum_of(["L68"])) for side in sides):
        return _top([code for code in top if esa.divisions(code) != whole] + halves)
    return top


def _block(table: _Table, nodes: Mapping[Kind, list[str]]) -> Block:
    rows = _headings(table, table.rows, nodes[table.rows.kind], nodes[table.columns.kind])
    columns = _headings(table, table.columns, nodes[table.columns.kind], nodes[table.rows.kind])
    values = table.rows.cells.reindex(index=list(rows), columns=list(columns)).to_numpy(copy=True)
    place = table.source.place
    return Block(list(rows.values()), list(columns.values()), values, lambda row, column: place)


def _headings(table: _Table, side: _Side, producers: list[str], producers_across: list[str]) -> dict[str, Heading]:
    """By the codes of the file: the producers, and then the other lines in their usual order."""
    names = table.source.names
    place = table.source.place
    spelling = {esa.divisions(code): code for code in side.codes}
    found = {
        spelling.get(esa.divisions(code), code): Heading(side.kind, code, names.get(code, "")) for code in producers
    }
    spare = _spare(side, producers_across)
    for code in sorted((code for code in side.codes if code not in found), key=partial(_rank, side.known)):
        heading = esa.heading(code, names.get(code, ""), side.known, Kind.LEFT_OUT)
        if heading is None and side is table.columns:
            raise InputError(f"{place} has the column {code!r}, which iodb does not know. Remove it, or use a layout.")
        if heading is None:
            warn(f"{place} has the row {code!r}, which iodb does not know and leaves out.")
        found[code] = Heading(Kind.LEFT_OUT, code) if heading is None or esa.current(code) in spare else heading
    return found


def _spare(side: _Side, producers_across: list[str]) -> set[str]:
    spans = set(map(esa.divisions, producers_across))
    figures = side.cells.loc[:, [esa.divisions(str(code)) in spans for code in side.cells.columns]].fillna(0)
    return esa.spare({esa.current(str(code)): row.to_numpy() for code, row in figures.iterrows() if row.any()})


def _rank(known: Mapping[str, Heading], code: str) -> int:
    return list(known).index(esa.current(code)) if esa.current(code) in known else len(known)


def _keep_what_leads_to_output(use: Block, supply: Block | None, flows: str) -> None:
    """Of imports, margins and taxes by product, leave out those that do not lead from this use to domestic output."""
    needed: set[Kind] = set()
    if flows == TOTAL_FLOWS:
        needed = {Kind.IMPORTS_BY_PRODUCT}
        use.rows[:] = [_left_out(row) if row.code == "IMP" else row for row in use.rows]  # the flows include it
        if supply and _is_at_purchasers_prices(use, supply):
            needed = set(BY_PRODUCT)
            warn(f"{use.locate(None, None)}: {PURCHASERS_PRICES} naio_10_cp1610 has use at basic prices.")
    if supply:
        _leave_out(use.rows, set(BY_PRODUCT))
    by_product = supply.columns if supply else use.rows
    _leave_out(by_product, set(BY_PRODUCT) - needed)
    if needed and not any(heading.kind == Kind.IMPORTS_BY_PRODUCT for heading in by_product):
        place = (supply or use).locate(None, None)
        raise InputError(f"{place} has total flows and no imports by product (P7). Add them.")


def _left_out(heading: Heading) -> Heading:
    return heading._replace(kind=Kind.LEFT_OUT)


def _leave_out(headings: list[Heading], kinds: set[Kind]) -> None:
    headings[:] = [_left_out(heading) if heading.kind in kinds else heading for heading in headings]


def _is_at_purchasers_prices(use: Block, supply: Block) -> bool:
    """Whether use is nearer to supply with margins and taxes than without."""
    used = _by_product(use, {Kind.INDUSTRIES, Kind.FINAL_DEMAND, Kind.EXPORTS})
    at_basic_prices = _by_product(supply, {Kind.INDUSTRIES, Kind.IMPORTS_BY_PRODUCT})
    at_purchasers_prices = _by_product(supply, {Kind.INDUSTRIES, *BY_PRODUCT})
    return bool(abs(used - at_purchasers_prices).sum() < abs(used - at_basic_prices).sum())


def _by_product(block: Block, kinds: set[Kind]) -> Vector:
    """The sum of the columns of these kinds."""
    rows = [row.kind in NODES for row in block.rows]
    columns = [column.kind in kinds for column in block.columns]
    return np.nan_to_num(block.values[np.ix_(rows, columns)], posinf=0).sum(axis=1)


def _warn_of_missing_inputs(use: Block) -> None:
    values = np.nan_to_num(use.values[:, [column.kind in NODES for column in use.columns]])
    inputs = values[[row.kind in ROWS for row in use.rows]].sum()
    output = values[[row.kind == Kind.OUTPUT for row in use.rows]].sum()
    if output and abs(inputs / output - 1) > _MISSING_INPUTS:
        warn(f"{use.locate(None, None)}: inputs come to {inputs / output:.0%} of output (P1). Look for a missing row.")


def _clear_confidential(block: Block, options: Options) -> None:
    """Confidential is not zero, unless the user says so."""
    not_counted = (Kind.LEFT_OUT, Kind.OUTPUT)
    rows = [row.kind not in not_counted for row in block.rows]
    columns = [column.kind not in not_counted for column in block.columns]
    secret = np.isinf(block.values)
    needed = np.argwhere(secret & np.outer(rows, columns))
    if len(needed) and not options.confidential:
        cells = listing((f"{block.rows[row].code} under {block.columns[column].code}" for row, column in needed), 4)
        raise InputError(
            f"{block.locate(None, None)} withholds {len(needed):,} figures as confidential: {cells}. To read them as"
            " zero, which understates output and multipliers, give the option confidential='zero'."
        )
    block.values[secret] = np.nan
