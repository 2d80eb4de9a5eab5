"""Adds sectors, or activities with their commodities."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.errors import Faults, InputError, unknown, warn
from iodb.maths.arrays import Array, values_at
from iodb.model import units
from iodb.model.labels import (
    ACTIVITY,
    CATEGORY,
    COMMODITY,
    INDUSTRY_BASED,
    PRODUCT_BASED,
    REGION,
    SECTOR,
    Line,
    Member,
    Structure,
)
from iodb.model.layers import Layers, layers_of, only, part, patched, per, scaled, times
from iodb.model.selection import Clusters, Selector
from iodb.physical.tables import refuse_physical
from iodb.readers.inputs import new_sectors
from iodb.readers.inputs.new_sectors import NewNode
from iodb.reshaping.derive import Derivation
from iodb.reshaping.inventory import Columns, Recipe
from iodb.reshaping.reindex import Carrier
from iodb.store.snapshot import Snapshot

ROUNDING = 1e-9


@dataclass
class _Plan:
    """What Master asks for, by position in the new table."""

    recipes: dict[int, Recipe] = field(default_factory=dict)
    shares: dict[tuple[int, int], float] = field(default_factory=dict)  # by activity and commodity
    demand: dict[tuple[int, int], float] = field(default_factory=dict)  # by product and final user
    places: dict[int, str] = field(default_factory=dict)  # of the last share in each commodity


def plan(old: Snapshot, source: object, clusters: Clusters | None) -> Derivation:
    refuse_physical(old, "add_sectors")
    faults = Faults()
    read = new_sectors.read(source, old.structure.table_type, faults)
    new = _structure(old.structure, read.nodes, faults)
    selector = Selector(new, clusters, faults)
    for item, named in read.clusters.items():
        for name, members in named.items() if item in new.sets else ():
            selector.define(item, name, members)
    asked, carrier = _Plan(), Carrier(old, new)
    for node in read.nodes:
        _place(node, old.structure, selector, asked, faults)
    shares = _sparse(asked.shares, (len(new.nodes),) * 2)
    _check_shares(shares, asked, old.structure, new, faults)
    # A scenario gets the recipe of the one it stems from, so that the two differ by its shocks alone.
    columns = {
        root: Columns(old, root, carrier, selector, asked.recipes, faults).columns()
        for root in dict.fromkeys(map(old.root_of, old.scenarios))
    }
    faults.raise_any()

    falls_back = old.tech_assumption == PRODUCT_BASED and not _pairs_only(asked, old.structure, new)
    if falls_back:
        warn(
            "The product-based assumption holds only if each new activity makes all of one new commodity and"
            " nothing else."
            " The industry-based assumption is used instead; call change_tech_assumption once the new activities"
            " have output."
        )
    added = {
        root: {name: layers_of(name, values, new) for name, values in own.items()} for root, own in columns.items()
    }
    share_layers = layers_of("s", shares, new) if asked.shares else []
    demand = _sparse(asked.demand, (len(new.nodes), len(new.users))).tocoo()

    def draft_of(scenario: str) -> Draft:
        draft = completion.coefficients_of(old, scenario)
        if falls_back:
            draft.given["z"] = _industry_based(old, scenario, draft.given["z"])
        draft = carrier.draft(draft)
        given = draft.given
        if asked.shares:  # the old suppliers make room
            given["z"] = part(given["z"], "u") + scaled(part(given["z"], "s"), columns=times(1 - shares.sum(axis=0)))
        given["z"] += share_layers
        for name, layers in added[old.root_of(scenario)].items():
            given[name] += layers
        bought = values_at(carrier.array(scenario, "Y"), demand.row, demand.col)  # of a commodity that is not new
        given["Y"] = patched(given["Y"], "Y", new, (demand.row, demand.col, bought + demand.data), bought)
        return draft

    labels = dict.fromkeys(label for node in read.nodes for label in (node.producer, node.product))
    step = read.book.step("add_sectors", details="; ".join(filter(None, [", ".join(labels), selector.describe_used()])))
    return Derivation(new, step, draft_of, metadata={"tech_assumption": INDUSTRY_BASED} if falls_back else {})


def _items(structure: Structure) -> tuple[str, str]:
    """The sets of producers and of products."""
    return (SECTOR, SECTOR) if structure.table_type == "IOT" else (ACTIVITY, COMMODITY)


def _structure(old: Structure, nodes: Sequence[NewNode], faults: Faults) -> Structure:
    """The new labels come after the old ones of their set, in every region."""
    producers, products = _items(old)
    members: dict[tuple[str, str], Member] = {}
    for node in nodes:
        if node.producer in old.sets[producers]:
            faults.add(
                node.entry.place(producers.lower()), f"{node.producer!r} is in the table already. Give it another name."
            )
        known = old.sets[products].get(node.product) or members.get((products, node.product))
        inherited = known or old.sets[producers].get(node.parent)
        unit = node.unit or (inherited.unit if inherited else "")
        if not unit and any(member.unit for member in old.sets[products].values()):
            faults.add(node.entry.place("unit"), f"{node.product!r} has no unit. Fill it in.")
        if known and not units.are_same(known.unit, unit):
            faults.add(node.entry.place("unit"), f"{node.product!r} is in {known.unit!r}, not {unit!r}. Use that unit.")
        unit = known.unit if known else _as_the_table_writes(unit, old)
        for key in ((products, node.product), (producers, node.producer)):
            if key[1] not in old.sets[key[0]]:
                members.setdefault(key, Member(unit))
    lines, last = [], {(line.region, line.item): line for line in old.nodes.lines}
    for line in old.nodes.lines:
        lines.append(line)
        if last[line.region, line.item] == line:
            lines += [Line(line.region, item, label) for item, label in members if item == line.item]
    return Structure([*lines, *old.lines[1 + len(old.nodes) :]], old.members | members)


def _as_the_table_writes(unit: str, old: Structure) -> str:
    """Another spelling of the same unit would make a table of mixed units."""
    _, products = _items(old)
    known = dict.fromkeys(member.unit for member in old.sets[products].values())
    return unit if unit in known else next((own for own in known if units.are_same(own, unit)), unit)


def _place(node: NewNode, old: Structure, selector: Selector, asked: _Plan, faults: Faults) -> None:
    new, entry, (producers, products) = selector.structure, node.entry, _items(old)
    regions, categories = [], list(old.sets[CATEGORY])
    with faults.at(entry.place("region")):
        regions = selector.labels(REGION, node.region)
    parent_place = entry.place(f"parent_{producers.lower()}")
    if node.parent and node.parent not in old.sets[producers]:
        faults.add(parent_place, str(unknown(producers.lower(), node.parent, old.sets[producers])))
    if node.quantity <= 0:
        faults.add(
            entry.place("quantity"),
            "the quantity that the recipe makes must be above 0. Correct it, or leave it empty.",
        )
    if not 0 <= node.share <= 1:
        faults.add(entry.place("market_share"), "a market share lies between 0 and 1. Correct it.")
    category = node.category or (categories[0] if len(categories) == 1 else "")
    if category not in categories and (category or node.demand):
        fault = (
            unknown("consumption category", category, categories)
            if category
            else "the final consumption needs a category. Fill it in."
        )
        faults.add(entry.place("consumption_category"), str(fault))
    for region in () if node.leave_empty or node.producer in old.sets[producers] else regions:
        with faults.at(entry.place("region")):
            producer, product = (
                _position(new, Line(region, *key)) for key in ((producers, node.producer), (products, node.product))
            )
            parent = (
                _position(new, Line(region, producers, node.parent)) if node.parent in old.sets[producers] else None
            )
            recipe = asked.recipes.setdefault(producer, Recipe(node, parent))
            if (producer, product) in asked.shares or (recipe.node is not node and producers == SECTOR):
                raise InputError(f"{node.producer!r} of {region} has a row already. Keep one.")
            stated = [("inventory", ""), ("parent", ""), ("quantity", 1)]  # a later row may leave these empty
            if any(getattr(node, name) not in (empty, getattr(recipe.node, name)) for name, empty in stated):
                raise InputError(
                    f"{node.producer!r} of {region} has another inventory, parent or quantity in an earlier row."
                    " Make them equal."
                )
            if producers == ACTIVITY:
                asked.shares[producer, product], asked.places[product] = node.share, entry.place("market_share")
            if node.demand and category in categories:
                cell = product, _position(new, Line(region, CATEGORY, category))
                asked.demand[cell] = asked.demand.get(cell, 0) + node.demand


def _position(structure: Structure, line: Line) -> int:
    axis = structure.users if line.item == CATEGORY else structure.nodes
    if line not in axis.position:
        raise InputError(f"The table has no {line}. Leave that region out.")
    return axis.position[line]


def _sparse(cells: dict[tuple[int, int], float], shape: tuple[int, int]) -> Array:
    rows, columns = np.array(list(cells), int).reshape(-1, 2).T
    return sparse.csr_array((np.array(list(cells.values()), float), (rows, columns)), shape=shape)


def _check_shares(shares: Array, asked: _Plan, old: Structure, new: Structure, faults: Faults) -> None:
    totals = shares.sum(axis=0)
    for product, place in asked.places.items():
        line = new.nodes.lines[product]
        if totals[product] > 1 + ROUNDING:
            faults.add(place, f"the new shares in {line} sum to {totals[product]:g}. Make them at most 1.")
        elif line not in old.nodes.position and totals[product] < 1 - ROUNDING:
            warn(
                f"{place}: the shares in the new {line} sum to {totals[product]:g}, so nobody makes the rest of what"
                " is demanded."
            )


def _pairs_only(asked: _Plan, old: Structure, new: Structure) -> bool:
    """Whether s stays invertible and the new shares mean the same under both assumptions."""
    cells = [cell for cell, share in asked.shares.items() if share]
    alone = all(len({cell[side] for cell in cells}) == len(cells) for side in (0, 1))
    is_square = len(new.nodes.by_item[ACTIVITY]) == len(new.nodes.by_item[COMMODITY])
    return (
        alone
        and is_square
        and all(asked.shares[cell] == 1 and new.nodes.lines[cell[1]] not in old.nodes.position for cell in cells)
    )


def _industry_based(old: Snapshot, scenario: str, coefficients: Layers) -> Layers:
    """z with market shares for s. A commodity without output keeps the column that it has."""
    output = old.vector(scenario, "X")
    shares = scaled(old.layers(scenario, "S"), columns=per(output))
    return part(coefficients, "u") + shares + scaled(part(coefficients, "s"), columns=only(output == 0))
