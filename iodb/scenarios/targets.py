"""Finds the cells that the rows of a shock address."""

import numpy as np

from iodb.errors import Faults, InputError, choose, listing, unknown, warn
from iodb.maths.arrays import Indices, Vector
from iodb.model import catalogue
from iodb.model.labels import ACTIVITY, COMMODITY, NODE_ITEMS, REGION, SECTOR, Axis
from iodb.model.selection import Selector
from iodb.readers.inputs.shocks import ABSOLUTE, PERCENTAGE, TYPES, Shock
from iodb.scenarios.changes import Change, Rectangle
from iodb.scenarios.mixes import Markets
from iodb.store.snapshot import Snapshot


class Addresser:
    """Turns the rows of shocks into changes. `output` is that of the scenario that they apply to."""

    def __init__(self, snapshot: Snapshot, selector: Selector, output: Vector, faults: Faults) -> None:
        self._structure = snapshot.structure
        self._table_kind = snapshot.table_kind
        self._selector = selector
        self._output = output
        self._faults = faults
        self._shared: dict[bytes, Indices] = {}  # many rows address the same long list of lines, so it is held once

    def changes(self, shocks: list[Shock]) -> list[Change]:
        """In the order in which they apply: mixes come last."""
        plain: list[tuple[Shock, Change]] = []
        markets = Markets(self._selector, self._faults)
        for shock in shocks:
            rectangles = self._rectangles(shock)
            if rectangles is None:
                continue
            if shock.row.type in TYPES:
                self._check_output(shock, rectangles)
                plain.append((shock, Change(shock.row.type, shock.row.value, rectangles, shock.place())))
            else:
                markets.add(shock, rectangles)
        changes = [change for _, change in plain]
        if self._faults:
            return changes
        _warn_of_likely_slips(plain)
        return changes + markets.changes()

    def _rectangles(self, shock: Shock) -> list[Rectangle] | None:
        """None if the row has a fault."""
        matrix = None
        with self._faults.at(shock.place("matrix")):
            matrix = catalogue.find(shock.row.matrix, self._table_kind)
        if matrix is None:
            return None
        rows_by_set = self._side(shock, "row", self._structure.axes[matrix.rows], matrix.row_item)
        columns_by_set = self._side(shock, "col", self._structure.axes[matrix.columns], matrix.col_item)
        if rows_by_set is None or columns_by_set is None:
            return None
        found = [
            Rectangle(matrix.whole_name, row_item, col_item, rows, columns)
            for row_item, rows in rows_by_set.items()
            for col_item, columns in columns_by_set.items()
            if len(rows) and len(columns) and _has_flows(row_item, col_item)
        ]
        return self._one_side(shock, found) if len(found) > 1 else found

    def _one_side(self, shock: Shock, found: list[Rectangle]) -> list[Rectangle] | None:
        """A row that fits both the activities and the commodities of a SUT."""
        row = shock.row
        if row.matrix == "z":
            labels = row.row_label, row.col_label
            names_no_label = all(self._selector.is_all([ACTIVITY, COMMODITY], label) for label in labels)
            if row.type == PERCENTAGE and names_no_label:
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
        """The lines of each set that the shock names on its `row` or its `col` side. None if that has a fault."""
        region, item, label = (getattr(shock.row, f"{side}_{level}") for level in ("region", "item", "label"))
        earlier_faults = len(self._faults)
        items = [only] if only else list(axis.by_item)
        regions = None
        labels: dict[str, list[str]] = {}
        with self._faults.at(shock.place(f"{side}_item")):
            if not self._selector.is_all([], item):
                items = [choose("set", item, items)]
        with self._faults.at(shock.place(f"{side}_region")):
            regions = self._regions(axis, region, shock.row.matrix)
        with self._faults.at(shock.place(f"{side}_label")):
            labels = self._labels_by_set(items, label)
        found = {name: self._selector.positions(axis, name, chosen, regions) for name, chosen in labels.items()}
        if side == "row" and not self._selector.is_all([], shock.row.row_origin):
            with self._faults.at(shock.place("row_origin")):
                origins = self._origins(axis, shock.row.row_origin)
                found = {name: _with_origin(axis, rows, origins) for name, rows in found.items()}
        if len(self._faults) > earlier_faults:
            return None
        return {name: self._shared.setdefault(lines.tobytes(), lines) for name, lines in found.items()}

    def _regions(self, axis: Axis, name: str, matrix: str) -> list[str] | None:
        """None for all."""
        if self._selector.is_all([REGION], name):
            return None
        if not axis.regions.any():
            raise InputError(f"This side of {matrix} has no region. For where it arises, name the other side's.")
        return [name] if name in axis.regions else self._selector.labels(REGION, name)

    def _labels_by_set(self, items: list[str], name: str) -> dict[str, list[str]]:
        holders = items
        if not self._selector.is_all(items, name):
            holders = [item for item in items if self._selector.knows(item, name)]
        if name and not holders:
            raise self._selector.unknown(items, name)
        return {item: self._selector.labels(item, name) for item in holders}

    def _origins(self, axis: Axis, name: str) -> set[str]:
        present = dict.fromkeys(line.origin for line in axis.lines if line.origin)
        sets = [item for item in NODE_ITEMS if item in self._structure.sets and self._selector.knows(item, name)]
        if not present or not (name in present or sets):
            raise unknown("origin", name, present)
        return {name, *(label for item in sets for label in self._selector.labels(item, name))}

    def _check_output(self, shock: Shock, rectangles: list[Rectangle]) -> None:
        if shock.row.type != ABSOLUTE:
            return
        divisors = [piece.divisors for piece in rectangles if piece.divisors is not None]
        idle = [node for nodes in divisors for node in nodes if self._output[node] == 0]
        if idle:
            self._faults.add(
                shock.place("type"),
                f"Absolute divides by the column's output, which is zero for {self._structure.nodes.describe(idle)}."
                " Set the coefficient with Update or Add.",
            )


def _has_flows(row_item: str, col_item: str) -> bool:
    """Activities do not trade with activities, nor commodities with commodities."""
    return row_item != col_item or row_item == SECTOR


def _with_origin(axis: Axis, rows: Indices, origins: set[str]) -> Indices:
    return np.array([row for row in rows if axis.lines[row].origin in origins], int)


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
