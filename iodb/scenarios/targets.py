"""Finds the cells that the rows of a shock address."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from iodb.errors import Faults, InputError, choose, listing, unknown, warn
from iodb.maths.arrays import Indices, Vector
from iodb.model import catalogue
from iodb.model.labels import ACTIVITY, COMMODITY, NODE_ITEMS, REGION, SECTOR, Axis
from iodb.model.selection import Selector
from iodb.readers.inputs.shocks import ABSOLUTE, PERCENTAGE, SUPPLY_MIX, TYPES, Shock
from iodb.store.snapshot import Snapshot


@dataclass
class Rectangle:
    """Cells within one pair of sets."""

    matrix: str  # z, v, e, Y, VY or EY
    row_item: str
    col_item: str
    rows: Indices
    columns: Indices


@dataclass
class Change:
    type: str
    value: float | Vector  # for a mix, each row's share
    rectangles: list[Rectangle]
    place: str

    @property
    def cell_count(self) -> int:
        return sum(len(piece.rows) * len(piece.columns) for piece in self.rectangles)


@dataclass
class _Market:
    buyers: dict[str, Rectangle]
    place: str
    shares: dict[int, float] = field(default_factory=dict)


class Addresser:
    def __init__(self, snapshot: Snapshot, selector: Selector, output: Vector, faults: Faults) -> None:
        self._snapshot, self._selector, self._output, self._faults = snapshot, selector, output, faults
        self._structure, self._table_kind = snapshot.structure, snapshot.table_kind
        self._shared: dict[bytes, Indices] = {}  # many rows address the same long list of lines, so it is held once

    def changes(self, shocks: list[Shock]) -> list[Change]:
        """In the order in which they apply: mixes come last."""
        plain: list[tuple[Shock, Change]] = []
        markets: dict[tuple[object, ...], _Market] = {}
        for shock in shocks:
            rectangles = self._rectangles(shock)
            if rectangles is None:
                continue
            if shock.row.type in TYPES:
                self._check_output(shock, rectangles)
                plain.append((shock, Change(shock.row.type, shock.row.value, rectangles, shock.place())))
            else:
                self._join_markets(shock, rectangles, markets)
        if not self._faults:
            _warn_of_likely_slips(plain)
        changes = [change for _, change in plain]
        mixes = [] if self._faults else [self._mix(market) for market in markets.values()]
        for earlier, later in combinations(mixes, 2) if len(mixes) < 200 else ():
            if not np.array_equal(earlier.value, later.value) and _overlap(earlier, later):
                warn(
                    f"The mixes of {earlier.place} and {later.place} split the same cells, and the later"
                    " one wins there."
                )
        return changes + mixes

    def _rectangles(self, shock: Shock) -> list[Rectangle] | None:
        row, sides = shock.row, []
        with self._faults.at(shock.place("matrix")):
            matrix = catalogue.find(row.matrix, self._table_kind)
            for side, axis, item in (("row", matrix.rows, matrix.row_item), ("col", matrix.columns, matrix.col_item)):
                sides.append(self._side(shock, side, self._structure.axes[axis], item))
        if not sides or sides[0] is None or sides[1] is None:
            return None
        found = [
            Rectangle(matrix.whole or matrix.name, row_item, col_item, rows, columns)
            for row_item, rows in sides[0].items()
            for col_item, columns in sides[1].items()
            if len(rows) and len(columns) and (row_item != col_item or row_item == SECTOR)
        ]
        return self._one_side(shock, found) if len(found) > 1 else found

    def _one_side(self, shock: Shock, found: list[Rectangle]) -> list[Rectangle] | None:
        """A row that fits both the activities and the commodities of a SUT."""
        row = shock.row
        if row.matrix == "z":
            if row.type == PERCENTAGE and all(
                self._selector.is_all([ACTIVITY, COMMODITY], name) for name in (row.row_label, row.col_label)
            ):
                return found
            self._faults.add(
                shock.place(), "this could mean the use or the supply coefficients. Name the matrix u or s."
            )
            return None
        if row.type == PERCENTAGE:
            return found
        # Final demand for activities, and factors and accounts of commodities, are rare and must be asked for.
        return [piece for piece in found if piece.row_item == COMMODITY or piece.col_item == ACTIVITY]

    def _side(self, shock: Shock, side: str, axis: Axis, only: str) -> dict[str, Indices] | None:
        region, item, label = (getattr(shock.row, f"{side}_{level}") for level in ("region", "item", "label"))
        selector, count = self._selector, len(self._faults)
        items, regions, labels = [only] if only else list(axis.by_item), None, {}
        with self._faults.at(shock.place(f"{side}_item")):
            items = items if selector.is_all([], item) else [choose("set", item, items)]
        with self._faults.at(shock.place(f"{side}_region")):
            if not selector.is_all([REGION], region):
                if not axis.regions.any():
                    raise InputError(
                        f"This side of {shock.row.matrix} has no region. For where it arises, name the other side's."
                    )
                regions = [region] if region in axis.regions else selector.labels(REGION, region)
        with self._faults.at(shock.place(f"{side}_label")):
            holders = (
                items if selector.is_all(items, label) else [name for name in items if selector.knows(name, label)]
            )
            if not holders and label:
                raise selector.unknown(items, label)
            labels = {name: selector.labels(name, label) for name in holders}
        found = {name: selector.positions(axis, name, chosen, regions) for name, chosen in labels.items()}
        if side == "row" and not selector.is_all([], shock.row.row_origin):
            with self._faults.at(shock.place("row_origin")):
                origins = self._origins(axis, shock.row.row_origin)
                found = {
                    name: np.array([n for n in rows if axis.lines[n].origin in origins], int)
                    for name, rows in found.items()
                }
        found = {name: self._shared.setdefault(lines.tobytes(), lines) for name, lines in found.items()}
        return found if len(self._faults) == count else None

    def _origins(self, axis: Axis, name: str) -> set[str]:
        present = dict.fromkeys(line.origin for line in axis.lines if line.origin)
        sets = [item for item in NODE_ITEMS if item in self._structure.sets and self._selector.knows(item, name)]
        if not present or not (name in present or sets):
            raise unknown("origin", name, present)
        return {name, *(label for item in sets for label in self._selector.labels(item, name))}

    def _check_output(self, shock: Shock, rectangles: list[Rectangle]) -> None:
        if shock.row.type == ABSOLUTE:
            per_unit = [
                piece.rows if piece.matrix == "d" else piece.columns for piece in rectangles if piece.matrix.islower()
            ]
            idle = [node for nodes in per_unit for node in nodes if self._output[node] == 0]
            if idle:
                self._faults.add(
                    shock.place("type"),
                    "Absolute divides by the column's output, which is zero for"
                    f" {self._structure.nodes.describe(idle)}."
                    " Set the coefficient with Update or Add.",
                )

    def _join_markets(
        self, shock: Shock, rectangles: list[Rectangle], markets: dict[tuple[object, ...], _Market]
    ) -> None:
        """A supply mix has a market for each origin region, and a trade mix one for each label and buying region."""
        if not rectangles or rectangles[0].matrix not in ("z", "Y"):
            self._faults.add(
                shock.place("type"), "a mix needs nodes that exist, as rows of z, u, s or Y. Correct the row."
            )
            return
        if shock.row.value < 0:
            self._faults.add(shock.place("value"), "a share cannot be negative. Correct it.")
        (own,), is_supply = rectangles, shock.row.type.startswith(SUPPLY_MIX)
        regions = self._selector.labels(REGION, shock.row.col_region)
        for buying in [regions] if is_supply else [[region] for region in regions]:
            buyers = self._buyers(shock, own, buying)
            columns = tuple((name, piece.columns.tobytes()) for name, piece in sorted(buyers.items()))
            for node in own.rows:
                line = self._structure.nodes.lines[node]
                key = shock.row.type, line.item, line.region if is_supply else line.label, columns
                shares = markets.setdefault(key, _Market(buyers, shock.place())).shares
                if shares.get(node, shock.row.value) != shock.row.value:
                    self._faults.add(shock.place(), f"{line} has two shares in this mix. Keep one.")
                shares[node] = shock.row.value

    def _buyers(self, shock: Shock, own: Rectangle, regions: list[str]) -> dict[str, Rectangle]:
        """The columns that the row names, and in those regions all of the other kind: final users, or nodes."""
        confined = own.row_item == ACTIVITY or (shock.keys.get("col_item") == "col_item" and shock.row.col_item)
        buyers = {}
        for name, axis in (("z", self._structure.nodes), ("Y", self._structure.users)):
            item = own.col_item if name == own.matrix else next(i for i in axis.by_item if i != COMMODITY)
            columns = own.columns if name == own.matrix else axis.by_item[item]
            if name == own.matrix or not confined:
                buyers[name] = Rectangle(
                    name, own.row_item, item, own.rows, columns[np.isin(axis.regions[columns], regions)]
                )
        return buyers

    def _mix(self, market: _Market) -> Change:
        rows, shares = np.array(list(market.shares)), np.array(list(market.shares.values()))
        units = {self._structure.member(self._structure.nodes.lines[row]).unit for row in rows}
        if not shares.any():
            self._faults.add(market.place, "all shares of this mix are zero. Give one a value.")
        elif len(units) > 1:
            self._faults.add(
                market.place, f"this mix would add the units {listing(sorted(units))}. Mix nodes of one unit."
            )
        rectangles = [Rectangle(p.matrix, p.row_item, p.col_item, rows, p.columns) for p in market.buyers.values()]
        return Change("mix", shares / (shares.sum() or 1), rectangles, market.place)


def _warn_of_likely_slips(plain: list[tuple[Shock, Change]]) -> None:
    """Rows that are valid, and seldom what was meant."""
    turning = [
        f"{shock.place()} has {shock.row.value:g}"
        for shock, _ in plain
        if shock.row.type == PERCENTAGE and shock.row.value < -1
    ]
    if turning:
        warn(
            f"A Percentage below -1 turns the sign of its cells: {listing(turning, separator='; ')}."
            " For 10 % less, write -0.1."
        )
    repeated = [
        f"{shock.place()} adds {shock.row.value:g} to each of {change.cell_count:,} cells,"
        f" {shock.row.value * change.cell_count:,.10g} in all"
        for shock, change in plain
        if shock.row.type == ABSOLUTE and _leaves_buyer_open(shock, change)
    ]
    if repeated:
        warn(
            f"An Absolute shock is not shared out among buyers: {listing(repeated, separator='; ')}. Name the buyer in"
            " col_label, or write 'all' there if each is meant."
        )


def _leaves_buyer_open(shock: Shock, change: Change) -> bool:
    several_buyers = sum(len(piece.columns) for piece in change.rectangles) > 1
    return several_buyers and not shock.row.col_label and shock.row.value != 0


def _overlap(first: Change, second: Change) -> bool:
    return any(
        a.matrix == b.matrix and set(a.rows) == set(b.rows) and np.isin(a.columns, b.columns).any()
        for a in first.rectangles
        for b in second.rectangles
    )
