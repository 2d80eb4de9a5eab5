"""Writes a copy of the sheets that a layout names, with each block in a colour, and a legend."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from iodb.files import cells, write_xlsx
from iodb.files.sheet import Sheet
from iodb.files.source import Source
from iodb.files.write_xlsx import Page, Patch
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, ROWS, Kind
from iodb.readers.layouts import reading
from iodb.readers.layouts.layout import IMPORTED_USE, SUPPLY, USE, Layout, Part, spans
from iodb.readers.options import Options

_LEGEND = "Legend"


class _Look(NamedTuple):
    meaning: str
    colour: str  # light enough for black figures


_LABELS = _Look("Labels", "FFF9DB")
_FLOWS = _Look("Intermediate flows", "9DC3E6")
_OF_PART = {
    IMPORTED_USE: _Look("Use of imported products", "E8837B"),
    USE: _Look("Use of products by industries", "9DC3E6"),
    SUPPLY: _Look("Supply of products", "8FD9D3"),
}
_OF_KIND = {
    Kind.FINAL_DEMAND: _Look("Final demand", "C6E0B4"),
    Kind.EXPORTS: _Look("Exports", "7FBF7B"),
    Kind.IMPORTS: _Look("Imports", "F4A6A0"),
    Kind.PRODUCT_TAXES: _Look("Taxes less subsidies on products", "D9B3E6"),
    Kind.VALUE_ADDED: _Look("Value added", "FFD966"),
    Kind.SATELLITES: _Look("Satellite accounts", "D2B48C"),
    Kind.IMPORTS_BY_PRODUCT: _Look("Imports by product, taken off final demand", "FAD4D0"),
    Kind.MARGINS_BY_PRODUCT: _Look("Margins by product, taken off final demand", "B4B8F0"),
    Kind.TAXES_BY_PRODUCT: _Look("Taxes by product, taken off final demand", "EFDCF5"),
    Kind.OUTPUT: _Look("Printed output, used only for checking", "F6A04D"),
    Kind.LEFT_OUT: _Look("Left out, such as totals", "D9D9D9"),
}


class _Block(NamedTuple):
    look: _Look
    rows: list[int]  # by their numbers
    columns: list[int]  # from 0

    @property
    def patch(self) -> Patch:
        return Patch(self.rows, self.columns, self.look.colour)


def write(path: Path, source: Source, layout: Layout, options: Options, remarks: Sequence[str]) -> None:
    """Each cell keeps its address, so the copy can be read beside the layout. `remarks` go under the legend."""
    stated = options.decimal or layout.facts.get("decimal")
    pages: dict[str, Page] = {}
    legend = Page(_LEGEND, [["Block", "Sheet", "Rows", "Columns"]])
    for part in layout.parts:
        sheet = reading.sheet_of(source, part, options)
        reading.require_within(sheet, part)
        if sheet.place not in pages:
            name = _free_name(
                part.sheet or Path(part.file).stem or "Table", [_LEGEND, *(p.name for p in pages.values())]
            )
            pages[sheet.place] = Page(name, _cells_of(sheet), header_rows=0)
        page = pages[sheet.place]
        _turn_into_figures(page, part, cells.NOTATIONS[stated] if stated else sheet.decimal)
        for block in _blocks(part):
            page.patches.append(block.patch)
            legend.rows.append([block.look.meaning, page.name, spans(block.rows, False), spans(block.columns, True)])
            legend.patches.append(Patch([len(legend.rows)], [0], block.look.colour))
        if part.rows.subtract or part.columns.subtract:
            reversed_lines = spans(sorted(part.rows.subtract), False), spans(sorted(part.columns.subtract), True)
            legend.rows.append(["Read with the opposite sign", page.name, *reversed_lines])
    facts = [f"{name.capitalize()}: {value}" for name, value in layout.facts.items() if value]
    legend.rows += [[], *([text] for text in ["What has no colour is not read.", *facts, *remarks])]
    write_xlsx.write(path, [*pages.values(), legend])


def _blocks(part: Part) -> list[_Block]:
    return [block for block in _possible_blocks(part) if block.rows and block.columns]


def _possible_blocks(part: Part) -> Iterator[_Block]:
    rows, columns = part.rows, part.columns
    producing_rows, producing_columns = rows.of(*NODES), columns.of(*NODES)
    yield _Block(_OF_PART.get(part.role, _FLOWS), producing_rows, producing_columns)
    for kind, look in _OF_KIND.items():
        if kind == Kind.LEFT_OUT:
            yield _Block(look, sorted(rows.kinds), columns.of(kind))
            yield _Block(look, rows.of(kind), sorted(columns.kinds))
        elif kind in (Kind.OUTPUT, *BY_PRODUCT):
            yield _Block(look, producing_rows, columns.of(kind))
            yield _Block(look, rows.of(kind), producing_columns)
        else:  # final users may pay for imports and taxes too
            yield _Block(look, producing_rows, columns.of(kind))
            yield _Block(look, rows.of(kind) if kind in ROWS else [], columns.of(*COLUMNS))
    yield _Block(_LABELS, sorted(rows.kinds), sorted(set(rows.labels)))
    yield _Block(_LABELS, sorted(set(columns.labels)), sorted(columns.kinds))


def _cells_of(sheet: Sheet) -> list[list[object]]:
    return [list(map(_shown, sheet.rows.get(number, ()))) for number in range(1, max(sheet.rows) + 1)]


def _shown(cell: object) -> object:
    if isinstance(cell, cells.UnsavedFormula):
        return str(cell)
    return None if cells.is_empty(cell) else cell


def _turn_into_figures(page: Page, part: Part, decimal: str) -> None:
    """Those that were saved as text, as all are in a CSV file, are shown as iodb reads them."""
    for number in part.rows.kinds:
        row = page.rows[number - 1]
        texts = [column for column in part.columns.kinds if column < len(row) and isinstance(row[column], str)]
        for column, figure in zip(texts, cells.numbers([row[n] for n in texts], decimal).tolist(), strict=True):
            if not math.isnan(figure):
                row[column] = figure


def _free_name(wanted: str, taken: list[str]) -> str:
    name, attempt = write_xlsx.sheet_name(wanted), 1
    while not name.strip() or name.casefold() in map(str.casefold, taken):
        attempt += 1
        name = write_xlsx.sheet_name(wanted, f" ({attempt})")
    return name
