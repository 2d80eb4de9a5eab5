"""Checks the rows of the sheet Master against a table, and finds the sets and the cells that they add to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from iodb.errors import Faults, InputError, unknown
from iodb.model import units
from iodb.model.labels import ACTIVITY, CATEGORY, COMMODITY, REGION, SECTOR, Line, Member, Structure
from iodb.model.selection import Selector
from iodb.readers.inputs.new_sectors import NewNode
from iodb.reshaping.inventory import Recipe

# What the rows of one activity must agree on, with the value that a later row has if it leaves the cell empty.
_OF_RECIPE = {"inventory": "", "parent": "", "quantity": 1}


@dataclass
class Additions:
    """What Master asks for, by position in the new table."""

    recipes: dict[int, Recipe] = field(default_factory=dict)  # by producer
    shares: dict[tuple[int, int], float] = field(default_factory=dict)  # by activity and commodity
    demand: dict[tuple[int, int], float] = field(default_factory=dict)  # by product and final user
    places: dict[int, str] = field(default_factory=dict)  # of the last share in each commodity


class _Sets(NamedTuple):
    producers: str
    products: str


def _sets_of(structure: Structure) -> _Sets:
    return _Sets(SECTOR, SECTOR) if structure.table_type == "IOT" else _Sets(ACTIVITY, COMMODITY)


def enlarged(old: Structure, nodes: Sequence[NewNode], faults: Faults) -> Structure:
    """The new labels come after the old ones of their set, in every region."""
    members = _new_members(old, nodes, faults)
    last_of_set = {(line.region, line.item): line for line in old.nodes.lines}
    lines = []
    for line in old.nodes.lines:
        lines.append(line)
        if line == last_of_set[line.region, line.item]:
            lines += [Line(line.region, item, label) for item, label in members if item == line.item]
    return Structure([*lines, *old.lines_after_nodes], old.members | members)


def _new_members(old: Structure, nodes: Sequence[NewNode], faults: Faults) -> dict[tuple[str, str], Member]:
    producers, products = _sets_of(old)
    members: dict[tuple[str, str], Member] = {}
    for node in nodes:
        if node.producer in old.sets[producers]:
            faults.add(
                node.entry.place(producers.lower()), f"{node.producer!r} is in the table already. Give it another name."
            )
        known = old.sets[products].get(node.product) or members.get((products, node.product))
        unit = _unit_of_product(old, node, known, faults)
        for item, label in ((products, node.product), (producers, node.producer)):
            if label not in old.sets[item]:
                members.setdefault((item, label), Member(unit))
    return members


def _unit_of_product(old: Structure, node: NewNode, known: Member | None, faults: Faults) -> str:
    """`known` is the product as the table or an earlier row has it. A new one may take its parent's unit."""
    producers, products = _sets_of(old)
    table_units = dict.fromkeys(member.unit for member in old.sets[products].values())
    inherited = known or old.sets[producers].get(node.parent) or Member()
    unit = node.unit or inherited.unit
    if not unit and any(table_units):
        faults.add(node.entry.place("unit"), f"{node.product!r} has no unit. Fill it in.")
    if known:
        if not units.are_same(known.unit, unit):
            faults.add(node.entry.place("unit"), f"{node.product!r} is in {known.unit!r}, not {unit!r}. Use that unit.")
        return known.unit
    if unit in table_units:
        return unit
    # Another spelling of the same unit would make a table of mixed units.
    return next((spelling for spelling in table_units if units.are_same(spelling, unit)), unit)


def additions_of(old: Structure, nodes: Sequence[NewNode], selector: Selector, faults: Faults) -> Additions:
    """`selector` is that of the enlarged table."""
    additions = Additions()
    producers = _sets_of(old).producers
    for node in nodes:
        regions = []
        with faults.at(node.entry.place("region")):
            regions = selector.labels(REGION, node.region)
        _check_row(old, node, faults)
        category = _category(old, node, faults)
        if node.leave_empty or node.producer in old.sets[producers]:
            continue
        for region in regions:
            with faults.at(node.entry.place("region")):
                _add(additions, node, region, category, old, selector.structure)
    return additions


def _check_row(old: Structure, node: NewNode, faults: Faults) -> None:
    producers = _sets_of(old).producers
    if node.parent and node.parent not in old.sets[producers]:
        fault = unknown(producers.lower(), node.parent, old.sets[producers])
        faults.add(node.entry.place(f"parent_{producers.lower()}"), str(fault))
    if node.quantity <= 0:
        faults.add(
            node.entry.place("quantity"),
            "the quantity that the recipe makes must be above 0. Correct it, or leave it empty.",
        )
    if not 0 <= node.share <= 1:
        faults.add(node.entry.place("market_share"), "a market share lies between 0 and 1. Correct it.")


def _category(old: Structure, node: NewNode, faults: Faults) -> str | None:
    """That of the row's final consumption. It need not be named if the table has only one."""
    categories = list(old.sets[CATEGORY])
    if node.category in categories:
        return node.category
    if not node.category and len(categories) == 1:
        return categories[0]
    place = node.entry.place("consumption_category")
    if node.category:
        faults.add(place, str(unknown("consumption category", node.category, categories)))
    elif node.demand:
        faults.add(place, "the final consumption needs a category. Fill it in.")
    return None


def _add(
    additions: Additions, node: NewNode, region: str, category: str | None, old: Structure, new: Structure
) -> None:
    """One row's recipe, market share and final demand in one region."""
    producers, products = _sets_of(old)
    producer = _position(new, Line(region, producers, node.producer))
    product = _position(new, Line(region, products, node.product))
    parent = None
    if node.parent in old.sets[producers]:
        parent = _position(new, Line(region, producers, node.parent))
    earliest = additions.recipes.setdefault(producer, Recipe(node, parent)).node
    # An activity has a row for each of its commodities, and a sector only one.
    if (producer, product) in additions.shares or (producers == SECTOR and earliest is not node):
        raise InputError(f"{node.producer!r} of {region} has a row already. Keep one.")
    if any(getattr(node, name) not in (empty, getattr(earliest, name)) for name, empty in _OF_RECIPE.items()):
        raise InputError(
            f"{node.producer!r} of {region} has another inventory, parent or quantity in an earlier row."
            " Make them equal."
        )
    if producers == ACTIVITY:
        additions.shares[producer, product] = node.share
        additions.places[product] = node.entry.place("market_share")
    if node.demand and category is not None:
        cell = product, _position(new, Line(region, CATEGORY, category))
        additions.demand[cell] = additions.demand.get(cell, 0) + node.demand


def _position(structure: Structure, line: Line) -> int:
    axis = structure.users if line.item == CATEGORY else structure.nodes
    if line not in axis.position:
        raise InputError(f"The table has no {line}. Leave that region out.")
    return axis.position[line]
