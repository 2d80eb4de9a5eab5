"""What every published table comes down to: blocks of figures whose rows and columns each have a kind.

A source only says what each heading is. Signs, supply tables, totals and the list of what is left out are dealt
with here.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from iodb.errors import InputError, listing
from iodb.files.grid import Locate
from iodb.maths.arrays import Array, bands, dense, summing, take
from iodb.model import labels
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    CATEGORY,
    COMMODITY,
    DEFAULT_REGION,
    FACTOR,
    REGION,
    SECTOR,
    Line,
    Member,
)
from iodb.readers.assembly import Piece, Reading
from iodb.readers.options import DOMESTIC_FLOWS, TOTAL_FLOWS, Options


class Kind(StrEnum):
    SECTORS = "sectors"
    PRODUCTS = "products"
    INDUSTRIES = "industries"
    FINAL_DEMAND = "final_demand"
    EXPORTS = "exports"
    IMPORTS = "imports"  # a row of imported inputs, or a column of negative final demand
    PRODUCT_TAXES = "product_taxes"
    VALUE_ADDED = "value_added"
    SATELLITES = "satellites"
    # What a product's total supply holds beyond its output. Each becomes a column of negative final demand.
    IMPORTS_BY_PRODUCT = "imports_by_product"
    MARGINS_BY_PRODUCT = "margins_by_product"
    TAXES_BY_PRODUCT = "taxes_by_product"
    OUTPUT = "output"
    LEFT_OUT = "left_out"


NODES = {Kind.SECTORS: SECTOR, Kind.PRODUCTS: COMMODITY, Kind.INDUSTRIES: ACTIVITY}
BY_PRODUCT = {
    Kind.IMPORTS_BY_PRODUCT: labels.IMPORTS,
    Kind.MARGINS_BY_PRODUCT: labels.DOMESTIC,
    Kind.TAXES_BY_PRODUCT: labels.DOMESTIC,
}
# The set and the role of each kind of row, and of each kind of column.
ROWS = {
    **{kind: (item, "") for kind, item in NODES.items()},
    Kind.IMPORTS: (FACTOR, labels.IMPORTS),
    Kind.PRODUCT_TAXES: (FACTOR, labels.PRODUCT_TAXES),
    Kind.VALUE_ADDED: (FACTOR, labels.VALUE_ADDED),
    Kind.SATELLITES: (ACCOUNT, ""),
}
COLUMNS = {
    **{kind: (item, "") for kind, item in NODES.items()},
    Kind.FINAL_DEMAND: (CATEGORY, labels.DOMESTIC),
    Kind.EXPORTS: (CATEGORY, labels.EXPORTS),
    Kind.IMPORTS: (CATEGORY, labels.IMPORTS),
}


class Heading(NamedTuple):
    kind: Kind
    code: str
    name: str = ""
    region: str = ""
    unit: str = ""
    sign: int = 1  # -1 where the source prints as positive what is to be subtracted
    extension: str = ""


def described(**kinds: Mapping[str, str] | Iterable[str]) -> dict[str, Heading]:
    """A publisher's codes by their upper case, from the codes of each kind, with names where its files have none."""
    return {
        code.upper(): Heading(Kind(kind), code, codes[code] if isinstance(codes, Mapping) else "")
        for kind, codes in kinds.items()
        for code in codes
    }


def imports_of(code: str, name: str) -> Heading:
    """The row for the use of one imported product."""
    return Heading(Kind.IMPORTS, f"IMP_{code}", f"Imports: {name or code}")


@dataclass
class Block:
    rows: list[Heading]
    columns: list[Heading]
    values: Array  # NaN where a cell is empty
    locate: Locate
    empty_is_zero: bool = True

    def transposed(self) -> "Block":
        return replace(
            self,
            rows=self.columns,
            columns=self.rows,
            values=self.values.T.tocsr() if sparse.issparse(self.values) else self.values.T,
            locate=lambda row, column: self.locate(column, row),
        )

    def as_supply(self) -> "Block":
        """With the industries as rows, whichever way it was printed."""
        return self.transposed() if any(row.kind == Kind.PRODUCTS for row in self.rows) else self

    def merged(self) -> "Block":
        """With the rows, and the columns, that have the same heading added up."""
        sums, sides = [], []
        for headings in (self.rows, self.columns):
            place = {heading: position for position, heading in enumerate(dict.fromkeys(headings))}
            sums.append(summing(np.array([place[heading] for heading in headings]), len(place)))
            sides.append(list(place))
        values = (sums[1] @ (sums[0] @ _zero_for_empty(self.values)).T).T
        return Block(sides[0], sides[1], values, lambda row, column: self.locate(None, None))


def reading_of(
    blocks: Sequence[Block],
    options: Options,
    *,
    unit: str = "",
    region_names: Mapping[str, str] | None = None,
    left_out: Iterable[str] = (),
    **facts: str,
) -> Reading:
    """`unit` is what the source states, and `left_out` what the blocks do not show. `facts` go into the metadata."""
    _tell_extensions_apart(blocks)
    builder = _Builder(options.region or DEFAULT_REGION, options.unit or unit)
    for block in blocks:
        builder.add(block)
    headings = [heading for block in blocks for heading in (*block.rows, *block.columns)]
    dropped = [heading.code or heading.name for heading in headings if heading.kind in (Kind.LEFT_OUT, Kind.OUTPUT)]
    facts["left_out"] = listing(dict.fromkeys(filter(None, [*dropped, *left_out])), 200)
    facts["flows"] = facts.get("flows") or _flows(blocks)
    reading = builder.reading
    reading.members |= {(REGION, code): Member(name=name) for code, name in (region_names or {}).items()}
    reading.metadata |= {key: value for key, value in facts.items() if value}
    return reading


