"""Turns the inventories of new nodes into their columns of z, v and e."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from iodb.engine import characterized
from iodb.engine.output_units import output_units
from iodb.errors import Faults, InputError, warn
from iodb.maths.arrays import Array, Indices, Vector, dense, take
from iodb.model import units
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, COMMODITY, FACTOR, REGION, SECTOR, Line
from iodb.model.selection import Selector
from iodb.readers.inputs.new_sectors import Input, NewNode
from iodb.readers.inputs.shocks import PERCENTAGE
from iodb.reshaping.reindex import Carrier
from iodb.store.snapshot import Snapshot

_MATRIX = {SECTOR: "z", COMMODITY: "z", FACTOR: "v", ACCOUNT: "e"}


@dataclass
class Recipe:
    """How a new producer makes its output: as its parent does, if it has one, but for its own inventory."""

    node: NewNode
    parent: int | None


class Columns:
    """Works out the columns of all recipes in one scenario. Everything here is by position in the new table."""

    def __init__(
        self,
        old: Snapshot,
        scenario: str,
        carrier: Carrier,
        selector: Selector,
        recipes: Mapping[int, Recipe],
        faults: Faults,
    ) -> None:
        self._selector = selector
        self._recipes = recipes
        self._faults = faults
        self._old = old.structure
        self._new = selector.structure
        self._coefficients = {name: carrier.array(scenario, name) for name in "zve"}
        self._output = carrier.vector(old.vector(scenario, "X"), "nodes", 0)
        self._old_units = dict(zip(old.structure.nodes.lines, output_units(old, scenario), strict=True))
        self._sums = characterized.Sums(self._new, characterized.definitions_of(old))

    def columns(self) -> dict[str, Array]:
        found = {name: sparse.lil_array(values.shape[::-1]) for name, values in self._coefficients.items()}
        for position, recipe in self._recipes.items():
            for name, column in self._columns_of(position, recipe).items():
                if len(column):
                    found[name][[position]] = column
        self._sums.warn_if_at_odds("A recipe")
        return {name: sparse.csr_array(values.T) for name, values in found.items()}

    def _columns_of(self, position: int, recipe: Recipe) -> dict[str, Vector]:
        inherited = self._inherited(position, recipe)
        columns = {name: column.copy() for name, column in inherited.items()}
        stated = {name: np.zeros(len(column), bool) for name, column in columns.items()}
        percentages_last = sorted(recipe.node.inputs, key=lambda row: row.change == PERCENTAGE)
        for row in percentages_last:
            address = self._address(row)
            if address is None:
                continue
            name, rows = address
            if row.change != PERCENTAGE:
                still_inherited = rows[~stated[name][rows]]
                columns[name][still_inherited] = 0  # in place of the parent's; several rows on a cell add up
                columns[name][rows] += self._amounts(row, name, rows, position, recipe)
                stated[name][rows] = True
            elif recipe.parent is None:
                self._faults.add(
                    row.entry.place("change_type"), "a Percentage needs a parent. Name one in Master, or use Update."
                )
            else:
                columns[name][rows] = inherited[name][rows] * (1 + row.quantity)
                if not inherited[name][rows].any():
                    warn(
                        f"{row.entry.place()} changes nothing, since {self._new.nodes.lines[recipe.parent]} has"
                        " no such input."
                    )
        columns["e"] = dense(self._sums.follow_in_array(inherited["e"][:, None], columns["e"][:, None])).ravel()
        return columns

    def _inherited(self, position: int, recipe: Recipe) -> dict[str, Vector]:
        columns = {name: np.zeros(values.shape[0]) for name, values in self._coefficients.items()}
        if recipe.parent is not None:
            with self._faults.at(f"{recipe.node.entry.place('unit')} (the parent's coefficients are per its own unit)"):
                unit = self._new.member(self._new.nodes.lines[position]).unit
                parents_unit = self._old_units[self._new.nodes.lines[recipe.parent]]
                size = units.factor(unit, parents_unit) if units.is_stated(unit) and parents_unit else 1
                columns = {
                    name: dense(values[:, [recipe.parent]]).ravel() * size
                    for name, values in self._coefficients.items()
                }
        return columns

    def _address(self, row: Input) -> tuple[str, Indices] | None:
        """The matrix and the rows that an input names. None if it has a fault."""
        selector = self._selector
        entry = row.entry
        items = [row.item] if row.item else [item for item in _MATRIX if item in self._new.sets]
        holders = [item for item in items if selector.knows(item, row.label) or selector.is_all([item], row.label)]
        item = holders[0] if holders else items[0]
        name = _MATRIX[item]
        axis = self._new.axes[ALL[name].rows]
        labels = regions = None
        with self._faults.at(entry.place("db_item")):
            if len(holders) > 1:
                raise InputError(f"{row.label!r} is in several sets. Give its item type.")
            if not holders:
                raise selector.unknown(items, row.label)
            labels = selector.labels(item, row.label)
        with self._faults.at(entry.place("db_region")):
            is_product = name == "z" and bool(holders or row.item)
            if is_product and not row.region and len(self._new.sets[REGION]) > 1:
                raise InputError("The input needs the region or cluster that it comes from. Fill it in.")
            regions = selector.labels(REGION, row.region)
        if labels is None or regions is None:
            return None
        by_region = bool(row.region) and axis.regions.any()
        rows = selector.positions(axis, item, labels, regions if by_region else None)
        if not len(rows):
            self._faults.add(
                entry.place("db_region"), f"the table has no {row.label!r} of {row.region}. Name another region."
            )
            return None
        return name, rows

    def _amounts(self, row: Input, name: str, rows: Indices, position: int, recipe: Recipe) -> Vector:
        """The input per unit of output, in the table's unit, shared out among its rows."""
        axis = self._new.axes[ALL[name].rows]
        lines = [axis.lines[at] for at in rows]
        table_units = {self._new.member(line).unit for line in lines}
        amount = row.quantity / (recipe.node.quantity or 1)
        with self._faults.at(row.entry.place("unit")):
            if len(table_units) > 1:
                raise InputError(f"The members of {row.label!r} have different units. List them one by one.")
            (unit,) = table_units
            if units.is_stated(row.unit) and row.unit != unit:
                amount *= units.factor(row.unit, unit)
        weights = np.ones(1) if len(rows) == 1 else self._weights(name, rows, lines, position, recipe)
        if not weights.sum() > 0:
            if amount:
                buyer = self._new.nodes.lines[position]
                self._faults.add(
                    row.entry.place("db_item"),
                    f"the table has no flows by which to share out this input of {buyer}. Name one region"
                    " and one label.",
                )
            return np.zeros(len(rows))
        return amount * weights / weights.sum()

    def _weights(self, name: str, rows: Indices, lines: list[Line], position: int, recipe: Recipe) -> Vector:
        """How an input that addresses several cells is shared out among them."""
        buyer = self._new.nodes.lines[position]
        if name == "z":
            return self._weights_of_products(lines, buyer, recipe.parent)
        values = self._coefficients[name]
        if len({line.label for line in lines}) > 1:  # several factors or accounts: as all producers have them
            return take(values, rows, self._new.nodes.by_item[buyer.item]).sum(axis=1)
        if recipe.parent is None:
            return np.ones(len(rows))
        return take(values, rows, np.array([recipe.parent])).sum(axis=1)

    def _weights_of_products(self, lines: list[Line], buyer: Line, parent: int | None) -> Vector:
        """As the parent buys them, if they are of several regions; or else as the buyer's region does."""
        nodes = self._new.nodes
        stand_ins = [self._stand_in(line) for line in lines]
        if not any(stand_ins):  # a new product without a parent comes from home
            return np.array([1.0 if line.region == buyer.region else 0.0 for line in lines])
        rows = np.array([nodes.position[stand_in or line] for stand_in, line in zip(stand_ins, lines, strict=True)])
        if parent is not None and len({line.region for line in lines}) > 1:
            # An idle parent has no flows, and its coefficients are in the same proportions.
            return take(self._coefficients["z"], rows, np.array([parent])).sum(axis=1)
        producers = nodes.by_item[buyer.item]
        in_region = producers[nodes.regions[producers] == buyer.region]
        return take(self._coefficients["z"], rows, in_region) @ self._output[in_region]

    def _stand_in(self, line: Line) -> Line | None:
        """The old node whose sales stand for those of `line`: itself, or the parent of a new sector."""
        if line in self._old.nodes.position:
            return line
        parents = (recipe.node.parent for recipe in self._recipes.values() if recipe.node.producer == line.label)
        parent = line._replace(label=next(filter(None, parents), ""))
        return parent if line.item == SECTOR and parent in self._old.nodes.position else None
