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
    node: NewNode
    parent: int | None


class Columns:
    """Everything here is by position in the new table."""

    def __init__(
        self,
        old: Snapshot,
        scenario: str,
        carrier: Carrier,
        selector: Selector,
        recipes: Mapping[int, Recipe],
        faults: Faults,
    ) -> None:
        self._selector, self._recipes, self._faults = selector, recipes, faults
        self._old, self._new = old.structure, selector.structure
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
        for row in sorted(recipe.node.inputs, key=lambda row: row.change == PERCENTAGE):
            address = self._address(row)
            if address is None:
                continue
            name, rows = address
            if row.change != PERCENTAGE:
                columns[name][rows[~stated[name][rows]]] = 0  # in place of the parent's; several rows on a cell add up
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
                own, parents = (
                    self._new.member(self._new.nodes.lines[position]).unit,
                    self._old_units[self._new.nodes.lines[recipe.parent]],
                )
                size = units.factor(own, parents) if units.is_stated(own) and parents else 1
                columns = {
                    name: dense(values[:, [recipe.parent]]).ravel() * size
                    for name, values in self._coefficients.items()
                }
        return columns

    def _address(self, row: Input) -> tuple[str, Indices] | None:
        selector, entry = self._selector, row.entry
        items = [row.item] if row.item else [item for item in _MATRIX if item in self._new.sets]
        holders = [item for item in items if selector.knows(item, row.label) or selector.is_all([item], row.label)]
        name, labels, regions = _MATRIX[(holders or items)[0]], None, None
        axis = self._new.axes[ALL[name].rows]
        with self._faults.at(entry.place("db_item")):
            if len(holders) > 1:
                raise InputError(f"{row.label!r} is in several sets. Give its item type.")
            if not holders:
                raise selector.unknown(items, row.label)
            labels = selector.labels(holders[0], row.label)
        with self._faults.at(entry.place("db_region")):
            if not row.region and name == "z" and len(self._new.sets[REGION]) > 1 and (holders or row.item):
                raise InputError("The input needs the region or cluster that it comes from. Fill it in.")
            regions = selector.labels(REGION, row.region)
        if labels is None or regions is None:
            return None
        rows = selector.positions(axis, holders[0], labels, regions if row.region and axis.regions.any() else None)
        if not len(rows):
            self._faults.add(
                entry.place("db_region"), f"the table has no {row.label!r} of {row.region}. Name another region."
            )
        return (name, rows) if len(rows) else None

    def _amounts(self, row: Input, name: str, rows: Indices, position: int, recipe: Recipe) -> Vector:
        lines = [self._new.axes[ALL[name].rows].lines[n] for n in rows]
        found = {self._new.member(line).unit for line in lines}
        amount = row.quantity / (recipe.node.quantity or 1)
        with self._faults.at(row.entry.place("unit")):
            if len(found) > 1:
                raise InputError(f"The members of {row.label!r} have different units. List them one by one.")
            amount *= units.factor(row.unit, min(found)) if units.is_stated(row.unit) and {row.unit} != found else 1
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
        nodes, values, buyer = self._new.nodes, self._coefficients[name], self._new.nodes.lines[position]
        producers = nodes.by_item[buyer.item]
        parent = None if recipe.parent is None else np.array([recipe.parent])
        if name != "z":
            if len({line.label for line in lines}) > 1:
                return take(values, rows, producers).sum(axis=1)
            return np.ones(len(rows)) if parent is None else take(values, rows, parent).sum(axis=1)
        models = [self._model(line) for line in lines]
        if not any(models):  # a new product without a parent comes from home
            return np.array([line.region == buyer.region for line in lines], float)
        buyers = parent if parent is not None and len({line.region for line in lines}) > 1 else None
        buyers = producers[nodes.regions[producers] == buyer.region] if buyers is None else buyers
        like = np.array([nodes.position[model or line] for model, line in zip(models, lines, strict=True)])
        # A parent without output has no flows, and its coefficients are in the same proportions.
        return take(values, like, buyers) @ (np.ones(1) if buyers is parent else self._output[buyers])

    def _model(self, line: Line) -> Line | None:
        """The old node whose sales stand for those of `line`: itself, or the parent of a new sector."""
        if line in self._old.nodes.position:
            return line
        parents = (recipe.node.parent for recipe in self._recipes.values() if recipe.node.producer == line.label)
        model = line._replace(label=next(filter(None, parents), ""))
        return model if line.item == SECTOR and model in self._old.nodes.position else None