def _tell_extensions_apart(blocks: Sequence[Block]) -> None:
    uses = Counter(
        code for code, _ in {(row.code, row.extension) for block in blocks for row in block.rows if row.extension}
    )
    for block in blocks:
        block.rows = [
            row._replace(code=f"{row.extension} - {row.code}") if row.extension and uses[row.code] > 1 else row
            for row in block.rows
        ]


def _flows(blocks: Sequence[Block]) -> str:
    rows, columns = ({h.kind for block in blocks for h in getattr(block, side)} for side in ("rows", "columns"))
    if Kind.IMPORTS in columns or Kind.IMPORTS_BY_PRODUCT in rows | columns:
        return TOTAL_FLOWS
    return DOMESTIC_FLOWS if Kind.IMPORTS in rows else "not stated"


def _zero_for_empty(values: Array) -> Array:
    for band in () if sparse.issparse(values) else bands(len(values)):
        if (empty := np.isnan(values[band])).any():
            values[band][empty] = 0
    return values


class _Builder:
    def __init__(self, region: str, unit: str) -> None:
        self._region, self._unit = region, unit
        self._places: dict[tuple[Line, str], str] = {}
        self.reading = Reading([])

    def add(self, block: Block) -> None:
        self._add_cells(block)
        for turned in (block, block.transposed()):
            self._add_vectors(turned)

    def _line(self, heading: Heading, item: str, role: str) -> Line:
        unit = heading.unit or ("" if item in (ACCOUNT, CATEGORY) else self._unit)
        name = "" if heading.name == heading.code else heading.name
        known = self.reading.members.setdefault((item, heading.code), Member(unit, name, role, heading.extension))
        if name and not known.name:
            self.reading.members[item, heading.code] = replace(known, name=name)
        return Line("" if item in (FACTOR, ACCOUNT) else heading.region or self._region, item, heading.code)

    def _add_cells(self, block: Block) -> None:
        kept, lines = [], []
        for side, (headings, meanings) in enumerate(((block.rows, ROWS), (block.columns, COLUMNS))):
            for position, heading in enumerate(headings):
                if heading.kind not in (*meanings, *BY_PRODUCT, Kind.OUTPUT, Kind.LEFT_OUT):
                    place = block.locate(None, position) if side else block.locate(position, None)
                    raise InputError(f"{place}: {heading.code!r} belongs on the other axis. Is the table transposed?")
            kept.append([position for position, heading in enumerate(headings) if heading.kind in meanings])
            lines.append([self._line(headings[position], *meanings[headings[position].kind]) for position in kept[-1]])
        rows, columns = kept
        if not rows or not columns:
            return
        values = take(block.values, np.array(rows), np.array(columns))
        signs = [np.array([h[n].sign for n in own]) for h, own in ((block.rows, rows), (block.columns, columns))]
        if min(signs[0].min(), signs[1].min()) < 0:
            values = dense(values) * signs[0][:, None] * signs[1]

        def locate(row: int | None, column: int | None) -> str:
            return block.locate(None if row is None else rows[row], None if column is None else columns[column])

        self._append(Piece(lines[0], lines[1], _zero_for_empty(values) if block.empty_is_zero else values, locate))

    def _add_vectors(self, block: Block) -> None:
        """The rows that say something of each node: its output, and the rest of its supply."""
        wanted = [row for row, heading in enumerate(block.rows) if heading.kind in (Kind.OUTPUT, *BY_PRODUCT)]
        columns = [column for column, heading in enumerate(block.columns) if heading.kind in NODES]
        if not wanted or not columns:
            return
        nodes = [self._line(block.columns[column], *COLUMNS[block.columns[column].kind]) for column in columns]
        for row, values in zip(wanted, dense(take(block.values, np.array(wanted), np.array(columns))), strict=True):
            heading, place = block.rows[row], block.locate(row, None)
            if heading.kind == Kind.OUTPUT:
                for node, value in zip(nodes, values.tolist(), strict=True):
                    if not np.isnan(value):
                        self.reading.published_output.setdefault(node, value)
            else:
                self._deduct(heading, nodes, np.nan_to_num(values) * heading.sign, place)

    def _deduct(self, heading: Heading, nodes: list[Line], values: Array, place: str) -> None:
        regions = list(dict.fromkeys(node.region for node in nodes))
        users = [self._line(heading._replace(region=own), CATEGORY, BY_PRODUCT[heading.kind]) for own in regions]
        demand = -values[:, None] * np.equal.outer([node.region for node in nodes], regions)
        self._append(Piece(nodes, users, demand, lambda row, column: place))
        if heading.kind == Kind.TAXES_BY_PRODUCT:  # they are part of GDP, so the column also pays them as a factor
            paid = np.append(np.zeros(len(nodes)), -demand.sum(axis=0))[None]
            factor = self._line(heading, FACTOR, labels.PRODUCT_TAXES)
            self._append(Piece([factor], nodes + users, paid, lambda row, column: place))

    def _append(self, piece: Piece) -> None:
        for own, across in ((piece.rows, piece.columns), (piece.columns, piece.rows)):
            for item in {line.item for line in across} & set(NODES.values()):
                for line in (line for line in own if line.item not in NODES.values()):
                    if (first := self._places.setdefault((line, item), piece.place)) != piece.place:
                        raise InputError(f"{piece.place}: {line} is in {first} too. Rename one, or leave it out.")
        piece.all_users = False
        self.reading.pieces.append(piece)
